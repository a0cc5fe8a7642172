"""Turn the settings in a file into options, and a run's options into settings.

A file may come from someone else. So it cannot name a server, a plugin or an output, or a file to
read outside its own folder. Everything else follows from the options' declarations.
"""

from __future__ import annotations

import datetime as dt
import difflib
import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from tspgeo.cells.languages import meaning
from tspgeo.errors import InputError
from tspgeo.options import (
    Declaration,
    FleetOptions,
    LivingOptions,
    Options,
    PlanCommandOptions,
    declarations,
)
from tspgeo.options.declaration import is_a
from tspgeo.options.living import EARLIER
from tspgeo.options.shared import INPUT, SOLVING
from tspgeo.trip import Setting
from tspgeo.trip.inputs import AS_IN_PYTHON, NOT_HELD
from tspgeo.wording import group_name, shorten
from tspgeo.writers.signatures import is_signed

DECLARED = {
    name: declared
    for name, declared in declarations(
        FleetOptions, LivingOptions, PlanCommandOptions, Options
    ).items()
    if name not in ("solver", "steps")
}
_HARMLESS_ON_THE_COMMAND = ("group_by", "no_map", "json", "quiet")
NOT_FROM_A_FILE = {
    **dict.fromkeys(
        declarations(PlanCommandOptions).keys() - _HARMLESS_ON_THE_COMMAND, "an output"
    ),
    **dict.fromkeys(("router", "geocoder", "scheduler", "tiles", "serve"), "a server or a plugin"),
    "corrections": "an output",
    "settings": "more settings",
}
_OWN_ENGINE = ("router", "valhalla")  # it runs in this process
_LINKED_CRS = re.compile(r"(?i)(init|grids)\s*=\S*[/\\]|PARAMETERFILE")
_READ_ONCE = ("address", "geocoder", "corrections")
"""These find the positions, which a saved plan then holds."""


def as_options(
    settings: Sequence[Setting], folder: Path | None, given: Collection[str]
) -> dict[str, Any]:
    """The options in a file that is in `folder`, without those that are `given` elsewhere.

    With no `folder`, the settings are those of a plan in memory, and are trusted.
    """
    values: dict[str, list[Any]] = {}
    for setting in settings:
        declared = _declared(setting)
        if declared.name in given or (setting.value == "" and setting.note != NOT_HELD):
            continue
        own = values.setdefault(declared.name, [])
        if own and declared.command_type != list[str]:
            raise InputError(f"{_subject(setting)} has a second value. Give it only one.")
        if (value := _value(declared, setting, folder)) is not None:
            own.append(value)
    return {
        name: own if DECLARED[name].command_type == list[str] else own[0]
        for name, own in values.items()
        if own
    }


def name_of(setting: Setting) -> str:
    return re.sub(r"[\s_-]+", "_", setting.name.strip(" -:").casefold())


def _subject(setting: Setting) -> str:
    return f"The setting {shorten(setting.name)} in {setting.place or 'the earlier plan'}"


def _declared(setting: Setting) -> Declaration:
    if (name := name_of(setting)) in DECLARED:
        return DECLARED[name]
    (nearest,) = difflib.get_close_matches(name[:100], DECLARED, n=1, cutoff=0)
    raise InputError(
        f"{_subject(setting)} is not known. The nearest is {nearest.replace('_', '-')!r}. "
        "Settings have the names of the options, without the dashes in front."
    )


