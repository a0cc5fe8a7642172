"""Where each stop joins the streets."""

from __future__ import annotations

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.costs.reach import far_distance
from tspgeo.costs.streets import tracks
from tspgeo.costs.streets.graph import Groups, StreetGraph
from tspgeo.costs.streets.streets import ANYWHERE, NO_STOPPING, SECOND_CHOICE
from tspgeo.costs.streets.turns import TurnGraph
from tspgeo.costs.streets.vertices import along, pair_lengths, reproject
from tspgeo.errors import InputError, TspGeoWarning

SECOND_CHOICE_METRES = 15  # a second choice that is this much nearer than a first is taken
# A stop joins the street of its address if that is this near, or this little beyond the nearest.
NAMED_METRES, NAMED_FURTHER_METRES = 60, 40
_RUN = 8  # segments to an entry of the index: fewer cost memory, more cost time per stop
_SHARE_STEPS = 2**20
_SAMPLE = 24  # stops that choose the part
_LARGE_PART = 0.1  # of the longest part


class Snaps(NamedTuple):
    """Where each stop meets its street."""

    segment: Ints
    share: Floats
    """How far along the segment, from 0 to 1. Exactly 0 or 1 on a vertex."""
    xy: Floats
    """In the network's CRS."""
    distance: Floats
    """From the stop to its street, or to the end of its branch, on the ground."""
    part: int
    """The part of the network that the stops all join."""
    points: Floats
    """The stops themselves, on the plane."""
    nearest: Floats
    """From each stop to the nearest street of the part, on the plane."""
    branches: dict[int, tracks.Branch]
    """The way along tracks from the street, for the stops that have one."""


