"""The rays of a pinhole camera, by OpenCV's conventions: x is right, y down and z ahead."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import as_array


def from_matrices(
    intrinsic_matrix: Any, extrinsic_matrix: Any, width_px: int, height_px: int
) -> NDArray[np.float64]:
    """Returns an origin and a direction through each pixel's centre. Its t is the depth."""
    intrinsic = as_array("intrinsic_matrix", intrinsic_matrix).astype(np.float64)
    extrinsic = as_array("extrinsic_matrix", extrinsic_matrix).astype(np.float64)
    if (intrinsic.shape, extrinsic.shape) != ((3, 3), (4, 4)):
        raise ValueError("expected an intrinsic matrix of 3 by 3, and an extrinsic one of 4 by 4")
    to_world = extrinsic[:3, :3].T
    return _rays(
        -to_world @ extrinsic[:3, 3], to_world @ np.linalg.inv(intrinsic), width_px, height_px
    )


def from_view(
    fov_deg: float, center: Any, eye: Any, up: Any, width_px: int, height_px: int
) -> NDArray[np.float64]:
    """As in Open3D, `fov_deg` is horizontal, and the rows follow each other along `up`."""
    center, eye, up = (
        as_array("a view", vector).astype(np.float64) for vector in (center, eye, up)
    )
    ahead = (center - eye) / np.linalg.norm(center - eye)
    across = np.cross(up, ahead)
    across /= np.linalg.norm(across)
    focus = width_px / 2 / np.tan(np.radians(fov_deg) / 2)
    intrinsic = np.array([[focus, 0, width_px / 2], [0, focus, height_px / 2], [0, 0, 1]])
    to_world = np.column_stack([across, np.cross(ahead, across), ahead])
    return _rays(eye, to_world @ np.linalg.inv(intrinsic), width_px, height_px)


def _rays(eye: NDArray[Any], from_pixel: NDArray[Any], width: int, height: int) -> NDArray[Any]:
    rows, columns = np.mgrid[:height, :width] + 0.5
    directions = np.stack([columns, rows, np.ones_like(rows)], axis=-1) @ from_pixel.T
    return np.concatenate([np.broadcast_to(eye, directions.shape), directions], axis=-1)
