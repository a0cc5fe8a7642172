"""TSPLIB instances, symmetric and asymmetric."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import shapely

from tspgeo.arrays import Floats, Ints
from tspgeo.errors import InputError
from tspgeo.readers import limits
from tspgeo.readers import tsplib_costs as costs
from tspgeo.readers.crs import is_planar
from tspgeo.readers.layer import Layer, ReadOptions, damaged, shorten
from tspgeo.readers.numbers import parse_numbers
from tspgeo.readers.records import with_geometry
from tspgeo.readers.text import decode

_KIND = "a TSPLIB file"
_ROUNDINGS: dict[str, Literal["nearest", "up"]] = {"EUC_2D": "nearest", "CEIL_2D": "up"}
_SECTION = re.compile(r"\n[^\S\n]*+([A-Z_]+_SECTION|EOF)\b[^\S\n]*:?", re.IGNORECASE)
_ENTRY = re.compile(r"^[^\S\n]*+([A-Za-z_]+)(?:[^\S\n]*:|[^\S\n])(.*)", re.MULTILINE)


def read_tsplib(path: Path, options: ReadOptions) -> Layer:
    name = options.name
    entries, sections = _parse(decode(path.read_bytes(), options.encoding, name))
    size, kind = _specification(entries, sections, name)
    ids, nodes = np.arange(1, size + 1), None
    if kind != "EXPLICIT" or "NODE_COORD_SECTION" in sections:
        axes = 3 if "3D" in kind or entries.get("NODE_COORD_TYPE") == "THREED_COORDS" else 2
        ids, nodes = _nodes(sections, "NODE_COORD_SECTION", size, axes, name)

    matrix = None
    if kind == "EXPLICIT":
        matrix = _explicit(entries, sections, size, name)
    elif nodes is not None and kind in costs.FORMULAS:
        matrix = costs.formula_matrix(kind, nodes)

    crs = None
    if "DISPLAY_DATA_SECTION" in sections and kind not in _ROUNDINGS:
        shown_ids, shown = _nodes(sections, "DISPLAY_DATA_SECTION", size, 2, name)
        if nodes is not None and (shown_ids != ids).any():
            raise damaged(name, _KIND, "DISPLAY_DATA_SECTION has other nodes")
        ids, nodes = shown_ids, shown
    elif kind == "GEO" and nodes is not None:
        nodes = costs.geo_degrees(nodes)[:, ::-1]
        on_earth = (np.abs(nodes) <= (360, 90)).all() and not is_planar(options.crs)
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


def _parse(text: str) -> tuple[dict[str, str], dict[str, str]]:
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
    if entries.get("TYPE", "TSP") not in ("TSP", "ATSP"):
        raise InputError(
            f"{name} is of TYPE {shorten(entries['TYPE'])}. Only TSP and ATSP can be solved."
        )
    if not re.fullmatch(r"0*[1-9][0-9]{0,17}", entries.get("DIMENSION", "")):
        raise damaged(name, _KIND, "it has no DIMENSION of 1 or more")
    if "EDGE_WEIGHT_TYPE" not in entries:
        raise damaged(name, _KIND, "it has no EDGE_WEIGHT_TYPE")
    size, kind = int(entries["DIMENSION"]), entries["EDGE_WEIGHT_TYPE"]
    kinds = [*_ROUNDINGS, *costs.FORMULAS, "EXPLICIT"]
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
    layouts = ["FULL_MATRIX", *costs.TRIANGLES]
    layout = entries.get("EDGE_WEIGHT_FORMAT")
    if layout is None or layout not in layouts:
        raise InputError(f"{name} needs an EDGE_WEIGHT_FORMAT, one of: {', '.join(layouts)}.")
    weights = _numbers(sections, "EDGE_WEIGHT_SECTION", costs.weight_count(layout, size), name)
    matrix = costs.explicit_matrix(layout, weights, size)
    if (matrix < 0).any():
        origin, destination = np.argwhere(matrix < 0)[0] + 1
        raise InputError(
            f"{name} has a negative cost from node {origin} to node {destination}. "
            "Add one constant to all costs, which leaves the best round trip the same."
        )
    return matrix
