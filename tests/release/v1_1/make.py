"""Writes the fixtures beside it. Run it with release 1.1.0 (commit a993ee8) on the path, and no other."""

import io
import json
import os
import pickle
import re
import shutil
import tempfile
import zipfile
from pathlib import Path

import cases
import numpy as np
import yaml

import baselines
import sfm
from experiments.catalogue import CONF, families
from experiments.cli import main
from experiments.reporting import excerpt

HERE = Path(__file__).resolve().parent


def archive(name, contents):
    with zipfile.ZipFile(HERE / name, "w") as file:
        for path, content in sorted(contents.items()):
            file.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_LZMA)


def estimators():
    contents, values = {}, {}

    def keep(name, model, A, b, before):
        contents[name] = pickle.dumps(model.fit(A[:before], b[:before]), protocol=4)
        values[name] = model.adapt(A[before:], b[before:])

    A, b, _ = cases.stream(250, 11)
    for cls in (getattr(package, name) for package in (sfm, baselines) for name in package.__all__):
        if isinstance(cls, type) and issubclass(cls, sfm.AdaptiveFilter) and cls is not sfm.AdaptiveFilter:
            wanted = {"forgetting": 0.97, "window": 7}
            model = cls(**{name: value for name, value in wanted.items() if name in cls().get_params()})
            keep(cls.__name__, model, A, b, cases.BEFORE)
    keep("HRLSa-author", sfm.HRLSa(varpi_rule="author"), A, b, cases.BEFORE)
    keep("AutoHRLS-plain", sfm.AutoHRLS(), A, b, cases.BEFORE)
    for name, options in cases.AUTO_OPTIONS.items():
        keep(f"AutoHRLS-{name}", sfm.AutoHRLS(**options), A, b, cases.BEFORE)
    for name, options in cases.LONG_OPTIONS.items():
        keep(f"AutoHRLS-long-{name}", sfm.AutoHRLS(**options), *cases.long_stream()[:2], cases.LONG_BEFORE)
    np.savez(buffer := io.BytesIO(), **values)
    archive("pickles.zip", contents | {"predictions.npz": buffer.getvalue()})


def folders():
    shutil.copytree(HERE / "inputs", ".", dirs_exist_ok=True)
    lines = [f"{line} out=released/{name}" for name, line in cases.SUMMARIES.items()]
    lines += [f"{cases.parts_command(name)} out=released/parts" for name in cases.PARTS]
    for line in [*lines, f"{cases.TUNE} out=released/tuned"]:
        assert main([*line.split(), "jobs=1"]) == 0, line
    excerpt.copy(Path("released/sweep"), Path("released/packed"))
    shutil.rmtree("released/sweep")
    for name in "table.csv", "log.csv", "far.wav", "mic.wav":
        shutil.copy(HERE.parent / "fit" / name, ".")
    for name, line in cases.FITS.items():
        assert main([*line.split(), "--out", f"released/fits/{name}"]) == 0, line
    drawn = re.compile(r"/\.|\.(png|pdf|html|md|tex)$")
    paths = (path for path in Path("released").rglob("*") if path.is_file())
    archive("folders.zip", {str(path): path.read_bytes() for path in paths if not drawn.search(str(path))})


def interface():
    config = cases.leaves(yaml.safe_load(cases.printed("run scenario=tracking only=all --cfg job")))
    parts = {
        name: yaml.safe_load(cases.printed(f"{cases.parts_command(name)} --cfg job"))["scenario"]
        for name in cases.PARTS
    }
    content = {"signatures": cases.signatures(), "flags": cases.flags(), "config": config, "parts": parts}
    content |= {
        group: sorted(path.stem for path in (CONF / group).iterdir()) for group in ("scenario", "params")
    }
    content["families"] = families()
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
