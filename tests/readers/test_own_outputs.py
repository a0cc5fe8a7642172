"""What tspgeo writes, it reads again."""

import pytest

import tspgeo
from tspgeo.readers import read_stops


@pytest.mark.parametrize("kind", ["gpkg", "csv", "kml", "gpx"])
def test_a_result_gives_its_stops_back(tmp_path, places, kind):
    places["name"] = ["=1+1", "-Lyon", "'s-Hertogenbosch"]
    places["Latitude"], places["Longitude"] = 1.0, 2.0  # stale, and not the geometry
    route = tspgeo.route(places, solver="insertion")
    route.to_file(tmp_path / f"tour.{kind}")
    stops = read_stops(tmp_path / f"tour.{kind}")
    assert stops.labels() == route.stops["name"].tolist()
    assert stops.xy.tolist() == route.stops.get_coordinates().to_numpy().tolist()
