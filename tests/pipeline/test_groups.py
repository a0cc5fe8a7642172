import json
import multiprocessing
import pickle
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import tspgeo
from tspgeo.parallel import methods


def orders(routes):
    return {group: route.order.tolist() for group, route in routes.items()}


def test_each_group_gets_the_route_that_it_would_get_alone(town):
    places = town(30, driver=["Cy", "Ann", "Bo"] * 10)
    routes = tspgeo.route_groups(places, by="driver")
    assert list(routes) == ["Ann", "Bo", "Cy"]
    for driver, route in routes.items():
        own = places[places.driver == driver]
        assert route.order.tolist() == own.index[tspgeo.route(own).order].tolist()
    assert routes.length == pytest.approx(routes.line["length"].sum())
    assert (len(routes.line), len(routes.stops), len(routes.legs)) == (3, 30, 30)
    assert orders(pickle.loads(pickle.dumps(routes))) == orders(routes)
    assert "3 routes by 'driver'" in repr(routes)


@pytest.mark.parametrize("own_value", ["a", "HQ", None])
@pytest.mark.filterwarnings("error")
def test_the_start_is_every_groups_depot(town, own_value):
    places = town(7, driver=["a", "b", "a", own_value, "b", "a", "b"])
    routes = tspgeo.route_groups(places, "driver", start="p3", end=(4.8, 45.7))
    assert {key: (order[0], sorted(order[1:])) for key, order in orders(routes).items()} == {
        "a": (3, [0, 2, 5]),
        "b": (3, [1, 4, 6]),
    }
    assert all(route.stops["name"].iloc[-1] == "depot" for route in routes.values())


def test_each_group_may_have_a_depot_of_its_own(town):
    places = town(6, driver=list("aaabbb"), kind=["", "home", "", "", "", "home"])
    routes = tspgeo.route_groups(places, "driver", start="kind=home")
    assert [(route.order[0], len(route.order)) for route in routes.values()] == [(1, 3), (5, 3)]
    with pytest.raises(tspgeo.InputError, match=r"matches 3 stops.*driver a has 3"):
        tspgeo.route_groups(places, "driver", start="driver=a")


def test_rows_with_no_value_are_reported_and_routed(town):
    places = town(5, driver=["a", None, " ", "a", np.nan])
    with pytest.warns(tspgeo.TspGeoWarning, match="rows 2, 3, 5"):
        routes = tspgeo.route_groups(places, "driver")
    assert {key: sorted(order) for key, order in orders(routes).items()} == {
        "a": [0, 3],
        None: [1, 2, 4],
    }
    assert len(routes.stops) == 5


def test_values_that_look_alike_get_a_warning(town):
    with pytest.warns(tspgeo.TspGeoWarning, match="'Ann' and 'ann '"):
        assert len(tspgeo.route_groups(town(2, driver=["Ann", "ann "]), "driver")) == 2


@pytest.mark.parametrize(
    "values",
    [
        [10, 9],
        [True, False],
        [1, "a"],
        pd.Categorical(["b", "a"], categories=["b", "unused", "a"]),
        pd.to_datetime(["2026-03-02", "2026-03-01"]),
    ],
    ids=str,
)
def test_any_kind_of_value_is_a_key(town, values):
    routes = tspgeo.route_groups(town(2, day=values), "day")
    assert orders(routes) == {value: [row] for row, value in enumerate(values)}


@pytest.mark.parametrize("by", ["drivers", "geometry", ["driver"], None, "tags"])
def test_what_cannot_be_grouped_by(town, by):
    with pytest.raises(tspgeo.InputError, match="column"):
        tspgeo.route_groups(town(2, driver=["a", "b"], tags=[[1], [2]]), by)


def test_the_column_is_found_in_any_case(cli):
    result = cli("route", "cities.csv", "--group-by", "COUNTRY", "--no-map")
    assert result.out.startswith("cities: 7 routes by country")


