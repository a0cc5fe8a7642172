"""A plan in words, for a person."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import zip_longest
from pathlib import Path

from tspgeo.results.findings_summary import finding_facts
from tspgeo.results.rules_summary import late_count, rule_facts
from tspgeo.results.summary_parts import (
    ROWS_LISTED,
    Facts,
    aligned,
    file_facts,
    has_own_cost,
    itinerary,
    measure_name,
    shortened,
    summary_text,
)
from tspgeo.trip import (
    DriverTrip,
    Overview,
    PlanRecord,
    Reason,
    Trip,
    context_of,
    driver_name,
    driver_trips,
    group_order,
    named_by_day,
    named_by_driver,
    overviews,
)
from tspgeo.wording import METRES_IN_A_MILE, amount, counted, group_name, listed
from tspgeo.writers.territories import territories

_REASONS_LISTED = 20
_GROUPS_JUDGED = 7
_CAUSES = {
    "too_heavy": "too heavy",
    "no_skill": "with no suitable driver",
    "closed": "closed",
    "too_far": "too far",
    "cut_off": "cut off",
    "no_room": "with no room left",
    "no_position": "with no position",
    "pinned": "pinned to a driver who cannot serve them",
    "unassigned": "in no route",
}


def describe(trips: Sequence[Trip], outputs: Sequence[Path]) -> str:
    """A row for each driver. A whole plan also lists what is left out, and how good it is."""
    first, parts, routes = context_of(trips), overviews(trips), driver_trips(trips)
    ranks = group_order(trips)
    routes.sort(key=lambda trip: ranks[trip.group])
    parts = tuple(sorted(parts, key=lambda part: ranks[part.group]))
    served = sum(trip.served for trip in routes)
    heading = f"{first.title or first.stops.name}: {counted(served, 'stop')}"
    if not parts:
        facts = [("Order", itinerary(trips[0]))] if len(trips) == 1 else []
        facts += [*rule_facts(routes), *file_facts(first.stops, outputs)]
        return summary_text(heading, _table(routes), facts)
    is_grouped = first.group_column is not None
    heading += f" on {counted(len(routes), 'route')}"
    heading += f", by {first.group_column}" if is_grouped else ""
    if left_out := sum(len(stops) for part in parts for stops, _ in part.left_out):
        heading += f"; {left_out:,} left out"
    if late := late_count(routes):
        heading += f"; {late:,} late"
    if broken := sum(len(part.violations) for part in parts):
        heading += f"; {counted(broken, 'rule')} broken"

    def each(name: str, texts: list[tuple[Overview, str]]) -> Facts:
        return [(name, f"{group_name(p.group)}: {t}" if is_grouped else t) for p, t in texts]

    facts = [*rule_facts(routes), *_left_out(parts, is_grouped=is_grouped)]
    facts += each("Advice", [(part, text) for part in parts for text in part.advice][:ROWS_LISTED])
    facts += each("Idle", [(part, _idle(part)) for part in parts if part.idle][:ROWS_LISTED])
    facts += _areas(trips)
    assert isinstance(trips, PlanRecord)
    facts += finding_facts(trips)
    if routes:
        judged = [part for part in parts if not part.is_empty]
        verdicts = [(part, part.verdict + " (interrupted)" * part.interrupted) for part in judged]
        if len(verdicts) > 1 and len({text for _, text in verdicts}) == 1:
            facts.append(("Quality", f"in each group, {verdicts[0][1]}"))
        else:
            facts += each("Quality", verdicts[:_GROUPS_JUDGED])
            facts += [("Quality", "--json lists the other groups")] * (len(judged) > _GROUPS_JUDGED)
        facts += [("Minimised", _aim(trips[0], parts[0]))] * (not parts[0].is_given)
        facts.append(("Measured", measure_name(trips[0])))
        facts += [("Search", f"{sum(part.seconds for part in parts):.1f} s")] * (
            not parts[0].is_given
        )
    facts += [("Unused", text) for text in trips.suggestions]
    facts += [("Assumed", note) for note in dict.fromkeys(n for part in parts for n in part.notes)]
    return summary_text(heading, _table(routes), facts + file_facts(first.stops, outputs))


def headline(trip: DriverTrip) -> str:
    """One driver's route in one line."""
    words = [f"{trip.short_name}, {counted(trip.served, 'stop')}"]
    if trip.length is not None:
        words.append(amount(trip.length, trip.unit, trip.units))
    if trip.duration is not None:
        words.append(trip.schedule.span(trip.duration))
    return ", ".join(words)


