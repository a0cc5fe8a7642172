"""The data about the trips that is embedded in the page, within its limits on size."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from tspgeo.maps import calls, encoding, facts, reports
from tspgeo.maps.attributes import stop_columns
from tspgeo.maps.lines import line_through, route_line, sequence
from tspgeo.maps.replay import packed_replay
from tspgeo.maps.scene import Scene
from tspgeo.maps.territories import tints
from tspgeo.trip import DriverTrip, Schedule, SolvedTrip, Trip, driver_trips
from tspgeo.wording import group_name, listed
from tspgeo.writers.contacts import link_templates
from tspgeo.writers.phones import phone_numbers

MAX_DETAILED_STOPS = 250_000  # past this: no names, attributes, leg times or insertion tour
MAX_DRAWN_STOPS = 1_200_000  # past this: every second stop, or third, ...
DEGREE_UNIT = 1e-6  # about 10 cm
_AXIS_STEPS = 60 * np.array([1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440])
_MOST_AXIS_TICKS = 10


@dataclass(frozen=True)
class Detail:
    """How much of each trip goes into the page."""

    unit: float
    stride: int
    full: bool
    replay: bool


def packed_trips(scene: Scene, *, steps: bool) -> encoding.Json:
    first, count = scene.context, scene.count
    stride = math.ceil(count / MAX_DRAWN_STOPS)
    detail = Detail(_unit(scene), stride, count <= MAX_DETAILED_STOPS, steps)
    texts, notes = _texts(scene)
    if stride > 1:
        notes.append(f"Only one stop in {stride} is drawn.")
    packed: encoding.Json = texts | {
        "title": scene.title,
        "units": scene.units if scene.view.geographic else "",
        "verdict": facts.verdict(scene),
        "notes": [facts.straight_legs_note(scene), " ".join(notes)],
        "links": link_templates(first.mode) if scene.view.geographic else {},
        "credit": scene.credit,
        "language": {"phrases": dict(scene.say.phrases), "marks": scene.say.marks},
        "trips": [_trip(scene, k, detail) for k in range(len(scene.trips))],
    }
    if scene.view.geographic:
        packed["leastStretch"] = calls.LEAST_STRETCH
    for rank, k in enumerate(scene.order):
        packed["trips"][k]["rank"] = scene.earlier_trips + rank
    if first.is_plan:
        packed["plan"] = _plan(scene, detail.unit, [own["name"] for own in texts["columns"]])
    return packed


def text_budget(count: int) -> int:
    """The bytes that names, attributes and directions may take."""
    return min(max(200 * count, 2_000_000), 15_000_000)


def _unit(scene: Scene) -> float:
    if scene.view.geographic:
        return DEGREE_UNIT
    every = scene.every_place
    return encoding.unit_for(np.ptp(every, axis=0).max(), np.abs(every).max(), digits=7)


def _texts(scene: Scene) -> tuple[encoding.Json, list[str]]:
    """The stops' texts, in visiting order trip after trip, and notes on what is left out."""
    trips = scene.trips
    if not trips:
        return {"names": None, "columns": []}, []
    if scene.count > MAX_DETAILED_STOPS:
        note = "To stay small, this page leaves out names, attributes and the insertion tour."
        return {"names": None, "columns": []}, [note]
    budget, left_out = text_budget(scene.count), []

    def fits(name: object, size: int) -> bool:
        nonlocal budget
        if size > budget:
            left_out.append(str(name))
            return False
        budget -= size
        return True

    label = trips[0].stops.label
    names = [name for trip in trips for name in trip.stops.labels(trip.visits)]
    texts: encoding.Json = {
        "names": names if fits(label, len(encoding.script_json(names).encode())) else None,
        "nameColumn": None if label is None else str(label),
        "columns": [],
    }
    parts, orders = [trip.stops for trip in trips], [trip.visits for trip in trips]
    for name, role, cells in stop_columns(scene, parts, orders):
        values: list[Any] = cells
        if role == "phone":
            values = [[text, *phone_numbers(text)] for text in cells]
        if fits(name, len(packed := encoding.deflated(values))):
            texts["columns"].append({"name": name, "role": role, "values": packed})
    if any(trip.leg_steps for trip in trips):
        directions = encoding.deflated([_directions(trip, scene) for trip in trips])
        if fits("directions", len(directions)):
            texts["directions"] = directions
    if not left_out:
        return texts, []
    return texts, [f"To stay small, this page leaves out these columns: {listed(left_out, 5)}."]


def _directions(trip: Trip, scene: Scene) -> list[list[str]]:
    return [calls.directions(trip, leg, scene.units) for leg in range(len(trip.leg_steps or ()))]


