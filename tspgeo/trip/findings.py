"""What is found by checking a plan, or by setting it beside an earlier one."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Literal

from tspgeo.wording import Units, amount, counted, listed


@dataclass(frozen=True)
class BrokenRule:
    """A rule that given routes do not keep."""

    rule: str
    amount: float
    """By how much: in seconds, metres, the load's own unit, or a count."""
    text: str
    """Such as "12 min late"."""
    driver: Hashable | None = None
    label: str | None = None
    """The stop at which it is broken, unless that is the route as a whole."""
    visit: int | None = None
    """That stop's position among the visits of the driver's trip."""

    def sentence(self, route: str | None = None, shortened: Callable[[str], str] = str) -> str:
        """
        >>> BrokenRule("window", 720.0, "12 min late", 2, "Mill").sentence()
        'Driver 2, Mill: 12 min late'
        """
        driver = f"Driver {self.driver}" if isinstance(self.driver, int) else self.driver
        names = [
            shortened(str(name))
            for name in (driver if route is None else route, self.label)
            if name
        ]
        return f"{', '.join(names)}: {self.text}" if names else self.text


@dataclass(frozen=True)
class StopChange:
    """A stop that has another driver than in the earlier plan, or has gained or lost one."""

    kind: Literal["added", "dropped", "moved"]
    label: str
    before: str | None
    """The route's name in the earlier plan; None if the stop is added."""
    after: str | None
    row: int | None = None
    """Its position among the input's rows; None if it is no longer among them."""

    @property
    def text(self) -> str:
        """
        >>> StopChange("moved", "Mill", "Ann", "Bob").text
        'Mill (Ann to Bob)'
        """
        return f"{self.label} ({' to '.join(filter(None, [self.before, self.after]))})"


@dataclass(frozen=True)
class Changes:
    """How a plan differs from the one that it started from."""

    stops: tuple[StopChange, ...]
    new_pages: tuple[str, ...]
    """The routes whose stops, order or times differ. That includes one which is now empty."""
    afresh: float | None = None
    """The share of the objective that a plan made from nothing would save, if that is much."""
    aim: str = "total"
    """That objective: "total" or "longest route"."""

    def facts(self, most: int = 10) -> list[tuple[str, str]]:
        """Headings and their texts, which name up to `most` stops each."""
        facts = []
        for kind in ("added", "dropped", "moved"):
            if own := [change.text for change in self.stops if change.kind == kind]:
                facts.append((kind.title(), f"{counted(len(own), 'stop')}: {listed(own, most)}"))
        if not facts:
            facts.append(("Changes", "no stop is added, dropped or moved"))
        facts.append(("New pages", listed(self.new_pages, 50) if self.new_pages else "none"))
        if self.afresh is not None:
            text = f"moving more stops would save {self.afresh:.0%} or more of the {self.aim}"
            facts.append(("Afresh", text))
        return facts


@dataclass(frozen=True)
class Figure:
    """One total of the old rounds, and of the plan."""

    name: str
    """It is "stops", "distance", "time", "vehicles", "cost" or "money"."""
    before: float
    after: float
    unit: str = ""
    """It is "m", "s" or empty."""

    def texts(self, units: Units = "km") -> tuple[str, str, str, str]:
        """The name, the two figures and the difference, for a person.

        >>> Figure("distance", 50_000, 40_000, "m").texts()
        ('Distance', '50 km', '40 km', '10 km less (20%)')
        """
        before, after, change = (
            f"{value:,.2f}" if self.name == "money" else amount(value, self.unit, units)
            for value in (self.before, self.after, abs(self.after - self.before))
        )
        less = "fewer" if self.name in ("stops", "vehicles") else "less"
        change += f" {less if self.after < self.before else 'more'}"
        if self.before and less == "less":
            change += f" ({abs(self.after / self.before - 1):.0%})"
        return self.name.title(), before, after, "the same" if before == after else change


@dataclass(frozen=True)
class Comparison:
    """The rounds in a column of the input, beside the plan."""

    column: str
    figures: tuple[Figure, ...]
    violations: tuple[BrokenRule, ...]
    """The rules that the old rounds break."""
