"""Checks what users pass, and gives it the layout that the extension module reads in place.

`first_row` is the number of an array's first row, which is not 0 in a chunk of a Dask array.
"""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _options

Floats = NDArray[np.floating[Any]]
Shape = tuple[int, ...]

# The arguments that have one number for each row, or one for all. `skip` may have pairs instead.
PER_ROW = ("skip", "t_min", "t_max")


class Batch(NamedTuple):
    """Arrays of `length` rows or of one. If `starts` is alone, it has each end after its start."""

    starts: Floats
    ends: Floats | None
    directions: Floats | None
    # Rays have a least and a greatest t.
    ranges: Floats | None
    skip: NDArray[np.uint32] | None
    length: int
    first_row: int


class Polylines(NamedTuple):
    """The points of all polylines in turn. `offsets` has each one's first point, and then the total."""

    points: Floats
    offsets: NDArray[np.uintp]
    first_row: int


class Grid(NamedTuple):
    corner: list[float]
    cell_size: list[float]
    counts: list[int]


class RotatedGrid(NamedTuple):
    corner: list[float]
    cell_size: list[float]
    counts: list[int]
    angles: list[float]


def batch(arguments: dict[str, Any], first_row: int = 0) -> Batch:
    """`arguments` has "segments", or "starts" and either "ends" or "directions"; and any `PER_ROW`."""
    arrays = {name: as_array(name, value, first_row) for name, value in arguments.items()}
    length = batch_length({name: array.shape for name, array in arrays.items()})
    numbers = {name: arrays.pop(name) for name in PER_ROW if name in arrays}
    skip = _skips(numbers["skip"], length, first_row) if "skip" in numbers else None
    if "segments" in arrays:
        pairs = _floats("segments", arrays["segments"].reshape(length, 6), first_row)
        return Batch(pairs.reshape(-1, 3), None, None, None, skip, length, first_row)
    rows = {name: points(name, _unrepeated(array), first_row) for name, array in arrays.items()}
    ranges = _ranges(numbers, first_row) if "directions" in rows else None
    ends, directions = rows.get("ends"), rows.get("directions")
    return Batch(rows["starts"], ends, directions, ranges, skip, length, first_row)


def batch_length(shapes: dict[str, Shape]) -> int:
    """Counts the rows of a batch, in which a single point or number goes with any number of others."""
    length = _row_count({name: shape for name, shape in shapes.items() if name not in PER_ROW})
    for name in PER_ROW:
        pairs = [(1, 2), (length, 2)] if name == "skip" else []
        if shapes.get(name, (1,)) not in [(1,), (length,), *pairs]:
            wanted = f"({length},) or ({length}, 2)" if pairs else f"({length},)"
            raise ValueError(
                f"{name}: expected one number or the shape {wanted}, not {shapes[name]}"
            )
    return length


def _row_count(shapes: dict[str, Shape]) -> int:
    if "polylines" in shapes:
        shape = shapes["polylines"]
        if shape[2:] != (3,):
            raise ValueError(f"polylines: expected the shape (n, k, 3), not {shape}")
        return shape[0]
    if "segments" in shapes:
        shape = shapes["segments"]
        if shape != (0,) and shape[1:] not in [(2, 3), (6,)]:
            raise ValueError(
                f"segments: expected the shape (n, 2, 3) or (n, 6), not {shape}; "
                "or pass ends or directions as well"
            )
        return shape[0]
    lengths = {name: point_count(name, shape) for name, shape in shapes.items()}
    many = set(lengths.values()) - {1}
    if len(many) > 1:
        found = " but ".join(f"{length} {name}" for name, length in lengths.items())
        raise ValueError(f"{found}: row {min(many)} has only one of the two")
    return many.pop() if many else 1


def point_count(name: str, shape: Shape) -> int:
    if shape == (3,):
        return 1
    if shape != (0,) and shape[1:] != (3,):
        raise ValueError(f"{name}: expected the shape (n, 3), not {shape}")
    return shape[0]


