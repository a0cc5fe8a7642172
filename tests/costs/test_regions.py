"""Cuts of a large extract, against osmium's own reading and against routes on the whole file."""

import os
import warnings

import geopandas as gpd
import numpy as np
import osmium
import pytest
from osmium.osm import mutable

import tspgeo
from tspgeo.costs import cache, regions
from tspgeo.costs.regions import areas, cutting, open_region, pbf
from tspgeo.costs.streets import load_network
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.stops import Stops

DEGREES_IN_A_KILOMETRE = 1 / 111.2
WEST = -0.3  # so that positions have both signs


@pytest.fixture(autouse=True)
def every_file_is_large(monkeypatch, tmp_path):
    monkeypatch.setenv("TSPGEO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(regions, "LEAST_REGION_BYTES", 0)


@pytest.fixture
def cuts(monkeypatch):
    """The area of each cut that is made."""
    made, cut = [], cutting.cut
    monkeypatch.setattr(cutting, "cut", lambda *given: made.append(given[2]) or cut(*given))
    return made


def lonlat(kilometres):
    return np.array(kilometres, float) * DEGREES_IN_A_KILOMETRE + [WEST, 0]


def write(path, roads, options="pbf"):
    """Roads are (points in kilometres, tags). Most of the file's nodes are far from them."""
    ids = {point: None for points, _ in roads for point in points}
    ids = {point: 10**10 + 7 * number for number, point in enumerate(ids)}
    with osmium.SimpleWriter(osmium.io.File(str(path), options)) as writer:
        for number in range(1, 2 * len(ids) + 2):
            writer.add_node(mutable.Node(id=number, location=(100 + number * 1e-6, 40)))
        for point, number in ids.items():
            writer.add_node(mutable.Node(id=number, location=tuple(lonlat(point))))
        for number, (points, tags) in enumerate(roads, 1):
            tags = {"highway": "residential"} | tags
            writer.add_way(mutable.Way(id=number, nodes=[ids[each] for each in points], tags=tags))
        writer.add_relation(mutable.Relation(id=1, members=[("w", 1, "")], tags={"type": "route"}))
    return path


def road(*corners, **tags):
    """One way for each kilometre between the corners, and a short side street."""
    points = [corners[0]]
    for corner in corners[1:]:
        steps = int(np.abs(np.subtract(corner, points[-1])).max())
        points += map(tuple, np.linspace(points[-1], corner, steps + 1)[1:].tolist())
    sides = [([(x, y), (x + 0.1, y + 0.1)], tags) for x, y in points]
    return [(points[at : at + 2], tags) for at in range(len(points) - 1)] + sides


def layer(kilometres):
    return gpd.GeoDataFrame(geometry=gpd.points_from_xy(*lonlat(kilometres).T), crs=4326)


def connect(path, kilometres, **options):
    stops = Stops(layer(kilometres), np.arange(len(kilometres)))
    return load_network(path, **options).connect(stops)


def on_the_whole(path, kilometres, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(regions, "LEAST_REGION_BYTES", np.inf)
        return connect(path, kilometres, **options)


@pytest.mark.parametrize("options", ["pbf", "pbf,pbf_compression=none"])
def test_blocks_are_read_as_osmium_reads_them(options, sample_data, tmp_path):
    path = tmp_path / "town.pbf"
    with osmium.SimpleWriter(osmium.io.File(str(path), options)) as writer:
        osmium.apply(str(sample_data / "helsinki.osm.pbf"), writer)
    content, bounds = path.read_bytes(), pbf.block_bounds(path)
    blocks = [pbf.Block(content[bounds[at] : bounds[at + 1]]) for at in range(1, len(bounds) - 1)]
    nodes = [np.column_stack(block.nodes()) for block in blocks if pbf.NODES in block.kinds]
    expected = [(n.id, n.lon, n.lat) for n in osmium.FileProcessor(str(path), osmium.osm.NODE)]
    np.testing.assert_allclose(np.vstack(nodes), expected, rtol=0, atol=1e-9)

    def ours(kind):
        for block in blocks:
            found = block.members(kind, (b"highway",), {b"primary": 3})
            for at, (number, score) in enumerate(zip(found.ids, found.scores, strict=True)):
                yield number, found.members[found.owner == at].tolist(), score

    assert [*ours(pbf.WAYS)] == [
        (way.id, [node.ref for node in way.nodes], 3 * (way.tags.get("highway") == "primary"))
        for way in osmium.FileProcessor(str(path), osmium.osm.WAY)
    ]
    assert [*ours(pbf.RELATIONS)] == [
        (relation.id, [member.ref for member in relation.members], 0)
        for relation in osmium.FileProcessor(str(path), osmium.osm.RELATION)
    ]


@pytest.mark.filterwarnings("ignore::tspgeo.TspGeoWarning")
def test_a_town_in_a_region_gives_the_route_of_its_own_extract(sample_data, tmp_path, cuts):
    town, cafes = sample_data / "helsinki.osm.pbf", sample_data / "helsinki_cafes.csv"
    count = sum(1 for _ in osmium.FileProcessor(str(town), osmium.osm.NODE))
    with osmium.SimpleWriter(str(tmp_path / "region.osm.pbf")) as writer:
        for number in range(1, count + 2):
            writer.add_node(mutable.Node(id=number, location=(25.76, 62.24)))
        osmium.apply(str(town), writer)
    own = tspgeo.route(cafes, network=town, fastest=True)
    assert not cuts
    found = tspgeo.route(cafes, network=tmp_path / "region.osm.pbf", fastest=True)
    assert len(cuts) == 1
    assert (found.cost, found.directions) == (own.cost, own.directions)


@pytest.mark.parametrize("fastest", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_legs_cost_what_they_do_on_the_whole_extract(seed, fastest, tmp_path, cuts):
    """A grid with many gaps and one-way streets has long detours."""
    rng = np.random.default_rng(seed)
    corners = [(x, y) for x in range(-45, 46, 3) for y in range(-45, 46, 3)]
    roads = [
        ([(x, y), end], {"maxspeed": str(rng.choice([10, 50, 130])), "oneway": oneway})
        for x, y in corners
        for end in [(x + 3, y), (x, y + 3)]
        for oneway in [str(rng.choice(["no"] * 8 + ["yes", "-1"]))]
        if rng.random() < 0.66
    ]
    path, stops = write(tmp_path / "a.pbf", roads), rng.uniform(-6, 6, (8, 2))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*far from the connected")
        found, whole = (how(path, stops, fastest=fastest) for how in (connect, on_the_whole))
    assert found.costs == pytest.approx(whole.costs, rel=1e-4)
    assert not cuts[0].all()


ENDS = [(0, 0), (0, 2)]


@pytest.mark.parametrize(
    ("nearby", "fastest"),
    [
        ([], False),
        (road((0, 0), (0, 2), maxspeed="1"), True),
        (road((0, 0), (0, 2), access="destination"), False),
    ],
    ids=["the only bridge", "a quicker road", "a legal road"],
)
def test_the_margin_grows_to_reach(nearby, fastest, tmp_path, cuts):
    bridge = road((-3, 0), (25, 0), (25, 2), (-1, 2), maxspeed="100")
    path = write(tmp_path / "a.pbf", [*bridge, *nearby])
    stops = [(-0.5, 0), (-0.5, 2)]
    found = connect(path, stops, fastest=fastest)
    assert found.table("length")[0, 1] == pytest.approx(53_000, rel=0.01)
    made = len(cuts)
    assert made > 1
    assert connect(path, stops, fastest=fastest).costs.tolist() == found.costs.tolist()
    assert len(cuts) == made


def test_other_stops_and_modes_in_the_town_use_the_same_cut(tmp_path, cuts):
    path = write(tmp_path / "a.pbf", road((-60, 0), (60, 0)))
    connect(path, [(0, 0), (2, 0)])
    connect(path, [(-1, 0), (3, 0)], mode="bike")
    assert open_region(path).cut_around(lonlat([(1, 0)]), 3000).path.name == "a.pbf"
    assert len(cuts) == 1
    connect(path, [(40, 0), (42, 0)])
    assert len(cuts) == 2


def test_all_groups_share_one_cut(tmp_path, cuts):
    path = write(tmp_path / "a.pbf", road((-60, 0), (60, 0)))
    stops = layer([(0, 0), (1, 0), (20, 0), (22, 0)]).assign(day=[1, 1, 2, 2])
    routes = tspgeo.route_groups(stops, "day", network=path)
    assert [route.length for route in routes.values()] == pytest.approx([2000, 4000], rel=0.01)
    assert len(cuts) == 1


def test_far_stops_are_joined_by_main_roads_and_a_warning_says_so(tmp_path, monkeypatch):
    main = road((0, 0), (0, 20), (200, 20), (200, 0), highway="trunk")
    path = write(tmp_path / "a.pbf", [*main, *road((-2, 0), (202, 0))])
    stops = layer([(-1, 0), (201, 0)])
    assert tspgeo.route(stops, network=path).length == pytest.approx(404_000, rel=0.01)
    monkeypatch.setenv("TSPGEO_CACHE", str(tmp_path / "another"))
    monkeypatch.setattr(areas, "MOST_NODES", 100)
    with pytest.warns(TspGeoWarning, match=r"only the main roads of a\.pbf.*a proof is about"):
        assert tspgeo.route(stops, network=path).length == pytest.approx(484_000, rel=0.01)


def test_stops_elsewhere_are_refused_before_any_cut(tmp_path, cuts):
    path = write(tmp_path / "a.pbf", road((0, 0), (5, 0)))
    with pytest.raises(
        InputError, match=r"2 of the 2 stops are over .* from the streets of a\.pbf"
    ):
        connect(path, [(3000, 0), (3001, 0)])
    assert not cuts


def test_a_damaged_cache_is_made_again_and_a_damaged_file_is_refused(tmp_path, cuts):
    path = write(tmp_path / "a.pbf", road((0, 0), (0, 60)))
    first = connect(path, ENDS).costs.tolist()
    for pattern in ("*.npz", "*/area", "*/a.pbf"):
        (entry,) = (tmp_path / "cache" / "regions").glob(pattern)
        entry.write_bytes(entry.read_bytes()[:-20])
        assert connect(path, ENDS).costs.tolist() == first
    assert len(cuts) == 3
    content = path.read_bytes()
    for at in range(100, len(content), len(content) // 7):
        for damaged in (content[:at], content[:at] + b"\xff" * 8 + content[at + 8 :]):
            path.write_bytes(damaged)
            with pytest.raises(InputError, match=r"a\.pbf is damaged"):
                connect(path, ENDS)


def test_an_unusual_file_is_read_whole_within_a_lower_limit(tmp_path, monkeypatch, cuts):
    path = write(tmp_path / "a.pbf", road((0, 0), (0, 60)), "pbf,pbf_dense_nodes=false")
    assert connect(path, ENDS).costs[0, 1] == pytest.approx(2000, rel=0.01)
    assert not cuts
    monkeypatch.setattr(regions, "MAX_WHOLE_PBF_BYTES", 10)
    with pytest.raises(InputError, match=r"not packed densely.*geofabrik"):
        connect(path, ENDS)


def test_reading_shows_its_progress(tmp_path, capsys):
    path = write(tmp_path / "a.pbf", road((0, 0), (0, 60)))
    tspgeo.route(layer(ENDS), network=path, progress=True)
    assert "Reading a.pbf: the nodes near the stops" in capsys.readouterr().err


def test_a_large_file_is_digested_again_only_when_it_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_SLOW_TO_DIGEST_BYTES", 0)
    reads, digest = [], cache._digest
    monkeypatch.setattr(cache, "_digest", lambda path: reads.append(1) or digest(path))
    path, digests = tmp_path / "a.pbf", []
    for day, content in enumerate([b"one", b"two"]):
        path.write_bytes(content)
        os.utime(path, (day * 86_400,) * 2)
        digests += [cache.file_digest(path), cache.file_digest(path)]
    assert (len(reads), len(set(digests))) == (2, 2)
