"""The routes as plain HTML: what is printed, and what a reader with no scripts sees.

assets/print.js adds rows of the same form when it prints a list that is cut here.
"""

from __future__ import annotations

import html
import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from tspgeo.languages import Language
from tspgeo.maps import facts, reports
from tspgeo.maps.attributes import Column, stop_columns
from tspgeo.maps.calls import Call, Loading, alerts, calls, directions
from tspgeo.maps.scene import Scene
from tspgeo.maps.sketch import Sketch
from tspgeo.trip import DriverTrip, Trip
from tspgeo.wording import METRES_IN_A_MILE, amount
from tspgeo.writers.contacts import navigation_links
from tspgeo.writers.phones import phone_numbers

MAX_LISTED_STOPS = 2_000
# Nobody drives so long a route from a list, and each row makes the page slower to open.
LONG_ROUTE, LISTED_OF_LONG_ROUTE = 5_000, 200
MAX_LIST_CHARACTERS = 4_000_000
MOST_ROUTES_ON_GROUND = 30  # past this, only the map of all routes has land and streets
STREET_VERTICES = 9_000  # in one map
ALL_STREET_VERTICES = 70_000
_LONGEST_FOOTER = 100
_HINT = "A web browser that runs scripts adds a map to zoom, and keeps your ticks."


def manifest(scene: Scene, anchor: str, columns: Collection[str]) -> str:
    """`columns` names those that the page has room for. Element ids start with `anchor`."""
    trips, say, sheets = scene.trips, scene.say, {}
    listed, characters = 0, 0
    most = LISTED_OF_LONG_ROUTE if trips and len(trips[0].stops) > LONG_ROUTE else MAX_LISTED_STOPS
    for k in scene.order:
        if listed >= most or characters > MAX_LIST_CHARACTERS:
            break
        rows = []
        for row in _rows(scene, k, most - listed, columns):
            rows.append(row)
            characters += len(row)
            if characters > MAX_LIST_CHARACTERS:
                break
        listed += min(len(rows), len(trips[k].visits))
        heading = _route_heading(scene, k)
        sheets[k] = f'<section id="{anchor}-{k}">{heading}<ol>{"".join(rows)}</ol></section>'
    cut = ""
    if listed < scene.count:
        part, whole = (say.number(f"{count:,}") for count in (listed, scene.count))
        where = say("This list is cut after {part} of {whole} stops.", part=part, whole=whole)
        cut = f'<p class="cut">{where} {say("Open this file in a web browser for the rest.")}</p>'
    text = (
        f'<main class="tspgeo-manifest" id="{anchor}" lang="{say.code}"><header>{_heading(scene)}'
        f"<p class=hint>{say(_HINT)}</p>{cut}{_summary(scene, anchor, sheets)}</header>"
        f"{''.join(sheets.values())}{cut}</main>{_footers(scene, anchor, sheets)}"
    )
    return text.encode(errors="replace").decode()  # a misread name may hold half a surrogate pair


def _text(text: str) -> str:
    """The user's own text, which may run from right to left."""
    return f"<bdi>{html.escape(text)}</bdi>"


def _figures(figures: Sequence[str]) -> str:
    return f"<p>{' · '.join(map(_text, filter(None, figures)))}</p>" if any(figures) else ""


def _footers(scene: Scene, anchor: str, sheets: Collection[int]) -> str:
    """A style that puts the route's name at the foot of its sheets, since sheets come loose."""
    count = f'counter(page) "{scene.say("{part} of {whole}", part="", whole="")}" counter(pages)'
    title = _css_text(scene.title)
    rules = [f"@page{{@bottom-left{{content:{title}}}@bottom-right{{content:{count}}}}}"]
    for k in sheets:
        if own := facts.route_name(scene.trips[k]):
            name = _css_text(f"{scene.title} · {own}")
            page = f"#{anchor}-{k}{{page:{anchor}-{k}}}" if len(scene.trips) > 1 else ""
            rules.append(
                f"{page}@page {page and f'{anchor}-{k}'}{{@bottom-left{{content:{name}}}}}"
            )
    return f"<style>{''.join(rules)}</style>"


def _css_text(text: str) -> str:
    r"""
    >>> print(_css_text('Ann "<2>"'))
    "Ann \000022\00003c2\00003e\000022"
    """
    # A space after an escape would be read as the escape's end, so such a space is escaped too.
    unsafe = re.compile(r"[^\w ]|(?<=[^\w]) ")
    return '"' + unsafe.sub(lambda match: f"\\{ord(match[0]):06x}", text[:_LONGEST_FOOTER]) + '"'


