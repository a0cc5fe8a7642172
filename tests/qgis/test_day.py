"""A working day in QGIS: its rules, checking and changing it, addresses, days and territories."""

import typer

from tests.qgis.test_plugin import TEMPORARY, column
from tspgeo.cli.app import app

FIELDS = "field=name:string&field=kg:double&field=empties:double&field=slot:string"
ROWS = [
    ["Point (4.80 45.70)", "Depot", None, None, None],
    ["Point (4.82 45.70)", "East", 2, 1, "7-8, 9-12"],
    ["Point (4.82 45.72)", "Hill", 1, 0, None],
    ["Point (4.78 45.70)", "West", 2, 1, None],
    ["Point (4.78 45.68)", "Vale", 1, 0, None],
]
DAY = {"START": "Depot", "LOAD": ["kg"], "CAPACITY": "3", "SPEED": "30km/h", "LEAVE": "8:30"}


def orders(rows=ROWS):
    return {"INPUT": {"uri": f"Point?crs=EPSG:4326&{FIELDS}", "rows": rows}, **TEMPORARY}


def drivers_of(seen):
    stops = seen["layers"]["Stops in order"]
    return {row["name"]: row["driver"] for row in stops["rows"] if row["name"] != "Depot"}


def test_every_control_sets_an_option_that_its_command_has(qgis):
    seen, commands = qgis.call("flags"), typer.main.get_command(app).commands
    for command in ("route", "plan", "check", "geocode"):
        offered = {flag for option in commands[command].params for flag in option.opts}
        assert len(seen[command]) > 5
        assert set(seen[command]) - offered == set()


def test_a_table_of_addresses_is_located_and_routed(qgis, sample_data, tmp_path):
    corrections = tmp_path / "to check.csv"
    given = {
        "INPUT": sample_data / "helsinki_addresses.csv",
        "ADDRESS_EXTRACT": sample_data / "helsinki.osm.pbf",
        "CORRECTIONS": corrections,
        "OUTPUT": "TEMPORARY_OUTPUT",
    }
    located = qgis.call("run", "tspgeo:geocode", given)["layers"]["Located rows"]
    doubts = [row["name"] for row in located["rows"] if row["doubt"]]
    assert (len(located["rows"]), located["crs"]) == (25, "EPSG:4326")
    assert doubts[0] in corrections.read_text("utf-8")
    routed = qgis.call("run", "tspgeo:route", given | TEMPORARY)["layers"]["Stops in order"]
    assert sorted(column(routed, "wkt")) == sorted(column(located, "wkt"))


def test_days_and_territories_have_their_drivers_colours(qgis):
    week = {"START": "Depot", "DRIVERS": 2, "DAYS": "Mon,Tue", "MAX_STOPS": 1, "COMPACT": True}
    layers = qgis.call("run", "tspgeo:plan", orders() | week | {"TERRITORIES": "TEMPORARY_OUTPUT"})[
        "layers"
    ]
    assert column(layers["Route"], "day") == ["Mon", "Mon", "Tue", "Tue"]
    assert column(layers["Route"], "drawn") == column(layers["Territories"], "drawn") * 2
