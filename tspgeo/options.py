"""The options of a run, checked before any work is done."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, get_args

from tspgeo.errors import InputError
from tspgeo.solvers.solve import SOLVERS

Distance = Literal["auto", "planar", "geodesic"]
Mode = Literal["drive", "bike", "walk"]
MAX_JOBS = 1024
MAX_SEED = 2**32 - 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """What the command and the Python functions share. `api.keywords` describes each."""

    layer: str | None = None
    x: Any = None
    y: Any = None
    label: Any = None
    crs: Any = None
    encoding: str | None = None
    skip_invalid: bool = False
    project_to: Any = None
    distance: Distance = "auto"
    matrix: Any = None
    network: Any = None
    mode: Mode | None = None
    network_layer: str | None = None
    oneway: str | None = None
    network_cost: str | None = None
    start: Any = None
    end: Any = None
    open: bool = False
    solver: str = "auto"
    time_limit: float | None = None
    seed: int = 0
    jobs: int | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        self._check_solving()
        self._check_distance()
        for name in ("skip_invalid", "open", "progress"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}.")

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords of `read_stops`."""
        names = ("layer", "x", "y", "label", "crs", "encoding", "skip_invalid")
        return {name: getattr(self, name) for name in names}

    @property
    def cost_files(self) -> list[Path]:
        """The matrix or network file that the run reads."""
        sources = (self.matrix, self.network)
        return [Path(part).absolute() for part in sources if isinstance(part, str | os.PathLike)]

    def _check_solving(self) -> None:
        if not isinstance(self.solver, str):
            raise InputError(
                "solver must be a name. Give a function one with tspgeo.register_solver."
            )
        SOLVERS.load(self.solver)
        limit = self.time_limit
        if limit is not None and not (_is_a(limit, Real) and 0 <= limit < math.inf):
            raise InputError(f"--time-limit must be a number of seconds, not {limit!r}.")
        _check_whole_number("--seed", self.seed, 0, MAX_SEED)
        if self.jobs is not None:
            _check_whole_number("--jobs", self.jobs, 1, MAX_JOBS)

    def _check_distance(self) -> None:
        _check_choice("--distance", self.distance, get_args(Distance))
        if self.mode is not None:
            _check_choice("--mode", self.mode, get_args(Mode))
        measures = {
            f"--distance {self.distance}": self.distance != "auto",
            "--matrix": self.matrix is not None,
            "--network": self.network is not None,
        }
        given = [name for name, is_given in measures.items() if is_given]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} each say what a leg costs. Give only one.")
        for name in ("mode", "network_layer", "oneway", "network_cost"):
            if self.network is None and getattr(self, name) is not None:
                raise InputError(f"--{name.replace('_', '-')} needs streets: add --network FILE.")


def _is_a(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _check_whole_number(option: str, value: int, least: int, most: int) -> None:
    if not (_is_a(value, Integral) and least <= value <= most):
        raise InputError(f"{option} must be a whole number from {least} to {most}, not {value!r}.")


def _check_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{option} must be one of {', '.join(choices)}, not {value!r}.")
