"""The real Valhalla and OSRM. Their wheels need Python 3.12, and these tests skip without them."""

import itertools
import json
import sys
import urllib.request
from pathlib import Path

import numpy as np
import osmium
import pytest
import shapely

import tspgeo
from tspgeo.costs.routers import RouterOptions, valhalla_engine
from tspgeo.costs.routers.batches import BatchedRouter
from tspgeo.errors import InputError, MissingExtraError, NoRouteError, TspGeoWarning

ISLAND = (8.011, 47.011)


@pytest.fixture(params=["valhalla", "valhalla_server", "osrm_server"])
def engine(request, town):
    """The keywords that choose each real engine."""
    found = request.getfixturevalue(request.param)
    if request.param == "valhalla":
        return {"router": "valhalla", "network": town}
    return {"router": f"{request.param.removesuffix('_server')}:{found}"}


@pytest.fixture
def in_process(valhalla, town):
    return {"router": "valhalla", "network": town}


def test_legs_follow_the_streets_and_agree_with_the_table(engine, places):
    stops = places(30)
    route = tspgeo.route(stops, fastest=True, **engine)
    assert route.cost == pytest.approx(route.duration)
    legs = route.legs
    np.testing.assert_allclose(legs.to_crs(2056).length, legs["length"], rtol=0.005, atol=2)
    vertices = shapely.get_coordinates(legs.geometry.to_numpy())
    off_grid = np.abs(vertices / 0.002 - np.round(vertices / 0.002))
    assert off_grid.min(axis=1).max() < 0.002
    assert route.stops["snap_dist"].max() < 7
    assert any("Turn left into Weg" in step for steps in route.directions for step in steps)
    for steps, length in zip(route._trip.leg_steps, legs["length"], strict=True):
        assert sum(step.length or 0 for step in steps) == pytest.approx(length, abs=10)


def test_a_one_way_street_is_obeyed(engine, places):
    route = tspgeo.route(places([(8.0045, 47.006), (8.0055, 47.006)]), start=0, **engine)
    there, back = route.legs["length"]
    assert there == pytest.approx(76, abs=2)
    assert back > 600


@pytest.mark.parametrize("fastest", [False, True])
def test_a_street_for_access_carries_no_through_traffic(engine, places, fastest):
    ends = places([(8.0, 47.0142), (8.018, 47.0142)])
    route = tspgeo.route(ends, fastest=fastest, **engine)
    assert route.legs["length"].min() > 1700  # it is 1,414 m along row 7
    np.testing.assert_allclose(route.legs.to_crs(2056).length, route.legs["length"], rtol=0.005)


def test_a_stop_beside_a_lane_that_leads_nowhere_joins_the_town(engine, places):
    route = tspgeo.route(places([ISLAND, (8.0, 47.0), (8.018, 47.018), (8.0, 47.018)]), **engine)
    assert 70 < route.stops["snap_dist"].max() < 120
    ends = [line.coords[-1] for line in route.legs.geometry]
    starts = [line.coords[0] for line in route.legs.geometry]
    np.testing.assert_allclose(ends, np.roll(starts, -1, axis=0), atol=2e-6)


@pytest.mark.parametrize("mode", ["drive", "walk"])
def test_stops_in_the_pockets_of_a_real_extract_join_its_streets(valhalla, mode):
    folder = Path(__file__).parents[2] / "sample_data"
    network = folder / "helsinki.osm.pbf"
    route = tspgeo.route(
        folder / "helsinki_cafes.csv", router="valhalla", network=network, mode=mode
    )
    stops, legs = route.stops.to_crs(3879), route.legs.to_crs(3879)
    starts = shapely.get_point(legs.geometry.to_numpy(), 0)
    np.testing.assert_allclose(
        shapely.distance(stops.geometry.to_numpy(), starts), stops["snap_dist"], atol=5
    )
    assert legs.length.sum() == pytest.approx(route.length, rel=0.01)


def test_each_engine_offers_the_streets_near_a_point(engine):
    name, _, address = engine["router"].partition(":")
    router = BatchedRouter(name, RouterOptions(address or None, engine.get("network")))
    streets = router.streets_near(np.array([8.0045, 47.0045]))
    for nearest in ((8.0045, 47.004), (8.004, 47.0045), (8.0045, 47.006), (8.006, 47.0045)):
        assert np.abs(streets - nearest).max(axis=1).min() < 1e-5


def test_a_plan_keeps_to_the_engines_times(engine, places):
    stops = places(12).assign(kg=[0, 900, *[10] * 10])
    with pytest.warns(TspGeoWarning, match="leaves out 1 stop"):
        plan = tspgeo.plan(
            stops, drivers=2, load="kg", capacity=60, fastest=True, time_limit=0.2, **engine
        )
    assert (len(plan), plan.unserved["name"].tolist()) == (2, ["Stop 2"])
    np.testing.assert_allclose(plan.legs.to_crs(2056).length, plan.legs["length"], 0.005, 2)
    for route in plan.values():
        np.testing.assert_allclose(route.stops["arrive"][1:], route.legs["duration"].cumsum()[:-1])


def test_a_far_stop_gets_a_warning_and_another_area_an_error(engine, places):
    with pytest.warns(TspGeoWarning, match=r"far from .*Stop 3 \(1\.3"):
        tspgeo.route(places([(8.0, 47.0), (8.01, 47.01), (8.0, 47.03)]), **engine)
    with pytest.raises(InputError, match="covers the stops"):
        tspgeo.route(places([(2.35, 48.85), (2.36, 48.86)]), **engine)


