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
    RequestTooLargeError,
    RouterError,
    TspGeoError,
    TspGeoWarning,
)

__version__ = "0.3.0"

__all__ = [
    "Address",
    "Geocoder",
    "InputError",
    "Layers",
    "MissingExtraError",
    "MissingFileError",
    "NoRouteError",
    "OutputError",
    "Plan",
    "PluginError",
    "Problem",
    "ReadOptions",
    "Reader",
    "RequestTooLargeError",
    "Route",
    "Router",
    "RouterError",
    "RouterLeg",
    "RouterOptions",
    "Routes",
    "Solution",
    "Solver",
    "Step",
    "TspGeoError",
    "TspGeoWarning",
    "Writer",
    "check",
    "geocode",
    "plan",
    "register_geocoder",
    "register_reader",
    "register_router",
    "register_solver",
    "register_writer",
    "route",
    "route_groups",
    "solve",
]

# Each name is imported on first use, so that `tspgeo --help` and a worker start at once.
_HOMES = {
    "api.pipeline": ("route", "route_groups"),
    "api.plans": ("check", "plan"),
    "api.geocode": ("geocode",),
    "geocoding.protocol": ("Geocoder",),
    "geocoding.records": ("Address",),
    "api.array_input": ("solve",),
    "api.extending": (
        "register_geocoder",
        "register_reader",
        "register_router",
        "register_solver",
        "register_writer",
    ),
    "costs.routers": ("Router", "RouterLeg", "RouterOptions"),
    "readers": ("Reader", "ReadOptions"),
    "results.plan": ("Plan",),
    "results.route": ("Route", "Routes"),
    "solvers.problem": ("Problem", "Solution"),
    "solvers.solve": ("Solver",),
    "trip": ("Step",),
    "writers": ("Layers", "Writer"),
}

if TYPE_CHECKING:
    from tspgeo.api.array_input import solve
    from tspgeo.api.extending import (
        register_geocoder,
        register_reader,
        register_router,
        register_solver,
        register_writer,
    )
    from tspgeo.api.geocode import geocode
    from tspgeo.api.pipeline import route, route_groups
    from tspgeo.api.plans import check, plan
    from tspgeo.costs.routers import Router, RouterLeg, RouterOptions
    from tspgeo.geocoding.protocol import Geocoder
    from tspgeo.geocoding.records import Address
    from tspgeo.readers import Reader, ReadOptions
    from tspgeo.results.plan import Plan
    from tspgeo.results.route import Route, Routes
    from tspgeo.solvers.problem import Problem, Solution
    from tspgeo.solvers.solve import Solver
    from tspgeo.trip import Step
    from tspgeo.writers import Layers, Writer
else:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(f"tspgeo.{module}"), name)
        raise AttributeError(f"module 'tspgeo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
