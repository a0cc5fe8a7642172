"""Costs and paths along streets.

source -> rules -> segments -> graph, once for a network; snapping -> search, for each set of stops.
"""

from tspgeo.distances.network.connections import Connections
from tspgeo.distances.network.network import Network, load_network

__all__ = ["Connections", "Network", "load_network"]
