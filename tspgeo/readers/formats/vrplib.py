"""VRPLIB instances: TSPLIB's nodes and costs, with depots, vehicles and the rules of a day.

The sections mean what they mean to PyVRP. Each becomes a column of the stops or of the drivers.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.cells.numbers import parse_numbers
from tspgeo.errors import InputError
from tspgeo.readers.formats import tsplib
from tspgeo.readers.formats.classic_vrp import as_vrplib
from tspgeo.readers.layer import Layer, ReadOptions, damaged
from tspgeo.readers.text import decode
from tspgeo.solvers.fleet.problem import MAX_VEHICLES
from tspgeo.stops import FileFleet
from tspgeo.wording import shorten

_KIND = "a VRPLIB file"
_TYPES = re.compile(r"A?TSP(TW)?|M-?TSP|PDP(TW)?|(A|D|MD|HF|O|MT|SD)*C?O?VRP([SM]?PD)?(TWR?)?")
_FOR_TSPLIB = ("NODE_COORD", "EDGE_WEIGHT", "DISPLAY_DATA", "FIXED_EDGES", "EDGE_DATA")
_DESCRIPTIVE = {"NAME", "COMMENT", "TYPE", "DIMENSION", "BEST_KNOWN", "OPTIMAL_VALUE", "EOF"}
# The option that each limit on a vehicle stands for. DISTANCE includes the service times.
_LIMITS = {
    "DISTANCE": "max_time",
    "VEHICLES_MAX_DURATION": "max_time",
    "VEHICLES_MAX_DISTANCE": "max_length",
}
_COSTS = {"VEHICLES_FIXED_COST": "fixed cost", "VEHICLES_UNIT_DISTANCE_COST": "cost per km"}
_ALLOWED, _RELOADS, _PAIRS = (
    "VEHICLES_ALLOWED_CLIENTS",
    "VEHICLES_RELOAD_DEPOT",
    "PICKUP_AND_DELIVERY",
)
_OF_VEHICLES = (*_LIMITS, *_COSTS, _ALLOWED, _RELOADS, "CAPACITY", "VEHICLES_DEPOT")
_OF_NODES = (
    "DEMAND",
    "LINEHAUL",
    "BACKHAUL",
    "SERVICE_TIME",
    "TIME_WINDOW",
    "RELEASE_TIME",
    _PAIRS,
)
_KNOWN = {*_OF_VEHICLES, *_OF_NODES, "VEHICLES", "SALESMEN", "DEPOT", "VEHICLES_MAX_RELOADS"}
_MOST_NODES_TRUNCATED = 3000  # truncated costs need a full matrix
_MOST_LISTED_VEHICLES = 100_000


class _Instance:
    """The entries and sections of a file, other than the nodes and their costs."""

    def __init__(self, entries: dict[str, str], sections: dict[str, str], nodes: Ints, name: str):
        self.kind, self.nodes, self.name = entries.get("TYPE", "CVRP"), nodes, name
        self.entries = {
            key: value
            for key, value in entries.items()
            if key not in _DESCRIPTIVE and not key.startswith(_FOR_TSPLIB)
        }
        self.sections = {
            title: [row for row in map(str.split, body.splitlines()) if row not in ([], ["-1"])]
            for full, body in sections.items()
            if (title := full.removesuffix("_SECTION")) not in _FOR_TSPLIB
        }
        for title in (*self.entries, *self.sections):
            if title not in _KNOWN:
                raise self.refusal(shorten(title))
            if title in self.entries and title in self.sections:
                raise self.damaged(f"it has both {title} and {title}_SECTION")

    def __contains__(self, title: str) -> bool:
        return title in self.entries or title in self.sections

    def refusal(self, what: str) -> InputError:
        return InputError(
            f"{self.name} has {what}, which a plan cannot honour. Remove it to plan the rest."
        )

    def damaged(self, cause: str) -> InputError:
        return damaged(self.name, _KIND, cause)

    def numbers(self, words: Sequence[str], title: str) -> Floats:
        values = parse_numbers(words, grouping=False)
        if not np.isfinite(values).all():
            raise self.damaged(f"{title} has an unreadable number")
        return values

    def rows(self, title: str, count: int) -> list[list[str]]:
        """A row for each node or vehicle, in order. One value in the entries is for all of them."""
        if title in self.entries:
            return [[self.entries[title]]] * count
        rows, what = self.sections[title], "node" if title in _OF_NODES else "vehicle"
        numbers = self.numbers([row[0] for row in rows], title)
        wanted = self.nodes if what == "node" else np.arange(1, count + 1)
        if not np.array_equal(np.sort(numbers), wanted):
            raise self.damaged(f"{title}_SECTION does not have one row for each {what}")
        return [rows[at][1:] for at in np.argsort(numbers).tolist()]

    def columns(self, title: str, count: int, width: int | None = None) -> Floats:
        """Shape (width, count)."""
        rows = self.rows(title, count)
        if not rows[0] or {len(row) for row in rows} != {width or len(rows[0])}:
            raise self.damaged(f"{title} has a missing or extra number")
        return self.numbers([word for row in rows for word in row], title).reshape(count, -1).T

    def positions(self, numbers: Floats, title: str) -> Ints:
        """Where the nodes with these numbers are."""
        for number in numbers[~np.isin(numbers, self.nodes)]:
            raise self.damaged(f"{title}_SECTION names the node {number:g}, which does not exist")
        return np.searchsorted(self.nodes, numbers)

    def listed_nodes(self, title: str, count: int) -> list[Ints]:
        """For each vehicle, the positions of the nodes in its row."""
        return [self.positions(self.numbers(row, title), title) for row in self.rows(title, count)]


def read_vrplib(path: Path, options: ReadOptions) -> Layer:
    name = options.name
    text = decode(path.read_bytes(), options.encoding, name)
    entries, sections = tsplib.parse(as_vrplib(text, name))
    kind = entries.get("TYPE", "CVRP")
    # With no list of allowed clients, SD stands for split deliveries.
    if not _TYPES.fullmatch(kind) or ("SD" in kind and f"{_ALLOWED}_SECTION" not in sections):
        raise InputError(
            f"{name} is of TYPE {shorten(kind)}, which cannot be planned. Types such as CVRP, "
            "VRPTW, MDVRPTW, HFVRP, MTVRPTWR, VRPSPD and PDPTW can."
        )
    layer = tsplib.tsplib_layer(entries, sections, options)
    instance = _Instance(entries, sections, layer.frame["node"].to_numpy(), name)
    depots = _depots(instance)
    columns, defaults = _stop_columns(instance)
    defaults |= _vehicles(instance, depots, columns, defaults, layer)
    for position, (title, values) in enumerate(columns.items(), 1):
        is_whole = values.dtype == float and (values % 1 == 0).all() and abs(values).max() < 2**53
        layer.frame.insert(position, title, values.astype(np.int64) if is_whole else values)
    is_open = "OVRP" in kind or "OCVRP" in kind
    layer.fleet = FileFleet(defaults, tuple(_as_starts(instance, depots)), open=is_open)
    if layer.rounding == "nearest":
        is_exact = any(title in instance for title in (*_COSTS, _PAIRS, "BACKHAUL"))
        _choose_rounding(
            layer, has_windows="opens" in columns, is_exact=is_exact or len(depots) > 1
        )
    return layer


def _depots(instance: _Instance) -> Ints:
    if "DEPOT" not in instance:
        return np.zeros(1, np.int64)
    rows = instance.sections.get("DEPOT", [[instance.entries.get("DEPOT", "")]])
    words = [word for row in rows for word in row if word != "-1"]
    if not words:
        raise instance.damaged("DEPOT_SECTION is empty")
    return instance.positions(instance.numbers(words, "DEPOT_SECTION"), "DEPOT")


def _as_starts(instance: _Instance, positions: Ints) -> list[str]:
    """The nodes as `--start` names them."""
    return [f"node={number}" for number in instance.nodes[positions].tolist()]


def _stop_columns(instance: _Instance) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """The stops' columns, and the options that name them."""
    size = len(instance.nodes)
    columns: dict[str, np.ndarray] = {}
    for first, second in [("DEMAND", "LINEHAUL"), *((_PAIRS, other) for other in _OF_NODES[:5])]:
        if first in instance and second in instance:
            raise instance.refusal(f"{second} beside {first}_SECTION")
    if _PAIRS in instance:
        columns = _pickups_and_deliveries(instance)
    for title, name in (("DEMAND", "demand"), ("LINEHAUL", "demand"), ("BACKHAUL", "backhaul")):
        for kind, values in enumerate(instance.columns(title, size) if title in instance else ()):
            columns[f"{name}_{kind + 1}" if kind else name] = values
    if "TIME_WINDOW" in instance:
        columns["opens"], columns["closes"] = instance.columns("TIME_WINDOW", size, 2)
    for title, name in (("SERVICE_TIME", "stop_time"), ("RELEASE_TIME", "ready")):
        if title in instance:
            (columns[name],) = instance.columns(title, size, 1)
    named = ("opens", "closes", "stop_time", "ready", "pair")
    defaults: dict[str, Any] = {name: name for name in named if name in columns}
    for option, prefix in (("load", "demand"), ("collect", "backhaul")):
        if names := [name for name in columns if name.startswith(prefix)]:
            defaults[option] = names
    return columns, defaults


