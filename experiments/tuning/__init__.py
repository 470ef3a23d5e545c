"""`sfm tune`: one search procedure for every method. docs/tuning.md states it."""
