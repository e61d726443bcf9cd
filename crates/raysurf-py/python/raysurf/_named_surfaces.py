"""The surfaces that a function takes: one or several, built or as files, with or without names."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from . import _native
from ._surface import Surface

OneSurface = Surface | str | os.PathLike[str]
Surfaces = OneSurface | Iterable[OneSurface] | Mapping[str, OneSurface]


def by_name(argument: str, value: Any, noun: str, **options: Any) -> dict[str, Surface]:
    """Names each file by its stem, and each `Surface` by `noun`. Files are built with `options`."""
    if isinstance(value, Mapping):
        pairs = [(str(name), surface) for name, surface in value.items()]
    else:
        is_one = isinstance(value, str) or not isinstance(value, Iterable)
        many = [] if value is None else [value] if is_one else list(value)
        pairs = [
            (Path(surface).stem if _is_path(surface) else name, surface)
            for name, surface in zip(numbered(noun, len(many)), many, strict=True)
        ]
    named = {}
    for name, surface in pairs:
        if name in named:
            raise ValueError(f"{argument}: two surfaces are called {name!r}; name them in a dict")
        if not (isinstance(surface, Surface) or _is_path(surface)):
            raise TypeError(
                f"{argument}: expected a Surface or a path, not {type(surface).__name__}"
            )
        named[name] = surface if isinstance(surface, Surface) else Surface.load(surface, **options)
    return named


def numbered(noun: str, count: int) -> list[str]:
    """Returns `count` names, which have numbers if there are several."""
    return [noun] if count == 1 else [f"{noun}_{place}" for place in range(count)]


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def usable(named: dict[str, Surface]) -> list[tuple[str, _native.Surface]]:
    """Returns the surfaces in the form that the extension module takes."""
    return [(name, surface._usable()) for name, surface in named.items()]
