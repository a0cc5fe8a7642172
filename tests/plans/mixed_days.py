"""Small random days that mix all the rules, and a brute force that tries every whole minute.

Nothing here uses the package's own timing, so it can judge it.
"""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

HORIZON = 60
RELOAD = 0  # the depot's row, in the middle of a route


@dataclass
class Driver:
    capacity: int
    shift: list
    skills: set
    is_open: bool
    reload: int | None
    lunch: tuple | None
    """Its duration, and its earliest and latest beginning."""
    rest: tuple | None
    """Its duration, after how long, and whether only driving counts."""
    max_time: float
    pace: int
    costs: tuple | None

    def row(self, name):
        breaks = []
        if self.lunch:
            breaks.append("{} between {} and {}".format(*self.lunch))
        if self.rest:
            breaks.append(f"{self.rest[0]} after {self.rest[1]}" + " of driving" * self.rest[2])
        costs = zip(("fixed cost", "cost per km", "cost per hour"), self.costs or (), strict=False)
        return dict(costs) | {
            "name": name,
            "start": "s0",
            "end": "open" if self.is_open else None,
            "capacity": self.capacity,
            "hours": ", ".join(f"{first}-{last}" for first, last in self.shift),
            "skills": ", ".join(self.skills),
            "reload": self.reload,
            "breaks": "; ".join(breaks),
            "max time": None if math.isinf(self.max_time) else self.max_time,
            "speed": 1 / self.pace,
        }