def test_the_order_is_the_best_on_the_engines_own_table(osrm_server, places):
    stops = places(7)
    coordinates = ";".join(f"{point.x:.6f},{point.y:.6f}" for point in stops.geometry)
    with urllib.request.urlopen(f"{osrm_server}/table/v1/driving/{coordinates}") as answer:
        seconds = np.array(json.load(answer)["durations"])
    tours = ([0, *rest, 0] for rest in itertools.permutations(range(1, 7)))
    best = min(seconds[tour[:-1], tour[1:]].sum() for tour in tours)
    route = tspgeo.route(stops, router=f"osrm:{osrm_server}", fastest=True)
    assert route.duration == pytest.approx(best)


def test_a_servers_table_in_pieces_is_the_table_in_this_process(valhalla_server, town, places):
    points = places(40).get_coordinates().to_numpy()
    served = BatchedRouter("valhalla", RouterOptions(valhalla_server)).table(points)[0]
    own = BatchedRouter("valhalla", RouterOptions(network=town)).table(points)[0]
    np.testing.assert_allclose(served, own, atol=10)


def test_fastest_takes_the_fast_road_and_a_walker_ignores_one_way(in_process, places):
    ends = places([(8.0, 47.002), (8.018, 47.002)])
    shortest = tspgeo.route(ends, **in_process)
    fastest = tspgeo.route(ends, fastest=True, **in_process)
    assert shortest.cost == pytest.approx(shortest.length) == pytest.approx(2738, abs=10)
    assert fastest.length > shortest.length + 800
    assert fastest.duration < shortest.duration
    walked = tspgeo.route(places([(8.0045, 47.006), (8.0055, 47.006)]), mode="walk", **in_process)
    assert walked.length == pytest.approx(152, abs=3)


def test_a_stop_at_the_mouth_of_a_tunnel_may_leave_through_it(valhalla, town, places, tmp_path):
    extract = tmp_path / "tunnel.osm"
    name = '<tag k="name" v="Straße 5"/>'
    text = town.read_text(encoding="utf-8").replace(name, '<tag k="tunnel" v="yes"/>')
    extract.write_text(text, encoding="utf-8")
    route = tspgeo.route(
        places([(8.004, 47.01), (8.006, 47.01)]), router="valhalla", network=extract
    )
    assert route.legs["length"].tolist() == pytest.approx([152, 152], abs=2)


def test_a_stop_out_of_valhallas_reach_is_named(in_process, places):
    with pytest.raises(InputError, match=r"stops .*longitude 2\.35.*streets .* to 8\.25"):
        tspgeo.route(places([(2.35, 48.85), (2.36, 48.86)]), **in_process)
    stops = places([(8.0, 47.0), (8.01, 47.01), (9.0, 48.0)])
    with pytest.warns(TspGeoWarning, match="no street.*Stop 3"), pytest.raises(NoRouteError):
        tspgeo.route(stops, **in_process)


def test_tiles_are_built_once_for_each_extract(valhalla, town, places, tmp_path, monkeypatch):
    monkeypatch.setenv("TSPGEO_CACHE", str(tmp_path / "cache"))
    builds, build = [], valhalla_engine._build
    monkeypatch.setattr(valhalla_engine, "_build", lambda *given: builds.append(build(*given)))
    extract = tmp_path / "town.osm"

    def length():
        stops = places([(8.0045, 47.006), (8.0055, 47.006)])
        return round(tspgeo.route(stops, router="valhalla", network=extract).length, -1)

    extract.write_bytes(town.read_bytes())
    first = length()
    assert (length(), len(builds)) == (first, 1)
    next((tmp_path / "cache").rglob("*.gph")).unlink()
    assert (length(), len(builds)) == (first, 2)
    extract.write_bytes(town.read_bytes().replace(b'"yes"', b'"no"'))
    assert (length(), len(builds)) == (150, 3)


def test_a_damaged_or_empty_extract_is_explained(valhalla, town, places, tmp_path):
    whole = tmp_path / "whole.osm.pbf"
    with osmium.SimpleWriter(whole) as writer:
        osmium.apply(town, writer)
    for name, content, message in [
        ("cut.osm.pbf", whole.read_bytes()[:-40], "damaged, cut short"),
        ("text.osm", b"name,lat,lon", "damaged, cut short"),
        ("empty.osm", b'<osm version="0.6"/>', "has no streets"),
    ]:
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match=message):
            tspgeo.route(places(3), router="valhalla", network=tmp_path / name)
    with pytest.raises(InputError, match="needs an OpenStreetMap extract"):
        tspgeo.route(places(3), router="valhalla")


def test_without_the_extra_the_error_says_what_is_needed(town, places, monkeypatch):
    monkeypatch.setitem(sys.modules, "valhalla", None)
    with pytest.raises(MissingExtraError, match=r"tspgeo\[valhalla\]") as caught:
        tspgeo.route(places(3), router="valhalla", network=town)
    assert ("needs Python 3.12" in str(caught.value)) == (sys.version_info < (3, 12))


def test_valhalla_drives_on_the_right_in_a_town_with_no_border(valhalla, town):
    """The town is in Switzerland, so the turn to the left crosses the traffic."""
    router = BatchedRouter("valhalla", RouterOptions(network=town, fastest=True))
    ends = np.array([(8.007, 47.010), (8.009, 47.010)])
    left, right = router.table(np.array([(8.008, 47.009)]), ends)[1][0]
    assert left > right + 1
