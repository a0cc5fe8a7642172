"""A workbook that holds a day or a plan.

A row that is moved to another sheet may no longer be under its own headings. So each row has a
mark that is found in any column. Older workbooks have none, and their rows are read by the
headings of the sheet whose columns they fit best.
"""

from __future__ import annotations

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from tspgeo.cells.languages import says
from tspgeo.cells.text import tidy
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.languages import language, language_codes
from tspgeo.readers import read_table
from tspgeo.readers.formats.workbook import sheet_grids, typed_cells
from tspgeo.readers.saved.record import (
    ADDED_DEPOT,
    RELOAD_ROW,
    Gathered,
    SavedPlan,
    SavedRoute,
    planned_routes,
)
from tspgeo.readers.saved.settings import settings_of_sheet
from tspgeo.trip import Setting
from tspgeo.trip.inputs import (
    BACK_TO,
    BREAK,
    OFF_DUTY,
    PLANNED_SHEET,
    REF_COLUMN,
    REF_RELOAD,
    RELOAD_AT,
)
from tspgeo.wording import group_name, listed

Row = Sequence[Any]
_REF = re.compile(r"tsp:([\d.]+|[a-z]+)")
_HEADER_ROW = 3
_APPS = ("Google Maps", "Apple Maps", "Waze")
_OVERVIEW, _LEFT_OUT = "overview", "left out"
_TABLES = ("stops", "drivers", "settings", PLANNED_SHEET)
_OUR_HEADINGS = re.compile(
    r"Done|Visit|Trip|Broken rule|Data row|Reason|What would help|Arrive|Begin|Depart|Google Maps|"
    r"Apple Maps|Waze|(Wait|Leg|Travel|Late)( \(\w+\))?|Cost|Pair|"
    r"(Deliver|Collect|On board)( \(|: ).*"
)


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods") and path.is_file()


