"""Put a search's lines into a parameter set, whose others stay: python scripts/merge_params.py FOUND SET.

Both files are as `sfm tune` writes them, with one line for each method. Their comments are kept.
"""

import sys
from pathlib import Path


def merged(*texts: str) -> str:
    sections: dict[str, dict[str, str]] = {}  # by the line that opens each: a scenario's name, or a comment
    for text in texts:
        for line in text.splitlines():
            if not line.startswith(" "):
                methods = sections.setdefault(line, {})
            else:
                methods[line.partition(":")[0]] = line
    return "".join(f"{line}\n" for opening, lines in sections.items() for line in (opening, *lines.values()))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    found, target = map(Path, sys.argv[1:])
    texts = [target.read_text("utf-8") if target.exists() else "", found.read_text("utf-8")]
    target.write_text(merged(*texts), "utf-8")
