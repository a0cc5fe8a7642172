"""A whole plan: the drivers' trips, the stops that are left out, and how good it is."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal

from tspgeo.stops import Stops
from tspgeo.trip.findings import BrokenRule, Changes, Comparison
from tspgeo.trip.inputs import Inputs
from tspgeo.trip.schedule import Times
from tspgeo.trip.trips import Context, DriverTrip, Trip
from tspgeo.wording import counted

Cause = Literal[
    "too_heavy",
    "closed",
    "too_far",
    "cut_off",
    "no_room",
    "no_position",
    "no_skill",
    "pinned",
    "unassigned",
]

# A plan's bound is weak, so a larger gap says more about the bound than about the plan.
_LARGEST_GAP_SHOWN = 0.10


@dataclass(frozen=True)
class Reason:
    """Why a stop is left out of a plan."""

    code: Cause
    text: str
    """A sentence with the figures."""
    remedy: str = ""
    """A sentence on what would help, if anything is known to."""
    figures: Mapping[str, Any] = field(default_factory=dict)
    """For scripts: the limit, and what is needed and allowed, in metres and seconds."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Overview:
    """What is true of one group's plan as a whole, and not of one driver."""

    group: Hashable | None = None
    unserved: Stops
    """The stops that are left out. There may be none."""
    reasons: tuple[Reason, ...] = ()
    unplaced: Stops | None = None
    """Input rows that were skipped because they have no position. Their geometry is null."""
    unplaced_reasons: tuple[Reason, ...] = ()
    advice: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """What was assumed, for the summary."""
    idle: tuple[Hashable, ...] = ()
    """The drivers who have no stops."""
    is_empty: bool = False
    """No stop is served."""
    balance: str = "none"
    priced: bool = False
    """Costs are money."""
    objective: float = 0.0
    """The longest route if the balance is "time", and otherwise the total cost."""
    lower_bound: float | None = None
    """No plan that serves the same stops has a lower objective.

    If the balance is "stops", this holds only among plans that share the stops as evenly.
    """
    optimal: bool = False
    """True only with a proof that no plan serves more, or has a lower objective."""
    seconds: float = 0.0
    interrupted: bool = False
    is_given: bool = False
    """The routes were checked as they were given, with no search."""
    is_held: bool = False
    """Pins or an earlier plan limited the search."""
    violations: tuple[BrokenRule, ...] = ()
    """Those of all the routes, and then the stops that are in no route."""

    @property
    def left_out(self) -> list[tuple[Stops, tuple[Reason, ...]]]:
        """The unserved stops and then any unplaced rows, each with their reasons."""
        unplaced = [] if self.unplaced is None else [(self.unplaced, self.unplaced_reasons)]
        return [(self.unserved, self.reasons), *unplaced]

    @property
    def gap(self) -> float | None:
        """How far the objective can be above the best possible: 0.01 is 1%."""
        if self.optimal:
            return 0.0
        return max(self.objective / self.lower_bound - 1, 0.0) if self.lower_bound else None

    @property
    def verdict(self) -> str:
        """The quality in words, with the gap rounded up."""
        if self.is_given:
            broken = counted(len(self.violations), "rule") if self.violations else "no rule"
            return f"the routes are as given, and break {broken}"
        if self.is_empty:
            return "no stop is served"
        subject = "the longest route" if self.balance == "time" else "the total"
        among = " among plans as even" if self.balance == "stops" else ""
        if self.optimal:
            is_money = self.priced and self.balance != "time"
            return f"{subject} is proven {'cheapest' if is_money else 'shortest'}{among}"
        if self.gap is None or self.gap > _LARGEST_GAP_SHOWN:
            return "the best plan that the search found" + " with what is kept" * self.is_held
        percent = max(math.ceil(self.gap * 1000), 1) / 10
        among += " for the stops that are served" if self.reasons else ""
        return f"{subject} is at most {percent:.1f}% longer than the shortest possible{among}"


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanRecord(Context, Sequence[DriverTrip]):
    """A whole plan. It is also the sequence of its trips, of which there may be none.

    One driver's file is made from their trip alone, so it does not list the unserved stops.
    """

    is_plan: ClassVar[bool] = True

    stops: Stops
    """The stops of all the groups, with the depots."""
    trips: tuple[DriverTrip, ...]
    """Those of the drivers who have stops."""
    overviews: tuple[Overview, ...]
    """One for each group."""
    times: Times | None = "clock"
    """None if no travel times are known."""
    load_names: tuple[str, ...] = ()
    suggestions: tuple[str, ...] = ()
    """Sentences on columns that look like loads or times, and that no option names."""
    changes: Changes | None = None
    """Set if the plan started from an earlier one."""
    comparison: Comparison | None = None
    inputs: Inputs | None = None
    days: tuple[Hashable, ...] = ()
    """The days that were shared out, in order; none for a plan of one day."""
    compact: bool = False
    """Each driver was given one area, so the outputs show the territories."""

    @classmethod
    def of(
        cls,
        context: Context,
        trips: Sequence[DriverTrip],
        overviews: Sequence[Overview],
        **more: Any,
    ) -> PlanRecord:
        shared = context.shared()
        shared["stops"] = replace(context.stops, matrix=None, fleet=None)
        return cls(**shared, trips=tuple(trips), overviews=tuple(overviews), **more)

    def __len__(self) -> int:
        return len(self.trips)

    def __getitem__(self, position: Any) -> Any:
        return self.trips[position]

    def __iter__(self) -> Iterator[DriverTrip]:
        return iter(self.trips)

    def of_group(self, overview: Overview) -> PlanRecord:
        """The plan of one group."""
        trips = tuple(trip for trip in self.trips if trip.group == overview.group)
        return replace(self, trips=trips, overviews=(overview,), inputs=None)

    @property
    def is_timed(self) -> bool:
        return self.times is not None

    @property
    def violations(self) -> list[BrokenRule]:
        return [broken for part in self.overviews for broken in part.violations]

    @property
    def left_out_count(self) -> int:
        return sum(len(stops) for part in self.overviews for stops, _ in part.left_out)


def context_of(trips: Sequence[Trip]) -> Context:
    """What the trips of one run share. Unlike `trips[0]`, it exists for a plan with no trips."""
    return trips if isinstance(trips, PlanRecord) else trips[0]


def overviews(trips: Sequence[Trip]) -> tuple[Overview, ...]:
    """One for each group if the trips are a whole plan, and otherwise none."""
    return trips.overviews if isinstance(trips, PlanRecord) else ()
