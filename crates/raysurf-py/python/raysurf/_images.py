"""Batches with several leading axes, as an image has. They are flattened into rows, in C order."""

import math
from typing import Any

import numpy as np

from . import _arrays
from ._arrays import Shape


def as_rows(arguments: dict[str, Any], lazy_type: Any) -> tuple[dict[str, Any], Shape | None]:
    """Flattens the arguments' leading axes. Also returns their shape, if there were several."""
    if arguments.keys() & {"grid", "polylines"}:
        return arguments, None
    arrays = {
        name: value if isinstance(value, lazy_type) else _arrays.as_array(name, value)
        for name, value in arguments.items()
    }
    leading = {name: _leading_axes(name, array.shape) for name, array in arrays.items()}
    point_axes = [axes for name, axes in leading.items() if name not in _arrays.PER_ROW]
    if max(map(len, point_axes)) < 2:
        return arrays, None
    if (skip := leading.get("skip", ()))[max(map(len, point_axes)) :] == (2,):
        # One axis more than the rows have makes pairs of triangles.
        leading["skip"] = skip[:-1]
    try:
        shape = np.broadcast_shapes(*leading.values())
    except ValueError:
        found = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"the shapes of {found} do not go together; they must broadcast") from None

    def rows(array: Any, axes: Shape) -> Any:
        row = array.shape[len(axes) :]
        if math.prod(axes) == 1:
            return array.reshape(1, *row)
        whole = array if axes == shape else np.broadcast_to(array, shape + row)
        return whole.reshape(math.prod(shape), *row)

    return {name: rows(array, leading[name]) for name, array in arrays.items()}, shape


def _leading_axes(name: str, shape: Shape) -> Shape:
    if name in _arrays.PER_ROW:
        return shape
    rows: list[Shape] = [(6,), (2, 3)] if name == "segments" else [(3,)]
    # A wrong shape is left whole, for the usual error.
    return next((shape[: -len(row)] for row in rows if shape[-len(row) :] == row), ())
