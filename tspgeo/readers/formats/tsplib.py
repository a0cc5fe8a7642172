"""TSPLIB instances, symmetric and asymmetric.

Their costs are as defined in Reinelt (1995), "TSPLIB 95", sections 1 and 2.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import shapely

from tspgeo.arrays import Floats, Ints
from tspgeo.cells.numbers import parse_numbers
from tspgeo.errors import InputError
from tspgeo.readers import limits
from tspgeo.readers.checks.crs import is_planar
from tspgeo.readers.layer import Layer, ReadOptions, damaged
from tspgeo.readers.records import with_geometry
from tspgeo.readers.text import decode
from tspgeo.wording import shorten

_KIND = "a TSPLIB file"
_ROUNDINGS: dict[str, Literal["nearest", "up"]] = {"EUC_2D": "nearest", "CEIL_2D": "up"}
_SECTION = re.compile(r"\n[^\S\n]*+([A-Z_]+_SECTION|EOF)\b[^\S\n]*:?", re.IGNORECASE)
_ENTRY = re.compile(r"^[^\S\n]*+([A-Za-z_]+)(?:[^\S\n]*:|[^\S\n])(.*)", re.MULTILINE)

# Published optima depend on these two constants exactly as they are.
_PI = 3.141592
_EARTH_RADIUS_KM = 6378.388

# Whether each layout runs along the rows of the upper triangle, and whether it has the diagonal.
# The columns of one triangle are the rows of the other.
TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}


def read_tsplib(path: Path, options: ReadOptions) -> Layer:
    entries, sections = parse(decode(path.read_bytes(), options.encoding, options.name))
    if entries.get("TYPE", "TSP") not in ("TSP", "ATSP"):
        raise InputError(
            f"{options.name} is of TYPE {shorten(entries['TYPE'])}. "
            "Only TSP and ATSP can be solved."
        )
    return tsplib_layer(entries, sections, options)


def tsplib_layer(entries: dict[str, str], sections: dict[str, str], options: ReadOptions) -> Layer:
    """The nodes and their costs, whatever the TYPE of the problem."""
    name = options.name
    size, kind = _specification(entries, sections, name)
    ids, nodes = np.arange(1, size + 1), None
    if kind != "EXPLICIT" or "NODE_COORD_SECTION" in sections:
        axes = 3 if "3D" in kind or entries.get("NODE_COORD_TYPE") == "THREED_COORDS" else 2
        ids, nodes = _nodes(sections, "NODE_COORD_SECTION", size, axes, name)

    matrix = None
    if kind == "EXPLICIT":
        matrix = _explicit(entries, sections, size, name)
    elif nodes is not None and kind in FORMULAS:
        matrix = formula_matrix(
            kind, nodes[:, ::-1] if kind == "GEO" and options.swap_xy else nodes
        )

    crs = None
    if "DISPLAY_DATA_SECTION" in sections and kind not in _ROUNDINGS:
        shown_ids, shown = _nodes(sections, "DISPLAY_DATA_SECTION", size, 2, name)
        if nodes is not None and (shown_ids != ids).any():
            raise damaged(name, _KIND, "DISPLAY_DATA_SECTION has other nodes")
        ids, nodes = shown_ids, shown
    elif kind == "GEO" and nodes is not None:
        nodes = geo_degrees(nodes)[:, ::-1]
        extent = (90, 360) if options.swap_xy else (360, 90)
        on_earth = (np.abs(nodes) <= extent).all() and not is_planar(options.crs)
        crs = "EPSG:4326" if on_earth else None

    shapes = np.full(size, None, dtype=object) if nodes is None else shapely.points(nodes)
    layer = Layer(with_geometry(pd.DataFrame({"node": ids}), shapes, crs), "node", ids)
    layer.label, layer.implied_crs = "node", "plane"
    layer.matrix, layer.located = matrix, nodes is not None
    if kind in _ROUNDINGS and options.crs not in (None, "none"):
        layer.notes.append(f"With --crs, distances are on the ground and not TSPLIB's {kind}.")
    else:
        layer.rounding = _ROUNDINGS.get(kind)
        rule = "the file's matrix" if kind == "EXPLICIT" else f"TSPLIB's rule for {kind}"
        layer.notes.append(f"Costs follow {rule}.")
    return layer


def parse(text: str) -> tuple[dict[str, str], dict[str, str]]:
    """The first word of each entry of the specification, and the text of each section."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    head, *rest = _SECTION.split("\n" + text)
    entries = {
        key.upper(): value.split()[0].upper()
        for key, value in _ENTRY.findall(head)
        if value.split()
    }
    sections: dict[str, str] = {}
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        if title.upper() == "EOF":
            break
        sections[title.upper()] = sections.get(title.upper(), "") + body
    return entries, sections


def _specification(entries: dict[str, str], sections: dict[str, str], name: str) -> tuple[int, str]:
    """The number of nodes and the kind of cost, if this is a problem that can be solved."""
    if not re.fullmatch(r"0*[1-9][0-9]{0,17}", entries.get("DIMENSION", "")):
        raise damaged(name, _KIND, "it has no DIMENSION of 1 or more")
    if "EDGE_WEIGHT_TYPE" not in entries:
        raise damaged(name, _KIND, "it has no EDGE_WEIGHT_TYPE")
    size, kind = int(entries["DIMENSION"]), entries["EDGE_WEIGHT_TYPE"]
    kinds = [*_ROUNDINGS, *FORMULAS, "EXPLICIT"]
    if kind not in kinds:
        raise InputError(
            f"{name} has EDGE_WEIGHT_TYPE {shorten(kind)}. Use one of: {', '.join(kinds)}."
        )
    for section in ("FIXED_EDGES_SECTION", "EDGE_DATA_SECTION"):
        if sections.get(section, "").split() not in ([], ["-1"]):
            raise InputError(
                f"{name} has a {section}, which cannot be honoured. Remove it to solve the rest."
            )
    limits.check_stops(size, name)
    if kind not in _ROUNDINGS and size > limits.MAX_MATRIX_STOPS:
        raise InputError(
            f"{name} has {size:,} nodes, past the limit of {limits.MAX_MATRIX_STOPS:,} for "
            f"{kind} costs, which need a full matrix. Use EUC_2D, or fewer nodes."
        )
    return size, kind


