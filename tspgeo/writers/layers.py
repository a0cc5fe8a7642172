"""The layers of a route, in the input's CRS: the line, the stops, the legs, and a plan's own."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from tspgeo.arrays import Floats, Ints
from tspgeo.trip import (
    DriverTrip,
    PlanRecord,
    Schedule,
    SolvedTrip,
    Trip,
    context_of,
    driver_trips,
    overviews,
)
from tspgeo.trip.inputs import RELOAD_AT
from tspgeo.wording import clock_time
from tspgeo.writers.empty_layers import empty_columns
from tspgeo.writers.findings import joined, texts_by_visit
from tspgeo.writers.names import free_name, report_renames
from tspgeo.writers.rule_columns import load_titles, route_rule_columns, stop_rule_columns
from tspgeo.writers.territories import territories

Columns = dict[str, Any]

TOTALS: dict[str, Callable[[list[DriverTrip]], float]] = {
    "routes": len,
    "stops": lambda trips: sum(trip.served for trip in trips),
    "length": lambda trips: sum(_number(trip.length) for trip in trips),
    "duration": lambda trips: sum(_number(trip.duration) for trip in trips),
    "cost": lambda trips: sum(_number(trip.cost) for trip in trips),
}
"""The figures of several routes together, such as one driver's week."""


def line_layer(trips: Sequence[Trip]) -> gpd.GeoDataFrame:
    """One LineString for each trip, from its first visit. A round trip's line is closed."""
    columns = _joined([_line_columns(trip) for trip in trips], trips, "route")
    columns |= route_rule_columns(driver_trips(trips))
    if checked := _checked(trips):
        texts = [joined(own.sentence(route="") for own in trip.violations) for trip in checked]
        columns["violations"] = np.array(texts, dtype=object)
    return _layer(columns, [_line(trip) for trip in trips], trips)


def stops_layer(trips: Sequence[Trip]) -> gpd.GeoDataFrame:
    """The input's rows in visiting order, with their index labels and our columns after theirs."""
    parts = [trip.stops.frame.iloc[trip.visits] for trip in trips]
    frame = _stacked(parts, trips)
    columns = _joined([_stop_columns(trip) for trip in trips], trips, "stops")
    columns |= stop_rule_columns(driver_trips(trips))
    if checked := _checked(trips):
        columns["violations"] = np.concatenate([texts_by_visit(trip) for trip in checked])
    return _with_columns(frame, columns)


def unserved_layer(trips: Sequence[Trip]) -> gpd.GeoDataFrame:
    """The input's rows that a plan leaves out, each with its reason. It may be empty."""
    parts = [(part.group, *pair) for part in overviews(trips) for pair in part.left_out]
    frames = [stops.frame for _, stops, _ in parts if len(stops)]
    frame = _stacked(frames, trips)
    reasons = [reason for _, _, own in parts for reason in own]
    columns: Columns = {}
    if context_of(trips).group_column is not None:
        sizes = [len(own) for _, _, own in parts]
        columns["group"] = _repeated([group for group, _, _ in parts], sizes)
    for name, field in (("reason", "text"), ("cause", "code"), ("remedy", "remedy")):
        columns[name] = pd.Series([getattr(reason, field) for reason in reasons], dtype=str).array
    return _with_columns(frame, columns)


def _checked(trips: Sequence[Trip]) -> list[DriverTrip]:
    """The trips, if they were checked as given. Their layers then say which rules are broken."""
    is_given = any(part.is_given for part in overviews(trips))
    drivers = driver_trips(trips)
    return drivers if is_given or any(trip.violations for trip in drivers) else []


def breaks_table(plan: PlanRecord) -> pd.DataFrame:
    """A row for each break of each driver. It may be empty."""
    breaks = [own for trip in plan for own in trip.schedule.breaks]
    sizes = [len(trip.schedule.breaks) for trip in plan]
    keys = [*["group"] * (plan.group_column is not None), *["day"] * bool(plan.days), "driver"]
    columns = {key: _repeated([getattr(trip, key) for trip in plan], sizes) for key in keys}
    for name, kind in (("start", float), ("end", float), ("off_duty", bool)):
        columns[name] = np.array([getattr(own, name) for own in breaks], kind)
    return pd.DataFrame(columns)


def _stacked(frames: list[gpd.GeoDataFrame], trips: Sequence[Trip]) -> gpd.GeoDataFrame:
    if len(frames) > 1:
        return pd.concat(frames)
    return (frames[0] if frames else context_of(trips).stops.frame.iloc[:0]).copy()


