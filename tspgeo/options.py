"""The options of a run, checked before any work is done."""

from __future__ import annotations

import difflib
import inspect
import math
import os
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, TypedDict, TypeVar, get_args

import numpy as np

from tspgeo.errors import InputError
from tspgeo.solvers.solve import SOLVERS

Distance = Literal["auto", "planar", "geodesic"]
Mode = Literal["drive", "bike", "walk"]
Function = TypeVar("Function", bound=Callable[..., Any])
MAX_JOBS = 1024
MAX_SEED = 2**32 - 1


class SolveKeywords(TypedDict, total=False):
    """The keywords of `tspgeo.solve`. `route` and `route_groups` take them too."""

    start: Any
    """The first stop: a label, "COLUMN=VALUE" or a row position; or a depot as "X,Y" or a Point."""
    end: Any
    """The last stop, given like `start`. The route is then open, unless the two are the same."""
    open: bool
    """Do not return to the start."""
    solver: str
    """One of "auto" (the default), "insertion", "exact" or a plugin's name."""
    time_limit: float | None
    """Seconds for all the solving. With none, the same input and seed give the same route."""
    seed: int
    """Another seed gives another search."""
    jobs: int | None
    """How many cores to use. The default is all."""
    progress: bool
    """Show progress on stderr."""


class Keywords(SolveKeywords, total=False):
    """The keywords of `tspgeo.route` and `tspgeo.route_groups`."""

    layer: str | None
    """The layer or sheet of a file that has several."""
    x: Hashable | None
    """The column of x or longitude, if it is not found by its name."""
    y: Hashable | None
    """The column of y or latitude."""
    label: Hashable | None
    """The column that names the stops."""
    crs: Any
    """The input's CRS; "none" for a plain plane."""
    encoding: str | None
    """The text encoding of the input, if it is not detected."""
    skip_invalid: bool
    """Leave out rows with no usable coordinates, with a warning."""
    project_to: Any
    """The working projection. The default is a stereographic one, centred on the stops."""
    distance: Distance
    """What to minimise: "auto" (the default), "planar" or "geodesic"."""
    matrix: Any
    """Costs of your own: an array in row order, a DataFrame with labels, or a CSV file."""
    network: Any
    """Streets to follow: a line layer, a GeoDataFrame or an OpenStreetMap extract."""
    mode: Mode | None
    """Whose street rules apply: "drive", "bike" or "walk"."""
    network_layer: str | None
    """The layer of a network file that has several."""
    oneway: str | None
    """The network's column that marks one-way streets; "none" ignores them."""
    network_cost: str | None
    """The network's column with the cost of each line. The default is ground length."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """`Keywords` with their defaults."""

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

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any], allowed: type = Keywords) -> Options:
        for name in keywords:
            if name not in allowed.__annotations__:
                close = difflib.get_close_matches(name, allowed.__annotations__, n=1)
                hint = f" Did you mean {close[0]!r}?" if close else ""
                if name == "group_by":
                    hint = " Use tspgeo.route_groups(places, by=...)."
                raise TypeError(f"Unexpected keyword argument {name!r}.{hint}")
        # NumPy's scalars become Python's, so that the kernels always see the same types.
        return cls(**{name: _plain(value) for name, value in keywords.items()})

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


def shows_keywords(keywords: type) -> Callable[[Function], Function]:
    """Spell out a function's `**keywords` in its signature, for `help` and tab completion."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *named, _ = signature.parameters.values()
        options = inspect.signature(Options).parameters
        named += [options[name] for name in options if name in keywords.__annotations__]
        function.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
        return function

    return decorate


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.number | np.bool_) else value


def _is_a(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _check_whole_number(option: str, value: int, least: int, most: int) -> None:
    if not (_is_a(value, Integral) and least <= value <= most):
        raise InputError(f"{option} must be a whole number from {least} to {most}, not {value!r}.")


def _check_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{option} must be one of {', '.join(choices)}, not {value!r}.")
