"""Our own study of all methods beyond the paper's setting. docs/findings/study.md describes it."""