def territories_layer(trips: Sequence[Trip]) -> gpd.GeoDataFrame:
    """A polygon for each driver of a plan, with the totals of their routes."""
    found, context = territories(trips), context_of(trips)
    columns: Columns = {}
    if context.group_column is not None:
        columns["group"] = _repeated([own.group for own in found], [1] * len(found))
    columns["driver"] = _repeated([own.driver for own in found], [1] * len(found))
    for name, figure in TOTALS.items():
        columns[name] = [figure(own.trips) for own in found]
    columns["unit"] = [context.unit] * len(found)
    columns["outside"] = [len(own.outside) for own in found]
    return _layer(columns, [own.polygon for own in found], trips)


def _with_columns(frame: gpd.GeoDataFrame, columns: Columns) -> gpd.GeoDataFrame:
    names = [free_name(name, [*frame.columns, *frame.index.names]) for name in columns]
    report_renames("The input's own columns are kept, and the route's are renamed", columns, names)
    for name, values in zip(names, columns.values(), strict=True):
        frame[name] = values
    return frame


def legs_layer(trips: Sequence[Trip]) -> gpd.GeoDataFrame:
    """One LineString from each stop to the next."""
    columns = _joined([_leg_columns(trip) for trip in trips], trips, "legs")
    return _layer(
        columns, np.concatenate([_leg_lines(trip) for trip in trips] or [np.empty(0)]), trips
    )


def calls(trip: Trip) -> Ints:
    """The visits, with the first again at the end of a round trip."""
    return np.append(trip.visits, trip.visits[0]) if trip.closed else trip.visits


def visit_titles(trip: Trip) -> list[str]:
    """The label of each visit, and words that tell a reload from the start."""
    labels = trip.stops.labels(trip.visits)
    if isinstance(trip, DriverTrip):
        for visit in np.flatnonzero(trip.schedule.is_reload):
            labels[visit] = RELOAD_AT + labels[visit]
    return labels


def _layer(columns: Columns, lines: Any, trips: Sequence[Trip]) -> gpd.GeoDataFrame:
    geometry = gpd.array.from_shapely(lines, crs=context_of(trips).stops.frame.crs)
    return gpd.GeoDataFrame(columns, geometry=geometry)


def _joined(parts: list[Columns], trips: Sequence[Trip], layer: str) -> Columns:
    """The trips' columns end to end, led by the `group`, `day` and `driver` that they have."""
    if isinstance(trips, PlanRecord) and not parts:
        return empty_columns(trips, layer)
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    sizes = [len(next(iter(part.values()))) for part in parts]
    if trips[0].is_plan:
        columns = {"driver": _repeated([trip.driver for trip in trips], sizes), **columns}
    if trips[0].day is not None:
        columns = {"day": _repeated([trip.day for trip in trips], sizes), **columns}
    if any(trip.group is not None or trip.group_column is not None for trip in trips):
        columns = {"group": _repeated([trip.group for trip in trips], sizes), **columns}
    return columns


def _repeated(values: list[Hashable | None], counts: list[int]) -> Any:
    column = pd.Series(values, dtype=object)
    if column.notna().all():  # with a null among them, whole numbers would become floats
        column = column.infer_objects()
    return column.repeat(counts).array


def _line_columns(trip: Trip) -> Columns:
    record = {
        "stops": trip.served,
        "length": _number(trip.length),
        "unit": trip.unit,
        "closed": trip.closed,
        "distance": trip.distance,
        "cost": _number(trip.cost),
    }
    if isinstance(trip, SolvedTrip):
        solution = trip.solution
        record |= {
            "insertion_cost": _number(solution.insertion_cost),
            "lower_bound": _number(solution.lower_bound),
            "gap": _number(solution.gap),
            "optimal": solution.optimal,
            "solver": solution.solver,
            "duration": _number(trip.duration),
        }
    elif isinstance(trip, DriverTrip):
        record |= _shift_record(trip)
    return {name: [value] for name, value in record.items()}


def shift_times(trip: DriverTrip) -> dict[str, float | None]:
    """A driver's duration, its three parts, and when it begins and ends."""
    schedule = trip.schedule
    return {
        "duration": trip.duration,
        "travel": trip.travel_time,
        "wait": schedule.waiting,
        "service": schedule.service,
        "leave": schedule.leave,
        "finish": schedule.finish,
    }


