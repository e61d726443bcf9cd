"""Distances from the bunny and points inside it, beside Open3D and libigl, on one thread.

Everyone gets the same float32 numbers. Trees are built and input is converted beforehand.
"""

import os
import sys
import tarfile
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import raysurf
from peers import Array
from timing import interleave, print_table, timed

# libigl reads this when it first starts threads.
os.environ["IGL_NUM_THREADS"] = "1"


def bunny() -> tuple[Array, Array]:
    archive = os.environ.get("RAYSURF_CGAL_DATA", "/usr/share/doc/libcgal-dev/data.tar.gz")
    if not Path(archive).is_file():
        sys.exit(f"the bunny's archive {archive} is missing; install libcgal-demo")
    with tarfile.open(archive) as files, tempfile.TemporaryDirectory() as folder:
        content = files.extractfile("data/meshes/bunny00.off")
        assert content
        path = Path(folder, "bunny.off")
        path.write_bytes(content.read())
        vertices, triangles = raysurf.Surface.load(path).mesh()
    return vertices.astype(np.float32), triangles


def point_sets(vertices: Array, triangles: Array, count: int) -> dict[str, Array]:
    """Makes points in the box and points near the surface, both in random order."""
    random = np.random.default_rng(1)
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    corners = vertices[triangles[random.integers(len(triangles), size=count)]]
    on_surface = (corners * random.dirichlet([1, 1, 1], count)[:, :, None]).sum(axis=1)
    directions = random.normal(size=(count, 3))
    lengths = random.uniform(0, 0.01 * (high - low).max(), (count, 1))
    near = on_surface + directions * lengths / np.linalg.norm(directions, axis=1, keepdims=True)
    in_box = random.uniform(low, high, (count, 3))
    return {"in the box": in_box.astype(np.float32), "within 1%": near.astype(np.float32)}


def cells(calls: list[Callable[[], Any]], count: int, rounds: int) -> list[str]:
    """Microseconds a point, and the ratio to the first call's time."""
    seconds = interleave([partial(timed, call) for call in calls], rounds)
    return [f"{median(row) / count * 1e6:.2f} ({median(row / seconds[0]):.2f}×)" for row in seconds]


def nearest_table(count: int, rounds: int) -> None:
    import igl
    import open3d

    vertices, triangles = bunny()
    surface = raysurf.Surface(vertices, triangles, engine="cpu", threads=1)
    scene = open3d.t.geometry.RaycastingScene(nthreads=1)
    scene.add_triangles(open3d.core.Tensor(vertices), open3d.core.Tensor(triangles))
    wide = vertices.astype(np.float64), triangles.astype(np.int64)
    tree = igl.AABB()
    tree.init(*wide)

    rows = []
    for name, points in point_sets(vertices, triangles, count).items():
        calls: list[Callable[[], Any]] = [
            partial(surface.nearest, points),
            partial(scene.compute_closest_points, open3d.core.Tensor(points), nthreads=1),
            partial(tree.squared_distance, *wide, points.astype(np.float64)),
        ]
        error = abs(calls[0]().distance - np.sqrt(calls[2]()[0])).max()
        if error > 1e-9:
            sys.exit(f"raysurf's distances differ from libigl's by up to {error}")
        rows.append([name, *cells(calls, count, rounds)])
    print("### Nearest points\n\nMicroseconds a point; in brackets, relative to raysurf.\n")
    print_table(["points", "raysurf", "Open3D", "libigl"], rows)


def flawed(vertices: Array, triangles: Array) -> dict[str, tuple[Array, Array]]:
    random = np.random.default_rng(2)
    shuffled = triangles[np.argsort(random.random(len(triangles)))]
    corners = vertices[triangles]
    apart = np.arange(corners.size // 3).reshape(-1, 3)
    size = np.linalg.norm(corners[:, 1] - corners[:, 0], axis=1).mean()
    cracked = corners + random.normal(scale=0.01 * size, size=corners.shape)
    shrunk = 0.9 * corners + 0.1 * corners.mean(axis=1, keepdims=True)
    return {
        "closed": (vertices, triangles),
        "1 triangle missing": (vertices, shuffled[1:]),
        "10 missing": (vertices, shuffled[10:]),
        "1% missing": (vertices, shuffled[len(shuffled) // 100 :]),
        "every edge cracked": (cracked.reshape(-1, 3).astype(np.float32), apart),
        "every triangle shrunk": (shrunk.reshape(-1, 3).astype(np.float32), apart),
    }


def winding_table(count: int, rounds: int) -> None:
    import igl

    # The flaws are there on purpose.
    for category in (raysurf.ParityWarning, raysurf.FlawWarning):
        warnings.simplefilter("ignore", category)
    whole = bunny()
    rows = []
    for flaw, (vertices, triangles) in flawed(*whole).items():
        surface = raysurf.Surface(vertices, triangles, engine="cpu", threads=1)
        tree = igl.FastWindingNumberBVH()
        tree.init(vertices.astype(np.float64), triangles.astype(np.int64))
        for name, points in point_sets(*whole, count).items():
            calls: list[Callable[[], Any]] = [
                partial(surface.contains, points, rule="winding"),
                partial(surface.contains, points, rule="parity"),
                partial(tree.winding_number, points.astype(np.float64)),
            ]
            is_inside, numbers = calls[0]() == raysurf.Location.INSIDE, abs(calls[2]())
            unlike = np.count_nonzero((is_inside != (numbers > 0.5)) & (abs(numbers - 0.5) > 0.01))
            rows.append([flaw, name, *cells(calls, count, rounds), str(unlike)])
    print("### Winding numbers\n\nMicroseconds a point; in brackets, relative to winding.\n")
    print_table(["bunny", "points", "winding", "parity", "libigl", "other labels"], rows)
