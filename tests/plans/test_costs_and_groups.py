"""Plans on every kind of cost, and a plan for each group."""

from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import tspgeo
from tspgeo.plans import travel


@pytest.mark.parametrize("table", [True, False])
@pytest.mark.parametrize("costs", [{}, {"distance": "geodesic"}, {"project_to": "EPSG:3857"}])
def test_limits_hold_on_the_ellipsoid(plan, layer, geodesics, monkeypatch, costs, table):
    """Near the equator Web Mercator and the sphere both misjudge a leg by about 0.5%."""
    monkeypatch.setattr(travel, "_MOST_PLACES_IN_A_TABLE", 1200 * table)
    places = layer([(30, 0), (30.2, 0), (30, 0.2), (29.9, -0.1)])
    metres = geodesics(places)
    for stop in (1, 2):
        limit = 2 * metres[0, stop]
        for share, fits in ((0.9999, False), (1.0001 if table else 1.02, True)):
            for keyword in ({"max_length": share * limit}, {"max_time": share * limit / 10}):
                found = plan(places, speed="10m/s", **keyword, **costs)
                assert (stop not in found.unserved.index) == fits
                assert (found.line["length"] <= share * limit).all()
                assert np.allclose(found.line["duration"], found.line["length"] / 10)


def test_with_no_speed_the_longest_is_in_distance(plan, town):
    found = plan(town(7), drivers=2)
    assert found.duration is None
    assert found.stops[["arrive", "wait", "depart", "on_board"]].isna().all(axis=None)
    assert found.objective == pytest.approx(found.line["length"].max(), rel=1e-4)


def test_a_matrix_of_lengths_with_a_speed(plan, street):
    day = street(2) | {"matrix_unit": "km", "speed": "60km/h"}
    found = plan(**day, max_length="25km", stop_time="5min")
    assert (found.cost, found.length, found.duration) == (20, 20_000, pytest.approx(25 * 60))
    assert "40 km long, over the limit of 25 km" in found.unserved["reason"].item()


def test_one_way_streets(plan, layer):
    corners = [(4.80, 45.70), (4.81, 45.70), (4.81, 45.71), (4.80, 45.71)]
    lines = [shapely.LineString([corners[at - 1], corners[at]]) for at in range(4)]
    ring = gpd.GeoDataFrame({"oneway": [True] * 4}, geometry=lines, crs=4326)
    places = layer(corners, until=[None, None, None, "8:02"])
    keywords = {"network": ring, "speed": "36km/h", "leave": "8:00"}
    found = plan(places, closes="until", **keywords)
    assert found[1].order.tolist() == [0, 1, 2]
    assert found.unserved["cause"].tolist() == ["closed"]
    assert found.length == pytest.approx(3780, rel=1e-3)
    assert found.duration == pytest.approx(found.length / 10)
    assert len(plan(places, max_length="3km", **keywords).unserved) == 3


@pytest.mark.parametrize(("aside", "left_out"), [(0, ["p3"]), (0.02, [])])
def test_a_stop_on_an_island_is_cut_off(plan, layer, aside, left_out):
    """Unless all the stops are far from the streets, as on a network of main roads."""
    lines = [[(4.80, 45.7), (4.85, 45.7), (4.90, 45.7)], [(4.85, 45.75), (4.851, 45.75)]]
    streets = gpd.GeoDataFrame(geometry=list(map(shapely.LineString, lines)), crs=4326)
    places = layer([(x, 45.7 + aside) for x in (4.8, 4.82, 4.9)] + [(4.85, 45.74)])
    with pytest.warns(tspgeo.TspGeoWarning, match="far from"):
        found = plan(places, network=streets)
    assert found.unserved["name"].tolist() == left_out
    assert all(reason.count("4.446 km away") == 1 for reason in found.unserved["reason"])


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_units_make_no_difference(plan, scale):
    random = np.random.default_rng(0)
    places = pd.DataFrame(random.uniform(0, 100, (8, 4)), columns=["x", "y", "kg", "opens"])
    places.loc[0, "kg"] = 0

    def orders(unit):
        limits = {"capacity": 150 * unit, "max_time": 160 * unit, "stop_time": 3 * unit}
        found = plan(places * unit, crs="none", load="kg", opens="opens", drivers=2, **limits)
        return [sorted(route.order.tolist()) for route in found.values()]

    assert orders(scale) == orders(1)


@pytest.fixture
def week(line):
    return line(1, 2, -3, 4, -5, -6, day=["Mon"] * 3 + ["Tue"] * 3)


def test_each_group_is_planned_separately(plan, week):
    keywords = {"crs": "none", "start": "Depot", "drivers": 2, "group_by": "day"}
    found = plan(week, **keywords)
    assert {key: route.cost for key, route in found.items()} == {
        ("Mon", 1): 4,
        ("Mon", 2): 6,
        ("Tue", 1): 8,
        ("Tue", 2): 12,
    }
    assert found.line[["group", "driver"]].to_numpy().tolist() == list(map(list, found))
    with ThreadPoolExecutor(2) as pool:
        assert plan(week, executor=pool, **keywords).stops.equals(found.stops)


def test_drivers_who_work_on_some_days(plan, week):
    drivers = pd.DataFrame({"name": ["van", "van"], "day": ["mon", "Wed"], "max stops": [2, 9]})
    with pytest.warns(tspgeo.TspGeoWarning, match="No stop has the day of the driver"):
        found = plan(week, crs="none", start="Depot", drivers=drivers, group_by="day")
    assert list(found) == [("Mon", "van")]
    assert found.unserved["group"].tolist() == ["Mon", "Tue", "Tue", "Tue"]
    assert found.unserved["reason"].iloc[-1] == "No driver works in its day."


def test_each_day_has_its_own_clock(plan, street):
    day = street(2, at=["2026-03-02 09:00", "2026-03-03 10:00"], day=[1, 2])
    found = plan(**day, opens="at", closes="at", group_by="day")
    assert found.line["leave_at"].tolist() == ["08:50", "09:40"]


def test_groups_in_processes_give_the_same_plans(plan, town):
    places = town(120, day=np.arange(120) % 20)
    here, apart = (plan(places, drivers=2, group_by="day", jobs=jobs) for jobs in (1, 2))
    assert len(here) == 40
    assert here.stops.equals(apart.stops)


def test_groups_on_a_cluster(cli, week):
    distributed = pytest.importorskip("distributed")
    week.to_csv("week.csv", index=False)
    arguments = "plan week.csv --crs none --start Depot --drivers 2 --group-by day --no-map --json"
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, processes=False, **loopback) as cluster:
        records = cli(*arguments.split(), "--scheduler", cluster.scheduler_address).json
    assert [(record["group"], record["objective"]) for record in records] == [
        ("Mon", 6),
        ("Tue", 12),
    ]


def test_too_many_stops_are_refused_before_their_costs(plan):
    places = pd.DataFrame({"x": np.arange(50_002.0), "y": 0.0})
    with pytest.raises(tspgeo.InputError, match="at most 50,000 stops, not 50,001"):
        plan(places, crs="none", matrix="no such file.csv")
