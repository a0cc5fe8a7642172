"""The layers' columns for reloads, breaks, collections and lateness.

A layer has each of them only if one of its routes has something to put there.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from tspgeo.trip import DriverTrip, Schedule


def load_titles(title: str, load_names: Sequence[str]) -> list[str]:
    """A column's name for each kind of load. The first has the bare title."""
    return [title, *(f"{title}_{name}" for name in load_names[1:])] if load_names else []


def route_rule_columns(trips: Sequence[DriverTrip]) -> dict[str, Any]:
    schedules, columns = [trip.schedule for trip in trips], dict[str, Any]()
    if has_reloads := any(own.reloads for own in schedules):
        columns["trips"] = [1 + own.reloads for own in schedules]
    if any(own.breaks for own in schedules):
        columns["resting"] = [own.resting for own in schedules]
        if schedules[0].times == "clock":
            columns["break_at"] = [_hours(own, range(len(own.is_depot))) for own in schedules]
    if any(own.lateness for own in schedules):
        columns["late"] = [own.lateness for own in schedules]
    if collects := any(own.collected.any() for own in schedules):
        columns |= _by_load("collected", schedules, [own.total_collected for own in schedules])
    if collects or has_reloads:
        columns |= _by_load("fullest", schedules, [own.most_on_board for own in schedules])
    return columns


def stop_rule_columns(trips: Sequence[DriverTrip]) -> dict[str, Any]:
    schedules, columns = [trip.schedule for trip in trips], dict[str, Any]()
    if has_reloads := any(own.reloads for own in schedules):
        columns["is_reload"] = np.concatenate([own.is_reload for own in schedules])
    if any(own.breaks for own in schedules):
        visits = [(own, visit) for own in schedules for visit in range(len(own.is_depot))]
        columns["resting"] = [
            float(sum(it.end - it.start for it in own.breaks if it.after == at and not it.off_duty))
            for own, at in visits
        ]
        if schedules[0].times == "clock":
            columns["break_at"] = [_hours(own, [at]) for own, at in visits]
    collects = any(own.collected.any() for own in schedules)
    if collects or has_reloads:
        columns |= _by_load("delivered", schedules, [own.loads for own in schedules])
    if collects:
        columns |= _by_load("collected", schedules, [own.collected for own in schedules])
    if any((own.partner >= 0).any() for own in schedules):
        partners = np.concatenate([own.partner for own in schedules])
        columns["pair_visit"] = np.where(partners < 0, np.nan, partners + 1)
    return columns


def _by_load(title: str, schedules: list[Schedule], rows: list[Any]) -> dict[str, Any]:
    titles = load_titles(title, schedules[0].load_names)
    return dict(zip(titles, np.vstack(rows).T, strict=True))


def _hours(schedule: Schedule, after: Sequence[int]) -> str | None:
    """The breaks that follow any of these visits."""
    texts = [schedule.break_hours(own) for own in schedule.breaks if own.after in after]
    return ", ".join(texts) or None
