"""Nominatim and Photon, as mocks on loopback that answer as their manuals say, and plugins."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

import tspgeo
from tspgeo.geocoding import servers
from tspgeo.geocoding.protocol import GEOCODERS

pytestmark = pytest.mark.filterwarnings("ignore::tspgeo.TspGeoWarning")

# By a word in the query: longitude, latitude, street, number, postcode and town.
PLACES = {
    "Plöck": (8.70, 49.41, "Plöck", "12", "69117", "Heidelberg"),
    "Hauptstr": (8.69, 49.41, "Hauptstraße", "5", "69117", "Heidelberg"),
    "Bergstr": (8.68, 49.42, "Bergstraße", None, "69120", "Heidelberg"),
    "Schloss": (8.71, 49.41, "Schlosshof", "1", "69117", "Heidelberg"),
}
TABLE = pd.DataFrame(
    {"address": ["Plöck 12, Heidelberg", "Bergstr. 9", "Hauptstr. 5, Bonn", "Das Schloss", "Tal 1"]}
)


def nominatim(places, query):
    assert (query["format"], query["addressdetails"]) == (["jsonv2"], ["1"])
    keys = ("road", "house_number", "postcode", "city")
    return [
        {"lon": str(lon), "lat": str(lat), "address": named(keys, parts)}
        for lon, lat, *parts in places
    ]


def photon(places, query):
    assert set(query) <= {"q", "limit"}  # it refuses parameters that it does not know
    features = []
    for lon, lat, *parts in places:
        keys = ("street" if parts[1] else "name", "housenumber", "postcode", "city")
        properties = named(keys, parts) | {"osm_key": "building" if parts[1] else "highway"}
        geometry = {"type": "Point", "coordinates": [lon, lat]}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return {"type": "FeatureCollection", "features": features}


def named(keys, parts):
    return {key: part for key, part in zip(keys, parts, strict=True) if part}


@pytest.fixture
def mock(monkeypatch):
    monkeypatch.setattr("tspgeo.costs.routers.server.PAUSES", (0, 0))
    state = SimpleNamespace(asked=[], failures=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            query = parse_qs(url.query)
            state.asked.append(query["q"][0])
            places = [place for word, place in PLACES.items() if word in query["q"][0]]
            answer = {"/search": nominatim, "/api": photon}[url.path](places, query)
            status, answer = state.failures.pop(0) if state.failures else (200, answer)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(answer).encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        state.url = f"http://127.0.0.1:{server.server_port}"
        yield state
        server.shutdown()


@pytest.mark.parametrize("engine", ["nominatim", "photon"])
def test_answers_are_checked_and_cached(mock, engine):
    for _ in range(2):
        found = tspgeo.geocode(pd.concat([TABLE, TABLE]), geocoder=f"{engine}:{mock.url}")[:5]
        assert found["match"].tolist() == ["house", "street", "house", "house", "none"]
        assert found["doubt"].astype(bool).tolist() == [False, True, True, True, True]
        assert found.geometry.x.tolist()[:4] == [8.70, 8.68, 8.69, 8.71]
    assert mock.asked == TABLE["address"].tolist()


def test_requests_are_spaced(mock, monkeypatch):
    pauses = []
    clock = SimpleNamespace(sleep=pauses.append, monotonic=lambda: 5.0, time=lambda: 0)
    monkeypatch.setattr(servers, "time", clock)
    tspgeo.geocode(TABLE[:3], geocoder=f"photon:{mock.url}/api")
    assert pauses == pytest.approx([0, servers.LOCAL_PAUSE, servers.LOCAL_PAUSE])


def test_a_busy_server_is_asked_again(mock):
    mock.failures += [(429, {}), (503, {})]
    assert tspgeo.geocode(TABLE[:1], geocoder=f"nominatim:{mock.url}")["match"][0] == "house"
    assert len(mock.asked) == 3


@pytest.mark.parametrize("failure", [(403, {"error": "Bad key s3cret"}), (200, {"other": 1})])
def test_a_failure_names_the_server_and_no_key(mock, failure):
    mock.failures.append(failure)
    with pytest.raises(tspgeo.RouterError, match="Nominatim at http://127") as raised:
        tspgeo.geocode(TABLE, geocoder=f"nominatim:{mock.url}?key=s3cret")
    assert "s3cret" not in str(raised.value)


def test_there_is_no_default_server():
    with pytest.raises(tspgeo.InputError, match="no default address"):
        tspgeo.geocode(TABLE, geocoder="nominatim")


def test_a_plugin(monkeypatch):
    monkeypatch.setattr(GEOCODERS, "_registered", {})
    tspgeo.register_geocoder("own", lambda key: lambda text: [tspgeo.Address(*PLACES[key])])
    assert tspgeo.geocode(TABLE[:1], geocoder="own:Plöck")["doubt"].tolist() == [""]
    with pytest.raises(tspgeo.PluginError, match="'own' failed"):
        tspgeo.geocode(TABLE[:1], geocoder="own:other")
