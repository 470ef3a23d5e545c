"""Generated tables in the manual's pages. Each stands between `<!-- table: NAME -->` and `<!-- end -->`."""

import re
from collections.abc import Iterable, Mapping, Sequence

_MARKED = re.compile(r"(?P<start><!-- table: (?P<name>\w+) -->\n).*?(?P<end><!-- end -->)", re.DOTALL)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], *, numbers: bool = True) -> str:
    """In Markdown. With `numbers`, all columns but the first are aligned to the right."""
    rule = ["---", *["--:" if numbers else "---"] * (len(header) - 1)]
    lines = (" | ".join(cell.replace("|", r"\|") for cell in line) for line in [header, rule, *rows])
    return "\n".join(f"| {line} |" for line in lines)


def fill(page: str, tables: Mapping[str, str]) -> str:
    """The page with each named table's Markdown between its marks. Other marks keep what they hold."""
    if missing := tables.keys() - {found["name"] for found in _MARKED.finditer(page)}:
        raise ValueError(f"The page has no marks for these tables: {', '.join(sorted(missing))}.")

    def replaced(found: re.Match[str]) -> str:
        if found["name"] not in tables:
            return found[0]
        return f"{found['start']}\n{tables[found['name']].strip()}\n\n{found['end']}"

    return _MARKED.sub(replaced, page)
