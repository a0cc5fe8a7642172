"""The columns of a sheet, and the widths and heights that fit them on a printed page.

Widths are in characters. Rows get their heights here, because not every spreadsheet fits a row to
its wrapped text on opening.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

PAGE_WIDTH = 150  # A4 in landscape, at a size that is still easy to read
_NARROWEST_PAGE = 90
_NARROWEST_TEXT = 18
_SAMPLE = 1000


class Link(NamedTuple):
    url: str
    text: str


@dataclass(frozen=True)
class Column:
    """A column of a sheet. Its values are Python values or links, and None is an empty cell."""

    title: str
    values: Sequence[Any]
    number_format: str | None = None
    widest: int = 45
    spare: bool = False
    """Whether the column is left off a printed page that would otherwise be hard to read."""

    @cached_property
    def is_text(self) -> bool:
        return any(isinstance(value, str | Link) for value in self.values[:_SAMPLE])

    @cached_property
    def width(self) -> int:
        """What the values need, with a margin. Longer text, and a long title, wraps."""
        values = self.values[:_SAMPLE] if self.is_text else self.values
        cells = max(map(self._width_of, values), default=0)
        # A short title such as "Load (kg)" may not wrap, and would then touch its neighbour.
        words = self.title.split() if len(self.title) > 10 else [self.title]
        title = max(map(text_width, words), default=0)
        return min(max(cells, title) + (3 if self.is_text else 2), self.widest)

    def _width_of(self, value: Any) -> int:
        if value is None:
            return 0
        if isinstance(value, float) and value >= 1 and "day" in (self.number_format or ""):
            return len("01:00 (+1 day)")
        if isinstance(value, float) and self.number_format:
            return len(f"{value * 24:02.0f}:00" if ":" in self.number_format else f"{value:,.2f}")
        if isinstance(value, float):
            return min(len(f"{value:.10g}"), 11)
        return max(map(text_width, _shown(value)[:200].split("\n")))


def split_spare(columns: Sequence[Column]) -> tuple[list[Column], list[Column]]:
    """The columns to print, and the spare ones that have no room, starting with the last."""
    kept = list(columns)
    moved: list[Column] = []
    for position in reversed(range(len(kept))):
        if kept[position].spare and sum(fitted_widths(kept)) > PAGE_WIDTH:
            moved.insert(0, kept.pop(position))
    return kept, moved


def fitted_widths(columns: Sequence[Column]) -> list[float]:
    """Widths that fill a page. The widest text wraps first, and a narrow table is stretched."""
    widths = [column.width for column in columns]
    for most in range(max(widths), _NARROWEST_TEXT - 1, -1):
        widths = [min(it.width, most) if it.is_text else it.width for it in columns]
        if sum(widths) <= PAGE_WIDTH:
            break
    # The heading is cut where the printed columns end, so it needs some width.
    stretch = max(_NARROWEST_PAGE / sum(widths), 1)
    return [width * stretch for width in widths]


def row_height(values: Sequence[Any], widths: Sequence[float]) -> float:
    """In points, up to Excel's limit."""
    counts = (
        line_count(_shown(value), width - 3)
        for value, width in zip(values, widths, strict=True)
        if isinstance(value, str | Link | list | dict)
    )
    return min(15 * max(counts, default=1) + 3, 409)


def line_count(text: str, width: float) -> int:
    """
    >>> line_count("Ring twice", 10), line_count("Ring twice", 9), line_count("a\\n" + "b" * 12, 5)
    (1, 2, 4)
    """
    count = 0
    for line in text.split("\n"):
        count, used = count + 1, 0.0
        for size in map(text_width, line.split()):
            if used and used + 1 + size > width:
                count, used = count + 1, 0
            used += size + bool(used)
            while used > width:
                count, used = count + 1, used - width
    return count


def text_width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _shown(value: Any) -> str:
    return value.text if isinstance(value, Link) else str(value)
