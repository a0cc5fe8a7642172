"""The algorithm `tspgeo:route`."""

from __future__ import annotations

from .parameters import Control, choice
from .routing import RoutingAlgorithm


class RouteAlgorithm(RoutingAlgorithm):
    def name(self) -> str:
        return "route"

    def displayName(self) -> str:
        return "Shortest trip through points"

    def shortHelpString(self) -> str:
        return (
            "Finds the shortest trip that visits every point of a layer, or of its selection.\n"
            "Only the stops are needed. To choose the start, click a point on the map or type a "
            "stop's name. Legs are straight lines unless you give streets, as a line layer or as "
            "an OpenStreetMap extract.\n"
            "The log says whether the route is proven shortest, or else how much longer than the "
            "shortest it can be. The web page has the itinerary for a phone or for printing."
        )

    def own_controls(self) -> list[Control]:
        solvers = {
            "Search, and prove if that is quick": "auto",
            "Go on until it is proven shortest": "exact",
            "Centroid insertion alone (a rough heuristic)": "insertion",
        }
        return [choice("SOLVER", "Solver", "--solver", dict(solvers)).advanced()]
