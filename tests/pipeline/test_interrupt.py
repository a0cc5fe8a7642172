"""Ctrl-C and the progress bar."""

import os
import select
import signal
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pytest

import tspgeo
from tspgeo import maps
from tspgeo.cli import run
from tspgeo.plans.insertions import Insertions
from tspgeo.plans.trips import GroupPlan


@pytest.fixture
def interrupting():
    """A solver that is interrupted on its third call."""
    calls = []

    def solver(problem, *, time_limit, seed):
        calls.append(problem)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return np.arange(len(problem))

    tspgeo.register_solver("interrupting", solver)
    return calls


def test_groups_not_yet_begun_get_their_insertion_route(town, interrupting):
    places = town(40, van=np.arange(40) // 8)
    with pytest.warns(tspgeo.TspGeoWarning, match="Interrupted"):
        routes = tspgeo.route_groups(places, "van", solver="interrupting")
    assert len(interrupting) == 3
    assert [route.interrupted for route in routes.values()] == [False, False, True, True, True]
    assert routes[1].order.tolist() == list(range(8, 16))
    assert routes[4].cost == routes[4].insertion_cost


def test_before_there_is_a_route_nothing_is_written(cli, folder, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(run, "read_places", interrupt)
    result = cli("route", "cities.csv")
    assert (result.status, result.out) == (130, "")
    assert not list(folder.glob("*_route.*"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("options", "awaited"),
    [([], b"Best so far"), (["--group-by", "van", "--jobs", "2"], b"0:00:03")],
    ids=["one route", "groups"],
)
def test_on_a_terminal_ctrl_c_keeps_the_best_route(town, options, awaited):
    town(4000, van=np.arange(4000) % 4).to_file("visits.gpkg")
    screen, terminal = os.openpty()
    arguments = ["visits.gpkg", "--time-limit", "600", "--stops", "stops.gpkg", "--no-map"]
    with subprocess.Popen(
        [sys.executable, "-m", "tspgeo", "route", *arguments, *options],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        start_new_session=True,
        # A job that a shell starts in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            shown, sent = b"", False
            while process.poll() is None:
                if select.select([screen], [], [], 0.1)[0]:
                    shown += os.read(screen, 65536)
                if awaited in shown and not sent:
                    os.killpg(process.pid, signal.SIGINT)  # as a terminal does: workers too
                    sent = True
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
        assert process.returncode == 130, shown
        assert b"(interrupted)" in process.stdout.read()
    assert b"Traceback" not in shown
    assert gpd.read_file("stops.gpkg")["name"].nunique() == 4000


@pytest.fixture
def press_ctrl_c(monkeypatch):
    """Have a real Ctrl-C arrive just before the first call of a function."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)

    def press(owner, name, times=1):
        function, presses = getattr(owner, name), iter(range(times))

        def interrupted(*arguments, **keywords):
            for _ in presses:
                signal.raise_signal(signal.SIGINT)
            return function(*arguments, **keywords)

        monkeypatch.setattr(owner, name, interrupted)

    yield press
    assert signal.signal(signal.SIGINT, earlier) is signal.default_int_handler


@pytest.mark.parametrize(
    ("owner", "name"), [(Insertions, "obstacle"), (GroupPlan, "overview"), (os, "replace")]
)
def test_after_the_search_a_first_ctrl_c_waits_for_the_files(cli, town, press_ctrl_c, owner, name):
    town(6).to_file("day.gpkg")
    press_ctrl_c(owner, name)
    result = cli("plan", "day.gpkg", "--drivers", 2, "--max-stops", 2, "-o", "{group}.csv")
    assert result.status == 130
    assert "Ctrl-C again" in result.err
    assert all(name in result.out for name in ("Driver 1.csv", "Driver 2.csv", "day_plan.html"))
    assert len(gpd.read_file("day_unserved.csv")) == 1


def test_a_second_ctrl_c_replaces_nothing_and_says_so(cli, folder, press_ctrl_c):
    for name in ("cities_route.geojson", "cities_route.html"):
        (folder / name).touch()
    press_ctrl_c(maps, "save_map", times=2)
    result = cli("route", "cities.csv")
    assert (result.status, result.out) == (130, "")
    assert "old: cities_route.geojson, cities_route.html" in result.err
    assert result.err.endswith("Interrupted.\n")
    assert (folder / "cities_route.geojson").read_bytes() == b""


def test_in_python_a_late_ctrl_c_still_returns_the_result(town, press_ctrl_c):
    press_ctrl_c(GroupPlan, "overview")
    with pytest.warns(tspgeo.TspGeoWarning, match="Interrupted after the search"):
        assert len(tspgeo.plan(town(6), drivers=2)) == 2
