"""`PyGpuRSI` from Leung's gpu-ray-surface-intersection-in-cuda, answered by raysurf."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raysurf import _arrays, _reference

__all__ = ["PyGpuRSI"]


class PyGpuRSI(_reference.Session):
    """`cfg["mode"]` is "boolean", "barycentric" or "intercept_count".

    Nothing is compiled, printed or written, so the other arguments and keys are ignored.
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
        if rayfrom is not None and rayto is not None:
            # Copies, since the caller may change the arrays before they are used again.
            starts, ends = _arrays.points("rayfrom", rayfrom), _arrays.points("rayto", rayto)
            self._rays = starts.copy(), ends.copy()
        elif rayfrom is not None or rayto is not None:
            raise ValueError("pass both rayfrom and rayto, or neither to reuse the last ones")
        elif self._rays is None:
            raise ValueError("there are no rays to reuse; pass rayfrom and rayto")
        precision = np.result_type(*self._rays).type
        with _reference.rays_named("rayfrom", "rayto"):
            return _reference.intersect(
                self.mode, vertices, triangles, *self._rays, precision, np.float64
            )
