"""Which engine answers, each in a process of its own."""

import ctypes
import os
import subprocess
import sys

import pytest

from raysurf import _native
from support import needs_cuda

pytestmark = needs_cuda

START = """
import pickle, warnings, numpy as np, raysurf
from gpu_ray_surface_intersect import PyGpuRSI
triangle, segment = ([[0, 0, 0], [4, 0, 0], [0, 4, 0]], [[0, 1, 2]]), ([1, 1, 3], [1, 1, -1])
"""


def run(script, **variables):
    command = [sys.executable, "-c", START + script]
    return subprocess.run(
        command, check=False, env=os.environ | variables, text=True, capture_output=True
    )


def test_a_default_surface_does_not_load_the_driver():
    script = """
surface = raysurf.Surface(*triangle)
print(surface.first(*segment).t, surface.engine, "libcuda" in open("/proc/self/maps").read())
"""
    assert run(script).stdout == "[0.75] cpu False\n"
    assert run(script, RAYSURF_ENGINE="cuda").stdout == "[0.75] cuda True\n"


def test_the_module_exports_none_of_the_drivers_functions():
    module = ctypes.CDLL(_native.__file__)
    assert hasattr(module, "PyInit__native")
    assert not hasattr(module, "cuInit") and not hasattr(module, "cuLaunchKernel")


def test_without_a_driver_only_cuda_fails(tmp_path):
    (tmp_path / "libcuda.so.1").touch()
    script = (
        "print(raysurf.Surface(*triangle).any(*segment)); raysurf.Surface(*triangle, engine='cuda')"
    )
    ended = run(script, LD_LIBRARY_PATH=str(tmp_path), RAYSURF_PREFER_GPU="1")
    assert ended.stdout == "[ True]\n" and "Warning" not in ended.stderr
    assert "RuntimeError" in ended.stderr and "driver libcuda.so.1 is missing" in ended.stderr


def test_the_environment_sets_the_default_for_old_scripts_and_pickles_too():
    ended = run(
        "PyGpuRSI('').test(*triangle, *segment)", RAYSURF_ENGINE="cuda", PTX_SIM_DEVICES="0"
    )
    assert "CUDA_ERROR_NO_DEVICE" in ended.stderr
    assert (
        "RAYSURF_ENGINE: expected one of"
        in run("raysurf.Surface([], [])", RAYSURF_ENGINE="x").stderr
    )
    script = """
import os
stored = [pickle.dumps(raysurf.Surface(*triangle, **kw)) for kw in ({}, {"engine": "auto"})]
os.environ["RAYSURF_ENGINE"] = "cuda"
print([pickle.loads(surface).engine for surface in stored])
"""
    assert run(script).stdout == "['cuda', 'cpu']\n"


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("cuModuleLoadDataEx:222", "UNSUPPORTED_PTX_VERSION"),
        ("cuMemcpyDtoHAsync_v2:700", "ILLEGAL_ADDRESS"),
    ],
)
def test_auto_warns_once_and_answers(fault, words):
    script = """
warnings.simplefilter("always")
surface = raysurf.Surface(*triangle)
print(surface.all(*segment).t, surface.count(*segment), surface.engine)
"""
    ended = run(script, RAYSURF_PREFER_GPU="1", PTX_SIM_FAIL_FUNCTION=fault)
    assert ended.stdout == "[0.75] [1] cpu\n"
    assert ended.stderr.count("EngineWarning") == 1 and words in ended.stderr
    assert ended.stderr.startswith("<string>:")


def test_a_child_of_a_parent_that_took_the_gpu_uses_the_cpu():
    script = """
import os
surface = raysurf.Surface(*triangle)
surface.any(*segment)
if os.fork() == 0:
    print(surface.any(*segment), surface.engine, flush=True)
    del surface
    os._exit(0)
print(os.wait()[1], surface.any(*segment), surface.engine)
"""
    assert run(script, RAYSURF_PREFER_GPU="1").stdout == "[ True] cpu\n0 [ True] cuda\n"


def test_a_surface_in_parts_goes_up_once_for_a_batch():
    script = """
sheets = [[[x, y, z] for x, y in [(0, 0), (4, 0), (0, 4)]] for z in range(64)]
surface = raysurf.Surface(np.reshape(sheets, (-1, 3)), np.arange(192).reshape(-1, 3), engine="cuda", memory_limit=3000)
ends = np.full((ROWS, 3), -5.0)
ends[:: ROWS // 30] = [1, 1, 99]
print(surface.count([1, 1, -1], ends).sum())
"""
    uploads = []
    for rows in "30", "3_000_000":
        ended = run(script.replace("ROWS", rows), PTX_SIM_REPORT="1")
        assert ended.stdout == f"{30 * 64}\n"
        uploads.append(int(ended.stderr.split("pack_triangles launches=")[1].split()[0]))
    assert uploads[0] == uploads[1] >= 4
