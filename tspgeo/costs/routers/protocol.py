"""What a router is, what it is given, and which routers there are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

from tspgeo.errors import RouterError
from tspgeo.plugins import Registry

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from tspgeo.arrays import Floats
    from tspgeo.trip import Step


class Refusal(RouterError):
    """An engine refused a request. `code` is its own error code, or else the HTTP status."""

    code: int | None = None


@dataclass(frozen=True)
class RouterOptions:
    """What a router is made from."""

    address: str | None = field(default=None, repr=False)
    """The text after the colon in `--router NAME:ADDRESS`. It may hold a key."""
    network: Any = field(default=None, repr=False)
    """The value of `--network`, if there is one."""
    mode: str | None = None
    """"drive", "bike" or "walk"; None if `--mode` was left out."""
    fastest: bool = False
    """True for the quickest path between two points, and False for the shortest."""
    timeout: float = 30.0
    """How many seconds to wait for one answer from a server."""


@dataclass(frozen=True, eq=False)
class RouterLeg:
    """The way from one point to the next."""

    line: ArrayLike
    """The longitude and latitude of each vertex."""
    steps: Sequence[Step] = ()
    """The directions, in order."""


class Router(Protocol):
    """A routing engine. Points are arrays of WGS 84 longitude and latitude, with shape (n, 2).

    Only `table` and `legs` are required. A method may raise `RequestTooLargeError`, and is then
    called again with fewer points.
    """

    credit: str | None = None
    """Whose map the lines come from. It is written to each output that holds them."""
    bounds: tuple[float, float, float, float] | None = None
    """The west, south, east and north of its map, for the error when the stops are elsewhere."""
    max_sources: int = 100
    """The most sources in one call of `table`."""
    max_targets: int = 100
    """The most targets in one call of `table`, and the most points in one call of `snap`."""
    max_points: int = 100
    """The most points in one call of `legs`."""

    def table(self, sources: Floats, targets: Floats, /) -> tuple[ArrayLike, ArrayLike]:
        """The metres and the seconds from each source (a row) to each target (a column).

        None, NaN or infinity in either table forbids that leg.
        """

    def legs(self, points: Floats, /) -> Sequence[RouterLeg]:
        """The way from each point to the next, so one leg fewer than there are points."""

    def snap(self, points: Floats, /) -> ArrayLike:
        """Where each point joins a street, or NaN if it joins none. The default is the point."""
        return points

    def streets_near(self, point: Floats, /) -> ArrayLike:
        """A position on each street near one point, whose own street is cut off from the others.

        The nearest that is not cut off takes its place. The default is none.
        """
        return []


ROUTERS: Registry[Callable[[RouterOptions], Router]] = Registry(
    "router",
    {
        "osrm": "tspgeo.costs.routers.osrm:Osrm",
        "valhalla": "tspgeo.costs.routers.valhalla:Valhalla",
    },
)
"""The classes or functions that make a router, by the name in `--router`."""
