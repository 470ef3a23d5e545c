"""Run trials in parallel, keep them in the store, and summarise them in files."""
