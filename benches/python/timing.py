"""Interleaved rounds, and the tables that report them."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from peers import Array


def timed(run: Callable[[], Any]) -> float:
    start = time.perf_counter()
    result = run()
    seconds = time.perf_counter() - start
    del result
    return seconds


def interleave(clocks: list[Callable[[], float]], rounds: int) -> Array:
    """Each clock's seconds in each round, after an untimed one. Rounds take turns to begin."""
    seconds = np.empty((len(clocks), rounds + 1))
    for turn in range(rounds + 1):
        for index in np.roll(np.arange(len(clocks)), -turn):
            seconds[index, turn] = clocks[index]()
    return seconds[:, 1:]


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in [header, ["---"] + ["---:"] * (len(header) - 1), *rows]:
        print("|", " | ".join(row), "|")
    print(flush=True)
