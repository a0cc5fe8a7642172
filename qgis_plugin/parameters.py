"""The dialog's controls. Each knows the flag that it sets, and how to spell its value."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameters,
    QgsProcessingParameterString,
)

from .layers import export

INPUT = "INPUT"


@dataclass
class Given:
    """What the user filled in, and what is needed to read it."""

    parameters: dict[str, Any]
    context: QgsProcessingContext
    source: Any
    """The stops; None if they come from a file."""
    stops_crs: Any
    folder: Path

    def read(self, reader: Callable[..., Any], definition: Any, *more: Any) -> Any:
        return reader(definition, self.parameters, self.context, *more)


@dataclass
class Control:
    definition: QgsProcessingParameterDefinition
    flag: str
    values: Callable[[Given], list[Any]]
    """The flag is repeated for each value. True stands for the flag alone."""

    def arguments(self, given: Given) -> list[str]:
        # With an equals sign, a value that begins with a minus is not taken for a flag.
        values = self.values(given)
        return [self.flag if value is True else f"{self.flag}={value}" for value in values]

    def advanced(self) -> Control:
        advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
        self.definition.setFlags(self.definition.flags() | advanced)
        return self


def _if_filled(definition: Any, flag: str, read: Callable[[Given, str], list[Any]]) -> Control:
    def values(given: Given) -> list[Any]:
        typed = given.read(QgsProcessingParameters.parameterAsString, definition).strip()
        return read(given, typed) if typed else []

    return Control(definition, flag, values)


def text(name: str, label: str, flag: str, *, separator: str | None = None) -> Control:
    def read(_: Given, typed: str) -> list[Any]:
        return (
            [typed]
            if separator is None
            else [part.strip() for part in typed.split(separator) if part.strip()]
        )

    return _if_filled(QgsProcessingParameterString(name, label, optional=True), flag, read)


def number(name: str, label: str, flag: str, *, whole: bool = True) -> Control:
    kinds = QgsProcessingParameterNumber.Type
    kind, least = (kinds.Integer, 1) if whole else (kinds.Double, 0)
    definition = QgsProcessingParameterNumber(name, label, kind, optional=True, minValue=least)

    def read(given: Given, _: str) -> list[Any]:
        value = given.read(QgsProcessingParameters.parameterAsDouble, definition)
        return [int(value) if whole else value]

    return _if_filled(definition, flag, read)


def switch(name: str, label: str, flag: str) -> Control:
    definition = QgsProcessingParameterBoolean(name, label, False)
    return Control(
        definition,
        flag,
        lambda given: [True] * given.read(QgsProcessingParameters.parameterAsBool, definition),
    )


def choice(name: str, label: str, flag: str, options: dict[str, str | None]) -> Control:
    """`options` has the flag's value for each label. The first is the default."""
    definition = QgsProcessingParameterEnum(name, label, list(options), defaultValue=0)

    def values(given: Given) -> list[Any]:
        value = [*options.values()][given.read(QgsProcessingParameters.parameterAsEnum, definition)]
        return [] if value is None else [value]

    return Control(definition, flag, values)


def column(name: str, label: str, flag: str, *, of: str = INPUT, several: bool = False) -> Control:
    definition = QgsProcessingParameterField(
        name, label, parentLayerParameterName=of, allowMultiple=several, optional=True
    )
    return Control(
        definition,
        flag,
        lambda given: list(
            filter(None, given.read(QgsProcessingParameters.parameterAsFields, definition))
        ),
    )


def point(name: str, label: str, flag: str) -> Control:
    definition = QgsProcessingParameterPoint(name, label, optional=True)

    def values(given: Given) -> list[Any]:
        typed = given.parameters.get(name)
        if typed is None or (not hasattr(typed, "x") and not typed):
            return []
        place = given.read(QgsProcessingParameters.parameterAsPoint, definition, given.stops_crs)
        return [f"{place.x()!r},{place.y()!r}"]

    return Control(definition, flag, values)


def file(name: str, label: str, flag: str, file_filter: str) -> Control:
    definition = QgsProcessingParameterFile(name, label, optional=True, fileFilter=file_filter)
    return _if_filled(definition, flag, lambda _, typed: [typed])


def kept_file(name: str, label: str, flag: str, file_filter: str) -> Control:
    """A file that the command reads if it exists, and then writes."""
    definition = QgsProcessingParameterFileDestination(
        name, label, file_filter, optional=True, createByDefault=False
    )

    def read(given: Given, _: str) -> list[Any]:
        return [given.read(QgsProcessingParameters.parameterAsFileOutput, definition)]

    return _if_filled(definition, flag, read)


def layer(name: str, label: str, flag: str, *, kind: str) -> Control:
    """`kind` is "lines", "points" or "table"."""
    kinds = QgsProcessing.SourceType
    own = {
        "lines": kinds.TypeVectorLine,
        "points": kinds.TypeVectorPoint,
        "table": kinds.TypeVector,
    }
    definition = QgsProcessingParameterFeatureSource(name, label, [own[kind]], optional=True)

    def values(given: Given) -> list[Any]:
        source = given.read(QgsProcessingParameters.parameterAsSource, definition)
        if source is None:
            return []
        path = given.folder / f"{name.lower()}.{'csv' if kind == 'table' else 'gpkg'}"
        return [export(source, path, given.context)]

    return Control(definition, flag, values)