def _table(routes: list[DriverTrip]) -> list[str]:
    """A row for each driver, then one for any that are not listed, and one for the total."""
    if not routes:
        return []
    first, schedule = routes[0], routes[0].schedule
    names, rows = zip(*_rows(routes), strict=True)

    def sums(figure: Callable[[DriverTrip], float | None]) -> list[float]:
        return [sum(figure(trip) or 0 for trip in row) for row in rows]

    columns = [("Driver", list(names)), ("Stops", _numbers(sums(lambda trip: trip.served)))]
    if first.day is not None:
        columns[:1] = [("Driver or day", list(names)), ("Routes", _numbers(sums(lambda _: 1)))]
    if any(trip.schedule.reloads for trip in routes):
        columns.append(("Trips", _numbers(sums(lambda trip: 1 + trip.schedule.reloads))))
    # Where the file has a rule for rounding, its costs are what counts.
    if first.length is not None and first.stops.rounding is None:
        columns.append(("Length", _lengths(sums(lambda trip: trip.length), first)))
    if schedule.money is not None:
        columns.append(("Cost", [f"{cost:,.2f}" for cost in sums(lambda trip: trip.cost)]))
    elif any(map(has_own_cost, routes)):
        columns.append(("Cost", _numbers(sums(lambda trip: trip.cost))))
    if first.duration is not None:
        is_plain, waits = schedule.times == "plain", sums(lambda trip: trip.schedule.waiting)
        times = {
            "Time": sums(lambda trip: trip.duration),
            "Waiting": waits if is_plain else [round(wait / 60) * 60.0 for wait in waits],
            "Breaks": sums(lambda trip: trip.schedule.resting),
            "Late": sums(lambda trip: trip.schedule.lateness),
        }
        for title, values in times.items():
            spans = [schedule.span(value) if value else "0 min" for value in values]
            cells = _numbers(values) if is_plain else spans
            # With a speed of 1 and no stop times, the time says nothing new.
            if any(values) and (not is_plain or title != "Time" or cells != columns[-1][1]):
                columns.append((title, cells))
    singles = [row[0].schedule if len(row) == 1 else None for row in rows]
    if schedule.times == "clock" and any(singles):
        hours = [
            f"{own.moment(own.leave or 0)}-{own.moment(own.finish or 0)}" if own else ""
            for own in singles
        ]
        columns.append(("Hours", hours))
    for kind, name in enumerate(schedule.load_names):
        columns += _load_columns(shortened(name), kind, rows)
    return aligned(list(zip_longest(*([title, *cells] for title, cells in columns), fillvalue="")))


def _load_columns(
    name: str, kind: int, rows: Sequence[list[DriverTrip]]
) -> list[tuple[str, list[str]]]:
    """With reloads or collections, a capacity limits the most on board, and not the total."""
    schedules = [[trip.schedule for trip in row] for row in rows]
    delivered = [sum(own.total_loads[kind] for own in row) for row in schedules]
    collected = [sum(own.total_collected[kind] for own in row) for row in schedules]
    capacities = [row[0].capacities[kind] if len(row) == 1 else math.inf for row in schedules]
    if not any(collected) and not any(own.reloads for row in schedules for own in row):
        return [(name, _out_of(_numbers(delivered), capacities))]
    most = [max(own.most_on_board[kind] for own in row) for row in schedules]
    totals = {name: delivered, "Collected": collected}
    if not any(delivered):
        totals = {f"{name} collected": collected}
    columns = [(title, _numbers(values)) for title, values in totals.items() if any(values)]
    fullest = _out_of(_numbers(most), capacities)[: max(len(rows) - 1, 1)]  # it has no total
    return [*columns, ("Fullest", fullest)] if columns else []


def _rows(routes: list[DriverTrip]) -> list[tuple[str, list[DriverTrip]]]:
    """Several days have a row for each driver and for each day, and not for each route."""
    lists = [[(trip.short_name or "", [trip]) for trip in routes]]
    if routes[0].day is not None and len(routes) > 1:
        lists = [named_by_driver(routes), named_by_day(routes)]
    rows = []
    for own in lists:
        rows += own[:ROWS_LISTED]
        if rest := own[ROWS_LISTED:]:
            rows.append((f"{len(rest):,} more", [trip for _, trips in rest for trip in trips]))
    return [*rows, ("Total", routes)] if len(routes) > 1 else rows


