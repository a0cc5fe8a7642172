"""Costs that are looked up in a table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.cells.units import METRES_IN, SECONDS_IN
from tspgeo.costs.plane import Plane
from tspgeo.costs.source import Costs, Legs
from tspgeo.errors import InputError
from tspgeo.options.units import parse_matrix_unit
from tspgeo.solvers.problem import Problem
from tspgeo.stops import Stops


@dataclass(frozen=True, eq=False, kw_only=True)
class TableCosts(Costs):
    """Costs from a matrix, which also gives lengths or times if its unit is known."""

    length_per_cost: float | None
    duration_per_cost: float | None

    def legs(self, calls: Ints) -> Legs:
        costs = self.problem.costs(calls[:-1], calls[1:])
        lengths = super().legs(calls).lengths if self.stops.located else None
        if self.length_per_cost is not None and self.stops.frame.crs is not None:
            lengths = costs * self.length_per_cost
        return Legs(lengths, durations=_scaled(costs, self.duration_per_cost))

    def table(self, of: Literal["length", "duration"]) -> Floats | None:
        assert self.problem.matrix is not None
        factor = self.length_per_cost if of == "length" else self.duration_per_cost
        return _scaled(self.problem.matrix, factor)


def _scaled(costs: Floats, factor: float | None) -> Floats | None:
    if factor is None:
        return None
    return costs if factor == 1 else costs * factor


class CostTable:
    """A square matrix with a row for each of the run's stops."""

    def __init__(self, matrix: Floats, plane: Plane, unit: str | None) -> None:
        self._matrix, self._plane = matrix, plane
        self._unit = "" if unit is None else parse_matrix_unit(unit)

    def between(self, stops: Stops, positions: Ints) -> Costs:
        is_whole = len(positions) == len(self._matrix)
        matrix = self._matrix if is_whole else self._matrix[np.ix_(positions, positions)]
        placed = self._plane.project(stops) if stops.located else None
        length, duration = METRES_IN.get(self._unit), SECONDS_IN.get(self._unit)
        if self._plane.speed is not None:
            if length is None and stops.frame.crs is not None:
                raise InputError(
                    "--speed needs to know what the matrix holds. Add --matrix-unit km, m or mi."
                )
            duration = (length or 1.0) / self._plane.speed
        return TableCosts(
            stops=stops,
            problem=Problem(xy=None if placed is None else placed.xy, matrix=matrix),
            distance="matrix",
            working_crs=None if placed is None else placed.crs,
            time_unit="s" if self._unit else "",
            length_per_cost=length,
            duration_per_cost=duration,
        )
