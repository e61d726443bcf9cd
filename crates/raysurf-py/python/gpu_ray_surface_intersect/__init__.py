"""`PyGpuRSI` from Leung's gpu-ray-surface-intersection-in-cuda, answered by raysurf."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from raysurf import _arrays, _reference

__all__ = ["PyGpuRSI"]

# Beyond this, the tool moves the surface's lowest corner to the origin before it rounds to float32.
_LARGE_COORDINATE = 16384


class PyGpuRSI(_reference.Session):
    """`cfg["mode"]` is "boolean", "barycentric" or "intercept_count".

    Nothing is compiled or printed. No file is written either, except by `acquire_data_`, or by `test`
    if `cfg["write_files"]` is true. Other keys are ignored.
    """

    def __init__(
        self,
        src_path: object,
        wrk_dir: object = None,
        quiet: bool = False,
        cfg: Mapping[str, Any] | None = None,
    ) -> None:
        self.mode: str = (cfg or {}).get("mode", "boolean")
        if self.mode not in _reference.MODES:
            warnings.warn(f"unknown mode {self.mode!r}, so using 'boolean'", stacklevel=2)
            self.mode = "boolean"
        self.quiet = quiet
        self.src_dir = _folder(src_path)
        self.wrk_dir = self.src_dir if wrk_dir is None else _folder(wrk_dir)
        self.data_dir = os.path.join(self.wrk_dir, "input")
        self.vertices_file = os.path.join(self.data_dir, "vertices_f32")
        self.triangles_file = os.path.join(self.data_dir, "triangles_i32")
        self.rayfrom_file = os.path.join(self.data_dir, "rayFrom_f32")
        self.rayto_file = os.path.join(self.data_dir, "rayTo_f32")
        self.results_file = os.path.join(self.data_dir, "results_i32")
        self.gpu_bin_target = "gpu_ray_surface_intersect"
        self._writes_files = bool((cfg or {}).get("write_files"))
        self._rays: tuple[_arrays.Floats, _arrays.Floats] | None = None

    def setup(self) -> None:
        """Does nothing."""

    def cleanup(self) -> None:
        """Forgets the last rays."""
        self._rays = None

    def __exit__(self, *_: object) -> None:
        self.cleanup()

    def test(
        self,
        vertices: ArrayLike,
        triangles: ArrayLike,
        rayfrom: ArrayLike | None = None,
        rayto: ArrayLike | None = None,
    ) -> Any:
        """Intersects the segments with the surface. Without segments, it takes the last ones.

        Returns an int32 for each segment, or in the mode "barycentric", for the hits only,
        `(intersecting_rays, distances, hit_triangles, hit_points)`.
        """
        rays = self._take_rays(rayfrom, rayto)
        precision = np.result_type(*rays).type
        with _reference.rays_named("rayfrom", "rayto"):
            found = _reference.intersect(
                self.mode, vertices, triangles, *rays, precision, np.float64
            )
        if self._writes_files:
            self.acquire_data_(vertices, triangles)
            if self.mode != "barycentric":
                _write(self.results_file, found.astype("<i4"))
        return found

    def acquire_data_(
        self,
        vertices: ArrayLike,
        triangles: ArrayLike,
        rayfrom: ArrayLike | None = None,
        rayto: ArrayLike | None = None,
    ) -> None:
        """Writes the command's four input files, in float32. Map coordinates are moved to the origin."""
        starts, ends = self._take_rays(rayfrom, rayto)
        length = _arrays.batch_length({"rayfrom": starts.shape, "rayto": ends.shape})
        points = _arrays.points("vertices", vertices).astype(np.float64)
        indices = _arrays.indices(_reference.whole(triangles), len(points))
        origin = points.min(axis=0) if abs(points).max(initial=0) > _LARGE_COORDINATE else 0
        _write(self.vertices_file, (points - origin).astype("<f4"))
        _write(self.triangles_file, indices.astype("<i4"))
        for path, rows in (self.rayfrom_file, starts), (self.rayto_file, ends):
            _write(path, np.broadcast_to(rows - origin, (length, 3)).astype("<f4"))

    def _take_rays(
        self, rayfrom: ArrayLike | None, rayto: ArrayLike | None
    ) -> tuple[_arrays.Floats, _arrays.Floats]:
        if rayfrom is not None and rayto is not None:
            # The rays are copied, since the caller may change the arrays before they are used again.
            starts, ends = _arrays.points("rayfrom", rayfrom), _arrays.points("rayto", rayto)
            self._rays = starts.copy(), ends.copy()
        elif rayfrom is not None or rayto is not None:
            raise ValueError("pass both rayfrom and rayto, or neither to reuse the last ones")
        elif self._rays is None:
            raise ValueError("there are no rays to reuse; pass rayfrom and rayto")
        return self._rays


def _folder(path: object) -> str:
    return os.fsdecode(path) if isinstance(path, str | bytes | os.PathLike) else os.curdir


def _write(path: str, array: NDArray[Any]) -> None:
    os.makedirs(os.path.dirname(path) or os.curdir, exist_ok=True)
    array.tofile(path)