def _pickups_and_deliveries(instance: _Instance) -> dict[str, np.ndarray]:
    """A row is a demand, a window, a service time, a pickup and a delivery.

    The last two are amounts in a VRPSPD, and otherwise the nodes at the other end of a pair.
    """
    size = len(instance.nodes)
    demand, opens, closes, stop_time, pickup, delivery = instance.columns(_PAIRS, size, 6)
    times = {"opens": opens, "closes": closes, "stop_time": stop_time}
    if re.search("[SM]PD", instance.kind):
        return {"demand": delivery, "backhaul": pickup} | (
            times if closes.any() else {"stop_time": stop_time}
        )
    pickups = np.flatnonzero(delivery)
    deliveries = instance.positions(delivery[pickups], _PAIRS)
    named = np.zeros(size)
    named[deliveries] = instance.nodes[pickups]
    is_whole = (named == pickup).all() and len(set(deliveries)) == len(deliveries)
    if not is_whole or pickup[pickups].any():
        raise instance.damaged("a pickup and its delivery do not name each other")
    if (demand[pickups] < 0).any() or (abs(demand[deliveries]) != demand[pickups]).any():
        raise instance.damaged("a delivery's demand is not that of its pickup")
    pair = np.full(size, None, object)
    pair[pickups] = pair[deliveries] = [
        f"{first}-{second}" for first, second in instance.nodes[np.c_[pickups, deliveries]].tolist()
    ]
    received = np.where(pickup != 0, abs(demand), np.where(delivery != 0, 0, demand))
    return {
        "demand": received,
        "backhaul": np.where(delivery != 0, demand, 0),
        "pair": pair,
    } | times


