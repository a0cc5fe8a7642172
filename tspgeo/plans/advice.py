"""Put into words what would get more stops served. Each piece of advice has been tried."""

from __future__ import annotations

from collections import Counter
from functools import cached_property

import numpy as np

from tspgeo.errors import REWORD_WARNING
from tspgeo.plans.limits import exceeds
from tspgeo.plans.solving import Answer
from tspgeo.plans.trials import Trial
from tspgeo.plans.words import Words
from tspgeo.solvers.fleet import FleetProblem
from tspgeo.wording import counted, listed


class Advice:
    """A reload and some lateness come first, since they cost less than more drivers."""

    def __init__(self, day: FleetProblem, answer: Answer, words: Words) -> None:
        self._day, self._answer, self._words = day, answer, words
        self.is_mixed = len(day.vehicles) > 1 and len(day.vehicles.kinds()) > 1
        # With several days, a vehicle is one driver on one day.
        self._noun = "working day" if (day.vehicles.driver >= 0).any() else "driver"
        self._by_one_more = set(answer.more_drivers.served_by_one.tolist())
        self._crowded = [stop for stop, own in answer.obstacles.items() if own.is_crowded]

    def for_the_plan(self) -> tuple[str, ...]:
        advice, left_out = self._totals(), len(self._answer.obstacles)
        for trial in self._answer.trials:
            more = counted(trial.gain, "more stop")
            more = "every stop" if trial.gain == left_out else f"at least {more}"
            advice.append(f"{self._with(trial)}, {more} would be served.")
        some = "stop" if len(self._crowded) == 1 else counted(len(self._crowded), "stop")
        those = f"the {some} for which there is no room"
        if self._crowded and len(self._by_one_more) == len(self._crowded):
            advice.append(f"{self._one_more} would serve {those}.")
        elif self._by_one_more:
            advice.append(f"{self._one_more} would serve {len(self._by_one_more):,} of {those}.")
            if self._answer.more_drivers.enough:
                advice[-1] += f" {self._several_more} would be enough for all."
        return tuple(advice)

    def for_stop(self, stop: int) -> str:
        """What would make room for a stop. A reload that takes no time is not offered here."""
        cures = [
            f"{self._with(trial)}, it would be served."
            for trial in self._answer.trials
            if stop in trial.served and trial.time
        ][:1]
        if stop in self._by_one_more:
            cures.append(f"{self._one_more} would serve it.")
        elif self._answer.more_drivers.enough and self._answer.obstacles[stop].is_crowded:
            cures.append(f"{self._several_more} would serve it and the others.")
        return " ".join(cures)

    def _totals(self) -> list[str]:
        """The kinds of load of which one trip of every vehicle cannot take all."""
        day, words, fleet = self._day, self._words, self._day.vehicles
        if not self._crowded or fleet.unlimited or fleet.can_reload.any():
            return []
        wanted = np.concatenate([self._crowded, *self._answer.routes])
        wanted, room = wanted[day.partners[wanted] < 0], fleet.capacity.sum(axis=0)
        return [
            f"{subject.format(words.load_name(load))} adds up to {words.load(needed, load)}, "
            f"and the vehicles carry {words.load(room[load], load)} in all."
            for subject, loads in (
                ("The stops' {}", day.loads),
                ("The {} to collect", day.collects),
            )
            for load, needed in enumerate(loads[wanted].sum(axis=0))
            if exceeds(needed, room[load])
        ]

    def _with(self, trial: Trial) -> str:
        minute = self._day.minute
        value = f"{trial.time / minute:g}min" if minute else f"{trial.time:g}"
        meaning = "to allow more trips" if trial.option == "reload" else "to allow some lateness"
        return REWORD_WARNING.get()(f"With --{trial.option} {value} {meaning}")

    @property
    def _one_more(self) -> str:
        like = self._words.driver(self._answer.more_drivers.like)
        return f"One more {self._noun}" + f" like {like}" * self.is_mixed

    @cached_property
    def _several_more(self) -> str:
        counts, name = Counter(self._answer.more_drivers.enough), self._words.driver
        text = counted(counts.total(), f"more {self._noun}")
        if len(counts) > 1:
            kinds = [f"{count:,} like {name(kind)}" for kind, count in counts.most_common()]
            return f"{text} ({listed(kinds, 4)})"
        return text + f" like {name(next(iter(counts)))}" * self.is_mixed
