"""The pipelines of a plan and of a check."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tspgeo.api.job import Job
from tspgeo.api.settings import held_settings
from tspgeo.cells.column import Cells
from tspgeo.cells.units import DAY
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.parallel import LOCAL, Method, Workers, solve_all
from tspgeo.planning.trips import measured_context
from tspgeo.plans.columns import StopColumns
from tspgeo.plans.living import differences, given, saving
from tspgeo.plans.living.checking import GivenPlan
from tspgeo.plans.living.crew import crew_for
from tspgeo.plans.living.depots import chosen_request
from tspgeo.plans.living.earlier import id_keys, regrouped
from tspgeo.plans.living.given import GivenRoute
from tspgeo.plans.living.holding import HeldDay, HeldPlan, Holds
from tspgeo.plans.living.searching import quick_outcome, solve_task
from tspgeo.plans.living.under_way import as_changed
from tspgeo.plans.living.unused_columns import suggestions
from tspgeo.plans.request import Request
from tspgeo.plans.skipped_rows import with_skipped_rows
from tspgeo.plans.solving import quick_answer, solve_day
from tspgeo.plans.travel import Travel, group_travels
from tspgeo.plans.trips import GroupPlan
from tspgeo.progress import Bar
from tspgeo.stops import Stops
from tspgeo.trip import BrokenRule, Comparison, Inputs, PlanRecord, driver_name
from tspgeo.wording import counted, listed

_FLEET_SEARCH = Method(solve_day, quick_answer, stops_worth_processes=100)
_HELD_SEARCH = Method(solve_task, quick_outcome, stops_worth_processes=1000)


def find_plan(job: Job, workers: Workers = LOCAL) -> PlanRecord:
    """The trips of every driver, for all the stops or for each group."""
    stops, request = chosen_request(job.stops, job.options, job.fleet, job.by)
    holds = _holds(job, request)
    travels = group_travels(request)
    old_rounds = _old_rounds(job, request, travels)
    afresh: list[float] = []
    plans: Sequence[GroupPlan]
    if holds is None:
        answers = _solved(
            [travel.day for travel in travels], _FLEET_SEARCH, request, travels, workers
        )
        parts = zip(request.groups, travels, answers, strict=True)
        plans = [
            GroupPlan(request, group, own.costs[0], own, answer) for group, own, answer in parts
        ]
    else:
        held = [HeldDay(request, *own, holds) for own in zip(request.groups, travels, strict=True)]
        outcomes = _solved([own.task for own in held], _HELD_SEARCH, request, travels, workers)
        plans = [HeldPlan(request, *own) for own in zip(held, travels, outcomes, strict=True)]
        afresh = [outcome.afresh for outcome in outcomes if outcome.afresh is not None]
    record = _record(job, stops, request, travels, plans, None if holds is None else holds.now)
    left_out = [own for part in record.overviews for own, _ in part.left_out]
    if labels := [label for own in left_out for label in own.labels()]:
        message = (
            f"The plan leaves out {counted(len(labels), 'stop')}: {listed(labels, 5)}. "
            "Each is listed as unserved, with its reason."
        )
        warnings.warn(message, TspGeoWarning, stacklevel=2)
    if job.earlier is not None:
        changes = differences.changes(request, job.earlier, plans, since_planned=False)
        aim = "longest route" if request.fleet.aim == "time" else "total"
        record = replace(
            record, changes=replace(changes, afresh=max(afresh, default=None), aim=aim)
        )
    return replace(record, comparison=_comparison(job, old_rounds, record))


def check_routes(job: Job) -> PlanRecord:
    """The routes as they are given, with their times and the rules that they break."""
    living, earlier = job.living, job.earlier
    for name in ("keep", "now"):
        if getattr(living, name) is not None:
            raise InputError(f"A check moves nothing, so --{name} has no use. It is for a plan.")
    has_column = living.assigned is not None and not _is_our_own_column(job)
    if has_column and earlier is not None and not job.is_own_plan:
        raise InputError("--assigned and --previous each give the routes. Give only one.")
    earlier = None if has_column else earlier
    stops = job.stops if earlier is None else regrouped(job.stops, job.by, earlier)
    stops, request = chosen_request(stops, job.options, job.fleet, job.by)
    if earlier is not None:
        routes = earlier.routes(request)
    else:
        order = given.column_order(request, living.order)
        drivers: list[Hashable | None] = [None] * len(order)
        if living.assigned is not None:
            drivers = given.column_drivers(request, living.assigned, "--assigned")
        routes = (
            given.column_routes(drivers, order)
            if living.assigned is not None
            else _one_route(request, order)
        )
    travels = group_travels(request)
    old_rounds = _old_rounds(job, request, travels)
    plans = _given_plans(job, request, travels, routes, is_earlier=earlier is not None)
    record = _record(
        job, stops, request, travels, plans, None if earlier is None else earlier.saved.now
    )
    if earlier is not None and job.is_own_plan:
        record = _with_lost_rows(record, earlier.saved.count, request)
    if earlier is not None and earlier.saved.planned:
        changes = differences.changes(request, earlier, plans, since_planned=True)
        record = replace(record, changes=changes if changes.new_pages else None)
    return replace(record, comparison=_comparison(job, old_rounds, record))


def _with_lost_rows(record: PlanRecord, stated: int, request: Request) -> PlanRecord:
    """A file with no table of stops cannot name a row that was deleted, but it can count them."""
    lost = (
        stated - sum(len(group.day) for group in request.groups) - len(request.stops.invalid_rows)
    )
    if lost <= 0:
        return record
    text = f"the plan had {counted(stated, 'stop')}, and {lost:,} of them can no longer be found"
    *others, last = record.overviews
    last = replace(last, violations=(*last.violations, BrokenRule("missing", float(lost), text)))
    return replace(record, overviews=(*others, last))


def _is_our_own_column(job: Job) -> bool:
    """`--assigned driver` is not needed for a plan's own file, but it does no harm."""
    return job.is_own_plan and job.living.assigned == "driver" and "driver" not in job.stops.frame


