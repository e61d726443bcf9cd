"""The installed wheel, the source archive, and the manual's example."""

import importlib.metadata
import runpy
import subprocess
import sys
import tarfile
from typing import get_args

import matplotlib.image

from raysurf import _native, _options
from support import ROOT


def test_the_wheel_has_types_and_no_driver():
    distribution = importlib.metadata.distribution("raysurf")
    files = {file.as_posix() for file in distribution.files}
    assert {
        "raysurf/py.typed",
        "raysurf/_native.pyi",
        "gpu_ray_surface_intersect/py.typed",
    } <= files
    assert not [file for file in files if "libcuda" in file]
    assert "-abi3-" in distribution.read_text("WHEEL")
    assert ("-manylinux_" in distribution.read_text("WHEEL")) == (sys.platform == "linux")
    assert distribution.version == _native.VERSION


def test_the_source_archive_has_every_crate_that_it_names(tmp_path):
    subprocess.run([sys.executable, "-m", "maturin", "sdist", "-o", tmp_path], cwd=ROOT, check=True)
    (archive,) = tmp_path.iterdir()
    with tarfile.open(archive) as source:
        source.extractall(tmp_path)
    folder = tmp_path / archive.name.removesuffix(".tar.gz")
    assert (folder / "crates/raysurf-py/build/raysurf_build.py").is_file()
    crates = subprocess.check_output(["cargo", "tree", "-p", "raysurf-py"], cwd=folder, text=True)
    assert "patches" in next(line for line in crates.splitlines() if "find_cuda_helper" in line)


def test_the_example_draws_its_result(tmp_path, monkeypatch):
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    blocks = (rest.split("```")[0] for rest in manual.split("```python\n")[1:])
    (tmp_path / "example.py").write_text(next(code for code in blocks if "savefig" in code))
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    names = runpy.run_path("example.py")
    assert {0, 1, 3} <= set(names["counts"])
    assert len(names["dots"].get_offsets()) == names["counts"].sum()
    drawn, shown = (
        matplotlib.image.imread(folder / "holes.png") for folder in (tmp_path, ROOT / "docs/images")
    )
    assert drawn.shape == shown.shape
    assert abs(drawn - shown).mean() < 0.005, "docs/images/holes.png is not the example's picture"


def test_the_types_name_the_choices_of_the_library():
    assert set(get_args(_options.Engine)) == set(_native.ENGINES)
    assert set(get_args(_options.Rule)) == set(_native.RULES)
    assert set(get_args(_options.Ends)) == set(_native.ENDS)
    assert set(get_args(_options.Tree)) == set(_native.TREES)
