"""Solomon's, Cordeau's, and Li and Lim's formats for fleet instances, rewritten as VRPLIB."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from tspgeo.errors import InputError
from tspgeo.readers.layer import damaged

_SOLOMON = re.compile(r"^\s*VEHICLE\s+NUMBER\s+CAPACITY\s+(\S+)\s+(\S+)\s+CUSTOMER\b", re.MULTILINE)
# The type, the vehicles, the customers and the depots; each depot's limits; the first customer.
_CORDEAU = re.compile(
    r"\s*[0-7](?:[ \t]+\d+){3}\s*?\n(?:[ \t]*[\d.]+[ \t]+[\d.]+\s*?\n)+"
    r"[ \t]*[01](?:[ \t]+[-\d.]+){6}"
)
# The vehicles, their capacity and their speed; then the depot, with no demand and no pair.
_LI_AND_LIM = re.compile(
    r"\s*\d+(?:[ \t]+[\d.]+){2}\s*?[\r\n]\s*0(?:[ \t]+[-\d.]+){2}[ \t]+0(?:[ \t]+[\d.]+){3}"
    r"[ \t]+0[ \t]+0[ \t]*[\r\n]"
)
_SEVERAL_DEPOTS, _SEVERAL_DEPOTS_WITH_WINDOWS = 2, 6
_MOST_VEHICLES = 100_000

Rows = Sequence[Sequence[str]]


def is_classic(text: str) -> bool:
    """Whether a text begins as one of these formats."""
    return bool(
        _CORDEAU.match(text) or _LI_AND_LIM.match(text) or _SOLOMON.search(text, endpos=1000)
    )


def as_vrplib(text: str, name: str) -> str:
    """A text in another format is returned as it is."""
    if solomon := _SOLOMON.search(text, endpos=1000):
        return _from_solomon(solomon[1], solomon[2], text[solomon.end() :], name)
    if _LI_AND_LIM.match(text):
        return _from_li_and_lim(text, name)
    return _from_cordeau(text, name) if _CORDEAU.match(text) else text


def _from_solomon(vehicles: str, capacity: str, table: str, name: str) -> str:
    """A row is a number, x, y, a demand, a window and a service time. The first is the depot."""
    rows = [row for row in _rows(table) if row[0] != "CUST"]
    if not rows or any(len(row) != 7 for row in rows):
        raise damaged(name, "in Solomon's format", "a customer does not have seven numbers")
    columns = {"NODE_COORD": (1, 2), "DEMAND": (3,), "TIME_WINDOW": (4, 5), "SERVICE_TIME": (6,)}
    head = ["TYPE: VRPTW", f"VEHICLES: {vehicles}", f"CAPACITY: {capacity}"]
    return "\n".join([*head, *_nodes(rows, columns)])


def _from_li_and_lim(text: str, name: str) -> str:
    """A row is a number, x, y, a demand, a window, a service time, a pickup and a delivery."""
    (vehicles, capacity, speed), *rows = _rows(text)
    rows = rows[:-1] if rows[-1] == ["-1"] else rows
    if any(len(row) != 9 for row in rows):
        raise damaged(name, "in Li and Lim's format", "a task does not have nine numbers")
    if not re.fullmatch(r"[01](?:\.0*)?", speed):  # 0 means that none is given
        raise InputError(f"{name} has a speed of {speed}, which a plan cannot honour. Set it to 1.")
    columns = {"NODE_COORD": (1, 2), "PICKUP_AND_DELIVERY": (3, 4, 5, 6, 7, 8)}
    head = ["TYPE: PDPTW", f"VEHICLES: {vehicles}", f"CAPACITY: {capacity}"]
    return "\n".join([*head, *_nodes(rows, columns)])


def _from_cordeau(text: str, name: str) -> str:
    """A row is a number, x, y, a service time, a demand and perhaps a window. Depots come last."""
    first, *rest = _rows(text)
    kind, vehicles, customers, depots = map(int, first)
    if kind not in (_SEVERAL_DEPOTS, _SEVERAL_DEPOTS_WITH_WINDOWS):
        raise InputError(
            f"{name} is Cordeau's type {kind}, which cannot be planned. Types 2 and 6, with "
            "several depots, can."
        )
    limits, rows = rest[:depots], rest[depots:]
    has_windows = kind == _SEVERAL_DEPOTS_WITH_WINDOWS
    is_whole = len(rows) == customers + depots and all(len(row) == 2 for row in limits)
    if not is_whole or any(len(row) < 7 + 2 * has_windows for row in rows):
        raise damaged(name, "in Cordeau's format", "its rows do not agree with its first line")
    if not 0 < vehicles * depots <= _MOST_VEHICLES:
        raise damaged(name, "in Cordeau's format", f"it has {vehicles * depots:,} vehicles")
    columns = {"NODE_COORD": (1, 2), "SERVICE_TIME": (3,), "DEMAND": (4,)}
    columns |= {"TIME_WINDOW": (-2, -1)} if has_windows else {}
    homes = [depot for depot in range(depots) for _ in range(vehicles)]
    lines = ["TYPE: MDVRP", f"VEHICLES: {len(homes)}", *_nodes(rows, columns)]
    lines += _section("VEHICLES_DEPOT", (rows[customers + depot][0] for depot in homes))
    lines += _section("CAPACITY", (limits[depot][1] for depot in homes))
    durations = [limit[0] for limit in limits]
    if any(limited := [bool(duration.strip("0.")) for duration in durations]):  # 0 is no limit
        if not all(limited):
            raise InputError(f"{name} limits the routes of only some depots. Limit all or none.")
        lines += _section("VEHICLES_MAX_DURATION", (durations[depot] for depot in homes))
    return "\n".join([*lines, "DEPOT_SECTION", *(row[0] for row in rows[customers:])])


def _rows(text: str) -> list[list[str]]:
    return [row for row in map(str.split, text.replace("\x1a", "").splitlines()) if row]


def _nodes(rows: Rows, columns: dict[str, tuple[int, ...]]) -> list[str]:
    lines = [f"DIMENSION: {len(rows)}", "EDGE_WEIGHT_TYPE: EUC_2D"]
    for title, own in columns.items():
        lines += [f"{title}_SECTION", *(" ".join(row[at] for at in (0, *own)) for row in rows)]
    return lines


def _section(title: str, values: Iterable[str]) -> list[str]:
    return [f"{title}_SECTION", *(f"{number} {value}" for number, value in enumerate(values, 1))]
