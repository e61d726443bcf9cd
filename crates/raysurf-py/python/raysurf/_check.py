"""Checks several surfaces at once."""

from . import _flaws
from ._flaws import Flaws
from ._named_surfaces import Surfaces, by_name, usable


def check(surfaces: Surfaces) -> Flaws:
    """Lists each surface's flaws, and where two surfaces cross, as the command `raysurf check` does.

    Args:
        surfaces: A `Surface` or a path, a list of those, or a dict of them by name.
    """
    # The search for flaws uses neither a GPU nor the tree.
    return _flaws.find(usable(by_name("surfaces", surfaces, "surface", engine="cpu", tree="none")))
