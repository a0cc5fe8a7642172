"""The file of addresses to check, which also keeps what the user has corrected in it."""

from __future__ import annotations

import csv
import hashlib
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tspgeo.cells.text import texts
from tspgeo.errors import InputError
from tspgeo.geocoding.records import CANDIDATES, Kind, Match, Typed
from tspgeo.geocoding.vocabulary import plain_words
from tspgeo.readers import read_table
from tspgeo.writers.atomic import replacing
from tspgeo.writers.csv import escape_formula

HOW_TO_CORRECT = (
    "In its column 'correction', type ok, a candidate's number, the right address, or "
    "the latitude and longitude."
)
_CANDIDATES = [f"candidate {number + 1}" for number in range(CANDIDATES)]
_COLUMNS = ["stop", "address", "correction", "doubt", "match", "matched", *_CANDIDATES, "key"]
_YES = {"ok", "yes", "y", "x", "ja", "oui", "si", "true"}
_DEGREES = r"([-+]?\d{1,3}[.,]\d+)"
_POSITION = re.compile(rf"(?:(.*?) *\( *|){_DEGREES}°? *[,; ] *{_DEGREES}°? *\)?")

Row = dict[str, str]


def key_of(address: str) -> str:
    """A name for an address that stays the same when its case, accents or commas change."""
    text = " ".join(word.lstrip("0") for word in plain_words(address))
    return "k" + hashlib.sha256(text.encode()).hexdigest()[:12]


class Corrections:
    """`source` is a frame, a path, which need not exist yet, or None.

    In a path, {name} stands for the input's `stem`.
    """

    def __init__(self, source: Any, stem: str) -> None:
        is_path = isinstance(source, str | os.PathLike)
        self.path = Path(str(source).replace("{name}", stem)).expanduser() if is_path else None
        self.name = self.path.name if self.path else "The table of corrections"
        if self.path is not None and self.path.suffix.lower() != ".csv":
            raise InputError(f"--corrections must be a .csv file, not {self.name}.")
        is_new = source is None or (self.path is not None and _is_blank(self.path))
        self._rows = {} if is_new else {row["key"]: row for row in self._read(self.path or source)}
        self._corrected = {key: row for key, row in self._rows.items() if row["correction"]}

    def of(self, typed: Typed) -> Typed | Match | None:
        """The address to look up in place of this one, or its place, or None."""
        row = self._corrected.get(key_of(str(typed))) if self._corrected else None
        if row is None:
            return None
        text, chosen = row["correction"], None
        if text.lower() in _YES:
            chosen = "matched"
        elif text.isdecimal():
            chosen = f"candidate {text}"
        position = _POSITION.fullmatch(row.get(chosen, "") if chosen else text)
        if position is not None:
            lat, lon = (float(number.replace(",", ".")) for number in position.groups()[1:])
            if abs(lat) <= 90 and abs(lon) <= 180:
                kind: Kind = "house" if typed.street else "town"
                return Match(kind, (lon, lat), position[1] or str(typed))
        if chosen or position:
            fault = f"needs a place in the column {chosen!r}" if chosen else "is not on the Earth"
            raise InputError(
                f"{self.name}: the correction {text!r} for {row['address']!r} {fault}. "
                f"{HOW_TO_CORRECT}"
            )
        if not typed.street and not re.search(r"\d", text):
            return Typed(town=text)
        # A street and a number alone keep the row's postcode and town.
        return Typed(text) if "," in text else typed._replace(street=text, house="")

    def save(self, doubtful: Iterable[tuple[str, Typed, Match]]) -> None:
        """Write these stops, and after them the corrections that are done."""
        rows: dict[str, Row] = {}
        for stop, typed, match in doubtful:
            if (key := key_of(str(typed))) not in rows:
                others = [*map(_described, match.candidates), *[""] * CANDIDATES]
                rows[key] = {"correction": "", **self._rows.get(key, {})}
                rows[key] |= {"stop": stop, "address": str(typed), "doubt": match.doubt}
                rows[key] |= {"match": match.kind, "matched": _described(match), "key": key}
                rows[key] |= dict(zip(_CANDIDATES, others, strict=False))
        rows |= {key: row for key, row in self._corrected.items() if key not in rows}
        if self.path is None or rows == self._rows:
            return
        columns = list(dict.fromkeys([*_COLUMNS, *(name for row in rows.values() for name in row)]))
        with (
            replacing(self.path) as draft,
            draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
        ):
            lines = [columns, *([row.get(name, "") for name in columns] for row in rows.values())]
            csv.writer(file).writerows(map(escape_formula, line) for line in lines)

    def _read(self, source: Any) -> list[Row]:
        frame = read_table(source, prefer="corrections").frame
        if not {"address", "correction"} <= set(frame.columns):
            raise InputError(
                f"{self.name} is not a file of addresses to check, since it lacks the columns "
                "'address' and 'correction'. Name another file with --corrections."
            )
        cells = {str(name): map(_as_typed, texts(frame[name])) for name in frame.columns}
        rows = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
        for row in rows:
            own = key_of(row["address"])
            row["key"] = row.get("key") or own
            # The user has corrected the address where it stood. A "?" is a letter that was lost.
            if own != row["key"] and "?" not in row["address"]:
                row["correction"] = row["correction"] or row["address"]
        return rows


def _is_blank(path: Path) -> bool:
    """Whether there is no file yet, or only its header."""
    if not path.is_file():
        return not path.exists()
    with path.open("rb") as file:
        lines = file.read(4096).strip().splitlines()
    return not lines or (len(lines) == 1 and b"correction" in lines[0])


def _as_typed(cell: str) -> str:
    """Without the mark that keeps text from being a formula, and with 1.0 as 1."""
    return re.sub(r"^'(?=\s*[=+\-@])|(?<=^\d)\.0$", "", cell.strip())


def _described(match: Match) -> str:
    if match.lonlat is None:
        return ""
    return f"{match.matched} ({match.lonlat[1]:.6f}, {match.lonlat[0]:.6f})"
