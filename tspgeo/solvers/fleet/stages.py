"""What one run of the annealing minimises, and how that changes as it cools."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.solvers.fleet.model import Model
from tspgeo.solvers.fleet.state import COST, COUNTS, DURATIONS, LATENESS, LOST_STOPS, SAME

_FIRST_PENALTY = 10  # for each unit over a limit, where a usual leg or load is one unit
_SLOWEST_RATE, _RATE_IN_A_SECOND, _QUICKEST_RATE = 0.02, 0.04, 0.1
_QUENCH_AFTER, _COLDEST = 0.88, 0.02
_IDLE_IS_FREE_AFTER, _STRICT_AFTER = 0.4, 0.8  # shares of a stage


class Stage(NamedTuple):
    hot: float
    cold: float
    """Temperatures, as shares of the cost of a usual leg."""
    soft: bool = False
    """Every stop is served, and a broken limit has a penalty. Otherwise stops may be left out."""
    strict: bool = False
    """No stop is ever given up to shorten a route."""
    tidy: bool = False
    """The longest duration is a limit, and the total cost is minimised."""
    idle: float = 0.0
    """An idle vehicle's price at first, in usual legs. It leads to more routes, or to fewer."""
    quenches: bool = False
    """The temperature ends far below `cold`."""
    until: Callable[[], bool] = lambda: False
    """Ends the stage early."""

    def temperature(self, done: Any) -> Any:
        quench = np.maximum(done - _QUENCH_AFTER, 0) / (1 - _QUENCH_AFTER)
        return (
            self.hot
            * (self.cold / self.hot) ** done
            * (_COLDEST / self.cold if self.quenches else 1) ** quench
        )

    def adapting_rate(self, model: Model, seconds: float) -> float:
        """How quickly penalties change. Slow is better, if there is time to find their level."""
        if model.balance or not self.quenches:
            return _QUICKEST_RATE
        return float(np.clip(_RATE_IN_A_SECOND / seconds, _SLOWEST_RATE, _QUICKEST_RATE))

    def first_weights(self, model: Model) -> dict[str, float]:
        """The fields of STATUS that adapt by themselves."""
        weights = {}
        if self.soft:
            weights["load_weight"] = _FIRST_PENALTY * model.scale
            weights["time_weight"] = _FIRST_PENALTY / model.time_per_cost
            weights["length_weight"] = _FIRST_PENALTY / model.length_per_cost
        if model.balance == COUNTS:
            weights["balance_weight"] = model.scale
        return weights

    def settings(self, model: Model, best: Floats, leg: float, done: float) -> dict[str, float]:
        """The fields of STATUS that follow from the best rank, a usual leg and the share done."""
        settings = {"soft": float(self.soft)}
        visit = leg + model.demands.stop_time.mean() / model.time_per_cost
        imbalance = best[model.imbalance_entry]
        longest = imbalance / model.time_per_cost if model.balance == DURATIONS else 0.0
        dear = 2 * max(best[COST], visit, longest)
        if self.idle:
            settings["idle_price"] = self.idle * leg * max(1 - done / _IDLE_IS_FREE_AFTER, 0) ** 2
        if self.tidy:
            settings |= {"good_enough": imbalance * (1 + SAME / 2), "idle_price": dear}
        elif model.balance == DURATIONS:
            settings |= _balancing(model, longest, visit * self.temperature(done))
        if model.has_shared_positions and (self.tidy or model.has_settled_routes):
            # Staying together ranks above having work for every vehicle.
            idle_price = settings["idle_price"]
            settings["arrival_price"] = 2 * idle_price if self.tidy else idle_price + longest
        strict = self.strict or self.tidy or done > _STRICT_AFTER
        settings |= _last_resorts(model, best, done, dear if strict or self.soft else None)
        if not self.soft:
            # At first a stop may be given up for a much shorter route, which makes room for more.
            importance = model.demands.importance
            mean = importance.mean() or 1.0
            least = max(importance.min(where=importance > 0, initial=mean) / mean, 1e-9)
            dear = max(dear, settings.get("lateness_weight", 0) * model.problem.late.max())
            price = 1e3 * dear / least if strict else 3 * visit * 10**done
            settings |= {"importance_price": price / mean, "stop_price": price * least / 100}
        return settings


def _last_resorts(model: Model, best: Floats, done: float, dear: float | None) -> dict[str, float]:
    """The prices of a move and of lateness, which rank above the balance and the cost.

    Without `dear`, stops are cheap to leave out, and these must be cheaper still.
    """
    settings = {}
    if "preferred" in model.rules:
        settings["move_price"] = 3 * dear if dear else model.scale * 10**done
    if "late" in model.rules and not (best[LOST_STOPS] or best[LATENESS]):
        settings["late_share"] = 0.0
    elif "late" in model.rules:
        usual = model.problem.late.max()
        least = max(1 / model.time_per_cost, settings.get("move_price", 0) / usual)
        settings["lateness_weight"] = least * (3 * 1000**done if dear else 1)
    return settings


def _balancing(model: Model, longest: float, heat: float) -> dict[str, float]:
    """A smooth stand-in for the longest duration: the total, and squares above a level.

    Long routes can always be evened out, so their total matters most, and the level lies well
    below them. Short routes are mostly the way out and back, and only the longest few matter.
    """
    stops_each = len(model.members) / model.kinds.available.sum()
    cost_weight = float(np.clip(stops_each / 600, 0.05, 0.2))
    width = float(np.clip(stops_each / 25, 1, 8)) * heat * model.time_per_cost
    return {
        "cost_weight": cost_weight,
        "width": width,
        "balance_weight": (1 - cost_weight) / (2 * width * model.time_per_cost),
        "idle_price": cost_weight * longest,  # or a vehicle would stay at home to lower the total
    }
