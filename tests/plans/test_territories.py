import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import tspgeo
from tests.plans.test_weeks import scattered
from tspgeo.writers.outlines import outlines


def points(lon, lat, crs=4326):
    return gpd.GeoDataFrame(geometry=gpd.points_from_xy(lon, lat), crs=4326).to_crs(crs)


def check_territories(result, layer=None):
    """Each is valid, covers its driver's stops, and overlaps no other."""
    layer = result.territories if layer is None else layer
    shapes = layer.set_index("driver").geometry
    assert shapes.is_valid.all()
    stops = result.stops.query("visit > 1")
    stops = stops if stops.crs is None else stops.to_crs(layer.crs)
    assert shapely.covers(shapes[stops["driver"]].array, stops.geometry.array).all()
    for first, second in itertools.combinations(shapes, 2):
        assert (first & second).area <= 1e-9 * first.area


def hulls_overlap(result):
    stops = result.stops.query("visit > 1").groupby("driver")
    hulls = [shapely.multipoints(own.geometry.array).convex_hull for _, own in stops]
    return any(first.intersects(second) for first, second in itertools.combinations(hulls, 2))


@pytest.mark.parametrize("days", [None, 2])
def test_each_driver_has_one_area_and_an_even_share(plan, days):
    places = scattered(60, minutes=[10] * 60)
    result = plan(places, crs="none", drivers=3, days=days, compact=True, stop_time="minutes")
    assert result.unserved.empty
    assert not hulls_overlap(result)
    check_territories(result)
    totals = result.territories.set_index("driver")["duration"]
    assert totals.to_dict() == pytest.approx(
        result.line.groupby("driver")["duration"].sum().to_dict()
    )
    assert totals.max() < 1.08 * totals.min()
    assert "every stop is in its own driver's area" in str(result)


def test_an_area_is_no_larger_than_its_vehicle(plan):
    drivers = pd.DataFrame({"name": ["Small", "Large"], "capacity": [8, 40]})
    result = plan(
        scattered(40, kg=[1] * 40),
        crs="none",
        drivers=drivers,
        load="kg",
        compact=True,
        time_limit=0.3,
    )
    assert result.unserved.empty
    assert not hulls_overlap(result)


def test_areas_lie_around_the_drivers_homes(plan):
    drivers = pd.DataFrame({"name": ["West", "East"], "x": [0, 100], "y": 50})
    result = plan(scattered(30)[1:], crs="none", drivers=drivers, compact=True, time_limit=0.5)
    middles = result.stops.query("visit > 1").groupby("driver")["x"].mean()
    assert middles["West"] < 50 < middles["East"]


def test_a_skill_wins_over_the_areas_and_is_counted(plan):
    x, y = np.indices((12, 5)).reshape(2, -1)
    places = pd.DataFrame({"name": [f"{a},{b}" for a, b in zip(x, y, strict=True)], "x": x, "y": y})
    places["needs"] = places["name"].map(
        {"10,2": "lift", "1,2": "lift", "9,2": "key", "2,2": "key"}
    )
    drivers = pd.DataFrame(
        {"name": ["Ann", "Bob"], "skills": ["lift", "key"], "x": [0, 11], "y": -1}
    )
    result = plan(places, crs="none", drivers=drivers, needs="needs", compact=True, stop_time=5)
    special = result.stops.dropna(subset="needs")
    assert special["driver"].tolist() == ["Ann", "Ann", "Bob", "Bob"]
    shapes = result.territories.set_index("driver").geometry
    stops = result.stops.query("visit > 1")
    outside = stops[~shapely.covers(shapes[stops["driver"]].array, stops.geometry.array)]
    assert outside["needs"].notna().all()
    assert result.territories["outside"].sum() == len(outside) > 0
    assert "in another driver's area" in str(result)


def test_areas_on_streets(plan, sample_data):
    streets = sample_data / "helsinki.osm.pbf"
    result = plan(
        sample_data / "helsinki_cafes.csv", network=streets, drivers=3, compact=True, time_limit=0.3
    )
    assert result.unserved.empty
    check_territories(result)


