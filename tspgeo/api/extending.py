"""Register a plugin without installing a package, and list the plugins that there are."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from tspgeo.costs.routers import ROUTERS, Router, RouterOptions
from tspgeo.errors import InputError
from tspgeo.geocoding.protocol import GEOCODERS, Geocoder
from tspgeo.plugins import Registry
from tspgeo.readers import READERS, Reader
from tspgeo.solvers.solve import SOLVERS, Solver
from tspgeo.wording import printable
from tspgeo.writers import WRITERS, Writer

_BY_EXTENSION = (READERS, WRITERS)


def register_reader(extension: str, reader: Reader) -> None:
    """Read files with this extension through `reader`, until Python exits."""
    _register(READERS, extension, reader)


def register_solver(name: str, solver: Solver) -> None:
    """Make `solver=name` call this function, until Python exits."""
    _register(SOLVERS, name, solver)


def register_writer(extension: str, writer: Writer) -> None:
    """Write files with this extension through `writer`, until Python exits."""
    _register(WRITERS, extension, writer)


def register_router(name: str, router: Callable[[RouterOptions], Router]) -> None:
    """Make `router=name` use what this class or function returns, until Python exits."""
    _register(ROUTERS, name, router)


def register_geocoder(name: str, geocoder: Callable[[str | None], Geocoder]) -> None:
    """Make `geocoder=name` use what this class or function returns, until Python exits."""
    _register(GEOCODERS, name, geocoder)


def _register(registry: Registry[Any], name: str, plugin: object) -> None:
    if not isinstance(name, str) or not name.strip(". ") or not callable(plugin):
        raise InputError(f"register_{registry.kind} takes a name and then a function.")
    if registry in (ROUTERS, GEOCODERS) and ":" in name:
        raise InputError(
            f"A {registry.kind}'s name cannot hold a colon, which comes before its address."
        )
    key = name.lower().removeprefix(".") if registry in _BY_EXTENSION else name
    registry.register(key, plugin)


def describe_plugins() -> str:
    """Every plugin and where it comes from. None is loaded."""
    lines = []
    registry: Registry[Any]
    for registry in (READERS, SOLVERS, WRITERS, ROUTERS, GEOCODERS):
        lines.append(f"{registry.kind.capitalize()}s")
        dot = "." if registry in _BY_EXTENSION else ""
        for name, origin in sorted(registry.origins().items()):
            lines.append(printable(f"  {dot + name:<14} {origin}"))
    return "\n".join(lines)