def _heading(scene: Scene) -> str:
    trips = scene.trips
    title, figures = _text(scene.title), facts.totals(scene, trips)
    if len(trips) == 1:
        title += f" · {_text(name)}" if (name := facts.route_name(trips[0])) else ""
        shape = scene.say("round trip") if trips[0].closed else scene.say("one way")
        figures += [*facts.shift(trips[0]), shape, *facts.faults(trips[0])]
    notes = _figures([facts.verdict(scene)]) + _figures([facts.straight_legs_note(scene)])
    return f"<h1>{title}</h1>{_figures(figures)}{notes}"


def _summary(scene: Scene, anchor: str, sheets: Collection[int]) -> str:
    """The map of everything, a line for each route, the stops left out and the other reports."""
    parts = [Sketch(scene, range(len(scene.trips))).svg(STREET_VERTICES)]
    if len(scene.trips) > 1:
        parts.append("<ul>")
        for k in scene.order[:MAX_LISTED_STOPS]:
            trip, target = scene.trips[k], f' href="#{anchor}-{k}"' if k in sheets else ""
            parts.append(
                f'<li style="border-color:{scene.colours[k]}"><a{target}>'
                f"{_text(facts.route_name(trip) or scene.title)}</a>"
                f"{_route_figures(scene, trip)}</li>"
            )
        parts.append("</ul>")
    left_out = [
        reports.Line(
            " ".join(
                filter(None, [f"{stop.address}." * bool(stop.address), stop.reason, stop.remedy])
            ),
            stop.group,
            stop.name,
        )
        for stop in reports.unserved(scene, ())
    ]
    for section in [reports.Section("{} left out", left_out, "stop"), *reports.sections(scene)]:
        if section.lines or section.table:
            parts.append(_section(section))
    return "".join(parts)


def _section(section: reports.Section) -> str:
    lines = []
    for text, group, subject, route, _ in section.lines[:MAX_LISTED_STOPS]:
        name = " · ".join(filter(None, [subject, group * (route is None)]))
        lines.append(f"<li>{name and f'<b>{_text(name)}</b> '}{_text(text)}</li>")
    if len(section.lines) > MAX_LISTED_STOPS:
        lines.append(f"<li>This list is cut after {MAX_LISTED_STOPS:,} lines.</li>")
    table = _table(section.table) if section.table else ""
    return f"<h2>{html.escape(section.heading)}</h2>{table}<ul class=report>{''.join(lines)}</ul>"


def _table(rows: Sequence[Sequence[str]]) -> str:
    cells = ("".join(f"<td>{_text(cell)}</td>" for cell in row) for row in rows)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"


def _route_figures(scene: Scene, trip: Trip) -> str:
    figures = _figures([*facts.totals(scene, [trip]), *facts.shift(trip)])
    return figures + _line("alert", " · ".join(facts.faults(trip)))


