"""Install this checkout as editable: python scripts/install.py [EXTRA,...] [--lowest].

It takes the versions in constraints.txt. Where this Python or platform has no wheels for those, it takes the
newest versions that have, and it never compiles a dependency. `--lowest` takes the lower bounds instead.
"""

import argparse
import platform
import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_WITHOUT_WHEELS = "antlr4-python3-runtime,padasip"  # plain Python, so they need no compiler


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extras", nargs="?", default="")
    parser.add_argument("--lowest", action="store_true")
    options = parser.parse_args()
    project = ["--editable", f"{ROOT}[{options.extras}]" if options.extras else str(ROOT)]
    if options.lowest:
        sys.exit(_pip(*project, *lower_bounds(options.extras.split(","))))
    if _pip(*project, "--constraint", str(ROOT / "constraints.txt")) == 0:
        return
    here = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
    print(f"The pinned versions cannot be installed for {here}; trying others.", file=sys.stderr, flush=True)
    if _pip(*project):
        sys.exit(
            f"The dependencies cannot be installed for {here}. If the network is up, one has no wheel "
            "for it. Python 3.11 to 3.13 works: remove .venv, then run make PYTHON=python3.12 ..."
        )


def lower_bounds(extras: list[str]) -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    optional = [each for extra in filter(None, extras) for each in project["optional-dependencies"][extra]]
    found = (re.match(r"(.+?)>=([\d.]+)", each) for each in [*project["dependencies"], *optional])
    return [f"{bound[1]}=={bound[2]}" for bound in found if bound]


def _pip(*arguments: str) -> int:
    wheels_only = ["--only-binary", ":all:", "--no-binary", _WITHOUT_WHEELS]
    return subprocess.call([sys.executable, "-m", "pip", "install", "--quiet", *wheels_only, *arguments])


if __name__ == "__main__":
    main()
