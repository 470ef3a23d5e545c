"""Find the code that a config names, digest it, and send it to the workers.

The way in is `finder.Finder`, and what comes out is a `code.Code`. A digest is part of the store's key, so an
edit to a user's code recomputes its trials, and nothing else does.
"""
