import itertools
import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pytest
from pyproj import Geod

from tspgeo.cli import main
from tspgeo.readers import READERS
from tspgeo.solvers.solve import SOLVERS
from tspgeo.writers import WRITERS


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    def refused(self, *words, status=2):
        """Whether the run ended in one line of error that has these words."""
        *_, last = self.err.splitlines()
        assert (self.status, self.out) == (status, ""), self.err
        assert last.startswith("Error: ")
        assert "Traceback" not in self.err
        return all(word in last for word in words)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, sample_data):
    """Each test works in a folder of its own, and leaves no plugin registered."""
    for name in ("cities.geojson", "cities.csv"):
        shutil.copy(sample_data / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    for registry in (READERS, SOLVERS, WRITERS):
        monkeypatch.setattr(registry, "_registered", {})
    return tmp_path


@pytest.fixture
def cli(capsys):
    """The command, in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as exited:
            main([str(argument) for argument in arguments])
        return Run(exited.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def python():
    """A new Python process."""

    def run(*arguments, stdin=None, **environment):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            env=os.environ | {"PYTHONIOENCODING": "utf-8"} | environment,
            timeout=300,
        )
        return Run(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def layer():
    """Named points from coordinates."""

    def make(xy, crs="EPSG:4326", **columns):
        xy = np.asarray(xy, dtype=float)
        names = [f"p{number}" for number in range(len(xy))]
        points = gpd.points_from_xy(*xy.T)
        return gpd.GeoDataFrame({"name": names} | columns, geometry=points, crs=crs)

    return make


@pytest.fixture
def town(layer):
    """Random points in a few kilometres of Lyon."""

    def make(count, seed=0, **columns):
        xy = np.random.default_rng(seed).uniform([4.8, 45.7], [4.9, 45.8], (count, 2))
        return layer(xy, **columns)

    return make


@pytest.fixture
def geodesics():
    """Metres between every two rows of a layer."""

    def table(places):
        lon, lat = places.to_crs(4326).get_coordinates().to_numpy().T
        pairs = np.broadcast_arrays(lon[:, None], lat[:, None], lon, lat)
        return Geod(ellps="WGS84").inv(*(part.copy() for part in pairs))[2]

    return table


@pytest.fixture
def brute_force():
    def cheapest(costs, start=None, end=None, closed=True):
        orders = np.array(list(itertools.permutations(range(len(costs)))))
        for column, stop in ((0, start), (-1, end)):
            if stop is not None:
                orders = orders[orders[:, column] == stop]
        legs = costs[orders, np.roll(orders, -1, axis=1)]
        return (legs if closed else legs[:, :-1]).sum(axis=1).min()

    return cheapest
