"""Takes arrays that are on a GPU, by DLPack or the CUDA array interface."""

import math
import sys
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import numpy as np

from . import _arrays, _native
from ._device_results import CUDA, DeviceArray, DeviceHits
from ._options import Query

CUDA_MANAGED = 13
# Both protocols' number for CUDA's legacy default stream.
DEFAULT_STREAM = 1


class Rows(NamedTuple):
    """Points on a GPU. The strides are in bytes."""

    address: int
    length: int
    strides: tuple[int, int]
    is_double: bool
    stream: int | None
    device: int | None


class _Layout(NamedTuple):
    address: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    is_double: bool
    stream: int | None
    device: int | None
    # The memory lives as long as this object.
    owner: object


class _Marked(NamedTuple):
    array: Any


def on_device(array: Any) -> Any:
    """Marks an array of Numba or JAX, so that a query reads it on its GPU and does not copy it.

    CuPy's and PyTorch's arrays need no such mark.
    """
    if not _is_on_gpu(array):
        raise TypeError(f"expected an array on a CUDA device, not {type(array).__name__}")
    return _Marked(array)


def marked_or_copied(value: Any) -> Any:
    """Copies an array from its GPU if NumPy can read it, and else marks it to stay there.

    Trying is the only way to tell, so the copy is kept. Values on the host are returned as they are.
    """
    if isinstance(value, np.ndarray | list | tuple) or not _is_on_gpu(value):
        return value
    try:
        return value.__array__()
    except Exception:  # noqa: BLE001 - each library refuses in its own way.
        return _Marked(value)


def is_marked(value: Any) -> bool:
    """Whether `value` is marked to be read on its GPU."""
    return isinstance(value, _Marked)


def answer(surface: _native.Surface, query: Query, arguments: dict[str, Any]) -> Any:
    if not _native.HAS_CUDA:
        raise RuntimeError(
            "this build of raysurf has no CUDA engine, so it needs arrays on the host"
        )
    if query.name not in ("any", "count", "first", "all", "contains"):
        raise TypeError(f"{query.name} needs arrays on the host; copy them from the GPU first")
    if "skip" in arguments:
        raise TypeError("skip: skipping triangles needs arrays on the host")
    if "directions" in arguments:
        raise TypeError("directions: rays need arrays on the host; on a GPU, pass starts and ends")
    arrays = {
        name: _layout(name, value.array) if is_marked(value) else _arrays.as_array(name, value)
        for name, value in arguments.items()
    }
    shapes = {name: array.shape for name, array in arrays.items()}
    if query.name == "contains":
        length = _arrays.point_count("points", shapes["points"])
    else:
        length = _arrays.batch_length(shapes)
    point_lists = [points for name, array in arrays.items() for points in _point_lists(name, array)]
    found = surface.answer_on_device(query, point_lists, length)
    if isinstance(found, dict):
        return DeviceHits({name: DeviceArray(found[name]) for name in ("segment", *query.fields)})
    return DeviceArray(found)


def _is_on_gpu(value: Any) -> bool:
    """Whether `value` is on one GPU. Both protocols raise for an array that is on several."""
    try:
        return _dlpack_gpu(value) is not None or hasattr(value, "__cuda_array_interface__")
    except Exception:  # noqa: BLE001 - each library refuses in its own way.
        return False


def _dlpack_gpu(value: Any) -> int | None:
    """Returns the number of the GPU from which DLPack can export `value`, if there is one."""
    if not hasattr(value, "__dlpack__"):
        return None
    try:
        kind, number = value.__dlpack_device__()
    except Exception:  # noqa: BLE001 - each library refuses in its own way.
        return None
    return int(number) if kind in (CUDA, CUDA_MANAGED) else None


def _made_current(array: Any, device: int) -> AbstractContextManager[object]:
    """Makes `device` the current one of the array's library, which exports from its stream there.

    PyTorch refuses to export from any other device.
    """
    libraries = {kind.__module__.partition(".")[0] for kind in type(array).__mro__}
    guard: AbstractContextManager[object] = nullcontext()
    if "torch" in libraries:
        guard = sys.modules["torch"].cuda.device(device)
    elif "cupy" in libraries:
        guard = sys.modules["cupy"].cuda.Device(device)
    return guard


def _layout(name: str, array: Any) -> _Layout:
    # DLPack comes first, because PyTorch's other interface does not say which stream it is on.
    device = _dlpack_gpu(array)
    described = _by_interface(name, array) if device is None else _by_dlpack(array, device)
    address, shape, strides, type_name, stream, owner = described
    item = np.dtype(type_name)
    if item not in (np.float32, np.float64):
        raise TypeError(f"{name}: on a GPU, expected float32 or float64, not {item}")
    if not shape:
        raise TypeError(f"{name}: expected an array, not a single number")
    if strides is None:
        strides = [item.itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    return _Layout(address, tuple(shape), tuple(strides), item.itemsize == 8, stream, device, owner)


def _by_dlpack(array: Any, device: int) -> tuple[Any, ...]:
    # The array's library has this stream wait for its own work, and the query waits for this stream.
    with _made_current(array, device):
        try:
            capsule = array.__dlpack__(stream=DEFAULT_STREAM, max_version=(1, 0))
        except TypeError:
            capsule = array.__dlpack__(stream=DEFAULT_STREAM)
    return *_native.read_capsule(capsule), DEFAULT_STREAM, capsule


def _by_interface(name: str, array: Any) -> tuple[Any, ...]:
    interface = array.__cuda_array_interface__
    if interface.get("mask") is not None:
        raise ValueError(f"{name}: the array is masked; drop or fill the masked rows")
    # Before version 3 there was no stream to name, and libraries worked on the default one.
    stream = interface.get("stream") if interface["version"] >= 3 else DEFAULT_STREAM
    if stream == 0:
        raise ValueError(f"{name}: its stream is 0, which the CUDA array interface forbids")
    address, shape, type_name = interface["data"][0], interface["shape"], interface["typestr"]
    return address or 0, shape, interface.get("strides"), type_name, stream, array


def _point_lists(name: str, array: Any) -> list[Any]:
    """Returns the points of one argument, or the starts and the ends of whole segments."""
    if not isinstance(array, _Layout):
        return [_arrays.points(name, array)]
    address, shape, strides, is_double, stream, device, _ = array
    length, row_stride = (1, 0) if shape == (3,) else (shape[0], strides[0])
    starts = Rows(address, length, (row_stride, strides[-1]), is_double, stream, device)
    if name != "segments":
        return [starts]
    to_end = strides[1] if len(shape) == 3 else 3 * strides[-1]
    return [starts, starts._replace(address=address + to_end if length else 0)]
