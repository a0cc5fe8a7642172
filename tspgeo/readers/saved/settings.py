"""Read options from TOML or from a sheet. What they mean is checked later."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tspgeo.cells.text import tidy
from tspgeo.errors import InputError
from tspgeo.readers.text import marked_encoding
from tspgeo.trip import Setting

_MOST_BYTES = 1_000_000
_HEADINGS = {"setting", "settings", "option", "options", "name", "key", "parameter"}
_SECTIONS = ("tspgeo", "plan", "check", "settings")


def read_toml(path: Path) -> list[Setting]:
    with path.open("rb") as file:
        content = file.read(_MOST_BYTES + 1)
    try:
        if len(content) > _MOST_BYTES:
            raise ValueError("it is too large")
        table = tomllib.loads(_decoded(content))
    except ValueError as error:
        raise InputError(
            f"{path.name} cannot be read as TOML ({error}). Write one option on each line, with "
            'text in quotes: stop-time = "10min".'
        ) from None
    return list(_entries(table, path.name))


def _decoded(content: bytes) -> str:
    try:
        return content.decode(marked_encoding(content) or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        raise ValueError("it is not saved as UTF-8") from None


def _entries(table: Mapping[str, Any], place: str) -> Iterator[Setting]:
    for name, value in table.items():
        if name in _SECTIONS and isinstance(value, dict):
            yield from _entries(value, place)
        else:
            for item in value if isinstance(value, list) else [value]:
                yield Setting(name, item, place=place)


def settings_of_sheet(rows: Sequence[Sequence[Any]], place: str) -> list[Setting]:
    """A row has a name, a value and perhaps a remark. Rows above a header are its title."""
    first = min((at for row in rows for at, cell in enumerate(row) if cell != ""), default=0)
    cells = [[*row[first:], "", ""] for row in rows]
    headers = [at for at, row in enumerate(cells) if tidy(row[0]) in _HEADINGS and row[1] != ""]
    begin = headers[0] + 1 if headers else 0
    settings: list[Setting] = []
    for number, (name, value, note, *_) in enumerate(cells[begin:], start=begin + 1):
        is_title = not settings and value == "" and tidy(name) in _HEADINGS
        if (name != "" or value != "") and not is_title and not str(name).startswith("#"):
            settings.append(Setting(str(name), value, str(note), f"row {number} of {place}"))
    return settings
