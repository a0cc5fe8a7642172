"""The graph that is searched: the legal moves from each arc onto the next.

A state is an arc, or a copy of one that remembers how far a route has followed a restriction
through ways. A move enters a state, and travels its arc. It starts from a node, which is the state
before it; or, where no turn is restricted or delayed, just the junction, which is quicker.

Some moves are a last resort: entering local streets, passing a boom, or turning round at a barrier,
in a driveway or round a traffic island. A route has as few of those as it can, whatever that costs.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.costs.driving_side import keeps_left
from tspgeo.costs.geodesic import to_lonlat
from tspgeo.costs.streets import speeds
from tspgeo.costs.streets.access import CLOSED, LOCAL
from tspgeo.costs.streets.graph import Groups, StreetGraph
from tspgeo.costs.streets.segments import components
from tspgeo.costs.streets.streets import Restriction, Streets

Arcs = tuple[int, ...]

_LOCAL_ENTRY = 3  # counts as this many last resorts, as it may be illegal and turning round is not
_MOST_DEPTH = 30
_ENOUGH_BENDS = 40  # those of about three roundabouts
_ISLAND_DEGREES, _HAIRPIN_DEGREES = 135, 160


class Rule(NamedTuple):
    """A restriction as runs of arcs. A run that leaves the usable streets ends with -1."""

    runs: list[Arcs]
    only: bool


class TurnGraph:
    """Moves, sorted by the node that they start from.

    Attributes
    ----------
    arc_of, node_after, part_of, zone_of : one value for each state
        A part is a set of states that can all reach each other, and a zone is a set of local
        streets that touch. Each is -1 for a state that is in none.
    tails, enters, delays, last_resorts : one value for each move
    depth : one value for each node
        How many last resorts it takes to reach the node from the open streets.
    restricted : one value for each junction
    on_via : one value for each link
        Whether a restriction passes through it.
    """

    def __init__(self, graph: StreetGraph, streets: Streets) -> None:
        rules = _rules(graph, streets.nodes.restrictions) if streets.nodes else []
        self.restricted = np.zeros(len(graph.vertex_at), bool)
        self.on_via = np.zeros(len(graph.access) // 2, bool)
        for run in (run for rule in rules for run in rule.runs):
            self.restricted[graph.tails[np.array(run[:-1]) ^ 1]] = True
            self.on_via[np.array(run[1:-1], int) // 2] = True
        has_delays = streets.has_delays and "duration" in graph.segments.measures
        has_local = (graph.access == LOCAL).any() or (graph.gates == LOCAL).any()
        self.is_plain = not (rules or has_local or has_delays)
        """Whether the nodes are junctions."""

        if self.is_plain:
            self.arc_of, self.node_after = np.arange(len(graph.access)), graph.heads
            self.enters = graph.leaving.items
            self.tails = graph.tails[self.enters]
            self.delays = np.zeros(len(self.enters), np.float32)
            self.last_resorts = np.zeros(len(self.enters), np.int8)
        else:
            before, after, last_resorts = _turns(graph, streets, rules)
            delays = _delays(graph, streets, before, after) if has_delays else np.zeros(len(after))
            self.arc_of, self.tails, self.enters, turn = _restrict(before, after, rules, graph)
            self.node_after = np.arange(len(self.arc_of), dtype=np.int32)
            self.delays, self.last_resorts = delays[turn].astype(np.float32), last_resorts[turn]
        size = len(graph.vertex_at) if self.is_plain else len(self.arc_of)
        self.heads = self.node_after[self.enters]
        self.first_move = np.searchsorted(self.tails, np.arange(size + 1)).astype(np.int32)
        self.entering = Groups(self.enters, len(self.arc_of))
        """The moves that enter each state."""
        self.states = Groups(self.arc_of, len(graph.access))
        """The states of each arc."""
        self.zone_of = _zones(graph)[self.arc_of]

        node_part = components(self.tails, self.heads, size, "strong")
        inside = node_part[self.tails] == node_part[self.heads]
        self.part_of = np.full(len(self.arc_of), -1, np.int32)
        self.part_of[self.enters[inside]] = node_part[self.heads[inside]]
        self.depth = self._depths(node_part)
        # Counted on the way out and not on the way in, a last resort gives the same routes. But a
        # search for a stop in a local street then need not first cover every open street.
        self.last_resorts += self.depth[self.tails] - self.depth[self.heads]

    def last_resorts_within(self, zone: int | None) -> Ints:
        """For a leg between two stops of a zone, which may leave the zone and enter it again.

        These are counted on the way in, so `depth` does not apply to them.
        """
        counts = self.last_resorts - self.depth[self.tails] + self.depth[self.heads]
        if zone is not None:
            counts[(self.zone_of[self.enters] == zone) & (counts >= _LOCAL_ENTRY)] -= _LOCAL_ENTRY
        return counts

    def _depths(self, node_part: Ints) -> Ints:
        """Measured in each part from the largest set of nodes that need no last resort."""
        size, free = len(node_part), self.last_resorts == 0
        if free.all():
            return np.zeros(size, np.int8)
        core = components(self.tails[free], self.heads[free], size, "strong")
        by_size = np.argsort(-np.bincount(core)[core], kind="stable")
        starts = by_size[np.unique(node_part[by_size], return_index=True)[1]]
        starts = starts[np.bincount(node_part)[node_part[starts]] > 1]
        counts = csr_array(
            (self.last_resorts.astype(float), self.heads, self.first_move), (size,) * 2
        )
        depth = dijkstra(counts, indices=starts, min_only=True) if len(starts) else np.zeros(size)
        return np.minimum(depth, _MOST_DEPTH).astype(np.int8)


def _turns(graph: StreetGraph, streets: Streets, rules: list[Rule]) -> tuple[Ints, Ints, Ints]:
    """Each pair of arcs that meet, and whether the turn is a last resort.

    A route turns round only where there is a place for it, or no other way on.
    """
    open_arcs = np.flatnonzero(graph.access).astype(np.int32)
    after, which = graph.leaving.of(graph.heads[open_arcs])
    before, junction = open_arcs[which], graph.tails[after]
    turns_round = after == before ^ 1
    has_place = np.isin(
        before, [run[0] for rule in rules if rule.only for run in rule.runs if run[1] == run[0] ^ 1]
    )
    is_street = graph.trait("rank", graph.first_street(after)) < speeds.SERVICE
    is_dead_end = (np.bincount(graph.tails) == 1) & (graph.gates != CLOSED)
    if streets.nodes is not None:
        has_place |= streets.nodes.turning_place[graph.vertex_at[junction]]
        is_dead_end &= ~streets.nodes.cut[graph.vertex_at]
    has_place |= is_dead_end[junction] & is_street
    no_way_on = np.diff(graph.leaving.starts)[junction] == 1

    local = graph.access == LOCAL
    enters_local = (local[after] | (graph.gates[junction] == LOCAL)) & ~local[before]
    is_awkward = turns_round & ~has_place
    if streets.nodes is not None and streets.mode == "drive":
        is_awkward |= _rounds_an_island(graph, before, after) & ~has_place
    last_resorts = (_LOCAL_ENTRY * enters_local + is_awkward).astype(np.int8)
    kept = ~turns_round | has_place | no_way_on
    return before[kept], after[kept], last_resorts[kept]


def _rounds_an_island(graph: StreetGraph, before: Ints, after: Ints) -> Flags:
    """Whether each turn is from one side of a divided street to the other, where the two meet."""
    found = (graph.access[before ^ 1] == CLOSED) & (graph.access[after ^ 1] == CLOSED)
    before, after = before[found], after[found]
    ours, theirs = graph.first_street(before ^ 1), graph.first_street(after)
    found[found] = (
        (np.abs(_degrees(graph, before, after)) > _ISLAND_DEGREES)
        & (graph.names[ours] == graph.names[theirs])
        & (graph.trait("rank", ours) < speeds.SERVICE)
    )
    return found


def _degrees(graph: StreetGraph, before: Ints, after: Ints) -> Floats:
    """The angle of each turn, clockwise."""
    bearings = graph.bearings(np.arange(len(graph.access)))
    return (bearings[after] - bearings[before ^ 1]) % 360 - 180


def _delays(graph: StreetGraph, streets: Streets, before: Ints, after: Ints) -> Floats:
    """The seconds that each turn takes."""
    mode, junction = streets.mode, graph.tails[after]
    degrees = _degrees(graph, before, after).round(1)  # the same on the plane of every cut
    rank = graph.trait("rank", graph.first_street(np.arange(len(graph.access))))
    ours, next_rank = rank[before ^ 1], rank[after]
    delays = speeds.turn_seconds(mode, degrees, _keeps_left(graph))
    delays[np.bincount(graph.tails)[junction] < 3] = 0  # it is only a bend
    delays[np.abs(degrees) > _HAIRPIN_DEGREES] = speeds.TURN_ROUND_SECONDS[mode]
    # Half on boarding and half on landing, so that the two directions are equal.
    return (
        delays
        + ((ours == speeds.FERRY) != (next_rank == speeds.FERRY)) * speeds.BOARDING_SECONDS / 2
    )


def _keeps_left(graph: StreetGraph) -> bool:
    """Traffic keeps left where most roundabouts run clockwise. With few, the country decides.

    The atlas alone would not do, as its borders are too rough for a place such as Macau.
    """
    ends, access = graph.segments.ends, graph.segments.access
    circles = graph.trait("roundabout", graph.segments.street)
    bends = np.flatnonzero(circles[:-1] & circles[1:] & (np.diff(graph.link_of) == 0))
    first, second = (
        np.diff(graph.vertices.plane[ends[at]], axis=1)[:, 0] for at in (bends, bends + 1)
    )
    anticlockwise = np.sign(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])
    votes = (anticlockwise * np.sign(access[bends, 0] - access[bends, 1])).sum()
    if abs(votes) >= _ENOUGH_BENDS or graph.vertices.crs is None:
        return bool(votes < 0)
    sample = graph.vertices.xy[:: len(graph.vertices.xy) // 100 + 1]
    return keeps_left(to_lonlat(sample, graph.vertices.crs))


def _zones(graph: StreetGraph) -> Ints:
    local: Flags = graph.access == LOCAL
    zone_at = components(graph.tails[local], graph.heads[local], len(graph.vertex_at))
    return np.where(local, zone_at[graph.tails], -1)


def _rules(graph: StreetGraph, restrictions: list[Restriction]) -> list[Rule]:
    """The restrictions that a route could break, with arcs in place of vertices."""
    ends = graph.segments.ends.ravel()
    named = np.zeros(len(graph.vertices.xy), bool)
    named[[vertex for rule in restrictions for run in rule.runs for vertex in run]] = True
    passes = np.flatnonzero(named[ends] & (graph.segments.access.ravel() != CLOSED))
    arcs = 2 * graph.link_of[passes // 2] + passes % 2
    pairs = zip(ends[passes].tolist(), ends[passes ^ 1].tolist(), strict=True)
    opens_arc = graph.first_pass[arcs] == passes
    arc_between = dict(zip(pairs, zip(arcs.tolist(), opens_arc.tolist(), strict=True), strict=True))

    def as_arcs(run: list[int]) -> Arcs:
        found: list[int] = []
        for pair in pairwise(run):
            arc, is_new = arc_between.get(pair, (-1, True))
            if is_new or not found:
                found.append(arc)
            if arc < 0:
                break
        return tuple(found)

    rules = []
    for restriction in restrictions:
        runs = [as_arcs(run) for run in restriction.runs]
        if runs := [run for run in runs if run[0 if restriction.only else -1] >= 0]:
            rules.append(Rule(runs, restriction.only))
    return rules


def _restrict(
    before: Ints, after: Ints, rules: list[Rule], graph: StreetGraph
) -> tuple[Ints, Ints, Ints, Ints]:
    """The arc of each state; and the node, the state and the turn of each legal move.

    The states that remember are those of an Aho-Corasick automaton over the forbidden runs.
    """
    size = len(graph.access)
    starts = np.searchsorted(before, np.arange(size + 1))

    def turns_from(arc: int) -> list[tuple[int, int]]:
        return [(turn, int(after[turn])) for turn in range(starts[arc], starts[arc + 1])]

    forbidden = {run for rule in rules if not rule.only for run in rule.runs}
    for rule in (rule for rule in rules if rule.only):
        required = defaultdict(set)
        for run in rule.runs:
            for length in range(1, len(run)):
                required[run[:length]].add(run[length])
        for begun, allowed in required.items():
            forbidden |= {(*begun, arc) for _, arc in turns_from(begun[-1]) if arc not in allowed}
    begun_runs = sorted({run[:length] for run in forbidden for length in range(2, len(run))})
    state_of = {run: size + number for number, run in enumerate(begun_runs)}

    def next_state(run: Arcs) -> int:
        """After a route that ends with this run; -1 if that is forbidden."""
        endings = [run[start:] for start in range(len(run) - 1)]
        if not forbidden.isdisjoint(endings):
            return -1
        return next((state_of[ending] for ending in endings if ending in state_of), run[-1])

    enters = after.copy()
    for first in {run[0] for run in forbidden}:
        for turn, arc in turns_from(first):
            enters[turn] = next_state((first, arc))
    remembering = [
        (state, next_state((*run, arc)), turn)
        for run, state in state_of.items()
        for turn, arc in turns_from(run[-1])
    ]
    plain = np.column_stack([before, enters, np.arange(len(before), dtype=np.int32)])
    moves = np.vstack([plain, np.array(remembering, np.int32).reshape(-1, 3)])
    arc_of = np.append(np.arange(size), [run[-1] for run in begun_runs]).astype(np.int32)
    tails, enters, turn_of = np.ascontiguousarray(moves[moves[:, 1] >= 0].T)
    return arc_of, tails, enters, turn_of
