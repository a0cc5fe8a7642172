"""The routes as plain HTML: what is printed, and what a reader with no scripts sees.

assets/print.js adds rows of the same form when it prints a list that is cut here.
"""

from __future__ import annotations

import html
import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from tspgeo.maps import facts
from tspgeo.maps.attributes import Column, stop_columns
from tspgeo.maps.scene import Scene
from tspgeo.maps.sketch import Sketch
from tspgeo.trip import DriverTrip, Trip
from tspgeo.wording import METRES_IN_A_MILE, amount, counted
from tspgeo.writers.contacts import navigation_links, phone_numbers

MAX_LISTED_STOPS = 2_000
# Nobody drives so long a route from a list, and each row makes the page slower to open.
LONG_ROUTE, LISTED_OF_LONG_ROUTE = 5_000, 200
MAX_LIST_CHARACTERS = 4_000_000
MOST_ROUTES_ON_GROUND = 30  # past this, only the map of all routes has land and streets
STREET_VERTICES = 9_000  # in one map
ALL_STREET_VERTICES = 70_000
_LONGEST_FOOTER = 100
_HINT = (
    "<p class=hint>A web browser that runs scripts adds a map to zoom, and keeps your ticks.</p>"
)


def manifest(scene: Scene, anchor: str, columns: Collection[str]) -> str:
    """`columns` names those that the page has room for. Element ids start with `anchor`."""
    trips, sheets = scene.trips, []
    listed, characters = 0, 0
    most = LISTED_OF_LONG_ROUTE if trips and len(trips[0].stops) > LONG_ROUTE else MAX_LISTED_STOPS
    for k, trip in enumerate(trips):
        if listed >= most or characters > MAX_LIST_CHARACTERS:
            break
        rows = []
        for row in _rows(scene, k, most - listed, columns):
            rows.append(row)
            characters += len(row)
            if characters > MAX_LIST_CHARACTERS:
                break
        listed += min(len(rows), len(trip.stops))
        heading = _route_heading(scene, k)
        sheets.append(f'<section id="{anchor}-{k}">{heading}<ol>{"".join(rows)}</ol></section>')
    cut = ""
    if listed < scene.count:
        cut = (
            f'<p class="cut">This list is cut after {listed:,} of {scene.count:,} stops. '
            "Open this file in a web browser for the rest.</p>"
        )
    text = (
        f'<main class="tspgeo-manifest" id="{anchor}" lang="en">'
        f"<header>{_heading(scene)}{_HINT}{cut}{_summary(scene, anchor, len(sheets))}</header>"
        f"{''.join(sheets)}{cut}</main>{_footers(scene, anchor, len(sheets))}"
    )
    return text.encode(errors="replace").decode()  # a misread name may hold half a surrogate pair


def _text(text: str) -> str:
    """The user's own text, which may run from right to left."""
    return f"<bdi>{html.escape(text)}</bdi>"


def _figures(figures: Sequence[str]) -> str:
    return f"<p>{' · '.join(map(_text, filter(None, figures)))}</p>" if any(figures) else ""


def _footers(scene: Scene, anchor: str, sheets: int) -> str:
    """A style that puts the route's name at the foot of its sheets, since sheets come loose."""
    rules = [f"@page{{@bottom-left{{content:{_css_text(scene.title)}}}}}"]
    for k, trip in enumerate(scene.trips[:sheets]):
        if trip.name:
            name = _css_text(f"{scene.title} · {trip.name}")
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
        title += f" · {_text(trips[0].name)}" if trips[0].name else ""
        figures += [*facts.shift(trips[0]), "round trip" if trips[0].closed else "one way"]
    notes = _figures([facts.verdict(scene)]) + _figures([facts.straight_legs_note(scene)])
    return f"<h1>{title}</h1>{_figures(figures)}{notes}"


def _summary(scene: Scene, anchor: str, sheets: int) -> str:
    """The map of everything, a line for each route, and the stops that are left out."""
    parts = [Sketch(scene, range(len(scene.trips))).svg(STREET_VERTICES)]
    if len(scene.trips) > 1:
        parts.append("<ul>")
        for k, trip in enumerate(scene.trips[:MAX_LISTED_STOPS]):
            target = f' href="#{anchor}-{k}"' if k < sheets else ""
            parts.append(
                f'<li style="border-color:{scene.colours[k]}"><a{target}>'
                f"{_text(trip.name or scene.title)}</a>{_route_figures(scene, trip)}</li>"
            )
        parts.append("</ul>")
    if unserved := facts.unserved(scene):
        parts.append(f"<h2>{counted(len(unserved), 'stop')} left out</h2><ul>")
        for stop in unserved[:MAX_LISTED_STOPS]:
            why = f"{stop.reason} {stop.remedy}".strip()
            parts.append(f"<li><b>{_text(stop.name)}</b>{_figures([stop.address, why])}</li>")
        if len(unserved) > MAX_LISTED_STOPS:
            parts.append(f"<li>This list is cut after {MAX_LISTED_STOPS:,} stops.</li>")
        parts.append("</ul>")
    return "".join([*parts, *(_figures([sentence]) for sentence in facts.advice(scene))])


