"""Rules for a driver's breaks, as people type them."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from tspgeo.cells.column import Cells
from tspgeo.cells.languages import pattern, says
from tspgeo.cells.text import is_empty, tidy
from tspgeo.cells.windows import Window, read_windows, split_windows

BreakKind = Literal["between", "work", "driving", "middle"]

_LENGTH = r"(?P<length>\d[\d.,:]*(?: ?(?!and\b)[a-z'’]+\.?(?: ?\d\d(?: ?m[a-z]*)?)?)??)"
_NOUN = rf"(?: {pattern('breaks')}| lunch)?"
_AFTER = re.compile(
    rf"{_LENGTH}{_NOUN} (?:after|nach|na|apr[eè]s|tras|despu[eé]s de|dopo|ap[oó]s) (?P<after>.+?)"
    rf"(?: (?:(?P<driving>{pattern('driving')})|{pattern('working')}))?"
)
_BETWEEN = re.compile(
    rf"{_LENGTH}{_NOUN} (?:{pattern('at')} (?P<at>.+)|"
    rf"(?P<window>(?:{pattern('between', 'from', 'before')} )?\d.*))"
)
_BARE = re.compile(rf"{_LENGTH}{_NOUN}")
# A comma with no space after it is a decimal mark, and "and" before a clock time is in a window.
_SEPARATOR = re.compile(rf" ?[;+|] ?|, |(?<=\D),|(?<=:\d\d),| {pattern('and')} (?=\d+ ?m)")
_NOT_A_BREAK = (
    'is not a break. Write it like "30min between 11:30 and 13:30", "30min after 6h" or '
    '"45min after 4h30 of driving"'
)


class BreakRule(NamedTuple):
    """One break. It begins in a window, after some work or driving, or in the shift's middle."""

    kind: BreakKind
    duration: float
    window: Window = Window(None, None)
    after: float = math.inf
    """The most work or driving before it."""


def read_breaks(cells: Cells, *, plain: bool) -> list[tuple[BreakRule, ...] | None]:
    """Each cell's breaks. An empty cell gives None, and "no" gives none at all."""
    result: list[tuple[BreakRule, ...] | None] = []
    for position, value in enumerate(cells.values):
        if says(value, "no") or is_empty(value):
            result.append(() if says(value, "no") else None)
            continue
        parts = list(value) if isinstance(value, list | tuple) else [value]
        if isinstance(value, str):
            parts = list(filter(None, _SEPARATOR.split(tidy(value.replace("\n", ";")))))
        rules = [_rule(cells, position, part, plain) for part in parts]
        result.append(tuple(rule for rule in rules if rule.duration > 0))
    return result


def _rule(cells: Cells, position: int, value: Any, plain: bool) -> BreakRule:
    def piece(text: Any, *, with_header: bool = False) -> Cells:
        """The unit in a header such as "break (min)" is that of the break's length."""
        column = cells.column if with_header or cells.column is None else ""
        return replace(cells, values=[text], place=lambda _: cells.place(position), column=column)

    def length(text: Any) -> float:
        return float(piece(text, with_header=True).durations(plain=plain, short=True)[0])

    if not isinstance(value, str):
        return BreakRule("middle", length(value))
    text = tidy(value)
    if found := _AFTER.fullmatch(text):
        if ":" in found["after"] and not found["driving"]:
            fault = "may give a time of day or a length of work. Write it like"
            raise cells.error(position, f'{fault} "after 6h", or "between 12:00 and 14:00"')
        after = float(piece(found["after"]).durations(plain=plain)[0])
        if not after > 0:
            raise cells.error(position, _NOT_A_BREAK)
        kind: BreakKind = "driving" if found["driving"] else "work"
        return BreakRule(kind, length(found["length"]), after=after)
    if found := _BARE.fullmatch(text):
        return BreakRule("middle", length(found["length"]))
    found = _BETWEEN.fullmatch(text)
    if found and (found["at"] or len(split_windows(found["window"])) == 1):
        (windows,) = read_windows(piece(found["at"] or found["window"]), plain=plain)
        if len(windows) == 1 and windows[0].closes:
            return BreakRule("between", length(found["length"]), windows[0])
    elif len(split_windows(text)) == 1:
        # 12:00-12:30 is the break itself.
        window = next(iter(read_windows(piece(text), plain=plain)[0]), Window(None, None))
        if window.opens and window.closes:
            span = window.closes.seconds - window.opens.seconds
            if plain or span % 86_400 <= 3600:
                seconds = span if plain else span % 86_400
                return BreakRule("between", seconds, Window(window.opens, window.opens))
            cure = f'Give its length too, as in "30min {text}"'
            raise cells.error(position, f"may be a long break, or the time for a short one. {cure}")
    raise cells.error(position, _NOT_A_BREAK)
