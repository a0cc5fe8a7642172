"""The table of the drivers' limits on a route's totals, and what it means to exceed a limit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.solvers.fleet import TOLERANCE, Vehicles

Quantity = Literal["count", "length", "duration"]


class Totals(NamedTuple):
    """What a route adds up to. Each is a number, or an array for several routes."""

    stops: Any
    length: Any
    travel: Any
    service: Any
    """At stops and reloads, with parking."""
    waiting: Any = 0.0
    """With breaks."""

    @property
    def time(self) -> Any:
        return self.travel + self.service + self.waiting


@dataclass(frozen=True)
class Limit:
    """The most that one of a route's totals may be. Each driver may have their own."""

    name: str
    """The option, and the field of `Vehicles`."""
    rule: str
    """The attribute of `Totals`. Violations and reasons have this name."""
    quantity: Quantity
    headings: str
    """The names that its column may have in the drivers' table. The first is the best."""
    verbs: tuple[str, str]
    """As in "a route takes 3 h", and "a route would take 3 h"."""
    suffix: str = ""
    """As in "12 km long"."""
    noun: str = "limit"
    """As in "it needs a shift of 3 h"."""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def of(self, vehicles: Vehicles) -> Floats:
        return getattr(vehicles, self.name)

    def used(self, totals: Totals) -> Any:
        return getattr(totals, self.rule)


LIMITS = (
    Limit("max_stops", "stops", "count", "max stops, max visits, stops", ("has", "have"), " stops"),
    Limit(
        "max_length", "length", "length", "max length, max distance, range", ("is", "be"), " long"
    ),
    Limit(
        "max_time",
        "time",
        "duration",
        "max time, max duration, shift length",
        ("takes", "take"),
        noun="shift",
    ),
)
LIMIT_OF_RULE = {limit.rule: limit for limit in LIMITS}


def loosened(limit: Any, tolerance: float = TOLERANCE) -> Any:
    """A limit with room for rounding."""
    return limit * (1 + tolerance * np.sign(limit))


def exceeds(needed: Any, allowed: Any, tolerance: float = TOLERANCE) -> Any:
    """Whether a limit is broken by more than rounding.

    >>> bool(exceeds(0.1 + 0.2, 0.3)), bool(exceeds(11, 10)), bool(exceeds(1e300, np.inf))
    (False, True, False)
    """
    return needed > loosened(allowed, tolerance)
