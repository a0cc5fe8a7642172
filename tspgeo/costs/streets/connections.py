"""The best legal paths along the streets between one set of stops."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from pyproj import CRS
from scipy.spatial import KDTree

from tspgeo.arrays import Floats, Ints
from tspgeo.costs.source import Legs
from tspgeo.costs.streets import tracks
from tspgeo.costs.streets.ports import Ports, find_ports
from tspgeo.costs.streets.search import Path, Search, Weights
from tspgeo.costs.streets.snapping import Snaps
from tspgeo.costs.streets.steps import Drive, directions, with_tracks
from tspgeo.costs.streets.vertices import reproject

_NEIGHBOURS = 5  # the stops that decide which way a stop with one port faces


class Connections:
    """Stops on a network. The shared graph is never cut at a stop.

    Attributes
    ----------
    costs : (n, n) array
        From each stop to each other; exactly symmetric if it is so but for rounding.
    snapped : (n, 2) array
        Where each stop meets its street or its track, in the stops' CRS.
    snap_distances : (n,) array
        From each stop to that point, on the ground.
    """

    def __init__(self, weights: Weights, snaps: Snaps, crs: CRS | None) -> None:
        self._weights, self.snaps, self._crs = weights, snaps, crs
        self._graph, self._turns = weights.graph, weights.turns
        reached = snaps.xy.copy()
        for stop, branch in snaps.branches.items():
            reached[stop] = branch.xy[-1]
        self.snapped = reproject(reached, self._graph.vertices.crs, crs)
        self.snap_distances = snaps.distance
        self.ports = ports = self._chosen_ports(*find_ports(self._graph, self._turns, snaps))
        self._zone = np.full(ports.stop_count, -1)
        np.maximum.at(self._zone, ports.stop, self._turns.zone_of[ports.state])
        self.costs = self._table(weights.objective)

    @property
    def has_shortcuts(self) -> bool:
        """Whether going by way of a stop can be cheaper, as one may turn round or enter there."""
        turns = self._turns
        saves_delay = self._weights.objective == "duration" and turns.delays.any()
        return bool(saves_delay or turns.restricted.any() or turns.last_resorts.any())

    @property
    def on_tracks(self) -> Floats:
        """The cost from the street to each stop."""
        return tracks.whole(self.snaps.branches, self._weights.objective, len(self.costs))

    def table(self, measure: str) -> Floats | None:
        """The "length" or "duration" of the same paths as `costs`; None if it is not known."""
        if measure not in self._graph.segments.measures:
            return None
        return self.costs if measure == self._weights.objective else self._table(measure)

    def legs(self, calls: Ints) -> Legs:
        """The legs from each of these stops to the next."""
        origins, destinations = np.asarray(calls[:-1]), np.asarray(calls[1:])
        zones = np.where(self._zone[origins] == self._zone[destinations], self._zone[origins], -1)
        drives: dict[int, Drive] = {}
        for zone in np.unique(zones):
            search = Search(self._weights, "length", self.ports, self.ports, zone)
            for leg in np.flatnonzero(zones == zone).tolist():
                drives[leg] = self._drive(search.path(origins[leg], destinations[leg]))
        in_order = [drives[leg] for leg in range(len(origins))]
        timed = "duration" in self._graph.segments.measures
        lengths = np.array([drive.lengths.sum() for drive in in_order])
        durations = np.array([drive.duration for drive in in_order])
        lines, steps = [drive.xy for drive in in_order], directions(self._graph, in_order)
        branches = self.snaps.branches
        for leg in np.flatnonzero(
            np.isin([origins, destinations], [*branches]).any(axis=0)
        ).tolist():
            out, onto = tracks.stretches(
                branches.get(origins[leg]), branches.get(destinations[leg])
            )
            is_one_track = out is not None and onto is not None and (out.xy[0] == onto.xy[0]).all()
            on_street = [] if is_one_track else [lines[leg]]
            before, after = [out.xy[::-1]] if out else [], [onto.xy] if onto else []
            lines[leg] = np.vstack([*before, *on_street, *after])
            steps[leg] = with_tracks(steps[leg], *(_last(each, "length") for each in (out, onto)))
            lengths[leg] += _last(out, "length") + _last(onto, "length")
            durations[leg] += _last(out, "duration") + _last(onto, "duration")
        return Legs(
            lengths=lengths,
            paths=[reproject(_line(xy), self._graph.vertices.crs, self._crs) for xy in lines],
            durations=durations if timed else None,
            steps=steps,
        )

    def _chosen_ports(self, ports: Ports, place: Ints) -> Ports:
        """Where a stop may keep only one port, keep the best to and from the stops around it."""
        first = np.searchsorted(ports.stop, np.arange(ports.stop_count + 1))
        undecided = np.flatnonzero((place >= 0) & (np.diff(first) > 1))
        kept = np.ones(len(ports.stop), bool)
        points = self._graph.vertices.flatten(self.snaps.xy, self._graph.vertices.crs)
        tree = KDTree(points)
        for each in np.unique(place[undecided]):
            here = np.flatnonzero(place == each)
            count = min(len(here) + _NEIGHBOURS, len(points))
            around = np.setdiff1d(tree.query(points[here[0]], range(1, count + 1))[1], here)
            best = 0
            if len(around):
                choices, others = ports.of(here[:1]).singly(), ports.of(around[:_NEIGHBOURS])
                out = Search(self._weights, "length", choices, others).table(of_weights=True)
                back = Search(self._weights, "length", others, choices).table(of_weights=True)
                # The stops before and after it will probably be among the two nearest each way.
                nearest = np.sort(out)[:, :2] + np.sort(back.T)[:, :2]
                best = int(nearest.sum(axis=1).argmin())
            for stop in here:
                kept[first[stop] : first[stop + 1]] = False
                kept[first[stop] + best] = True
        return ports.take(kept)

    def _table(self, measure: str) -> Floats:
        table = Search(self._weights, measure, self.ports, self.ports).table()
        for zone, stops in self._shared_zones():
            ports = self.ports.of(stops)
            table[np.ix_(stops, stops)] = Search(self._weights, measure, ports, ports, zone).table()
        tracks.add_to_table(table, self.snaps.branches, measure)
        # The two directions add the same numbers in another order, and so round differently.
        if all(np.allclose(row, table[:, at], 1e-10, 0) for at, row in enumerate(table)):
            for at, row in enumerate(table):
                table[:, at] = row
        return table

    def _shared_zones(self) -> Iterator[tuple[int, Ints]]:
        zones, counts = np.unique(self._zone[self._zone >= 0], return_counts=True)
        return ((zone, np.flatnonzero(self._zone == zone)) for zone in zones[counts > 1])

    def _drive(self, path: Path) -> Drive:
        """Lay a path out segment by segment."""
        graph, turns, ports = self._graph, self._turns, self.ports
        ends = np.array([path.origin, path.destination])
        arcs = turns.arc_of[np.append(ports.state[path.origin], turns.enters[path.moves])]
        passes, which = graph.passes(arcs)
        # How many passes along the whole arcs each of the two stops is.
        within = ports.segment[ends] + ports.share[ends] - graph.bounds[arcs[[0, -1]] // 2]
        counts = np.bincount(which)[[0, -1]]
        start, finish = np.where(arcs[[0, -1]] % 2, counts - within, within)
        finish += len(passes) - counts[1]
        number = np.arange(len(passes))
        shares = np.minimum(number + 1, finish) - np.maximum(number, start)
        passes, which, shares = passes[shares > 0], which[shares > 0], shares[shares > 0]

        measures, duration = graph.segments.measures, 0.0
        if "duration" in measures:
            duration = measures["duration"].ravel()[passes] @ shares
            duration += self._weights.delays("duration", path.moves).sum()
        between = graph.vertices.xy[graph.segments.ends.ravel()[passes[1:]]]
        origin, destination = self.snaps.xy[ports.stop[ends]]
        lengths = measures["length"][passes // 2, 0] * shares
        return Drive(
            passes, arcs[which], lengths, duration, np.vstack([origin, between, destination])
        )


def _last(branch: tracks.Branch | None, measure: str) -> float:
    return 0.0 if branch is None else float(branch.measures[measure][-1])


def _line(xy: Floats) -> Floats:
    """Without repeated points, but with at least two."""
    xy = xy[np.append(True, np.diff(xy, axis=0).any(axis=1))]
    return xy if len(xy) > 1 else np.repeat(xy, 2, axis=0)