@dataclass
class Day:
    """Row 0 is the depot. Stops lie on a grid and may share a position."""

    matrix: np.ndarray
    drivers: list
    balance: str
    park: int
    pair: tuple
    columns: dict = field(default_factory=dict)

    @classmethod
    def random(cls, seed, count, drivers=2):
        random = np.random.default_rng(seed)
        size, scale = count + 1, max(count // (2 * drivers), 1)
        names = "skills collect pair reload ready windows late lunch rest split park pace costs"
        uses = {name: random.random() < 0.4 for name in names.split()}

        def whole(least, most):
            return int(random.integers(least, most + 1))

        def often(rule, value, otherwise=None):
            return value if uses[rule] and random.random() < 0.7 else otherwise

        def windows():
            first = whole(0, 25)
            own = [(first, first + whole(0, 12))]
            again = own[0][1] + whole(5, 15)
            own += often("windows", [(again, again + whole(0, 8))], [])
            return own if random.random() < 0.7 else []

        def driver():
            first, lunch = whole(0, 8), whole(12, 20)
            whole_day = [(first, whole(35, HORIZON))]
            return Driver(
                capacity=whole(4, 9) * scale,
                shift=often("split", [(first, whole(28, 32)), (whole(36, 40), HORIZON)], whole_day),
                skills=often("skills", {"cold"}, set()),
                is_open=random.random() < 0.25,
                reload=often("reload", whole(0, 3)),
                lunch=often("lunch", (whole(2, 4), lunch, lunch + whole(0, 4))),
                rest=often("rest", (whole(1, 3), whole(6, 14), bool(whole(0, 1)))),
                max_time=whole(18, 40) if random.random() < 0.3 else math.inf,
                pace=often("pace", 2, 1),
                costs=(whole(0, 20), whole(1, 3), whole(0, 2)) if uses["costs"] else None,
            )

        xy = random.integers(0, 4, (size, 2))
        matrix = np.abs(xy[:, None] - xy).sum(axis=2).astype(float)
        pair = (1, 2) if uses["pair"] else ()
        rows = range(1, size)
        columns = {
            "kg": [0, *(whole(0, 5) for _ in rows)],
            "back": [0, *(often("collect", whole(0, 5), 0) for _ in rows)],
            "stay": [0, *(whole(0, 4) for _ in rows)],
            "worth": [1, *(whole(1, 3) for _ in rows)],
            "late": [0, *(often("late", whole(1, 6), 0) for _ in rows)],
            "ready": [0, *(0 if row in pair else often("ready", whole(0, 15), 0) for row in rows)],
            "needs": ["", *(often("skills", "cold", "") if whole(0, 1) else "" for _ in rows)],
            "windows": [[], *(windows() for _ in rows)],
        }
        if pair:
            goods = whole(1, 5)
            columns["kg"][1:3], columns["back"][1:3] = [0, goods], [goods, 0]
        balance = ["none", "time", "stops"][seed % 3]
        return cls(
            matrix, [driver() for _ in range(drivers)], balance, often("park", 1, 0), pair, columns
        )

    def keywords(self):
        size = len(self.matrix)
        stops = pd.DataFrame(self.columns).rename(columns={"late": "grace"})
        stops = stops.assign(
            name=[f"s{row}" for row in range(size)],
            x=range(size),
            y=0,
            job=["a" if row in self.pair else None for row in range(size)],
            ready=[time or None for time in self.columns["ready"]],
            windows=[", ".join(f"{a}-{b}" for a, b in own) for own in self.columns["windows"]],
        )
        return {
            "places": stops,
            "crs": "none",
            "matrix": self.matrix,
            "drivers": [driver.row(f"d{at}") for at, driver in enumerate(self.drivers)],
            "balance": self.balance,
            "park_time": self.park,
            "load": "kg",
            "collect": "back",
            "stop_time": "stay",
            "importance": "worth",
            "window": "windows",
            "pair": "job",
            "late": "grace",
            "ready": "ready",
            "needs": "needs",
        }

    def every_route(self, number):
        rows = range(1, len(self.matrix))
        cuts = [(), (RELOAD,)] if self.drivers[number].reload is not None else [()]
        for size in range(1, len(rows) + 1):
            for order in itertools.permutations(rows, size):
                for between in itertools.product(cuts, repeat=size - 1):
                    parts = zip(((), *between), order, strict=True)
                    yield tuple(row for cut, stop in parts for row in (*cut, stop))

    def can_carry(self, number, route):
        """The rules that have nothing to do with time."""
        driver, own = self.drivers[number], self.columns
        if any(own["needs"][row] and not driver.skills for row in route):
            return False
        if [row for row in route if row in self.pair] not in ([], list(self.pair)):
            return False
        riding = 0
        for trip in _trips(route):
            on_board = sum(own["kg"][row] for row in trip if row not in self.pair)
            loads = [on_board + riding]
            for row in trip:
                change = own["back"][row] - own["kg"][row]
                riding += change * (row in self.pair)
                on_board += change * (row not in self.pair)
                loads.append(on_board + riding)
            if max(loads) > driver.capacity:
                return False
        return True

    def drive(self, number, route, *, may_dodge=True):
        """The least (lateness, duration, cost) of a route, or None if it breaks a rule.

        Unless `may_dodge`, the driver leaves by the time at which the hours for lunch begin.
        """
        driver, own = self.drivers[number], self.columns
        if not self.can_carry(number, route):
            return None
        ready = iter([max(own["ready"][row] for row in trip) for trip in _trips(route)])
        first = max(driver.shift[0][0], next(ready))
        gap = (driver.shift[0][1], driver.shift[1][0]) if len(driver.shift) > 1 else None
        states = {}
        for leave in np.arange(first, driver.shift[-1][1] + 1).tolist():
            skips_lunch = not driver.lunch or leave > driver.lunch[1]
            is_dodging = driver.lunch and leave > driver.lunch[1] >= first
            if not (gap and gap[0] < leave < gap[1]) and (may_dodge or not is_dodging):
                states[leave, skips_lunch, not gap or leave >= gap[1], 0, 0] = 0
        calls = [0, *route, *([] if driver.is_open else [0])]
        length = 0
        for at, (before, row) in enumerate(itertools.pairwise(calls), 1):
            leg = int(self.matrix[before, row])
            length += leg
            states = _on_the_road(
                driver, gap, states, leg * driver.pace + self.park * bool(leg and row)
            )
            if at > len(route):
                break
            if row == RELOAD:
                windows, stay = [(next(ready) - driver.reload, math.inf)], driver.reload
            else:
                windows, stay = own["windows"][row] or [(0, math.inf)], own["stay"][row]
            states = _visited(driver, gap, states, windows, own["late"][row], stay)
        ends = [(state[4], took) for state, took in states.items() if took <= driver.max_time]
        if not ends:
            return None
        lateness, duration = min(ends)
        fixed, per_length, per_time = driver.costs or (0, 1, 0)
        return lateness, duration, fixed + per_length * length + per_time * duration

    def rank(self, routes):
        """`routes` has each driver's route and what `drive` said of it. Lower is better."""
        served = [row for route, _ in routes for row in route if row]
        balance = {
            "none": 0,
            "time": max((driven[1] for _, driven in routes), default=0),
            "stops": sum(np.count_nonzero(route) ** 2 for route, _ in routes),
        }[self.balance]
        cost = 0 if self.balance == "time" else sum(driven[2] for _, driven in routes)
        worth = sum(self.columns["worth"][row] for row in served)
        return -worth, -len(served), sum(driven[0] for _, driven in routes), balance, cost

    def every_plan(self, **how):
        choices = []
        for number in range(2):
            driven = {own: self.drive(number, own, **how) for own in self.every_route(number)}
            choices.append([((), (0, 0, 0)), *(part for part in driven.items() if part[1])])
        plans = itertools.product(*choices)
        return [own for own in plans if not set(own[0][0]) & set(own[1][0]) - {RELOAD}]

    def best_rank(self, **how):
        return min(map(self.rank, self.every_plan(**how)))

    def least_objective(self, served):
        """The least longest duration or total cost of the plans that serve these rows."""
        plans = [own for own in self.every_plan() if {*own[0][0], *own[1][0]} - {RELOAD} == served]
        if self.balance == "time":
            return min(max(driven[1] for _, driven in own) for own in plans)
        return min(sum(driven[2] for _, driven in own) for own in plans)


def _trips(route):
    return [list(own) for is_stop, own in itertools.groupby(route, bool) if is_stop]


def _keep(driver, gap, states, state, took):
    """A state is the time, whether lunch and the gap in the shift are over, the time that counts
    towards a rest, and the lateness. Its value is the least duration so far."""
    now, had_lunch, had_gap, tired, _ = state
    is_valid = (
        now <= driver.shift[-1][1]
        and (had_lunch or now <= driver.lunch[2])
        and (had_gap or now <= gap[0])
        and (not driver.rest or tired <= driver.rest[1])
    )
    if is_valid and took < states.get(state, math.inf):
        states[state] = took
        return True
    return False


def _on_the_road(driver, gap, states, leg):
    """Each minute, the driver drives, waits or begins a break."""
    counts_all = bool(driver.rest and not driver.rest[2])
    for left in range(leg, -1, -1):
        todo = sorted(states, reverse=True)
        while todo:
            now, had_lunch, had_gap, tired, late = state = todo.pop()
            took = states[state]
            moves = [((now + 1, had_lunch, had_gap, tired + counts_all, late), took + 1)]
            if not had_lunch and now >= driver.lunch[1]:
                time = driver.lunch[0]
                moves.append(
                    ((now + time, True, had_gap, tired + time * counts_all, late), took + time)
                )
            if not had_gap and now == gap[0]:
                moves.append(((gap[1], had_lunch, True, 0, late), took))
            if driver.rest:
                moves.append(
                    ((now + driver.rest[0], had_lunch, had_gap, 0, late), took + driver.rest[0])
                )
            todo += [move[0] for move in moves if _keep(driver, gap, states, *move)]
        if left:
            before, states = states, {}
            for (now, had_lunch, had_gap, tired, late), took in before.items():
                state = now + 1, had_lunch, had_gap, tired + bool(driver.rest), late
                _keep(driver, gap, states, state, took + 1)
    return states


def _visited(driver, gap, states, windows, allowed, stay):
    counts_all, after = bool(driver.rest and not driver.rest[2]), {}
    for (now, had_lunch, had_gap, tired, late), took in states.items():
        delays = [max(now - closes, 0) for opens, closes in windows if opens <= now]
        if delays and min(delays) <= allowed:
            state = now + stay, had_lunch, had_gap, tired + stay * counts_all, late + min(delays)
            _keep(driver, gap, after, state, took + stay)
    return after
