"""The fleet search: a first plan, then stages of annealing, shared among the cores."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.solvers.fleet import kernel
from tspgeo.solvers.fleet.model import Model, usual
from tspgeo.solvers.fleet.nearness import unitless
from tspgeo.solvers.fleet.parts import Part, divide, most_parts
from tspgeo.solvers.fleet.plan import Plan
from tspgeo.solvers.fleet.polish import has_long_routes, polish_routes, shorter_tour
from tspgeo.solvers.fleet.problem import TOLERANCE
from tspgeo.solvers.fleet.split import can_split, split_tour
from tspgeo.solvers.fleet.stages import Stage
from tspgeo.solvers.fleet.state import (
    COST,
    DURATIONS,
    IMBALANCE,
    LOST_IMPORTANCE,
    LOST_STOPS,
    SAME,
    State,
)
from tspgeo.solvers.meter import Meter

_WORK_PER_SECOND = 85e6  # on one core of the reference machine
_LONGEST_ROUND, _ROUND_PER_STOP = 0.08, 3e-5  # seconds
_FEWEST_ROUNDS = 12
_MOST_STOPS_IN_PART = 4000
_MOST_SOFT_ROUTES, _MOST_SOFT_PARTS = 120, 2
_IDLE_PRICE = 10.0  # usual legs
_SPARE_VEHICLES = 4
_MOST_FORCED_IN = 500  # stops; forcing in more takes seconds, and cannot be interrupted
_MOST_WALKED_EVERYWHERE = 100  # stops; more are tried everywhere only in the last fill
_FEWEST_TRIALS, _MOST_TRIALS = 5, 24
_TRIAL_SECONDS_PER_STOP = 1e-3
_EVEN = 0.85  # routes are uneven if the shortest lasts less than this share of the longest
_LEAST_SECONDS_TO_EVEN_OUT = 1e-3

# Shares of the time that is left once every stop is served.
_TRIAL_SHARE, _POLISH_SHARE, _REBALANCE_SHARE, _TIDY_SHARE = 0.55, 0.06, 0.07, 0.08
_FIRST_LOOK_SHARE, _UNEVEN_SHARE, _BEGINNINGS_SHARE = 0.08, 0.45, 0.65

# The first temperature of each short run, and its first price for an idle vehicle, in usual legs.
_BEGINNINGS = [(2, 10), (4, 0), (1.5, -20), (8, 10), (3, -10), (1, 10), (6, -20), (2, 0)]
_RUN_SECONDS_PER_STOP = 3.5e-3


@dataclass
class _Chain:
    """One run of the annealing: where it is, and the weights that it has learnt."""

    plan: Plan
    weights: dict[str, float] = field(default_factory=dict)


class Search:
    """`best` keeps every limit, and never gets worse."""

    def __init__(self, model: Model, meter: Meter) -> None:
        self._model, self._meter = model, meter
        self._random = np.random.default_rng(meter.control.seed)
        self._work_per_second = _WORK_PER_SECOND
        self.best = Plan.of([], [])
        self.rank = self._state(self.best).ranks[0]

    def run(self, start: Plan | None) -> None:
        draft = self._first_plan(start)
        if self.rank[LOST_STOPS] and self._meter.left:
            self._make_room(draft)
        if self._meter.left:
            self._improve()

    def finish(self) -> Plan:
        """The best plan, with every left-out stop that fits, even if the search was cut short."""
        return self._filled(self.best, everywhere=True)

    @property
    def aim(self) -> float:
        model = self._model
        if model.balance == DURATIONS:
            return float(self.rank[model.imbalance_entry])
        return float(self.rank[COST] * model.money_per_cost)

    def _first_plan(self, start: Plan | None) -> Plan:
        """Offer a first plan. Returns the draft that it was made from, which may break limits."""
        model, meter = self._model, self._meter
        if start is None:
            tour = np.arange(model.size)
            start = split_tour(model, tour) if can_split(model) else self.best
            if has_long_routes(model, start):
                self._offer(self._mended(start))
                start = split_tour(model, shorter_tour(model, meter.part(0.1 * meter.left)))
        self._offer(start)
        if "late" in model.rules:  # only the stops that do not fit otherwise may be late
            self._offer(self._mended(start, {"late_share": 0}))
            self._offer(self._mended(self.best))
        else:
            self._offer(self._mended(start))
        return start

    def _make_room(self, draft: Plan) -> None:
        """Try to serve every stop, by breaking limits at first and then mending them."""
        model, meter = self._model, self._meter
        stage = Stage(0.5, 0.1, until=self._serves_all, strict=True)
        self._anneal(self.best, meter.part(0.04 * meter.left), stage)
        capacity = (model.kinds.capacity * model.kinds.available[:, None]).sum(axis=0)
        lost = self.rank[LOST_STOPS]
        if not lost or (model.demands.loads.sum(axis=0) > capacity).any():
            return
        hopeful = lost <= 3 + 0.15 * model.size
        if not meter.left or (not hopeful and lost > _MOST_FORCED_IN):
            return
        stage = Stage(1.0, 0.1, soft=True, until=self._serves_all)
        plan = draft if model.has_forbidden_legs else self.best
        plan = self._filled(plan, everywhere=True, weights=stage.first_weights(model))
        plan = self._anneal(plan, meter.part((0.35 if hopeful else 0.1) * meter.left), stage)
        self._offer(self._mended(plan))

    def _improve(self) -> None:
        model, meter = self._model, self._meter
        seconds, balancing = meter.left, model.balance == DURATIONS
        polishing = has_long_routes(model, self.best)
        stage = self._main_stage()
        if balancing and self._is_uneven():
            self._anneal(self.best, meter.part(_FIRST_LOOK_SHARE * seconds), stage)
        if balancing and self._is_uneven():  # keep time for the other routes
            meter = meter.part(_UNEVEN_SHARE * seconds)
            seconds = meter.left
        if balancing and stage.soft and self._try_layouts(meter.part(_TRIAL_SHARE * seconds)):
            stage = stage._replace(hot=0.7)
        shortening = not model.balance and self._serves_all()
        if shortening and self._try_beginnings(meter.part(_BEGINNINGS_SHARE * seconds), stage):
            stage = stage._replace(hot=0.8, idle=0.0)
        kept = balancing * _TIDY_SHARE + polishing * (_POLISH_SHARE + balancing * _REBALANCE_SHARE)
        last = self._anneal(self.best, meter.part(meter.left - kept * seconds), stage)
        self._offer(self._mended(last))
        if polishing:
            self._offer(polish_routes(model, self.best, meter.part(_POLISH_SHARE * seconds)))
        if polishing and balancing:  # some routes have gained more than others
            stage = stage._replace(hot=0.15)
            self._anneal(self.best, meter.part(_REBALANCE_SHARE * seconds), stage)
        if balancing:
            self._offer(self.finish())
            self._tidy_and_even_out(_TIDY_SHARE * seconds)

    def _tidy_and_even_out(self, seconds: float) -> None:
        """Improve the other routes, now that the longest duration is settled."""
        model, meter = self._model, self._meter
        stage = Stage(1.0 if self._is_balanced() else 0.3, 0.02, tidy=True)
        if self._is_uneven() and model.has_shared_positions:
            self._anneal(self.best, meter.part(seconds), stage)
        if self._is_uneven() and meter.left > _LEAST_SECONDS_TO_EVEN_OUT:
            self._even_out()
        else:
            self._anneal(self.best, meter.part(meter.left), stage)

    def _even_out(self) -> None:
        """Set the longest route aside, and balance the rest as a problem of its own."""
        model, plan = self._model, self.best
        routes, durations = plan.routes(), self._durations(plan)
        longest = np.flatnonzero(durations >= durations.max() * (1 - TOLERANCE))
        number = max(longest, key=lambda n: model.durations_alone[routes[n][routes[n] >= 0]].max())
        kind, route = plan.kinds[number], routes.pop(number)
        rest = Search(model.without(kind, route, self.aim * (1 + SAME / 2)), self._meter)
        rest._offer(Plan.of(np.delete(plan.kinds, number), routes))
        if not len(rest.best.stops):
            return
        try:
            rest._improve()
        finally:  # Ctrl-C and the time limit keep what was gained
            self.best = Plan.joined([Plan.of([kind], [route]), rest.best])
            self.rank = self._state(self.best).ranks[0]

    def _durations(self, plan: Plan) -> Floats:
        return self._state(plan).routes["duration"][: len(plan.sizes)]

    def _is_uneven(self) -> bool:
        vehicles = self._model.kinds.available.sum()
        if vehicles < 3 or len(self.best.sizes) < 2:
            return False
        durations = self._durations(self.best)
        return len(durations) < vehicles or durations.min() < _EVEN * durations.max()

    def _try_beginnings(self, meter: Meter, stage: Stage) -> bool:
        """Make several short runs from the first plan. Returns False if that is not worth it.

        A run settles early how many routes go where, and more time rarely changes that.
        """
        model, first = self._model, self.best
        runs = min(int(meter.left / (_RUN_SECONDS_PER_STOP * model.size)), len(_BEGINNINGS))
        if runs < 2 or len(first.sizes) < 2 or "preferred" in model.rules:
            return False
        for number, (hot, idle) in enumerate(_BEGINNINGS[:runs]):
            own = stage._replace(hot=hot, cold=0.2, idle=idle)
            last = self._anneal(first, meter.part(meter.left / (runs - number)), own)
            self._offer(self._mended(last))
        return True

    def _main_stage(self) -> Stage:
        if not self._serves_all():
            return Stage(1.0, 0.02)
        if self._model.balance == DURATIONS:
            return Stage(1.0, 0.02, soft=True, until=self._is_balanced)
        stage = Stage(1.2, 0.05, quenches=True)
        # With many routes or parts, some limit is nearly always broken, so none may be.
        routes, parts = len(self.best.sizes), _count_parts(self.best, self._meter)
        if routes > _MOST_SOFT_ROUTES or parts > _MOST_SOFT_PARTS:
            return stage._replace(strict=True, idle=_IDLE_PRICE * self._model.windows)
        return stage._replace(soft=True, idle=_IDLE_PRICE * (routes > 1))

    def _serves_all(self) -> bool:
        return not self.rank[LOST_STOPS]

    def _is_balanced(self) -> bool:
        """Whether one far stop decides the longest route, so that it cannot improve."""
        if self._model.balance != DURATIONS or self.rank[LOST_STOPS:IMBALANCE].any():
            return False
        longest_alone = self._model.durations_alone[self._model.members].max()
        return math.isclose(self.aim, longest_alone, rel_tol=TOLERANCE)

    def _try_layouts(self, meter: Meter) -> bool:
        """Send a vehicle to help the longest route, and anneal briefly, again and again.

        The longest route depends on how many vehicles go to each far group of stops, which small
        steps rarely change. Returns False if there is too little time to try.
        """
        trials = min(int(meter.left / (_TRIAL_SECONDS_PER_STOP * self._model.size)), _MOST_TRIALS)
        if trials < _FEWEST_TRIALS or len(self.best.sizes) < 2:
            return False
        plan, stage = self.best, Stage(1.5, 0.1, soft=True, until=self._is_balanced)
        for left in range(trials, 0, -1):
            self._anneal(plan, meter.part(meter.left / left), stage)
            if not meter.left or self._is_balanced() or len(self.best.sizes) < 2:
                break
            plan = self._with_longest_shared(self.best)
            plan = self._filled(plan, everywhere=True, weights=stage.first_weights(self._model))
        return True

    def _with_longest_shared(self, plan: Plan) -> Plan:
        """A vehicle with little to do leaves its stops, and takes half of the longest route."""
        routes = plan.routes()
        order = np.argsort(unitless(self._durations(plan)), kind="stable")
        helper, longest = order[int((len(order) - 1) * self._random.random() ** 2)], order[-1]
        routes[helper], routes[longest] = np.array_split(routes[longest], 2)
        return Plan.of(plan.kinds, routes)

    def _anneal(self, plan: Plan, meter: Meter, stage: Stage) -> Plan:
        """Anneal from a plan until the meter is spent. Returns where the annealing ended."""
        model, leg, parts = self._model, self._usual_leg(), _count_parts(plan, meter)
        count = max(meter.cores // parts, 1)
        chains = [_Chain(plan, stage.first_weights(model)) for _ in range(count)]
        longest_round = max(_LONGEST_ROUND, model.size * _ROUND_PER_STOP)
        while meter.left > 1e-3 * meter.seconds and not stage.until():
            seconds = min(longest_round, meter.seconds / _FEWEST_ROUNDS, meter.left)
            shares = np.clip(np.array([meter.spent, meter.spent + seconds]) / meter.seconds, 0, 1)
            hot, cold = leg * stage.temperature(shares)
            settings = stage.settings(model, self.rank, leg, shares[1])
            settings["adapting_rate"] = stage.adapting_rate(model, meter.seconds)
            longest = self.aim
            self._round(chains, parts, meter, seconds, hot, cold, settings)
            if stage.tidy and abs(self.aim - longest) > SAME * longest:
                chains = [_Chain(self.best) for _ in chains]
        return chains[0].plan

    def _round(
        self,
        chains: list[_Chain],
        parts: int,
        meter: Meter,
        seconds: float,
        hot: float,
        cold: float,
        settings: dict[str, float],
    ) -> None:
        """Anneal every part of every chain for a moment, and put the parts together again."""
        model, began = self._model, meter.spent
        tasks = [
            (chain, part, int(self._random.integers(2**63)))
            for chain in chains
            for part in divide(model, chain.plan, parts, self._random)
        ]
        work = seconds * self._work_per_second * meter.cores / max(len(tasks), meter.cores)

        def improve(task: tuple[_Chain, Part, int]) -> State:
            chain, part, seed = task
            own = chain.weights | settings | {"budget": work, "hot": hot, "cold": cold}
            state = model.state(*part, seed=seed, settings=own)
            kernel.run(state, kernel.ANNEAL, part.left_out, part.left_out)
            return state

        states = meter.control.map(improve, tasks)
        for chain in chains:
            own = [state for state, task in zip(states, tasks, strict=True) if task[0] is chain]
            chain.plan = Plan.joined([model.plan(state) for state in own])
            for name in chain.weights:
                logs = [math.log(state.status[name][0]) for state in own]
                chain.weights[name] = math.exp(sum(logs) / len(logs))
            if all(state.status["found"][0] for state in own):
                self._offer(Plan.joined([model.plan(state, best=True) for state in own]))
        meter.charge(seconds)
        if not meter.counted:
            pace = seconds / max(meter.spent - began, 1e-6)
            self._work_per_second *= min(max(pace, 0.5), 1.5)

    def _usual_leg(self) -> float:
        """The cost of a usual leg between two stops in the best plan."""
        plan = self.best
        places = self._model.demands.place[plan.stops]
        costs = self._model.problem.travel.costs(places[:-1], places[1:])
        return usual(np.delete(costs, np.cumsum(plan.sizes)[:-1] - 1)) or self._model.scale

    def _state(self, plan: Plan, spare: int = 1, **options: Any) -> State:
        model = self._model
        return model.state(plan, model.idle(plan, spare), model.left_out(plan), **options)

    def _offer(self, plan: Plan) -> None:
        """Keep a plan if it is the best so far that breaks no limit."""
        state = self._state(plan)
        rank = state.ranks[0]
        margins = SAME * self.rank
        margins[LOST_IMPORTANCE] = 0
        differs = np.flatnonzero(np.abs(rank - self.rank) > margins)
        if state.status["found"][0] and len(differs) and rank[differs[0]] < self.rank[differs[0]]:
            self.best, self.rank = self._model.plan(state) if self._model.rules else plan, rank

    def _mended(self, plan: Plan, weights: dict[str, float] | None = None) -> Plan:
        """The plan without the stops that break a limit, and then with those that fit."""
        state = self._state(plan, settings=weights)
        if not state.status["found"][0]:
            state = self._state(plan, only_if_fit=True, settings=weights)
        plan = self._model.plan(state)
        if "preferred" not in self._model.rules:  # a near vehicle may not be the preferred one
            plan = self._filled(plan, everywhere=False, weights=weights)
            is_slow = self._model.rules & {"breaks", "shut", "late"}
            if is_slow and len(self._model.left_out(plan)) > _MOST_WALKED_EVERYWHERE:
                return plan
        return self._filled(plan, everywhere=True, weights=weights)

    def _filled(
        self, plan: Plan, *, everywhere: bool, weights: dict[str, float] | None = None
    ) -> Plan:
        """The plan with every left-out stop that fits, the most important first."""
        model, spare = self._model, _SPARE_VEHICLES
        while len(waiting := model.left_out(plan)):
            waiting = self._random.permutation(waiting)
            waiting = waiting[np.argsort(-model.demands.importance[waiting], kind="stable")]
            spare = max(spare, len(waiting) // len(model.kinds.start))
            state = self._state(plan, spare, settings=weights)
            kernel.run(
                state, kernel.FILL_EVERYWHERE if everywhere else kernel.FILL_NEAR, waiting, waiting
            )
            if state.status["left_out"][0] == len(waiting):
                break
            plan = model.plan(state)
            if not everywhere:
                break
        return plan


def _count_parts(plan: Plan, meter: Meter) -> int:
    """Counted work may not depend on the cores, so it has as many parts as there is room for."""
    most = most_parts(plan)
    if meter.counted:
        return most - most % meter.cores or 1
    return min(most, meter.cores * (1 + len(plan.stops) // (meter.cores * _MOST_STOPS_IN_PART)))
