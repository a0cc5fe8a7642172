"""Costs, paths and directions along streets.

Of a large extract, `coverage` takes a cut, and `margin` tells whether that is large enough.
Once for a network: layer or extract -> streets -> segments -> graph -> turns.
For each set of stops: snapping -> ports -> search -> connections and their steps.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["basemap_around", "compile_search", "load_network"]

# The geocoder reads extracts too, and must not wait for numba to load.
if TYPE_CHECKING:
    from tspgeo.costs.streets.network import basemap_around, compile_search, load_network
else:

    def __getattr__(name: str) -> object:
        if name in __all__:
            return getattr(import_module(f"{__name__}.network"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
