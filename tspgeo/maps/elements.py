"""The folium elements that put our scripts, styles and data into a page.

Folium runs whatever an element renders through Jinja once more, which would read `{{x}}` in a
stop's name. So everything here enters the page as `Verbatim`.
"""

from __future__ import annotations

import base64
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import folium
from branca.element import CssLink, Element, Figure, JavascriptLink, MacroElement
from folium.elements import JSCSSMixin
from xstatic.pkg import leaflet

from tspgeo.maps import style
from tspgeo.maps.encoding import Json, script_json
from tspgeo.maps.view import View
from tspgeo.writers.colours import ROUTE_COLOURS

ASSETS = Path(__file__).parent / "assets"
LEAFLET = Path(leaflet.BASE_DIR)
ALWAYS = (
    "decode.js", "text.js", "polar.js", "frame.js", "line.js", "ticks.js", "trip.js",
    "backdrop.js", "grid.js", "routes.js", "badges.js", "card.js", "search.js", "list.js",
    "itinerary.js", "panel.js", "scale.js", "camera.js", "print.js", "atlas.js",
    "map.css", "panel.css", "card.css", "manifest.css",
)  # fmt: skip
# A page holds these only if its data has the key, so that a simple page stays small.
IF_NEEDED = {
    "replay": ("replay.js", "replay.css"),
    "streets": ("streets.js",),
    "plan": ("plan.js", "timeline.js", "plan.css"),
}
# folium's own forbids zooming, which a reader with weak eyes needs.
VIEWPORT = '<meta name="viewport" content="width=device-width, initial-scale=1">'
# Strings, which are kept, and the spaces that neither JavaScript nor CSS needs.
_SPACES = re.compile(r"""(`.*`|"[^"\n]*"|'[^'\n]*')|(?<=[,;:={}|&?<>]) | (?=[={}|&?<>])""")


class Verbatim(Element):
    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class FigureWithLanguage(Figure):
    """A page that tells a screen reader its language."""

    def __init__(self, code: str) -> None:
        super().__init__()
        self.code = code

    def render(self, **kwargs: Any) -> str:
        return super().render(**kwargs).replace("<html>", f'<html lang="{self.code}">', 1)


class InlineLeaflet(MacroElement):
    """Leaflet inside the page, in place of the links that folium gives a map."""

    def __init__(self, title: str, *, fills_window: bool) -> None:
        super().__init__()
        self.title = title
        self.fills_window = fills_window

    def render(self, **kwargs: Any) -> str:
        figure = figure_of(self)
        header = figure.header
        header.add_child(Verbatim(_leaflet()), name="leaflet", index=1)
        header.add_child(Verbatim('<link rel="icon" href="data:,">'), name="icon")
        assert self._parent is not None
        name = self._parent.get_name()
        settings = re.sub(r'<meta name="viewport"[^>]*>', VIEWPORT, header._children[name].render())
        if self.fills_window:  # on a phone, 100vh reaches under the browser's toolbar
            settings += f"<style>#{name} {{ height: 100dvh; }}</style>"
        settings += f"<style>html:not(.tspgeo-scripted) #{name} {{ display: none; }}</style>"
        header.add_child(Verbatim(settings), name=name)
        if not figure.title:
            header.add_child(Verbatim(f"<title>{self.title}</title>"), name="title")
        if any(_needs_folium_links(element) for element in _descendants(figure)):
            for link, urls in (
                (JavascriptLink, folium.Map.default_js),
                (CssLink, folium.Map.default_css),
            ):
                for name, url in urls:
                    if not name.startswith("leaflet"):
                        header.add_child(link(url), name=name)
            glyphicons = getattr(folium.Map, "glyphicons_css", "")
            header.add_child(Verbatim(f"<style>{glyphicons}</style>"), name="glyphicons")
        return ""


