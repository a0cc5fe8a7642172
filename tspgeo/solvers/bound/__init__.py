"""Lower bounds on the cost of a tour, and the candidate edges that their multipliers suggest."""

from tspgeo.solvers.bound.alpha import alpha_neighbours
from tspgeo.solvers.bound.directed import directed_neighbours
from tspgeo.solvers.bound.lower_bound import Bound, held_karp, least_seconds, round_trip_bound

__all__ = [
    "Bound",
    "alpha_neighbours",
    "directed_neighbours",
    "held_karp",
    "least_seconds",
    "round_trip_bound",
]
