"""How long streets and junctions take.

The figures for cars are fitted to Valhalla's travel times; docs/benchmarks.md says how.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.costs.streets import access
from tspgeo.costs.streets.speed_limits import NO_LIMIT_KMH
from tspgeo.costs.streets.tags import KMH, MPH, Tags, speed, words

MOTORWAY, TRUNK, PRIMARY, SECONDARY, TERTIARY, UNCLASSIFIED, RESIDENTIAL, SERVICE, PATH, FERRY = (
    range(10)
)
"""Ranks of street, the most important first."""

_RANKS = {
    **{"motorway": MOTORWAY, "trunk": TRUNK, "primary": PRIMARY, "secondary": SECONDARY},
    **{"tertiary": TERTIARY, "unclassified": UNCLASSIFIED, "road": UNCLASSIFIED},
    **{"residential": RESIDENTIAL, "living_street": RESIDENTIAL, "pedestrian": SERVICE},
    **{"service": SERVICE, "busway": SERVICE},
}

# In km/h, by rank, for a car on a street with no speed limit: in the country, and in a town.
CAR_SPEEDS = np.array(
    [[105, 90], [90, 73], [75, 57], [60, 49], [50, 40], [40, 35], [35, 30], [25, 20], [10, 10]],
    dtype=float,
)
TOP_SPEED = 160 * KMH  # no limit or timetable counts for more, which lets us bound a detour
_ON_RAMPS, _ON_ROUNDABOUTS = 0.85, 0.55  # shares of those speeds
SLOW_WAYS = {"living_street": 24, "pedestrian": 10, "parking_aisle": 15, "driveway": 10}
_BICYCLE, _WALKER, _ON_STEPS, _FERRY = 18, 5, 2.5, 15
# The most that a car and a bicycle do on each surface.
_SURFACES = {
    **dict.fromkeys(["sett", "cobblestone", "unhewn_cobblestone", "bricks"], (30, 12)),
    **dict.fromkeys(["compacted", "fine_gravel"], (40, 16)),
    **dict.fromkeys(["unpaved", "gravel", "pebblestone", "grass_paver", "grade2"], (30, 12)),
    **dict.fromkeys(["dirt", "earth", "ground", "grass", "grade3", "very_bad"], (20, 10)),
    **dict.fromkeys(["mud", "sand", "rock", "grade4", "grade5"], (10, 6)),
    **dict.fromkeys(["horrible", "very_horrible"], (10, 6)),
}
_MEASURED = {"speed_kph": KMH, "speed_kmh": KMH, "speed_mph": MPH}
_LIMITS = ("maxspeed", "maxspeed:forward", "maxspeed:backward")
KEYS = [*_MEASURED, *_LIMITS, "surface", "tracktype", "duration"]

# Seconds for a car to turn at a junction by these angles: to the near side, and across the traffic.
TURN_DEGREES = np.array([0, 30, 45, 60, 75, 90, 105, 120, 135, 150])
NEAR_TURN_SECONDS = np.array([0.0, 0.1, 0.1, 0.4, 0.9, 2.1, 3.9, 5.6, 6.7, 7.2])
FAR_TURN_SECONDS = np.array([0.0, 0.2, 0.5, 1.5, 3.3, 5.4, 6.7, 7.2, 7.4, 7.5])
TOWN_DENSITIES = np.array([12.4, 14.0])
"""Kilometres of street in a square kilometre at which the country ends, and the town begins."""
_SHARE_OF_CAR_DELAY = {"drive": 1.0, "bike": 0.5, "walk": 0.0}
TURN_ROUND_SECONDS = {"drive": 30.0, "bike": 5.0, "walk": 0.0}
BOARDING_SECONDS = 300.0
NODE_SECONDS = {
    "traffic_signals": 2.0,
    "stop": 2.0,
    "gate": 20.0,
    "toll_booth": 15.0,
    "border_control": 600.0,
}

_DENSITY_CELLS_PER_DEGREE, _DENSITY_RADIUS_METRES = 200, 2000
_METRES_IN_A_DEGREE = 111_200


def rank(tags: Tags) -> int:
    if access.is_ferry(tags):
        return FERRY
    ranks = (_RANKS.get(kind.removesuffix("_link"), PATH) for kind in access.classes(tags))
    return max(ranks, default=RESIDENTIAL)


def is_ramp(tags: Tags) -> bool:
    return any(kind.endswith("_link") for kind in access.classes(tags))


def is_roundabout(tags: Tags) -> bool:
    return bool({"roundabout", "circular"} & set(words(tags, "junction")))


def way_speeds(
    mode: str | None, tags: Tags, direction: str, by_class: bool, given: float | None
) -> tuple[float, float]:
    """Metres a second in the country and in a town; not a number if nothing says.

    `given` is the user's speed. It comes after a line's own speed, and before that of its class.
    """
    if access.is_ferry(tags):
        return _FERRY * KMH, _FERRY * KMH
    surface = (word for key in ("surface", "tracktype", "smoothness") for word in words(tags, key))
    most = min((_SURFACES[word] for word in surface if word in _SURFACES), default=(np.inf,) * 2)
    if mode in ("bike", "walk"):
        pace = given or (_BICYCLE if mode == "bike" else _WALKER) * KMH
        if "steps" in words(tags, "highway"):
            pace = min(pace, _ON_STEPS * KMH)
        elif mode == "bike":
            pace = min(pace, (_WALKER if "dismount" in words(tags, "bicycle") else most[1]) * KMH)
        return pace, pace
    for key, unit in _MEASURED.items():
        if measured := speed(words(tags, key), unit):
            return measured, measured
    limit = _limit(tags, f"maxspeed:{direction}") or _limit(tags, "maxspeed")
    if limit:
        usual = np.full(2, min(limit, TOP_SPEED))
    elif given or not by_class:
        return given or np.nan, given or np.nan
    else:
        usual = CAR_SPEEDS[rank(tags)] * KMH * (_ON_RAMPS if is_ramp(tags) else 1)
        for kind in (*words(tags, "highway"), *words(tags, "service")):
            usual = np.minimum(usual, SLOW_WAYS.get(kind, np.inf) * KMH)
        if is_roundabout(tags):
            usual = usual * _ON_ROUNDABOUTS
    country, town = np.minimum(usual, most[0] * KMH)
    return country, town


def _limit(tags: Tags, key: str) -> float | None:
    # On a lesser road, mappers write "none" where they see no sign.
    if tags.get(key) == "none" and rank(tags) <= PRIMARY:
        return NO_LIMIT_KMH * KMH
    return speed(words(tags, key))


def node_seconds(mode: str, tags: Tags) -> tuple[float, float]:
    """The wait at a node, as its way is drawn and against it."""
    barrier, highway = tags.get("barrier", ""), tags.get("highway", "")
    kind = "gate" if barrier.endswith("gate") else barrier or highway
    wait = NODE_SECONDS.get(kind, 0.0)
    if mode != "drive" and kind != "traffic_signals":
        wait /= 4
    facing = None if barrier else tags.get("traffic_signals:direction", tags.get("direction"))
    return wait * (facing != "backward"), wait * (facing != "forward")


def turn_seconds(mode: str, degrees: Floats, keeps_left: bool) -> Floats:
    """The delay at junctions where other streets meet ours. `degrees` is clockwise."""
    near, far = (
        np.interp(np.abs(degrees), TURN_DEGREES, seconds)
        for seconds in (NEAR_TURN_SECONDS, FAR_TURN_SECONDS)
    )
    return _SHARE_OF_CAR_DELAY[mode] * np.where((degrees > 0) == keeps_left, far, near)


def road_density(lonlat: Floats, lengths: Floats) -> Floats:
    """Kilometres of street in a square kilometre around each point, which stands for a length.

    The grid is fixed to the Earth, so that a town has the same speeds in every extract.
    """
    column, row = np.floor(np.add(lonlat, (180, 90)) * _DENSITY_CELLS_PER_DEGREE).astype(np.int64).T
    cells, cell_of = np.unique((column << 32) + row, return_inverse=True)
    latitudes = (cells & 0xFFFFFFFF) / _DENSITY_CELLS_PER_DEGREE - 90
    height = _METRES_IN_A_DEGREE / _DENSITY_CELLS_PER_DEGREE
    widths = height * np.maximum(np.cos(np.radians(latitudes)), 0.2)
    in_cell, (around, areas) = np.bincount(cell_of, lengths), np.zeros((2, len(cells)))
    across, up = (int(_DENSITY_RADIUS_METRES / size) for size in (widths.min(), height))
    for east, north in product(range(-across, across + 1), range(-up, up + 1)):
        is_within = np.hypot(east * widths, north * height) <= _DENSITY_RADIUS_METRES
        wanted = cells + (east << 32) + north
        found = np.searchsorted(cells, wanted).clip(max=len(cells) - 1)
        around += np.where(is_within & (cells[found] == wanted), in_cell[found], 0)
        areas += is_within * widths * height
    return (1000 * around / areas)[cell_of]
