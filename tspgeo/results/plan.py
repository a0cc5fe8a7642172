"""What `plan` returns."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tspgeo.results.route import Routes
from tspgeo.trip import PlanRecord, PlanTrips, migrated_plan
from tspgeo.wording import counted, group_name
from tspgeo.writers import findings, layers

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame


class Plan(Routes):
    """A `Route` for each driver who has stops, and the stops that are left out.

    With `group_by`, the keys are pairs of a group and a driver, and with `days`, of a day and a
    driver. `cost`, `length` and `duration` are totals, and a route's `duration` includes its
    waiting, its stops and its breaks.
    """

    _trips: PlanRecord

    def __init__(self, trips: PlanRecord, cost_files: Sequence[Path] = ()) -> None:
        super().__init__(trips, cost_files)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(state["_trips"], PlanTrips):
            self._trips = migrated_plan(state["_trips"])

    @cached_property
    def unserved(self) -> GeoDataFrame:
        """The input's rows that are left out, with a `reason`, a `cause` and a `remedy`."""
        return layers.unserved_layer(self._trips)

    @cached_property
    def breaks(self) -> DataFrame:
        """A row for each break: `driver`, `start` and `end`, in the same seconds as `stops`.

        `off_duty` marks the gap in a split shift.
        """
        return layers.breaks_table(self._trips)

    @cached_property
    def territories(self) -> GeoDataFrame:
        """A polygon for each driver, with their totals. No two of one group overlap.

        `outside` counts the driver's stops that lie in another's polygon. With `compact`, only a
        rule puts a stop there.
        """
        return layers.territories_layer(self._trips)

    @cached_property
    def violations(self) -> DataFrame:
        """A row for each broken rule: `driver`, `label`, `rule`, `amount` and `text`.

        An amount is in seconds, metres, the load's own unit or a count. Only `check` finds any.
        """
        return findings.violations_table(self._trips)

    @cached_property
    def changes(self) -> DataFrame:
        """Since the earlier plan: each stop's `label`, `change`, and route `before` and `after`."""
        return findings.changes_table(self._trips)

    @property
    def new_pages(self) -> list[str]:
        """The names of the routes that differ from those of the earlier plan."""
        return [] if self._trips.changes is None else list(self._trips.changes.new_pages)

    @cached_property
    def comparison(self) -> DataFrame | None:
        """With `compare`: the totals `before` and `after`, and what is `saved`."""
        return findings.comparison_table(self._trips)

    @property
    def advice(self) -> list[str]:
        """What would make room for the stops that are left out."""
        is_grouped = self._trips.group_column is not None
        return [
            f"{group_name(part.group)}: {text}" if is_grouped else text
            for part in self._trips.overviews
            for text in part.advice
        ]

    @property
    def idle(self) -> list[Hashable]:
        """The keys of the drivers who have no stops."""
        is_grouped = self._trips.group_column is not None
        parts = self._trips.overviews
        return [(part.group, name) if is_grouped else name for part in parts for name in part.idle]

    @property
    def duration(self) -> float | None:
        """The total of all the routes, in seconds; None where no time is known."""
        return (super().duration or 0.0) if self._trips.is_timed else None

    @property
    def balance(self) -> str:
        """The aim: "time", "stops" or "none"."""
        return self._trips.overviews[0].balance

    @property
    def objective(self) -> float:
        """The longest route if the balance is "time", and otherwise `cost`.

        The longest route is a duration, or a cost where no time is known.
        """
        return self._combined([part.objective for part in self._trips.overviews])

    @property
    def lower_bound(self) -> float | None:
        """No plan that serves the same stops has a lower `objective`.

        If the balance is "stops", this holds only among plans that share the stops as evenly.
        """
        return self._combined([part.lower_bound or 0 for part in self._trips.overviews]) or None

    @property
    def gap(self) -> float | None:
        """`objective / lower_bound - 1`: how much the plan can be above the best."""
        if self.optimal:
            return 0.0
        return self.objective / self.lower_bound - 1 if self.lower_bound else None

    @property
    def optimal(self) -> bool:
        """True only with a proof that no plan serves more, or has a lower `objective`."""
        return all(part.optimal for part in self._trips.overviews)

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the search early."""
        return any(part.interrupted for part in self._trips.overviews)

    @property
    def seconds(self) -> float:
        """How long the searches took."""
        return sum(part.seconds for part in self._trips.overviews)

    def _combined(self, values: list[float]) -> float:
        return float(max(values) if self.balance == "time" else sum(values))

    def __repr__(self) -> str:
        served, left_out = sum(trip.served for trip in self._trips), self._trips.left_out_count
        return (
            f"<Plan: {counted(len(self), 'route')} through {counted(served, 'stop')}, "
            f"{left_out:,} left out>"
        )