def _one_route(request: Request, order: Any) -> list[GivenRoute]:
    """All of a group's stops, for its first driver."""
    stops = np.argsort(order, kind="stable").tolist()
    return [
        GivenRoute(
            own.drivers[0], stops, None if request.by is None else given.group_name(own.value)
        )
        for own in request.groups
        if own.drivers
    ]


def _given_plans(
    job: Job,
    request: Request,
    travels: Sequence[Travel],
    routes: Sequence[GivenRoute],
    *,
    is_earlier: bool = False,
    takes_anyone: bool = False,
) -> list[GivenPlan]:
    earlier = job.earlier if is_earlier else None
    left_out = set() if earlier is None else earlier.left_out(request)
    ids = []
    if job.living.id is not None:
        ids = id_keys(StopColumns(request.stops).column(job.living.id, "--id").values)
    plans = []
    for group, travel in zip(request.groups, travels, strict=True):
        own = given.in_group(routes, request, group)
        crew = crew_for(request, group, travel.day, own)
        planned = []
        if earlier is not None and earlier.saved.now is not None:
            planned = given.in_group(earlier.routes(request, as_planned=True), request, group)
        # A plan that was changed during its day still has what a driver did before they left.
        excused = {route.name for route in (own if takes_anyone else planned)}
        for route in own:
            if route.name not in excused and not crew.vehicles_of(route.driver, route.day):
                fault = (
                    crew.unknown(route.driver)
                    if not crew.vehicles_of(route.driver)
                    else "does not work on that day."
                )
                raise InputError(
                    f"The route {route.name!r} cannot be checked: {driver_name(route.driver)} "
                    f"{fault} Correct the name or --drivers, or plan again with --previous."
                )
        crew = crew.with_guests(own)
        if earlier is not None and earlier.saved.now is not None:
            crew = replace(
                crew,
                day=as_changed(crew.day, crew.placed(planned), crew.placed(own), earlier.saved.now),
            )
        plans.append(GivenPlan(request, crew, travel, crew.placed(own), left_out, ids))
    return plans


