"""The columns of a plan that has no routes, so that a script finds them all the same."""

from __future__ import annotations

from typing import Any

import pandas as pd

from tspgeo.trip import PlanRecord

_WHOLE_NUMBERS = ("stops", "visit", "leg", "from_visit", "to_visit", "trip")
_TYPES: dict[str, type] = {**dict.fromkeys(_WHOLE_NUMBERS, int), "closed": bool}
_TEXTS = ("group", "day", "driver", "unit", "distance", "directions", "_at", "_label")


def empty_columns(plan: PlanRecord, layer: str) -> dict[str, Any]:
    is_clock, has_table = plan.times == "clock", plan.distance in ("matrix", "network")
    on_streets = plan.distance == "network"

    def loads(title: str) -> list[str]:
        return [title, *(f"{title}_{name}" for name in plan.load_names[1:])]

    names = {
        "route": [
            *("stops", "length", "unit", "closed", "distance", "cost", "duration", "travel"),
            *("wait", "service", "leave", "finish", *("leave_at", "finish_at") * is_clock),
            *loads("load"),
        ],
        "stops": [
            *("visit", "dist_prev", "dist_cum", *("cost_prev", "cost_cum") * has_table),
            *(*["snap_dist"] * on_streets, *("time_prev", "time_cum") * plan.is_timed),
            *("arrive", "wait", "depart", "begin", "late"),
            *(*("arrive_at", "depart_at") * is_clock, "trip"),
            *loads("on_board"),
        ],
        "legs": [
            *("leg", "from_visit", "to_visit", "from_label", "to_label", "length"),
            *(*["cost"] * has_table, "duration", *["directions"] * on_streets),
        ],
    }[layer]
    keys = [*["group"] * (plan.group_column is not None), *["day"] * bool(plan.days), "driver"]
    return {
        name: pd.Series(dtype=str if name.endswith(_TEXTS) else _TYPES.get(name, float)).array
        for name in (*keys, *names)
    }
