"""A plan's broken rules, changes and comparison, for the summary and for JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from tspgeo.results.summary_parts import Facts, aligned, shortened
from tspgeo.trip import BrokenRule, PlanRecord
from tspgeo.wording import counted
from tspgeo.writers import findings

_RULES_LISTED, _OLD_RULES_LISTED = 50, 10


def finding_facts(plan: PlanRecord) -> Facts:
    names = {id(own): trip.short_name for trip in plan for own in trip.violations}
    facts = _rules("Broken", plan.violations, names, _RULES_LISTED)
    if plan.changes is not None:
        facts += plan.changes.facts()
    if (comparison := plan.comparison) is not None:
        rows = [("", f"In {comparison.column}", "This plan", "")]
        rows += [figure.texts(plan.units) for figure in comparison.figures]
        facts += [("Compared", line[2:]) for line in aligned(rows, ends_in_text=True)]
        count = len(comparison.violations)
        facts.append(("Old rounds", f"break {counted(count, 'rule') if count else 'no rule'}"))
        facts += _rules("Old rounds", comparison.violations, {}, _OLD_RULES_LISTED)
    return facts


def _rules(
    heading: str, violations: Sequence[BrokenRule], names: dict[int, str | None], most: int
) -> Facts:
    lines = [own.sentence(names.get(id(own)), shortened) for own in violations[:most]]
    if rest := violations[most:]:
        lines.append(f"{len(rest):,} more. --json lists them all.")
    return [(heading, line) for line in lines]


def finding_records(plan: PlanRecord) -> dict[str, Any]:
    """For one group. The changes and the comparison are those of the whole plan."""
    record: dict[str, Any] = {"violations": findings.violation_records(plan)}
    if plan.changes is not None:
        changes = findings.change_records(plan)
        record["changes"] = {
            **{
                kind: [own for own in changes if own["change"] == kind]
                for kind in ("added", "dropped", "moved")
            },
            "new_pages": list(plan.changes.new_pages),
            "afresh": plan.changes.afresh,
        }
    if (comparison := plan.comparison) is not None:
        record["comparison"] = {
            "column": comparison.column,
            "before": {own.name: own.before for own in comparison.figures},
            "after": {own.name: own.after for own in comparison.figures},
            "violations": list(map(findings.violation_record, comparison.violations)),
        }
    return record | ({"suggestions": list(plan.suggestions)} if plan.suggestions else {})