def _shift_record(trip: DriverTrip) -> Columns:
    schedule = trip.schedule
    record: Columns = {name: _number(time) for name, time in shift_times(trip).items()}
    if schedule.times == "clock":
        record |= {f"{name}_at": clock_time(record[name]) for name in ("leave", "finish")}
    loads = _by_load("load", schedule, np.array([schedule.total_loads]))
    return record | {name: values[0] for name, values in loads.items()}


def _schedule_columns(schedule: Schedule) -> Columns:
    unknown = np.full(len(schedule.is_depot), np.nan)
    times = {"arrive": schedule.arrive, "wait": schedule.wait, "depart": schedule.depart}
    times |= {"begin": schedule.begin, "late": None if schedule.times is None else schedule.late}
    columns: Columns = {name: unknown if own is None else own for name, own in times.items()}
    if schedule.times == "clock":
        for name in ("arrive", "depart"):
            columns[f"{name}_at"] = np.array(list(map(clock_time, columns[name])), dtype=object)
    columns["trip"] = schedule.trip
    return columns | _by_load("on_board", schedule, schedule.on_board)


def _by_load(title: str, schedule: Schedule, values: Floats) -> Columns:
    """A column for each kind of load. The first has the bare title, and is null with no loads."""
    if not schedule.load_names:
        return {title: np.full(len(values), np.nan)}
    return dict(zip(load_titles(title, schedule.load_names), values.T, strict=True))


def _number(value: float | None) -> float:
    return float(value) if value is not None and np.isfinite(value) else np.nan


def _stop_columns(trip: Trip) -> Columns:
    count = len(trip.visits)
    columns: Columns = {"visit": np.arange(1, count + 1)}
    lengths = np.full(count, np.nan)
    if trip.leg_lengths is not None:
        lengths = np.append(0.0, trip.leg_lengths[: count - 1])
    columns |= {"dist_prev": lengths, "dist_cum": lengths.cumsum()}
    if trip.leg_costs is not None:
        costs = np.append(0.0, trip.leg_costs[: count - 1])
        columns |= {"cost_prev": costs, "cost_cum": costs.cumsum()}
    if trip.snap_distances is not None:
        columns["snap_dist"] = trip.snap_distances[trip.visits]
    if trip.leg_durations is not None:
        times = np.append(0.0, trip.leg_durations[: count - 1])
        columns |= {"time_prev": times, "time_cum": times.cumsum()}
    return columns | _schedule_columns(trip.schedule) if isinstance(trip, DriverTrip) else columns


def _leg_columns(trip: Trip) -> Columns:
    labels = np.array(trip.stops.labels(calls(trip)), dtype=object)
    numbers = np.arange(1, len(labels))
    columns = {
        "leg": numbers,
        "from_visit": numbers,
        "to_visit": numbers % len(trip.visits) + 1,
        "from_label": labels[:-1],
        "to_label": labels[1:],
        "length": np.full(len(numbers), np.nan) if trip.leg_lengths is None else trip.leg_lengths,
    }
    if trip.leg_costs is not None:
        columns["cost"] = trip.leg_costs
    unknown = np.full(len(numbers), np.nan)
    columns["duration"] = unknown if trip.leg_durations is None else trip.leg_durations
    if trip.leg_steps is not None:
        texts = [
            "\n".join(step.text(language=trip.language) for step in steps)
            for steps in trip.leg_steps
        ]
        columns["directions"] = np.array(texts, dtype=object)
    return columns


def _line(trip: Trip) -> shapely.LineString | None:
    if not trip.stops.located:
        return None
    if not trip.leg_paths:
        return _through(trip.stops.xy[calls(trip)])
    vertices = np.concatenate(trip.leg_paths)
    moves = np.append(True, (vertices[1:] != vertices[:-1]).any(axis=1))
    return _through(vertices[moves])


def _leg_lines(trip: Trip) -> np.ndarray:
    order = calls(trip)
    if not trip.stops.located or len(order) == 1:
        return np.full(len(order) - 1, None)
    if trip.leg_paths:
        return np.array([_through(path) for path in trip.leg_paths], dtype=object)
    xy = trip.stops.xy[order]
    return shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))


def _through(vertices: Floats) -> shapely.LineString:
    """A LineString needs two vertices, so a lone one is doubled."""
    return shapely.linestrings(vertices if len(vertices) > 1 else vertices[[0, 0]])
