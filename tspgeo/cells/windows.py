"""Time windows: one or several in a cell, or their two ends in two columns."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tspgeo.cells.column import Cells
from tspgeo.cells.languages import meaning, pattern, says
from tspgeo.cells.quantities import NUMBER
from tspgeo.cells.text import is_empty, tidy
from tspgeo.cells.times import CLOCK, DATE, LATER_DAY, Moment
from tspgeo.cells.units import HOUR
from tspgeo.errors import TspGeoWarning

Ends = tuple[Any, Any]
"""A window's two cells, not yet read. An open end is None."""

# After a time with no T and no seconds, "-12:00" is the end of a window, and not a time zone.
_WEST_OF_UTC = re.compile(r"(?:t\d\d:\d\d|:\d\d:[\d.]+) ?-\d\d(?::?\d\d)?$")
# The Spanish "a" is also the start of "a.m.".
_TO = rf"\b{pattern('to', 'and')}\b(?!\.| ?m\b| ?-| to )"
_RANGE = re.compile(rf" ?(?:[-~→]|/(?=\d+:)|{_TO}|\.\.) ?(?:las )?")
_OPENS_WORDS = re.compile(rf"{pattern('from', 'between')} (?:las )?|>=? ?|≥ ?")
_CLOSES_WORDS = re.compile(rf"{pattern('before', 'to')} (?:las )?|<=? ?|≤ ?")
_SEPARATOR = re.compile(rf" ?[,;&+|/] ?(?:{pattern('or', 'and')} )?| (?:{pattern('or', 'and')} )?")
_ALL_DAY = re.compile(r"24 ?(?:h|hrs?|hours)")
_PARTS_OF_THE_DAY: dict[str, tuple[Ends, str]] = {
    "morning": ((None, "12:00"), "before noon"),
    "afternoon": (("12:00", None), "after noon"),
    "end of day": ((None, None), "no limit"),
}
_LONGEST_CELL = 300
_NOON, _LATEST_PM = 12 * HOUR, 8 * HOUR


class Window(NamedTuple):
    """An end that is None is no limit."""

    opens: Moment | None
    closes: Moment | None


Windows = tuple[Window, ...]
"""Empty for any time."""


def read_windows(cells: Cells, *, plain: bool) -> list[Windows]:
    """Cells that hold windows, or appointments at one exact time."""
    cells = _as_limits(cells, plain)
    rows = [
        [] if is_empty(value) else _in_cell(cells, value, plain) or [(value, value)]
        for value in cells.values
    ]
    return _read(rows, cells, cells, plain)


def read_ends(opening: Cells | None, closing: Cells | None, *, plain: bool) -> list[Windows]:
    """Windows from two columns, of which one may be missing. They share one way to write times."""
    given = opening or closing
    assert given is not None
    if opening and closing and opening.column is not None and opening.column == closing.column:
        return read_windows(opening, plain=plain)
    nothing = replace(given, values=[None] * len(given.values))
    sides = (
        _as_limits(opening, plain) if opening else nothing,
        closing.as_limits() if closing else nothing,
    )
    rows: list[Sequence[Ends]] = []
    for position, both in enumerate(zip(sides[0].values, sides[1].values, strict=True)):
        ends = [None if is_empty(value) else value for value in both]
        whole: Sequence[Ends] = []
        for side, cells in enumerate(sides):
            found = [] if ends[side] is None else _in_cell(cells, ends[side], plain)
            if len(found) == 1 and found[0][1 - side] is None:  # as in "before 10:00"
                ends[side] = found[0][side]
            elif found and opening and closing and ends[1 - side] in (None, both[side]):
                whole = found
            elif found:
                cure = (
                    "Give one column of such windows to --window, or to both --opens and --closes"
                )
                raise cells.error(position, f"is a whole window. {cure}")
        rows.append(whole or [_sharing_pm(*ends)])
    return _read(rows, *sides, plain)


def _as_limits(cells: Cells, plain: bool) -> Cells:
    return cells.as_limits().only(lambda value: plain or not _ALL_DAY.fullmatch(tidy(value)))


