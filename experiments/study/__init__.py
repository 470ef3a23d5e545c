"""Our own study of all methods beyond the paper's setting. docs/study.md describes it."""
