"""What the page, the printed sheets and the picture say about whole routes."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from tspgeo.arrays import Ints
from tspgeo.languages import ENGLISH, Language, language
from tspgeo.maps.scene import Scene
from tspgeo.stops import Stops
from tspgeo.trip import DriverTrip, Schedule, Trip, solved_trips
from tspgeo.trip.schedule import TakenBreak
from tspgeo.wording import amount, duration, group_name

Facts = list[tuple[str, str]]
"""Names and their values."""


def route_name(trip: Trip) -> str | None:
    """`Trip.short_name`, in the driver's language."""
    return " ".join(filter(None, [_group(trip), _day(trip), driver(trip)])) or None


def driver(trip: Trip) -> str | None:
    """None for a route that goes by its group's name alone."""
    if not isinstance(trip, DriverTrip) or trip.is_only_driver:
        return None
    is_numbered, say = isinstance(trip.driver, int), language(trip.language)
    return say("Driver {number}", number=trip.driver) if is_numbered else str(trip.driver)


def day_or_group(trip: Trip) -> str | None:
    """The name under which the page's switch shows the trip."""
    return _day(trip) or _group(trip)


def _group(trip: Trip) -> str | None:
    return None if trip.group is None and trip.group_column is None else group_name(trip.group)


def _day(trip: Trip) -> str | None:
    if isinstance(trip.day, int):
        return language(trip.language)("Day {number}", number=trip.day)
    return None if trip.day is None else str(trip.day)


def totals(scene: Scene, trips: Sequence[Trip]) -> list[str]:
    """The length, and then the other figures of one route or of several."""
    say = scene.say
    length = amount(sum(trip.length or 0 for trip in trips), scene.context.unit, scene.units)
    figures = [say.number(length), say.counted(sum(trip.served for trip in trips), "stop")]
    if len(trips) > 1:
        figures.insert(1, say.counted(len(trips), "route"))
    return [*figures, *filter(None, [total_time(trips)])]


def total_time(trips: Sequence[Trip]) -> str:
    times = [trip.duration for trip in trips if trip.duration is not None]
    return span(trips[0], sum(times)) if times and len(times) == len(trips) else ""


def span(trip: Trip, time: float) -> str:
    say = language(trip.language)
    if trip.time_unit == "s":
        return say.number(duration(time))
    return say("time {time}", time=say.number(amount(time)))


def moment(schedule: Schedule, time: float, say: Language) -> str:
    """`Schedule.moment`, with a "(+1 day)" in the driver's language."""
    return re.sub(
        r"(\d+) days?", lambda days: say.counted(int(days[1]), "day"), schedule.moment(time)
    )


def between(schedule: Schedule, start: float, end: float, say: Language) -> str:
    return f"{moment(schedule, start, say)}–{moment(schedule, end, say)}"


def break_text(schedule: Schedule, taken: TakenBreak, say: Language) -> str:
    times = between(schedule, taken.start, taken.end, say)
    return (
        say("Off duty {times}", times=times)
        if taken.off_duty
        else say("Break {times}", times=times)
    )


def shift(trip: Trip) -> list[str]:
    """A driver's hours, trips, breaks and loads."""
    if not isinstance(trip, DriverTrip):
        return []
    schedule, say, figures = trip.schedule, language(trip.language), []

    def number(value: float) -> str:
        return say.number(amount(float(value)))

    if schedule.times == "clock" and schedule.leave is not None and schedule.finish is not None:
        figures.append(between(schedule, schedule.leave, schedule.finish, say))
    figures += [say.counted(schedule.reloads + 1, "trip")] * bool(schedule.reloads)
    figures += [break_text(schedule, own, say) for own in schedule.breaks]
    for k, name in enumerate(schedule.load_names):
        load, collected = number(schedule.total_loads[k]), schedule.total_collected[k]
        # With a reload, the day's load may be more than the vehicle holds.
        if math.isfinite(schedule.capacities[k]) and not schedule.reloads:
            load = say("{part} of {whole}", part=load, whole=number(schedule.capacities[k]))
        figures.append(f"{name}: {load}")
        figures += [f"{say('{load} collected', load=name)}: {number(collected)}"] * bool(collected)
    if schedule.money is not None:
        figures.append(say("cost {cost}", cost=say.number(f"{schedule.money:,.2f}")))
    return figures


def faults(trip: Trip) -> list[str]:
    """The rules that the route as a whole breaks, and a count of what is wrong at its stops."""
    if not isinstance(trip, DriverTrip):
        return []
    say, texts = language(trip.language), [own.text for own in trip.violations if own.visit is None]
    if visits := {own.visit for own in trip.violations} - {None}:
        return [*texts, say("{count} with a broken rule", count=say.counted(len(visits), "stop"))]
    late = int((trip.schedule.late > 0).sum())
    return texts + [say("{count} late", count=say.counted(late, "stop"))] * bool(late)


def verdict(scene: Scene) -> str:
    """What is proven of a plan, or else the weakest of the routes' verdicts."""
    trips = solved_trips(scene.trips)
    if not trips:
        verdicts = {overview.verdict for overview in scene.overviews}
        return verdicts.pop() if len(verdicts) == 1 else ""
    gaps = [math.inf if trip.solution.gap is None else trip.solution.gap for trip in trips]
    _, _, k = max((gap, not trips[k].solution.optimal, k) for k, gap in enumerate(gaps))
    worst = trips[k].verdict
    return scene.say.verdict(worst) if len(trips) == 1 or math.isinf(gaps[k]) else f"each {worst}"


def has_straight_legs(trip: Trip) -> bool:
    return not trip.leg_paths and len(trip.stops) > 1


def straight_legs_note(scene: Scene) -> str:
    say = scene.say
    if not any(map(has_straight_legs, scene.trips)):
        return ""
    if scene.context.distance == "matrix":
        return say("Legs are drawn and measured as straight lines. Their costs come from a table.")
    if scene.view.geographic:
        return say("Legs are straight lines, not roads.")
    return say("Legs are straight lines.")


def stop_names(stops: Stops, positions: Ints | None = None, say: Language = ENGLISH) -> list[str]:
    """A bare row number would look like a visit number."""
    names = stops.labels(positions)
    if stops.label is not None:
        return names
    return [name if name == "depot" else say("Row {row}", row=name) for name in names]
