import os
import subprocess
import sys
import time

import dask
import dask.array as da
import numpy as np
import pytest
from dask.distributed import Client, LocalCluster, get_worker

from raysurf import LazyHits, OpenSurfaceWarning, Surface, _shared_surface
from support import ENGINES, QUERIES, TRIANGLE, assert_same, chords, cube


@pytest.fixture
def client():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("query", QUERIES)
def test_lazy_results_equal_eager_ones(query, engine):
    ask, (starts, ends) = getattr(cube(engine=engine), query), chords(500)
    lazy_starts, lazy_ends = da.from_array(starts, (130, 2)), da.from_array(ends, 70)
    expected = ask(starts, ends)
    pairs = da.stack([lazy_starts, lazy_ends], axis=1)
    for batch in (lazy_starts, lazy_ends), (starts, lazy_ends), (pairs,), (pairs.reshape(-1, 6),):
        assert_same(ask(*batch).compute(), expected)
    for one in starts[0].tolist(), lazy_starts[0], lazy_starts[:1]:
        assert_same(ask(one, directions=lazy_ends).compute(), ask(starts[0], directions=ends))
    assert_same(ask(lazy_starts[0], ends).compute(), ask(starts[0], ends))
    assert_same(ask(lazy_starts[:0], lazy_ends[:0]).compute(), ask([], []))


def test_columns_are_dask_arrays():
    starts, ends = chords(500)
    lazy, hits = cube().all(da.from_array(starts, 100), ends), cube().all(starts, ends)
    assert isinstance(lazy, LazyHits)
    assert [column.dtype for column in lazy.values()] == [column.dtype for column in hits.values()]
    assert lazy.segment[lazy.distance > 1].sum().compute() == hits.segment[hits.distance > 1].sum()
    assert_same(lazy.persist().compute(), hits)


@pytest.mark.parametrize("is_distributed", [False, True])
def test_dask_itself_computes_lazy_hits(is_distributed, request):
    client = request.getfixturevalue("client") if is_distributed else None
    surface, (starts, ends) = cube(engine="cpu"), chords(500)
    lazy, hits = surface.all(da.from_array(starts, 100), ends), surface.all(starts, ends)
    computed, points = dask.compute(lazy, lazy.point)
    assert_same(computed, hits)
    assert_same(points, hits.point)
    assert_same(dask.persist(lazy)[0].compute(), hits)
    assert_same(dask.compute(lazy.persist())[0], hits)
    assert_same(dask.delayed(lambda found: found.t)(lazy).compute(), hits.t)
    if client:
        assert_same(client.compute(lazy).result(), hits)
        assert_same(client.persist(lazy).compute(), hits)


@pytest.mark.parametrize("is_distributed", [False, True])
def test_dask_itself_computes_images(is_distributed, request):
    client = request.getfixturevalue("client") if is_distributed else None
    surface, (starts, ends) = cube(), chords(24).reshape(2, 4, 6, 3)

    def results(rows):
        found = [getattr(surface, query)(rows, ends) for query in [*QUERIES, "pieces"]]
        for query in "nearest", "inside", "contains", "signed_distance", "polyline_hits":
            found.append(getattr(surface, query)(rows))
        return [*found, surface.polyline_pieces(rows), *surface.advance(rows, ends)]

    for chunks in (2, 6, 3), (3, 2, 2), (4, 6, 3):
        lazy = results(da.from_array(starts, chunks))
        # One by one, since Dask's client may reorder a list that mixes arrays and dicts.
        computed = client.gather(list(map(client.compute, lazy))) if client else dask.compute(*lazy)
        persisted = dask.compute(*dask.persist(*lazy))
        for *found, expected in zip(computed, persisted, results(starts), strict=True):
            for answer in found:
                assert_same(answer, expected)