class Book:
    """The sheets of a workbook, which are found by name in any case."""

    def __init__(self, path: Path) -> None:
        self.path = path
        grids = sheet_grids(path, path.name, hidden=True)
        self._sheets = {name: grid.cells for name, grid in grids.items()}

    @classmethod
    def if_ours(cls, path: Path) -> Book | None:
        """None unless the names of the sheets show settings or a plan, which saves reading them."""
        try:
            with path.open("rb") as file:
                names = set(map(tidy, CalamineWorkbook.from_filelike(file).sheet_names))
        except (OSError, CalamineError):
            return None  # the reader of the stops says what is wrong
        return cls(path) if names & {"settings", _OVERVIEW, PLANNED_SHEET} else None

    @property
    def is_plan(self) -> bool:
        return self.sheet(PLANNED_SHEET) is not None

    def drivers_sheet(self) -> str | None:
        return self.sheet("drivers") or next(
            (it for it in self._sheets if says(it, "drivers")), None
        )

    def sheet(self, wanted: str) -> str | None:
        """The sheet's name as the workbook spells it."""
        return next((name for name in self._sheets if tidy(name) == tidy(wanted)), None)

    def settings(self) -> list[Setting] | None:
        if (name := self.sheet("settings")) is None:
            return None
        return settings_of_sheet(self._rows(name), f"the sheet {name!r} in {self.path.name}")

    def plan(self) -> SavedPlan | None:
        """None unless tspgeo wrote the workbook as a plan."""
        if self.is_plan:
            return self._whole_plan()
        overview = self._header(self.sheet(_OVERVIEW))
        return self._bare_plan() if overview[:2] == ["Driver", "Stops"] else None

    def _rows(self, name: str | None) -> list[Row]:
        return [] if name is None else _in_english(self._sheets[name].tolist())

    def _header(self, name: str | None) -> list[Any]:
        return [cell for row in self._rows(name)[_HEADER_ROW:][:1] for cell in row]

    def _route_name(self, sheet: str) -> str:
        """A sheet's name may be cut short, and its title is whole. A new name counts, though."""
        overview = self._rows(self.sheet(_OVERVIEW))
        title = f"{overview[0][0]}: " if overview else ": "
        heading = str(self._sheets[sheet][0][0])
        whole = heading.removeprefix(title) if overview else heading.rpartition(title)[2]
        letters = [re.sub(r"[\W_]", "", re.sub(r" \(\d+\)$", "", it)) for it in (sheet, whole)]
        is_cut = len(sheet) >= 27 and letters[1].startswith(letters[0])
        return whole if title in heading and (is_cut or letters[0] == letters[1]) else sheet

    def _whole_plan(self) -> SavedPlan:
        if (stops := self.sheet("stops")) is None or (settings := self.settings()) is None:
            raise InputError(
                f"{self.path.name} has lost its sheet Stops or Settings. Put it back, or check "
                "the file of the orders, with this workbook as --previous."
            )
        layer = read_table(self.path, layer=stops)
        numbers = range(2, len(layer.frame) + 2) if layer.row_numbers is None else layer.row_numbers
        table = layer.frame.set_axis(list(numbers))
        refs = table.pop(REF_COLUMN).tolist() if REF_COLUMN in table else []
        row_of = {ref: row for row, ref in reversed(list(enumerate(refs))) if isinstance(ref, str)}
        finder = _Finder(table, row_of, settings, self.path.name)
        routes, left_out = [], set[int]()
        for name in self._sheets:
            if tidy(name) == _LEFT_OUT:
                left_out.update(finder.rows(name, self._rows(name)))
            elif tidy(name) not in (_OVERVIEW, *_TABLES) and _has_marks(self._rows(name)):
                routes.append(
                    SavedRoute(self._route_name(name), list(finder.rows(name, self._rows(name))))
                )
        finder.warn()
        planned, now = planned_routes(self._rows(self.sheet(PLANNED_SHEET))[1:], row_of)
        return SavedPlan(
            table=table,
            routes=routes,
            left_out=frozenset(left_out),
            settings=settings,
            drivers=self.path if self.sheet("drivers") else None,
            planned=planned,
            now=now,
        )

    def _bare_plan(self) -> SavedPlan:
        headers = {name: self._header(name) for name in self._sheets}
        headers = {
            name: header
            for name, header in headers.items()
            if "Stop" in header and ("Done" in header or tidy(name) == _LEFT_OUT)
        }
        bodies = {name: self._rows(name)[_HEADER_ROW + 1 :] for name in headers}
        kinds = {name: _usual_kinds(headers[name], body) for name, body in bodies.items()}
        gathered, routes, left_out, depots = Gathered(), [], set(), []
        for name, body in bodies.items():
            rows: list[int] = []
            for cells in body:
                fits = {other: (_fit(cells, kinds[other]), other == name) for other in headers}
                record = dict(zip(headers[max(fits, key=fits.__getitem__)], cells, strict=False))
                label, is_depot = group_name(record.get("Stop", "")), record.get("Done") == ""
                if label == "" or (is_depot and record.get("Visit") == "" and _is_leg(record)):
                    continue
                if is_depot and label.startswith(RELOAD_AT):
                    record["Stop"] = label = label.removeprefix(RELOAD_AT)
                rows.append(gathered.row(_input_cells(record), is_first=not rows))
                depots += rows[-1:] * (is_depot and bool(ADDED_DEPOT.fullmatch(label)))
            if tidy(name) == _LEFT_OUT:
                left_out.update(rows)
            else:
                routes.append(SavedRoute(self._route_name(name), rows))
        columns = dict.fromkeys(name for record in gathered.records for name in record)
        table = pd.DataFrame(
            {
                name: typed_cells([_or_blank(own.get(name)) for own in gathered.records], name)
                for name in columns
            }
        )
        reading = {"x": "Longitude", "y": "Latitude", "crs": "EPSG:4326"}
        if "Longitude" not in table:
            reading = {"x": "X", "y": "Y", "crs": "none"} if "X" in table else {}
        return SavedPlan(
            table=table.set_axis(range(1, len(table) + 1)),
            routes=routes,
            left_out=frozenset(left_out),
            settings=[Setting(*pair) for pair in {**reading, "label": "Stop"}.items()],
            depots=tuple(dict.fromkeys(depots)),
            is_bare=True,
            count=self._stated_count(),
        )

    def _stated_count(self) -> int:
        """The stops that the overview and the sheet of those left out say there are."""
        lines = [
            row[0] for name in (_OVERVIEW, _LEFT_OUT) for row in self._rows(self.sheet(name))[1:2]
        ]
        found = [re.search(r"([\d,]+) stops?\b", str(line)) for line in lines]
        return sum(int(own[1].replace(",", "")) for own in found if own)


