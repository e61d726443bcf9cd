"""The keywords that choose how a surface works."""

import operator
from typing import Any, Literal, TypedDict

import numpy as np

# Only for type checkers, which cannot read the library's lists. A test holds these to those.
Engine = Literal["auto", "cpu", "cuda"]
Tree = Literal["auto", "sah", "lbvh", "kd", "none"]


class Options(TypedDict):
    # None is for the default of the process that builds the surface.
    engine: Engine | None
    tree: Tree
    threads: int | None
    device: int | None
    memory_limit: int | None
    sort_segments: bool


def checked(options: Options) -> Options:
    """The same options as plain Python values."""
    if not isinstance(options["sort_segments"], bool | np.bool_):
        raise TypeError(f"sort_segments: expected True or False, not {options['sort_segments']!r}")
    return Options(
        engine=None if options["engine"] is None else _word("engine", options["engine"]),
        tree=_word("tree", options["tree"]),
        threads=_optional_integer("threads", options["threads"], 16),
        device=_optional_integer("device", options["device"], 32),
        memory_limit=_optional_integer("memory_limit", options["memory_limit"], 64),
        sort_segments=bool(options["sort_segments"]),
    )


def portable(options: Options) -> Options:
    """For another process, where the engine auto must not insist on this one's device."""
    return {**options, "device": None} if options["engine"] in ("auto", None) else options.copy()


def integer(name: str, value: Any, bits: int) -> int:
    """A whole number from 0 that fits in `bits`."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name}: expected an integer, not {value!r}") from None
    if not 0 <= number < 1 << bits:
        raise ValueError(f"{name}: expected 0 to {(1 << bits) - 1}, not {number}")
    return number


def _optional_integer(name: str, value: Any, bits: int) -> int | None:
    return None if value is None else integer(name, value, bits)


def _word(name: str, value: Any) -> Any:
    if not isinstance(value, str):
        raise TypeError(f"{name}: expected a string, not {value!r}")
    return str.__str__(value)
