"""Queries of points and of grids: inside or outside, and how far from the surface."""

from typing import Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _options
from ._device_results import DeviceArray
from ._lazy_results import LazyNearest
from ._options import Query, Rule
from ._queries import DaskArray, GpuArray, Queries
from ._results import Location, Nearest


class _DefaultRule(str):
    """The default `rule` of a signed distance, by which a sheet is negative on its lower side.

    It equals the "winding" that the released signature has, but can be told from a caller's word.
    """


_DEFAULT_RULE = cast(Rule, _DefaultRule("winding"))


class PointQueries(Queries):
    @overload
    def contains(self, points: DaskArray, *, rule: Rule = "parity") -> Any: ...
    @overload
    def contains(self, points: GpuArray, *, rule: Rule = "parity") -> DeviceArray: ...
    @overload
    def contains(self, points: ArrayLike, *, rule: Rule = "parity") -> NDArray[np.uint8]: ...
    def contains(self, points: Any, *, rule: Rule = "parity") -> Any:
        """The `Location` of each point. To select points, use `inside`, which gives a mask.

        By the rule "parity", a point is inside if an odd number of triangles is straight above it
        (+z). By "winding", it is inside if the triangles surround it, which suits solids with gaps,
        overlaps or duplicates. If the rule may mislead on this surface, its first use gives a
        `ParityWarning` or a `FlawWarning`.
        """
        return self._ask(Query("contains", rule=_options.rule(rule)), {"points": points})

    @overload
    def inside(
        self, points: DaskArray, *, rule: Rule = "winding", surface: bool = False
    ) -> Any: ...
    @overload
    def inside(
        self, points: ArrayLike | GpuArray, *, rule: Rule = "winding", surface: bool = False
    ) -> NDArray[np.bool_]: ...
    def inside(self, points: Any, *, rule: Rule = "winding", surface: bool = False) -> Any:
        """Whether each point is inside. With `surface=True`, a point on the surface counts too.

        For `rule`, see `contains`. To count what is below an open terrain, pass "parity". For points
        on a GPU, the mask is still a NumPy array.
        """
        found = self._ask(Query("contains", rule=_options.rule(rule)), {"points": points})
        locations = found.to_numpy() if isinstance(found, DeviceArray) else found
        return (
            locations != Location.OUTSIDE.value if surface else locations == Location.INSIDE.value
        )

    def contains_grid(
        self,
        corner: ArrayLike,
        cell_size: ArrayLike,
        counts: ArrayLike,
        *,
        rule: Rule = "parity",
        azimuth: float = 0.0,
        dip: float = 0.0,
        plunge: float = 0.0,
    ) -> NDArray[np.uint8]:
        """`contains` for the cell centres of a block model, many times faster.

        `corner` is the grid's lowest point. In each argument, one number stands for three equal
        ones. The result has the shape `counts`, and its `[i, j, k]` is for
        `corner + ((i, j, k) + 0.5) * cell_size`.

        The angles, in degrees, turn the grid about `corner`. Its y axis gets the bearing `azimuth`,
        clockwise from north, and points `plunge` below the horizon. `dip` tilts the grid about that
        axis, and lowers its x axis. With a dip or a plunge, this is only as fast as `contains`.
        """
        query = Query("contains_grid", rule=_options.rule(rule))
        grid = _arrays.rotated_grid(corner, cell_size, counts, azimuth, dip, plunge)
        return np.asarray(self._ask(query, {"grid": grid}))

    @overload
    def nearest(self, points: DaskArray, *, within: float | None = None) -> LazyNearest: ...
    @overload
    def nearest(self, points: ArrayLike, *, within: float | None = None) -> Nearest: ...
    def nearest(self, points: Any, *, within: float | None = None) -> Any:
        """The point of the surface that is nearest to each point, if it is no further than `within`.

        If several triangles are exactly as near, `triangle` is the lowest of their indices.
        """
        return self._ask(
            Query("nearest", Nearest, within=_options.within(within)), {"points": points}
        )

    def nearest_grid(
        self,
        corner: ArrayLike,
        cell_size: ArrayLike,
        counts: ArrayLike,
        *,
        within: float | None = None,
        azimuth: float = 0.0,
        dip: float = 0.0,
        plunge: float = 0.0,
    ) -> Nearest:
        """`nearest` for a grid, as in `contains_grid`. Each column has the shape `counts`."""
        query = Query("nearest_grid", Nearest, within=_options.within(within))
        grid = _arrays.rotated_grid(corner, cell_size, counts, azimuth, dip, plunge)
        return Nearest(self._ask(query, {"grid": grid}))

    @overload
    def signed_distance(
        self, points: DaskArray, *, rule: Rule = _DEFAULT_RULE, within: float | None = None
    ) -> Any: ...
    @overload
    def signed_distance(
        self, points: ArrayLike, *, rule: Rule = _DEFAULT_RULE, within: float | None = None
    ) -> NDArray[np.float64]: ...
    def signed_distance(
        self, points: Any, *, rule: Rule = _DEFAULT_RULE, within: float | None = None
    ) -> Any:
        """Each point's distance from the surface, which is negative inside by `rule`.

        If no `rule` is passed and the surface is a sheet, such as a terrain, the distance is negative
        on its lower side. Beyond `within` it is infinite, and still has its sign.
        """
        return self._ask(_signed("signed_distance", rule, within), {"points": points})

    def signed_distance_grid(
        self,
        corner: ArrayLike,
        cell_size: ArrayLike,
        counts: ArrayLike,
        *,
        rule: Rule = _DEFAULT_RULE,
        within: float | None = None,
        azimuth: float = 0.0,
        dip: float = 0.0,
        plunge: float = 0.0,
    ) -> NDArray[np.float64]:
        """`signed_distance` for a grid, as in `contains_grid`."""
        grid = _arrays.rotated_grid(corner, cell_size, counts, azimuth, dip, plunge)
        return np.asarray(self._ask(_signed("signed_distance_grid", rule, within), {"grid": grid}))


def _signed(name: str, rule: Rule, within: float | None) -> Query:
    chosen = None if isinstance(rule, _DefaultRule) else _options.rule(rule)
    return Query(name, rule=chosen, within=_options.within(within))
