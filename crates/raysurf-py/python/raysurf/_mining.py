"""Gives the warnings of `holes` and `blocks`."""

import warnings
from collections.abc import Iterable

from . import _warnings
from ._surface import Surface


def give_warnings(
    problems: list[tuple[str, str]], surfaces: Iterable[Surface], uses_parity: bool
) -> None:
    """Gives a job's warnings, and then its surfaces'. A problem is a class's name and a text."""
    for kind, message in problems:
        warnings.warn(message, getattr(_warnings, kind), stacklevel=3)
    for surface in surfaces:
        surface._pass_on_notices(stacklevel=4)
        if uses_parity:
            surface._warn_of_rule("parity", stacklevel=4)
