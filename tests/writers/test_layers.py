import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from pyproj import Geod

from tspgeo.errors import TspGeoWarning
from tspgeo.writers import Layers
from tspgeo.writers.layers import legs_layer, line_layer, stops_layer

GEOD = Geod(ellps="WGS84")


def vertices(shape):
    return shapely.get_coordinates(shape).tolist()


def test_the_line_is_exactly_the_stops_and_closed(trip, cities):
    route = line_layer([trip]).iloc[0]
    assert vertices(route.geometry) == vertices(cities.geometry.iloc[[0, 3, 2, 1, 0]])
    assert route["length"] == pytest.approx(GEOD.geometry_length(route.geometry), rel=1e-12)
    assert (route["stops"], route["unit"], route["solver"]) == (4, "m", "auto")
    assert route["gap"] == pytest.approx(0.1)
    assert not route["optimal"]
    assert np.isnan(route["insertion_cost"])  # infinite, which no format holds


def test_stops_keep_their_rows_and_leave_the_input_alone(make_trip, cities):
    cities.index = pd.Index(["a", "b", "a", "c"], name="code")
    before = cities.copy()
    stops = stops_layer([make_trip(cities, [0, 3, 2, 1])])
    assert_geodataframe_equal(stops[cities.columns], cities.iloc[[0, 3, 2, 1]])
    lengths = [0, *GEOD.line_lengths(stops.geometry.x, stops.geometry.y)]
    assert stops["visit"].tolist() == [1, 2, 3, 4]
    assert stops["dist_prev"].tolist() == pytest.approx(lengths)
    assert stops["dist_cum"].tolist() == pytest.approx(np.cumsum(lengths))
    stops.iloc[0, 0] = "changed"
    assert_geodataframe_equal(cities, before)


@pytest.mark.parametrize("closed", [True, False])
def test_legs_join_the_stops(make_trip, cities, closed):
    legs = legs_layer([make_trip(cities, [0, 3, 2, 1], closed=closed)])
    count = 4 if closed else 3
    assert legs["from_label"].tolist() == ["Lyon", "Greenwich", "København", "Zürich"][:count]
    assert legs["to_label"].tolist() == ["Greenwich", "København", "Zürich", "Lyon"][:count]
    assert legs["to_visit"].tolist() == [2, 3, 4, 1][:count]
    assert legs["length"].tolist() == pytest.approx(list(map(GEOD.geometry_length, legs.geometry)))


@pytest.mark.parametrize(
    ("count", "closed", "line", "legs"),
    [(1, True, [0, 0], 1), (1, False, [0, 0], 0), (2, True, [0, 1, 0], 2), (2, False, [0, 1], 1)],
)
def test_one_and_two_stops(make_trip, cities, count, closed, line, legs):
    trips = [make_trip(cities.iloc[:count], closed=closed)]
    assert vertices(line_layer(trips).geometry) == vertices(cities.geometry.iloc[line])
    assert len(stops_layer(trips)) == count
    assert len(legs_layer(trips)) == legs
    assert legs_layer(trips).crs == cities.crs


def test_costs_with_no_coordinates(unlocated):
    stops = stops_layer([unlocated])
    assert stops["cost_prev"].tolist() == [0, 5, 7]
    assert stops["cost_cum"].tolist() == [0, 5, 12]
    assert stops["dist_cum"].isna().all()
    assert legs_layer([unlocated])["cost"].tolist() == [5, 7, 98]
    assert line_layer([unlocated]).geometry.tolist() == [None]


def test_lines_follow_the_streets(make_trip, layer):
    paths = [[[0, 0], [0, 1], [1, 1]], [[1, 1]], [[1, 1], [1, 0], [0, 0]]]
    trip = make_trip(
        layer([(1, 1.1), (0, 0.2), (1, 1.3)], crs=None),
        [1, 0, 2],
        leg_paths=[np.array(path, dtype=float) for path in paths],
        snap_distances=np.array([0.1, 0.2, 0.3]),
    )
    assert vertices(line_layer([trip]).geometry) == [[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]]
    assert legs_layer([trip]).length.tolist() == [2, 0, 2]
    assert stops_layer([trip])["snap_dist"].tolist() == [0.2, 0.1, 0.3]


def test_groups_share_each_layer(groups):
    assert line_layer(groups)[["group", "stops"]].to_numpy().tolist() == [["Ann", 3], ["Bo", 2]]
    stops = stops_layer(groups)
    assert stops["group"].tolist() == ["Ann"] * 3 + ["Bo"] * 2
    assert stops["visit"].tolist() == [1, 2, 3, 1, 2]
    assert stops.index.tolist() == [0, 1, 2, 0, 3]
    assert legs_layer(groups)["group"].tolist() == ["Ann"] * 3 + ["Bo"] * 2


def test_routing_an_output_again_overwrites_nothing(make_trip, trip):
    frame = stops_layer([trip])
    for number in (2, 3):
        with pytest.warns(TspGeoWarning, match=f"'visit' is 'visit_{number}'"):
            again = stops_layer([make_trip(frame, [3, 2, 1, 0])])
        assert_geodataframe_equal(again[frame.columns], frame.iloc[::-1])
        assert again[f"visit_{number}"].tolist() == [1, 2, 3, 4]
        frame = again


def test_odd_column_names(make_trip, cities):
    table = pd.DataFrame([[1, 2, 3, 4, 5]] * 4, columns=["a", "a", 7, "7", "geometry"])
    table["place"] = cities.geometry
    trips = [make_trip(gpd.GeoDataFrame(table, geometry="place"))] * 2
    stops = stops_layer(trips)
    assert list(stops.columns[:6]) == list(table.columns)
    assert (stops.geometry.name, stops.crs) == ("place", cities.crs)
    with pytest.warns(TspGeoWarning, match="'a' is 'a_2', '7' is '7_2'"):
        flat = Layers(trips[:1]).stops
    assert flat.iloc[0][["a", "a_2", "7", "7_2", "geometry"]].tolist() == [1, 2, 3, 4, 5]
    assert flat.geometry.name == "place"


@pytest.mark.parametrize(
    ("index", "columns"),
    [
        (pd.RangeIndex(2), {}),
        (pd.Index([10, 20]), {"index": [20, 10]}),
        (pd.Index(["a", "b"], name="name"), {"name_2": ["b", "a"]}),
        (
            pd.MultiIndex.from_tuples([("a", 1), ("b", 2)], names=["code", None]),
            {"code": ["b", "a"], "index": [2, 1]},
        ),
    ],
)
def test_index_labels_become_columns_for_files(make_trip, cities, index, columns):
    stops = Layers([make_trip(cities.iloc[:2].set_axis(index), [1, 0])]).stops
    assert stops.iloc[:, : list(stops.columns).index("name")].to_dict("list") == columns