def _value(declared: Declaration, setting: Setting, folder: Path | None) -> Any:
    """As the command line would give it."""
    name, value, flag = declared.name, setting.value, declared.flag
    if setting.note == NOT_HELD:
        raise InputError(
            f"The plan was made with {flag}, whose value a saved plan does not hold. Give it again."
        )
    if folder is None:
        return value
    if name in NOT_FROM_A_FILE and (name, value) != _OWN_ENGINE:
        raise InputError(
            f"{_subject(setting)} would name {NOT_FROM_A_FILE[name]}, which a file of settings "
            f"may not. Take it out, and give {flag} on the command line."
        )
    if isinstance(value, dict | list):
        raise InputError(f"{_subject(setting)} takes one value on each row, or a plain list.")
    if declared.command_type is bool:
        if (answer := meaning(group_name(value), "yes", "no")) is None:
            raise InputError(f"{_subject(setting)} takes yes or no, not {shorten(value)}.")
        return answer == "yes"
    if declared.command_type in (int, float):
        return _number(declared, setting)
    if isinstance(value, dt.date | dt.time | dt.timedelta):
        return str(value) if name == "title" else value
    if is_a(value, Real) and setting.note == AS_IN_PYTHON:
        return value
    text = group_name(value).strip()
    if declared.metavar == "PERCENT" and is_a(value, float) and 0 < value < 1:
        return f"{100 * value:.10g}%"  # as a spreadsheet holds a percentage
    if declared.metavar == "CRS" and _LINKED_CRS.search(text):
        raise InputError(f"{_subject(setting)} names a file. Give {flag} on the command line.")
    is_count = "N|" in str(declared.metavar) and re.fullmatch(r"[-+\d.,\s]*", text)
    return _path(declared, setting, folder) if _takes_file(declared) and not is_count else text


def _takes_file(declared: Declaration) -> bool:
    return "FILE" in str(declared.metavar)


def _number(declared: Declaration, setting: Setting) -> float:
    try:
        return declared.command_type(group_name(setting.value).replace(",", "."))
    except ValueError:
        kind = "a whole number" if declared.command_type is int else "a number"
        raise InputError(
            f"{_subject(setting)} takes {kind}, not {shorten(setting.value)}."
        ) from None


def _path(declared: Declaration, setting: Setting, folder: Path) -> Path | None:
    text, folder = str(setting.value).strip(), folder.resolve()
    is_ours = is_signed(declared.name, text, setting.note)
    path = Path(os.path.normpath(folder / text.replace("\\", "/")))
    # The first test touches no file, since even a look at a network path would reach its server.
    is_inside = path.is_relative_to(folder) and "\0" not in text and "://" not in text
    if (is_inside and path.resolve().is_relative_to(folder)) or is_ours:
        if path.exists():
            return path
        fault = "which is not there"
    else:
        fault = "which is outside the folder of the settings"
    if setting.note.startswith("signed") or is_ours:  # the plan may have been copied with its files
        beside = folder / path.name
        if beside.is_file() and beside.resolve().parent == folder:
            return beside
        if declared.name == "addresses":  # only new rows would need it
            return None
    raise InputError(
        f"{_subject(setting)} names {text!r}, {fault}. Put that file beside the settings, or give "
        f"{declared.flag} on the command line."
    )


def held_settings(options: Mapping[str, Any]) -> Iterator[Setting]:
    """The options that a saved plan needs to be checked, or to be planned again."""
    for name, declared in DECLARED.items():
        value = options.get(name, declared.default)
        is_default = value is declared.default or (
            isinstance(value, str | Real) and value == declared.default
        )
        if is_default or not _is_held(declared):
            continue
        if name in NOT_FROM_A_FILE and (name, value) != _OWN_ENGINE:
            yield Setting(name, "", NOT_HELD)
        elif _takes_file(declared) and not is_a(value, int):
            if isinstance(value, str | os.PathLike):
                yield Setting(name, Path(value).expanduser().absolute())
            elif name != "addresses":
                yield Setting(name, "", NOT_HELD)
        else:
            is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1
            items = list(value) if is_list else [value]
            if is_list and declared.command_type != list[str]:
                items = [", ".join(map(str, items))]
            yield from (_held(declared, item) for item in items)


def _is_held(declared: Declaration) -> bool:
    name = declared.name
    if name in ("group_by", "where", "skip_invalid", "assigned", "order", "id"):
        return True
    is_passing = name in _READ_ONCE or name in declarations(PlanCommandOptions)
    return declared.topic not in (INPUT, SOLVING, EARLIER) and not is_passing


def _held(declared: Declaration, value: Any) -> Setting:
    value = value.item() if hasattr(value, "item") else value
    if is_a(value, Real):
        is_bare = declared.command_type not in (int, float) and "N" not in str(
            declared.metavar
        ).split("|")
        return Setting(declared.name, value, AS_IN_PYTHON * is_bare)
    if isinstance(value, dt.timedelta):
        return Setting(declared.name, f"{value.total_seconds():.12g}s")
    return Setting(declared.name, value if isinstance(value, bool) else str(value))
