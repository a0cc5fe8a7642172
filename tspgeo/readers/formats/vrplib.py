"""VRPLIB instances: TSPLIB's nodes and costs, with depots, vehicles, loads and windows."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from vrplib.parse import parse_vrplib

from tspgeo.arrays import Floats, Ints
from tspgeo.errors import InputError
from tspgeo.readers.formats import tsplib
from tspgeo.readers.formats.classic_vrp import as_vrplib
from tspgeo.readers.layer import Layer, ReadOptions, damaged
from tspgeo.readers.text import decode
from tspgeo.stops import FileFleet
from tspgeo.wording import shorten

_KIND = "a VRPLIB file"
_TYPES = re.compile(r"A?TSP(TW)?|M-?TSP|(A|D|MD|HF|O)?C?O?VRP(TW)?")
_FOR_TSPLIB = {"NODE_COORD", "EDGE_WEIGHT", "DISPLAY_DATA", "FIXED_EDGES", "EDGE_DATA"}
_DESCRIPTIVE = {"NAME", "COMMENT", "TYPE", "DIMENSION", "BEST_KNOWN", "OPTIMAL_VALUE", "EOF"}
# The option that each limit on a vehicle stands for. DISTANCE includes the service times.
_VEHICLE_LIMITS = {
    "capacity": "capacity",
    "distance": "max_time",
    "vehicles_max_duration": "max_time",
    "vehicles_max_distance": "max_length",
}
_KNOWN = {*_VEHICLE_LIMITS, "vehicles", "salesmen", "vehicles_depot", "depot"}
_KNOWN |= {"demand", "service_time", "time_window"}
_MOST_NODES_TRUNCATED = 3000  # truncated costs need a full matrix


def read_vrplib(path: Path, options: ReadOptions) -> Layer:
    name = options.name
    text = decode(path.read_bytes(), options.encoding, name)
    entries, sections = tsplib.parse(as_vrplib(text, name))
    kind = entries.get("TYPE", "CVRP")
    if not _TYPES.fullmatch(kind):
        raise InputError(
            f"{name} is of TYPE {shorten(kind)}, which cannot be planned. Capacities, time "
            "windows, several depots and open routes can, such as CVRP, VRPTW and MDVRPTW."
        )
    layer = tsplib.tsplib_layer(entries, sections, options)
    nodes = layer.frame["node"].to_numpy()
    parts = _parts(entries, sections, nodes, name)
    size = len(nodes)
    limits: dict[str, Any] = {}
    columns: dict[str, Floats] = {}
    if "demand" in parts:
        demands = _numbers(parts, "demand", size, name).T
        limits["load"] = ["demand", *(f"demand_{at + 1}" for at in range(1, len(demands)))]
        columns |= dict(zip(limits["load"], demands, strict=True))
    if "time_window" in parts:
        columns["opens"], columns["closes"] = _numbers(parts, "time_window", size, name, 2).T
        limits |= {"opens": "opens", "closes": "closes"}
    if "service_time" in parts:
        columns["stop_time"] = _numbers(parts, "service_time", size, name, 1)[:, 0]
        limits["stop_time"] = "stop_time"
    for position, (title, values) in enumerate(columns.items(), 1):
        is_whole = (values == np.round(values)).all() and np.abs(values).max() < 2**53
        layer.frame.insert(position, title, values.astype(np.int64) if is_whole else values)

    depots = _nodes(np.ravel(parts.get("depot", nodes[0] - 1)) + 1, nodes, "DEPOT_SECTION", name)
    if not depots:
        raise damaged(name, _KIND, "DEPOT_SECTION is empty")
    limits |= _vehicles(parts, kind, limits.get("load", []), nodes, name)
    layer.fleet = FileFleet(limits, tuple(depots), open="OVRP" in kind or "OCVRP" in kind)
    if layer.rounding == "nearest":
        _choose_rounding(layer, has_windows="opens" in limits, depots=len(depots))
    return layer


def _parts(entries: dict[str, str], sections: dict[str, str], nodes: Ints, name: str) -> Any:
    """What vrplib reads of the file, other than the nodes and their costs.

    It drops each row's number, so the rows are put in order for it.
    """
    own = {
        key: value
        for key, value in entries.items()
        if key not in _DESCRIPTIVE and not key.startswith(tuple(_FOR_TSPLIB))
    }
    bodies = {
        title: body
        for full, body in sections.items()
        if (title := full.removesuffix("_SECTION")) not in _FOR_TSPLIB
    }
    if unknown := [title for title in (*own, *bodies) if title.lower() not in _KNOWN]:
        raise InputError(
            f"{name} has {shorten(unknown[0])}, which a plan cannot honour. "
            "Remove it to plan the rest."
        )
    lines = [f"{key}: {value}" for key, value in own.items()]
    try:
        for title, body in bodies.items():
            rows = body.split() if title == "DEPOT" else _in_order(body, title, nodes, name)
            lines += [f"{title}_SECTION", *rows]
        return parse_vrplib("\n".join(lines), compute_edge_weights=False)
    except InputError:
        raise
    except (ValueError, TypeError, RuntimeError) as error:
        raise damaged(name, _KIND, error) from None


def _in_order(body: str, title: str, nodes: Ints, name: str) -> list[str]:
    rows = [line for line in map(str.strip, body.splitlines()) if line not in ("", "-1")]
    numbers = [int(row.split()[0]) for row in rows]
    is_for_nodes = title in ("DEMAND", "SERVICE_TIME", "TIME_WINDOW")
    if sorted(numbers) != (nodes.tolist() if is_for_nodes else list(range(1, len(rows) + 1))):
        what = "node" if is_for_nodes else "vehicle"
        raise damaged(name, _KIND, f"{title}_SECTION does not have one row for each {what}")
    return [row for _, row in sorted(zip(numbers, rows, strict=True))]


def _numbers(parts: Any, key: str, count: int, name: str, width: int | None = None) -> Floats:
    """A row for each node or vehicle. One value in the specification is for all of them."""
    try:
        values = np.asarray(parts[key], float)
        values = (
            np.full((count, 1), values) if values.ndim == 0 else values.reshape(len(values), -1)
        )
    except ValueError:
        values = np.empty((0, 0))
    is_whole = len(values) == count and values.shape[1] == (width or values.shape[1]) > 0
    if not is_whole or not np.isfinite(values).all():
        raise damaged(name, _KIND, f"{key.upper()} has a missing, extra or unreadable number")
    return values


def _nodes(numbers: np.ndarray, nodes: Ints, title: str, name: str) -> list[str]:
    """The nodes as `--start` names them."""
    for number in numbers[~np.isin(numbers, nodes)]:
        raise damaged(name, _KIND, f"{title} names the node {number:g}, which does not exist")
    return [f"node={int(number)}" for number in numbers]


def _vehicles(parts: Any, kind: str, loads: list[str], nodes: Ints, name: str) -> dict[str, Any]:
    """The options for the vehicles. Those that differ among them become a table of drivers."""
    listed = [
        len(parts[key]) for key in (*_VEHICLE_LIMITS, "vehicles_depot") if np.ndim(parts.get(key))
    ]
    is_tour = kind.removeprefix("A").startswith("TSP")
    count = parts.get("vehicles", parts.get("salesmen", listed[0] if listed else is_tour or None))
    if count is not None and not (isinstance(count, int) and count >= 1):
        raise damaged(name, _KIND, "VEHICLES is not a whole number from 1")
    limits: dict[str, Any] = {} if count is None else {"drivers": int(count)}
    table: dict[str, Any] = {}
    for key, option in _VEHICLE_LIMITS.items():
        if key not in parts or (option == "capacity" and not loads):
            continue
        if not np.ndim(parts[key]):
            limits[option] = _numbers(parts, key, 1, name).item()
            continue
        titles = [f"capacity {load}" for load in loads] if option == "capacity" else [option]
        table |= dict(
            zip(titles, _numbers(parts, key, count or 1, name, len(titles)).T, strict=True)
        )
    if "vehicles_depot" in parts:
        starts = _numbers(parts, "vehicles_depot", count or 1, name, 1)[:, 0]
        table["start"] = _nodes(starts, nodes, "VEHICLES_DEPOT_SECTION", name)
    return limits | ({"drivers": pd.DataFrame(table)} if table else {})


def _choose_rounding(layer: Layer, *, has_windows: bool, depots: int) -> None:
    """Files say EUC_2D whatever their published values assume, so follow each set's custom."""
    xy = layer.frame.get_coordinates().to_numpy()
    is_classic = depots == 1 and bool((xy == np.round(xy)).all())
    if is_classic and not has_windows:
        return
    layer.rounding, note = None, "Legs are not rounded."
    if is_classic and len(xy) <= _MOST_NODES_TRUNCATED:
        squares = np.square(xy[:, None] - xy).sum(axis=-1)
        layer.matrix = np.floor(np.sqrt(100 * squares)) / 10
        note = (
            "Legs are truncated to one decimal, as is usual with time windows. "
            "--distance planar leaves them exact."
        )
    layer.notes[:] = [text for text in layer.notes if not text.startswith("Costs follow")] + [note]