def _route_figures(scene: Scene, trip: Trip) -> str:
    return _figures([*facts.totals(scene, [trip]), *facts.shift(trip)])


def _route_heading(scene: Scene, k: int) -> str:
    trip, count = scene.trips[k], len(scene.trips)
    if count == 1:
        return ""
    vertices = min(STREET_VERTICES, ALL_STREET_VERTICES // count)
    sketch = Sketch(scene, [k]).svg(vertices if count <= MOST_ROUTES_ON_GROUND else 0)
    name = f"{_text(trip.name or '')} <small>{_text(scene.title)}</small>"
    note = _figures([facts.straight_legs_note(scene)])
    return f"<h2>{name}</h2>{_route_figures(scene, trip)}{note}{sketch}"


def _rows(scene: Scene, k: int, most: int, shown: Collection[str]) -> Iterator[str]:
    """The first stops of a trip, and its return to the start if they are all of its stops."""
    trip = scene.trips[k]
    visits = trip.visits[:most]
    names = facts.stop_names(trip.stops, visits)
    columns = [c for c in stop_columns([trip.stops], [visits], scene.columns) if c.name in shown]
    returns = trip.closed and 1 < len(trip.stops) <= most
    times = _times(trip, len(visits) + returns)
    for call in range(len(visits) + returns):
        visit = call % len(visits)
        name = _text(names[visit]) if call == visit else f"<span>Back to {_text(names[0])}</span>"
        links = ""
        if scene.view.geographic:
            lon, lat = scene.places[k][visits[visit]]
            links = "".join(
                f'<a href="{html.escape(link)}">{app}</a>'
                for app, link in navigation_links(lon, lat, trip.mode).items()
            )
        yield (
            f"<li><label><input type=checkbox><b>{visit + 1}</b> {name}</label>"
            f"{_contact(columns, visit)}"
            f"<p class=times>{_pairs([*times[call], *_leg(scene, trip, call)])}</p>"
            f"{_attributes(columns, visit) if call == visit else ''}"
            f"{_directions(scene, trip, call)}{links and f'<p class=links>{links}</p>'}</li>"
        )


def _pairs(pairs: facts.Facts) -> str:
    return " ".join(f"<span>{html.escape(name)} {_text(value)}</span>" for name, value in pairs)


def _times(trip: Trip, calls: int) -> list[facts.Facts]:
    if isinstance(trip, DriverTrip):
        times, loads = facts.scheduled(trip.schedule, trip.closed), facts.on_board(trip.schedule)
        return [[*these, *those] for these, those in zip(times, [*loads, []], strict=False)]
    if trip.leg_durations is None:
        return [[]] * calls
    elapsed = np.cumsum(trip.leg_durations[: calls - 1]).tolist()
    return [[], *([("Arrive after", facts.span(trip, time))] for time in elapsed)]


def _leg(scene: Scene, trip: Trip, call: int) -> facts.Facts:
    if call == 0 or trip.leg_lengths is None:
        return []
    text = _leg_length(float(trip.leg_lengths[call - 1]), scene)
    if trip.leg_durations is not None:
        text += f", {facts.span(trip, float(trip.leg_durations[call - 1]))}"
    return [("Leg", text)]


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
        if role == "other" or not texts[visit]:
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
    pairs = [(c.name, c.texts[visit]) for c in columns if c.role == "other" and c.texts[visit]]
    return f"<p class=more>{_pairs(pairs)}</p>" if pairs else ""


def _directions(scene: Scene, trip: Trip, call: int) -> str:
    if call == 0 or not trip.leg_steps or not trip.leg_steps[call - 1]:
        return ""
    steps = "".join(f"<li>{html.escape(s.text(scene.units))}" for s in trip.leg_steps[call - 1])
    return f"<details><summary>Directions to here</summary><ol>{steps}</ol></details>"
