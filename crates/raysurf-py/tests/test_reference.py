"""The classes from Leung's tool."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from gpu_ray_surface_intersect import PyGpuRSI
from pycuda_ray_surface_intersect import PyCudaRSI
from support import TRIANGLE

STARTS, ENDS = np.array([[[9.0, 9, 3], [1, 2, 3]], [[9, 9, -1], [1, 2, -1]]])


def with_gpu_rsi(mode, *arrays):
    with PyGpuRSI("absent", "wrk", quiet=True, cfg={"mode": mode, "keep_cuda_binary": 1}) as rsi:
        return rsi.test(*arrays)


def with_cuda_rsi(mode, *arrays):
    with PyCudaRSI({"EPSILON": 1, "PATH": "absent"}) as rsi:
        return rsi.test(*arrays, {"mode": mode})


both = pytest.mark.parametrize("run", [with_gpu_rsi, with_cuda_rsi])


@both
@pytest.mark.parametrize("mode", ["boolean", "intercept_count"])
def test_an_int32_for_each_segment_and_no_file(run, mode, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = run(mode, *TRIANGLE, STARTS, ENDS)
    assert (found.dtype, found.tolist()) == (np.int32, [0, 1])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("run", "rays", "distances", "points"),
    [
        (with_gpu_rsi, "f4", "f4", "f8"),
        (with_gpu_rsi, "f8", "f8", "f8"),
        (with_cuda_rsi, "f8", "f4", "f4"),
    ],
)
def test_barycentric(run, rays, distances, points):
    found = run("barycentric", *TRIANGLE, STARTS.astype(rays), ENDS.astype(rays))
    assert [array.tolist() for array in found] == [[1], [3], [0], [[1, 2, 0]]]
    assert [array.dtype for array in found] == ["i8", distances, "i4", points]


@both
def test_inputs_that_the_tool_gets_wrong(run):
    def hits(corners, places, height, mode="boolean"):
        starts, ends = ([[*place, z] for place in places] for z in (height, -height))
        return run(mode, corners, np.arange(len(corners)).reshape(-1, 3), starts, ends).tolist()

    unit = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
    assert hits(10 * unit + [500000, 7500000, 0], [(500001, 7499999.8)], 1) == [0]
    assert hits(unit, [(x / 10, 0.5) for x in range(10)], 1) == [1] * 6 + [0] * 4
    assert hits(unit / 100, [(0.002, 0.002)], 0.01) == [1]
    assert hits([[0, 0, 0], [1000, 0, 0], [1000, 0.005, 0]], [(900, 0.002)], 1) == [1]
    assert hits([*unit, *unit + [0, 0, 0.005]], [(0.2, 0.2)], 500, "intercept_count") == [2]


@both
def test_indices_may_be_whole_floats(run):
    assert run("boolean", TRIANGLE[0], [[0.0, 1, 2]], STARTS, ENDS).tolist() == [0, 1]
    with pytest.raises(ValueError, match="triangles, row 0: 1.5"):
        run("boolean", TRIANGLE[0], [[0, 1.5, 2]], STARTS, ENDS)


def test_the_last_rays_are_reused():
    rsi, starts = PyGpuRSI("."), STARTS.copy()
    rsi.setup()
    with pytest.raises(ValueError, match="no rays"):
        rsi.test(*TRIANGLE)
    assert rsi.test(*TRIANGLE, rayfrom=starts, rayto=ENDS).tolist() == [0, 1]
    starts[:] = -1
    assert rsi.test(np.multiply(TRIANGLE[0], 9), TRIANGLE[1]).tolist() == [1, 1]
    with pytest.raises(ValueError, match="both"):
        rsi.test(*TRIANGLE, STARTS)
    rsi.cleanup()


def test_unknown_modes():
    with pytest.warns(UserWarning, match="unknown mode"):
        assert with_gpu_rsi("count", *TRIANGLE, STARTS, ENDS).tolist() == [0, 1]
    with pytest.raises(ValueError, match="not 'count'"):
        with_cuda_rsi("count", *TRIANGLE, STARTS, ENDS)


@pytest.mark.parametrize(
    ("run", "starts", "ends"),
    [(with_gpu_rsi, "rayfrom", "rayto"), (with_cuda_rsi, "raysFrom", "raysTo")],
)
def test_errors_have_the_old_names(run, starts, ends):
    with pytest.raises(ValueError, match=f"^{ends}, row 1: NaN"):
        run("boolean", *TRIANGLE, STARTS, ENDS + [[0], [np.nan]])
    with pytest.raises(ValueError, match=f"^2 {starts} but 4 {ends}"):
        run("boolean", *TRIANGLE, STARTS, [*ENDS, *ENDS])


def test_the_files_that_it_can_write_are_the_commands_input(tmp_path):
    offset = [500000, 7500000, 0]
    with PyGpuRSI(tmp_path / "source", tmp_path, cfg={"write_files": True}) as rsi:
        rsi.test(np.add(TRIANGLE[0], offset), TRIANGLE[1], STARTS + offset, ENDS + offset)
    assert (rsi.wrk_dir, Path(rsi.data_dir)) == (str(tmp_path), tmp_path / "input")
    assert np.fromfile(rsi.vertices_file, "<f4").reshape(-1, 3).tolist() == TRIANGLE[0]
    assert np.fromfile(rsi.results_file, "<i4").tolist() == [0, 1]
    files = [rsi.vertices_file, rsi.triangles_file, rsi.rayfrom_file, rsi.rayto_file]
    subprocess.run([rsi.gpu_bin_target, *files, "silent"], cwd=rsi.wrk_dir, check=True)
    assert np.fromfile(tmp_path / "results_i32", "<i4").tolist() == [0, 1]
    assert PyGpuRSI("source").data_dir == str(Path("source/input"))
