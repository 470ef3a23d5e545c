"""One trial's data, methods and errors. docs/reference/architecture.md says which edits recompute it."""
