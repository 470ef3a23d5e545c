"""MkDocs hooks, with which the same pages read on a code host and in a site that needs no network.

A page may link to any file of the repository. The site gets a copy of each such file under `project/`. It
also gets the data files to which the report links, which keep their names and their places beside it.
"""

import json
import posixpath
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_ROOT = Path(__file__).resolve().parents[2]
_LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#\s]+")  # the path in a link or an image
_HREF = re.compile(r'(?<=<a href=")[^"#:]+(?=")')  # the path in a link of an HTML page to a file
_IN_THE_SITE = {"results/report.md": "results/report.html"}
_SHOWN_BY_BROWSERS = (".md", ".html", ".png")  # any other file is renamed, or it would be downloaded
# The search runs in a worker, whose script a browser will not load from a file, but will from memory.
_WORKER_FROM_MEMORY = """if (location.protocol === "file:") {
  const script = URL.createObjectURL(new Blob([%s]));
  window.Worker = class extends Worker { constructor() { super(script); } };
}
"""


def on_config(config: MkDocsConfig) -> None:
    """A code host typesets `math` blocks itself. Here they become MathML, which needs no script."""
    fence = {"name": "math", "class": "math", "format": _mathml}
    config.mdx_configs.setdefault("pymdownx.superfences", {})["custom_fences"] = [fence]


def on_files(files: Files, config: MkDocsConfig) -> None:
    (search,) = (file for file in files if re.search(r"workers/search\..*\.js$", file.src_uri))
    stand_in = _WORKER_FROM_MEMORY % json.dumps(search.content_string)
    files.append(File.generated(config, config.extra["polyfills"][0], content=stand_in))

    waiting = [f"docs/{file.src_uri}" for file in files.documentation_pages()]
    while waiting:
        page = waiting.pop()
        for link in _LINK.findall((_ROOT / page).read_text("utf-8")):
            path = _target(page, link)
            if (_ROOT / path).is_file() and _uri(path) not in files.src_uris:
                files.append(File.generated(config, _uri(path), abs_src_path=str(_ROOT / path)))
                waiting += [path] if path.endswith(".md") else []

    for report in _IN_THE_SITE.values():
        for link in sorted(set(_HREF.findall((_ROOT / report).read_text("utf-8")))):
            path = _target(report, unquote(link))
            files.append(File.generated(config, f"project/{path}", abs_src_path=str(_ROOT / path)))


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    source = Path(str(page.file.abs_src_path)).resolve().relative_to(_ROOT).as_posix()
    folder = posixpath.dirname(page.file.src_uri) or "."
    return _LINK.sub(lambda link: posixpath.relpath(_uri(_target(source, link[0])), folder), markdown)


def _mathml(source: str, *_: Any, **__: Any) -> str:
    """Each line of the block is one displayed line."""
    lines = (convert(line.removesuffix(r"\\"), display="block") for line in source.splitlines())
    return f'<div class="math">{"".join(lines)}</div>'


def _target(page: str, link: str) -> str:
    """The path in the repository to which a page's link leads."""
    path = posixpath.normpath(posixpath.join(posixpath.dirname(page), link))
    return _IN_THE_SITE.get(path, path)


def _uri(path: str) -> str:
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return f"project/{path}" + ("" if path.endswith(_SHOWN_BY_BROWSERS) else ".txt")
