"""All that the harness knows about HRLSa's two rules for ϖ, which is the one parameter with a history.

The author's program bounds the step by another rule than his paper, and his values were chosen for it.
Release 1.0.0 had only the paper's rule, so its records and its tuned sets name none.
docs/findings/differences.md describes both.
"""

from typing import Any

KEY = "methods.hrlsa.varpi_rule"
OWNERS = {"paper": "the paper's", "author": "the author's"}


def made_explicit(entries: dict[str, Any]) -> dict[str, Any]:
    """The author's rule goes with his values, so a file that replaces them all does not inherit it."""
    entry = entries.get("hrlsa") or {}
    if {"_target_", "_like_"} & entry.keys() or not {"lam", "alpha", "varpi_margin"} <= entry.keys():
        return entries
    return entries | {"hrlsa": {"varpi_rule": "paper"} | entry}


def as_recorded(stated: dict[str, Any], recorded: dict[str, Any]) -> dict[str, Any]:
    """An entry to compare a record with. A record that names no rule has not changed it."""
    return {name: value for name, value in stated.items() if name != "varpi_rule" or name in recorded}


def in_force(parameters: dict[str, Any]) -> str:
    """A key of `OWNERS`, or words for a bound that follows no rule."""
    return "a fixed ϖ" if parameters.get("varpi") else parameters.get("varpi_rule", "paper")


def advice_on_trouble(key: str, parameters: dict[str, Any]) -> str | None:
    if in_force(parameters) != "author":
        return None
    return (
        f"{key} ran with the author's rule for ϖ, which is unstable for a small lam or a "
        f"loud input: try methods.{key}.varpi_rule=paper"
    )