class TripOverlay(MacroElement):
    """Draws one call's trips on the map that it is added to."""

    def __init__(
        self,
        data: Json,
        manifest: str,
        layers: dict[str, Element],
        view: View,
        bounds: list[list[float]],
    ) -> None:
        super().__init__()
        self._name = "TripOverlay"
        self.data = script_json(data)
        self.features = IF_NEEDED.keys() & {*data, *next(iter(data["trips"]), ())}
        self.trip_count = len(data["trips"])
        self.manifest = manifest
        self.layers = layers
        self.view = view
        self.bounds = bounds

    def _get_self_bounds(self) -> list[list[Any]]:
        return self.bounds

    def render(self, **kwargs: Any) -> str:
        figure = figure_of(self)
        assert self._parent is not None
        overlays = [each for each in _descendants(figure) if isinstance(each, TripOverlay)]
        features = frozenset().union(*(overlay.features for overlay in overlays))
        figure.header.add_child(Verbatim(_library(features)), name="tspgeo")
        figure.html.add_child(Verbatim(self.manifest), name=self.get_name())
        layers = ", ".join(f"{role}: {layer.get_name()}" for role, layer in self.layers.items())
        call = f"tspgeo.draw({self._parent.get_name()}, {{{layers}}}, {self.data});"
        figure.script.add_child(Verbatim(call), name=self.get_name())
        return ""


def figure_of(element: Element) -> Figure:
    figure = element.get_root()
    assert isinstance(figure, Figure)
    return figure


def _descendants(element: Element) -> Iterator[Element]:
    for child in element._children.values():
        yield child
        yield from _descendants(child)


def _needs_folium_links(element: Element) -> bool:
    """True for the layers that expect jQuery, Bootstrap or the marker fonts to be there."""
    if isinstance(element, folium.Map):
        return bool(element.objects_to_stay_in_front)
    if isinstance(element, folium.GeoJson):
        return not element.embed
    return isinstance(element, folium.Icon | JSCSSMixin)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _image(name: str) -> str:
    content = (LEAFLET / "images" / name).read_bytes()
    return "data:image/png;base64," + base64.b64encode(content).decode("ascii")


@cache
def _leaflet() -> str:
    script = _read(LEAFLET / "leaflet.js").partition("//# sourceMappingURL")[0]
    # Leaflet's script finds its images through this rule. `marker` below gives them directly.
    css = re.sub(r"\.leaflet-default-icon-path {[^}]*}", "", _read(LEAFLET / "leaflet.css"))
    css = re.sub(r"images/([\w.-]+)", lambda match: _image(match[1]), css)
    marker = {
        "iconUrl": _image("marker-icon.png"),
        "iconRetinaUrl": _image("marker-icon-2x.png"),
        "shadowUrl": _image("marker-shadow.png"),
    }
    setup = f"(markerImages => {{\n{_read(ASSETS / 'offline.js')}}})({script_json(marker)});"
    return f"<style>{_compact(css)}</style>\n<script>{script}\n{setup}</script>"


@cache
def _library(features: frozenset[str]) -> str:
    names = [*ALWAYS, *(name for key in sorted(features) for name in IF_NEEDED[key])]
    script, css = (
        "\n".join(_compact(_read(ASSETS / name)) for name in names if name.endswith(suffix))
        for suffix in (".js", ".css")
    )
    colours = "".join(f"--tspgeo-{name}:{colour};" for name, colour in style.COLOURS.items())
    constants = script_json(style.COLOURS | {"routes": ROUTE_COLOURS})
    return (
        f"<style>:root{{{colours}}}\n{css}</style>\n"
        f'<script>(COLOURS => {{\n"use strict";\n{script}}})({constants});</script>'
    )


def _compact(source: str) -> str:
    """Without comments and layout. No string in the assets may hold " // " or "/* "."""
    code = re.sub(r"(?m)(^|\s)// .*$|/\* (?s:.*?)\*/", "", source)
    lines = "\n".join(filter(None, map(str.strip, code.splitlines())))
    return re.sub(r"(?<=[;{,(])\n|\n(?=})", "", _SPACES.sub(lambda it: it[1] or "", lines))
