"""Queries that follow a path: its pieces, its clearance, the hits of polylines, and particles."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypedDict, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _options
from ._lazy_results import LazyClearance, LazyHits, LazyPieces
from ._options import HIT_FIELDS, Fields, Query, Rule
from ._queries import DaskArray, Queries, named
from ._results import Clearance, Hits, Pieces

if TYPE_CHECKING:
    from typing_extensions import Unpack

Polylines = ArrayLike | Iterable[ArrayLike]
# A bounce needs the normal.
ADVANCE_FIELDS = (*HIT_FIELDS, "side", "nx", "ny", "nz")


class AdvanceOptions(TypedDict, total=False):
    directions: ArrayLike | None
    t_max: ArrayLike | None
    skip: ArrayLike | None
    fields: Fields


class PathQueries(Queries):
    @overload
    def pieces(
        self, starts: DaskArray, ends: ArrayLike | None = None, *, rule: Rule = "winding"
    ) -> LazyPieces: ...
    @overload
    def pieces(
        self, starts: ArrayLike, ends: DaskArray, *, rule: Rule = "winding"
    ) -> LazyPieces: ...
    @overload
    def pieces(
        self, starts: ArrayLike, ends: ArrayLike | None = None, *, rule: Rule = "winding"
    ) -> Pieces: ...
    def pieces(self, starts: Any, ends: Any = None, *, rule: Rule = "winding") -> Any:
        """Cuts each segment into the parts that are inside, outside and in the surface.

        Neighbouring parts with one location are merged, so a graze splits nothing. Takes starts and
        ends, or whole segments. For `rule`, see `contains`.
        """
        return self._ask(Query("pieces", Pieces, rule=_options.rule(rule)), named(starts, ends))

    @overload
    def clearance(
        self, starts: DaskArray, ends: ArrayLike | None = None, *, within: float | None = None
    ) -> LazyClearance: ...
    @overload
    def clearance(
        self, starts: ArrayLike, ends: DaskArray, *, within: float | None = None
    ) -> LazyClearance: ...
    @overload
    def clearance(
        self, starts: ArrayLike, ends: ArrayLike | None = None, *, within: float | None = None
    ) -> Clearance: ...
    def clearance(self, starts: Any, ends: Any = None, *, within: float | None = None) -> Any:
        """The distance from each segment to the surface, if it is no more than `within`.

        The distance is 0 exactly when the segment touches the surface. If several triangles are exactly
        as near, `triangle` is the lowest of their indices. This query always runs on the CPU.
        """
        query = Query("clearance", Clearance, within=_options.within(within))
        return self._ask(query, named(starts, ends))

    @overload
    def polyline_hits(self, polylines: DaskArray, *, fields: Fields = None) -> LazyHits: ...
    @overload
    def polyline_hits(self, polylines: Polylines, *, fields: Fields = None) -> Hits: ...
    def polyline_hits(self, polylines: Any, *, fields: Fields = None) -> Any:
        """Every hit of each polyline, in order along it. A hit at a joint is one hit.

        `polylines` is a list of arrays of shape (k, 3), or an array of shape (n, k, 3). `t` counts
        the links, so 2.5 is midway from the third point to the fourth. `distance` is along the line.
        """
        query = Query("polyline_hits", Hits, _options.fields(fields, first="polyline"))
        return self._ask(query, {"polylines": polylines})

    @overload
    def polyline_pieces(self, polylines: DaskArray, *, rule: Rule = "winding") -> LazyPieces: ...
    @overload
    def polyline_pieces(self, polylines: Polylines, *, rule: Rule = "winding") -> Pieces: ...
    def polyline_pieces(self, polylines: Any, *, rule: Rule = "winding") -> Any:
        """`pieces` for polylines, which are as in `polyline_hits`. A piece runs on through joints."""
        query = Query("polyline_pieces", Pieces, rule=_options.rule(rule))
        return self._ask(query, {"polylines": polylines})

    @overload
    def advance(
        self, starts: DaskArray, ends: ArrayLike | None = None, **options: "Unpack[AdvanceOptions]"
    ) -> tuple[Any, LazyHits]: ...
    @overload
    def advance(
        self, starts: ArrayLike, ends: DaskArray, **options: "Unpack[AdvanceOptions]"
    ) -> tuple[Any, LazyHits]: ...
    @overload
    def advance(
        self, starts: ArrayLike, ends: ArrayLike | None = None, **options: "Unpack[AdvanceOptions]"
    ) -> tuple[NDArray[np.float64], Hits]: ...
    def advance(
        self,
        starts: Any,
        ends: Any = None,
        *,
        directions: Any = None,
        t_max: Any = None,
        skip: Any = None,
        fields: Fields = None,
    ) -> Any:
        """Moves a particle along each segment: to its end, or to just short of its first hit.

        Returns the particles' points, of shape (n, 3), and the hits of those that were stopped, by
        default with `side` and `normal`. The way from a start to its point meets nothing, exactly,
        so a particle that is only ever advanced cannot cross a wall. Keep the points as float64.

        With `directions` in place of `ends`, a particle follows its ray as far as `t_max`. Without
        `t_max`, one that meets nothing gets infinite coordinates.
        """
        query = Query("advance", Hits, _options.fields(fields, ADVANCE_FIELDS))
        hits = self._ask(query, named(starts, ends, directions, skip=skip, t_max=t_max))
        return hits.pop("points"), hits
