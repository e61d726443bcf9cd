"""Carries a surface to other processes, and builds it once in each that asks for it."""

import os
import threading
from collections import deque
from typing import Any
from weakref import WeakValueDictionary

from ._surface import Surface

_built: WeakValueDictionary[str, Surface] = WeakValueDictionary()
# A worker drops a shared surface with its computation, and the next is likely to need the same surface.
_recent: deque[Surface] = deque(maxlen=4)
_building = threading.Lock()


def _renew_lock() -> None:
    global _building
    _building = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


class SharedSurface:
    """Unlike a surface, it can be unpickled without a build, as a scheduler must."""

    def __init__(self, token: str, content: Surface | dict[str, Any]) -> None:
        self._token = token
        self._content = content

    @classmethod
    def of(cls, surface: Surface) -> "SharedSurface":
        shared = cls(surface._token, surface)
        surface._shares.add(shared)
        return shared

    def keep(self, unmoved: Surface) -> None:
        """A lazy result is for the surface as it was when the query was made."""
        self._content = unmoved

    def open(self) -> Surface:
        with _building:
            if not isinstance(self._content, Surface):
                surface = _built.get(self._token)
                if surface is None:
                    surface = Surface.__new__(Surface)
                    surface.__setstate__(self._content)
                    _built[self._token] = surface
                    _recent.append(surface)
                self._content = surface
            return self._content

    def __reduce__(self) -> tuple[Any, ...]:
        content = self._content
        state = content.__getstate__() if isinstance(content, Surface) else content
        return SharedSurface, (self._token, state)

    def __dask_tokenize__(self) -> str:
        return self._token
