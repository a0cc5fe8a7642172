"""The algorithm `tspgeo:check`."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingParameterFile, QgsProviderRegistry

from .layers import find_table
from .parameters import INPUT, Control, Given, column
from .plan import PLAN_FILES, FleetAlgorithm, rule_controls


class CheckAlgorithm(FleetAlgorithm):
    needs_layer = False

    def name(self) -> str:
        return "check"

    def displayName(self) -> str:
        return "Check given routes"

    def shortHelpString(self) -> str:
        return (
            "Times routes as they are given, moves nothing, and lists every broken rule.\n"
            "To edit a plan: add the layers of its plan file to the project, change 'driver' or "
            "'visit' in the layer 'stops', save the edits, and choose that layer here. The plan's "
            "rules need not be filled in again.\n"
            "For any other layer, choose the columns of each stop's driver and order, and fill in "
            "the rules."
        )

    def own_controls(self) -> list[Control]:
        saved = QgsProcessingParameterFile(
            "PLAN", "Or a saved plan (GeoPackage or workbook)", optional=True, fileFilter=PLAN_FILES
        )
        return [
            Control(saved, "", lambda given: []),  # it is the input, and no option
            column("ASSIGNED", "Each stop's driver", "--assigned"),
            column("ORDER", "Order within each route", "--order"),
            *rule_controls(),
        ]

    def input(self, given: Given) -> list[str]:
        saved = self.parameterAsFile(given.parameters, "PLAN", given.context)
        if bool(saved) == (given.source is not None):
            raise QgsProcessingException("Give either 'Stops' or a saved plan.")
        saved = saved or self._plan_behind_the_layer(given)
        return [saved] if saved else super().input(given)

    def _plan_behind_the_layer(self, given: Given) -> str | None:
        """The layer of a plan file lacks the plan's rules, so the whole file is checked."""
        layer = self.parameterAsVectorLayer(given.parameters, INPUT, given.context)
        if layer is None or layer.providerType() != "ogr" or given.parameters.get("ASSIGNED"):
            return None
        source = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
        path = Path(source.get("path") or "")
        is_plan = path.suffix.lower() == ".gpkg" and find_table(path, "unserved")
        if not is_plan or source.get("layerName") != find_table(path, "stops"):
            return None
        if layer.isModified():
            raise QgsProcessingException(f"Save the edits to '{layer.name()}' first.")
        return str(path)
