"""Arrays and results that stay on the GPU."""

import numpy as np
import pytest

import gpu_arrays
import raysurf
from gpu_arrays import Consumer, LikeTorch, Plain, Versioned, WithDlpack, WithInterface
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


@pytest.mark.parametrize("kind", [WithInterface, WithDlpack])
def test_every_shape_and_layout(kind):
    surface, batch = cube(engine="cuda"), chords(120)
    whole = np.concatenate(batch, axis=1)
    for base, view in [
        (whole, lambda base: base),
        (whole, lambda base: base.reshape(-1, 2, 3)[::-2]),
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
    counts = cube(engine="cuda").count(*map(WithInterface, chords(40)))
    address = counts.__cuda_array_interface__["data"][0]
    consumer, unused = Consumer(counts, Versioned), counts.__dlpack__()
    del counts
    assert_same(consumer.read(), cube().count(*chords(40)))
    consumer.release()
    assert gpu_arrays.is_allocated(address)
    del unused
    assert not gpu_arrays.is_allocated(address)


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
