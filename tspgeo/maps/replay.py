"""Centroid insertion as data for the page to replay."""

from __future__ import annotations

import numpy as np
from pyproj import CRS

from tspgeo.arrays import Floats
from tspgeo.costs.geodesic import to_lonlat
from tspgeo.errors import InputError
from tspgeo.maps import encoding
from tspgeo.maps.lines import line_through
from tspgeo.maps.view import View
from tspgeo.solvers.insertion.plain import insertion_steps
from tspgeo.solvers.problem import euclidean
from tspgeo.trip import SolvedTrip

MAX_REPLAY_STOPS = 2_000
CIRCLE_POINTS = 72
MAX_CIRCLES = 16  # by rank, and as many again at even spacing


def check_replay(count: int, shared: int = 0) -> None:
    if count - shared > MAX_REPLAY_STOPS:
        raise InputError(
            f"--steps replays at most {MAX_REPLAY_STOPS:,} stops, and there are {count:,}. "
            "Leave out --steps, or route a part of the layer."
        )


def packed_replay(trip: SolvedTrip, places: Floats, view: View, unit: float) -> encoding.Json:
    """The steps of one trip, whose stops are at `places`. Stops are given by their visit."""
    assert trip.plane is not None
    steps = insertion_steps(trip.plane)
    visit = np.argsort(trip.visits)
    radii = euclidean(trip.plane[steps.order], steps.centroid)
    metres = 1.0
    if trip.working_crs is not None:
        metres = CRS(trip.working_crs).axis_info[0].unit_conversion_factor

    def on_map(xy: Floats) -> Floats:
        if trip.working_crs is None:
            return xy
        lonlat = to_lonlat(xy, trip.working_crs)
        return view.wrap(np.where(np.isfinite(lonlat), lonlat, places[steps.order[0]]))

    # The map distorts a circle on the working plane, so the page interpolates between samples.
    by_rank = radii[np.linspace(0, len(radii) - 1, MAX_CIRCLES).astype(int)]
    sampled = np.union1d(by_rank, np.linspace(0, radii[-1], MAX_CIRCLES))
    angles = np.linspace(0, 2 * np.pi, CIRCLE_POINTS + 1)
    circles = sampled[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    detours = np.column_stack([steps.edges[:, 0], steps.points, steps.edges[:, 1]])
    # The first ring, then A, C and B of each step: every edge that a tour ever has is a leg.
    path = np.concatenate([steps.ring, steps.ring[:1], detours.ravel()])
    return {
        "ringSize": len(steps.ring),
        "path": visit[path].tolist(),
        "line": encoding.line(line_through(places[path], view), unit),
        "excess": (np.maximum(steps.excess, 0) * metres).tolist(),
        "radii": radii.tolist(),
        "circleRadii": sampled.tolist(),
        "circles": encoding.points(on_map(steps.centroid + circles.reshape(-1, 2)), unit),
    }
