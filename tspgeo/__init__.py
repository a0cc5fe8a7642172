"""The shortest trip through a layer of places."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from tspgeo.errors import (
    InputError,
    MissingExtraError,
    MissingFileError,
    NoRouteError,
    OutputError,
    PluginError,
    TspGeoError,
    TspGeoWarning,
)

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "Layers",
    "MissingExtraError",
    "MissingFileError",
    "NoRouteError",
    "OutputError",
    "PluginError",
    "Problem",
    "ReadOptions",
    "Reader",
    "Route",
    "Routes",
    "Solution",
    "Solver",
    "TspGeoError",
    "TspGeoWarning",
    "Writer",
    "register_reader",
    "register_solver",
    "register_writer",
    "route",
    "route_groups",
    "solve",
]

# Each name is imported on first use, so that `tspgeo --help` and a worker start at once.
_HOMES = {
    "api.pipeline": ("route", "route_groups"),
    "api.array_input": ("solve",),
    "api.extending": ("register_reader", "register_solver", "register_writer"),
    "readers": ("Reader", "ReadOptions"),
    "results.route": ("Route", "Routes"),
    "solvers.problem": ("Problem", "Solution"),
    "solvers.solve": ("Solver",),
    "writers": ("Layers", "Writer"),
}

if TYPE_CHECKING:
    from tspgeo.api.array_input import solve
    from tspgeo.api.extending import register_reader, register_solver, register_writer
    from tspgeo.api.pipeline import route, route_groups
    from tspgeo.readers import Reader, ReadOptions
    from tspgeo.results.route import Route, Routes
    from tspgeo.solvers.problem import Problem, Solution
    from tspgeo.solvers.solve import Solver
    from tspgeo.writers import Layers, Writer
else:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(f"tspgeo.{module}"), name)
        raise AttributeError(f"module 'tspgeo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
