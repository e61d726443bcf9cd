"""Arrays and results that stay on the GPU."""

import contextlib
import sys
import types

import numpy as np
import pytest

import gpu_arrays
import raysurf
from gpu_arrays import Consumer, LikeCupy, LikeTorch, Plain, Versioned, WithDlpack, WithInterface
from support import QUERIES, assert_same, chords, cube, needs_cuda

pytestmark = needs_cuda
KINDS = [WithInterface, WithDlpack, LikeTorch]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("engine", ["cuda", "auto", "cpu"])
def test_results_are_those_of_the_host(engine, kind):
    surface, (starts, ends) = cube(engine=engine), chords(300)
    for query in QUERIES:
        found = getattr(surface, query)(kind(starts.astype("f4")), kind(ends))
        assert_same(found.to_numpy(), getattr(cube(), query)(starts, ends))
    assert surface.all(kind(starts), kind(ends)).copy().size == cube().all(starts, ends).size
    assert_same(surface.contains(kind(starts)).to_numpy(), cube().contains(starts))
    assert surface.engine == ("cpu" if engine == "cpu" else "cuda")


@pytest.mark.parametrize("kind", [WithInterface, WithDlpack, LikeCupy])
def test_every_shape_and_layout(kind):
    surface, batch = cube(engine="cuda"), chords(120)
    whole = np.concatenate(batch, axis=1)
    for base, view in [
        (whole, lambda base: base),
        (whole, lambda base: base.reshape(-1, 2, 3)[::-2]),
        (whole.astype("f4"), lambda base: base[::-1, ::-1]),
        (whole.T, lambda base: base.T),
        (batch, lambda base: base.transpose(1, 0, 2)),
        (whole[:0], lambda base: base),
    ]:
        found = surface.all(kind(base, view), fields=["t", "triangle"])
        assert_same(found.to_numpy(), cube().all(view(base), fields=["t", "triangle"]))
    start, ends = batch[0, 0], batch[1]
    for arguments in [(kind(start), kind(ends)), (start.tolist(), kind(ends)), (kind(start), ends)]:
        assert_same(surface.first(*arguments).to_numpy(), cube().first(start, ends))


@pytest.mark.parametrize("stream", [1, 2])
def test_the_default_streams_are_waited_for(stream):
    points = chords(50)[0]
    found = cube(engine="cuda", threads=2).contains(WithInterface(points, stream=stream))
    assert_same(found.to_numpy(), cube().contains(points))


@pytest.mark.parametrize("kind", [Plain, Versioned])
def test_results_are_shared_by_both_protocols(kind):
    surface, batch = cube(engine="cuda"), chords(80)
    on_gpu = [WithInterface(side) for side in batch]
    pairs = [
        (getattr(surface, query)(*on_gpu), getattr(cube(), query)(*batch))
        for query in ("any", "count")
    ]
    pairs += zip(surface.all(*on_gpu).values(), cube().all(*batch).values(), strict=True)
    for found, expected in pairs:
        assert (found.shape, found.dtype, len(found)) == (
            expected.shape,
            expected.dtype,
            len(expected),
        )
        assert_same(gpu_arrays.by_interface(found), expected)
        consumer = Consumer(found, kind)
        assert_same(consumer.read(), expected)
        consumer.release()


def test_a_result_lives_until_its_last_consumer_lets_go():
    surface, batch = cube(engine="cuda"), [WithInterface(side) for side in chords(40)]

    def addresses_of_new_results():
        # This many results take every idle buffer of their size.
        results = [surface.count(batch[0], batch[0]) for _ in range(65)]
        return [result.__cuda_array_interface__["data"][0] for result in results]

    counts = surface.count(*batch)
    address = counts.__cuda_array_interface__["data"][0]
    consumer, unused = Consumer(counts, Versioned), counts.__dlpack__()
    del counts
    assert address not in addresses_of_new_results()
    assert_same(consumer.read(), cube().count(*chords(40)))
    consumer.release()
    assert address not in addresses_of_new_results()
    del unused
    assert address in addresses_of_new_results()


@pytest.mark.parametrize("kind", [Plain, Versioned])
def test_a_consumer_can_ask_for_a_copy(kind):
    hits = cube(engine="cuda").all(*map(WithInterface, chords(40)))
    expected = cube().all(*chords(40)).t
    shared, copied = Consumer(hits.t, kind, copy=False), Consumer(hits.t, kind, copy=True)
    assert shared.managed.tensor.data != copied.managed.tensor.data
    assert kind is Plain or (shared.managed.flags, copied.managed.flags) == (0, 2)
    assert_same(np.from_dlpack(hits.t, device="cpu", copy=True), expected)
    shared.release()
    del hits
    assert_same(copied.read(), expected)
    copied.release()


