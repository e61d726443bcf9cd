"""Results that stay on a GPU."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._results import HitColumns, Hits

# DLPack's numbers for the kinds of device.
CPU = 1
CUDA = 2


class DeviceArray:
    """A column on a GPU, which is complete and so ready for any stream.

    `cupy.asarray(column)` and `torch.from_dlpack(column)` share its memory, and keep it alive.
    """

    def __init__(self, memory: "_native.DeviceMemory") -> None:
        self._memory = memory
        self._address, self._length, type_name, self._device = memory.layout()
        self._type = np.dtype(type_name)

    @property
    def shape(self) -> tuple[int]:
        """The array's length, as a tuple of one."""
        return (self._length,)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type that the same result has on the host."""
        return self._type

    def to_numpy(self) -> NDArray[Any]:
        """Returns a copy on the host."""
        return np.frombuffer(self._memory.download(), self._type)

    def __len__(self) -> int:
        return self._length

    def __repr__(self) -> str:
        return f"<raysurf.DeviceArray of {self._length} {self._type} on GPU {self._device}>"

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("the result is on a GPU; call to_numpy() for a copy on the host")

    @property
    def __cuda_array_interface__(self) -> dict[str, Any]:
        return {
            "version": 3,
            "shape": self.shape,
            "typestr": self._type.str,
            "data": (self._address, False),
            "strides": None,
            "stream": None,
        }

    def __dlpack_device__(self) -> tuple[int, int]:
        return CUDA, self._device

    def __dlpack__(
        self,
        *,
        stream: int | None = None,
        max_version: tuple[int, int] | None = None,
        dl_device: tuple[int, int] | None = None,
        copy: bool | None = None,
    ) -> object:
        if copy and dl_device == (CPU, 0):
            return self.to_numpy().__dlpack__()
        if dl_device not in (None, self.__dlpack_device__()):
            raise BufferError("the result can only be shared where it is; to_numpy() copies it")
        return self._memory.capsule(max_version is not None and max_version[0] >= 1, bool(copy))


class DeviceHits(HitColumns[DeviceArray]):
    """The columns of `Hits` on a GPU."""

    __slots__ = ()

    @property
    def size(self) -> int:
        """The number of hits."""
        return next(map(len, self.values()), 0)

    def to_numpy(self) -> Hits:
        """Returns a copy on the host."""
        return Hits({name: column.to_numpy() for name, column in self.items()})
