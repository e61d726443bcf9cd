"""Small stand-ins for the arrays of CuPy and PyTorch, which call the driver themselves."""

import ctypes
from ctypes import POINTER, byref, c_char_p, c_int, c_int64, c_size_t, c_uint64, c_void_p
from functools import cache

import numpy as np


class Tensor(ctypes.Structure):
    _fields_ = [
        ("data", c_uint64),
        ("device", c_int * 2),
        ("ndim", c_int),
        ("code", ctypes.c_uint8),
        ("bits", ctypes.c_uint8),
        ("lanes", ctypes.c_uint16),
        ("shape", POINTER(c_int64)),
        ("strides", POINTER(c_int64)),
        ("byte_offset", c_uint64),
    ]


Deleter = ctypes.CFUNCTYPE(None, c_void_p)


class Plain(ctypes.Structure):
    NAME = b"dltensor"
    _fields_ = [("tensor", Tensor), ("manager", c_void_p), ("deleter", Deleter)]


class Versioned(ctypes.Structure):
    NAME = b"dltensor_versioned"
    _fields_ = [
        ("version", ctypes.c_uint32 * 2),
        ("manager", c_void_p),
        ("deleter", Deleter),
        ("flags", c_uint64),
        ("tensor", Tensor),
    ]


def python_call(name, result, *parameters):
    return ctypes.PYFUNCTYPE(result, *parameters)((name, ctypes.pythonapi))


new_capsule = python_call("PyCapsule_New", ctypes.py_object, c_void_p, c_char_p, c_void_p)
capsule_content = python_call("PyCapsule_GetPointer", c_void_p, ctypes.py_object, c_char_p)
rename_capsule = python_call("PyCapsule_SetName", c_int, ctypes.py_object, c_char_p)
USED = b"used_dltensor"


@cache
def driver():
    library, device, context = ctypes.CDLL("libcuda.so.1"), c_int(), c_void_p()
    assert library.cuInit(0) == library.cuDeviceGet(byref(device), 0) == 0
    assert library.cuDevicePrimaryCtxRetain(byref(context), device) == 0
    assert library.cuCtxSetCurrent(context) == 0
    return library


def call(name, *arguments):
    assert getattr(driver(), name)(*arguments) == 0, name


def made_by(name, *arguments):
    handle = c_uint64()
    call(name, byref(handle), *arguments)
    return handle


def download(address, count, dtype):
    array = np.empty(count, dtype)
    if count:
        call(
            "cuMemcpyDtoH_v2",
            c_void_p(array.ctypes.data),
            c_uint64(address),
            c_size_t(array.nbytes),
        )
    return array


class Uploading:
    """A view of `base` on the GPU, whose upload is still queued on `stream`.

    The simulator runs a stream's work only when something waits for it. Whoever breaks a rule on
    streams therefore reads memory that was never written.
    """

    def __init__(self, base, view=lambda base: base, stream=None):
        base = np.ascontiguousarray(base)
        self.view, size = view(base), c_size_t(base.nbytes)
        non_blocking = 1
        self.stream = c_uint64(stream) if stream else made_by("cuStreamCreate", non_blocking)
        self.address = 0
        if base.size:
            memory, pinned = made_by("cuMemAlloc_v2", size), made_by("cuMemAllocHost_v2", size)
            ctypes.memmove(pinned.value, base.ctypes.data, base.nbytes)
            call("cuMemcpyHtoDAsync_v2", memory, pinned, size, self.stream)
            self.address = memory.value + self.view.ctypes.data - base.ctypes.data

    def __array__(self, *_, **__):
        raise TypeError("no implicit copy to the host")


class WithInterface(Uploading):
    @property
    def __cuda_array_interface__(self):
        interface = {
            name: self.view.__array_interface__[name] for name in ("shape", "typestr", "strides")
        }
        return interface | {
            "version": 3,
            "data": (self.address, False),
            "stream": self.stream.value,
        }


class WithDlpack(Uploading):
    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, *, stream, max_version=None):
        return self.export(stream, Versioned(version=(1, 0)) if max_version else Plain())

    def in_items(self, stride):
        return stride // self.view.itemsize

    def export(self, stream, managed):
        event = made_by("cuEventCreate", 0)
        call("cuEventRecord", event, self.stream)
        call("cuStreamWaitEvent", c_uint64(stream), event, 0)
        view, sizes = self.view, c_int64 * self.view.ndim
        strides = sizes(*map(self.in_items, view.strides))
        offset = 16 if view.size else 0
        managed.tensor = Tensor(
            self.address - offset, (2, 0), view.ndim, "iuf".index(view.dtype.kind),
            8 * view.itemsize, 1, sizes(*view.shape), strides, offset,
        )  # fmt: skip
        self.managed = managed
        return new_capsule(ctypes.addressof(managed), managed.NAME, None)


class LikeCupy(WithDlpack):
    """It divides its strides as unsigned numbers."""

    def in_items(self, stride):
        return stride % 2**64 // self.view.itemsize


class LikeTorch(WithDlpack):
    """It has the older DLPack, and an interface that names no stream."""

    def __dlpack__(self, stream=None):
        return self.export(stream, Plain())

    @property
    def __cuda_array_interface__(self):
        return WithInterface.__cuda_array_interface__.fget(self) | {"version": 2, "stream": None}


def by_interface(result):
    interface = result.__cuda_array_interface__
    assert (interface["version"], interface["strides"], interface["stream"]) == (3, None, None)
    return download(interface["data"][0], *interface["shape"], interface["typestr"])


class Consumer:
    """Takes a result over by DLPack, as `from_dlpack` does."""

    def __init__(self, result, kind, copy=None):
        assert result.__dlpack_device__() == (2, 0)
        version = (1, 1) if kind is Versioned else None
        capsule = result.__dlpack__(stream=1, max_version=version, copy=copy)
        self.managed = kind.from_address(capsule_content(capsule, kind.NAME))
        rename_capsule(capsule, USED)

    def read(self):
        tensor = self.managed.tensor
        assert (list(tensor.device), tensor.ndim, tensor.lanes, tensor.strides[0]) == (
            [2, 0],
            1,
            1,
            1,
        )
        dtype = f"{'iuf???b'[tensor.code]}{tensor.bits // 8}"
        return download(tensor.data + tensor.byte_offset, tensor.shape[0], dtype)

    def release(self):
        self.managed.deleter(ctypes.addressof(self.managed))
