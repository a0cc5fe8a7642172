"""A plan's broken rules, its changes and its comparison, as tables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from tspgeo.trip import BrokenRule, DriverTrip, PlanRecord

_OF_A_VIOLATION = ("driver", "label", "rule", "amount", "text")


def violation_record(broken: BrokenRule) -> dict[str, Any]:
    return {name: getattr(broken, name) for name in _OF_A_VIOLATION}


def violation_records(plan: PlanRecord) -> list[dict[str, Any]]:
    """Each is led by the `group` and the `day`, where the plan has them."""
    records = []
    for part in plan.overviews:
        days = {id(own): trip.day for trip in plan for own in trip.violations}
        for broken in part.violations:
            keys = {"group": part.group} if plan.group_column is not None else {}
            keys |= {"day": days.get(id(broken))} if plan.days else {}
            records.append(keys | violation_record(broken))
    return records


def violations_table(plan: PlanRecord) -> pd.DataFrame:
    keys = ["group"] * (plan.group_column is not None) + ["day"] * bool(plan.days)
    table = pd.DataFrame(violation_records(plan), columns=[*keys, *_OF_A_VIOLATION], dtype=object)
    return table.astype({"amount": float})


def change_records(plan: PlanRecord) -> list[dict[str, Any]]:
    return [
        {"label": own.label, "change": own.kind, "before": own.before, "after": own.after}
        for own in (() if plan.changes is None else plan.changes.stops)
    ]


def changes_table(plan: PlanRecord) -> pd.DataFrame:
    return pd.DataFrame(change_records(plan), columns=["label", "change", "before", "after"])


def comparison_table(plan: PlanRecord) -> pd.DataFrame | None:
    if plan.comparison is None:
        return None
    rows = {
        own.name: (own.before, own.after, own.before - own.after) for own in plan.comparison.figures
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["before", "after", "saved"])


def texts_by_visit(trip: DriverTrip) -> np.ndarray:
    """The rules broken at each visit. Those of the whole route are at its first."""
    texts = [
        joined(own.text for own in trip.violations if (own.visit or 0) == visit)
        if trip.violations
        else None
        for visit in range(len(trip.visits))
    ]
    return np.array(texts, dtype=object)


def joined(texts: Iterable[str]) -> str | None:
    return "; ".join(texts) or None
