"""What the page and the paper say about each visit of a driver's route, in the driver's language.

A call is a visit, or the return of a round trip to its start.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tspgeo.languages import Language, language
from tspgeo.maps.facts import Facts, between, break_text, moment, stop_names
from tspgeo.trip import DriverTrip, Schedule, Trip
from tspgeo.wording import Units, amount, rough_length

LEAST_STRETCH = 20.0  # metres: a stop that is nearer to its street is simply beside it


class Loading(NamedTuple):
    title: str
    rows: Facts
    """Each stop of one trip, and what is loaded for it."""


class Call(NamedTuple):
    facts: Facts
    """The times, the windows, and what is delivered and collected."""
    loads: Facts
    """What is on board on leaving."""
    time: str = ""
    """With a clock: when the visit begins, or when the driver leaves the start."""
    wait: str = ""
    pause: str = ""
    """The breaks since the call before."""
    loading: Loading | None = None
    """At the start or a reload: the loading list of the trip that begins there."""


def calls(trip: DriverTrip) -> list[Call]:
    schedule, say = trip.schedule, language(trip.language)
    found = [_visit(schedule, visit, say) for visit in range(len(trip.visits))]
    for visit in np.flatnonzero(schedule.partner >= 0).tolist():
        other = int(schedule.partner[visit])
        (name,) = stop_names(trip.stops, trip.visits[[other]], say)
        relation = say("To deliver at") if other > visit else say("Collected at")
        found[visit].facts.append((relation, f"{trip.numbers[other]}. {name}"))
    if trip.closed:
        finish = "" if schedule.finish is None else moment(schedule, schedule.finish, say)
        facts = [(_time_name("Arrive", schedule, say), finish)] * bool(finish)
        found.append(Call(facts, [], finish * (schedule.times == "clock")))
    for own in schedule.breaks:
        at, text = min(own.after + 1, len(found) - 1), break_text(schedule, own, say)
        if at > own.after and not own.off_duty:
            text = say("First a break: {times}", times=between(schedule, own.start, own.end, say))
        found[at] = found[at]._replace(pause=" · ".join(filter(None, [found[at].pause, text])))
    for first, loading in _loading_lists(trip, say).items():
        found[first] = found[first]._replace(loading=loading)
    return found


def _time_name(name: str, schedule: Schedule, say: Language) -> str:
    return say(f"{name} after" if schedule.times == "elapsed" else name)


def _visit(schedule: Schedule, visit: int, say: Language) -> Call:
    facts, time, wait = [], "", ""
    is_start = visit == 0 and schedule.is_depot[0]
    arrive, begin, depart = schedule.arrive, schedule.begin, schedule.depart
    if arrive is not None and begin is not None and depart is not None:
        assert schedule.wait is not None
        arrives, begins, leaves = (
            moment(schedule, own[visit], say) for own in (arrive, begin, depart)
        )
        if not is_start:
            facts.append((_time_name("Arrive", schedule, say), arrives))
        elif schedule.times != "elapsed":
            facts.append((say("Leave"), leaves))
        if windows := _windows(schedule, visit, say):
            facts.append((say("Open") if schedule.is_depot[visit] else say("Window"), windows))
        if schedule.wait[visit] > (1e-9 if schedule.times == "plain" else 30):
            facts.append((say("Wait"), schedule.span(schedule.wait[visit])))
            wait = say("Wait {time}", time=facts[-1][1])
        if begins != arrives and not is_start:
            facts.append((_time_name("Begin", schedule, say), begins))
        if leaves != begins and not is_start:
            facts.append((_time_name("Leave", schedule, say), leaves))
        time = (leaves if is_start else begins) * (schedule.times == "clock")
    moved = {"{load} to deliver": schedule.loads, "{load} to collect": schedule.collected}
    for phrase, loads in moved.items():
        facts += [
            (say(phrase, load=name), size) for name, size in _goods(schedule, loads[visit], say)
        ]
    on_board = [
        (say("{load} on board", load=name), say.number(amount(max(round(load, 9), 0))))
        for name, load in zip(schedule.load_names, schedule.on_board[visit].tolist(), strict=True)
    ]
    return Call(facts, on_board, time, wait)


def _goods(schedule: Schedule, loads: Sequence[float] | np.ndarray, say: Language) -> Facts:
    named = zip(schedule.load_names, loads, strict=True)
    return [(name, say.number(amount(float(load)))) for name, load in named if load]


def _windows(schedule: Schedule, visit: int, say: Language) -> str:
    texts = []
    for window in schedule.windows(visit):
        opens, closes = (
            moment(schedule, time, say) if math.isfinite(time) else "" for time in window
        )
        if opens and closes:
            texts.append(f"{opens}–{closes}")
        elif opens or closes:
            texts.append(say("from {time}" if opens else "until {time}", time=opens or closes))
    return ", ".join(texts)


def _loading_lists(trip: DriverTrip, say: Language) -> dict[int, Loading]:
    """By the visit at which each trip begins."""
    schedule, lists = trip.schedule, {}
    names, numbers = stop_names(trip.stops, trip.visits, say), trip.numbers

    def goods(loads: Sequence[float] | np.ndarray) -> str:
        return ", ".join(f"{size} {name}" for name, size in _goods(schedule, loads, say))

    for own in schedule.loading_lists():
        if own.visits:
            phrase = "Loading list for trip {number}" if schedule.reloads else "Loading list"
            rows = [(f"{numbers[k]}. {names[k]}", goods(schedule.loads[k])) for k in own.visits]
            lists[own.first] = Loading(f"{say(phrase, number=own.trip)} · {goods(own.loads)}", rows)
    return lists


def alerts(trip: Trip) -> dict[int, list[str]]:
    """By call: lateness, broken rules and doubts about the address."""
    say, found = language(trip.language), defaultdict(list)
    if isinstance(trip, DriverTrip):
        schedule = trip.schedule
        for visit in np.flatnonzero(schedule.late).tolist():
            found[visit].append(say("{time} late", time=schedule.span(schedule.late[visit])))
        for broken in trip.violations:
            if broken.visit is not None and broken.text not in found[broken.visit]:
                found[broken.visit].append(broken.text)
    if trip.stops.doubt_column is not None:
        doubts = trip.stops.doubts
        for visit, stop in enumerate(trip.visits.tolist()):
            if doubts[stop]:
                found[visit].append(say("Check the address: {doubt}", doubt=doubts[stop]))
    return dict(found)


def directions(trip: Trip, leg: int, units: Units) -> list[str]:
    """The steps of a leg. The last says how far is left, if the stop is not beside the street."""
    say, steps = language(trip.language), trip.leg_steps[leg] if trip.leg_steps else []
    texts = [step.text(units, trip.language) for step in steps]
    if texts and trip.snap_distances is not None and trip.unit == "m":
        left = trip.snap_distances[trip.visits[(leg + 1) % len(trip.visits)]]
        if left >= LEAST_STRETCH:
            phrase = "{arrive}: the stop is {length} from the street"
            texts[-1] = say(phrase, arrive=texts[-1], length=say.number(rough_length(left, units)))
    return texts


def spans(trip: DriverTrip) -> list[tuple[str, int, float, float]]:
    """The timeline: each activity, the call that it leads to or is spent at, its start and end."""
    schedule, found = trip.schedule, []
    arrive, begin, depart = schedule.arrive, schedule.begin, schedule.depart
    if arrive is None or begin is None or depart is None or schedule.leave is None:
        return []

    def add(activity: str, call: int, start: float, end: float) -> None:
        """Breaks are cut out of the travel and the waiting in which they lie."""
        for own in schedule.breaks:
            if own.start < end and own.end > start:
                found.extend([(activity, call, start, own.start)] * bool(own.start > start))
                start = own.end
        found.extend([(activity, call, start, end)] * bool(end > start))

    broken = {own.visit for own in trip.violations}
    clock, last = schedule.leave, len(trip.visits) - 1 + trip.closed
    for visit, is_depot in enumerate(schedule.is_depot):
        parked = min(arrive[visit] + schedule.parking[visit], begin[visit])
        add("travel", visit, clock, arrive[visit])
        add("service", visit, arrive[visit], parked)
        add("waiting", visit, parked, begin[visit])
        if schedule.is_reload[visit] or not is_depot:
            activity = "reload" if is_depot else "broken" if visit in broken else "service"
            activity = "late" if schedule.late[visit] else activity
            found.append((activity, visit, begin[visit], depart[visit]))
        clock = depart[visit]
    add("travel", last, clock, schedule.finish or clock)
    breaks = [own for own in schedule.breaks if not own.off_duty]
    found += [("break", min(own.after + 1, last), own.start, own.end) for own in breaks]
    return [(name, call, float(f"{a:.7g}"), float(f"{b:.7g}")) for name, call, a, b in found]
