"""What is about the paper: its scenarios, its six figures and its claims, on top of `reporting`."""