def _in_cell(cells: Cells, value: Any, plain: bool) -> Sequence[Ends]:
    is_word = not plain and isinstance(value, str) and not value[:1].isdigit()
    if is_word and (part := meaning(value, *_PARTS_OF_THE_DAY)):
        ends, sense = _PARTS_OF_THE_DAY[part]
        cells.conventions.note(f"{value.strip()!r} is taken as {sense}.")
        return [ends]
    return split_windows(value)


def _read(rows: list[Sequence[Ends]], opening: Cells, closing: Cells, plain: bool) -> list[Windows]:
    owners = [position for position, row in enumerate(rows) for _ in row]

    def one_side(cells: Cells, side: int) -> Cells:
        values = [ends[side] for row in rows for ends in row]
        return replace(cells, values=values, place=lambda at: cells.place(owners[at]))

    firsts, lasts = one_side(opening, 0), one_side(closing, 1)
    opens = firsts.moments(plain=plain, beside=lasts)
    closes = lasts.moments(plain=plain, beside=firsts)
    windows: list[Windows] = [()] * len(rows)
    for owner, first, last in zip(owners, opens, closes, strict=True):
        if first and last and (zone := first.zone or last.zone):  # as in "09:00-10:00 UTC"
            first, last = (end._replace(zone=end.zone or zone) for end in (first, last))
        if first or last:
            windows[owner] += (Window(first, last),)
    return windows if plain else _with_afternoons(windows, closing)


def _with_afternoons(rows: list[Windows], cells: Cells) -> list[Windows]:
    """Read 9-5 as ending at 17:00. In a column of such windows, 2-4 is in the afternoon too."""
    read = {row: _in_order(row) for row in set(rows)}
    if all(row == later for row, later in read.items()):
        return rows
    if any(end and end.seconds >= 13 * HOUR for row in read for own in row for end in own):
        position = next(at for at, row in enumerate(rows) if read[row] != row)
        message = (
            f"{cells.place(position)} is taken to end in the afternoon, since its times would "
            "otherwise run backwards. For a time in the morning, write it like 05:00."
        )
        warnings.warn(message, TspGeoWarning, stacklevel=2)
        return [read[row] for row in rows]
    cells.conventions.note("Hours such as 9-5 are on a 12-hour clock, so 5 is 17:00.")
    return [tuple(map(_if_too_early, read[row])) for row in rows]


def _in_order(row: Windows) -> Windows:
    """Move to the afternoon each time that would run backwards, as in "9-5" or "8-12, 2-6"."""
    windows, reached = [], 0.0
    for window in row:
        ends: list[Moment | None] = []
        is_moved = False
        for end in window:
            # 10-9 is as likely to have its ends swapped.
            latest = _NOON if is_moved else _LATEST_PM
            if end and end.may_be_pm and not end.date and HOUR <= end.seconds < latest:
                is_backwards = end.seconds < reached <= end.seconds + _NOON
                # 15-3 is a night, and the windows of "10-12, 7-9" are only out of order.
                is_day = is_moved or reached < 13 * HOUR
                is_first = not ends or window.opens is None
                if is_backwards and (_is_too_early(window, _NOON) if is_first else is_day):
                    end, is_moved = _after_noon(end), True
            ends.append(end)
            reached = end.seconds if end else reached
        windows.append(Window(*ends))
    return tuple(windows)


def _is_too_early(window: Window, latest: float) -> bool:
    """Whether a window begins before 6:00, and nothing says that this is in the morning."""
    ends = [end for end in window if end]
    is_open = all(end.may_be_pm and not end.date and end.seconds < latest for end in ends)
    return is_open and HOUR <= ends[0].seconds < 6 * HOUR


def _if_too_early(window: Window) -> Window:
    if not _is_too_early(window, _LATEST_PM):
        return window
    return Window(*(end and _after_noon(end) for end in window))


def _after_noon(moment: Moment) -> Moment:
    return moment._replace(seconds=moment.seconds + _NOON, may_be_pm=False)


