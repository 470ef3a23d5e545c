"""Write the reference pages of the three packages from their docstrings: `make docs-update`.

They are stored as plain Markdown, so that they also read on a code host. A page's introduction and the order
of its names are kept, and a new name goes last. A test checks that the pages are current.
"""

import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import griffe

from manual.marks import table

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "docs" / "reference" / f"{name}.md" for name in ("sfm", "baselines", "experiments")]
_MARK = "<!-- `make docs-update` writes the rest of this page from the docstrings. -->"
_WIDTH = 80  # of a signature on one line
_LISTS = {"parameters": "Argument", "attributes": "Attribute", "raises": "Raises"}


def filled(page: Path) -> str:
    introduction, _, old = page.read_text("utf-8").partition(_MARK)
    public = import_module(page.stem).__all__
    names = dict.fromkeys(name for name in [*re.findall(r"^## (\w+)", old, re.M), *public] if name in public)
    package = griffe.load(page.stem, search_paths=[ROOT], docstring_parser="google")
    blocks = (block for name in names for block in _entry(package[name], f"{page.stem}.{name}", level=2))
    return "\n\n".join([introduction + _MARK, *blocks]) + "\n"


def _entry(item: Any, name: str, level: int) -> Iterator[str]:
    """A heading, a signature and a docstring, and then the same for each public member."""
    item = item.final_target if item.is_alias else item
    yield f"{'#' * level} {item.name if level == 2 else name.partition('.')[2]}"
    is_member = level > 2 and not item.parent.is_module
    if not (item.is_module or item.is_attribute) and (item.is_function or "__init__" in item.members):
        yield f"```py\n{_signature(item, item.name if is_member else name)}\n```"
    for section in item.docstring.parse("google", warnings=False) if item.docstring else []:
        yield _section(section)
    if level == 2:
        source = item.filepath.relative_to(ROOT).as_posix()
        yield f"The source is in [{source}](../../{source})."
    for member in item.members.values():
        if not member.is_alias and member.is_public and member.docstring and member.name != "__init__":
            yield from _entry(member, f"{name}.{member.name}", level + 1)


def _signature(item: Any, name: str) -> str:
    arguments, starred = [], False
    for each in item.parameters:
        stars = {"var_positional": "*", "var_keyword": "**"}.get(each.kind.name, "")
        if each.kind.name == "keyword_only" and not starred:
            arguments.append("*")
        starred |= each.kind.name in ("keyword_only", "var_positional")
        if each.name != "self":
            annotation = f": {each.annotation}" if each.annotation else ""
            default = f" = {each.default}" if each.default and not stars else ""
            arguments.append(f"{stars}{each.name}{annotation}{default}")
    returns = f" -> {item.returns}" if item.is_function and item.returns else ""
    line = f"{name}({', '.join(arguments)}){returns}"
    return (
        line
        if len(line) <= _WIDTH
        else "\n    ".join([f"{name}(", *(f"{a}," for a in arguments)]) + f"\n){returns}"
    )


def _section(section: Any) -> str:
    kind = section.kind.value
    if kind == "text":
        paragraphs = section.value.split("\n\n")
        return "\n\n".join(each if each.startswith("    ") else _prose(each) for each in paragraphs)
    if kind == "examples":
        parts = (
            f"```pycon\n{text}\n```" if part == "examples" else _prose(text) for part, text in section.value
        )
        return "\n\n".join(parts)
    rows = []
    for each in section.value:
        meaning = " ".join(_prose(each.description).split())
        rows.append([f"`{each.annotation if kind == 'raises' else each.name}`", meaning])
    return table([_LISTS[kind], "When" if kind == "raises" else "Meaning"], rows, numbers=False)


def _prose(text: str) -> str:
    """Outside code spans, keep mathematics from reading as markup, and link the pages and tests named."""
    parts = re.split(r"(`[^`]*`)", text)
    for i in range(0, len(parts), 2):
        plain = parts[i].replace("](", r"\](").replace("<", "&lt;")
        plain = re.sub(r"docs/([\w/-]+\.md)(#[\w-]+)?", r"[docs/\1](../\1\2)", plain)
        parts[i] = re.sub(r"tests/[\w/]+\.py", r"[\g<0>](../../\g<0>)", plain)
    return "".join(parts)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(filled(path), "utf-8")
