"""Gather what a plan or a check is made from: the stops, the options and any earlier plan.

Options come from the caller, then from `--settings`, then from the input's own settings, and last
from the earlier plan's. The first of these that has an option wins.
"""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from tspgeo.api.places import read_places
from tspgeo.api.settings import DECLARED, as_options, name_of
from tspgeo.cells.names import match_column
from tspgeo.errors import REWORD_WARNING, InputError, MissingFileError
from tspgeo.options import FleetOptions, LivingOptions, Options
from tspgeo.options.shared import DISTANCE, INPUT, STREETS
from tspgeo.plans.living.earlier import Earlier, matched, saved_record
from tspgeo.readers import read_table
from tspgeo.readers.saved import (
    Book,
    SavedPlan,
    is_workbook,
    read_geopackage,
    read_stops_layer,
    read_toml,
)
from tspgeo.results.plan import Plan
from tspgeo.stops import Origin, Stops
from tspgeo.trip import Setting
from tspgeo.trip.inputs import STREET_COLUMN

Record = TypeVar("Record")
_COST_SOURCES = ("matrix", "network", "router", "distance")
_WINDOWS = ({"window"}, {"opens", "closes"})
_OF_ITS_OWN_TABLE = ("assigned", "order")


@dataclass(frozen=True, eq=False)
class Job:
    """Everything that was asked for, and the stops."""

    stops: Stops
    arguments: Mapping[str, Any]
    """Every option that is set, wherever it comes from."""
    options: Options
    fleet: FleetOptions
    living: LivingOptions
    earlier: Earlier | None
    is_own_plan: bool
    """The input is a saved plan, which is then `earlier` too."""
    files: list[Path]
    """The inputs besides the stops' own file. No output may overwrite them."""

    @property
    def by(self) -> Hashable | None:
        return self.arguments.get("group_by")


@dataclass
class _Source:
    """A file, or a plan in memory, that may hold settings and routes."""

    name: str = ""
    path: Path | None = None
    book: Book | None = None
    plan: SavedPlan | None = None
    settings: Sequence[Setting] = field(default_factory=list)
    drivers: Any = None


def filled(record: type[Record], arguments: Mapping[str, Any]) -> Record:
    """The record of options, from those of the arguments that it has."""
    names = [own.name for own in fields(record)]  # type: ignore[arg-type]
    return record(**{name: arguments[name] for name in names if name in arguments})


def read_job(
    source: Any,
    given: Mapping[str, Any],
    *,
    is_check: bool = False,
    defaults: Mapping[str, Any] | None = None,
) -> Job:
    """`defaults` are for options that neither the caller nor a setting gives."""
    arguments, notes = dict(given), list[str]()
    if (path := arguments.get("settings")) is not None:
        _take(arguments, _settings_file(path), notes)
    own = _opened(source, as_plan="layer" not in arguments)
    saved = own.plan
    if saved is not None and is_check:  # its routes say who drives, and not its pins
        own.settings = [it for it in own.settings if name_of(it) not in _OF_ITS_OWN_TABLE]
    if saved is not None and saved.is_bare:
        saved = _as_given_again(saved, arguments)
    _take(arguments, own, notes)
    changes_itself = is_check or any(arguments.get(name) is not None for name in ("keep", "now"))
    is_own_plan = saved is not None and changes_itself and arguments.get("previous") is None
    previous = own if is_own_plan else _previous(arguments.get("previous"))
    if is_own_plan:
        arguments["previous"] = source
    else:
        _take(arguments, replace(previous, settings=_inherited(previous.settings)), notes)
    arguments = {**(defaults or {}), **arguments}
    options, fleet = filled(Options, arguments), filled(FleetOptions, arguments)
    living = filled(LivingOptions, arguments)
    if isinstance(source, Plan):
        stops = _stops_of(source)
    elif saved is None:
        stops = read_places(source, options, fleet.pair)
    else:
        stops = _saved_stops(saved, own, options)
    earlier = None
    if is_own_plan and saved is not None and not isinstance(source, Plan):
        earlier = Earlier(saved, own.name, {row: (row, 0) for row in range(len(saved.table))})
    elif previous.plan is not None:
        earlier = matched(previous.plan, previous.name, stops, living.id)
    files = [*options.cost_files, *fleet.files, *living.files, *filter(None, [previous.path])]
    stops = replace(stops, notes=(*stops.notes, *notes))
    return Job(stops, arguments, options, fleet, living, earlier, is_own_plan, files)


def _take(arguments: dict[str, Any], source: _Source, notes: list[str]) -> None:
    """Add the source's options that are not set yet."""
    replaced = (arguments.keys() - {"settings"}) | _replaced_with(
        arguments, set(map(name_of, source.settings))
    )
    settings, found = list(source.settings), {}
    for setting in settings if source.book is not None and "drivers" not in replaced else ():
        assert source.book is not None
        if name_of(setting) == "drivers" and (sheet := source.book.sheet(str(setting.value))):
            is_usual = sheet == source.book.drivers_sheet()
            found["drivers"] = (
                source.path if is_usual else read_table(source.book.path, layer=sheet).frame
            )
    folder = None if source.path is None else source.path.parent
    found |= as_options(settings, folder, replaced | found.keys())
    if source.drivers is not None and "drivers" not in replaced:
        found.setdefault("drivers", source.drivers)
    if {"map", "tiles", "serve"} & arguments.keys():
        found.pop("no_map", None)
    arguments |= found
    if names := [name.replace("_", "-") for name in found if DECLARED[name].topic != INPUT]:
        notes.append(f"Settings from {source.name}: {', '.join(names)}.")