def _route_heading(scene: Scene, k: int) -> str:
    trip, count = scene.trips[k], len(scene.trips)
    if count == 1:
        return ""
    vertices = min(STREET_VERTICES, ALL_STREET_VERTICES // count)
    sketch = Sketch(scene, [k]).svg(vertices if count <= MOST_ROUTES_ON_GROUND else 0)
    name = f"{_text(facts.route_name(trip) or '')} <small>{_text(scene.title)}</small>"
    note = _figures([facts.straight_legs_note(scene)])
    return f"<h2>{name}</h2>{_route_figures(scene, trip)}{note}{sketch}"


def _rows(scene: Scene, k: int, most: int, shown: Collection[str]) -> Iterator[str]:
    """The first stops of a trip, and its return to the start if they are all of its stops."""
    trip, say = scene.trips[k], scene.say
    visits, numbers, is_depot, warnings = (
        trip.visits[:most],
        trip.numbers,
        trip.is_depot,
        alerts(trip),
    )
    names = facts.stop_names(trip.stops, visits, say)
    columns = [c for c in stop_columns(scene, [trip.stops], [visits]) if c.name in shown]
    returns = trip.closed and 1 < len(trip.visits) <= most
    for at, call in enumerate(_calls(trip, len(visits) + returns, say)):
        visit = at % len(visits)
        name = _text(names[visit] if at == visit else say("Back to {stop}", stop=names[0]))
        if is_depot[visit] and 0 < visit < len(trip.visits) - 1 + trip.closed:
            name += f" <small>{say('Reload')}</small>"
        links = ""
        if scene.view.geographic:
            lon, lat = scene.places[k][visits[visit]]
            links = "".join(
                f'<a href="{html.escape(link)}">{app}</a>'
                for app, link in navigation_links(lon, lat, trip.mode).items()
            )
        yield "".join([
            f"<li>{_line('pause', call.pause)}",
            f"<label><input type=checkbox><b>{numbers[visit] or ''}</b> {name}</label>",
            _contact(columns, visit),
            f"<p class=times>{_pairs([*call.facts, *call.loads, *_leg(scene, trip, at)])}</p>",
            *(_line("alert", text) for text in warnings.get(at, ())),
            _attributes(columns, visit) if at == visit else "",
            _loading(call.loading),
            _directions(scene, trip, at),
            f"{links and f'<p class=links>{links}</p>'}</li>",
        ])  # fmt: skip


def _line(kind: str, text: str) -> str:
    return text and f"<p class={kind}>{_text(text)}</p>"


def _loading(loading: Loading | None) -> str:
    if loading is None:
        return ""
    summary = f"<summary>{_text(loading.title)}</summary>"
    return f"<details class=tspgeo-loading>{summary}{_table(loading.rows)}</details>"


def _pairs(pairs: facts.Facts) -> str:
    return " ".join(f"<span>{html.escape(name)} {_text(value)}</span>" for name, value in pairs)


def _calls(trip: Trip, count: int, say: Language) -> list[Call]:
    if isinstance(trip, DriverTrip):
        return calls(trip)[:count]
    if trip.leg_durations is None:
        return [Call([], [])] * count
    elapsed = np.cumsum(trip.leg_durations[: count - 1]).tolist()
    arrivals = ([(say("Arrive after"), facts.span(trip, time))] for time in elapsed)
    return [Call(arrival, []) for arrival in ([], *arrivals)]


def _leg(scene: Scene, trip: Trip, call: int) -> facts.Facts:
    if call == 0 or trip.leg_lengths is None:
        return []
    text = scene.say.number(_leg_length(float(trip.leg_lengths[call - 1]), scene))
    if trip.leg_durations is not None:
        text += f", {facts.span(trip, float(trip.leg_durations[call - 1]))}"
    return [(scene.say("Leg"), text)]


def _leg_length(length: float, scene: Scene) -> str:
    """As `lengthText` in assets/text.js writes it."""
    if not scene.view.geographic:
        return amount(float(f"{length:.4g}"), "units")
    in_miles = scene.units == "mi"
    long = length / (METRES_IN_A_MILE if in_miles else 1000)
    if long < (0.1 if in_miles else 1):
        return f"{long * 5280:,.0f} ft" if in_miles else f"{length:,.0f} m"
    return f"{long:,.{2 if long < 10 else 1 if long < 1000 else 0}f} {scene.units}"


def _contact(columns: Sequence[Column], visit: int) -> str:
    lines = []
    for name, role, texts in columns:
        if role not in ("address", "phone") or not texts[visit]:
            continue
        value = _dialled(texts[visit]) if role == "phone" else _text(texts[visit])
        lines.append(f"<p>{value}</p>" if role == "address" else f"<p>{_text(name)}: {value}</p>")
    return f"<div>{''.join(lines)}</div>" if lines else ""


def _dialled(text: str) -> str:
    """The text, with each phone number in it as a link."""
    parts = []
    for number, link in phone_numbers(text):
        before, _, text = text.partition(number)
        parts.append(f'{html.escape(before)}<a href="{link}">{html.escape(number)}</a>')
    return f"<bdi>{''.join(parts)}{html.escape(text)}</bdi>"


def _attributes(columns: Sequence[Column], visit: int) -> str:
    """The notes, and then the columns that the row does not show in another way."""
    cells = [(c.role, c.name, c.texts[visit]) for c in columns if c.texts[visit]]
    notes = "".join(
        _line("notes", f"{name}: {text}") for role, name, text in cells if role == "notes"
    )
    pairs = [(name, text) for role, name, text in cells if role == "other"]
    return notes + (f"<p class=more>{_pairs(pairs)}</p>" if pairs else "")


def _directions(scene: Scene, trip: Trip, call: int) -> str:
    texts, say = directions(trip, call - 1, scene.units) if call else [], scene.say
    steps = "".join(f"<li>{html.escape(text)}" for text in texts)
    return steps and (
        f"<details><summary>{say('Directions to here')}</summary>"
        f'<ol aria-label="{say("To here")}">{steps}</ol></details>'
    )
