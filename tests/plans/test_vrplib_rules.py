"""The rules of a day in VRPLIB files. PyVRP reads each file and our solution, as a check."""

from pathlib import Path

import pytest

HEAD = "NAME: tiny\nTYPE: {}\nEDGE_WEIGHT_TYPE: EUC_2D\nDIMENSION: 5\nVEHICLES: {}\n"
NODES = "NODE_COORD_SECTION\n1 0 0\n2 10 0\n3 20 0\n4 0 10\n5 0 20\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 5\n3 5\n4 5\n5 5\n"
PAIRS = ["0 0 500 0 0 0", "-7 0 500 1 3 0", "7 0 500 1 0 2", "4 0 500 1 0 5", "-4 0 500 1 4 0"]


def section(title, *rows):
    return f"{title}_SECTION\n" + "".join(f"{at} {row}\n" for at, row in enumerate(rows, 1))


def instance(kind, vehicles, entries, *sections):
    return (
        HEAD.format(kind, vehicles)
        + entries
        + NODES
        + "".join(sections)
        + "DEPOT_SECTION\n1\nEOF\n"
    )


INSTANCES = {
    "costs": (
        instance(
            "HFVRP",
            3,
            "",
            DEMANDS,
            section("CAPACITY", 10, 20, 10),
            section("VEHICLES_FIXED_COST", 5, 100, 7),
            section("VEHICLES_UNIT_DISTANCE_COST", 1, 1, 2),
        ),
        5 + 40 + 7 + 80,
    ),
    "reloads": (
        instance(
            "MTVRPTWR",
            1,
            "CAPACITY: 10\n",
            DEMANDS,
            section("TIME_WINDOW", "0 200", "0 200", "0 200", "0 25", "0 25"),
            section("RELEASE_TIME", 0, 100, 100, 0, 0),
            section("VEHICLES_RELOAD_DEPOT", 1),
        ),
        80,
    ),
    "skills": (
        instance(
            "SDVRPTW",
            2,
            "CAPACITY: 20\n",
            DEMANDS,
            section("VEHICLES_ALLOWED_CLIENTS", "2 4 5", "3 4 5"),
        ).replace("4 0 10\n5 0 20", "4 -10 0\n5 -20 0"),
        100,
    ),
    "pickups": (
        instance("VRPSPD", 4, "CAPACITY: 10\n", DEMANDS, section("BACKHAUL", 0, 9, 9, 1, 1)),
        100,
    ),
    "pairs": (
        instance("PDPTW", 2, "CAPACITY: 7\n", section("PICKUP_AND_DELIVERY", *PAIRS)),
        10 + 10 + 800**0.5 + 10 + 10,
    ),
    "depots": (
        HEAD.format("MDVRP", 4)
        + "CAPACITY: 10\n"
        + NODES
        + section("DEMAND", 0, 0, 10, 5, 5)
        + section("VEHICLES_DEPOT", 1, 1, 2, 2)
        + "DEPOT_SECTION\n1\n2\nEOF\n",
        60,
    ),
}


@pytest.fixture
def solve(cli):
    def run(text, name="tiny.vrp"):
        Path(name).write_text(text)
        return cli("plan", name, "-o", "tiny.sol", "--no-map", "--json", "--time-limit", "0.3")

    return run


@pytest.mark.parametrize("name", INSTANCES)
def test_a_solution_reads_back_in_pyvrp(solve, name):
    text, cost = INSTANCES[name]
    record = solve(text).json
    assert (record["cost"], record["unserved"]) == (pytest.approx(cost), [])
    pyvrp = pytest.importorskip("pyvrp")
    solution = pyvrp.read_solution("tiny.sol", pyvrp.read("tiny.vrp", "exact"))
    assert solution.is_feasible()
    assert solution.is_complete()
    assert (solution.distance_cost() + solution.fixed_vehicle_cost()) / 1000 == pytest.approx(
        cost, abs=0.01
    )


def test_unused_vehicles_have_empty_routes(solve):
    solve(INSTANCES["depots"][0])
    routes = [line.split(":")[1].split() for line in Path("tiny.sol").read_text().splitlines()[:4]]
    assert sorted(map(sorted, routes[:2])) == [[], ["3", "4"]]
    assert sorted(routes[2:]) == [[], ["2"]]


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_li_and_lims_format(solve, newline):
    rows = [
        "2\t7\t1",
        "0 0 0 0 0 500 0 0 0",
        "1 10 0 -7 0 500 1 2 0",
        "2 20 0 7 0 500 1 0 1",
    ]
    (route,) = solve(newline.join(rows), "lc.txt").json["routes"]
    assert (route["order"], route["cost"]) == (["0", "2", "1"], 40)
    assert solve(newline.join(rows).replace("1 2 0", "1 1 0"), "lc.txt").refused("name each other")


def test_the_last_two_numbers_are_amounts_in_a_vrpspd(solve):
    rows = ["0 0 0 0 0 0", *(f"0 0 0 0 {collected} 5" for collected in (9, 9, 1, 1))]
    text = instance("VRPSPD", 4, "CAPACITY: 10\n", section("PICKUP_AND_DELIVERY", *rows))
    assert solve(text).json["cost"] == 100


@pytest.mark.parametrize(
    "limits",
    ["DISTANCE: 45\nVEHICLES_MAX_DURATION: 999\n", "DISTANCE: 999\nVEHICLES_MAX_DURATION: 45\n"],
)
def test_the_lower_of_two_limits_holds(solve, limits):
    routes = solve(instance("DCVRP", 2, limits, DEMANDS)).json["routes"]
    assert [route["cost"] for route in routes] == [40, 40]