def test_the_command_writes_one_layer_and_one_map(cli, folder):
    result = cli("route", "cities.csv", "--group-by", "country", "--start", "Lyon")
    countries = list(dict.fromkeys(pd.read_csv("cities.csv").query("name != 'Lyon'").country))
    names = [line.split()[0] for line in result.out.splitlines()[2:]]
    assert names[: len(countries) + 1] == [*countries, "Total"]
    assert len(gpd.read_file("cities_route.geojson")) == len(countries)
    assert (folder / "cities_route.html").exists()


def test_json_lists_the_groups(cli, town):
    days = pd.to_datetime(["2026-03-01", None, "2026-03-01"])
    town(3, day=days).to_file("visits.gpkg")
    result = cli("route", "visits.gpkg", "--group-by", "day", "--json", "--no-map")
    groups = [(record["group"], record["stops"]) for record in result.json]
    assert groups == [("2026-03-01T00:00:00", 2), (None, 1)]
    assert result.err.startswith("Warning: No day is given for 1 row")


def test_a_long_table_is_cut_short_and_still_adds_up(town):
    text = str(tspgeo.route_groups(town(120, van=np.arange(120) // 2), "van"))
    assert [line.split()[:3] for line in text.splitlines() if "more" in line] == [
        ["10", "more", "20"]
    ]
    assert "60 of 60 proven" in text


def test_the_routes_are_the_same_wherever_they_run(town, python):
    places = town(480, van=np.arange(480) % 40)
    expected = orders(tspgeo.route_groups(places, "van", jobs=1))
    spawning = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    for executor in (ThreadPoolExecutor(3), spawning):
        with executor:
            assert orders(tspgeo.route_groups(places, "van", executor=executor)) == expected

    places.to_pickle("visits.pickle")
    with open("unguarded.py", "w") as script:
        script.write(
            "import json, sys, pandas, tspgeo\n"
            "routes = tspgeo.route_groups(pandas.read_pickle('visits.pickle'), 'van', jobs=2)\n"
            "assert 'loky' in sys.modules\n"
            "print(json.dumps([route.order.tolist() for route in routes.values()]))\n"
        )
    result = python("unguarded.py")
    assert (json.loads(result.out), result.err) == (list(expected.values()), "")


def test_workers_get_arrays_and_no_attributes(town):
    sent = []

    class Recording(Executor):
        def submit(self, function, *arguments):
            sent.append(pickle.dumps((function, arguments)))
            future = Future()
            future.set_result(function(*arguments))
            return future

    places = town(8, van=["north", "south"] * 4, client="Confidential")
    assert len(tspgeo.route_groups(places, "van", executor=Recording())) == 2
    assert sent
    assert not any(word in b"".join(sent) for word in (b"Confidential", b"north", b"pandas"))


@pytest.mark.parametrize(("jobs", "total"), [(1, 6), (2, 12), (3, 18)])
def test_groups_share_one_time_limit(town, monkeypatch, jobs, total):
    limits = []

    def use_it_all(problem, *, time_limit, **_):
        limits.append(time_limit)
        return replace(tspgeo.solvers.solve.solve_problem(problem), seconds=time_limit)

    monkeypatch.setattr(methods, "solve_problem", use_it_all)
    places = town(15, van=np.arange(15) % 5)
    with ThreadPoolExecutor(jobs) as executor:
        tspgeo.route_groups(places, "van", time_limit=6, executor=executor)
    assert (len(limits), sum(limits)) == (5, pytest.approx(total))
    assert 1 < min(limits) <= max(limits) <= 6


def test_an_error_names_its_group(town):
    costs = np.ones((4, 4))
    costs[2, 3] = np.inf
    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            with pytest.raises(tspgeo.NoRouteError, match=r"^van b: "):
                tspgeo.route_groups(
                    town(4, van=list("aabb")), "van", matrix=costs, executor=executor
                )


@pytest.mark.parametrize(
    "where",
    [
        {"executor": "threads"},
        {"executor": ThreadPoolExecutor},
        {"executor": Executor(), "scheduler": "tcp://127.0.0.1:1"},
        {"scheduler": ""},
    ],
)
def test_what_is_not_an_executor(town, where):
    with pytest.raises(tspgeo.InputError, match=r"executor|scheduler"):
        tspgeo.route_groups(town(2), "name", **where)
