"""Figures, rankings and the report, from stored results. Nothing here simulates or knows the paper."""
