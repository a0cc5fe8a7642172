"""Leave out a row of totals under a table."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from tspgeo.cells.names import says_total, words
from tspgeo.cells.numbers import parse_numbers
from tspgeo.cells.text import UnsavedFormula, texts
from tspgeo.readers.layer import Layer
from tspgeo.readers.tables import axes

_MOST_ROWS = 3
_AMOUNT = re.compile(r"[-+€$£]? ?(\d[\d.,' \xa0]*)(?:[^\W\d]{0,8}\d?|[€$£]|(?::\d\d)+)")


def drop_totals(layer: Layer) -> None:
    for _ in range(_MOST_ROWS):
        last = len(layer.frame) - 1
        if last < 2 or not _is_totals(layer.frame):
            return
        row = layer.name_rows(np.array([last]))
        layer.notes.append(f"{row[0].upper()}{row[1:]} holds totals, and is left out.")
        layer.frame = layer.frame.iloc[:last].copy()
        layer.faults.pop(last, None)
        if layer.row_numbers is not None:
            layer.row_numbers = layer.row_numbers[:last]


def _is_totals(frame: pd.DataFrame) -> bool:
    """Whether the last row has sums and no place. A petrol station may be called Total too."""
    last = frame.iloc[-1]
    cells = {
        name: text.strip()
        for name, cell, text in zip(frame.columns, last.tolist(), texts(last), strict=True)
        if text.strip() and not isinstance(cell, UnsavedFormula)
    }
    numbers = [name for name, text in cells.items() if _AMOUNT.fullmatch(text)]
    titles = list({text for name, text in cells.items() if name not in numbers})  # or one, merged
    if len(titles) > 1 or not all(says_total(text) for text in titles):
        return False
    pairs = axes.named_pairs(list(frame.columns))
    positions = {frame.columns[at] for pair in pairs for at in pair[:2]} & set(numbers)
    if not titles:
        is_bare = len(cells) <= len(frame.columns) / 2 and not positions
        return is_bare and bool(numbers) and all(_is_sum(frame, name) for name in numbers)
    if positions:
        return all(_is_sum(frame, name) for name in positions)
    is_plain = len([word for word in words(titles[0]) if not says_total(word)]) == 0
    is_plain |= bool(re.fullmatch(r"(?i)grand total:?|total g[eé]n?[eé]?ral:?", titles[0]))
    return (is_plain and bool(pairs)) or any(_is_sum(frame, name) for name in numbers)


def _is_sum(frame: pd.DataFrame, name: Hashable) -> bool:
    found = map(_AMOUNT.fullmatch, map(str.strip, texts(frame[name])))
    *above, total = parse_numbers(
        [("-" * (own[0][0] == "-") + own[1].strip()) if own else "" for own in found]
    )
    count = np.isfinite(above).sum()
    return count > 1 and bool(np.isclose(np.nansum(above), total, rtol=1e-4, atol=0.01))
