"""`sfm tune`: one search procedure for every method. docs/reference/tuning.md states it."""
