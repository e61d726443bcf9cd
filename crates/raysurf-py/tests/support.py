"""Shapes with known answers, and comparisons."""

import importlib
import os
from pathlib import Path

import numpy as np
import pytest

import raysurf

ROOT = Path(__file__).parents[3]
QUERIES = ["any", "first", "all", "count"]
ENGINES = ["cpu", "cuda"] if raysurf.HAS_CUDA else ["cpu"]

needs_cuda = pytest.mark.skipif(not raysurf.HAS_CUDA, reason="the build has no CUDA engine")

TRIANGLE = [[0, 0, 0], [4, 0, 0], [0, 4, 0]], [[0, 1, 2]]
# From 0 to 1 along each axis.
CUBE = (
    np.array([[x, y, z] for x in (0.0, 1) for y in (0, 1) for z in (0, 1)]),
    np.array(
        [
            [[a, b, c], [a, c, d]]
            for a, b, c, d in [
                (0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3),
            ]
        ]
    ).reshape(-1, 3),
)  # fmt: skip


def cube(**options):
    return raysurf.Surface(*CUBE, **{"engine": "cpu", **options})


def chords(count, seed=0):
    """Starts and ends around the cube, which every float type holds exactly."""
    return np.random.default_rng(seed).integers(-64, 128, (2, count, 3)) / 64


def assert_same(found, expected):
    assert type(found) is type(expected)
    if isinstance(expected, dict):
        assert list(found) == list(expected)
        for name in expected:
            assert_same(found[name], expected[name])
    else:
        np.testing.assert_array_equal(found, expected, strict=True)


def import_open3d():
    """Open3D needs libraries of the system, which only CI is sure to have."""
    if os.environ.get("RAYSURF_REQUIRE_OPEN3D"):
        return importlib.import_module("open3d")
    return pytest.importorskip("open3d", exc_type=ImportError)
