"""Checks what users pass, and gives it the layout that the extension module reads in place.

`first_row` is the number of an array's first row, which is not 0 in a chunk of a Dask array.
"""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Shape = tuple[int, ...]


class Batch(NamedTuple):
    """Arrays of `length` rows or of one. If `starts` is alone, it has each end after its start."""

    starts: Floats
    ends: Floats | None
    directions: Floats | None
    length: int
    first_row: int


def batch(arguments: dict[str, Any], first_row: int = 0) -> Batch:
    """`arguments` has "segments", or "starts" and either "ends" or "directions"."""
    arrays = {name: as_array(name, value, first_row) for name, value in arguments.items()}
    length = batch_length({name: array.shape for name, array in arrays.items()})
    if "segments" in arrays:
        pairs = _floats("segments", arrays["segments"].reshape(length, 6), first_row)
        return Batch(pairs.reshape(-1, 3), None, None, length, first_row)
    rows = {name: points(name, _unrepeated(array), first_row) for name, array in arrays.items()}
    return Batch(rows["starts"], rows.get("ends"), rows.get("directions"), length, first_row)


def batch_length(shapes: dict[str, Shape]) -> int:
    """The rows of a batch, in which a single point goes with any number of others."""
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
    """A C-contiguous array of shape (n, 3), which shares the memory of `value` if that is one."""
    array = as_array(name, value, first_row)
    return _floats(name, array.reshape(point_count(name, array.shape), 3), first_row)


def indices(value: Any, vertex_count: int) -> NDArray[np.uint32]:
    """The argument `triangles`."""
    array = as_array("triangles", value)
    array = array.reshape(point_count("triangles", array.shape), 3)
    if array.dtype.kind == "O":
        _refuse_other_types("triangles", array, int | np.integer, "an integer", 0)
    elif array.dtype.kind not in "iu" and array.size:
        raise TypeError(f"triangles: expected integers, not {array.dtype}")
    if array.size and not 0 <= int(array.min()) <= int(array.max()) < vertex_count:
        row, corner = np.argwhere((array < 0) | (array >= vertex_count))[0]
        raise ValueError(
            f"triangles, row {row}: index {array[row, corner]} is out of range "
            f"for {vertex_count} vertices"
        )
    if array.dtype == np.int32:
        array = array.view(np.uint32)
    return np.require(array, np.uint32, ["C", "A"])


def as_array(name: str, value: Any, first_row: int = 0) -> NDArray[Any]:
    if isinstance(value, np.ma.MaskedArray) and value.ndim and value.mask.any():
        row = np.argwhere(value.mask)[0, 0] if value.ndim > 1 else 0
        raise ValueError(f"{name}, row {first_row + row}: a value is masked")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name}, row {_ragged_row(value)}: the rows differ in shape") from error
    if array.ndim == 0:
        raise TypeError(f"{name}: expected an array, not {type(value).__name__}")
    return array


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
