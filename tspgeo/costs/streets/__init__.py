"""Costs, paths and directions along streets.

Of a large extract, `coverage` takes a cut, and `margin` tells whether that is large enough.
Once for a network: layer or extract -> streets -> segments -> graph -> turns.
For each set of stops: snapping -> ports -> search -> connections and their steps.
"""

from tspgeo.costs.streets.connections import Connections
from tspgeo.costs.streets.network import Network, basemap_around, compile_search, load_network

__all__ = ["Connections", "Network", "basemap_around", "compile_search", "load_network"]
