"""The sheets of a workbook: tables that keep their cells' types, and print one page wide."""

from __future__ import annotations

import datetime as dt
import itertools
import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from tspgeo.errors import OutputError, TspGeoWarning
from tspgeo.writers.sheet_layout import Column, Link, fitted_widths, row_height
from tspgeo.writers.values import text

_HEADER_ROW = 3  # below the title, the subtitle and the credit
_MOST_LINKS = 65_530  # this and the next three are Excel's own limits
_MOST_COLUMNS = 16_384
_MOST_CHARACTERS = 32_767
_LONGEST_NAME = 31
_MOST_DIGITS = 15
_A4 = 9
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\\0-\x1f\ud800-\udfff\ufffe\uffff]")
_SURROGATES = re.compile("[\ud800-\udfff]")
_CELL = {"valign": "top", "bottom": 1, "bottom_color": "#BFBFBF"}
_SHADED: dict[str, Any] = {"bold": True, "bg_color": "#F2F2F2"}
_HEADER = {"bold": True, "bg_color": "#E7EEF5", "bottom": 1, "text_wrap": True, "valign": "bottom"}


class Book:
    """A workbook, and the cell formats that its sheets share."""

    def __init__(self, workbook: Workbook, credit: str | None) -> None:
        self._workbook, self._credit = workbook, credit
        self._formats: dict[tuple[tuple[str, Any], ...], Format] = {}

    def add_table(
        self,
        name: str,
        heading: Sequence[str],
        columns: Sequence[Column],
        *,
        printed: int | None = None,
        has_total: bool = False,
        remarks: Sequence[str] = (),
        shaded: Sequence[int] = (),
        new_pages: Sequence[int] = (),
        portrait: bool = False,
    ) -> None:
        """Add a sheet. `heading` is its title and subtitle, and `printed` counts columns.

        The rows in `shaded` stand out, and those in `new_pages` begin a printed page.
        """
        if len(columns) > _MOST_COLUMNS:
            raise OutputError(f"A sheet holds {_MOST_COLUMNS:,} columns at most. Use .csv.")
        sheet = self._workbook.add_worksheet(name)
        columns = _within_link_limit(name, columns)
        printed = min(printed or len(columns), len(columns))
        widths = fitted_widths(columns[:printed])
        title, subtitle = heading
        self._write_text(sheet, 0, 0, title, self._format(bold=True, font_size=15))
        sheet.set_row(0, 22)
        self._write_text(sheet, 1, 0, subtitle, self._format())
        self._write_text(sheet, 2, 0, self._credit or "", self._format(font_size=8, valign="top"))
        styles = dict.fromkeys(shaded, _SHADED)
        if has_total:
            styles[len(columns[0].values) - 1] = {"bold": True}
        if new_pages:
            sheet.set_h_pagebreaks([_HEADER_ROW + 1 + row for row in new_pages])
        for number, column in enumerate(columns):
            sheet.set_column(number, number, widths[number] if number < printed else column.width)
            self._write_column(sheet, number, column, styles, wraps=number < printed)
        rows = list(zip(*([it.title, *it.values] for it in columns[:printed]), strict=True))
        sheet.set_row(_HEADER_ROW, row_height(rows[0], [width + 1 for width in widths]))
        for row, values in enumerate(rows[1:], start=_HEADER_ROW + 1):
            sheet.set_row(row, row_height(values, widths))
        last_row = _HEADER_ROW + len(rows) - 1
        wrapped = self._format(text_wrap=True, valign="top")
        for row, remark in enumerate(remarks, start=last_row + 2):
            sheet.merge_range(row, 0, row, printed - 1, "", wrapped)
            self._write_text(sheet, row, 0, remark, wrapped)
            sheet.set_row(row, row_height([remark], [sum(widths)]))
        _set_up_page(sheet, last_row + (len(remarks) + 1 if remarks else 0), printed)
        if not portrait:
            sheet.set_landscape()

    def add_data(
        self, name: str, table: Mapping[str, Sequence[Any]], *, hidden: bool = False
    ) -> None:
        """Add a sheet with only a header and rows, as an input has them."""
        sheet = self._workbook.add_worksheet(name)
        for number, (title, values) in enumerate(table.items()):
            sheet.set_column(number, number, Column(title, values).width)
            self._write_text(sheet, 0, number, title, self._format(**_HEADER))
            for row, value in enumerate(values, start=1):
                self._write_value(sheet, row, number, value, {}, None)
        sheet.freeze_panes(1, 0)
        if hidden:
            sheet.hide()

    def _write_column(
        self,
        sheet: Worksheet,
        number: int,
        column: Column,
        styles: Mapping[int, Any],
        *,
        wraps: bool,
    ) -> None:
        side = {"align": "left", "indent": 1} if column.is_text else {"align": "right"}
        self._write_text(sheet, _HEADER_ROW, number, column.title, self._format(**_HEADER, **side))
        plain = _CELL | side | {"text_wrap": wraps}
        for row, value in enumerate(column.values, start=_HEADER_ROW + 1):
            style = plain | styles.get(row - _HEADER_ROW - 1, {})
            if isinstance(value, Link):
                link = self._format(**style, font_color="#0563C1", underline=1)
                sheet.write_url(row, number, value.url, link)
                self._write_text(sheet, row, number, value.text, link)
            else:
                self._write_value(sheet, row, number, value, style, column.number_format)

    def _write_value(
        self, sheet: Worksheet, row: int, number: int, value: Any, style: Any, shown: str | None
    ) -> None:
        if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
            sheet.write_blank(row, number, None, self._format(**style))
        elif isinstance(value, bool | np.bool_):
            sheet.write_boolean(row, number, bool(value), self._format(**style))
        elif _is_exact_number(value):
            shown = shown or ("0" if isinstance(value, int | np.integer) else "General")
            sheet.write_number(row, number, float(value), self._format(**style, num_format=shown))
        elif time_format := _time_format(value):
            sheet.write_datetime(row, number, value, self._format(**style, num_format=time_format))
        else:
            self._write_text(sheet, row, number, text(value), self._format(**style))

    def _write_text(
        self, sheet: Worksheet, row: int, number: int, words: str, style: Format
    ) -> None:
        """Write text as text, even if it looks like a formula, a link or a number."""
        legal = _shortened(_SURROGATES.sub("\ufffd", words), _MOST_CHARACTERS)
        if legal != words:
            warnings.warn(
                f"A cell holds {_MOST_CHARACTERS:,} characters, and no broken ones, so some text "
                "in the workbook is changed. GeoJSON keeps it whole.",
                TspGeoWarning,
                stacklevel=2,
            )
        if legal.startswith("<r>") and legal.endswith("</r>"):
            # Some versions of XlsxWriter take such text for the XML of formatted text.
            sheet.write_rich_string(row, number, legal[:1], legal[1:2], legal[2:], style)
        elif legal:
            sheet.write_string(row, number, legal, style)
        else:
            sheet.write_blank(row, number, None, style)

    def _format(self, **properties: Any) -> Format:
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(properties)
        return self._formats[key]


