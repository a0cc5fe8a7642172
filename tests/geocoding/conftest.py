"""Two made-up villages near Heidelberg, whose every house is at a position that a test knows."""

import math
from types import SimpleNamespace
from xml.sax.saxutils import quoteattr

import pandas as pd
import pytest
from pyproj import Geod

import tspgeo
from tspgeo.cli import main

WEST, SOUTH = 8.60, 49.40


def lonlat(east, north):
    """The position that is so many metres from the corner of Altdorf."""
    return WEST + east / 111_320 / math.cos(math.radians(SOUTH)), SOUTH + north / 111_200


class Map:
    def __init__(self):
        self.nodes, self.ways, self.relations, self._plain = [], [], [], {}

    def node(self, east, north, **tags):
        if not tags and (east, north) in self._plain:
            return self._plain[east, north]
        lon, lat = lonlat(east, north)
        self.nodes.append((f'lon="{lon:.7f}" lat="{lat:.7f}"', [], tags))
        return len(self.nodes) if tags else self._plain.setdefault((east, north), len(self.nodes))

    def way(self, *points, **tags):
        nodes = [self.node(*point) if isinstance(point, tuple) else point for point in points]
        self.ways.append(("", [f'<nd ref="{node}"/>' for node in nodes], tags))
        return len(self.ways)

    def street(self, name, *points, **tags):
        return self.way(*points, highway="residential", name=name, **tags)

    def house(self, east, north, street, number, **tags):
        tags |= {"addr_street": street} if street else {}
        return self.node(east, north, addr_housenumber=number, **tags)

    def box(self, west, south, east, north, **tags):
        corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        return self.way(*corners, **tags)

    def relation(self, members, **tags):
        lines = [
            f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members
        ]
        self.relations.append(("", lines, tags))

    def save(self, path):
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for kind in ("node", "way", "relation"):
            for number, (place, members, tags) in enumerate(getattr(self, f"{kind}s"), 1):
                lines += [f'<{kind} id="{number}" version="1" {place}>', *members]
                for key, value in tags.items():
                    key = key.replace("addr_", "addr:").replace("name_", "name:")
                    lines.append(f'<tag k="{key}" v={quoteattr(str(value))}/>')
                lines.append(f"</{kind}>")
        path.write_text("\n".join([*lines, "</osm>"]), "utf-8")
        return path


@pytest.fixture(scope="session")
def villages(tmp_path_factory):
    """Altdorf has streets from west to east, 100 m apart. Neudorf is 4 km further east."""
    own, old = Map(), {"addr_postcode": "01234", "addr_city": "Altdorf"}
    names = ["Hauptstraße", "Mühlweg", "Friedrich-Ebert-Anlage", "Ringweg", "Am Bach", "Feldweg"]
    for row, name in enumerate(names):
        other = {"name_fr": "Rue du Moulin"} if name == "Mühlweg" else {}
        own.street(name, (0, 100 * row), (1000, 100 * row), **other)
    own.street("Westgasse", *[(0, 100 * row) for row in range(6)])
    own.street("Ostgasse", *[(1000, 100 * row) for row in range(6)])
    for number in (2, 4, 10, 12, 40):
        own.house(20 * number, 10, "Hauptstraße", number, **old)
    own.house(240, 40, "Hauptstraße", "12b", **old)
    own.house(900, 60, "Hauptstraße", 44, **old)  # nearer to Mühlweg than to its own street
    own.box(290, 105, 310, 115, addr_street="Mühlweg", addr_housenumber="5-9", building="yes")
    own.house(100, 210, "Friedrich-Ebert-Anlage", 1, **old)
    ends = [own.house(east, 310, "Ringweg", n) for east, n in ((100, 1), (700, 13))]
    own.way(*ends, addr_interpolation="odd")
    member = own.house(500, 410, None, 7)
    own.relation([("node", member, "house")], type="associatedStreet", name="Am Bach")
    yard = own.box(590, 405, 610, 415)
    tags = {"addr_street": "Am Bach", "addr_housenumber": 9}
    own.relation([("way", yard, "outer")], type="multipolygon", building="yes", **tags)
    for number, east, north in ((1, 100, 510), (3, 140, 510), (7, 500, 2500), (11, 300, 510)):
        own.house(east, north, "Feldweg", number)
    own.house(500, 700, None, 3, addr_place="Eichhof")
    own.node(500, 250, place="village", name="Altdorf")

    own.street("Landstraße", (1000, 0), (4000, 0))
    own.street("Hauptstraße", (4000, 0), (4600, 0))
    own.house(4100, 10, "Hauptstraße", 2, addr_postcode="01299", addr_city="Neudorf")
    own.house(4200, 10, "Hauptstraße", 6)
    own.node(4300, 50, place="village", name="Neudorf")
    border = own.box(3000, -1000, 6000, 1000)
    tags = {"boundary": "administrative", "admin_level": 8, "name": "Neudorf"}
    own.relation([("way", border, "outer")], type="boundary", **tags)
    return own.save(tmp_path_factory.mktemp("villages") / "villages.osm")


@pytest.fixture
def new_map():
    return Map()


@pytest.fixture(scope="session")
def position():
    return lonlat


@pytest.fixture(scope="session")
def metres_from():
    """The geodesic from a point to a position on the villages' map."""
    return lambda point, east, north: Geod(ellps="WGS84").inv(
        point.x, point.y, *lonlat(east, north)
    )[2]


@pytest.fixture
def find(villages):
    """The row that `geocode` gives for one cell."""

    def one(address, addresses=villages, **columns):
        table = pd.DataFrame([{"address": address, **columns}])
        return tspgeo.geocode(table, addresses=addresses).iloc[0]

    return one


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TSPGEO_CACHE", str(tmp_path / "cache"))
    return tmp_path


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as exited:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=exited.value.code, out=out, err=err)

    return run
