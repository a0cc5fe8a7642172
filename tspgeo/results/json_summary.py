"""Routes and plans as JSON, for a script."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tspgeo.results.findings_summary import finding_records
from tspgeo.results.rules_summary import rule_records
from tspgeo.trip import (
    DriverTrip,
    Overview,
    PlanRecord,
    SolvedTrip,
    Trip,
    by_day,
    by_driver,
    context_of,
    solved_trips,
)
from tspgeo.writers.layers import TOTALS, shift_times
from tspgeo.writers.territories import territories


def as_json(trips: Sequence[Trip], outputs: Sequence[Path], warnings: Sequence[str]) -> str:
    """One object, or a list with one for each group. It never holds NaN or Infinity."""
    if isinstance(trips, PlanRecord):
        records = [_plan_record(trips.of_group(part)) for part in trips.overviews]
    else:
        records = [_route_record(trip) for trip in solved_trips(trips)]
    stops = context_of(trips).stops
    shared: dict[str, Any] = {}
    if stops.matches is not None:
        shared = {"matches": stops.matches, "doubtful": stops.doubtful}
    shared |= {"outputs": [str(path) for path in outputs], "warnings": list(warnings)}
    records = [_json_value(record) | shared for record in records]
    is_grouped = context_of(trips).group_column is not None
    return json.dumps(records if is_grouped else records[0], indent=2, allow_nan=False)


def _route_record(trip: SolvedTrip) -> dict[str, Any]:
    solution = trip.solution
    record = {
        "stops": len(trip.stops),
        "length": trip.length,
        "unit": trip.unit,
        "duration": trip.duration,
        "distance": trip.distance,
        "cost": solution.cost,
        "insertion_cost": solution.insertion_cost,
        "lower_bound": solution.lower_bound,
        "gap": solution.gap,
        "optimal": solution.optimal,
        "crs": trip.working_crs,
        "solver": solution.solver,
        "seconds": round(solution.seconds, 3),
    }
    return record if trip.group_column is None else {"group": trip.group} | record


def _plan_record(plan: PlanRecord) -> dict[str, Any]:
    """The plan of one group."""
    (part,), routes = plan.overviews, [_driver_record(trip) for trip in plan]

    def total(name: str) -> float | None:
        values = [route[name] for route in routes]
        return None if None in values else sum(values)

    own = plan[0] if routes else plan
    record: dict[str, Any] = {} if plan.group_column is None else {"group": part.group}
    return record | {
        "stops": total("stops"),
        "drivers": len(routes),
        "length": total("length") if plan.stops.located else None,
        "unit": plan.unit,
        "duration": total("duration") if plan.is_timed else None,
        "distance": own.distance,
        "cost": total("cost"),
        "money": total("money") if part.priced else None,
        "lateness": total("lateness"),
        "balance": part.balance,
        "objective": part.objective,
        "lower_bound": part.lower_bound,
        "gap": part.gap,
        "optimal": part.optimal,
        "crs": own.working_crs,
        "seconds": round(part.seconds, 3),
        "routes": routes,
        "idle": list(part.idle),
        "unserved": _unserved_records(part),
        "advice": list(part.advice),
        **_totals(plan),
        **finding_records(plan),
    }


def _totals(plan: PlanRecord) -> dict[str, Any]:
    """Only a plan with days or areas has these keys."""
    record: dict[str, Any] = {}
    for key, grouped in (("driver", by_driver), ("day", by_day)) if plan.days else ():
        record[f"by_{key}"] = [
            {key: getattr(own[0], key)} | {name: figure(own) for name, figure in TOTALS.items()}
            for own in grouped(plan)
        ]
    if plan.compact:
        record["outside"] = [label for own in territories(plan) for label in own.outside]
    return record


def _driver_record(trip: DriverTrip) -> dict[str, Any]:
    schedule = trip.schedule
    return {
        **({} if trip.day is None else {"day": trip.day}),
        "driver": trip.driver,
        "stops": schedule.served,
        "length": trip.length,
        "cost": trip.cost,
        **shift_times(trip),
        "closed": trip.closed,
        "load": dict(zip(schedule.load_names, schedule.total_loads, strict=True)),
        "capacity": dict(zip(schedule.load_names, schedule.capacities, strict=True)),
        "order": trip.stops.labels(trip.visits),
        **rule_records(trip),
    }


def _unserved_records(part: Overview) -> list[dict[str, Any]]:
    return [
        {
            "row": row + 1,
            "label": label,
            "cause": reason.code,
            "reason": reason.text,
            "remedy": reason.remedy,
            "figures": dict(reason.figures),
        }
        for stops, reasons in part.left_out
        for row, label, reason in zip(stops.rows.tolist(), stops.labels(), reasons, strict=True)
    ]


def _json_value(value: Any) -> Any:
    """The value as JSON can hold it. NaN and infinity become null."""
    if isinstance(value, dict):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_json_value(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)