def _holds(job: Job, request: Request) -> Holds | None:
    """None if the plan is free."""
    living, count = job.living, len(request.stops)
    # Beside --compare alone, the numbers belong to the old rounds.
    is_compared = living.compare is not None and living.assigned is None
    order = given.column_order(request, None if is_compared else living.order)
    drivers: list[Hashable | None] = [None] * count
    if living.assigned is not None:
        drivers = given.column_drivers(request, living.assigned, "--assigned")
    pins = given.column_routes(drivers, order)
    keep = "none" if job.earlier is None else living.keep or "drivers"
    if not pins and np.isnan(order).all() and keep == "none" and living.now is None:
        return None
    earlier = [] if job.earlier is None else job.earlier.routes(request)
    now = _now(job, request, earlier)
    if job.earlier is not None and now is not None:
        job.earlier.warn_of_missing_past(request, now)
    return Holds(pins, order, earlier, keep, now)


def _now(job: Job, request: Request, earlier: Sequence[GivenRoute]) -> float | None:
    if job.living.now is None:
        return None
    if request.times == "elapsed":
        raise InputError(
            "--now needs to know when the drivers left. Add --leave, such as --leave 8:00."
        )
    (moment,) = Cells.of_option("--now", job.living.now).moments(plain=request.plain)
    if moment is None:
        raise InputError("--now takes a time of day, such as 9:30.")
    if request.demands.period is not None:
        raise InputError("--now changes one day, and --days plans several. Leave out one of them.")
    times = [time for route in earlier for time in route.times if not np.isnan(time)]
    # On a night shift, 1:30 is after midnight, and not long before the start.
    is_next_day = (
        not request.plain
        and times
        and moment.seconds + DAY - max(times) < min(times) - moment.seconds
    )
    return float(moment.seconds + DAY * bool(is_next_day and max(times) > DAY))


def _solved(
    problems: Sequence[Any],
    method: Method,
    request: Request,
    travels: list[Travel],
    workers: Workers,
) -> list[Any]:
    first, options = travels[0], request.options
    unit = "" if first.day.priced else first.costs[0].unit
    if request.fleet.aim == "time" and first.is_timed:
        unit = "" if request.plain else "s"
    with Bar(shown=options.progress, routes=len(problems), unit=unit, noun="Groups") as bar:
        names = [group.name for group in request.groups]
        return solve_all(problems, method, options, bar, workers, names)


def _old_rounds(job: Job, request: Request, travels: Sequence[Travel]) -> list[GivenPlan] | None:
    if job.living.compare is None:
        return None
    drivers = given.column_drivers(request, job.living.compare, "--compare")
    routes = given.column_routes(drivers, given.column_order(request, job.living.order))
    plans = _given_plans(job, request, travels, routes, takes_anyone=True)
    if not any(plan.trips for plan in plans):
        raise InputError(
            f"No stop has a driver in {job.living.compare!r}, the column for --compare."
        )
    return plans


def _comparison(job: Job, old: list[GivenPlan] | None, record: PlanRecord) -> Comparison | None:
    return (
        None if old is None else differences.comparison(str(job.living.compare), old, record.trips)
    )


def _record(
    job: Job,
    stops: Stops,
    request: Request,
    travels: Sequence[Travel],
    plans: Sequence[GroupPlan],
    now: float | None,
) -> PlanRecord:
    context = replace(
        measured_context(travels[0].costs[0], request.options),
        stops=request.stops,
        group_column=request.by,
        time_unit="" if request.plain else "s",
    )
    period = request.demands.period
    return PlanRecord.of(
        context,
        [trip for own in plans for trip in own.trips],
        with_skipped_rows([own.overview() for own in plans], stops, request.by),
        times=request.times if travels[0].is_timed else None,
        load_names=request.demands.load_names,
        days=() if period is None else period.labels,
        compact=request.fleet.compact,
        inputs=_inputs(job, stops, now),
        suggestions=tuple(suggestions(stops, job.fleet, job.arguments, travels[0].is_timed)),
    )


def _inputs(job: Job, stops: Stops, now: float | None) -> Inputs | None:
    if not saving.can_be_held(stops):
        return None
    # A matrix has a row for every input row, chosen or not.
    stops = stops if job.options.matrix is None else job.stops
    arguments = saving.as_text(job.arguments, job.fleet, stops)
    if job.living.compare is not None and job.living.assigned is None:
        arguments.pop("order", None)
    drivers = saving.plain_drivers(saving.drivers_frame(job.fleet), stops)
    return Inputs(replace(stops, notes=()), drivers, tuple(held_settings(arguments)), now)
