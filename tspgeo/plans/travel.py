"""The travel times and the lengths that a plan's limits are held to."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.costs.choice import RunCosts
from tspgeo.costs.geodesic import WGS84, to_lonlat
from tspgeo.costs.reach import far_distance
from tspgeo.costs.source import Costs
from tspgeo.costs.tables.source import TableCosts
from tspgeo.errors import InputError
from tspgeo.plans.request import GroupRequest, Request
from tspgeo.solvers.fleet import FleetProblem
from tspgeo.solvers.problem import EARTH_RADIUS
from tspgeo.wording import WHERE_TO_GET

_MOST_PLACES_IN_A_TABLE = 1200  # whose geodesics take half a second
# The ellipsoid's least and greatest radius of curvature, over the sphere's radius.
_ON_THE_SPHERE = (WGS84.b**2 / WGS84.a / EARTH_RADIUS, WGS84.a**2 / WGS84.b / EARTH_RADIUS)
# A stop is off the streets beyond both multiples: of the distance that gets a warning, and of the
# median distance.
_TIMES_FAR, _TIMES_USUAL = 4, 20
_MARGIN = 1e-4  # for the scale between the points where it is measured


@dataclass(frozen=True, eq=False)
class Travel:
    day: FleetProblem
    is_timed: bool
    """Otherwise the day's times are only its costs."""
    is_straight: bool = False
    """The legs are geodesics, so a route's own legs give its true lengths and times."""
    off_street: dict[int, float] = field(default_factory=dict)
    """The stops that are too far from a street to be served, and how far."""
    costs: tuple[Costs, ...] = ()
    """Those of each of the day's profiles, beginning with its own."""


def group_travels(request: Request) -> list[Travel]:
    """Each group's day with its costs, times and lengths. Streets are read once for each way."""
    runs = [RunCosts(request.stops, options, door_to_door=True) for options in request.ways.options]
    return [
        _joined([_with_travel(request, group, run.between(group.positions)) for run in runs])
        for group in request.groups
    ]


def _joined(travels: list[Travel]) -> Travel:
    """One day with a profile for each way of travelling."""
    first, *others = travels
    profiles = tuple(other.day.profile(0) for other in others)
    off_street = {
        stop: distance
        for stop, distance in first.off_street.items()
        if all(stop in other.off_street for other in others)
    }
    is_timed = all(own.is_timed for own in travels)
    minute = first.day.minute * is_timed
    costs = tuple(own.costs[0] for own in travels)
    day = replace(first.day, profiles=profiles, minute=minute)
    return Travel(day, is_timed, first.is_straight, off_street, costs)


def _with_travel(request: Request, group: GroupRequest, costs: Costs) -> Travel:
    day = replace(group.day, travel=costs.problem)
    is_straight = costs.problem.matrix is None and not request.plain
    travel = (_straight if is_straight else _from_tables)(request, day, costs)
    day = travel.day
    if request.slower != 1 and costs.unit == "s":  # the costs are the travel times
        assert day.travel.matrix is not None
        slower = replace(day.travel, matrix=day.travel.matrix * request.slower)
        times = day.times * request.slower if np.ndim(day.times) else day.times
        day = replace(day, travel=slower, times=times)
    elif request.slower != 1:
        day = replace(day, times=day.times * request.slower)
    return replace(travel, day=day, costs=(costs,))


def _from_tables(request: Request, day: FleetProblem, costs: Costs) -> Travel:
    times: Floats | float | None
    lengths: Floats | float | None
    if isinstance(costs, TableCosts):
        times, lengths = costs.duration_per_cost, costs.length_per_cost
    else:
        times = costs.table("duration")
        lengths = costs.table("length") if request.needing_length or request.plain else None
        times, lengths = (
            1.0 if t is costs.problem.matrix and t is not None else t for t in (times, lengths)
        )
    if request.plain:
        lengths = 1.0 if lengths is None else lengths
        times = lengths / (costs.speed or 1.0) if times is None else times
    _check_known(request, costs, has_times=times is not None, has_lengths=lengths is not None)
    day = replace(
        day, times=1.0 if times is None else times, lengths=1.0 if lengths is None else lengths
    )
    if off_street := _off_street(day, costs):
        matrix, places = np.array(costs.problem.matrix), day.stops[list(off_street)]
        matrix[places] = matrix[:, places] = np.inf
        matrix[places, places] = 0.0
        day = replace(day, travel=replace(costs.problem, matrix=matrix, shortest_paths=False))
    return Travel(day, is_timed=times is not None, off_street=off_street)


