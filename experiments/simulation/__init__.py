"""One trial: its data, its methods and their errors. docs/architecture.md says which edits recompute it."""
