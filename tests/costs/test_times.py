"""Travel times along streets, from the tags to each output."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

import tspgeo
from tspgeo.cli import main
from tspgeo.costs.streets import load_network
from tspgeo.errors import InputError

KILOMETRE = {"a": (0, 0), "m": (500, 0), "b": (1000, 0)}
ENDS = (0, 0), (1000, 0)
SIDES = [[(0, 0), (1000, 0)], [(1000, 0), (1000, 500), (0, 500), (0, 0)]]


@pytest.fixture
def seconds(extract):
    """There and back along one kilometre."""

    def measure(tags, node="", **options):
        town = extract(KILOMETRE | {"m": (500, 0, node)}, {"amb": tags})
        costs = town.connect(ENDS, fastest=True, **options).costs
        return np.array([costs[0, 1], costs[1, 0]])

    return measure


@pytest.mark.parametrize(
    ("limit", "kmh"),
    [
        *[("25", 25), ("20 mph", 32.187), ("DE:zone30", 30), ("FR:urban", 50), ("FR:rural", 80)],
        *[("CH:rural", 80), ("BE-VLG:rural", 70), ("BE-BRU:urban", 30), ("RU:urban", 60)],
        *[("GB:nsl_single", 96.56), ("DE:rural", 100), ("XX:rural", 90)],
    ],
)
def test_time_follows_the_speed_limit(limit, kmh, seconds):
    assert seconds(f"maxspeed={limit}") * kmh == pytest.approx(seconds("maxspeed=50") * 50, 1e-3)
    assert 3600 / kmh <= seconds(f"maxspeed={limit}")[0] * 1.001 < 1.25 * 3600 / kmh


@pytest.mark.parametrize("limit", ["none", "signals", "0", "-5", "fast"])
def test_a_limit_that_is_no_speed_leaves_that_of_the_class(limit, seconds):
    assert seconds(f"maxspeed={limit}") == pytest.approx(seconds(""))


def test_a_motorway_with_no_limit_is_as_quick_as_one_at_130(seconds):
    motorway = "highway=motorway, oneway=no, maxspeed="
    assert seconds(f"{motorway}none") == pytest.approx(seconds(f"{motorway}130"))


def test_each_direction_has_its_own_limit(seconds):
    there, back = seconds("maxspeed=60, maxspeed:backward=30")
    assert back == pytest.approx(2 * there)


def test_lesser_classes_and_rough_surfaces_are_slower(seconds):
    classes = "trunk", "primary", "secondary", "tertiary", "residential", "living_street"
    assert (np.diff([seconds(f"highway={kind}")[0] for kind in classes]) > 0).all()
    assert seconds("maxspeed=80, surface=dirt")[0] == pytest.approx(3600 / 20, 1e-3)


@pytest.mark.parametrize(
    ("mode", "tags", "speed", "kmh"),
    [
        ("walk", "maxspeed=50", None, 5),
        ("walk", "highway=steps", None, 2.5),
        ("bike", "maxspeed=50", None, 18),
        ("bike", "bicycle=dismount", None, 5),
        ("bike", "maxspeed=50", 25 / 3.6, 25),
        ("drive", "", 12 / 3.6, 12),
    ],
)
def test_the_pace_of_each_mode(mode, tags, speed, kmh, seconds):
    assert seconds(tags, mode=mode, speed=speed) == pytest.approx(3600 / kmh, 1e-3)


def test_signals_hold_up_the_traffic_that_they_face(seconds):
    there, back = seconds("", "highway=traffic_signals, traffic_signals:direction=forward")
    assert there > back == pytest.approx(seconds("")[0])


def test_a_ferry_takes_its_stated_time_and_a_wait(extract):
    nodes = {"a": (0, 0), "b": (100, 0), "c": (2100, 0), "d": (2200, 0)}
    town = extract(nodes, {"ab": "", "bc": "route=ferry, duration=00:20", "cd": ""})
    assert town.cost((0, 0), (2200, 0), fastest=True, mode="walk") == 144 + 1200 + 300


def test_a_turn_across_the_traffic_takes_longest(extract):
    nodes = {"j": (0, 0), "s": (0, -200), "n": (0, 200), "e": (200, 0), "w": (-200, 0)}
    found = extract(nodes, "sjn wje").connect([nodes[end] for end in "snew"], fastest=True)
    _, straight, right, left = found.costs[0]
    assert straight < right < left


def test_with_no_roundabouts_the_country_says_which_turn_crosses_the_traffic(streets, stops_at):
    london = "+proj=aeqd +lon_0=-0.1 +lat_0=51.5 +datum=WGS84"
    ends = [(0, -200), (200, 0), (-200, 0)]
    lines = streets([[(0, 0), end] for end in ends], london, highway=["residential"] * 3)
    _, right, left = load_network(lines, fastest=True).connect(stops_at(ends, london)).costs[0]
    assert right > left + 1


def test_a_speed_for_a_car_on_an_extract_gets_a_warning_that_names_slower(extract):
    town = extract(KILOMETRE, "amb")
    with pytest.warns(tspgeo.TspGeoWarning, match="can make a route quicker.*slower"):
        tspgeo.route(town.layer(ENDS), network=town.path, speed="20km/h")
    tspgeo.route(town.layer(ENDS), network=town.path, speed="20km/h", mode="bike")


def test_the_shortest_route_is_the_default_and_the_fastest_goes_round(extract):
    nodes = KILOMETRE | {"c": (0, 200), "d": (1000, 200)}
    town = extract(nodes, {"amb": "maxspeed=10", "acdb": "highway=primary, maxspeed=70"})
    shortest = tspgeo.route(town.layer(ENDS), network=town.path)
    fastest = tspgeo.route(town.layer(ENDS), network=town.path, fastest=True)
    assert (shortest.length, fastest.length) == pytest.approx((2000, 2800), 1e-4)
    assert (shortest.cost, fastest.cost) == pytest.approx((shortest.length, fastest.duration))
    assert shortest.duration > 4 * fastest.duration


@pytest.fixture
def on_lines(streets):
    """A round trip between the ends of a line of 1 km, which has a detour of 2 km."""
    metres = "+proj=aeqd +lon_0=8 +lat_0=50 +datum=WGS84"
    stops = gpd.GeoSeries(shapely.points(ENDS), crs=metres)
    return lambda columns, **options: tspgeo.route(
        stops, network=streets(SIDES, metres, **columns), **options
    )


@pytest.mark.parametrize(
    ("columns", "options", "length", "cost", "duration"),
    [
        ({}, {}, 2000, 2000, None),
        ({}, {"speed": "36km/h"}, 2000, 2000, 200),
        ({}, {"speed": "10m/s", "fastest": True}, 2000, 200, 200),
        ({"maxspeed": [18, 72]}, {}, 2000, 2000, 400),
        ({"speed_kph": [18, 72]}, {"fastest": True}, 4000, 200, 200),
        ({"maxspeed": [18, None]}, {"speed": "72km/h", "fastest": True}, 4000, 200, 200),
        ({"minutes": [5, 2]}, {"network_cost": "minutes"}, 4000, 4, 240),
        ({"minutes": [5, 2]}, {"network_cost": "minutes", "fastest": True}, 4000, 240, 240),
        ({"travel_time": [50, 90]}, {"network_cost": "travel_time"}, 2000, 100, 100),
        ({"toll": [5, 2]}, {"network_cost": "toll"}, 4000, 4, None),
        ({"toll": [5, 2]}, {"network_cost": "toll", "speed": "36km/h"}, 4000, 4, 400),
    ],
)
def test_times_on_a_line_layer(columns, options, length, cost, duration, on_lines):
    route = on_lines(columns, **options)
    assert [route.length, route.cost, route.duration] == pytest.approx([length, cost, duration])


def test_fastest_needs_times(on_lines):
    with pytest.raises(InputError, match="needs a speed for every line"):
        on_lines({"maxspeed": [50, None]}, fastest=True)
    with pytest.raises(InputError, match="already says what to minimise"):
        on_lines({"toll": [5, 2]}, fastest=True, network_cost="toll")


def test_the_command_gives_times_directions_and_warnings(extract, tmp_path, capsys):
    town = extract(KILOMETRE, {"amb": "name=Long Lane"})
    town.layer([(0, 0), (1000, 400)]).assign(name=["Home", "Farm"]).to_file(tmp_path / "in.gpkg")
    output = tmp_path / "out.gpkg"

    def run(*more):
        given = tmp_path / "in.gpkg", "--network", town.path, "--speed", "12km/h", "-o", output
        with pytest.raises(SystemExit, match="0"):
            main(["route", *map(str, given), "--start", "Home", "--no-map", *more])
        return capsys.readouterr().out

    assert "10 min" in run()
    result = json.loads(run("--json"))
    assert result["duration"] == pytest.approx(600, 1e-4)
    assert [text for text in result["warnings"] if "far from" in text and "Farm (400 m)" in text]
    route, legs, stops = (gpd.read_file(output, layer=name) for name in ("route", "legs", "stops"))
    assert route["duration"].tolist() == pytest.approx([600], 1e-4)
    assert legs["duration"].tolist() == pytest.approx([300, 300], 1e-4)
    assert stops["time_cum"].tolist() == pytest.approx([0, 300], 1e-4)
    assert legs["directions"][0].startswith("Head east on Long Lane, 1 km")


def test_stops_in_another_area_are_an_error_that_names_both(sample_data):
    with pytest.raises(InputError, match=r"50 of the 50 stops.*stops are.*Germany.*are.*Finland"):
        tspgeo.route(sample_data / "cities.geojson", network=sample_data / "helsinki.osm.pbf")


def test_a_far_stop_is_named_in_the_chosen_units(extract):
    town = extract({"a": (0, 0), "b": (100, 0)}, "ab")
    with pytest.warns(tspgeo.TspGeoWarning, match=r"\(1\S* mi\)"):
        tspgeo.route(town.layer([(0, 0), (100, 1610)]), network=town.path, units="mi")
