"""Lengths, times and loads as the columns of a sheet."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from tspgeo.languages import ENGLISH, Language
from tspgeo.trip import (
    Context,
    DriverTrip,
    Trip,
)
from tspgeo.wording import METRES_IN_A_MILE, amount
from tspgeo.writers.sheet_layout import Column

BOX = "☐"
_WITH_NEXT_DAY = '[<1]hh:mm;[<2]hh:mm" (+1 day)";[hh]:mm'
_SECONDS_IN_A_DAY = 86_400


def of_load(title: str, load: object) -> str:
    return f"{title}: {load}" if "(" in str(load) else f"{title} ({load})"


def totals_text(trips: Sequence[Trip], say: Language = ENGLISH) -> str:
    if not trips:
        return "No routes"
    first = trips[0]
    facts = [say.counted(len(trips), "route")] if len(trips) > 1 else []
    facts.append(say.counted(sum(trip.served for trip in trips), "stop"))
    if first.length is not None:
        length = amount(sum(trip.length or 0 for trip in trips), first.unit, first.units)
        length, is_straight = say.number(length), first.distance in ("planar", "geodesic")
        facts.append(say("{length} in straight lines", length=length) if is_straight else length)
    if first.duration is not None:
        facts.append(say.number(amount(sum(trip.duration or 0 for trip in trips), first.time_unit)))
    return ", ".join(facts)


def length_column(title: str, values: Sequence[Any], trip: Context) -> Column:
    if trip.unit != "m":
        return Column(title, values)
    metres = METRES_IN_A_MILE if trip.units == "mi" else 1000
    return Column(f"{title} ({trip.units})", _divided(values, metres), "#,##0.00")


def span_column(title: str, values: Sequence[Any], trip: Context, shown: str = "[h]:mm") -> Column:
    """Times as a spreadsheet holds them, in days."""
    if not trip.time_unit:
        return Column(title, values)
    # A spreadsheet drops the seconds when it shows a time, and the page and the summary round them.
    minutes = [None if value is None else round(value / 60) for value in values]
    return Column(title, _divided(minutes, _SECONDS_IN_A_DAY / 60), shown)


def moment_column(title: str, values: Sequence[Any], trip: DriverTrip) -> Column:
    if trip.schedule.times != "clock":
        return span_column(title, values, trip)
    is_one_day = all(value is None or value < _SECONDS_IN_A_DAY - 30 for value in values)
    return span_column(title, values, trip, "hh:mm" if is_one_day else _WITH_NEXT_DAY)


def minutes_column(title: str, values: Sequence[Any], trip: Context) -> Column:
    if not trip.time_unit:
        return Column(title, values)
    return Column(f"{title} (min)", _divided(values, 60), "0.0")


def _divided(values: Sequence[Any], divisor: float) -> list[float | None]:
    return [None if value is None else float(value) / divisor for value in values]


def rounded(loads: Any) -> list[float]:
    """Sums of decimals, without the rounding errors that would show as 1E-16."""
    return [round(float(load), 9) + 0.0 for load in loads]


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