def test_a_territory_follows_a_coast_and_leaves_the_bay_out(plan):
    angles = np.linspace(0, 1.5 * np.pi, 60)
    places = points(4 + np.cos(angles) / 0.7, 45 + np.sin(angles), crs=2154)
    result = plan(places, drivers=2, compact=True, time_limit=0.5)
    check_territories(result)
    assert set(result.territories.geom_type) == {"Polygon"}
    assert result.territories.area.sum() < 0.5 * places.union_all().convex_hull.area


@pytest.mark.parametrize(
    ("lon", "lat", "crs"),
    [
        ((178, 182), (-18, -16), 4326),
        ((178, 182), (-18, -16), 3460),
        ((-180, 180), (-89, -80), 4326),
        ((-180, 180), (80, 89), 3413),
    ],
)
def test_the_antimeridian_and_the_poles(plan, tmp_path, lon, lat, crs):
    random = np.random.default_rng(1)
    places = points((random.uniform(*lon, 25) + 180) % 360 - 180, random.uniform(*lat, 25), crs)
    result = plan(places, drivers=3, compact=True, time_limit=0.3)
    check_territories(result)
    result.to_file(tmp_path / "areas.geojson", "territories")
    saved = gpd.read_file(tmp_path / "areas.geojson")
    check_territories(result, saved)
    assert np.abs(saved.total_bounds[::2]).max() == 180
    assert shapely.area(saved.geometry.array).sum() < 2 * np.ptp(lon) * np.ptp(lat)
    assert all(part.exterior.is_ccw for part in shapely.get_parts(saved.geometry.array))


@pytest.mark.parametrize("seed", range(30))
def test_outlines_never_overlap_whatever_the_stops(seed):
    random = np.random.default_rng(seed)
    count, drivers = random.integers(1, 60), random.integers(1, 6)
    xy = random.normal(size=(count, 2)) * random.choice([0, 1e-3, 1, 1e3], 2)
    xy = xy.round() if seed % 3 == 0 else xy  # repeats, and stops on a grid
    is_mixed = seed % 2
    owners = np.unique(xy @ [1, 1e-3], return_inverse=True)[1] * drivers // count
    owners = random.integers(drivers, size=count) if is_mixed else owners
    polygons = outlines(xy, owners, drivers, 1.0)
    drawn = [polygon for polygon in polygons if polygon is not None]
    assert all(polygon.is_valid and polygon.geom_type == "Polygon" for polygon in drawn)
    assert shapely.area(drawn).sum() == pytest.approx(shapely.union_all(drawn).area)
    assert is_mixed or shapely.covers(polygons[owners], shapely.points(xy)).all()


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "kml", "fgb", "parquet"])
def test_each_format_holds_the_polygons(plan, tmp_path, suffix):
    result = plan(points([4, 5, 6, 5, 3], [45, 46, 45, 44, 45]), drivers=2, compact=True)
    path = tmp_path / f"areas.{suffix}"
    result.to_file(path, "route" if suffix == "gpkg" else "territories")
    layer = {"layer": "territories"} if suffix == "gpkg" else {}
    saved = gpd.read_parquet(path) if suffix == "parquet" else gpd.read_file(path, **layer)
    check_territories(result, saved)


def test_a_figure_has_the_territories_a_legend_by_driver_and_a_true_scale_bar(plan):
    random = np.random.default_rng(0)
    places = points(random.uniform(4, 5, 20), random.uniform(59.8, 60.2, 20))
    ax = plan(places, drivers=2, days=2, compact=True, time_limit=0.3).plot()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["Driver 1", "Driver 2"]
    assert len({line.get_color() for line in ax.lines}) == 2
    assert sum(patch.get_zorder() == 0.5 for patch in ax.patches) == 2
    bar = next(artist for artist in ax.artists if hasattr(artist, "size_bar"))
    kilometres = float(bar.txt_label.get_text().removesuffix(" km"))
    degrees = bar.size_bar.get_children()[0].get_width()
    assert degrees * 55.8 == pytest.approx(kilometres, rel=0.01)  # one degree at 60° north


def test_what_cannot_have_territories_is_refused(plan, line, tmp_path):
    with pytest.raises(tspgeo.OutputError, match="cannot hold territories"):
        plan(line(1, 2), crs="none").to_file(tmp_path / "areas.csv", "territories")
    with pytest.raises(tspgeo.InputError, match="Only a plan has territories"):
        tspgeo.route(line(1, 2), crs="none").to_file(tmp_path / "areas.geojson", "territories")
