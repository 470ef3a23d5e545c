"""Run the examples of a page of the manual.

`python` blocks run in order, and `sh` blocks line by line; a block with a title is saved under that name.
`bash` blocks install, take minutes or need a cluster, and are left out.
"""

import re
import shlex
from pathlib import Path

from experiments import cli

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def run_examples(page, monkeypatch, *, draw, after=lambda text: None):
    """In the working folder. `after` gets the text that follows each block. Returns how many blocks ran."""
    monkeypatch.setattr("experiments.config.build.cpu_count", lambda: 1)
    if not draw:
        monkeypatch.setattr("experiments.workflow.draw", lambda *_, **__: None)
    names, count = {"__name__": "__main__"}, 0
    _, *parts = BLOCK.split(page.read_text("utf-8"))
    for language, title, code, text in zip(*(parts[i::4] for i in range(4)), strict=True):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(code, "utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "sfm" and cli.main(arguments) == 0, line
        after(text)
        count += not title and language in ("python", "sh")
    return count
