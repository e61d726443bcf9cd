"""Queries of Dask arrays, as a task for each chunk.

The surface is one key of the graph, so Dask sends it to each worker once, and still has it if a
worker is lost.
"""

import math
from functools import partial
from itertools import accumulate
from operator import itemgetter
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph

from . import _answers, _arrays
from ._lazy_results import LazyClearance, LazyHits, LazyNearest, LazyPieces
from ._options import Query
from ._shared_surface import SharedSurface
from ._surface import Surface

LAZY_TABLES: dict[Any, Any] = {
    kind._computed: kind for kind in (LazyClearance, LazyHits, LazyNearest, LazyPieces)
}


def ask(surface: Surface, query: Query, arguments: dict[str, Any]) -> Any:
    arrays, lengths = _aligned(arguments)
    surface_key = f"raysurf-surface-{surface._token}"
    token = tokenize(surface_key, tuple(query), {key: rows.name for key, rows in arrays.items()})
    name = f"raysurf_{query.name}-{token}"
    tasks = {}
    for chunk, first_row in enumerate(accumulate(lengths[:-1], initial=0)):
        # A single point is in one chunk, which goes with every chunk of the other array.
        blocks = [
            (rows.name, chunk % rows.numblocks[0], *[0] * (rows.ndim - 1))
            for rows in arrays.values()
        ]
        task = partial(_answer, query, tuple(arrays), first_row)
        tasks[name, chunk] = (task, surface_key, *blocks)

    inputs = HighLevelGraph.merge(*(rows.dask for rows in arrays.values()))
    needs = {surface_key, *(layer for rows in arrays.values() for layer in rows.__dask_layers__())}
    graph = HighLevelGraph(
        {
            **inputs.layers,
            surface_key: {surface_key: SharedSurface.of(surface)},
            name: tasks,
        },
        {**inputs.dependencies, surface_key: set(), name: needs},
    )
    # A query of no rows costs nothing, and shows the columns and their types.
    no_rows = {
        key: np.empty((0, *rows.shape[1:]))
        for key, rows in arrays.items()
        if key not in _arrays.PER_ROW
    }
    empty = _answers.answer(surface._built, query, no_rows)
    if query.table is None:
        return da.Array(graph, name, (lengths,), dtype=empty.dtype)
    columns = {}
    for field, column in empty.items():
        rows = lengths if _answers.is_per_row(empty, field) else (math.nan,) * len(lengths)
        chunks = (rows, *((length,) for length in column.shape[1:]))
        columns[field] = _column(graph, name, field, chunks, column.dtype)
    return LAZY_TABLES[query.table](columns)


def _answer(
    query: Query, names: tuple[str, ...], first_row: int, shared: SharedSurface, *rows: Any
) -> Any:
    surface = shared.open()
    arguments = dict(zip(names, rows, strict=True))
    answer = _answers.answer(surface._usable(), query, arguments, first_row)
    surface._pass_on_notices(stacklevel=1)
    return answer


def _column(graph: Any, table: str, field: str, chunks: tuple[Any, ...], dtype: Any) -> Any:
    name = f"{field}-{table}"
    # As an argument of the task, the field's name would be taken for any key of that name.
    tasks = {
        (name, chunk, *[0] * (len(chunks) - 1)): (itemgetter(field), (table, chunk))
        for chunk in range(len(chunks[0]))
    }
    graph = HighLevelGraph({**graph.layers, name: tasks}, {**graph.dependencies, name: {table}})
    return da.Array(graph, name, chunks, dtype=dtype)


def _aligned(arguments: dict[str, Any]) -> tuple[dict[str, Any], tuple[int, ...]]:
    """Returns Dask arrays that are all cut between the same rows, and the chunks' lengths."""
    arrays: dict[str, Any] = {}
    for name, value in arguments.items():
        rows = value if isinstance(value, da.Array) else _arrays.as_array(name, value)
        if any(math.isnan(length) for length in rows.shape):
            raise ValueError(
                f"{name}: the sizes of its chunks are unknown; call compute_chunk_sizes()"
            )
        arrays[name] = rows
    length = _arrays.batch_length({name: rows.shape for name, rows in arrays.items()})
    arrays = {
        name: rows[None] if rows.shape == (3,) and name not in _arrays.PER_ROW else rows
        for name, rows in arrays.items()
    }
    lazy_arrays = [rows for rows in arrays.values() if isinstance(rows, da.Array)]
    lengths = next((rows.chunks[0] for rows in lazy_arrays if len(rows) == length), (length,))

    def cut(rows: Any) -> Any:
        chunks = (lengths if len(rows) == length else -1, *[-1] * (rows.ndim - 1))
        return rows.rechunk(chunks) if isinstance(rows, da.Array) else da.from_array(rows, chunks)

    return {name: cut(rows) for name, rows in arrays.items()}, lengths