def _areas(trips: Sequence[Trip]) -> Facts:
    if not isinstance(trips, PlanRecord) or not trips.compact or not len(trips):
        return []
    outside = [label for own in territories(trips) for label in own.outside]
    if not outside:
        return [("Areas", "every stop is in its own driver's area")]
    are = f"{counted(len(outside), 'stop')} {'is' if len(outside) == 1 else 'are'}"
    return [("Areas", f"{are} in another driver's area: {listed([*map(shortened, outside)], 5)}")]


def _numbers(values: list[float]) -> list[str]:
    """All with the same decimals: as many as they need, up to about five digits in the first."""
    largest = max(values[:ROWS_LISTED][: max(len(values) - 1, 1)]) or 1
    if not 1e-4 <= largest < 1e15:
        return [amount(value) for value in values]
    most = max(4 - math.floor(math.log10(largest)), 1)
    decimals = max(len(f"{value:.{most}f}".rstrip("0").partition(".")[2]) for value in values)
    return [f"{value:,.{decimals}f}" for value in values]


def _out_of(loads: list[str], capacities: list[float]) -> list[str]:
    """Each load with its vehicle's capacity, padded so that the loads stay in line."""
    ends = [f" of {most:,.10g}" if most < math.inf else "" for most in capacities]
    width = max(map(len, ends))
    return [load + end.ljust(width) for load, end in zip_longest(loads, ends, fillvalue="")]


def _lengths(values: list[float], trip: Trip) -> list[str]:
    """All in the same unit, with the same decimals."""
    if trip.unit != "m":
        return _numbers(values)
    size = 1000 if trip.units == "km" else METRES_IN_A_MILE
    least = min(filter(None, values), default=size) / size
    decimals = 1 if least >= 10 else 2 if least >= 0.1 else 3
    return [f"{value / size:,.{decimals}f} {trip.units}" for value in values]


def _left_out(parts: Sequence[Overview], *, is_grouped: bool) -> Facts:
    """The first few reasons, with each cause among them, and then a count of the rest.

    Stops with the very same reason share a line.
    """
    labels: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for part in parts:
        group = f" ({group_name(part.group)})" if is_grouped else ""
        for stops, reasons in part.left_out:
            for row, label, reason in zip(
                stops.rows.tolist(), stops.labels(), reasons, strict=True
            ):
                name = f"Row {label}" if stops.label is None and row >= 0 else label.strip()
                remedy = "" if _has_advice(reason) else reason.remedy
                labels[reason.code, reason.text, remedy].append(shortened(name) + group)
    first_of_cause = {key[0]: key for key in reversed(labels)}
    shown = set(list(dict.fromkeys([*first_of_cause.values(), *labels]))[:_REASONS_LISTED])
    lines, rest = [], Counter[str]()
    for key, names in labels.items():
        cause, text, remedy = key
        if key in shown:
            lines += [f"{listed(names)}: {text}", *[f"  {remedy}"] * bool(remedy)]
        else:
            rest[cause] += len(names)
    if rest:
        causes = ", ".join(f"{count:,} {_CAUSES[cause]}" for cause, count in rest.most_common())
        lines.append(f"{rest.total():,} more ({causes}). The unserved layer lists them all.")
    return [("Left out", line) for line in lines]


def _has_advice(reason: Reason) -> bool:
    """Whether the plan's advice already says what would help."""
    return reason.code == "no_room" and reason.figures.get("limit") != "drivers"


def _idle(part: Overview) -> str:
    if all(isinstance(name, int) for name in part.idle):
        return counted(len(part.idle), "driver")
    return listed([driver_name(name) for name in part.idle])


def _aim(trip: Trip, part: Overview) -> str:
    cost = "travel time" if trip.fastest else "cost" if has_own_cost(trip) else "distance"
    total = "the drivers' total cost" if part.priced else f"the total {cost}"
    if part.balance == "time":
        is_timed = trip.duration is not None and trip.time_unit == "s"
        totals = " and the differences between drivers" * (trip.day is not None)
        return f"the longest route{' in time' * is_timed}{totals}, then {total}"
    return f"the differences in stops, then {total}" if part.balance == "stops" else total
