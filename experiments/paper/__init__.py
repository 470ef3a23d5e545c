"""What is about the paper: its scenarios, six figures and claims, and our own studies that go beyond them."""
