"""Describe and store what release 0.2.0 added: plans, street routes with directions, and routers.

Run `python survey_plans.py FOLDER` with that release installed to record what it promises.
"""

import gzip
import inspect
import json
import pickle
import runpy
import sys
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import tspgeo

survey = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("survey.py"))))

DEPOT = "4.80,45.705"
RULES = {"load": "kg", "opens": "from", "closes": "until", "importance": "rank"}


def orders():
    """Six orders. No vehicle can carry the one for Ff."""
    return (
        survey.places()
        .rename(columns={"driver": "area"})
        .assign(kg=[10, 20, 30, 10, 20, 900], rank=[1, 2, 1, 1, 3, 1], phone="+33 4 00 00 00 00")
        .assign(**{"from": ["8:00", "9:00", None] * 2, "until": ["12:00", "13:00", None] * 2})
    )


def drivers():
    return pd.DataFrame(
        {
            "name": ["Van", "Bike", "Late"],
            "start": DEPOT,
            "end": [DEPOT, "open", DEPOT],
            "capacity": [60, 40, 5],
            "hours": ["8:00-16:00", "8:30-14:00", "20:00-21:00"],
        }
    )


def streets():
    xs, ys = (4.80, 4.81, 4.82), (45.7, 45.705, 45.71)
    lines = [[(x, y) for x in xs] for y in ys] + [[(x, y) for y in ys] for x in xs]
    return gpd.GeoDataFrame(
        {"name": [f"Rue {letter}" for letter in "ABCDÉF"], "highway": "residential"},
        geometry=[shapely.LineString(line) for line in lines],
        crs=4326,
    )


class Crow(tspgeo.Router):
    """A router as the manual of 0.2.0 tells a user to write one."""

    def __init__(self, options):
        self.mode = options.mode

    def table(self, sources, targets):
        metres = 1e5 * np.linalg.norm(sources[:, None] - targets[None], axis=2)
        return metres, metres / 10

    def legs(self, points):
        return [tspgeo.RouterLeg(points[at : at + 2]) for at in range(len(points) - 1)]


def results():
    costs = np.random.default_rng(0).integers(1, 99, (6, 6))
    timed = {"start": DEPOT, "leave": "8:00", "stop_time": "5min", "speed": "30km/h"}
    driven = {"network": streets(), "speed": "30km/h"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tspgeo.TspGeoWarning)
        return {
            "plan": tspgeo.plan(orders(), drivers=drivers(), stop_time="5min", **driven, **RULES),
            "plan_in_groups": tspgeo.plan(
                orders(), group_by="area", drivers=2, capacity=50, **timed, **RULES
            ),
            "plan_of_nothing": tspgeo.plan(orders(), drivers=2, capacity=1, **timed, **RULES),
            "plan_by_matrix": tspgeo.plan(orders(), matrix=costs, start="Aa", max_stops=3),
            "route_on_streets": tspgeo.route(orders(), **driven),
        }


def members(kind):
    """The public members of a protocol, such as `Router`, with each method's parameters."""
    return {
        name: survey.parameters(member) if inspect.isfunction(member) else None
        for name, member in vars(kind).items()
        if name[0] != "_"
    }


def key_types(value, path=""):
    """The type of every key of a JSON value, at any depth."""
    if isinstance(value, list):
        return {path: "list"} | (key_types(value[0], f"{path}[]") if value else {})
    if not isinstance(value, dict):
        return {path: type(value).__name__}
    return {
        name: kind
        for key, item in value.items()
        for name, kind in key_types(item, f"{path}.{key}").items()
    }


def json_records(folder):
    orders().to_file(folder / "orders.geojson")
    streets().to_file(folder / "streets.geojson")
    common = (folder / "orders.geojson", "--json", "--no-map", "-o", folder / "out.geojson")
    plan = ("plan", *common, "--start", DEPOT, "--speed", "30km/h", "--leave", "8:00")
    plan += ("--drivers", 2, "--load", "kg", "--capacity", 60)
    commands = {
        "route": ("route", *common, "--network", folder / "streets.geojson", "--speed", "30km/h"),
        "plan": plan,
        "plan_in_groups": (*plan, "--group-by", "area"),
    }
    return {name: key_types(json.loads(survey.run(*line)[1])) for name, line in commands.items()}


def columns(layer):
    return json.loads(layer.to_wkt().reset_index().to_json(orient="columns"))


def layers(result):
    names = [name for name in ("line", "stops", "legs", "unserved") if hasattr(result, name)]
    return {name: columns(getattr(result, name)) for name in names}


def figures(result):
    """Every public member that is a plain value, also for each driver's route."""
    values = {name: getattr(result, name) for name in dir(result) if name[0] != "_"}
    plain = {
        name: value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        for name, value in values.items()
        if isinstance(value, int | float | str | list | np.ndarray | np.generic | None)
    }
    if isinstance(result, Mapping):
        plain["routes"] = {str(key): figures(route) for key, route in result.items()}
    return json.loads(json.dumps(plain, default=str))


def geopackage(path):
    names = gpd.list_layers(path).dropna()["name"]  # a table of styles has no geometry
    return {name: columns(gpd.read_file(path, layer=name)) for name in names}


def record(folder):
    made = results()
    for name, result in made.items():
        packed = gzip.compress(pickle.dumps(result, protocol=4), mtime=0)
        (folder / f"{name}.pickle.gz").write_bytes(packed)
    made["plan"].to_file(folder / "plan.xlsx")
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch) / "plan.gpkg"
        orders().to_file(package, layer="customers")
        made["plan"].to_file(package)
        (folder / "plan.gpkg.gz").write_bytes(gzip.compress(package.read_bytes(), mtime=0))
        interface = {
            "names": {name: survey.public_name(getattr(tspgeo, name)) for name in tspgeo.__all__},
            "router": members(tspgeo.Router),
            "options": survey.command_options(),
            "json": json_records(Path(scratch)),
            "layers": {name: layers(result) for name, result in made.items()},
            "figures": {name: figures(result) for name, result in made.items()},
        }
    del interface["names"]["Router"]["parameters"]  # it is not called, so "router" describes it
    text = json.dumps(interface, ensure_ascii=False, separators=(",", ":"))
    (folder / "interface.json").write_text(text.replace('},"', '},\n"') + "\n", "utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