def sheet_names(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Names that Excel accepts, and that differ in more than case.

    >>> sheet_names(["A/B", "a_b", "History", "'x'"], taken=[])
    ['A_B', 'a_b (2)', 'History (2)', 'x']
    """
    used = {"history", *(name.casefold() for name in taken)}  # Excel keeps History for itself
    result = []
    for name in names:
        legal = _NOT_IN_A_NAME.sub("_", name).strip("' ") or "_"
        endings = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
        choices = (_shortened(legal, _LONGEST_NAME - len(end)).rstrip("'") + end for end in endings)
        result.append(next(choice for choice in choices if choice.casefold() not in used))
        used.add(result[-1].casefold())
    return result


def link_to_sheet(name: str, words: str) -> Link:
    return Link("internal:'{}'!A1".format(name.replace("'", "''")), words)


def _set_up_page(sheet: Worksheet, last_row: int, printed: int) -> None:
    sheet.hide_gridlines(2)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    sheet.set_paper(_A4)
    sheet.set_margins(left=0.4, right=0.4, top=0.5, bottom=0.6)
    sheet.fit_to_pages(1, 0)
    sheet.print_area(0, 0, last_row, printed - 1)
    sheet.repeat_rows(0, _HEADER_ROW)
    sheet.set_footer("&L&A&RPage &P of &N")


def _within_link_limit(name: str, columns: Sequence[Column]) -> Sequence[Column]:
    """The columns, without the last ones of links if the sheet cannot hold them all."""
    kept, links = [], 0
    for column in columns:
        own = sum(isinstance(value, Link) for value in column.values)
        if links + own <= _MOST_LINKS:
            kept.append(column)
            links += own
        else:
            warnings.warn(
                f"A sheet holds {_MOST_LINKS:,} links at most, so {name!r} has none to "
                f"{column.title}. Split the stops with --group-by.",
                TspGeoWarning,
                stacklevel=2,
            )
    return kept


def _is_exact_number(value: Any) -> bool:
    """Whether a cell holds the value as a number. It keeps only 15 digits of an id."""
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        return abs(int(value)) < 10**_MOST_DIGITS
    if isinstance(value, Decimal):
        return value.is_finite() and len(value.as_tuple().digits) <= _MOST_DIGITS
    return isinstance(value, float | np.floating) and math.isfinite(value)


def _time_format(value: Any) -> str | None:
    """How to show a date or a time; None if a cell cannot hold it, as with a time zone."""
    if isinstance(value, dt.timedelta):
        return "[h]:mm:ss" if value >= dt.timedelta(0) else None
    if getattr(value, "tzinfo", None) is not None:
        return None
    if isinstance(value, dt.time):
        return "hh:mm:ss" if value.second else "hh:mm"
    # Spreadsheets disagree on the days before March 1900.
    if not isinstance(value, dt.date) or (value.year, value.month) < (1900, 3):
        return None
    has_time = isinstance(value, dt.datetime) and value.time() != dt.time()
    return "yyyy-mm-dd hh:mm:ss" if has_time else "yyyy-mm-dd"


def _shortened(words: str, most: int) -> str:
    """Excel counts UTF-16 units, of which an emoji has two."""
    return words.encode("utf-16-le")[: 2 * most].decode("utf-16-le", errors="ignore")