def _numbers(sections: dict[str, str], title: str, count: int, name: str) -> Floats:
    if title not in sections:
        raise damaged(name, _KIND, f"it has no {title}")
    words = sections[title].split()
    values = parse_numbers(words, grouping=False)
    unreadable = np.flatnonzero(~np.isfinite(values))
    if len(unreadable):
        raise damaged(name, _KIND, f"{shorten(words[unreadable[0]])} in {title} is not a number")
    if len(values) == count + 1 and values[-1] == -1:
        return values[:-1]
    if len(values) != count:
        cause = f"{title} has {len(values):,} numbers where DIMENSION calls for {count:,}"
        raise damaged(name, _KIND, cause)
    return values


def _nodes(
    sections: dict[str, str], title: str, size: int, axes: int, name: str
) -> tuple[Ints, Floats]:
    """The nodes in the order of their numbers, which a matrix and a tour file go by."""
    table = _numbers(sections, title, size * (axes + 1), name).reshape(size, axes + 1)
    table = table[np.argsort(table[:, 0])]
    ids = np.clip(table[:, 0], -(2**53), 2**53).astype(np.int64)
    if (ids != table[:, 0]).any() or len(np.unique(ids)) < size:
        raise damaged(name, _KIND, f"the nodes in {title} lack distinct whole numbers")
    return ids, table[:, 1:]


def _explicit(entries: dict[str, str], sections: dict[str, str], size: int, name: str) -> Floats:
    layouts = ["FULL_MATRIX", *TRIANGLES]
    layout = entries.get("EDGE_WEIGHT_FORMAT")
    if layout is None or layout not in layouts:
        raise InputError(f"{name} needs an EDGE_WEIGHT_FORMAT, one of: {', '.join(layouts)}.")
    weights = _numbers(sections, "EDGE_WEIGHT_SECTION", weight_count(layout, size), name)
    matrix = explicit_matrix(layout, weights, size)
    if (matrix < 0).any():
        origin, destination = np.argwhere(matrix < 0)[0] + 1
        raise InputError(
            f"{name} has a negative cost from node {origin} to node {destination}. "
            "Add one constant to all costs, which leaves the best round trip the same."
        )
    return matrix


def weight_count(layout: str, size: int) -> int:
    if layout == "FULL_MATRIX":
        return size * size
    return size * (size + 1 if TRIANGLES[layout][1] else size - 1) // 2


def explicit_matrix(layout: str, weights: Floats, size: int) -> Floats:
    """The square matrix, with zeros on the diagonal whatever the file has there."""
    if layout == "FULL_MATRIX":
        matrix = weights.reshape(size, size)
    else:
        upper, diagonal = TRIANGLES[layout]
        lower = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        matrix = np.zeros((size, size))
        matrix[lower.T if upper else lower] = weights
        matrix = matrix + matrix.T
    np.fill_diagonal(matrix, 0)
    return matrix


def geo_degrees(coordinates: Floats) -> Floats:
    """Decimal degrees from GEO's DDD.MM.

    >>> geo_degrees(np.array([38.30, -5.15])).round(6).tolist()
    [38.5, -5.25]
    """
    whole = np.trunc(coordinates)
    return whole + 5 * (coordinates - whole) / 3


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _geo(node: Floats, nodes: Floats) -> Floats:
    latitude, longitude = _PI * geo_degrees(node) / 180
    latitudes, longitudes = (_PI * geo_degrees(nodes) / 180).T
    across = np.cos(longitude - longitudes)
    apart, together = np.cos(latitude - latitudes), np.cos(latitude + latitudes)
    cosine = 0.5 * ((1 + across) * apart - (1 - across) * together)
    return np.trunc(_EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1)) + 1)


def _pseudo_euclidean(node: Floats, nodes: Floats) -> Floats:
    return np.ceil(np.sqrt(np.square(nodes - node).sum(axis=1) / 10))


def _euclidean(node: Floats, nodes: Floats) -> Floats:
    return _nearest(np.sqrt(np.square(nodes - node).sum(axis=1)))


def _manhattan(node: Floats, nodes: Floats) -> Floats:
    return _nearest(np.abs(nodes - node).sum(axis=1))


def _maximum(node: Floats, nodes: Floats) -> Floats:
    return _nearest(np.abs(nodes - node).max(axis=1))


FORMULAS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "ATT": _pseudo_euclidean,
    "GEO": _geo,
    "EUC_3D": _euclidean,
    "MAN_2D": _manhattan,
    "MAN_3D": _manhattan,
    "MAX_2D": _maximum,
    "MAX_3D": _maximum,
}


def formula_matrix(kind: str, nodes: Floats) -> Floats:
    matrix = np.empty((len(nodes), len(nodes)))
    for row, node in enumerate(nodes):
        matrix[row] = FORMULAS[kind](node, nodes)
    np.fill_diagonal(matrix, 0)
    return matrix
