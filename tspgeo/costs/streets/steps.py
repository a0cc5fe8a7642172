"""A leg's directions: a step wherever the driver must choose, or the street changes its name."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.costs.directions import SLIGHT_DEGREES, instruction, turn_kind
from tspgeo.costs.geodesic import WGS84, to_lonlat
from tspgeo.costs.streets import speeds
from tspgeo.costs.streets.graph import StreetGraph
from tspgeo.trip import Step

_SIGHT_METRES = 12  # a turn is judged over this distance on each side
_FORK_DEGREES = 35
_BRIEF_METRES = 20  # a name that lasts less than this is not worth a step


class Drive(NamedTuple):
    """A leg, pass by pass."""

    passes: Ints
    arcs: Ints
    lengths: Floats
    duration: float
    xy: Floats
    """The start of each pass and the end of the last, in the network's CRS."""


class _Manoeuvre(NamedTuple):
    at: int
    """The pass that it leads into."""
    kind: str
    street: str
    exit: int = 0


def directions(graph: StreetGraph, drives: list[Drive]) -> list[list[Step]]:
    """The steps of each of a route's legs."""
    found, last_pass = [], -1
    for drive in drives:
        found.append(_steps(graph, drive, last_pass))
        last_pass = drive.passes[-1] if len(drive.passes) else last_pass
    return found


def with_tracks(steps: list[Step], before: float, after: float) -> list[Step]:
    """A leg's steps, with these metres of track before and after its streets."""
    *on_streets, arrival = steps
    if not on_streets:
        before, after = before + after, 0.0
    first, last = (
        [Step(instruction("track"), length)] * (length > 0) for length in (before, after)
    )
    return [*first, *on_streets, *last, arrival]


def _steps(graph: StreetGraph, drive: Drive, arrived_by: int) -> list[Step]:
    if not len(drive.passes):
        return [Step(instruction("arrive"))]
    travelled = np.append(0, np.cumsum(drive.lengths))
    found = _Leg(graph, drive, travelled).manoeuvres()
    if drive.passes[0] ^ 1 == arrived_by:
        found[0] = found[0]._replace(kind="turn back")
    lengths = np.diff(travelled[[*(each.at for each in found), -1]])
    if graph.vertices.crs is None:  # a plain plane has no north, and no metres
        bearing, lengths = None, np.zeros(len(found))
    else:
        ahead = min(int(np.searchsorted(travelled, _SIGHT_METRES)), len(drive.passes))
        ahead = min([ahead, *(each.at for each in found[1:2])])
        bearing = WGS84.inv(*to_lonlat(drive.xy[[0, ahead]], graph.vertices.crs).ravel())[0]
    written, street = [], ""
    for each, length in zip(found, lengths.tolist(), strict=True):
        stays, street = each.street == street, each.street
        words = instruction(each.kind, street, exit=each.exit, bearing=bearing, stays=stays)
        written.append(Step(words, length or None))
    return [*written, Step(instruction("arrive"))]


