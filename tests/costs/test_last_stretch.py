"""From the street to a stop: along a track, on foot, or to the street that its address names."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import shapely

import tspgeo
from tspgeo.costs.streets import load_network
from tspgeo.stops import Stops

pytestmark = pytest.mark.filterwarnings("ignore:.*far from the connected")

# A street runs east from a to c. A track goes north from b, and forks at f to a farm and a hut.
NODES = {"a": (0, 0), "b": (500, 0), "c": (1000, 0), "f": (500, 1000)}
NODES |= {"g": (900, 1000), "h": (500, 1300)}
WAYS = {"abc": "", "bfg": "highway=track", "fh": "highway=track"}
HOME, FARM, HUT = (0, 0), (800, 1010), (500, 1300)


def test_tracks_lead_to_stops_that_no_street_is_near(extract):
    found = extract(NODES, WAYS).connect([HOME, FARM, HUT, (600, 1000), (510, 60)])
    assert found.snap_distances == pytest.approx([0, 10, 0, 0, 60], abs=0.1)
    assert found.costs[0] == pytest.approx([0, 1800, 1800, 1600, 510], abs=0.1)
    assert found.costs[1] == pytest.approx([1800, 0, 600, 200, 1310], abs=0.1)
    for pair in permutations(range(5), 2):
        leg = found.legs(np.array(pair))
        assert leg.lengths[0] == pytest.approx(found.costs[pair])
        assert leg.durations[0] == pytest.approx(found.table("duration")[pair])
        assert leg.paths[0][[0, -1]] == pytest.approx(found.snapped[[*pair]], abs=1e-9)
        drawn = shapely.LineString(leg.paths[0] * (111_319.5, 110_574.3)).length
        assert drawn == pytest.approx(leg.lengths[0], abs=0.1)
        assert sum(step.length or 0 for step in leg.steps[0]) == pytest.approx(leg.lengths[0])


def test_the_directions_name_the_track(extract):
    town = extract(NODES, WAYS)
    there, back = tspgeo.route(town.layer([HOME, HUT]), network=town.path, start=0).directions
    assert there == ["Head east, 500 m", "Follow the track, 1.3 km", "Arrive"]
    assert back[0] == "Follow the track, 1.3 km"


@pytest.mark.parametrize(
    ("ways", "nodes"),
    [
        ({"bfg": "highway=track, motor_vehicle=forestry"}, {}),
        ({"bfg": "highway=track, access=private"}, {}),
        ({"bfg": "highway=path"}, {}),
        ({}, {"f": (500, 1000, "barrier=gate, locked=yes")}),
    ],
)
def test_a_closed_track_is_not_driven(ways, nodes, extract):
    found = extract(NODES | nodes, WAYS | ways).connect([HOME, HUT])
    assert found.snap_distances[1] == pytest.approx(1300, abs=0.1)


def test_a_track_is_no_short_cut(extract):
    nodes = NODES | {"x": (5000, 0), "y": (5000, 1000)}
    assert extract(nodes, WAYS | {"cxyg": ""}).cost(HOME, (1000, 1000)) == 10_000


@pytest.mark.parametrize("fastest", [False, True])
def test_a_plan_allows_for_the_walk_to_a_far_stop(fastest, extract):
    town = extract(NODES, {"abc": "maxspeed=36"})
    stops = town.layer([HOME, (200, 30), (400, 0), (1000, 500), (1000, 500)])
    options = {"network": town.path, "start": 0, "fastest": fastest}
    assert tspgeo.route(stops, **options).duration == pytest.approx(200, abs=0.1)
    # Both orders at the far door take one walk of 500 m each way.
    plan = tspgeo.plan(stops, drivers=1, time_limit=0.2, **options)
    assert plan.legs["duration"].sum() == pytest.approx(200 + 2 * 360, abs=0.1)
    with pytest.warns(tspgeo.TspGeoWarning):
        short = tspgeo.plan(stops, drivers=1, max_time="10min", time_limit=0.2, **options)
    assert len(short.unserved) == 2


def test_a_stop_joins_the_street_of_its_address_if_that_is_near(extract):
    nodes = NODES | {"d": (0, 50), "e": (1000, 50), "x": (1000, 500)}
    town = extract(nodes, {"abc": "name=Front Street", "cex": "", "de": "name=Back Lane"})
    stops = Stops(town.layer([(300, 40)] * 3 + [(990, 400)]), np.arange(4))
    names = np.array(["FRONT STREET", "", "No Such Road", "Front Street"], object)
    found = load_network(town.path).connect(replace(stops, streets=names))
    assert found.snap_distances == pytest.approx([40, 10, 10, 10], abs=0.1)
