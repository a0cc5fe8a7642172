"""What the algorithms that make routes share: their ends, their streets and the web page."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar

from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterFileDestination

from .algorithm import Algorithm
from .geocode import EXTRACTS, address_controls
from .layers import Result
from .parameters import Control, Given, choice, column, file, layer, number, point, switch, text


class RoutingAlgorithm(Algorithm):
    layers: ClassVar[tuple[str, ...]] = ("route", "legs", "stops")

    def own_controls(self) -> list[Control]:
        raise NotImplementedError

    def controls(self) -> list[Control]:
        modes = {"As the streets suggest": None, "Drive": "drive", "Bike": "bike", "Walk": "walk"}
        languages = {"English": None, "Deutsch": "de", "Français": "fr", "Español": "es"}
        rare = [
            point("END_POINT", "End at this point", "--end"),
            text("END", "End at the stop with this name", "--end"),
            choice("MODE", "Mode of travel", "--mode", modes),
            column("ONEWAY", "One-way column of the streets", "--oneway", of="NETWORK"),
            column("NETWORK_COST", "Cost column of the streets", "--network-cost", of="NETWORK"),
            text("ROUTER", "Router (valhalla, valhalla:URL or osrm:URL)", "--router"),
            file("MATRIX", "Your own table of costs", "--matrix", "All files (*.*)"),
            text("MATRIX_UNIT", "Unit of that table (such as min)", "--matrix-unit"),
            number("TIME_LIMIT", "Seconds to search", "--time-limit", whole=False),
            choice("UNITS", "Units on the page", "--units", {"km": None, "miles": "mi"}),
            choice("LANGUAGE", "Language for drivers", "--language", languages),
            *address_controls(),
            switch("SKIP_INVALID", "Leave out rows with no position", "--skip-invalid"),
            switch("SWAP_XY", "Exchange x and y", "--swap-xy"),
        ]
        return [
            column("LABEL", "Names of the stops", "--label"),
            point("START_POINT", "Start at this point", "--start"),
            text("START", "Start at the stop with this name (or at an address)", "--start"),
            switch("OPEN", "Do not return to the start", "--open"),
            *self.own_controls(),
            layer("NETWORK", "Streets from a layer", "--network", kind="lines"),
            file("EXTRACT", "Streets from an OpenStreetMap extract", "--network", EXTRACTS),
            switch("FASTEST", "Minimise travel time on the streets", "--fastest"),
            text("SPEED", "Speed where none is known (such as 30km/h)", "--speed"),
            column("GROUP_BY", "Treat each value separately", "--group-by"),
            *(control.advanced() for control in rare),
        ]

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(config)
        self.addParameter(
            QgsProcessingParameterFileDestination(
                "PAGE", "Web page", "HTML files (*.html)", optional=True
            )
        )
        self.addOutput(QgsProcessingOutputNumber("LENGTH", "Total length in metres"))
        self.addOutput(QgsProcessingOutputNumber("DURATION", "Total time in seconds"))

    def more_arguments(self, given: Given) -> list[str]:
        page = self._page(given)
        title = [] if given.source is None else [f"--title={given.source.sourceName()}"]
        return [*title, f"--map={page}" if page else "--no-map"]

    def more_outputs(self, given: Given, package: Path) -> dict[str, Any]:
        routes, page = Result(package, "route"), self._page(given)
        outputs: dict[str, Any] = {
            "LENGTH": routes.total("length"),
            "DURATION": routes.total("duration"),
        }
        if page:  # with a page for each driver, the Results Viewer opens their folder
            outputs["PAGE"] = (
                str(Path(page).parent) if "{group}" in page or "{driver}" in page else page
            )
        return outputs

    def _page(self, given: Given) -> str:
        return str(self.parameterAsFileOutput(given.parameters, "PAGE", given.context))
