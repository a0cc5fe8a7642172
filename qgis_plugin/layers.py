"""Hand QGIS's layers to the command as files, and bring its layers back with their styles."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

# The key of the files that we hand over. The command does not take it for a column.
_KEY = "tspgeo_key"
_OUR_DESCRIPTION = "Written by tspgeo"


def export(source: QgsProcessingFeatureSource, path: Path, context: QgsProcessingContext) -> str:
    """Write the features as QGIS sees them: selected, filtered, joined, edited or in memory."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.fileEncoding = "UTF-8"
    if path.suffix == ".csv":
        options.driverName = "CSV"
    else:
        options.driverName = "GPKG"
        # A column named like the key or the geometry must stay an ordinary column.
        options.layerOptions = [f"FID={_KEY}", "GEOMETRY_NAME=tspgeo_shape", "SPATIAL_INDEX=NO"]
    # Layers from an earlier version of the plugin have our key as a column, with repeated values.
    kept = [index for index, name in enumerate(source.fields().names()) if name != _KEY]
    fields = _fields(source.fields(), kept)
    writer = QgsVectorFileWriter.create(
        str(path),
        fields,
        source.wkbType(),
        source.sourceCrs(),
        context.transformContext(),
        options,
    )
    # The command checks the geometries itself, and names the rows that it cannot use.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    features = _features(source.getFeatures(QgsFeatureRequest(), unchecked), fields, kept)
    if writer.hasError() or not all(writer.addFeature(feature) for feature in features):
        raise QgsProcessingException(
            f"{source.sourceName()} could not be saved for tspgeo: {writer.errorMessage()}"
        )
    del writer  # this closes the file
    return str(path)


def _fields(every: QgsFields, kept: list[int]) -> QgsFields:
    fields = QgsFields()
    for index in kept:
        fields.append(every.at(index))
    return fields


def _features(originals: Any, fields: QgsFields, kept: list[int]) -> Iterator[QgsFeature]:
    for original in originals:
        feature, values = QgsFeature(fields), original.attributes()
        feature.setGeometry(original.geometry())
        feature.setAttributes([values[index] for index in kept])
        yield feature


def find_table(package: Path, name: str) -> str | None:
    """Our table of this name. It has a number if a layer of the user's own had the name first."""
    with closing(sqlite3.connect(package)) as database:
        query = "SELECT table_name FROM gpkg_contents WHERE description = ?"
        tables = [table for (table,) in database.execute(query, [_OUR_DESCRIPTION])]
    return next((table for table in tables if re.fullmatch(rf"{name}(_\d+)*", table)), None)


class Result:
    """One layer of the GeoPackage that the command wrote."""

    def __init__(self, package: Path, name: str) -> None:
        self._package, self._name = package, find_table(package, name) or name
        options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
        self.layer = QgsVectorLayer(f"{package}|layername={self._name}", name, "ogr", options)
        if not self.layer.isValid():
            raise QgsProcessingException(f"tspgeo wrote no layer '{name}'.")
        keys = [*self.layer.primaryKeyAttributes(), self.layer.fields().indexOf(_KEY)]
        self._kept = [index for index in self.layer.attributeList() if index not in keys]

    def fields(self, *, for_geopackage: bool) -> QgsFields:
        """A GeoPackage takes a column called fid for its key, so the input's is renamed there.

        The key must be unique, but a plan repeats its depot. The key also orders the rows.
        """
        fields = _fields(self.layer.fields(), self._kept)
        names = [name.lower() for name in fields.names()]
        if for_geopackage and "fid" in names:
            name = "input_fid"
            while name in names:
                name += "_"
            fields.rename(names.index("fid"), name)
        return fields

    def copy_to(self, sink: QgsFeatureSink, fields: QgsFields) -> None:
        for feature in _features(self.layer.getFeatures(), fields, self._kept):
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(
                    f"The {self._name} could not be written: {sink.lastError()}"
                )

    def total(self, column: str) -> float | None:
        values = [feature[column] for feature in self.layer.getFeatures()]
        numbers = [value for value in values if isinstance(value, float)]
        return sum(numbers) if numbers else None

    def style(self) -> str | None:
        with closing(sqlite3.connect(self._package)) as database:
            query = "SELECT styleQML FROM layer_styles WHERE f_table_name = ? AND description = ?"
            try:
                found = database.execute(query, [self._name, _OUR_DESCRIPTION]).fetchone()
            except sqlite3.OperationalError:  # the file has no styles
                return None
        return found and str(found[0])


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Gives a result its style once QGIS has loaded it."""

    # QGIS keeps no reference to the Python object, which would be collected before it is called.
    _waiting: ClassVar[list[Styler]] = []

    def __init__(self, style: str) -> None:
        super().__init__()
        self._style = style
        self._waiting.append(self)

    def postProcessLayer(
        self, layer: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        document = QDomDocument()
        document.setContent(self._style)
        layer.importNamedStyle(document)
        layer.triggerRepaint()