@pytest.mark.parametrize(
    "ask",
    [
        lambda starts, ends: cube().all(starts, ends),
        lambda starts, ends: cube().pieces(starts, ends),
        lambda starts, _: cube().nearest(starts),
    ],
)
def test_lazy_tables_are_counted_and_filtered(ask):
    def refuse(*_, **__):
        pytest.fail("it was computed early")

    starts, ends = chords(120).reshape(2, 10, 12, 3)
    eager = ask(starts, ends)
    name = "z" if "z" in eager else "t0"
    with dask.config.set(scheduler=refuse):
        lazy = ask(da.from_array(starts, (4, 5, 3)), ends)
        some = lazy[lazy[name] > 0.2]
        fewer, none = some[some[name] < 0.7], some[some[name] < 0]
        sizes = lazy.size, some.size, none.size
    expected = eager[eager[name] > 0.2]
    assert type(some) is type(lazy)
    assert dask.compute(*sizes) == (eager.size, expected.size, 0)
    assert_same(some.compute(), expected)
    assert_same(dask.compute(fewer)[0], expected[expected[name] < 0.7])
    assert eager.size > expected.size > 0


def test_threads_use_the_surface_itself(monkeypatch):
    surface, points = cube(), chords(500)[0]
    monkeypatch.delattr(Surface, "_build")
    assert_same(surface.contains(da.from_array(points, 70)).compute(), surface.contains(points))


def test_errors_are_early_or_name_the_row_in_the_whole_array():
    starts, ends = chords(500)
    ends[333] = np.nan
    lazy = da.from_array(ends, 100)
    for result in cube().first(starts, lazy), cube().contains(lazy):
        with pytest.raises(ValueError, match="row 333: NaN"):
            result.compute()
    with pytest.raises(ValueError, match="499 starts but 500 ends"):
        cube().any(starts[1:], lazy)
    with pytest.raises(ValueError, match="points: expected the shape"):
        cube().contains(lazy[:, :2])
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        cube().contains(lazy[lazy[:, 0] > 0])
    with pytest.warns(OpenSurfaceWarning):
        Surface(*TRIANGLE).contains(lazy)


def test_dask_is_optional():
    script = f"""
import sys, raysurf
raysurf.Surface(*{TRIANGLE}).any([0, 0, 0], [1, 1, 1])
print("dask" in sys.modules)"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


def test_each_worker_gets_and_builds_the_surface_once(client, monkeypatch):
    def start_counting():
        _shared_surface.counts = {"received": 0, "built": 0}

        def counted(name, method):
            def call(*arguments):
                _shared_surface.counts[name] += 1
                return method(*arguments)

            return call

        _shared_surface.SharedSurface.__init__ = counted(
            "received", _shared_surface.SharedSurface.__init__
        )
        Surface._build = counted("built", Surface._build)

    def slowly(block):
        time.sleep(0.02)
        return block

    surface, (starts, ends) = cube(), chords(8000)
    lazy = da.from_array(starts, (100, 3)).map_blocks(slowly)
    client.run(start_counting)
    # The scheduler is in this process, and must not build.
    monkeypatch.delattr(Surface, "_build")
    assert_same(surface.all(lazy, ends).compute(), surface.all(starts, ends))
    assert (
        list(client.run(lambda: _shared_surface.counts).values())
        == [{"received": 1, "built": 1}] * 2
    )
    assert_same(surface.contains(lazy).compute(), surface.contains(starts))
    assert list(client.run(lambda: _shared_surface.counts["built"]).values()) == [1, 1]


def test_a_worker_is_killed_midway(client, tmp_path):
    death = tmp_path / "death"

    def die_once(block):
        # Only a worker that holds the surface and finished chunks has anything to lose.
        if len(get_worker().data) > 10 and _shared_surface._recent:
            try:
                death.touch(exist_ok=False)
            except FileExistsError:
                return block
            os.kill(os.getpid(), 9)
        return block

    surface, (starts, ends) = cube(engine="auto"), chords(4000)
    lazy = da.from_array(starts, (50, 3)).map_blocks(die_once, meta=starts[:0])
    before = set(client.run(os.getpid).values())
    assert_same(surface.all(lazy, ends).compute(), cube().all(starts, ends))
    assert death.exists()
    client.wait_for_workers(2, timeout=60)
    assert len(before & set(client.run(os.getpid).values())) == 1


def test_lazy_hits_have_only_the_fields_asked_for():
    surface, (starts, ends) = cube(), chords(300)
    lazy = [surface.all(da.from_array(starts, 70), ends, fields=names) for names in ("t", "u,t")]
    for found, names in zip(dask.compute(*lazy), ("t", "u,t"), strict=True):
        assert_same(found, surface.all(starts, ends, fields=names))
