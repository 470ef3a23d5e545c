"""The study of singular inputs: its scenarios, its tuned settings, and basis pursuit as its reference."""
