"""Turn a group's drivers into the problem's `Vehicles`."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.cells.units import HOUR, SECONDS_IN
from tspgeo.costs.plane import checked_speed
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.options import Options
from tspgeo.options.units import parse_matrix_unit
from tspgeo.plans.breaks import breaks_of
from tspgeo.plans.drivers import Driver
from tspgeo.plans.hours import Hours, backwards
from tspgeo.plans.limits import LIMITS
from tspgeo.solvers.fleet import ANYWHERE, Vehicles, break_table
from tspgeo.trip import Times
from tspgeo.wording import clock_time

_USUAL_START = 8 * HOUR
_COSTS = ("fixed_cost", "cost_per_length", "cost_per_time")


def is_priced(drivers: Sequence[Driver]) -> bool:
    return any(getattr(driver, name) > 0 for driver in drivers for name in _COSTS)


class Ways:
    """How the drivers travel.

    On streets, each mode and speed has its own legs, which are a profile. Elsewhere all drivers
    share the legs, and a speed is only a factor on the times, which is a pace.
    """

    def __init__(
        self, options: Options, drivers: Sequence[Driver], *, plain: bool, on_earth: bool
    ) -> None:
        self._usual, self._is_bare = options, not on_earth and options.matrix_unit is None
        self._speed = checked_speed(options, on_earth=on_earth)
        with_speed = [driver for driver in drivers if not math.isnan(driver.speed)]
        if with_speed:
            _check_speed_applies(options, with_speed[0])
        if options.follows_streets:
            self._ways = list(dict.fromkeys(map(self._way, drivers)))
        else:
            self._speed = self._speed or (1.0 if plain else _first_speed(drivers, with_speed))
            self._ways = [(None, self._speed if with_speed else None)]
            if any(driver.mode for driver in drivers):
                message = "The drivers' mode has no effect without streets. Add --network FILE."
                warnings.warn(message, TspGeoWarning, stacklevel=2)
        self.options = [self._options(*way) for way in self._ways]
        """Those of each profile."""

    def profile(self, driver: Driver) -> int:
        return self._ways.index(self._way(driver)) if self._usual.follows_streets else 0

    def pace(self, driver: Driver) -> float:
        is_usual = self._usual.follows_streets or math.isnan(driver.speed)
        return 1.0 if is_usual or self._speed is None else self._speed / driver.speed

    def _way(self, driver: Driver) -> tuple[str | None, float | None]:
        speed = self._speed if math.isnan(driver.speed) else driver.speed
        return driver.mode or self._usual.mode, speed

    def _options(self, mode: str | None, speed: float | None) -> Options:
        own: dict[str, object] = {"mode": mode} if mode else {}
        if speed is not None and (self._usual.speed is None or speed != self._speed):
            own["speed"] = speed if self._is_bare else f"{speed:.15f}m/s"
        return replace(self._usual, **own) if own else self._usual  # type: ignore[arg-type]


def _check_speed_applies(options: Options, driver: Driver) -> None:
    has_times = options.matrix_unit and parse_matrix_unit(options.matrix_unit) in SECONDS_IN
    if has_times or options.router is not None:
        source = "The matrix holds times" if has_times else "A router has its own speeds"
        raise InputError(
            f"{source}, so the speed of {driver.title} cannot be used. Remove it. "
            "--slower makes every travel time longer."
        )


def _first_speed(drivers: Sequence[Driver], with_speed: Sequence[Driver]) -> float | None:
    for driver in drivers if with_speed else ():
        if math.isnan(driver.speed):
            raise InputError(
                f"The speed of {driver.title} is empty, and other drivers have one. "
                "Fill it in, or add --speed."
            )
    return with_speed[0].speed if with_speed else None


def vehicles_of(
    drivers: Sequence[Driver], ends: Ints, hours: Hours, ways: Ways, times: Times, loads: int
) -> tuple[Vehicles, list[str]]:
    """The drivers within their depots' hours, and notes on what was assumed."""
    start, end = ends.T
    plain, notes = times == "plain", []
    # ANYWHERE is the last entry.
    opens, closes = np.append(hours.opens[:, 0], -np.inf), np.append(hours.closes[:, -1], np.inf)
    leave, own_back = np.maximum(hours.shifts[:, 0, 0], opens[start]), hours.shifts[:, -1, 1]
    back = np.minimum(own_back, closes[end])
    last_leave = np.minimum(back, closes[start])
    for at in np.flatnonzero(last_leave < leave).tolist():
        who, is_depots = drivers[at].title, last_leave[at] < own_back[at]
        subject = f"The depot of {who} closes" if is_depots else f"The hours of {who} end"
        raise backwards(subject, last_leave[at], "they may leave", leave[at], plain=plain)
    usual_start = np.full(len(drivers), -np.inf)
    if times == "clock" and np.isinf(leave).any():
        known = opens[np.isfinite(opens)].min(initial=_USUAL_START)
        known = known if np.isinf(leave).all() else leave[np.isfinite(leave)].min()
        usual_start[leave <= 0] = known
        notes.append(f"With no --leave, drivers leave at {clock_time(known)} if they can.")
    leave = np.maximum(leave, 0.0)

    def column(name: str) -> Floats:
        return np.array([getattr(driver, name) for driver in drivers], float)

    for at in np.flatnonzero(np.isfinite(column("reload")) & (start == ANYWHERE))[:1].tolist():
        raise InputError(
            f"A reload is at the start, and none is given for {drivers[at].title}. Add --start."
        )
    breaks = breaks_of(drivers, hours, np.maximum(leave, usual_start), back, plain=plain)
    columns = {own.name: np.array([d.limits[own.name] for d in drivers]) for own in LIMITS}
    columns |= {name: np.nan_to_num(column(name)) for name in _COSTS}
    fleet = Vehicles(
        start=start.copy(),
        end=end.copy(),
        capacity=column("capacity").reshape(len(drivers), loads),
        opens=leave,
        closes=back,
        usual_start=usual_start,
        breaks=break_table(breaks),
        reload=column("reload"),
        reload_by=closes[start],
        pace=np.array([ways.pace(driver) for driver in drivers]),
        profile=np.array([ways.profile(driver) for driver in drivers]),
        **columns,  # type: ignore[arg-type]
    )
    return fleet, notes
