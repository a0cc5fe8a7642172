"""What the dispatcher reads about a whole plan, on the page and on its first sheet."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import NamedTuple

from tspgeo.maps import facts
from tspgeo.maps.attributes import stop_columns
from tspgeo.maps.scene import Scene
from tspgeo.trip import PlanRecord, driver_name
from tspgeo.wording import counted, group_name, listed


class Unserved(NamedTuple):
    """A stop that a plan leaves out."""

    name: str
    group: str
    """Empty with no groups."""
    address: str
    reason: str
    remedy: str
    texts: list[str]
    """Its cells, for the search."""


class Line(NamedTuple):
    text: str
    group: str = ""
    subject: str = ""
    route: int | None = None
    """The position of the trip that it is about."""
    stop: int | None = None
    """The call of that trip."""


class Section(NamedTuple):
    title: str
    """With a `noun`, the count of its lines replaces the braces."""
    lines: Sequence[Line]
    noun: str = ""
    urgent: bool = False
    table: Sequence[Sequence[str]] | None = None
    """Its first row and first column are headings."""

    @property
    def heading(self) -> str:
        return self.title.format(counted(len(self.lines), self.noun))


def unserved(scene: Scene, shown: Collection[str] | None = None) -> list[Unserved]:
    """Those of `scene.unserved` in its order, and then the rows that have no position.

    `shown` names the columns that the page has room for.
    """
    parts = [(o.group, o.unserved, o.reasons) for o in scene.overviews]
    parts += [(o.group, o.unplaced, o.unplaced_reasons) for o in scene.overviews if o.unplaced]
    found = []
    for group, stops, reasons in parts:
        columns = list(stop_columns(scene, [stops]))
        addresses = next((c.texts for c in columns if c.role == "address"), [""] * len(stops))
        for row, (name, reason) in enumerate(zip(facts.stop_names(stops), reasons, strict=True)):
            texts = [c.texts[row] for c in columns if shown is None or c.name in shown]
            own = _group(scene, group), addresses[row], reason.text, reason.remedy
            found.append(Unserved(name, *own, [text for text in texts if text]))
    return found


def sections(scene: Scene) -> list[Section]:
    """The reports besides the stops left out. One driver's page has none."""
    if not isinstance(plan := scene.trips, PlanRecord):
        return []
    found = [
        Section("{}", _broken(scene), "broken rule", urgent=True),
        Section("{} late", _late(scene), "stop"),
        Section("{} to check", _doubts(scene), "stop", urgent=True),
        *_changes(scene, plan),
        *_comparison(scene, plan),
        Section("Advice", _advice(scene)),
    ]
    return [section for section in found if section.lines or section.table]


def _group(scene: Scene, group: Hashable | None) -> str:
    return "" if scene.context.group_column is None else group_name(group)


def _about(scene: Scene, route: int, call: int | None, text: str) -> Line:
    trip = scene.trips[route]
    subject = facts.route_name(trip) or ""
    if call is not None:
        (name,) = facts.stop_names(trip.stops, trip.visits[[call % len(trip.visits)]])
        subject = f"{name} · {subject}"
    return Line(text, facts.day_or_group(trip) or "", subject, route, call)


def _broken(scene: Scene) -> list[Line]:
    lines = [
        _about(scene, route, own.visit, own.text)
        for route, trip in scene.driver_trips
        for own in trip.violations
    ]
    in_routes = {own for _, trip in scene.driver_trips for own in trip.violations}
    return lines + [
        Line(own.text, _group(scene, part.group), own.label or "")
        for part in scene.overviews
        for own in part.violations
        if own not in in_routes
    ]


def _changes(scene: Scene, plan: PlanRecord) -> Iterator[Section]:
    if plan.changes is None:
        return
    kinds = {
        "added": "Added to {1}",
        "dropped": "Dropped from {0}",
        "moved": "Moved from {0} to {1}",
    }
    lines = [
        Line(text, subject=heading)
        for heading, text in plan.changes.facts()
        if heading.lower() not in kinds
    ]
    served = {
        (trip.name, row): (route, visit)
        for route, trip in scene.driver_trips
        for visit, row in enumerate(trip.stops.rows[trip.visits].tolist())
    }
    for own in plan.changes.stops:
        route, visit = served.get((own.after, own.row), (None, None))
        group = "" if route is None else facts.day_or_group(plan[route]) or ""
        text = kinds[own.kind].format(own.before, own.after)
        lines.append(Line(text, group, own.label, route, visit))
    yield Section("Changes", lines)


def _comparison(scene: Scene, plan: PlanRecord) -> Iterator[Section]:
    if (comparison := plan.comparison) is None:
        return
    table = [
        ("", "Before", "Now", "Difference"),
        *(own.texts(scene.units) for own in comparison.figures),
    ]
    count = counted(len(comparison.violations), "rule")
    lines = [Line(f"The rounds in the column {comparison.column} break {count}.")]
    for own in comparison.violations:
        names = [own.label, None if own.driver is None else driver_name(own.driver)]
        lines.append(Line(own.text, subject=" · ".join(filter(None, names))))
    yield Section("Comparison", lines, table=table)


def _late(scene: Scene) -> list[Line]:
    return [
        _about(scene, route, visit, f"{trip.schedule.span(late)} late")
        for route, trip in scene.driver_trips
        for visit, late in enumerate(trip.schedule.late.tolist())
        if late and all(own.visit != visit for own in trip.violations)
    ]


def _doubts(scene: Scene) -> list[Line]:
    lines, depots = [], set()
    for route, trip in scene.driver_trips:
        doubts = trip.stops.doubts
        for visit, stop in enumerate(trip.visits.tolist()):
            if doubts[stop] and not (trip.is_depot[visit] and doubts[stop] in depots):
                depots |= {doubts[stop]} if trip.is_depot[visit] else set()
                lines.append(_about(scene, route, visit, doubts[stop]))
    return lines


def _advice(scene: Scene) -> list[Line]:
    """A plan's advice, and the drivers that it does not need."""
    lines = []
    for overview in scene.overviews:
        idle = [driver_name(driver) for driver in overview.idle]
        texts = [*overview.advice, *([f"Not needed: {listed(idle, 5)}."] if idle else [])]
        lines += [Line(text, _group(scene, overview.group)) for text in texts]
    return lines