def split_windows(value: Any) -> Sequence[Ends]:
    """The ends of each window in a cell. There are none if it holds a single time, or no time.

    >>> split_windows("8:00 - 12:00"), split_windows("1-5 pm"), split_windows("8")
    ((('8:00', '12:00'),), (('1pm', '5 pm'),), ())
    >>> split_windows("before 10 or 14-16"), split_windows("9:00, 14:00")
    (((None, '10'), ('14', '16')), (('9:00', '9:00'), ('14:00', '14:00')))
    >>> split_windows("2026-03-02 08:00-12:00"), split_windows("2026-03-02T08:00-05:00")
    ((('2026-03-02 08:00', '2026-03-02 12:00'),), ())
    """
    if isinstance(value, str):
        return _split_text(tidy(value)) if len(value) <= _LONGEST_CELL else ()
    if not isinstance(value, tuple | list | np.ndarray):
        return ()
    if len(value) and all(inner := [split_windows(part) for part in value]):
        return [ends for own in inner for ends in own]
    if len(value) != 2:
        return ()
    first, last = (None if is_empty(end) else end for end in value)
    return [(first, last)]


@lru_cache(4096)
def _split_text(text: str) -> tuple[Ends, ...]:
    whole = _one_window(text)
    if re.fullmatch(f"-?{NUMBER}", text) or _is_time(text) or _are_times(whole):
        return (whole,) if whole and not re.fullmatch(f"-{NUMBER}", text) else ()
    # Take the longest beginning that is one window, and go on from there.
    found: list[Ends] = []
    rest = re.sub(r"[\[\]()]|(?<!\w)['\"]|['\"](?!\w)", "", text).rstrip(",; ")
    while rest:
        cuts = [(len(rest),) * 2, *reversed([mark.span() for mark in _SEPARATOR.finditer(rest)])]
        for end, following in cuts:
            part = rest[:end]
            is_exact = _is_time(part) and rest[end:following] != " "
            if _are_times(ends := (part, part) if is_exact else _one_window(part)):
                break
        else:
            return (whole,) if whole else ()  # the message then names the end that is no time
        assert ends is not None
        found.append(ends)
        rest = rest[following:]
    return tuple(found)


def _one_window(text: str) -> Ends | None:
    dates = [found[0] for found in DATE.finditer(text)]
    if len(dates) == 1 and _WEST_OF_UTC.search(text):
        return None
    text = DATE.sub("", text)
    if closing := _CLOSES_WORDS.match(text):
        ends = ["", text[closing.end() :]]
    elif opening := _OPENS_WORDS.match(text):
        ends = _RANGE.split(text[opening.end() :])
        ends += [""] * (len(ends) == 1)
    else:
        ends = _RANGE.split(text)
    if len(ends) != 2 or not any(ends):
        return None
    first, last = _sharing_pm(ends[0], "" if says(ends[1], "end of day") else ends[1])
    if dates:
        first, last = first and dates[0] + first, last and dates[-1] + last
    return first or None, last or None


def _sharing_pm(first: Any, last: Any) -> Ends:
    """In "1-5 pm" both ends are in the afternoon. In "9-5 pm" only the last is."""
    if isinstance(first, str) and isinstance(last, str) and "p" in last.lower():
        one, other = CLOCK.fullmatch(tidy(first)), CLOCK.fullmatch(tidy(last))
        if one and other and not one["suffix"] and (other["suffix"] or "").startswith("p"):
            hour = int(one["hour"])
            if hour <= 12 and hour % 12 <= int(other["hour"]) % 12 and one[0][0] != "0":
                return one[0] + "pm", last
    return first, last


def _are_times(ends: Ends | None) -> bool:
    return ends is not None and all(end is None or _is_time(end) for end in ends)


def _is_time(text: str) -> bool:
    """Whether a text has the shape of one time. Its column may still make it unreadable."""
    text = LATER_DAY.sub("", DATE.sub("", text))
    text = re.sub(r"(?<=:\d\d) ?(?:z|utc|gmt|\+\d\d(?::?\d\d)?)$", "", text)
    is_number = re.fullmatch(rf"{NUMBER}(?: ?[ap]m?)?|\d\d?:\d\d?:\d\d?", text)
    return bool(is_number or CLOCK.fullmatch(text)) or says(text, "noon") or says(text, "midnight")