def _vehicle_count(instance: _Instance) -> int | None:
    for title in ("VEHICLES", "SALESMEN"):
        if title in instance:
            if not re.fullmatch(r"0*[1-9][0-9]{0,17}", count := instance.entries.get(title, "")):
                raise instance.damaged(f"{title} is not a whole number from 1")
            return int(count)
    listed = [len(instance.sections[title]) for title in _OF_VEHICLES if title in instance.sections]
    if 0 in listed:
        raise instance.damaged("a section for the vehicles is empty")
    return listed[0] if listed else 1 if instance.kind.removeprefix("A").startswith("TSP") else None


def _vehicles(
    instance: _Instance,
    depots: Ints,
    columns: dict[str, np.ndarray],
    defaults: dict[str, Any],
    layer: Layer,
) -> dict[str, Any]:
    """The options for the vehicles. What may differ among them becomes a table of drivers."""
    stated = _vehicle_count(instance)
    found: dict[str, Any] = {} if stated is None else {"drivers": stated}
    # As in PyVRP, a file with no VEHICLES has one for each customer.
    count = min(stated or max(len(instance.nodes) - len(depots), 1), _MOST_LISTED_VEHICLES)
    table: dict[str, Any] = {}
    loads = defaults.get("load") or defaults.get("collect")
    if "CAPACITY" in instance.entries and loads:
        found["capacity"] = [instance.columns("CAPACITY", 1).item()] * len(loads)
    elif "CAPACITY" in instance and loads:
        capacities = instance.columns("CAPACITY", count, len(loads))
        table |= {f"capacity {load}": own for load, own in zip(loads, capacities, strict=True)}
    for option in dict.fromkeys(_LIMITS.values()):
        if titles := [own for own in _LIMITS if _LIMITS[own] == option and own in instance]:
            lowest = np.min([instance.columns(title, count, 1)[0] for title in titles], axis=0)
            if set(titles) <= set(instance.entries):
                found[option] = float(lowest[0])
            else:
                table[option] = lowest
    if any(title in instance for title in _COSTS):
        table["cost per km"] = np.ones(count)
        table |= {
            _COSTS[own]: instance.columns(own, count, 1)[0] for own in _COSTS if own in instance
        }
    starts = depots[np.arange(count) % len(depots)]
    if "VEHICLES_DEPOT" in instance:
        starts = instance.positions(
            instance.columns("VEHICLES_DEPOT", count, 1)[0], "VEHICLES_DEPOT"
        )
    if (reloads := _reloads(instance, starts)).all():
        found["reload"] = 0
    elif reloads.any():
        table["reload"] = np.where(reloads, 0, np.nan)
    if _ALLOWED in instance:
        columns["needs"], table["skills"] = _skills(instance, depots, count)
        found["needs"] = "needs"
    if table or "VEHICLES_DEPOT" in instance:
        if len(depots) > 1 or "VEHICLES_DEPOT" in instance:
            table["start"] = _as_starts(instance, starts)
        found["drivers"] = _without_surplus(pd.DataFrame(table), layer)
    return found


