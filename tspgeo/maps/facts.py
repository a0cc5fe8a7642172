"""What the page, the printed sheets and the picture say about routes and their stops."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.maps.attributes import stop_columns
from tspgeo.maps.scene import Scene
from tspgeo.stops import Stops
from tspgeo.trip import DriverTrip, Schedule, Trip, driver_name, solved_trips
from tspgeo.wording import amount, counted, duration, group_name, listed

Facts = list[tuple[str, str]]
"""Names and their values."""


class Unserved(NamedTuple):
    """A stop that a plan leaves out."""

    name: str
    address: str
    reason: str
    remedy: str


def totals(scene: Scene, trips: Sequence[Trip]) -> list[str]:
    """The length, and then the other figures of one route or of several."""
    length = amount(sum(trip.length or 0 for trip in trips), scene.context.unit, scene.units)
    figures = [length, counted(sum(trip.served for trip in trips), "stop")]
    if len(trips) > 1:
        figures.insert(1, counted(len(trips), "route"))
    return [*figures, *filter(None, [total_time(trips)])]


def total_time(trips: Sequence[Trip]) -> str:
    times = [trip.duration for trip in trips if trip.duration is not None]
    return span(trips[0], sum(times)) if times and len(times) == len(trips) else ""


def span(trip: Trip, time: float) -> str:
    return duration(time) if trip.time_unit == "s" else f"time {amount(time)}"


def shift(trip: Trip) -> list[str]:
    """A driver's hours and loads."""
    if not isinstance(trip, DriverTrip):
        return []
    schedule, figures = trip.schedule, []
    if schedule.times == "clock" and schedule.leave is not None and schedule.finish is not None:
        figures.append(f"{schedule.moment(schedule.leave)}–{schedule.moment(schedule.finish)}")
    for k, name in enumerate(schedule.load_names):
        load, capacity = amount(float(schedule.loads[:, k].sum())), schedule.capacities[k]
        limit = f" of {amount(float(capacity))}" if math.isfinite(capacity) else ""
        figures.append(f"{name}: {load}{limit}")
    return figures


def verdict(scene: Scene) -> str:
    """What is proven of a plan, or else the weakest of the routes' verdicts."""
    trips = solved_trips(scene.trips)
    if not trips:
        verdicts = {overview.verdict for overview in scene.overviews}
        return verdicts.pop() if len(verdicts) == 1 else ""
    gaps = [math.inf if trip.solution.gap is None else trip.solution.gap for trip in trips]
    _, _, k = max((gap, not trips[k].solution.optimal, k) for k, gap in enumerate(gaps))
    worst = trips[k]
    return worst.verdict if len(trips) == 1 or math.isinf(gaps[k]) else f"each {worst.verdict}"


def has_straight_legs(trip: Trip) -> bool:
    return not trip.leg_paths and len(trip.stops) > 1


def straight_legs_note(scene: Scene) -> str:
    if not any(map(has_straight_legs, scene.trips)):
        return ""
    if scene.context.distance == "matrix":
        return "Legs are drawn and measured as straight lines. Their costs come from a table."
    return f"Legs are straight lines{', not roads' if scene.view.geographic else ''}."


def scheduled(schedule: Schedule, closed: bool) -> list[Facts]:
    """The times and deliveries at each visit, and then the return of a round trip."""
    after = " after" if schedule.times == "elapsed" else ""
    visits: list[Facts] = [[] for _ in range(len(schedule.is_depot) + closed)]
    if schedule.arrive is not None and schedule.wait is not None and schedule.depart is not None:
        for k, is_depot in enumerate(schedule.is_depot):
            arrive, depart = map(schedule.moment, (schedule.arrive[k], schedule.depart[k]))
            is_start = is_depot and k == 0
            if not is_start:
                visits[k].append((f"Arrive{after}", arrive))
            if window := _window(schedule, k):
                visits[k].append(("Open" if is_depot else "Window", window))
            if schedule.wait[k] > (1e-9 if schedule.times == "plain" else 30):
                visits[k].append(("Wait", schedule.span(schedule.wait[k])))
            if is_start and not after:
                visits[k].insert(0, ("Leave", depart))
            elif depart != arrive:
                visits[k].append((f"Leave{after}", depart))
        if closed and schedule.finish is not None:
            visits[-1].append((f"Arrive{after}", schedule.moment(schedule.finish)))
    for k, kind in zip(*np.nonzero(schedule.loads), strict=True):
        load = amount(float(schedule.loads[k, kind]))
        visits[k].append((f"{schedule.load_names[kind]} to deliver", load))
    return visits


def on_board(schedule: Schedule) -> list[Facts]:
    """The loads on leaving each visit."""
    names = [f"{name} on board" for name in schedule.load_names]
    return [
        [(name, amount(max(round(load, 9), 0))) for name, load in zip(names, loads, strict=True)]
        for loads in schedule.on_board.tolist()
    ]


def _window(schedule: Schedule, visit: int) -> str:
    opens, closes = (
        schedule.moment(time) if math.isfinite(time) else ""
        for time in (schedule.opens[visit], schedule.closes[visit])
    )
    if opens and closes:
        return f"{opens}–{closes}"
    return f"from {opens}" if opens else closes and f"until {closes}"


def unserved(scene: Scene) -> list[Unserved]:
    """Those of `scene.unserved` in its order, and then the rows that have no position."""
    parts = [(o.group, o.unserved, o.reasons) for o in scene.overviews]
    parts += [(o.group, o.unplaced, o.unplaced_reasons) for o in scene.overviews if o.unplaced]
    found = []
    for group, stops, reasons in parts:
        columns = stop_columns([stops], None, scene.columns)
        addresses = next((c.texts for c in columns if c.role == "address"), [""] * len(stops))
        for name, address, reason in zip(stop_names(stops), addresses, reasons, strict=True):
            name = _group_prefix(scene, group) + name
            found.append(Unserved(name, address, reason.text, reason.remedy))
    return found


def stop_names(stops: Stops, positions: Ints | None = None) -> list[str]:
    """A bare row number would look like a visit number."""
    names = stops.labels(positions)
    return [name if stops.label is not None or name == "depot" else f"Row {name}" for name in names]


def advice(scene: Scene) -> list[str]:
    """A plan's advice, and the drivers that it does not need."""
    sentences = []
    for overview in scene.overviews:
        idle = [driver_name(driver) for driver in overview.idle]
        texts = [*overview.advice, *([f"Not needed: {listed(idle, 5)}."] if idle else [])]
        sentences += [_group_prefix(scene, overview.group) + text for text in texts]
    return sentences


def _group_prefix(scene: Scene, group: object) -> str:
    return "" if scene.context.group_column is None else f"{group_name(group)}: "
