"""Draw trips as a web page or as a picture."""

from tspgeo.maps.files import check_map, save_map
from tspgeo.maps.page import explore
from tspgeo.maps.picture import plot
from tspgeo.maps.server import serve

__all__ = ["check_map", "explore", "plot", "save_map", "serve"]