def _trip(scene: Scene, k: int, detail: Detail) -> encoding.Json:
    trip, places, view = scene.trips[k], scene.places[k], scene.view
    assert trip.leg_lengths is not None
    count = len(trip.visits)
    stride = 1 if trip.leg_paths else detail.stride
    drawn = np.append(np.arange(0, count - 1, stride), count - 1)
    line = scene.lines[k]
    if stride > 1:
        line = route_line(trip, places[sequence(trip.visits[drawn], trip.closed)], view)
    travelled = np.append(0, np.cumsum(trip.leg_lengths))
    total = float(travelled[-1])
    length_unit = 0.1 if view.geographic else encoding.unit_for(total / count, total, digits=6)
    packed = {
        "name": facts.route_name(trip),
        "colour": scene.colours[k],
        "driver": facts.driver(trip),
        "group": facts.day_or_group(trip),
        "shade": scene.shades[k],
        "onStreets": bool(trip.leg_paths),
        "alerts": calls.alerts(trip) if detail.full else {},
        "count": count,
        "served": trip.served,
        "stride": stride,
        "closed": trip.closed,
        "straight": facts.has_straight_legs(trip),
        "depots": np.flatnonzero(trip.is_depot).tolist(),
        "length": total,
        "duration": trip.duration,
        "inSeconds": trip.time_unit == "s",
        "line": encoding.line(line, detail.unit),
        "travelled": encoding.numbers(travelled[drawn], length_unit),
    }
    if trip.leg_durations is not None and detail.full:
        elapsed = np.append(0, np.cumsum(trip.leg_durations))
        time_unit = encoding.unit_for(elapsed[-1] / count, elapsed[-1], digits=6)
        packed["elapsed"] = encoding.numbers(elapsed, 0.01 if trip.time_unit else time_unit)
    if trip.leg_costs is not None and stride == 1 and not trip.fastest:
        packed["costs"] = np.asarray(trip.leg_costs, dtype=float).tolist()
        if trip.leg_paths and math.isclose(float(np.sum(trip.leg_costs)), total, rel_tol=1e-3):
            del packed["costs"]  # the cost is the length
    if trip.snap_distances is not None and stride == 1:
        packed["snaps"] = encoding.numbers(
            np.nan_to_num(trip.snap_distances[trip.visits]), length_unit
        )
    if isinstance(trip, DriverTrip):
        return packed | {
            "shift": facts.shift(trip),
            "schedule": _schedule(trip),
            "faults": facts.faults(trip),
        }
    assert isinstance(trip, SolvedTrip)
    solution = trip.solution
    packed |= {
        "verdict": scene.say.verdict(trip.verdict),
        "optimal": bool(solution.optimal),
        "fastest": trip.fastest,
    }
    if detail.full:
        tour = line_through(places[sequence(solution.insertion_order, trip.closed)], view)
        packed["insertion"] = encoding.line(tour, detail.unit)
        packed["cost"] = float(solution.cost)
        finite = math.isfinite(solution.insertion_cost)
        packed["insertionCost"] = float(solution.insertion_cost) if finite else None
    if detail.replay:
        packed["replay"] = packed_replay(trip, places, view, detail.unit)
    return packed


def _schedule(trip: DriverTrip) -> encoding.Json:
    packed = [{k: v for k, v in call._asdict().items() if v} for call in calls.calls(trip)]
    doors = [
        *zip(trip.stops.labels(trip.visits), map(tuple, trip.stops.xy[trip.visits]), strict=True)
    ]
    counts = Counter(doors)
    for visit, (call, door) in enumerate(zip(packed, doors, strict=False)):
        if "loading" in call:
            call["loading"] = call["loading"]._asdict()
        if counts[door] > 1:  # the morning's tick must not pass to the evening's visit
            call["twin"] = str(trip.schedule.opens[visit])
    return {"calls": packed, "spans": calls.spans(trip)}


def _plan(scene: Scene, unit: float, columns: list[str]) -> encoding.Json:
    sections = [
        own._asdict() | {"lines": [line._asdict() for line in own.lines]}
        for own in reports.sections(scene)
    ]
    return {
        "optimal": bool(scene.overviews) and all(overview.optimal for overview in scene.overviews),
        "groups": _groups(scene),
        "unserved": [stop._asdict() for stop in reports.unserved(scene, columns)],
        "unservedAt": encoding.points(scene.unserved, unit),
        "unservedNear": encoding.points(scene.unserved_nearby(), unit),
        "sections": sections,
        "territories": [
            {
                "shade": scene.shades[own.trip],
                "rings": encoding.shapes(
                    np.concatenate(own.rings), np.array([*map(len, own.rings)]), unit
                ),
            }
            for own in tints(scene)
        ],
        "axis": _time_axis([trip.schedule for trip in driver_trips(scene.trips)]),
    }


def _groups(scene: Scene) -> list[encoding.Json]:
    """The choices of the page's switch: a whole plan's days, or else its groups."""
    if not scene.overviews:
        return []
    if days := [facts.day_or_group(trip) for trip in scene.trips if trip.day is not None]:
        return [{"name": name, "verdict": ""} for name in dict.fromkeys(days)]
    return [
        {"name": group_name(part.group), "verdict": part.verdict, "optimal": part.optimal}
        for part in scene.overviews
    ]


def _time_axis(schedules: list[Schedule]) -> list[tuple[float, str]]:
    """Round times with their labels, from before the first start to after the last finish."""
    ends = [time for s in schedules for time in (s.leave, s.finish) if time is not None]
    start, end = min(ends, default=0), max(ends, default=0)
    if end <= start:
        return []
    least = (end - start) / _MOST_AXIS_TICKS
    steps = _AXIS_STEPS
    if schedules[0].times == "plain":
        steps = 10.0 ** math.floor(math.log10(least)) * np.array([1, 2, 5, 10])
    step = float(next(iter(steps[steps >= least]), math.ceil(least / steps[-1]) * steps[-1]))
    ticks = range(math.floor(start / step), math.ceil(end / step) + 1)
    labels = (re.sub(r" 00 min$| \(.*", "", schedules[0].moment(tick * step)) for tick in ticks)
    return [(tick * step, label) for tick, label in zip(ticks, labels, strict=True)]
