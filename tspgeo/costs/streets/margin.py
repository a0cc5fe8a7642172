"""Whether the streets beyond a cut of a large extract could change the legs between some stops.

A link is outer if the cut may lack a street near it. A path that uses anything beyond the cut must
enter an outer link first, and leave one last. So it costs at least the way to an outer link, a
straight line at the top speed, and the way from an outer link.
"""

from __future__ import annotations

from enum import Enum, auto

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.costs.regions.areas import in_space
from tspgeo.costs.streets.connections import Connections
from tspgeo.costs.streets.search import Weights
from tspgeo.costs.streets.snapping import Snapper

_SECTORS = 8
_ELLIPSOID = 0.99  # a geodesic is never shorter than this share of its length on the sphere


class Doubt(Enum):
    DETOUR = auto()
    """A leg may be cheaper by way of a street that the cut lacks."""
    CUT_OFF = auto()
    """A stop's own street may join the others only by way of one."""


def find_doubt(
    weights: Weights, snapper: Snapper, stops: Connections, is_inner: Flags, least_per_metre: float
) -> Doubt | None:
    """`is_inner` has a value for each vertex."""
    graph = weights.graph
    is_outer = np.zeros(len(graph.bounds) - 1, bool)
    is_outer[graph.link_of[~is_inner[graph.segments.ends].all(axis=1)]] = True
    if not is_outer.any() or len(stops.costs) == 1:
        return None
    if is_outer[graph.link_of[stops.snaps.segment]].any():
        return Doubt.CUT_OFF
    edge = _Edge(weights, stops, is_outer)
    leaving, entering = edge.to_exits(slice(None)), edge.from_entries(slice(None))
    if edge.spares_a_last_resort() or snapper.has_nearer(
        stops.snaps, edge.links_through(np.isfinite(leaving) & np.isfinite(entering))
    ):
        return Doubt.CUT_OFF
    if edge.is_no_cheaper([leaving], np.zeros((1, 1)), [entering]):
        return None
    # That bound lets a path leave on one side and enter on the other at once. This one does not.
    exits, entries, gaps = edge.sectors()
    by_sector = [*map(edge.to_exits, exits)], [*map(edge.from_entries, entries)]
    is_sure = edge.is_no_cheaper(by_sector[0], least_per_metre * gaps, by_sector[1])
    return None if is_sure else Doubt.DETOUR


class _Edge:
    """An exit is a move onto an outer link, and an entry is a state on one."""

    def __init__(self, weights: Weights, stops: Connections, is_outer: Flags) -> None:
        self._graph, self._turns = graph, turns = weights.graph, weights.turns
        self._stops, ports = stops, stops.ports
        on_outer = is_outer[turns.arc_of // 2] & (graph.access[turns.arc_of] > 0)
        is_inner_node = np.zeros(len(turns.first_move) - 1, bool)
        is_inner_node[turns.node_after[~on_outer]] = True
        self._exits = np.flatnonzero(on_outer[turns.enters] & is_inner_node[turns.tails])
        leads_in = np.bincount(turns.tails, ~on_outer[turns.enters], len(is_inner_node)) > 0
        self._entries = np.flatnonzero(on_outer & leads_in[turns.node_after])
        self._forwards = self._matrix(weights.values(weights.objective))
        self._backwards = self._forwards.T.tocsr()
        arcs = turns.arc_of[ports.state]
        self._after_port = graph.split(weights.objective, arcs, ports.segment, ports.share)[1]
        self._port_nodes = turns.node_after[ports.state]
        self._first_ports = np.searchsorted(ports.stop, np.arange(ports.stop_count))

    def to_exits(self, which: Ints | slice) -> Floats:
        """From each node to the nearest of these exits."""
        return _nearest(self._backwards, self._turns.tails[self._exits[which]])

    def from_entries(self, which: Ints | slice) -> Floats:
        return _nearest(self._forwards, self._turns.node_after[self._entries[which]])

    def links_through(self, nodes: Flags) -> Flags:
        """The links from whose end one can go on at one of these nodes."""
        states = nodes[self._turns.node_after] & (self._graph.access[self._turns.arc_of] > 0)
        return np.bincount(self._turns.arc_of // 2, states, len(self._graph.bounds) - 1) > 0

    def spares_a_last_resort(self) -> bool:
        """Whether a stop takes fewer last resorts from the edge than from the open streets."""
        turns = self._turns
        depths = self._least(turns.depth[self._port_nodes])
        if not depths.any():
            return False
        counts = self._matrix(turns.last_resorts_within(None).astype(float))
        from_edge = _nearest(counts, turns.node_after[self._entries])
        return bool((self._least(from_edge[self._port_nodes]) < depths).any())

    def is_no_cheaper(self, leaving: list[Floats], gaps: Floats, entering: list[Floats]) -> bool:
        """Whether each leg costs no more than going to an exit, over a gap and from an entry."""
        out = np.array([self._least(to[self._port_nodes] + self._after_port) for to in leaving])
        # A stop comes this much before the node at the end of its arc.
        back = np.array([self._least(to[self._port_nodes] - self._after_port) for to in entering])
        to_entries = (out[:, None] + gaps[:, :, None]).min(axis=0)
        on_tracks = self._stops.on_tracks
        for stop, costs in enumerate(self._stops.costs):
            bounds = (to_entries[:, stop, None] + back).min(axis=0)
            if (costs - on_tracks - on_tracks[stop] > bounds).any():
                return False
        return True

    def sectors(self) -> tuple[list[Ints], list[Ints], Floats]:
        """The exits and the entries in each direction, and the least metres from those to these."""
        graph, turns = self._graph, self._turns
        middle = graph.vertices.flatten(self._stops.snaps.xy, graph.vertices.crs).mean(axis=0)

        def grouped(junctions: Ints) -> tuple[list[Ints], Floats]:
            vertices = graph.vertex_at[junctions]
            angles = np.arctan2(*(graph.vertices.plane[vertices] - middle).T)
            sector = np.floor(angles / (2 * np.pi) * _SECTORS)
            groups = [np.flatnonzero(sector == each) for each in np.unique(sector)]
            return groups, in_space(graph.vertices.xy[vertices])

        exits, starts = grouped(graph.tails[turns.arc_of[turns.enters[self._exits]]])
        entries, ends = grouped(graph.heads[turns.arc_of[self._entries]])
        trees = [KDTree(ends[group]) for group in entries]
        gaps = [[tree.query(starts[group])[0].min() for tree in trees] for group in exits]
        return exits, entries, _ELLIPSOID * np.array(gaps)

    def _least(self, by_port: np.ndarray) -> np.ndarray:
        return np.minimum.reduceat(by_port, self._first_ports)

    def _matrix(self, values: Floats) -> csr_array:
        size = len(self._turns.first_move) - 1
        return csr_array((values, self._turns.heads, self._turns.first_move), (size, size))


def _nearest(moves: csr_array, starts: Ints) -> Floats:
    if not len(starts):
        return np.full(moves.shape[0], np.inf)
    return dijkstra(moves, indices=np.unique(starts), min_only=True)
