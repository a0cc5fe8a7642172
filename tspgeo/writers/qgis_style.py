"""QGIS styles for our layers, as QML: a colour for each route, arrows, numbers and a start."""

from __future__ import annotations

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd

from tspgeo.trip import Trip

MOST_RULES = 100  # a longer legend helps nobody, and slows the drawing
_INK, _WHITE, _GREY, _RED = "#1c2733", "#ffffff", "#7b8794", "#c1121f"
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class RouteKey(NamedTuple):
    trip: Trip
    values: Mapping[str, Any]
    """Those of our columns that pick out the trip's rows, as the file holds them."""
    colour: str


class Rule(NamedTuple):
    label: str
    filter: str
    colour: str


def style(
    content: str,
    columns: Sequence[str],
    routes: Sequence[RouteKey],
    label: str | None = None,
) -> str:
    """The style of one layer. `label` is the column that names the stops."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling")
    if content == "unserved":
        cross = _marker("cross_fill", 4.5, _RED, angle="45")
        _renderer(root, [(Rule("Left out", "", _RED), _symbol("marker", cross))])
        if label is not None and label in columns:
            _labels(root, _quoted(label), badge=False)
    elif content == "stops":
        visit = _quoted(_ours("visit", columns))
        start = (Rule("Start", f"{visit} = 1", _INK), _symbol("marker", _marker("square", 4, _INK)))
        dots = [
            (rule, _symbol("marker", _marker("circle", 2.4, rule.colour)))
            for rule in _rules(columns, routes, "Stop", f"{visit} > 1")
        ]
        _renderer(root, [*dots, start])
        settings = _labels(root, _stop_label(columns, routes), badge=True)
        # A badge is wider than its dot, so the start's would otherwise be the first to be hidden.
        defined = {"ShapeFillColor": "@symbol_color", "Priority": f"if({visit} = 1, 10, 5)"}
        _data_defined(SubElement(settings, "dd_properties"), defined)
    elif content == "territories":
        rules = _rules(columns, routes, "Territory")
        _renderer(root, [(rule, _tinted_area(rule.colour)) for rule in rules])
    else:
        placement = "interval" if content == "route" else "centralpoint"
        rules = _rules(columns, routes, "Route" if content == "route" else "Leg")
        _renderer(root, [(rule, _arrowed_line(rule.colour, placement)) for rule in rules])
    return _NOT_IN_XML.sub("\ufffd", tostring(root, encoding="unicode"))


def _rules(
    columns: Sequence[str],
    routes: Sequence[RouteKey],
    noun: str,
    *conditions: str,
) -> list[Rule]:
    """A driver's routes on several days share one rule."""
    rules: dict[str, Rule] = {}
    for trip, values, colour in routes:
        tests = _tests(columns, {name: own for name, own in values.items() if name != "day"})
        name = trip.short_name if trip.day is None else trip.name_without_day
        rule = Rule(name or noun, " AND ".join([*conditions, *tests]), colour)
        rules.setdefault(rule.filter, rule)
    others = [Rule("Other routes", "ELSE", _GREY)] * (len(rules) > MOST_RULES)
    return [*rules.values()][:MOST_RULES] + others


def _stop_label(columns: Sequence[str], routes: Sequence[RouteKey]) -> str:
    """An expression for each stop's number, as `Trip.numbers` has it, or for its role."""
    visit, by_depots = _quoted(_ours("visit", columns)), defaultdict(list)
    for trip, values, _ in routes:
        depots = tuple((np.flatnonzero(trip.is_depot) + 1).tolist())
        ends_at_depot = not trip.closed and bool(trip.is_depot[-1])
        by_depots[depots, ends_at_depot].append(" AND ".join(_tests(columns, values)) or "TRUE")
    cases = []
    for (depots, ends_at_depot), tests in by_depots.items():
        roles = dict.fromkeys(depots, "Reload") | dict.fromkeys(depots[-1:] * ends_at_depot, "End")
        own = [f"WHEN {visit} = {at} THEN '{role}'" for at, role in (roles | {1: "Start"}).items()]
        number = " - ".join([visit, *(f"if({visit} > {at}, 1, 0)" for at in depots)])
        cases.append((" OR ".join(tests), f"CASE {' '.join(own)} ELSE {number} END"))
    # The most common case needs no test, which keeps the expression short.
    *rare, (_, usual) = sorted(cases, key=lambda case: len(case[0])) or [("", visit)]
    tested = " ".join(f"WHEN {test} THEN {label}" for test, label in rare)
    return f"CASE {tested} ELSE {usual} END" if rare else usual


def _tests(columns: Sequence[str], values: Mapping[str, Any]) -> list[str]:
    return [_equals(_ours(column, columns), value) for column, value in values.items()]


def _ours(name: str, columns: Sequence[str]) -> str:
    """Our columns follow the input's, and get a number if the input has the same name."""
    return [column for column in columns if re.fullmatch(rf"{name}(_\d+)*", column)][-1]


