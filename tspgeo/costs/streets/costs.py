"""Streets as a kind of cost."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.basemap import Basemap
from tspgeo.costs.credit import OPENSTREETMAP
from tspgeo.costs.plane import Plane
from tspgeo.costs.source import Costs, Legs
from tspgeo.costs.streets.connections import Connections
from tspgeo.costs.streets.layer import seconds_in
from tspgeo.costs.streets.network import Network, load_network
from tspgeo.errors import TspGeoWarning
from tspgeo.options import Options
from tspgeo.solvers.problem import Problem
from tspgeo.stops import Stops


@dataclass(frozen=True, eq=False, kw_only=True)
class StreetCosts(Costs):
    network: Network
    connections: Connections

    def legs(self, calls: Ints) -> Legs:
        return self.connections.legs(calls)

    def table(self, of: Literal["length", "duration"]) -> Floats | None:
        return self.connections.table(of)

    def basemap(self, legs: Legs) -> Basemap | None:
        return self.network.basemap(legs.paths or [self.connections.snapped], self.stops.frame.crs)


class StreetSource:
    """The best legal paths along the streets of `--network`."""

    def __init__(self, stops: Stops, options: Options, plane: Plane) -> None:
        self._options, self._plane = options, plane
        self._network = load_network(
            options.network,
            mode=options.mode,
            layer=options.network_layer,
            oneway=options.oneway,
            cost=options.network_cost,
            fastest=options.fastest,
            speed=plane.speed,
            progress=options.progress,
        )
        self._network.expect(stops)
        is_driven = options.mode in (None, "drive") and options.network_cost is None
        if options.speed is not None and is_driven and self._network.from_openstreetmap:
            warnings.warn(
                "--speed sets the speed only where a street has no speed limit, and turns off the "
                "delays at junctions, so it can make a route quicker. To allow more time, leave it "
                "out and give a plan --slower 25%.",
                TspGeoWarning,
                stacklevel=2,
            )

    def between(self, stops: Stops, positions: Ints) -> Costs:
        options, connections = self._options, self._network.connect(stops, self._options.units)
        placed = self._plane.project(stops, connections.snapped)
        merge = not connections.has_shortcuts and _repeats_are_free(connections.costs, placed.xy)
        time_unit = "s" if placed.crs or seconds_in(options.network_cost) else ""
        length_unit = "m" if placed.crs and options.network_cost is None else ""
        return StreetCosts(
            stops=stops,
            problem=Problem(xy=placed.xy, matrix=connections.costs, shortest_paths=merge),
            distance="network",
            working_crs=placed.crs,
            unit=time_unit if options.fastest else length_unit,
            snap_distances=connections.snap_distances,
            time_unit=time_unit,
            credit=OPENSTREETMAP if self._network.from_openstreetmap else None,
            network=self._network,
            connections=connections,
        )


def _repeats_are_free(costs: Floats, plane: Floats) -> bool:
    """Whether stops that snap to one point may be merged: not so on a bridge and the road below."""
    order = np.lexsort(plane.T)
    repeats = np.flatnonzero((plane[order[1:]] == plane[order[:-1]]).all(axis=1))
    first, second = order[repeats], order[repeats + 1]
    return not (costs[first, second].any() or costs[second, first].any())
