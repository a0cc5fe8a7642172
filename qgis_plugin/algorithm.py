"""What the algorithms share: the run of the command, and the delivery of its layers."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingUtils,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QIcon

from . import command
from .layers import Result, Styler, export, find_table
from .parameters import INPUT, Control, Given

ICON = str(Path(__file__).with_name("icon.svg"))
_POINTS, _LINES = QgsProcessing.SourceType.TypeVectorPoint, QgsProcessing.SourceType.TypeVectorLine
_AREAS, _ANY = QgsProcessing.SourceType.TypeVectorPolygon, QgsProcessing.SourceType.TypeVector
_BROKEN_RULES = 3  # the exit status of a check that wrote its outputs
# For each of the command's layers: its parameter, label and geometry, and whether it is made
# unless the user says otherwise.
_SINKS = {
    "route": ("OUTPUT", "Route", _LINES, True),
    "legs": ("LEGS", "Legs", _LINES, False),
    "stops": ("STOPS", "Stops in order", _POINTS, True),
    "unserved": ("UNSERVED", "Stops left out", _POINTS, True),
    "territories": ("TERRITORIES", "Territories", _AREAS, True),
    "geocoded": ("OUTPUT", "Located rows", _POINTS, True),
}


class Algorithm(QgsProcessingAlgorithm):
    """`name` is also the subcommand that it runs."""

    layers: ClassVar[tuple[str, ...]]
    needs_layer: ClassVar[bool] = True

    def controls(self) -> list[Control]:
        """New controls each time, because QGIS takes over those that it is given."""
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def tags(self) -> list[str]:
        return ["tsp", "vrp", "salesman", "route", "delivery", "shortest", "drivers"]

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.addParameter(
            QgsProcessingParameterFeatureSource(
                INPUT,
                "Stops (points, or a table of addresses)",
                [_ANY],
                optional=not self.needs_layer,
            )
        )
        for control in self.controls():
            self.addParameter(control.definition)
        for name, label, kind, is_usual in map(_SINKS.__getitem__, self.layers):
            self.addParameter(
                QgsProcessingParameterFeatureSink(
                    name, label, kind, optional=name != "OUTPUT", createByDefault=is_usual
                )
            )

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        program = command.find_command(feedback)
        source = self.parameterAsSource(parameters, INPUT, context)
        # QGIS empties its own temporary folder as it exits, when no layer holds a file open.
        folder = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))
        has_shapes = source is not None and source.wkbType() != QgsWkbTypes.Type.NoGeometry
        crs = source.sourceCrs() if has_shapes else QgsCoordinateReferenceSystem("EPSG:4326")
        given = Given(parameters, context, source, crs, folder)
        package = self.package(given)
        arguments = [self.name(), *self.input(given), *self._options(given), f"--output={package}"]
        self._run(program, [*arguments, *self.more_arguments(given), "--progress"], feedback)
        if feedback.isCanceled():
            return {}
        outputs = self.more_outputs(given, package)
        for name in self.layers:
            if name != "territories" or find_table(package, name):
                outputs.update(
                    self._deliver(Result(package, name), _SINKS[name][0], parameters, context)
                )
        return outputs

    def input(self, given: Given) -> list[str]:
        """The file of stops, and the options that describe it."""
        source = given.source
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(given.parameters, INPUT))
        is_table = source.wkbType() == QgsWkbTypes.Type.NoGeometry
        path = export(
            source, given.folder / f"stops.{'csv' if is_table else 'gpkg'}", given.context
        )
        return [path] if given.stops_crs.isValid() else [path, "--crs=none"]

    def package(self, given: Given) -> Path:
        """The GeoPackage that the command writes."""
        return given.folder / "result.gpkg"

    def more_arguments(self, given: Given) -> list[str]:
        return []

    def more_outputs(self, given: Given, package: Path) -> dict[str, Any]:
        return {}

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
        if finished.status == _BROKEN_RULES:
            feedback.pushWarning("The routes break rules, which the summary lists.")
        elif finished.status != 0:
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

        return re.sub(r"(--[a-z][a-z-]*)(?: (?:FILE|COLUMN|CODE|N)\b)?", label, message)

    def _deliver(
        self, result: Result, name: str, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> dict[str, str]:
        given: Any = parameters.get(name)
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
