"""Writes the fixtures beside it. Run it with release 1.2.0 (commit 8e2d28e), and no other:

python -m tests.release.v1_2.make
"""

import io
import json
import os
import pickle
import re
import shutil
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import yaml

from experiments.catalogue import CONF, families
from experiments.cli import main
from tests.release.v1_1 import cases as earlier
from tests.release.v1_2 import cases

HERE = Path(__file__).resolve().parent


def archive(name, contents):
    with zipfile.ZipFile(HERE / name, "w") as file:
        for path, content in sorted(contents.items()):
            file.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_LZMA)


def estimators():
    contents, values = {}, {}
    for name, (model, (A, b, _), before) in cases.estimators().items():
        contents[name] = pickle.dumps(model.fit(A[:before], b[:before]), protocol=4)
        values[name] = model.adapt(A[before:], b[before:])
    np.savez(buffer := io.BytesIO(), **values)
    archive("pickles.zip", contents | {"predictions.npz": buffer.getvalue()})


def folders():
    shutil.copytree(HERE / "inputs", ".", dirs_exist_ok=True)
    for name in "table.csv", "far.wav", "mic.wav":
        shutil.copy(HERE.parent / "fit" / name, ".")
    for name, line in cases.RUNS.items():
        assert main([*line.split(), f"out=released/{name}", "jobs=1"]) == 0, line
    for name, line in cases.FITS.items():
        assert main([*line.split(), "--out", f"released/fits/{name}"]) == 0, line
    drawn = re.compile(r"/\.|\.(png|pdf|html|md|tex)$")
    paths = (path for path in Path("released").rglob("*") if path.is_file())
    archive("folders.zip", {str(path): path.read_bytes() for path in paths if not drawn.search(str(path))})


def interface():
    def config(line):
        return yaml.safe_load(earlier.printed(f"{line} --cfg job"))

    content = {
        "signatures": earlier.signatures(),
        "flags": earlier.flags(),
        "config": earlier.leaves(config("run scenario=tracking only=all")),
        "parts": {name: config(earlier.parts_command(name))["scenario"] for name in earlier.PARTS},
        **{group: sorted(path.stem for path in (CONF / group).iterdir()) for group in ("scenario", "params")},
        "families": families(),
    }
    sections = (
        f'"{name}": {{\n' + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in part.items()) + "\n}"
        if isinstance(part, dict)
        else f'"{name}": {json.dumps(part)}'
        for name, part in content.items()
    )
    (HERE / "interface.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)
    estimators()
    folders()
    interface()
