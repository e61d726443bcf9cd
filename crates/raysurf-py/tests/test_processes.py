"""Threads, signals, forks and pickles."""

import multiprocessing
import os
import pickle
import pickletools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from raysurf import Surface
from support import CUBE, ENGINES, assert_same, chords, cube, needs_cuda

# Written by the first release. It must never be made again: users have files like it.
STORED = Path(__file__).with_name("surface-v1.pickle")

forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="the system has no fork")


def in_fork(work):
    """What `work` returns or raises in a forked child."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def report():
        try:
            sender.send(work())
        except RuntimeError as error:
            sender.send(error)

    child = context.Process(target=report)
    child.start()
    sender.close()
    try:
        assert receiver.poll(60), "the child hangs"
        return receiver.recv()
    finally:
        child.kill()
        child.join()


@pytest.mark.parametrize("engine", ENGINES)
def test_threads_share_a_surface(engine):
    surface, batches = cube(engine=engine), [chords(2000, seed) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda batch: surface.all(*batch), batches))
    for batch, hits in zip(batches, found, strict=True):
        assert_same(hits, cube().all(*batch))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("query", ["count", "first"])
def test_ctrl_c_from_another_thread_stops_an_endless_batch(query, threads):
    # The thread can only send the signal if the query has released the GIL. Every segment tests
    # every triangle, so that the batch would take hours.
    script = f"""
import signal, threading, numpy as np, raysurf
signal.signal(signal.SIGINT, signal.default_int_handler)
vertices = np.random.default_rng(0).random((30_000, 3))
surface = raysurf.Surface(
    vertices, np.arange(30_000).reshape(-1, 3), engine="cpu", tree="none", threads={threads})
ends = np.broadcast_to([1.0, 1, 1], (10**9, 3))
threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
try:
    surface.{query}([0, 0, 0], ends)
except KeyboardInterrupt:
    print("stopped", surface.any([0, 0, 0], [1, 1, 1]))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60)
    assert printed == "stopped [ True]\n"


@forks
@pytest.mark.parametrize("threads", [None, 1, 3])
def test_a_forked_child_queries_and_builds(threads):
    surface, batch = cube(threads=threads), chords(30_000)
    expected = surface.all(*batch)
    assert_same(in_fork(lambda: surface.all(*batch)), expected)
    soup = np.random.default_rng(0).random((60_000, 3)), np.arange(60_000).reshape(-1, 3)
    assert in_fork(lambda: Surface(*soup, engine="cpu", threads=threads).triangle_count) == 20_000
    assert_same(surface.all(*batch), expected)


@forks
@needs_cuda
def test_a_fork_leaves_the_gpu_behind():
    optional, required, batch = cube(engine="auto", device=0), cube(engine="cuda"), chords(100)
    expected = optional.all(*batch)
    assert_same(in_fork(lambda: optional.all(*batch)), expected)
    assert in_fork(lambda: (optional.engine, Surface(*CUBE).engine)) == ("cpu", "cpu")
    for work in lambda: required.all(*batch), lambda: cube(engine="cuda"):
        assert "'spawn'" in str(in_fork(work))
    assert optional.engine == "cuda"


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_surfaces_and_results_pickle(precision):
    surface = Surface((CUBE[0] + 0.1).astype(precision), CUBE[1], tree="lbvh", threads=np.int8(1))
    copy, hits = pickle.loads(pickle.dumps(surface)), surface.all(*chords(100))
    assert copy.__getstate__() == surface.__getstate__()
    assert_same(copy.all(*chords(100)), hits)
    assert_same(pickle.loads(pickle.dumps(hits)), hits)
    assert b"_results" not in pickle.dumps([hits, surface.topology()])
    assert pickle.loads(pickle.dumps(Surface([], []))).triangle_count == 0


def test_a_pickle_names_nothing_but_the_public_class():
    steps = pickletools.genops(pickle.dumps(cube(threads=np.int8(1)), protocol=3))
    assert [name for step, name, _ in steps if step.name == "GLOBAL"] == ["raysurf Surface"]


def test_version_1_loads():
    surface = pickle.loads(STORED.read_bytes())
    hits = surface.first([500001.5, 7500001, 1], [500001.5, 7500001, -3])
    assert (hits.triangle.tolist(), hits.t.tolist()) == ([1], [(1 - 0.1) / 4])
    assert surface.__getstate__()["options"]["threads"] == 2


def test_a_later_version_is_refused():
    with pytest.raises(ValueError, match="version 2.*upgrade raysurf"):
        Surface.__new__(Surface).__setstate__({"version": 2})


@needs_cuda
def test_a_pickle_from_a_gpu_loads_without_one():
    surface = cube(engine="auto", device=0)
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).engine)"
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        input=pickle.dumps(surface),
        env=os.environ | {"PTX_SIM_DEVICES": "0", "CUDA_VISIBLE_DEVICES": ""},
    )
    assert (surface.engine, printed.strip()) == ("cuda", b"cpu")
