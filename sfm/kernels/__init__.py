"""Compiled building blocks of the estimators. Not a public interface."""
