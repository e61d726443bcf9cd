"""Runs the Python and shell examples of the README and the docs.

`testing/manual` runs those in Rust, and the commands' tests run the `console` blocks.
"""

import re
import shlex
import shutil
import subprocess
import sys
import types

import matplotlib
import numpy as np
import pytest

import gpu_arrays
import raysurf
from support import ROOT, import_open3d

# Lines that install, build or measure the project. They are CI's fence steps, or take minutes.
CHORES = re.compile(
    r"(\w+=\S+ +)*(cargo (install|build|xtask (test|bench|ptx))|(pip|conda) install|sudo)"
)
# The commands' tests compare the `console` blocks of these pages with what is printed.
CONSOLE_PAGES = {"blocks", "commands", "formats", "guide", "holes", "pictures", "surfaces"}


def blocks(language):
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        if page.name == "c.md":  # `cargo xtask check-c` runs it.
            continue
        found = re.findall(
            r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
        )
        for number, (fence, code) in enumerate(found):
            assert fence in {"console", "csv", "python", "rust", "sh", "text"}, page
            assert fence != "console" or page.stem in CONSOLE_PAGES
            if fence == language:
                yield pytest.param(code, id=f"{page.stem}-{number}")


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "docs/images").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("code", list(blocks("python")))
def test_python(code, monkeypatch, capsys):
    matplotlib.use("agg")
    if "import open3d" in code:
        import_open3d()
    if "import cupy" in code:
        if not raysurf.HAS_CUDA:
            pytest.skip("the build has no CUDA engine")
        cupy = types.SimpleNamespace(
            array=lambda rows: gpu_arrays.WithInterface(np.array(rows)),
            asarray=gpu_arrays.by_interface,
        )
        monkeypatch.setitem(sys.modules, "cupy", cupy)
    exec(code, {})  # noqa: S102
    shown = re.findall(r"^print\(.*\)  # (.*)", code, re.MULTILINE)
    if shown:
        assert capsys.readouterr().out.splitlines() == shown


def commands():
    for block in blocks("sh"):
        lines = block.values[0].replace("\\\n", "").splitlines()
        if lines := [line for line in lines if not CHORES.match(line)]:
            yield pytest.param(lines, id=block.id)


@pytest.mark.parametrize("lines", list(commands()))
def test_commands(lines):
    for line in lines:
        command = re.sub(r"^cargo (run --release -p raysurf-cli|xtask sim) --", "raysurf", line)
        if "--engine cuda" in command and not raysurf.HAS_CUDA:
            pytest.skip("the build has no CUDA engine")
        # The commands' fence tests compare that picture.
        quick = command.replace("--samples 64", "--samples 1")
        subprocess.run(shlex.split(quick, comments=True), check=True)