@pytest.mark.parametrize(("library", "guard"), [("torch", "device"), ("cupy", "Device")])
def test_an_array_is_exported_with_its_own_device_current(library, guard, monkeypatch):
    current = [1]

    @contextlib.contextmanager
    def make_current(number):
        current.append(number)
        yield
        current.pop()

    class Tensor(LikeTorch):
        __module__ = library

        def __dlpack__(self, stream=None):
            if current[-1] != self.__dlpack_device__()[1]:
                raise BufferError("Can't export tensors on a different CUDA device index")
            return super().__dlpack__(stream)

    class Parameter(Tensor):
        pass

    cuda = types.SimpleNamespace(**{guard: make_current})
    monkeypatch.setitem(sys.modules, library, types.SimpleNamespace(cuda=cuda))
    points = chords(30)[0]
    assert_same(cube().contains(Parameter(points)).to_numpy(), cube().contains(points))
    assert current == [1]


def test_the_results_of_an_empty_batch_name_its_device_and_open_none():
    class OnAnotherGpu(WithDlpack):
        def __dlpack_device__(self):
            # No machine has this GPU, so opening it would fail.
            return 2, 99

    ends = OnAnotherGpu(np.empty((0, 3)))
    for found in [cube().any([0, 0, 0], ends), *cube().first(ends, ends).values()]:
        assert (found.__dlpack_device__(), found.to_numpy().size) == ((2, 99), 0)


def test_an_array_that_numpy_can_read_is_downloaded_once():
    class LikeNumba(WithInterface):
        downloads = 0

        def __array__(self, *_, **__):
            self.downloads += 1
            return self.view

    starts, ends = chords(30)
    for others in [ends, WithInterface(ends)]:
        array = LikeNumba(starts)
        cube().count(array, others)
        assert array.downloads == 1


def test_a_stride_that_no_array_can_have_is_refused():
    class Endless(WithDlpack):
        def in_items(self, stride):
            return 2**62

    with pytest.raises(BufferError, match="out of range"):
        cube().contains(Endless(chords(5)[0]))


def test_an_array_that_numpy_can_read_stays_only_if_it_is_marked():
    class LikeNumba(WithInterface):
        def __array__(self, *_, **__):
            return self.view

    points = chords(30)[0]
    assert_same(cube().contains(LikeNumba(points)), cube().contains(points))
    found = cube(engine="cuda").contains(raysurf.on_device(LikeNumba(points)))
    assert_same(found.to_numpy(), cube().contains(points))
    with pytest.raises(TypeError, match="CUDA device, not ndarray"):
        raysurf.on_device(points)


def test_bad_arrays_are_refused():
    surface, (starts, ends) = cube(engine="cuda"), chords(20)
    bad, stray = ends.copy(), WithInterface(ends)
    bad[17, 1], stray.address = np.inf, ends.ctypes.data
    unnamed = WithInterface(ends)
    unnamed.stream.value = 0
    for second, error, words in [
        (WithDlpack(bad), ValueError, "segment ends, row 17: inf"),
        (
            WithDlpack(ends.astype("i4")),
            TypeError,
            "ends: on a GPU, expected float32 or float64, not int32",
        ),
        (WithInterface(ends.astype("f2")), TypeError, "not float16"),
        (WithInterface(ends[:, :2]), ValueError, r"ends: expected the shape \(n, 3\)"),
        (WithInterface(ends[:7]), ValueError, "20 starts but 7 ends"),
        (stray, ValueError, "not in a GPU's memory"),
        (unnamed, ValueError, "its stream is 0"),
    ]:
        with pytest.raises(error, match=words):
            surface.any(WithInterface(starts), second)
    with pytest.raises(TypeError, match="rays need arrays on the host"):
        surface.any(WithInterface(starts), directions=[0, 0, 1])
    found = surface.any(WithInterface(starts), WithInterface(ends))
    with pytest.raises(TypeError, match="to_numpy"):
        np.asarray(found)
    with pytest.raises(BufferError):
        found.__dlpack__(dl_device=(1, 0))
    assert_same(found.to_numpy(), cube().any(starts, ends))
