"""Who may pass between two stops: a direct way of 300 m, with a detour that makes it 700 m."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import tspgeo

CASES = Path(__file__).with_name("cases")
MODES = ("drive", "bike", "walk")
NODES = {"a": (0, 0), "b": (100, 0), "m": (200, 0), "c": (300, 0), "d": (400, 0)}
NODES |= {"e": (100, 200), "f": (300, 200)}
WAYS = {"ab": "", "bmc": "", "cd": "", "befc": ""}
WEST, EAST = (50, 0), (350, 0)
# A letter for each mode: open, closed, forwards only and backwards only.
LETTERS = {(300, 300): "o", (700, 700): "x", (300, 700): ">", (700, 300): "<"}


def passage(town):
    tables = (town.connect([WEST, EAST], mode=mode).costs.round() for mode in MODES)
    return "".join(LETTERS[costs[0, 1], costs[1, 0]] for costs in tables)


_CASES = {
    (825, 825): "bollard gate_no walk_gate_no residents impassable missing_node destination "
    "pedestrian_delivery footway_destination",
    (380, 825): "motor_vehicle_backward_no oneway_motor_vehicle bike_backward_no walk_oneway_foot",
    (825, 380): "vehicle_forward_no",
    (380, 380): "bike_dismount bike_left_oneway_-1 bike_right_twoway motorway_tunnel",
}
CASE_LEGS = {name: legs for legs, names in _CASES.items() for name in names.split()}


@pytest.mark.parametrize("path", sorted(CASES.glob("*.osm")), ids=lambda path: path.stem)
def test_the_case_files(path):
    mode = path.stem[:4] if path.stem[:4] in MODES else None
    route = tspgeo.route(CASES / "stops.geojson", network=path, mode=mode, start="A")
    assert route.legs["length"].tolist() == pytest.approx(CASE_LEGS[path.stem], abs=1)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("barrier=bollard", "xoo"),
        ("barrier=bollard, motor_vehicle=yes", "ooo"),
        ("barrier=bollard, bicycle=no", "xxo"),
        ("barrier=bollard, access=yes", "xoo"),
        ("barrier=bollard, bollard=rising, access=yes", "ooo"),
        ("barrier=block", "xoo"),
        ("barrier=cycle_barrier", "xoo"),
        ("barrier=stile", "xxo"),
        ("barrier=kissing_gate, bicycle=yes", "xoo"),
        ("barrier=wall", "xxx"),
        ("barrier=toll_booth", "ooo"),
        ("barrier=border_control", "ooo"),
        ("barrier=cattle_grid", "ooo"),
        ("barrier=kerb, kerb=lowered", "ooo"),
        ("barrier=kerb, kerb=rolled", "ooo"),
        ("barrier=kerb", "xoo"),
        ("barrier=lych_gate", "xxo"),
        ("barrier=kent_carriage_gap", "xoo"),
        ("barrier=gate, locked:conditional=yes @ (22:00-06:00)", "xxx"),
        ("barrier=gate, locked:conditional=yes @ (2015 May 01 - 2015 Oct 01)", "ooo"),
        ("barrier=gate, access:motor_vehicle=no", "xoo"),
        ("barrier=height_restrictor, maxheight:physical=1.5", "xoo"),
        ("barrier=kerb, highway=crossing", "ooo"),
        ("barrier=gate", "ooo"),
        ("barrier=gate, locked=yes", "xxx"),
        ("barrier=gate, access=private", "xxx"),
        ("barrier=gate, access=private, foot=yes", "xxo"),
        ("barrier=gate, vehicle=no, bicycle=yes", "xoo"),
        ("barrier=gate, motor_vehicle=destination", "xoo"),
        ("barrier=gate, hgv=no", "ooo"),
        ("barrier=gate, access:conditional=no @ (20:00-06:00)", "xxx"),
        ("barrier=lift_gate", "xoo"),
        ("barrier=lift_gate, access=yes", "ooo"),
        ("barrier=height_restrictor, maxheight=2.2", "ooo"),
        ("barrier=height_restrictor, maxheight=1.5", "xoo"),
    ],
)
def test_barriers(tags, expected, extract):
    assert passage(extract(NODES | {"m": (200, 0, tags)}, WAYS)) == expected


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("access:backward=no", ">>>"),
        ("vehicle:forward=no", "<<o"),
        ("motorcar:forward=private", "<oo"),
        ("motor_vehicle=no, motor_vehicle:forward=yes", ">oo"),
        ("motor_vehicle:backward=destination", ">oo"),
        ("bicycle:forward=no", "o<o"),
        ("foot:backward=no", "oo>"),
        ("oneway:motorcar=-1", "<oo"),
        ("oneway:vehicle=yes", ">>o"),
        ("oneway:foot=-1", "oo<"),
        ("oneway=yes, oneway:motor_vehicle=no", "o>o"),
        ("oneway=yes, oneway:bus=no", ">>o"),
        ("oneway=-1, cycleway:left=lane, cycleway:left:oneway=yes", "<oo"),
        ("oneway=yes, cycleway:right=lane, cycleway:right:oneway=yes", ">>o"),
        ("access=customers", "xxx"),
        ("vehicle=delivery", "xxo"),
        ("motor_vehicle=destination", "xoo"),
        ("access=destination, bicycle=yes", "xox"),
        ("access=permissive", "ooo"),
        ("access=no, psv=yes", "xxx"),
        ("hgv=no, maxweight=3.5", "ooo"),
        ("bicycle=use_sidepath", "oxo"),
        ("maxwidth=1.5", "xoo"),
        ("smoothness=impassable", "xxo"),
        ("motor_vehicle:conditional=no @ (Mo-Fr 07:00-09:00)", "xoo"),
        ("motor_vehicle=no, motor_vehicle:conditional=yes @ (06:00-11:00)", "xoo"),
        ("oneway:conditional=-1 @ (Sa-Su)", "<<o"),
        ("access:conditional=no @ (weight>7.5)", "ooo"),
        ("access:conditional=no @ (2015 May 01 - 2015 Oct 01)", "ooo"),
        ("access:motor_vehicle=no", "xoo"),
        ("access:bicycle:backward=no", "o>o"),
        ("access=no, access:foot=yes", "xxo"),
        ("access:motorcar:conditional=no @ (Sa-Su)", "xoo"),
        ("motor_vehicle=share_taxi", "xoo"),
        ("motor_vehicle=school_bus;minibus", "xoo"),
        ("maxheight:physical=1.6", "xoo"),
        ("highway=pedestrian, vehicle=yes", "ooo"),
        ("highway=pedestrian, access=yes", "xxo"),
        ("highway=steps, vehicle=no", "xxo"),
        ("highway=trunk, motorroad=yes, vehicle=yes", "oxx"),
        ("route=ferry", "ooo"),
        ("route=ferry, foot=yes, vehicle=yes", "ooo"),
        ("route=ferry, foot=no", "oox"),
        ("route=ferry, bicycle=no", "oxo"),
        ("route=ferry, foot=yes, bicycle=yes", "xoo"),
        ("route=ferry, motorcar=yes, foot=no", "oox"),
        ("route=ferry, motor_vehicle=no", "xoo"),
    ],
)
def test_ways(tags, expected, extract):
    assert passage(extract(NODES, WAYS | {"bmc": tags})) == expected


@pytest.mark.parametrize("fastest", [False, True])
@pytest.mark.parametrize("value", ["destination", "delivery", "customers"])
def test_a_local_way_serves_its_own_stops(value, fastest, extract):
    town = extract(NODES, WAYS | {"bmc": f"access={value}"})
    found = town.connect([WEST, (150, 5), (250, 5), EAST], fastest=fastest)
    assert found.snap_distances == pytest.approx([0, 5, 5, 0], abs=0.01)
    lengths = found.legs(np.array([0, 1, 2, 3, 0])).lengths
    assert lengths == pytest.approx([100, 100, 100, 700], abs=0.1)


def test_a_stop_at_the_mouth_of_a_local_way_may_not_pass_through_it(extract):
    town = extract(NODES, WAYS | {"bmc": "access=destination"})
    assert town.cost(NODES["b"], NODES["c"]) == 600


def test_a_local_way_is_used_where_there_is_no_other(extract):
    town = extract(NODES, {"ab": "", "bmc": "access=destination", "cd": ""})
    assert town.cost(WEST, EAST) == 300


def test_two_stops_in_a_local_dead_end_are_joined_directly(extract):
    town = extract(
        NODES | {"x": (100, -300, "barrier=bollard")}, WAYS | {"bx": "access=destination"}
    )
    assert town.connect([(100, -50), (100, -100)]).costs.round().tolist() == [[0, 50], [50, 0]]


@pytest.mark.parametrize("seed", range(10))
def test_random_local_ways_against_networkx(seed, extract):
    """A leg enters local streets as seldom as it can, and is then as short as it can be."""
    rng, grid = np.random.default_rng(seed), nx.grid_2d_graph(4, 4)
    grid = nx.relabel_nodes(grid, {xy: chr(65 + at) for at, xy in enumerate(grid)})
    nodes = {node: tuple(100 * np.array(divmod(ord(node) - 65, 4))) for node in grid}
    for edge in rng.permutation(list(grid.edges))[:7].tolist():
        if not {tuple(edge), tuple(edge[::-1])} & set(nx.bridges(grid)):
            grid.remove_edge(*edge)
    local = nx.Graph([edge for edge in grid.edges if rng.random() < 0.4])
    zone = {node: min(part) for part in nx.connected_components(local) for node in part}
    ways = {
        a + b: "highway=service, access=destination" if local.has_edge(a, b) else ""
        for a, b in grid.edges
    }
    found = extract(nodes, ways).connect([np.add(nodes[a], nodes[b]) / 2 for a, b in ways])
    arcs = nx.line_graph(grid.to_directed())
    for row, origin in enumerate(grid.edges):
        for column, to in enumerate(grid.edges):
            zones = {zone[way[0]] if local.has_edge(*way) else None for way in (origin, to)}

            def weight(before, after, _, zones=zones):
                enters = local.has_edge(*after) and not local.has_edge(*before)
                return 100 + 10_000 * (enters and {zone[after[0]]} != zones)

            best = nx.multi_source_dijkstra_path_length(arcs, {origin, origin[::-1]}, None, weight)
            expected = min(best[to], best[to[::-1]]) % 10_000
            assert found.costs[row, column] == pytest.approx(expected, abs=0.1)


def test_both_sides_of_a_barrier_are_served(extract):
    town = extract(NODES | {"m": (200, 0, "barrier=bollard")}, WAYS)
    assert town.cost((190, 0), (210, 0)) == 780


def test_a_barrier_at_the_end_of_a_way(extract):
    ways = {"ab": "", "bm": "", "mc": "", "cd": "", "befc": ""}
    assert passage(extract(NODES | {"m": (200, 0, "barrier=bollard")}, ways)) == "xoo"


def test_a_way_is_cut_at_a_missing_node_and_keeps_the_rest(extract):
    town = extract(NODES, {"abm?cd": "", "befc": ""})
    assert passage(town) == "xxx"
    assert town.cost(WEST, (200, 0)) == 150


def test_nodes_at_one_place_do_not_join_their_ways(extract):
    town = extract(NODES | {"n": NODES["m"]}, "ab bm nc cd befc")
    assert passage(town) == "xxx"


@pytest.mark.parametrize(
    "tags",
    [
        "highway=motorway, oneway=no",
        "highway=motorway_link",
        "highway=trunk, motorroad=yes",
        "highway=primary, tunnel=yes",
        "route=ferry",
    ],
)
def test_no_stop_joins_a_way_that_one_cannot_stop_in(tags, extract):
    found = extract(NODES, WAYS | {"bmc": tags}).connect([(160, 0), EAST])
    assert found.snap_distances[0] == pytest.approx(60, abs=0.01)


def test_a_stop_under_a_bridge_belongs_to_the_street_below(extract):
    nodes = NODES | {"g": (200, 200), "h": (200, -100)}
    town = extract(nodes, {"ab": "", "bc": "bridge=yes", "cd": "", "begfc": "", "gh": ""})
    found = town.connect([(208, 4), (208, 0), (230, 4)])
    assert found.snap_distances == pytest.approx([8, 0, 4], abs=0.01)


def test_a_stop_joins_a_street_that_its_mode_may_use(extract):
    town = extract(NODES, WAYS | {"bmc": "highway=footway"})
    distances = [town.connect([(160, 0)], mode=mode).snap_distances[0] for mode in MODES]
    assert distances == pytest.approx([60, 60, 0], abs=0.01)