def points(name: str, value: Any, first_row: int = 0) -> Floats:
    """Returns a C-contiguous array of shape (n, 3), without a copy if `value` is one."""
    array = as_array(name, value, first_row)
    return _floats(name, array.reshape(point_count(name, array.shape), 3), first_row)


def polylines(value: Any, first_row: int = 0) -> Polylines:
    """Takes an array of shape (n, k, 3), or one or more arrays of shape (k, 3)."""
    if any(hasattr(value, way) for way in ("__array__", "__array_interface__", "__dlpack__")):
        value = value if isinstance(value, np.ndarray) else as_array("polylines", value)
    if getattr(value, "ndim", None) == 3:
        count = _row_count({"polylines": value.shape})
        if type(value) is np.ndarray and value.dtype in (np.float32, np.float64):
            offsets = np.arange(count + 1, dtype=np.uintp) * np.uintp(value.shape[1])
            return Polylines(points("polylines", value.reshape(-1, 3)), offsets, first_row)
    try:
        lines = [value] if getattr(value, "ndim", None) == 2 else list(value)
    except TypeError:
        raise TypeError(f"polylines: expected arrays, not {type(value).__name__}") from None
    if lines and as_array(f"polyline {first_row}", lines[0]).shape == (3,):
        lines = [lines]
    arrays = [points(f"polyline {row}", line) for row, line in enumerate(lines, first_row)]
    offsets = np.cumsum([0, *map(len, arrays)], dtype=np.uintp)
    return Polylines(np.concatenate(arrays or [np.empty((0, 3))]), offsets, first_row)


def grid(corner: Any, cell_size: Any, counts: Any) -> Grid:
    """In each argument, one number stands for three equal ones."""
    shape = [_options.integer("counts", count, 63) for count in _three("counts", counts)]
    return Grid(
        points("corner", _three("corner", corner))[0].tolist(),
        points("cell_size", _three("cell_size", cell_size))[0].tolist(),
        shape,
    )


def rotated_grid(
    corner: Any, cell_size: Any, counts: Any, azimuth: Any, dip: Any, plunge: Any
) -> RotatedGrid:
    return RotatedGrid(*grid(corner, cell_size, counts), _options.angles(azimuth, dip, plunge))


def is_one_number(value: Any) -> bool:
    return np.isscalar(value) or getattr(value, "ndim", None) == 0


def indices(value: Any, vertex_count: int) -> NDArray[np.uint32]:
    """Checks the argument `triangles`."""
    array = as_array("triangles", value)
    array = array.reshape(point_count("triangles", array.shape), 3)
    if array.dtype.kind == "O":
        _refuse_other_types("triangles", array, int | np.integer, "an integer", 0)
    elif array.dtype.kind not in "iu" and array.size:
        raise TypeError(f"triangles: expected integers, not {array.dtype}; use astype(int)")
    if array.size and not 0 <= int(array.min()) <= int(array.max()) < vertex_count:
        row, corner = np.argwhere((array < 0) | (array >= vertex_count))[0]
        counts_from_1 = int(array.min()) == 1 and int(array.max()) == vertex_count
        advice = "; indices count from 0, so subtract 1" if counts_from_1 else ""
        raise ValueError(
            f"triangles, row {row}: index {array[row, corner]} is out of range "
            f"for {vertex_count} vertices{advice}"
        )
    if array.dtype == np.int32:
        array = array.view(np.uint32)
    return np.require(array, np.uint32, ["C", "A"])


def as_array(name: str, value: Any, first_row: int = 0) -> NDArray[Any]:
    if isinstance(value, np.ma.MaskedArray) and value.ndim and value.mask.any():
        row = np.argwhere(value.mask)[0, 0] if value.ndim > 1 else 0
        raise ValueError(f"{name}, row {first_row + row}: a value is masked; drop or fill that row")
    try:
        array = np.asarray(_readable(value))
    except ValueError as error:
        raise ValueError(f"{name}, row {_ragged_row(value)}: the rows differ in shape") from error
    if array.ndim == 0:
        raise TypeError(f"{name}: expected an array, not {type(value).__name__}")
    return array


