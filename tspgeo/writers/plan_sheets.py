"""The sheets with a plan's broken rules, changes and comparison, and with what it was made from."""

from __future__ import annotations

from collections.abc import Sequence

from tspgeo.trip import BrokenRule, PlanRecord
from tspgeo.trip.inputs import PLANNED_SHEET, REF_COLUMN
from tspgeo.wording import METRES_IN_A_MILE, counted
from tspgeo.writers.held_inputs import HeldInputs
from tspgeo.writers.sheet_layout import Column
from tspgeo.writers.sheets import Book

BROKEN, CHANGES, COMPARISON = "Broken rules", "Changes", "Comparison"
INPUT_SHEETS = ("Stops", "Drivers", "Settings", PLANNED_SHEET)
HOW_TO_EDIT = (
    "To change a route, move, delete or paste whole rows on the drivers' sheets. To change an "
    "order, edit the sheet Stops. Then run tspgeo check on this file."
)


def finding_sheets(plan: PlanRecord) -> list[str]:
    found = {BROKEN: plan.violations, CHANGES: plan.changes, COMPARISON: plan.comparison}
    return [name for name in found if found[name]]


def add_findings(book: Book, title: str, plan: PlanRecord) -> None:
    if violations := plan.violations:
        names = {id(own): trip.name for trip in plan for own in trip.violations}
        routes = [names.get(id(own)) for own in violations]
        heading = f"{title}: broken rules", counted(len(violations), "broken rule")
        book.add_table(BROKEN, heading, _rule_columns(violations, routes))
    if (changes := plan.changes) is not None:
        columns = [
            Column("Customer", [own.label for own in changes.stops]),
            Column("Change", [own.kind for own in changes.stops]),
            Column("Before", [own.before for own in changes.stops]),
            Column("After", [own.after for own in changes.stops]),
        ]
        facts = [fact for fact in changes.facts() if fact[0] not in ("Added", "Dropped", "Moved")]
        heading = f"{title}: changes", "Since the earlier plan"
        book.add_table(CHANGES, heading, columns, remarks=[": ".join(fact) for fact in facts])
    if plan.comparison is not None:
        _add_comparison(book, title, plan)


def _rule_columns(violations: Sequence[BrokenRule], routes: list[str | None]) -> list[Column]:
    return [
        Column("Driver", routes),
        Column("At", [own.label for own in violations]),
        Column("Rule", [own.rule for own in violations]),
        Column("What is wrong", [own.text for own in violations], widest=70),
    ]


def _add_comparison(book: Book, title: str, plan: PlanRecord) -> None:
    comparison = plan.comparison
    assert comparison is not None
    scales = {"m": (plan.units, METRES_IN_A_MILE if plan.units == "mi" else 1000), "s": ("h", 3600)}
    rows = []
    for figure in comparison.figures:
        unit, size = scales.get(figure.unit, ("", 1))
        name, *_, difference = figure.texts(plan.units)
        before, after = (round(value / size, 2) for value in (figure.before, figure.after))
        rows.append((f"{name} ({unit})" if unit else name, before, after, difference))
    titles = "Total", f"In {comparison.column}", "This plan", "Difference"
    columns = [Column(own, [row[at] for row in rows]) for at, own in enumerate(titles)]
    count = len(comparison.violations)
    remarks = [f"The old rounds break {counted(count, 'rule') if count else 'no rule'}."]
    remarks += [own.sentence() for own in comparison.violations]
    heading = f"{title}: comparison", f"The rounds in the column {comparison.column}, and this plan"
    book.add_table(COMPARISON, heading, columns, remarks=remarks)


def add_inputs(book: Book, held: HeldInputs) -> None:
    stops, drivers, settings, planned = INPUT_SHEETS
    book.add_data(stops, {**held.stops, REF_COLUMN: held.refs})
    if held.drivers is not None:
        book.add_data(drivers, held.drivers)
    for name, titles, rows in (
        (settings, ("Setting", "Value", "Note"), held.settings),
        (planned, ("Route", "Mark", "Time"), held.planned),
    ):
        table = {title: [row[at] for row in rows] for at, title in enumerate(titles)}
        book.add_data(name, table, hidden=name == planned)
