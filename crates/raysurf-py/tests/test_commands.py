"""The commands that pip installs."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from support import ROOT


def run(line, folder):
    return subprocess.run(line.split(), cwd=folder, capture_output=True, text=True, check=False)


def test_all_three_give_the_known_answers(tmp_path):
    for line in (
        "raysurf synth input --triangles 200 --segments 300",
        "gpu_ray_surface_intersect",
        "sort_rays",
    ):
        assert run(line, tmp_path).returncode == 0, line
    truth, results, order = (
        np.fromfile(tmp_path / name, "<i4").tolist()
        for name in ("input/ground_truth", "results_i32", "input/sorted_rayPermutation_i32")
    )
    assert results == truth
    assert sorted(order) == list(range(300)) != order


def test_statuses_and_names(tmp_path):
    failed = run("raysurf info absent.obj", tmp_path)
    assert (failed.returncode, failed.stderr.count("\n")) == (1, 1)
    assert failed.stderr.startswith("error: absent.obj")
    misused = run(f"{sys.executable} -m raysurf info", tmp_path)
    assert misused.returncode == 2
    assert "Usage: raysurf info" in misused.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_ctrl_c_ends_it_and_leaves_no_file(tmp_path):
    with subprocess.Popen(
        ["raysurf", "intersect", ROOT / "examples/seam.obj", "-", "-o", "hits.csv"],
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    ) as process:
        process.stdin.write(b"x0,y0,z0,x1,y1,z1\n0,0,0,1,1,1\n")
        process.stdin.flush()
        while not list(tmp_path.iterdir()):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT
    assert not list(tmp_path.iterdir())