def _readable(value: Any) -> Any:
    """Converts a tensor that NumPy would mistake for a list of objects, such as Open3D's."""
    if hasattr(value, "__array__"):
        return value
    if hasattr(value, "numpy") and not getattr(value, "is_cuda", False):
        return value.numpy()
    return np.from_dlpack(value) if hasattr(value, "__dlpack__") else value


def _three(name: str, value: Any) -> NDArray[Any]:
    array = as_array(name, np.full(3, value) if is_one_number(value) else value)
    if array.shape != (3,):
        raise ValueError(f"{name}: expected three numbers, not the shape {array.shape}")
    return array


def _skips(array: NDArray[Any], length: int, first_row: int) -> NDArray[np.uint32]:
    """Returns `skip` with one or two columns. Its -1 wraps to the library's number for no triangle."""
    array = array if array.ndim == 2 else array[:, None]
    if array.dtype.kind not in "iu" and array.size:
        raise TypeError(f"skip: expected integers, not {array.dtype}")
    if array.size and not -1 <= int(array.min()) <= int(array.max()) < 1 << 31:
        row, index = next(
            (at[0], it) for at, it in np.ndenumerate(array) if not -1 <= int(it) < 1 << 31
        )
        raise ValueError(
            f"skip, row {first_row + row}: expected a triangle's index or -1, not {index}"
        )
    return np.ascontiguousarray(np.broadcast_to(array.astype(np.uint32), (length, array.shape[1])))


def _ranges(numbers: dict[str, NDArray[Any]], first_row: int) -> Floats:
    least, greatest = (
        _floats(name, numbers.get(name, np.array([default]))[:, None], first_row)
        for name, default in [("t_min", 0.0), ("t_max", np.inf)]
    )
    return np.hstack(np.broadcast_arrays(least, greatest)).astype(np.float64, order="C")


def _ragged_row(rows: Any) -> int:
    shapes = [np.asarray(row, dtype=object).shape for row in rows]
    usual = next((shape for shape in shapes if shape in [(3,), (6,), (2, 3)]), None)
    return next((row for row, shape in enumerate(shapes) if shape != usual), 0)


def _unrepeated(array: NDArray[Any]) -> NDArray[Any]:
    """Undoes `numpy.broadcast_to`."""
    return array[:1] if array.ndim == 2 and array.strides[0] == 0 else array


def _floats(name: str, rows: NDArray[Any], first_row: int) -> Floats:
    kind, size = rows.dtype.kind, rows.dtype.itemsize
    if kind == "f" and size <= 8:
        return np.require(rows, np.float64 if size == 8 else np.float32, ["C", "A"])
    if kind == "O":
        _refuse_other_types(name, rows, Real, "a real number", first_row)
    elif kind not in "fiu":
        raise TypeError(f"{name}: expected real numbers, not {rows.dtype}")
    # The answers are exact for the numbers passed, so none may be rounded on the way in.
    with np.errstate(invalid="ignore", over="ignore"):
        too_large = abs(rows) > 1e300 if kind == "O" else False
        floats = np.array(np.where(too_large, np.inf, rows), dtype=np.float64, order="C")
        is_rounded = (abs(floats) <= 1e18) & (floats.astype(rows.dtype) != rows)
    if is_rounded.any():
        row, column = np.argwhere(is_rounded)[0]
        raise ValueError(
            f"{name}, row {first_row + row}: float64 cannot hold {rows[row, column]!s}; "
            "convert the array yourself to accept rounding"
        )
    return floats


def _refuse_other_types(
    name: str, rows: NDArray[Any], allowed: Any, wanted: str, first_row: int
) -> None:
    for (row, _), value in np.ndenumerate(rows):
        if not isinstance(value, allowed):
            raise TypeError(f"{name}, row {first_row + row}: expected {wanted}, not {value!r}")
