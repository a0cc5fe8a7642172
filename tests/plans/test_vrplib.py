"""VRPLIB instances in, and solutions out."""

from pathlib import Path

import pytest
import vrplib

HEAD = "NAME : tiny\nTYPE : {}\nDIMENSION : 5\nEDGE_WEIGHT_TYPE : EUC_2D\n"
NODES = "NODE_COORD_SECTION\n1 0 0\n2 10 1\n3 20 1\n4 0 10\n5 0 20\n"
DEMANDS = "DEMAND_SECTION\n1 0\n3 6\n2 4\n4 5\n5 5\n"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 200\n2 50 60\n3 0 25\n4 0 200\n5 0 200\n"
DEPOT = "DEPOT_SECTION\n1\n-1\nEOF\n"
CVRP = HEAD.format("CVRP") + "CAPACITY : 10\n" + NODES + DEMANDS + DEPOT


@pytest.fixture
def solve(cli):
    def run(text, *options):
        Path("tiny.vrp").write_text(text)
        return cli("plan", "tiny.vrp", "-o", "tiny.sol", "--no-map", "--json", *options)

    return run


def routes():
    return sorted(map(sorted, filter(None, vrplib.read_solution("tiny.sol")["routes"])))


def test_capacities_with_rounded_legs(solve):
    record = solve(CVRP).json
    assert (record["cost"], record["balance"], record["optimal"]) == (80, "none", True)
    assert (routes(), vrplib.read_solution("tiny.sol")["cost"]) == ([[1, 2], [3, 4]], 80)


def test_planar_legs_are_not_rounded(solve):
    exact = 40 + 10 + 101**0.5 + 401**0.5
    assert solve(CVRP, "--distance", "planar").json["cost"] == pytest.approx(exact)


def test_options_replace_the_files_limits(solve):
    assert solve(CVRP, "--capacity", "20").json["drivers"] == 1
    assert solve(CVRP, "--drivers", "4").json["balance"] == "time"
    assert len(solve(CVRP, "--drivers", "1").json["unserved"]) == 2
    assert len(str(vrplib.read_solution("tiny.sol")["unserved"]).split()) == 2


def test_windows_with_truncated_legs(solve):
    text = HEAD.format("VRPTW") + "VEHICLES: 3\nCAPACITY: 10\nSERVICE_TIME: 5\n"
    text += NODES + DEMANDS + WINDOWS + DEPOT
    record = solve(text).json
    assert (record["cost"], record["balance"], record["idle"]) == (80, "none", [3])
    assert record["routes"][0]["order"] == ["1", "3", "2"]
    assert record["routes"][0]["service"] == 10
    exact = 40 + 10 + 101**0.5 + 401**0.5
    assert solve(text, "--distance", "planar").json["cost"] == pytest.approx(exact)


@pytest.mark.parametrize("vehicles", ["", "VEHICLES_DEPOT_SECTION\n1 3\n2 1\n"])
def test_several_depots(solve, vehicles):
    demands = "DEMAND_SECTION\n1 0\n2 4\n3 0\n4 5\n5 5\n"
    text = HEAD.format("MDVRP") + "CAPACITY: 10\n" + NODES + demands + vehicles
    assert solve(text + "DEPOT_SECTION\n1\n3\nEOF").json["cost"] == 60
    solution = vrplib.read_solution("tiny.sol")
    depots = dict(zip(solution["depots"].split(), map(sorted, solution["routes"]), strict=True))
    assert depots == {"0": [3, 4], "2": [1]}


def test_mixed_vehicles_and_a_longest_shift(solve):
    text = HEAD.format("HFVRP") + "VEHICLES: 2\nVEHICLES_MAX_DURATION: 45\n" + NODES + DEMANDS
    record = solve(text + "CAPACITY_SECTION\n1 4\n2 20\n" + DEPOT).json
    assert [route["load"]["demand"] for route in record["routes"]] == [4, 10]
    assert [entry["label"] for entry in record["unserved"]] == ["3"]


def test_one_vehicle_with_a_matrix_and_no_coordinates(cli):
    Path("one.tsptw").write_text(
        "TYPE: TSPTW\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
        "EDGE_WEIGHT_SECTION\n0 1 5\n2 0 1\n1 7 0\nTIME_WINDOW_SECTION\n1 0 99\n2 20 30\n3 0 9\n"
    )
    assert cli("plan", "one.tsptw").status == 0
    assert Path("one_plan.sol").read_text() == "Route #1: 2 1\nCost: 14\n"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("TYPE : CVRP", "TYPE : VRPB", "cannot be planned"),
        ("TYPE : CVRP", "TYPE : SDVRP", "cannot be planned"),
        ("DEPOT_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION\n1 2\nDEPOT_SECTION", "own depot"),
        ("CAPACITY : 10", "VEHICLES_RELOAD_DEPOT: 1\nVEHICLES_MAX_RELOADS: 1", "MAX_RELOADS"),
        ("DEPOT_SECTION", "PRIZE_SECTION\n1 0\nDEPOT_SECTION", "PRIZE"),
        ("3 6\n", "", "one row for each node"),
        ("3 6\n", "3 six\n", "DEMAND"),
        ("3 6\n", "3 6 7\n", "DEMAND"),
        ("3 6\n", "3 -6\n", "negative"),
        ("CAPACITY : 10", "CAPACITY : big", "CAPACITY"),
        ("CAPACITY : 10", "VEHICLES : 0", "VEHICLES"),
        ("SECTION\n1\n-1", "SECTION\n9\n-1", "node 9"),
        ("SECTION\n1\n-1", "SECTION\nx\n-1", "VRPLIB"),
    ],
)
def test_what_cannot_be_honoured_is_refused(solve, old, new, words):
    assert solve(CVRP.replace(old, new)).refused(words)


def test_a_route_says_that_it_ignores_the_loads(cli):
    Path("tiny.vrp").write_text(CVRP)
    assert "ignores the file's vehicles" in cli("route", "tiny.vrp", "--no-map").err


SOLOMON = """T1

VEHICLE
NUMBER     CAPACITY
  3          10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0      0      0      0    200      0
    1     10      1      4     50     60      5
    2     20      1      6      0     25      5
    3      0     10      5      0    200      5
    4      0     20      5      0    200      5
"""
CORDEAU = """2 1 3 2
0 10
0 4
1 10 1 0 4 1 2 1 2
2 0 10 0 5 1 2 1 2
3 0 20 0 5 1 2 1 2
4 0 0 0 0 0 0
5 20 1 0 0 0 0
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("text", "cost", "first"), [(SOLOMON, 80, ["0", "2", "1"]), (CORDEAU, 60, ["4", "2", "3"])]
)
def test_the_older_formats_are_known_by_their_content(cli, text, cost, first, newline):
    Path("old.txt").write_text(text, newline=newline)
    record = cli("plan", "old.txt", "--json", "--no-map").json
    assert (record["cost"], sorted(record["routes"][0]["order"])) == (cost, sorted(first))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SOLOMON[:-9], "seven numbers"),
        (CORDEAU[:-16], "first line"),
        ("1" + CORDEAU[1:], "type 1"),
        (CORDEAU.replace("0 10\n", "45 10\n"), "only some depots"),
    ],
)
def test_an_older_format_that_cannot_be_honoured(cli, text, words):
    Path("old.txt").write_text(text)
    assert cli("plan", "old.txt").refused(words)