class _Leg:
    def __init__(self, graph: StreetGraph, drive: Drive, travelled: Floats) -> None:
        self._graph, self._arcs, self._travelled = graph, drive.arcs, travelled
        streets = graph.segments.street[drive.passes // 2]
        self._names = graph.names[streets]
        self._rank, self._ramp, self._circling = (
            graph.trait(name, streets) for name in ("rank", "ramp", "roundabout")
        )
        self._at_junction = drive.passes == graph.first_pass[drive.arcs]
        self._degrees = self._turn_angles(drive)

    def manoeuvres(self) -> list[_Manoeuvre]:
        names, circling = self._names, self._circling
        found, exits = [_Manoeuvre(0, "depart", names[0])], 0
        changes = (
            self._at_junction[1:] | (names[1:] != names[:-1]) | (circling[1:] != circling[:-1])
        )
        for at in (np.flatnonzero(changes) + 1).tolist():
            if circling[at] and not circling[at - 1]:
                found.append(_Manoeuvre(at, "roundabout", ""))
                exits = 0
            elif circling[at]:
                streets = self._graph.first_street(self._other_exits(at))
                exits += not self._graph.trait("roundabout", streets).all()
            elif circling[at - 1] and found[-1].kind == "roundabout":
                found[-1] = found[-1]._replace(street=names[at], exit=exits + 1)
            elif kind := self._kind(at, found[-1].street):
                is_brief = (
                    self._travelled[at] - self._travelled[found[-1].at]
                    < _BRIEF_METRES * self._graph.vertices.metre
                )
                if is_brief and found[-1].kind == "straight":
                    found.pop()
                    is_brief = False
                if is_brief and kind == "straight" and (found[-1].at or not found[-1].street):
                    found[-1] = found[-1]._replace(street=names[at])
                elif kind != "straight" or names[at] != found[-1].street:
                    found.append(_Manoeuvre(at, kind, names[at]))
        return found

    def _kind(self, at: int, street: str) -> str | None:
        """What to tell the driver, who was last told of `street`; None to just follow the road."""
        graph, rank, degrees = self._graph, self._rank, self._degrees[at]
        if self._arcs[at] == self._arcs[at - 1] ^ 1:
            return "u-turn"
        if (rank[at] == speeds.FERRY) != (rank[at - 1] == speeds.FERRY):
            return "ferry" if rank[at] == speeds.FERRY else "landing"
        if (
            self._ramp[at - 1]
            and not self._ramp[at]
            and rank[at] <= speeds.TRUNK
            and abs(degrees) < SLIGHT_DEGREES
        ):
            return "merge"
        renamed = self._names[at] not in ("", street)
        others = self._other_exits(at)
        if not len(others):
            if self._at_junction[at] and renamed and abs(degrees) >= SLIGHT_DEGREES:
                return turn_kind(degrees)
            return "straight" if renamed else None
        # The turn into each other street, measured from the one that we take.
        apart = (graph.bearings(others) - graph.bearings(self._arcs[at : at + 1]) + 180) % 360 - 180
        streets = graph.first_street(others)
        is_lesser = graph.trait("rank", streets) > max(rank[at], rank[at - 1])
        if not self._ramp[at]:
            is_lesser |= graph.trait("ramp", streets)
        stays = (
            self._names[at] == self._names[at - 1] != "" and self._ramp[at] == self._ramp[at - 1]
        )
        if abs(degrees) >= SLIGHT_DEGREES:
            is_bend = stays and (is_lesser | (np.abs(degrees + apart) > abs(degrees))).all()
            return None if is_bend and abs(degrees) < 80 else turn_kind(degrees)
        if stays:
            is_lesser |= graph.names[streets] != self._names[at]
        rivals = apart[~is_lesser]
        if (np.abs(rivals) < _FORK_DEGREES).any():
            return "keep left" if rivals[np.abs(rivals).argmin()] > 0 else "keep right"
        if renamed or (np.abs(degrees + rivals) < abs(degrees)).any():
            return turn_kind(degrees)
        return None

    def _other_exits(self, at: int) -> Ints:
        if not self._at_junction[at]:
            return self._arcs[:0]
        exits = self._graph.leaving[self._graph.tails[self._arcs[at]]]
        return exits[(exits != self._arcs[at]) & (exits != self._arcs[at - 1] ^ 1)]

    def _turn_angles(self, drive: Drive) -> Floats:
        """Degrees clockwise into each pass. The view ends at the junctions before and after."""
        graph, travelled = self._graph, self._travelled
        ends = graph.segments.ends.ravel()
        east, north = (
            graph.vertices.plane[ends[drive.passes ^ 1]] - graph.vertices.plane[ends[drive.passes]]
        ).T
        # Whole segments give the headings, as a stop may leave only a sliver of one.
        heading = north + 1j * east
        if graph.vertices.crs is None:
            return np.angle(heading * np.conj(np.roll(heading, 1)), deg=True)
        line = np.append(
            0, np.cumsum(drive.lengths * heading / np.maximum(np.abs(heading), 1e-300))
        )
        marks = np.unique(np.append(travelled[:-1][self._at_junction], travelled[[0, -1]]))
        here = travelled[:-1]
        before = marks[np.maximum(np.searchsorted(marks, here) - 1, 0)]
        after = marks[np.minimum(np.searchsorted(marks, here, "right"), len(marks) - 1)]
        behind = line[:-1] - np.interp(np.maximum(here - _SIGHT_METRES, before), travelled, line)
        ahead = np.interp(np.minimum(here + _SIGHT_METRES, after), travelled, line) - line[:-1]
        return np.angle(ahead * np.conj(behind), deg=True)
