"""The keywords of the Python functions."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypedDict, TypeVar

import numpy as np

from tspgeo.options import Distance, Mode, Options

Function = TypeVar("Function", bound=Callable[..., Any])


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


def options_from(keywords: Mapping[str, Any], allowed: type = Keywords) -> Options:
    """Checked options, from the keywords that a function was called with."""
    for name in keywords:
        if name not in allowed.__annotations__:
            close = difflib.get_close_matches(name, allowed.__annotations__, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            if name == "group_by":
                hint = " Use tspgeo.route_groups(places, by=...)."
            raise TypeError(f"Unexpected keyword argument {name!r}.{hint}")
    # NumPy's scalars become Python's, so that the kernels always see the same types.
    return Options(**{name: _plain(value) for name, value in keywords.items()})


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