class Snapper:
    """The boxes around short runs of segments. Only those near the stops are ever indexed."""

    def __init__(self, graph: StreetGraph, turns: TurnGraph) -> None:
        self._graph = graph
        ends, plane = graph.segments.ends, graph.vertices.plane
        opens_run = (np.arange(len(ends)) - graph.bounds[graph.link_of]) % _RUN == 0
        opens_run[1:] |= np.diff(graph.stopping) != 0
        first = np.flatnonzero(opens_run)
        self._bounds = np.append(first, len(ends))
        last = plane[ends[self._bounds[1:] - 1, 1]]
        self._low = np.minimum(np.minimum.reduceat(plane[ends[:, 0]], first), last)
        self._high = np.maximum(np.maximum.reduceat(plane[ends[:, 0]], first), last)
        self._lengths = np.add.reduceat(graph.segments.measures["length"][:, 0], first)
        self._far = far_distance(graph.vertices.crs is not None, graph.vertices.diagonal)

        # A link is in the largest part that any of its states is in.
        states = np.flatnonzero(turns.part_of >= 0)
        arcs, parts = turns.arc_of[states], turns.part_of[states]
        order = np.lexsort((parts, np.bincount(parts, graph.whole("length", arcs))[parts]))
        link_part = np.full(len(graph.bounds) - 1, -1)
        link_part[arcs[order] // 2] = parts[order]
        run_part = link_part[graph.link_of[first]]
        runs = np.flatnonzero(run_part >= 0)
        self._parts, numbers = np.unique(run_part[runs], return_inverse=True)
        self._runs_in = Groups(numbers, len(self._parts), runs)
        self._part_lengths = np.bincount(numbers, self._lengths[runs])

    def snap(self, xy: Floats, crs: CRS | None, streets: np.ndarray | None = None) -> Snaps:
        """`streets` has the name of the street in each stop's address, if any is known."""
        vertices, ends = self._graph.vertices, self._graph.segments.ends
        points = vertices.flatten(xy, crs)
        if not np.isfinite(points).all():
            raise InputError("A stop is on the far side of the Earth from the streets.")
        number = self._part_near(points)
        runs = self._runs_in[number]
        segment, share, nearest = self._best(points, runs)
        if streets is not None:
            self._prefer_named(points, streets, runs, segment, share, nearest)
        first, second = vertices.xy[ends[segment].T]
        start, end = vertices.plane[ends[segment].T]

        # A segment is straight as drawn, and slightly bent on the plane: correct for that.
        drawn = vertices.flatten(vertices.between(first, second, share), vertices.crs)
        share = np.clip(share + along(points - drawn, end - start), 0, 1)
        if self._graph.is_extract:
            # Each cut has its own plane. Rounded, the costs and so the route are the same in all.
            share = np.round(share * _SHARE_STEPS) / _SHARE_STEPS
        # A stop just past a vertex is put on it, or rounding could force a one-way detour.
        off_vertex = np.minimum(share, 1 - share) * np.hypot(*(end - start).T)
        share = np.where(off_vertex <= vertices.tolerance, np.round(share), share)

        snapped = vertices.between(first, second, share)
        before = pair_lengths(first, snapped, vertices.crs)
        whole = before + pair_lengths(snapped, second, vertices.crs)
        share = np.divide(before, whole, out=share, where=whole > 0)
        branches = self._branches(points, runs, nearest, segment, share)
        reached = snapped.copy()
        for stop, branch in branches.items():
            snapped[stop], reached[stop] = branch.xy[[0, -1]]
        distance = pair_lengths(xy, reproject(reached, vertices.crs, crs), crs)
        part = int(self._parts[number])
        return Snaps(segment, share, snapped, distance, part, points, nearest, branches)

    def has_nearer(self, snaps: Snaps, links: Flags) -> bool:
        """Whether one of these links, which one can stop in, is nearer to a stop than its part."""
        first = self._bounds[:-1]
        could_serve = links[self._graph.link_of[first]] & (self._graph.stopping[first] == ANYWHERE)
        could_serve[self._runs_of(snaps.part)] = False
        low, high = snaps.points.min(axis=0), snaps.points.max(axis=0)
        runs = np.flatnonzero(could_serve & self._touching(low, high, snaps.nearest.max()))
        return bool(
            len(runs) and (self._nearest_among(snaps.points, runs)[2] < snaps.nearest).any()
        )

    def _runs_of(self, part: int) -> Ints:
        return self._runs_in[int(np.searchsorted(self._parts, part))]

    def _segments_to_stop_in(self, runs: Ints) -> Ints:
        is_chosen = np.zeros(len(self._lengths), bool)
        is_chosen[runs] = True
        is_chosen = is_chosen.repeat(np.diff(self._bounds))
        return np.flatnonzero(is_chosen & (self._graph.stopping < NO_STOPPING))

    def _prefer_named(
        self, points: Floats, names: Any, runs: Ints, segment: Ints, share: Floats, nearest: Floats
    ) -> None:
        """Change `segment` and `share` for each stop whose address names a street nearby."""
        graph = self._graph
        name_of, wanted = pd.factorize(pd.Series(names, dtype=object).str.casefold())
        street_name, known = pd.factorize(graph.names)
        candidates = self._segments_to_stop_in(runs)
        numbers = pd.Index(wanted).get_indexer(pd.Series(known, dtype=object).str.casefold())
        numbers = numbers[street_name[graph.segments.street[candidates]]]
        named = Groups(numbers[numbers >= 0], len(wanted), candidates[numbers >= 0])
        metre = graph.vertices.metre
        most = np.maximum(NAMED_METRES * metre, nearest + NAMED_FURTHER_METRES * metre)
        for stop, number in enumerate(name_of.tolist()):
            if number >= 0 and wanted[number] and len(choices := named[number]):
                found, its_share, gap = self._nearest_of(points[[stop]], choices[None])
                if gap[0] <= most[stop]:
                    segment[stop], share[stop] = found[0], its_share[0]

    def _branches(
        self, points: Floats, runs: Ints, nearest: Floats, segment: Ints, share: Floats
    ) -> dict[int, tracks.Branch]:
        """The ways along tracks. Their stops' `segment` and `share` move to where they begin."""
        far = np.flatnonzero(nearest > tracks.LEAST_METRES)
        if not len(far) or not len(self._graph.tracks):
            return {}
        candidates = self._segments_to_stop_in(runs)
        on_streets, first = np.unique(self._graph.segments.ends[candidates], return_index=True)
        if not len(on_streets):
            return {}
        found = self._graph.tracks.branches(points[far], nearest[far], on_streets)
        branches = {int(far[row]): branch for row, branch in found.items()}
        for stop, branch in branches.items():
            row, share[stop] = divmod(first[np.searchsorted(on_streets, branch.vertices[0])], 2)
            segment[stop] = candidates[row]
        return branches

    def _part_near(self, points: Floats) -> int:
        """The longest part, unless another is much nearer to the stops, as on an island."""
        lengths, runs = self._part_lengths, self._runs_in
        if len(lengths) == 1:
            return 0
        low, high = self._low[runs.items].T.copy(), self._high[runs.items].T.copy()
        gaps = []
        for point in points[:: len(points) // _SAMPLE + 1, :, None]:
            outside = np.square(np.maximum(np.maximum(low - point, point - high), 0))
            gaps.append(np.sqrt(np.minimum.reduceat(outside[0] + outside[1], runs.starts[:-1])))
        could_serve = (lengths >= _LARGE_PART * lengths.max()) | (np.median(gaps, 0) <= self._far)
        mean = np.where(could_serve, np.mean(gaps, axis=0), np.inf)
        return int(np.where(mean <= 3 * mean.min() + self._far, lengths, -1).argmax())

    def check_connected(self, part: int, name: str) -> None:
        """Warn if the part is under half of the streets around it."""
        runs = self._runs_of(part)
        around = self._touching(
            self._low[runs].min(axis=0), self._high[runs].max(axis=0), self._far
        )
        share = self._lengths[runs].sum() / self._lengths[around].sum()
        if share < 0.5:
            warnings.warn(
                f"Only {share:.0%} of the streets of {name} are connected to each other, and "
                "the route keeps to those. Lines connect only where they share a vertex.",
                TspGeoWarning,
                stacklevel=2,
            )

    def _touching(self, low: Floats, high: Floats, margin: float) -> Flags:
        return ((self._high >= low - margin) & (self._low <= high + margin)).all(axis=1)

    def _best(self, points: Floats, runs: Ints) -> tuple[Ints, Floats, Floats]:
        """The best segment to stop in, how far along it, and the distance to the nearest."""
        stopping = self._graph.stopping[self._bounds[runs]]
        allowed = runs[stopping < NO_STOPPING] if (stopping < NO_STOPPING).any() else runs
        segment, share, gap = self._nearest(points, allowed)
        unsure = np.flatnonzero(self._graph.stopping[segment] == SECOND_CHOICE)
        if len(unsure) and (stopping == ANYWHERE).any():
            other, other_share, other_gap = self._nearest(
                points[unsure], runs[stopping == ANYWHERE]
            )
            # Less is needed for a stop that was placed right on the second choice.
            metre = self._graph.vertices.metre
            margin = np.minimum(2 * (gap[unsure] + metre), SECOND_CHOICE_METRES * metre)
            better = other_gap < gap[unsure] + margin
            segment[unsure[better]], share[unsure[better]] = other[better], other_share[better]
        return segment, share, gap

    def _nearest(self, points: Floats, runs: Ints) -> tuple[Ints, Floats, Floats]:
        """The nearest segment of these runs to each point, how far along it, and how far away."""
        segment, share = np.empty(len(points), np.int64), np.empty(len(points))
        gap, waiting = np.empty(len(points)), np.arange(len(points))
        margin = max(self._far, self._graph.vertices.tolerance)
        while len(waiting):
            left = points[waiting]
            near = runs[self._touching(left.min(axis=0), left.max(axis=0), margin)[runs]]
            if len(near):
                segment[waiting], share[waiting], gap[waiting] = self._nearest_among(left, near)
                waiting = waiting[(gap[waiting] > margin) & (len(near) < len(runs))]
            margin *= 4
        return segment, share, gap

    def _nearest_among(self, points: Floats, runs: Ints) -> tuple[Ints, Floats, Floats]:
        plane, ends = self._graph.vertices.plane, self._graph.segments.ends
        # A short run repeats its last segment.
        members = np.minimum(
            self._bounds[runs, None] + np.arange(_RUN), self._bounds[runs + 1, None] - 1
        )
        lines = shapely.linestrings(plane[np.hstack([ends[members[:, :1], 0], ends[members, 1]])])
        nearest_runs = shapely.STRtree(lines).nearest(shapely.points(points))
        return self._nearest_of(points, members[nearest_runs])

    def _nearest_of(self, points: Floats, choices: Ints) -> tuple[Ints, Floats, Floats]:
        """`choices` has a row of segments for each point."""
        plane, ends = self._graph.vertices.plane, self._graph.segments.ends
        start = plane[ends[choices, 0]]
        offset, step = points[:, None] - start, plane[ends[choices, 1]] - start
        share = np.clip(along(offset, step), 0, 1)
        gaps = np.linalg.norm(offset - share[..., None] * step, axis=-1)
        nearest = np.arange(len(points)), gaps.argmin(axis=1)
        return choices[nearest], share[nearest], gaps[nearest]