class _Finder:
    """Finds the stop that a row of a driver's sheet stands for."""

    def __init__(
        self, table: pd.DataFrame, row_of: dict[str, int], settings: list[Setting], name: str
    ) -> None:
        self._table, self._row_of, self._name = table, row_of, name
        label = next((own.value for own in settings if own.name == "label"), None)
        self._labels = list(map(_key, table[label])) if label in table else []
        self._rows_of_label = defaultdict(list)
        for row, text in enumerate(self._labels):
            self._rows_of_label[text].append(row)
        self._used = {own.value for own in settings if own.name not in ("x", "y")} & set(table)
        self._used.discard(label)
        self._edited: list[str] = []

    def rows(self, sheet: str, rows: list[Row]) -> Iterator[int]:
        begin = next((at + 1 for at, cells in enumerate(rows) if REF_COLUMN in cells), 0)
        header = rows[begin - 1] if begin else []
        for number, cells in enumerate(rows[begin:], start=begin + 1):
            place, ref = f"row {number} of the sheet {sheet!r}", _mark(cells)
            keys = set(map(_key, cells)) - {""}
            if ref == REF_RELOAD:
                yield RELOAD_ROW
            elif ref is not None and not ref[-1].isdigit():
                continue  # the start, the end or a break
            elif (row := self._row(ref, cells, header, keys)) is not None:
                if row == self._row_of.get(ref or ""):
                    self._note_edits(row, dict(zip(header, cells, strict=False)), keys, place)
                yield row
            elif ref is None and ("☐" in cells or _cell(header, cells) != ""):
                raise InputError(
                    f"In {self._name}, {place} is not one of the stops. For a new stop, add a row "
                    "to the sheet Stops, and type its name here. Otherwise delete the row."
                )

    def _row(self, ref: str | None, cells: Row, header: Row, keys: set[str]) -> int | None:
        """A name that is typed over another counts, although the mark stays."""
        marked = self._row_of.get(ref or "")
        if marked is not None and (not self._labels or self._labels[marked] in keys):
            return marked
        named = self._rows_of_label.get(_key(_cell(header, cells)) or "\0", [])
        if not named and ref is None:
            texts = {_key(cell) for cell in cells if isinstance(cell, str)} - {""}
            named = [row for text in texts for row in self._rows_of_label.get(text, [])]
        return named[0] if len(named) == 1 else marked

    def _note_edits(self, row: int, cells: dict[Any, Any], keys: set[str], place: str) -> None:
        for name in self._used & cells.keys():
            value = self._table[name].iloc[row]
            if not pd.isna(value) and _key(value) not in keys:
                self._edited.append(f"{name!r} in {place}")

    def warn(self) -> None:
        if self._edited:
            message = (
                f"Some cells of {self._name} differ from its sheet Stops, which is the one that "
                f"counts: {listed(self._edited, 3)}."
            )
            warnings.warn(message, TspGeoWarning, stacklevel=2)


def _in_english(rows: list[Row]) -> list[Row]:
    """A driver's sheet without the translations of --language. Any other sheet is unchanged."""
    first = [cell for row in rows[_HEADER_ROW:][:1] for cell in row[:3]]
    for say in map(language, language_codes()[1:]):
        if first == [say.heading(title) for title in ("Done", "Visit", "Stop")]:
            back = say.reversed()
            header = [back.heading(it) if isinstance(it, str) else it for it in rows[_HEADER_ROW]]
            body = [
                [*row[:2], back.cell(str(row[2])), *row[3:]] if row[0] == "" and row[2] else row
                for row in rows[_HEADER_ROW + 1 :]
            ]
            return [*rows[:_HEADER_ROW], header, *body]
    return rows


def _key(cell: Any) -> str:
    if isinstance(cell, float) or hasattr(cell, "dtype"):
        return "" if pd.isna(cell) else f"{cell:.12g}"
    return "" if cell is None else tidy(cell).removesuffix(" 00:00:00")


def _cell(header: Row, cells: Row) -> Any:
    """The cell under the heading Stop."""
    return dict(zip(header, cells, strict=False)).get("Stop", "")


def _mark(cells: Row) -> str | None:
    marks = (cell for cell in reversed(cells) if isinstance(cell, str) and _REF.fullmatch(cell))
    return next(marks, None)


def _has_marks(rows: list[Row]) -> bool:
    return any(REF_COLUMN in cells or _mark(cells) for cells in rows)


def _kind(cell: Any) -> str:
    if isinstance(cell, str):
        return cell if cell in ("", "☐", *_APPS) else "text"
    return "number" if isinstance(cell, int | float) else "time"


def _usual_kinds(header: Row, rows: list[Row]) -> list[tuple[str | None, bool]]:
    """For each column: the kind of its cells if that is known, and whether each row has one."""
    sure = {"Data row": "number", "Reason": "text", **{app: app for app in _APPS}}
    sure |= dict.fromkeys(("Longitude", "Latitude", "X", "Y"), "number")
    known = [(sure.get(title, "" if title == "" else None), title in sure) for title in header]
    own = [cells for cells in rows if not _fit(cells, known)]
    columns = [Counter(filter(None, map(_kind, column))) for column in zip(*own, strict=True)]
    return [
        (columns[at].most_common(1)[0][0], False)
        if kind is None and columns and columns[at]
        else (kind, is_sure)
        for at, (kind, is_sure) in enumerate(known)
    ]


def _fit(cells: Row, kinds: list[tuple[str | None, bool]]) -> int:
    """Zero if the row is like the others under these headings, and lower the less it is."""
    misfits = 0
    for kind, column in zip_longest(map(_kind, cells), kinds):
        kind, (usual, is_sure) = kind or "", column or ("", False)
        if usual is not None and kind != usual:
            misfits += 10 if is_sure else bool(kind)
    return -misfits


def _is_leg(record: dict[Any, Any]) -> bool:
    """Whether a row with no box and no number is the way home or a break, and not a depot."""
    return str(record["Stop"]).startswith((BACK_TO, BREAK, OFF_DUTY))


def _input_cells(record: dict[Any, Any]) -> dict[Hashable, Any]:
    ours = [name for name in record if name in ("", REF_COLUMN) or _OUR_HEADINGS.fullmatch(name)]
    return {name: cell for name, cell in record.items() if name not in ours}


def _or_blank(cell: Any) -> Any:
    return "" if cell is None else cell
