"""Other libraries' calls for first hits. Trees are built and input is converted beforehand."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Workload(NamedTuple):
    vertices: Array
    triangles: Array
    starts: Array
    ends: Array

    def head(self, count: int) -> "Workload":
        return self._replace(starts=self.starts[:count], ends=self.ends[:count])


class Call(NamedTuple):
    """`run` is timed. `triangles` turns its result into one for each segment, or -1 for a miss."""

    run: Callable[[], Any]
    triangles: Callable[[Any], Array]


def open3d_cast_rays(work: Workload, threads: int) -> Call:
    import open3d

    scene = open3d.t.geometry.RaycastingScene(nthreads=threads)
    scene.add_triangles(open3d.core.Tensor(work.vertices), open3d.core.Tensor(work.triangles))
    rays = open3d.core.Tensor(np.hstack([work.starts, work.ends - work.starts]))

    def triangles(found: Any) -> Array:
        indices = found["primitive_ids"].numpy().astype(np.int64)
        return np.where(found["t_hit"].numpy() <= 1, indices, -1)

    return Call(lambda: scene.cast_rays(rays, nthreads=threads), triangles)


def trimesh_locations(work: Workload, _threads: int) -> Call:
    caster, starts, directions = _trimesh(work)
    return Call(
        lambda: caster.intersects_location(starts, directions, multiple_hits=False),
        lambda found: _within_segments(work, *found),
    )


def trimesh_first(work: Workload, _threads: int) -> Call:
    caster, starts, directions = _trimesh(work)

    def triangles(found: Array) -> Array:
        # It gives no distance, so this tests whether the ends are on two sides of the plane.
        a, b, c = work.vertices[work.triangles[found]].astype(np.float64).transpose(1, 0, 2)
        sides = [((end - a) * np.cross(b - a, c - a)).sum(axis=1) for end in (starts, work.ends)]
        return np.where(sides[0] * sides[1] <= 0, found, -1)

    return Call(lambda: caster.intersects_first(starts, directions), triangles)


def pyvista_multi_ray_trace(work: Workload, _threads: int) -> Call:
    mesh, (_, starts, directions) = _pyvista(work), _trimesh(work)
    return Call(
        lambda: mesh.multi_ray_trace(starts, directions, first_point=True),
        lambda found: _within_segments(work, *found),
    )


def pyvista_ray_trace(work: Workload, _threads: int) -> Call:
    mesh, pairs = _pyvista(work), _pairs(work)
    return Call(
        lambda: [mesh.ray_trace(start, end, first_point=True)[1] for start, end in pairs],
        lambda found: np.array([cells[0] if len(cells) else -1 for cells in found]),
    )


def vtk_obb_tree(work: Workload, _threads: int) -> Call:
    from vtkmodules.vtkCommonCore import vtkIdList, vtkPoints
    from vtkmodules.vtkFiltersGeneral import vtkOBBTree

    tree, points, cells, pairs = vtkOBBTree(), vtkPoints(), vtkIdList(), _pairs(work)
    tree.SetDataSet(_pyvista(work))
    tree.BuildLocator()
    return Call(
        lambda: [
            cells.GetId(0) if tree.IntersectWithLine(start, end, points, cells) else -1
            for start, end in pairs
        ],
        np.array,
    )


def _trimesh(work: Workload) -> tuple[Any, Array, Array]:
    import embreex  # noqa: F401 (without it trimesh falls back to a much slower caster)
    import trimesh
    from trimesh.ray.ray_pyembree import RayMeshIntersector

    caster = RayMeshIntersector(trimesh.Trimesh(work.vertices, work.triangles, process=False))
    starts = work.starts.astype(np.float64)
    return caster, starts, work.ends - starts


def _pyvista(work: Workload) -> Any:
    import pyvista

    return pyvista.PolyData.from_regular_faces(work.vertices, work.triangles.astype(np.int64))


def _pairs(work: Workload) -> list[tuple[Any, Any]]:
    return list(zip(work.starts.tolist(), work.ends.tolist(), strict=True))


def _within_segments(work: Workload, points: Array, rays: Array, triangles: Array) -> Array:
    lengths = np.linalg.norm(work.ends - work.starts, axis=1)[rays]
    is_within = np.linalg.norm(points - work.starts[rays], axis=1) <= lengths
    return by_segment(work, rays[is_within], triangles[is_within])


def by_segment(work: Workload, segments: Array, triangles: Array) -> Array:
    found = np.full(len(work.starts), -1)
    found[segments] = triangles
    return found


class Peer(NamedTuple):
    name: str
    prepare: Callable[[Workload, int], Call]
    is_threaded: bool = False
    is_on_subset: bool = False


MODULES = ["numpy", "open3d", "trimesh", "embreex", "pyvista", "vtkmodules", "igl"]
PEERS = [
    Peer("Open3D `cast_rays`", open3d_cast_rays, is_threaded=True),
    Peer("trimesh `intersects_location`", trimesh_locations),
    Peer("trimesh `intersects_first`", trimesh_first),
    Peer("PyVista `multi_ray_trace`", pyvista_multi_ray_trace),
    Peer("PyVista `ray_trace`", pyvista_ray_trace, is_on_subset=True),
    Peer("VTK `IntersectWithLine`", vtk_obb_tree, is_on_subset=True),
]