def _reloads(instance: _Instance, starts: Ints) -> Flags:
    """Which vehicles may reload. They do so at their own depot, as often as they like."""
    may_reload = np.full(len(starts), "MT" in instance.kind and _RELOADS not in instance)
    if _RELOADS in instance:
        for vehicle, depots in enumerate(instance.listed_nodes(_RELOADS, len(starts))):
            if (depots != starts[vehicle]).any():
                raise instance.refusal(f"a {_RELOADS} other than a vehicle's own depot")
            may_reload[vehicle] = len(depots) > 0
    if "VEHICLES_MAX_RELOADS" in instance:
        (most,) = instance.columns("VEHICLES_MAX_RELOADS", len(starts), 1)
        may_reload &= most > 0
        if (most[may_reload] < len(instance.nodes) - 2).any():
            raise instance.refusal("'VEHICLES_MAX_RELOADS'")
    return may_reload


def _skills(instance: _Instance, depots: Ints, count: int) -> tuple[np.ndarray, list[str]]:
    """The customers that allow the same vehicles need one skill, which only those vehicles have."""
    allowed = np.zeros((len(instance.nodes), count), bool)
    for vehicle, positions in enumerate(instance.listed_nodes(_ALLOWED, count)):
        allowed[positions, vehicle] = True
    allowed[depots] = True
    classes, class_of = np.unique(allowed, axis=0, return_inverse=True)
    names = [None if own.all() else f"class {number}" for number, own in enumerate(classes, 1)]
    skills = [
        ", ".join(filter(None, (names[at] for at in np.flatnonzero(own)))) for own in classes.T
    ]
    return np.array(names, object)[class_of.ravel()], skills


def _without_surplus(table: pd.DataFrame, layer: Layer) -> pd.DataFrame:
    """A file that sets no limit on a kind of vehicle lists one of it for each customer."""
    if len(table) <= MAX_VEHICLES:
        return table
    kinds = table.groupby(list(table), dropna=False)
    ranks = kinds.cumcount().to_numpy()
    most = int(np.sort(ranks)[MAX_VEHICLES])
    if most == 0:
        return table  # which is then refused for its size
    layer.notes.append(f"At most {most:,} vehicles of each kind are used.")
    return table.assign(name=table.index + 1)[ranks < most].reset_index(drop=True)


def _choose_rounding(layer: Layer, *, has_windows: bool, is_exact: bool) -> None:
    """Files say EUC_2D whatever their published values assume, so follow each set's custom."""
    xy = layer.frame.get_coordinates().to_numpy()
    is_classic = not is_exact and bool((xy == np.round(xy)).all())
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
