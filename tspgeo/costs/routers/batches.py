"""Ask a router for any number of points, in requests that fit its limits, and check the answers."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.costs.routers.keys import hide_keys
from tspgeo.costs.routers.protocol import ROUTERS, Router, RouterLeg, RouterOptions
from tspgeo.errors import PluginError, RequestTooLargeError, RouterError, TspGeoError
from tspgeo.progress import Bar
from tspgeo.trip import Step
from tspgeo.wording import printable

Result = TypeVar("Result")
_MOST_FAILURES_IN_A_ROW = 3  # then the router is taken to be down, since each try can take minutes


class BatchedRouter:
    """A router with no limits. If a request is refused for its size, later ones are halved."""

    def __init__(self, name: str, options: RouterOptions, *, progress: bool = False) -> None:
        self._name, self._address, self._progress = name, options.address, progress
        make = ROUTERS.load(name)
        self._router = self._guarded(lambda: make(options))
        self.credit: str | None = self._setting("credit")
        self.bounds: tuple[float, ...] | None = self._setting("bounds")
        self.distance_limit: str | None = getattr(self._router, "distance_limit", None)
        self._max_sources = max(self._setting("max_sources"), 1)
        self._max_targets = max(self._setting("max_targets"), 1)
        self._max_points = max(self._setting("max_points"), 2)
        self._failures: list[TspGeoError] = []

    def snap(self, points: Floats) -> Floats:
        """Where each point joins a street, or NaN."""
        snapped, done = points.copy(), 0
        while done < len(points) and hasattr(self._router, "snap"):
            batch = slice(done, done + self._max_targets)
            try:
                snapped[batch] = self._guarded(self._snap, points[batch])
            except RequestTooLargeError:
                if len(points[batch]) == 1:
                    raise
                self._max_targets = len(points[batch]) // 2
            else:
                done = batch.stop
        return snapped

    def streets_near(self, point: Floats) -> Floats:
        """A position on each street near the point, if the router offers them."""
        if not hasattr(self._router, "streets_near"):
            return np.empty((0, 2))
        return self._guarded(self._streets_near, point)

    def table(self, sources: Floats, targets: Floats | None = None) -> tuple[Floats, Floats]:
        """The metres and the seconds from each source to each target; infinite with no path.

        With no targets it is the main table, between every two sources, and shows its progress.
        """
        is_main = targets is None
        targets = sources if targets is None else targets
        lengths, durations = (np.zeros((len(sources), len(targets))) for _ in range(2))
        done, cells = 0, lengths.size
        is_trivial = cells == 0 or (is_main and cells == 1)
        blocks = [] if is_trivial else [(np.arange(len(sources)), np.arange(len(targets)))]
        with self._bar(f"Asking {self._name} for the costs", shown=is_main and cells > 1) as bar:
            while blocks:
                rows, columns = blocks.pop()
                if len(rows) > self._max_sources or len(columns) > self._max_targets:
                    blocks += [
                        (some_rows, some_columns)
                        for some_rows in _even_parts(rows, self._max_sources)
                        for some_columns in _even_parts(columns, self._max_targets)
                    ][::-1]
                    continue
                try:
                    answer = self._guarded(self._table, sources[rows], targets[columns])
                except RequestTooLargeError:
                    if len(rows) == len(columns) == 1:
                        raise
                    if len(rows) >= len(columns):
                        self._max_sources = math.ceil(len(rows) / 2)
                    else:
                        self._max_targets = math.ceil(len(columns) / 2)
                    blocks.append((rows, columns))
                    continue
                lengths[np.ix_(rows, columns)], durations[np.ix_(rows, columns)] = answer
                done += len(rows) * len(columns)
                bar.show(f"Costs from {self._name}: {done:,} of {cells:,}", done / cells)
        if is_main:
            np.fill_diagonal(lengths, 0)
            np.fill_diagonal(durations, 0)
        return lengths, durations

    def legs(self, points: Floats) -> list[RouterLeg | TspGeoError]:
        """The way from each point to the next, or the error that the router gave for it."""
        legs: list[RouterLeg | TspGeoError] = []
        count, singly_until = len(points) - 1, 0
        is_long = len(points) > self._max_points
        with self._bar(f"Asking {self._name} for the legs", shown=is_long) as bar:
            while len(legs) < count and len(self._failures) < _MOST_FAILURES_IN_A_ROW:
                size = 2 if len(legs) < singly_until else self._max_points
                batch = points[len(legs) : len(legs) + size]
                try:
                    legs += self._guarded(self._legs, batch)
                    self._failures.clear()
                except TspGeoError as error:
                    if len(batch) == 2:
                        legs.append(error)
                        self._failures.append(error)
                    elif isinstance(error, RequestTooLargeError):
                        self._max_points = len(batch) // 2 + 1
                    else:
                        singly_until = len(legs) + len(batch) - 1
                bar.show(f"Legs from {self._name}: {len(legs):,} of {count:,}", len(legs) / count)
        return legs + [self._failures[-1] for _ in range(count - len(legs))]

    def _snap(self, points: Floats) -> Floats:
        snapped = _shaped(self._router.snap(points.copy()), points.shape, "snapped points")
        _check_lonlat(snapped[~np.isnan(snapped).any(axis=1)])
        return snapped

    def _streets_near(self, point: Floats) -> Floats:
        streets = np.array(self._router.streets_near(point.copy()), dtype=float).reshape(-1, 2)
        _check_lonlat(streets)
        return np.unique(streets, axis=0)

    def _table(self, sources: Floats, targets: Floats) -> tuple[Floats, Floats]:
        shape = (len(sources), len(targets))
        metres, seconds = self._router.table(sources, targets)
        lengths, durations = _shaped(metres, shape, "lengths"), _shaped(seconds, shape, "durations")
        if (lengths < 0).any() or (durations < 0).any():
            raise ValueError("a cost is negative")
        # Where Valhalla finds no path, it can give a null time beside a length of 0.
        is_allowed = np.isfinite(lengths) & np.isfinite(durations)
        return np.where(is_allowed, lengths, np.inf), np.where(is_allowed, durations, np.inf)

    def _legs(self, points: Floats) -> list[RouterLeg]:
        legs = []
        for leg in self._router.legs(points.copy()):
            line = _shaped(leg.line, (max(len(np.asarray(leg.line)), 1), 2), "vertices of a leg")
            _check_lonlat(line)
            if not all(isinstance(step, Step) for step in leg.steps):
                raise TypeError("a step is not a tspgeo.Step")
            legs.append(RouterLeg(line, tuple(leg.steps)))
        if len(legs) != len(points) - 1:
            raise ValueError(f"there are {len(legs)} legs for {len(points)} points")
        return legs

    def _guarded(self, call: Callable[..., Result], *arguments: Floats) -> Result:
        """Run the router's code, and turn a failure into an error of ours that holds no key."""
        is_built_in = ROUTERS.is_built_in(self._name)
        failure: TspGeoError
        try:
            return call(*arguments)
        except MemoryError:
            raise
        except Exception as error:
            if isinstance(error, TspGeoError) and (is_built_in or not self._address):
                raise
            failure = self._explained(error, is_built_in)
            if not self._address:
                raise failure from error
        raise failure  # outside the except block, so that it has no link to the first error

    def _explained(self, error: Exception, is_built_in: bool) -> TspGeoError:
        said = printable(hide_keys(str(error), self._address)[:300])
        if type(error).__module__ == TspGeoError.__module__ and isinstance(error, TspGeoError):
            return type(error)(said)
        cause = f"{type(error).__name__}: {said}"
        if is_built_in:
            return RouterError(
                f"The router {self._name} gave an answer that cannot be used ({cause}). "
                "Check that --router names the right engine and address."
            )
        return PluginError(
            f"The router plugin {self._name!r} failed ({cause}). "
            "Report this to its author, or choose another router."
        )

    def _setting(self, name: str) -> Any:
        """The router's own value, or the default if it neither has nor inherits one."""
        return getattr(self._router, name, getattr(Router, name))

    def _bar(self, doing: str, *, shown: bool) -> Bar:
        return Bar(shown=self._progress and shown, doing=doing, hint="Ctrl-C stops")


def _even_parts(positions: Ints, most: int) -> list[Ints]:
    return np.array_split(positions, math.ceil(len(positions) / most))


def _shaped(values: Any, shape: tuple[int, ...], name: str) -> Floats:
    array = np.array(values, dtype=float)
    if array.shape != shape:
        raise ValueError(f"the {name} have the shape {array.shape}, and not {shape}")
    return array


def _check_lonlat(points: Floats) -> None:
    if not (np.abs(points) <= (180, 90)).all():
        raise ValueError("a point is not a longitude and a latitude")
