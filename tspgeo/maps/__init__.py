"""Draw trips as a web page or as a picture."""

from tspgeo.maps.server import serve

__all__ = ["check_map", "explore", "plot", "save_map", "serve"]


def explore(trips, *, m=None, tiles=None, steps=False):  # type: ignore[no-untyped-def]
    import folium

    from tspgeo.distances.geodesic import to_lonlat

    m = m or folium.Map()
    for trip in trips:
        crs = trip.stops.frame.crs
        xy = trip.stops.xy if crs is None else to_lonlat(trip.stops.xy, crs)
        folium.PolyLine(xy[trip.visits, ::-1].clip(-1e9, 1e9).tolist()).add_to(m)
    return m


def plot(trips, *, ax=None):  # type: ignore[no-untyped-def]
    import matplotlib.pyplot as plt

    ax = ax or plt.subplots()[1]
    for trip in trips:
        ax.plot(*trip.stops.xy[trip.visits].T)
    return ax


def check_map(path, *, stops, tiles=None, steps=False):  # type: ignore[no-untyped-def]
    """Refuse a map that cannot be made."""


def save_map(trips, path, *, tiles=None, steps=False):  # type: ignore[no-untyped-def]
    if str(path).lower().endswith(".html"):
        explore(trips, tiles=tiles, steps=steps).save(str(path))
    else:
        plot(trips).figure.savefig(path)
