"""Choose the kind of cost that the options ask for. Each is imported only when it is chosen."""

from __future__ import annotations

from dataclasses import replace

from tspgeo.arrays import Ints
from tspgeo.costs.last_stretch import with_last_stretch
from tspgeo.costs.plane import Plane
from tspgeo.costs.source import Costs, CostSource
from tspgeo.costs.sphere import Sphere
from tspgeo.errors import InputError
from tspgeo.options import Options
from tspgeo.stops import Stops


class RunCosts:
    """The costs of one run. A table or a network is loaded once, for all groups.

    With `door_to_door`, times include the way from a street to each stop that is far from one.
    """

    def __init__(self, stops: Stops, options: Options, *, door_to_door: bool = False) -> None:
        self._door_to_door, self._by_car = door_to_door, options.mode in (None, "drive")
        _check_placeable(stops, options)
        self._source = _cost_source(stops, options)
        self._stops = replace(stops, matrix=None)  # the source holds a file's own costs now

    def between(self, positions: Ints) -> Costs:
        """The costs between the stops at these positions, which are in ascending order."""
        is_whole = len(positions) == len(self._stops)
        stops = self._stops if is_whole else self._stops.take(positions)
        costs = self._source.between(stops, positions)
        return with_last_stretch(costs, by_car=self._by_car) if self._door_to_door else costs


def _cost_source(stops: Stops, options: Options) -> CostSource:
    plane = Plane(stops, options)
    if options.router is not None:
        from tspgeo.costs.routers.source import RouterSource

        return RouterSource(options, plane)
    if options.network is not None:
        from tspgeo.costs.streets.costs import StreetSource

        return StreetSource(stops, options, plane)
    matrix = stops.matrix if options.distance == "auto" else None
    if options.matrix is not None:
        from tspgeo.costs.tables.matrix import cost_matrix

        matrix = cost_matrix(options.matrix, stops, encoding=options.encoding)
    if matrix is not None:
        from tspgeo.costs.tables.source import CostTable

        return CostTable(matrix, plane, options.matrix_unit)
    if options.matrix_unit is not None:
        raise InputError("--matrix-unit says what a matrix holds. Add --matrix FILE.")
    if stops.frame.crs is None or options.distance == "planar":
        return plane
    return Sphere(plane, only_if_needed=options.distance == "auto")


def _check_placeable(stops: Stops, options: Options) -> None:
    if options.project_to is None and options.distance == "auto":
        return
    option = f"--distance {options.distance}" if options.project_to is None else "--project-to"
    if not stops.located:
        raise InputError(f"{option} needs coordinates, and the stops have none. Leave it out.")
    if stops.frame.crs is None and option != "--distance planar":
        raise InputError(
            f"{option} needs places on the Earth, and the stops are on a plain plane. "
            "Name their CRS with --crs, or leave the option out."
        )