def _off_street(day: FleetProblem, costs: Costs) -> dict[int, float]:
    """A stop on an island, or past the network's edge, is snapped to a street far away.

    Its times would be those of another place. On a sparse network all stops are far, and none is
    singled out.
    """
    distances = costs.snap_distances
    if distances is None or not np.isfinite(distances).any():
        return {}
    extent = float(np.hypot(*np.ptp(costs.stops.xy, axis=0)))
    far = far_distance(costs.stops.frame.crs is not None, extent)
    usual = np.quantile(distances[np.isfinite(distances)], 0.5, method="lower")
    own = np.where(np.isnan(distances), np.inf, distances)[day.stops]  # a router found no street
    is_off = own > max(_TIMES_FAR * far, _TIMES_USUAL * usual)
    return dict(zip(np.flatnonzero(is_off).tolist(), own[is_off].tolist(), strict=True))


def _check_known(request: Request, costs: Costs, *, has_times: bool, has_lengths: bool) -> None:
    is_matrix, unit = costs.distance == "matrix", request.options.matrix_unit
    if not has_times and (asked := request.needing_time):
        if is_matrix and unit is None:
            cure = "Say what the matrix holds, such as --matrix-unit min."
        elif is_matrix or costs.distance == "network":
            cure = "Add a speed, such as --speed 30km/h."
        else:
            cure = "Add a speed, such as --speed 30km/h, or streets with --network FILE. "
            cure += WHERE_TO_GET
        raise InputError(f"{asked} cannot be used, since no travel times are known. {cure}")
    if not has_lengths and (asked := request.needing_length):
        cure = "Limit the time instead, with --max-time."
        cure = cure if asked == "--max-length" else "Give a cost per hour instead."
        if is_matrix and unit is None:
            cure = "Say what the matrix holds, such as --matrix-unit km."
        raise InputError(f"{asked} cannot be used, since no lengths are known. {cure}")


def _straight(request: Request, day: FleetProblem, costs: Costs) -> Travel:
    """Limits hold on the ellipsoid, where results are measured, and not in the projection."""
    speed = costs.speed
    _check_known(request, costs, has_times=speed is not None, has_lengths=True)
    needs_times = speed is not None and (request.needing_time or day.balance == "time")
    lengths: Floats | float = 1.0
    least_share = 1.0
    if needs_times or request.needing_length:
        if len(costs.stops) <= _MOST_PLACES_IN_A_TABLE:
            lengths = _geodesics(to_lonlat(costs.stops.xy, costs.stops.frame.crs))
        else:
            least, lengths = _metres_per_cost(costs)
            least_share = least / lengths
    day = replace(
        day,
        times=lengths / speed if speed is not None and needs_times else 1.0,
        lengths=lengths if request.needing_length else 1.0,
        least_share=least_share if needs_times else 1.0,
    )
    return Travel(day, is_timed=speed is not None, is_straight=True)


def _geodesics(lonlat: Floats) -> Floats:
    first, second = np.triu_indices(len(lonlat), 1)
    table = np.zeros((len(lonlat), len(lonlat)))
    if len(first):
        # The extra pair keeps pyproj from making a scalar of an array of one.
        pairs = np.append(first, 0), np.append(second, 0)
        table[pairs] = WGS84.inv(*lonlat[pairs[0]].T, *lonlat[pairs[1]].T)[2]
    return table + table.T


def _metres_per_cost(costs: Costs) -> tuple[float, float]:
    """The least and the most ground metres that one unit of cost can stand for."""
    xy, crs = costs.problem.xy, costs.working_crs
    if costs.problem.sphere is not None:
        return _ON_THE_SPHERE
    assert xy is not None
    assert crs is not None
    low, high = xy.min(axis=0), xy.max(axis=0)
    grid = np.stack(np.meshgrid(*np.linspace(low, high, 33).T), axis=-1).reshape(-1, 2)
    step = max(float(np.hypot(*(high - low))) / 1000, 1e-3)
    origins, scales = to_lonlat(grid, crs), []
    for angle in np.linspace(0, np.pi, 24, endpoint=False):
        moved = to_lonlat(grid + step * np.array([np.cos(angle), np.sin(angle)]), crs)
        scales.append(WGS84.inv(*origins.T, *moved.T)[2] / step)
    return float(np.nanmin(scales)) * (1 - _MARGIN), float(np.nanmax(scales)) * (1 + _MARGIN)