def _quoted(column: str) -> str:
    return '"' + column.replace('"', '""') + '"'


def _equals(column: str, value: Any) -> str:
    if pd.isna(value):
        return f"{_quoted(column)} IS NULL"
    if isinstance(value, bool | int | float):
        return f"{_quoted(column)} = {value}"
    if isinstance(value, dt.date):
        # GDAL holds a date, a time or their text, and each of those begins in the ISO way.
        text = value.isoformat()[:19]
        return f"left(to_string({_quoted(column)}), {len(text)}) = '{text}'"
    text = str(value).replace("\\", "\\\\").replace("'", "''").replace("\n", "\\n")
    return f"{_quoted(column)} = '{text}'"


def _renderer(root: Element, rules: Iterable[tuple[Rule, Element]]) -> None:
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    listed, symbols = SubElement(renderer, "rules", key="all"), SubElement(renderer, "symbols")
    for number, (rule, symbol) in enumerate(rules):
        name = str(number)
        SubElement(listed, "rule", key=name, symbol=name, label=rule.label, filter=rule.filter)
        symbol.set("name", name)
        for part in symbol.iterfind(".//symbol"):
            part.set("name", f"@{name}@1")
        symbols.append(symbol)


def _symbol(kind: str, *parts: Element) -> Element:
    symbol = Element("symbol", type=kind, alpha="1", clip_to_extent="0")
    symbol.extend(parts)
    return symbol


def _part(kind: str, **properties: object) -> Element:
    part = Element("layer", {"class": kind, "enabled": "1"})
    _options(part, properties)
    return part


def _options(parent: Element, values: Mapping[str, object], **attributes: str) -> None:
    options = SubElement(parent, "Option", attributes, type="Map")
    for name, value in values.items():
        if isinstance(value, Mapping):
            _options(options, value, name=name)
        else:
            SubElement(options, "Option", name=name, type="QString", value=str(value))


def _data_defined(parent: Element, expressions: Mapping[str, str]) -> None:
    by_expression = 3  # QgsProperty's number for that kind
    properties = {
        name: {"active": "true", "expression": expression, "type": by_expression}
        for name, expression in expressions.items()
    }
    _options(parent, {"type": "collection", "properties": properties})


def _rgba(colour: str) -> str:
    return ",".join([*map(str, bytes.fromhex(colour[1:])), "255"])


def _marker(shape: str, millimetres: float, colour: str, **more: str) -> Element:
    outline = {"outline_color": _rgba(_WHITE), "outline_width": 0.3}
    return _part(
        "SimpleMarker", name=shape, size=millimetres, color=_rgba(colour), **outline, **more
    )


def _tinted_area(colour: str) -> Element:
    tint = _rgba(colour).removesuffix("255") + "45"  # the routes show through, in any layer order
    fill = _part("SimpleFill", color=tint, outline_color=_rgba(colour), outline_width=0.4)
    return _symbol("fill", fill)


def _arrowed_line(colour: str, placement: str) -> Element:
    line = _part("SimpleLine", line_color=_rgba(colour), line_width=0.7, joinstyle="round")
    spacing = {"interval": 22, "offset_along_line": 8} if placement == "interval" else {}
    arrows = _part("MarkerLine", placement=placement, rotate=1, **spacing)
    stroke = {"outline_color": _rgba(colour), "outline_width": 0.7, "joinstyle": "miter"}
    # The arrowhead lies behind its point, so the offset centres it.
    head = _part("SimpleMarker", name="arrowhead", size=3, offset="0.75,0", **stroke)
    arrows.append(_symbol("marker", head))
    return _symbol("line", line, arrows)


def _labels(root: Element, expression: str, *, badge: bool) -> Element:
    """White text on a badge over the point, or else red text beside it."""
    root.set("labelsEnabled", "1")
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    font = {"fontSize": "8", "fontSizeUnit": "Point", "fontWeight": "75"}
    text = SubElement(settings, "text-style", font, fieldName=expression, isExpression="1")
    text.set("textColor", _rgba(_WHITE if badge else _RED))
    if badge:
        rounded = {"shapeType": "0", "shapeRadiiX": "2", "shapeRadiiY": "2"}
        margins = {"shapeSizeType": "0", "shapeSizeX": "0.9", "shapeSizeY": "0.2"}
        border = {"shapeBorderColor": _rgba(_WHITE), "shapeBorderWidth": "0.3"}
        units = {f"shape{part}Unit": "MM" for part in ("Size", "Radii", "BorderWidth")}
        SubElement(text, "background", rounded | margins | border | units, shapeDraw="1")
        SubElement(settings, "placement", placement="1", quadOffset="4", priority="5")
    else:
        halo = {"bufferSize": "0.8", "bufferSizeUnits": "MM", "bufferColor": _rgba(_WHITE)}
        SubElement(text, "text-buffer", halo, bufferDraw="1")
        SubElement(settings, "placement", placement="0", dist="2", distUnits="MM", priority="6")
    SubElement(settings, "rendering", drawLabels="1", obstacle="0")
    return settings
