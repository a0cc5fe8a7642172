"""What the two algorithms share: their controls, the run of the command, and its results."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
)
from qgis.PyQt.QtGui import QIcon

from . import command
from .layers import Result, Styler, export
from .parameters import (
    INPUT,
    Control,
    Given,
    choice,
    column,
    file,
    layer,
    number,
    point,
    switch,
    text,
)

ICON = str(Path(__file__).with_name("icon.svg"))
_POINTS, _LINES = QgsProcessing.SourceType.TypeVectorPoint, QgsProcessing.SourceType.TypeVectorLine
# For each of the command's layers: its parameter, label and geometry, and whether it is made
# unless the user says otherwise.
_SINKS = {
    "route": ("OUTPUT", "Route", _LINES, True),
    "legs": ("LEGS", "Legs", _LINES, False),
    "stops": ("STOPS", "Stops in order", _POINTS, True),
    "unserved": ("UNSERVED", "Stops left out", _POINTS, True),
}


class Algorithm(QgsProcessingAlgorithm):
    """`name` is also the subcommand that it runs."""

    layers: ClassVar[tuple[str, ...]] = ("route", "legs", "stops")

    def own_controls(self) -> list[Control]:
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def tags(self) -> list[str]:
        return ["tsp", "vrp", "salesman", "route", "delivery", "shortest", "drivers"]

    def controls(self) -> list[Control]:
        """New controls each time, because QGIS takes over those that it is given."""
        modes = {"As the streets suggest": None, "Drive": "drive", "Bike": "bike", "Walk": "walk"}
        extracts = "OpenStreetMap (*.pbf *.osm *.bz2 *.gz);;All files (*.*)"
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
            choice("UNITS", "Units on the page", "--units", {"km": "km", "miles": "mi"}),
            switch("SKIP_INVALID", "Leave out rows with no position", "--skip-invalid"),
            switch("SWAP_XY", "Exchange x and y", "--swap-xy"),
        ]
        return [
            column("LABEL", "Names of the stops", "--label"),
            point("START_POINT", "Start at this point", "--start"),
            text("START", "Start at the stop with this name", "--start"),
            switch("OPEN", "Do not return to the start", "--open"),
            *self.own_controls(),
            layer("NETWORK", "Streets from a layer", "--network", lines=True),
            file("EXTRACT", "Streets from an OpenStreetMap extract", "--network", extracts),
            switch("FASTEST", "Minimise travel time on the streets", "--fastest"),
            text("SPEED", "Speed where none is known (such as 30km/h)", "--speed"),
            column("GROUP_BY", "Treat each value separately", "--group-by"),
            *(control.advanced() for control in rare),
        ]

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.addParameter(QgsProcessingParameterFeatureSource(INPUT, "Stops", [_POINTS]))
        for control in self.controls():
            self.addParameter(control.definition)
        for name, label, kind, is_usual in map(_SINKS.__getitem__, self.layers):
            self.addParameter(
                QgsProcessingParameterFeatureSink(
                    name, label, kind, optional=name != "OUTPUT", createByDefault=is_usual
                )
            )
        self.addParameter(
            QgsProcessingParameterFileDestination(
                "PAGE", "Web page", "HTML files (*.html)", optional=True
            )
        )
        self.addOutput(QgsProcessingOutputNumber("LENGTH", "Total length in metres"))
        self.addOutput(QgsProcessingOutputNumber("DURATION", "Total time in seconds"))

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        program = command.find_command(feedback)
        source = self.parameterAsSource(parameters, INPUT, context)
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(parameters, INPUT))
        # QGIS empties its own temporary folder as it exits, when no layer holds a file open.
        folder = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))
        package = folder / "result.gpkg"
        page = self.parameterAsFileOutput(parameters, "PAGE", context)
        arguments = [
            self.name(),
            export(source, folder / "stops.gpkg", context),
            *self._options(Given(parameters, context, source.sourceCrs(), folder)),
            *([] if source.sourceCrs().isValid() else ["--crs=none"]),
            f"--title={source.sourceName()}",
            f"--output={package}",
            f"--map={page}" if page else "--no-map",
            "--progress",
        ]
        self._run(program, arguments, feedback)
        if feedback.isCanceled():
            return {}
        outputs: dict[str, Any] = {}
        if page:  # with a page for each driver, the Results Viewer opens their folder
            outputs["PAGE"] = str(Path(page).parent) if "{group}" in page else page
        for name in self.layers:
            result = Result(package, name)
            outputs.update(self._deliver(result, _SINKS[name][0], parameters, context))
            if name == "route":
                outputs.update(LENGTH=result.total("length"), DURATION=result.total("duration"))
        return outputs

    def _options(self, given: Given) -> list[str]:
        arguments: list[str] = []
        filled: dict[str, str] = {}
        for control in self.controls():
            own, label = control.arguments(given), control.definition.description()
            if own and filled.setdefault(control.flag, label) != label:
                raise QgsProcessingException(
                    f"'{filled[control.flag]}' and '{label}' are both filled in. Clear one."
                )
            arguments += own
        return arguments

    def _run(self, program: str, arguments: list[str], feedback: QgsProcessingFeedback) -> None:
        messages: list[str] = []

        def show(line: str) -> None:
            line = self._naming_controls(line)
            messages.append(line)
            if line.startswith("Warning: "):
                feedback.pushWarning(line)
            elif not line.startswith("Error: "):
                feedback.setProgressText(line)
                share = re.search(r"\((\d+)%\)$", line)
                if share:
                    feedback.setProgress(float(share[1]))

        finished = command.run(program, arguments, feedback, show)
        if feedback.isCanceled():
            return
        if finished.status != 0:
            errors = [line.partition(" ")[2] for line in messages if line.startswith("Error: ")]
            stopped = "tspgeo stopped before it finished, perhaps because memory ran out."
            raise QgsProcessingException(errors[-1] if errors else stopped)
        # The files that it wrote are temporary, so their names would only mislead.
        summary = finished.output.partition("\n  Wrote ")[0]
        # The log is HTML, which would join the spaces that align the columns.
        feedback.pushConsoleInfo(re.sub(" (?= )|(?<= ) ", "\N{NO-BREAK SPACE}", summary))
        feedback.setProgress(100)

    def _naming_controls(self, message: str) -> str:
        """The message with the dialog's labels in place of the command's flags."""
        labels = {
            control.flag: control.definition.description().partition(" (")[0]
            for control in self.controls()
        }

        def label(found: re.Match[str]) -> str:
            return f"'{labels[found[1]]}'" if found[1] in labels else found[0]

        return re.sub(r"(--[a-z][a-z-]*)(?: (?:FILE|COLUMN|N)\b)?", label, message)

    def _deliver(
        self, result: Result, name: str, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> dict[str, str]:
        given = parameters.get(name)
        target = (
            given.sink.valueAsString(context.expressionContext())[0]
            if hasattr(given, "sink")
            else given
        )
        in_memory = str(target).startswith(("memory:", QgsProcessing.TEMPORARY_OUTPUT))
        # QGIS adds .gpkg to a name with no extension.
        is_package = ".gpkg" in str(target).lower() or not (in_memory or Path(str(target)).suffix)
        fields, style = result.fields(for_geopackage=is_package), result.style()
        sink, destination = self.parameterAsSink(
            parameters, name, context, fields, result.layer.wkbType(), result.layer.crs()
        )
        if sink is None:
            return {}
        result.copy_to(sink, fields)
        if style and context.willLoadLayerOnCompletion(destination):
            context.layerToLoadOnCompletionDetails(destination).setPostProcessor(Styler(style))
        return {name: destination}
