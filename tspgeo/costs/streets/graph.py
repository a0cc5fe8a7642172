"""Junctions, and the links of street that run between them."""

from __future__ import annotations

import numpy as np
import pandas as pd
from pyproj import CRS

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.costs.streets import speeds
from tspgeo.costs.streets.access import CLOSED, OPEN
from tspgeo.costs.streets.segments import Segments, components, find_vertices, split_lines
from tspgeo.costs.streets.streets import SECOND_CHOICE, Nodes, Streets
from tspgeo.costs.streets.tracks import Tracks
from tspgeo.errors import InputError


class StreetGraph:
    """Segments chained into links, so that a search does not visit every bend.

    The segments of link k are `bounds[k]:bounds[k + 1]`, in order, each pointing along the link.
    Arc 2k runs along link k and arc 2k + 1 against it, so `arc ^ 1` is an arc's opposite. In the
    same way, pass 2s runs along segment s and pass 2s + 1 against it.
    """

    def __init__(self, streets: Streets, crs: CRS | None) -> None:
        self.vertices, vertex_of = find_vertices(streets, crs)
        self.names, self.is_extract = streets.names, streets.nodes is not None
        self.traits, self._kinds = streets.traits, streets.kinds
        self.tracks = Tracks(streets, self.vertices, vertex_of)
        unordered = split_lines(streets, self.vertices, vertex_of)
        if not len(unordered.ends):
            raise no_way_round(streets.name)
        is_ferry = self.trait("rank", unordered.street) == speeds.FERRY
        forced = _forced_junctions(streets.nodes, len(self.vertices.xy))
        self.segments, self.bounds = _chained(unordered, is_ferry, forced)
        self.link_of = np.repeat(
            np.arange(len(self.bounds) - 1, dtype=np.int32), np.diff(self.bounds)
        )

        self.first_pass = np.column_stack([2 * self.bounds[:-1], 2 * self.bounds[1:] - 1]).ravel()
        """For each arc."""
        self.access = self.segments.access.ravel()[self.first_pass]
        self._number_junctions(streets.nodes)
        open_arcs = np.flatnonzero(self.access)
        self.leaving = Groups(self.tails[open_arcs], len(self.vertex_at), open_arcs)
        """The open arcs that leave each junction."""
        self.stopping = self._stopping()
        """For each segment, whether a stop may join it."""
        # Summed link by link, as one running total would lose small costs after a huge one.
        self._running = {
            name: pd.DataFrame(values).groupby(self.link_of).cumsum().to_numpy()
            for name, values in self.segments.measures.items()
        }

    @property
    def heads(self) -> Ints:
        """The junction at which each arc ends."""
        return self.tails.reshape(-1, 2)[:, ::-1].ravel()

    def trait(self, name: str, streets: Ints) -> np.ndarray:
        return self.traits[name][self._kinds[streets]]

    def first_street(self, arcs: Ints) -> Ints:
        return self.segments.street[self.first_pass[arcs] // 2]

    def bearings(self, arcs: Ints) -> Floats:
        """The direction in which each arc sets out, in degrees clockwise on the plane."""
        ends, first = self.segments.ends.ravel(), self.first_pass[arcs]
        east, north = (self.vertices.plane[ends[first ^ 1]] - self.vertices.plane[ends[first]]).T
        return np.degrees(np.arctan2(east, north))

    def whole(self, measure: str, arcs: Ints) -> Floats:
        """The length, duration or cost of each arc."""
        running = self._running[measure]
        return running[self.bounds[arcs // 2 + 1] - 1, arcs % running.shape[1]]

    def split(
        self, measure: str, arcs: Ints, segment: Ints, share: Floats
    ) -> tuple[Floats, Floats]:
        """That measure of each arc before a point on it, and after the point."""
        running = self._running[measure]
        column = arcs % running.shape[1]
        earlier = np.where(segment == self.bounds[arcs // 2], 0.0, running[segment - 1, column])
        start = earlier + share * self.segments.measures[measure][segment, column]
        start = np.where(share == 1, running[segment, column], start)
        rest = np.maximum(self.whole(measure, arcs) - start, 0.0)
        return np.where(arcs % 2, rest, start), np.where(arcs % 2, start, rest)

    def passes(self, arcs: Ints) -> tuple[Ints, Ints]:
        """The passes along some arcs in order, and which of the arcs each is on."""
        counts = self.bounds[arcs // 2 + 1] - self.bounds[arcs // 2]
        which = np.repeat(np.arange(len(arcs)), counts)
        step = np.where(arcs % 2, -2, 2)[which]
        return self.first_pass[arcs][which] + step * _count_within(counts), which

    def _number_junctions(self, nodes: Nodes | None) -> None:
        """A closed barrier becomes a junction for each link that ends at it, so none can pass."""
        at = self.segments.ends.ravel()[self.first_pass].astype(np.int64)
        keys = at.copy()
        if nodes is not None:
            barred = np.flatnonzero(nodes.access[at] == CLOSED)
            keys[barred] = len(self.vertices.xy) + barred
        _, first, tails = np.unique(keys, return_index=True, return_inverse=True)
        self.tails = tails.astype(np.int32)
        """The junction from which each arc starts."""
        self.vertex_at = at[first]
        self.gates = np.full(len(first), OPEN) if nodes is None else nodes.access[self.vertex_at]
        """The level of access through each junction."""

    def _stopping(self) -> Ints:
        """A street that leads only onto a motorway is in effect its ramp, and a second choice."""
        ends, street = self.segments.ends, self.segments.street
        is_motorway = self.trait("rank", street) == speeds.MOTORWAY
        motorways, others = (
            np.bincount(ends[chosen].ravel(), minlength=len(self.vertices.xy))
            for chosen in (is_motorway, ~is_motorway)
        )
        ramps = street[((motorways > 0) & (others == 1))[ends].any(axis=1)]
        return np.maximum(
            self.trait("stopping", street), np.int8(SECOND_CHOICE) * np.isin(street, ramps)
        )


class Groups:
    """Items grouped by a key from 0 to `size`, to be looked up for many keys at once."""

    def __init__(self, keys: Ints, size: int, items: Ints | None = None) -> None:
        order = np.argsort(keys, kind="stable")
        self.items = (order if items is None else items[order]).astype(np.int32)
        self.starts = np.append(0, np.cumsum(np.bincount(keys, minlength=size))).astype(np.int32)

    def __getitem__(self, key: int) -> Ints:
        return self.items[self.starts[key] : self.starts[key + 1]]

    def of(self, keys: Ints) -> tuple[Ints, Ints]:
        """The items of each key in turn, and which of the keys each item belongs to."""
        counts = self.starts[keys + 1] - self.starts[keys]
        which = np.repeat(np.arange(len(keys), dtype=np.int32), counts)
        return self.items[self.starts[keys][which] + _count_within(counts)], which


def no_way_round(name: str) -> InputError:
    return InputError(
        f"No street of {name} can be both reached and left. Check that its lines share "
        "vertices where they meet, and that its one-way streets point the right way."
    )


def _count_within(counts: Ints) -> Ints:
    """
    >>> _count_within(np.array([2, 0, 3])).tolist()
    [0, 1, 0, 1, 2]
    """
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def _forced_junctions(nodes: Nodes | None, size: int) -> Flags:
    """The vertices at which a rule applies, though perhaps no streets meet."""
    if nodes is None:
        return np.zeros(size, bool)
    forced = (nodes.access != OPEN) | nodes.turning_place
    vias = [run[end] for rule in nodes.restrictions for run in rule.runs for end in (1, -2)]
    forced[[vertex for vertex in vias if vertex >= 0]] = True
    return forced


def _chained(segments: Segments, is_ferry: Flags, forced: Flags) -> tuple[Segments, Ints]:
    """Order and turn the segments link by link, and say where each link starts."""
    rules = (segments.access + np.int8(4) * is_ferry[:, None]).ravel()
    following = _following_passes(segments.ends, rules, forced)
    # Pointer jumping: each round doubles how far ahead every pass can see.
    last, remaining = following, (following != np.arange(len(following))).astype(np.int32)
    while not np.array_equal(further := last[last], last):
        last, remaining = further, remaining + remaining[last]
    # Each link has been found once from either end.
    passes = np.flatnonzero(last < last.reshape(-1, 2)[:, ::-1].ravel())
    passes = passes[np.argsort((last[passes].astype(np.int64) << 32) - remaining[passes])]
    bounds = np.append(0, np.flatnonzero(remaining[passes] == 0) + 1)
    return segments.take(*np.divmod(passes, 2)), bounds


def _following_passes(ends: Ints, rules: Ints, forced: Flags) -> Ints:
    """The pass that must come after each pass; itself where it arrives at a junction.

    A bend has two segments with the same rules. Every other vertex is a junction.
    """
    tails = ends.ravel()
    is_bend = (np.bincount(tails, minlength=len(forced)) == 2) & ~forced
    leaving = np.flatnonzero(is_bend[tails]).astype(np.int32)
    one, other = leaving[np.argsort(tails[leaving])].reshape(-1, 2).T
    is_bend[tails[one]] = (rules[one ^ 1] == rules[other]) & (rules[other ^ 1] == rules[one])
    # A ring that touches nothing else needs a junction to start from.
    part_of = components(ends[:, 0], ends[:, 1], len(forced))
    in_ring = np.flatnonzero((np.bincount(part_of, ~is_bend) == 0)[part_of])
    is_bend[in_ring[np.unique(part_of[in_ring], return_index=True)[1]]] = False
    one, other = one[is_bend[tails[one]]], other[is_bend[tails[one]]]
    following = np.arange(len(tails), dtype=np.int32)
    following[one ^ 1], following[other ^ 1] = other, one
    return following