def _replaced_with(arguments: Mapping[str, Any], names: set[str]) -> set[str]:
    """The settings that would conflict with the options that win over them."""
    replaced: set[str] = set()
    sources = {name for name in _COST_SOURCES if arguments.get(name) is not None}
    sources -= {"distance"} if arguments.get("distance") == "auto" else set()
    if sources and not sources & names and names.intersection(_COST_SOURCES):
        replaced = {name for name, own in DECLARED.items() if own.topic in (DISTANCE, STREETS)}
        if sources <= {"network", "distance"}:
            replaced.discard("speed")
        if sources == {"router"}:
            replaced -= {"network", "mode", "fastest"}
    for one, other in (_WINDOWS, _WINDOWS[::-1]):
        replaced |= other if one & arguments.keys() else set()
    return replaced


def _inherited(settings: Sequence[Setting]) -> list[Setting]:
    """An earlier plan's options, without those that only say how to read its own table."""

    def is_of_its_table(setting: Setting) -> bool:
        name = name_of(setting)
        is_reading = name in DECLARED and DECLARED[name].topic == INPUT
        is_general = name in ("where", "skip_invalid") or (name, setting.value) == ("crs", "none")
        return name in (*_OF_ITS_OWN_TABLE, "previous", "now", "keep") or (
            is_reading and not is_general
        )

    return [setting for setting in settings if not is_of_its_table(setting)]


def _file(value: Any, flag: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{flag} takes the name of a file, not a {type(value).__name__}.")
    if not (path := Path(value).expanduser().absolute()).is_file():
        raise MissingFileError(f"There is no file {value} for {flag}. Check the path.")
    return path


def _settings_file(value: Any) -> _Source:
    path = _file(value, "--settings")
    source = _opened(path, as_plan=True)
    if source.plan is not None:
        return replace(source, settings=_inherited(source.settings))
    if is_workbook(path) and (source.book is None or source.book.settings() is None):
        raise InputError(f"{path.name} has no sheet called settings. Add one, or give a TOML file.")
    return source if source.book is not None else _Source(path.name, path, settings=read_toml(path))


def _opened(source: Any, *, as_plan: bool) -> _Source:
    if isinstance(source, Plan):
        plan = saved_record(source._trips)
        return _Source("the earlier plan", None, None, plan, plan.settings, plan.drivers)
    if not isinstance(source, str | os.PathLike) or "\0" in os.fsdecode(source):
        return _Source()
    path = Path(os.path.expanduser(source)).absolute()
    book = Book.if_ours(path) if is_workbook(path) else None
    saved = None
    if as_plan:
        saved = read_geopackage(path) if book is None else book.plan()
    if saved is not None:
        return _Source(path.name, path, book, saved, saved.settings, saved.drivers)
    if book is None or book.is_plan or (settings := book.settings()) is None:
        return _Source(path.name, path, book)
    return _Source(path.name, path, book, None, settings, path if book.drivers_sheet() else None)


def _previous(value: Any) -> _Source:
    if value is None or isinstance(value, Plan):
        return _opened(value, as_plan=True)
    if hasattr(value, "columns"):
        return _Source("the earlier plan", plan=read_stops_layer(value, value[:0], "The frame"))
    source = _opened(path := _file(value, "--previous"), as_plan=True)
    if source.plan is None:
        frame = read_table(path, prefer="stops").frame
        source = _Source(path.name, path, plan=read_stops_layer(frame, frame[:0], path.name))
    return source


def _as_given_again(saved: SavedPlan, arguments: dict[str, Any]) -> SavedPlan:
    """An older file is read with the options of its input, of which some no longer apply."""
    for name in ("x", "y", "crs", "swap_xy", "encoding", "where"):
        arguments.pop(name, None)
    label = arguments.get("label")
    if label is None or "Stop" not in saved.table or match_column(saved.table, label) is not None:
        return saved
    settings = [Setting("label", label) if it.name == "label" else it for it in saved.settings]
    return replace(saved, table=saved.table.rename(columns={"Stop": label}), settings=settings)


def _saved_stops(saved: SavedPlan, source: _Source, options: Options) -> Stops:
    table, reword = saved.table.drop(columns=STREET_COLUMN, errors="ignore"), REWORD_WARNING.get()

    def named(message: str) -> str:
        return re.sub("The (Geo)?DataFrame", lambda _: source.name, message)

    token = REWORD_WARNING.set(lambda message: reword(named(message)))
    try:
        stops = read_places(table, options)
    except InputError as error:
        raise type(error)(named(str(error))) from None
    finally:
        REWORD_WARNING.reset(token)
    if STREET_COLUMN in saved.table:  # the stops were found from their addresses
        held = saved.table[STREET_COLUMN].iloc[stops.rows].fillna("").astype(str).to_numpy(object)
        found = held if stops.streets is None else stops.streets
        doubt = stops.doubt_column or ("doubt" if "doubt" in table else None)
        stops = replace(stops, streets=np.where(held == "", found, held), doubt_column=doubt)
    assert source.path is not None
    return replace(
        stops,
        frame=stops.frame.set_axis(stops.rows),
        name=source.path.stem,
        path=source.path,
        origin=Origin("row", np.array(table.index)),
        unchosen=(*stops.unchosen, *saved.depots),
    )


def _stops_of(plan: Plan) -> Stops:
    if (inputs := plan._trips.inputs) is None:
        raise InputError(
            "This plan does not hold its input. Give the stops, with the plan as --previous."
        )
    return inputs.stops
