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
from tspgeo.cli import run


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

    monkeypatch.setattr(run, "read_stops", interrupt)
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
