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


def test_the_rules_of_a_day_reach_the_plan_and_its_numbers(qgis):
    rules = {"COLLECT": ["empties"], "WINDOW": "slot", "RELOAD": "10min", "PARK_TIME": "2min"}
    seen = qgis.call("run", "tspgeo:plan", orders() | DAY | rules | {"DRIVERS": 1})
    assert column(seen["layers"]["Stops in order"], "trip") == [1, 1, 1, 2, 2, 2]
    assert sorted(set(seen["labels"]) - {"Start", "Reload"}) == ["1", "2", "3", "4"]


def test_a_plan_is_saved_edited_checked_and_changed(qgis, tmp_path):
    saved = tmp_path / "plan.gpkg"
    before = drivers_of(
        qgis.call("run", "tspgeo:plan", orders() | DAY | {"DRIVERS": 2, "PLAN_FILE": saved})
    )
    late = orders([*ROWS, ["Point (4.81 45.71)", "Late order", 0, 0, None]])
    changed = qgis.call("run", "tspgeo:plan", late | {"PREVIOUS": saved})
    assert before.items() < drivers_of(changed).items()
    checked = qgis.call("edit_and_check", saved, "Vale", before["East"])
    assert checked["unsaved"] == "Save the edits to 'stops' first."
    assert drivers_of(checked) == before | {"Vale": before["East"]}
    assert any("break rules" in warning for warning in checked["warnings"])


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
