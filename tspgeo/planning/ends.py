"""Where a route starts and ends."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from tspgeo.arrays import Ints
from tspgeo.errors import InputError
from tspgeo.options import Options
from tspgeo.planning.depots import Place, check_depot, with_depots
from tspgeo.planning.rows import locate_row, warn_if_index_label
from tspgeo.stops import Stops
from tspgeo.wording import listed

if TYPE_CHECKING:
    from tspgeo.geocoding.records import Match

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_X_Y = re.compile(rf"\s*\(?{_NUMBER},{_NUMBER}\)?\s*")
_ROW = re.compile(r"\s*row\s*=\s*([0-9]{1,18})\s*", re.IGNORECASE)
_MOST_LABELS_COMPARED = 20_000


@dataclass(frozen=True, eq=False)
class End:
    """The stops that a start or an end names: one for each matching row."""

    matches: Ints
    given: str
    """The option and its value, for messages."""

    def position(self, stops: Stops, members: Ints, group: str | None) -> int:
        """The only match, or else the only one among a group's members."""
        own = self.matches if len(self.matches) == 1 else np.intersect1d(self.matches, members)
        if len(own) == 1:
            return int(own[0])
        rows = stops.rows[self.matches].tolist()
        found = f"{self.given} matches {len(rows):,} stops ({stops.name_rows(rows)})"
        cure = f"with COLUMN=VALUE, or by its number as row={rows[0] + 1}"
        if stops.origin.row_numbers is not None:
            cure += f", which is {stops.name_rows(rows[:1])} of the file"
        if group is None:
            raise InputError(f"{found}. Choose one {cure}.")
        raise InputError(
            f"{found}, and {group} has {len(own) or 'none'} of them. "
            f"Give each group exactly one, or choose one for all {cure}."
        )


def find_ends(stops: Stops, options: Options) -> tuple[Stops, End | None, End | None]:
    """The stops with any depot added, and which of them the start and the end are."""
    stops, (first, last) = find_places(
        stops, [(options.start, "--start"), (options.end, "--end")], options
    )
    return stops, first, last


def find_places(
    stops: Stops, wanted: Sequence[tuple[Any, str]], options: Options | None = None
) -> tuple[Stops, list[End | None]]:
    """The stops with any depots added, and the one that each value of an option names."""
    depots: dict[Place, str] = {}
    addresses: dict[Place, Match] = {}
    notes: list[str] = []
    known: dict[object, End] = {}

    def locate(value: Any, option: str) -> Ints | Place:
        try:
            return _locate(stops, value, option)
        except InputError as refusal:
            if options is None or not _may_be_address(stops, value):
                raise
            from tspgeo.geocoding.ends import find_end

            place, match = find_end(value, option, stops, options, refusal)
        addresses[place] = match
        notes.append(f"{option} is at {match.matched}.")
        return place

    def find(value: Any, option: str) -> End:
        found = locate(value, option)
        if isinstance(found, tuple):
            if found not in depots:
                if found not in addresses:
                    check_depot(stops, found, option)
                depots[found] = option
            return End(np.array([len(stops) + list(depots).index(found)]), option)
        first_part_of_row = np.unique(stops.rows[found], return_index=True)[1]
        given = option if isinstance(value, pd.DataFrame | pd.Series) else f"{option} {value!r}"
        return End(found[first_part_of_row], given)

    ends: list[End | None] = []
    for value, option in wanted:
        key = value if isinstance(value, str) else id(value)  # many drivers share a depot
        if value is not None and key not in known:
            known[key] = find(value, option)
        ends.append(known.get(key))
    names = [f"depot {number}" for number in range(1, len(depots) + 1)]
    if len(depots) == 1:
        names = ["depot"]
    elif list(depots.values()) == ["--start", "--end"]:
        names = ["start", "end"]
    fuller = with_depots(stops, list(depots), names)
    if addresses:
        from tspgeo.geocoding.ends import with_matches

        fuller = with_matches(fuller, [addresses.get(place) for place in depots], notes)
    return fuller, ends


def _may_be_address(stops: Stops, value: Any) -> bool:
    """Text that is like a label, as "Lyon" is like "Lyon depot", is more likely to be a slip."""
    if not isinstance(value, str) or not re.search(r"[^\W\d]", value) or "=" in value:
        return False
    if stops.frame.crs is None or not stops.located or stops.matrix is not None:
        return False
    if re.search(r"[\d,]", value):
        return True
    names = [*stops.labels(), *(str(name) for index in _text_indexes(stops) for name in index)]
    wanted, labels = _folded(value), [_folded(label) for label in _closest(names, value)]
    is_part = any(wanted in label for label in labels)
    return not is_part and not difflib.get_close_matches(wanted, labels, cutoff=0.8)


def _locate(stops: Stops, wanted: Any, option: str) -> Ints | Place:
    if isinstance(wanted, str):
        return _by_text(stops, wanted, option)
    if isinstance(wanted, Integral) and not isinstance(wanted, bool):
        return _by_row(stops, int(wanted), option)
    if isinstance(wanted, pd.DataFrame | pd.Series):
        return locate_row(stops, wanted, option)
    if isinstance(wanted, shapely.Point) and not wanted.is_empty:
        return wanted.x, wanted.y
    match wanted.tolist() if isinstance(wanted, np.ndarray) else wanted:
        case [Real() as x, Real() as y]:
            return float(x), float(y)
    raise InputError(
        f"{option} takes a label, COLUMN=VALUE, X,Y, a row, a row position or one Point, "
        f"not this {type(wanted).__name__}."
    )


def _by_row(stops: Stops, row: int, option: str) -> Ints:
    rows = np.unique(stops.rows)
    found = np.flatnonzero(stops.rows == (rows[row] if -len(rows) <= row < 0 else row))
    if not len(found):
        raise InputError(
            f"{option}: there is no stop at row position {row}; they run from {rows[0]} to "
            f"{rows[-1]}. To choose by name, give a string. "
            f"To choose by index label, give places.loc[[{row}]]."
        )
    warn_if_index_label(stops, row, found, option)
    return found


def _by_row_number(stops: Stops, number: int, option: str) -> Ints:
    found = np.flatnonzero(stops.rows == number - 1)
    if not len(found):
        raise InputError(
            f"{option}: there is no stop in row {number}. "
            f"The rows run from {stops.rows.min() + 1} to {stops.rows.max() + 1}."
        )
    return found


def _by_text(stops: Stops, text: str, option: str) -> Ints | Place:
    """A label comes first, since it may itself hold a comma or an equals sign."""
    if not text.strip():  # an unset shell variable, which must not match an empty label
        raise InputError(f"{option} is empty. Give a label, COLUMN=VALUE or X,Y.")
    found = _matching(stops.labels(), text)
    if len(found):
        return found
    indexes = _text_indexes(stops)
    for names in indexes:
        if len(found := _matching([str(name) for name in names], text)):
            return found
    name, equals, value = text.partition("=")
    for names in indexes:
        if equals and names.name == name.strip() and names.name not in stops.frame:
            return _by_value(names, value, option)
    columns = [column for column in stops.frame if column != stops.frame.geometry.name]
    if equals and len(named := _matching([str(column) for column in columns], name)):
        return _by_value(stops.frame[columns[named[0]]], value, option)
    if row := _ROW.fullmatch(text):
        return _by_row_number(stops, int(row[1]), option)
    if place := _X_Y.fullmatch(text.replace("−", "-")):
        return float(place[1]), float(place[2])
    if equals:
        raise InputError(
            f"{option}: there is no column {name!r}. Choose from: {listed(columns, 30)}."
        )
    # A geocache's label is its title, and its code is in the column "name".
    if (
        stops.label == "cache_name"
        and "name" in columns
        and len(found := _matching(list(map(str, stops.frame["name"])), text))
    ):
        return found
    if stops.label is None and indexes:
        return _by_value(indexes[0], text, option)
    if stops.label is None:
        raise InputError(
            f"{option} {text!r} is not a row number, and the stops have no labels. "
            "Name their column with --label, or give COLUMN=VALUE or X,Y."
        )
    return _by_value(stops.frame[stops.label], text, option)


def _text_indexes(stops: Stops) -> list[pd.Series]:
    """The levels of the index that hold names."""
    index = stops.frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    return [
        pd.Series(level, name="index" if level.name is None else level.name)
        for level in levels
        if level.dtype.kind in "OU"
    ]


def _by_value(values: pd.Series, text: str, option: str) -> Ints:
    present = np.flatnonzero(values.notna())
    texts = [str(value) for value in values.iloc[present]]
    found = present[_matching(texts, text)]
    if not len(found) and pd.api.types.is_float_dtype(values):
        number = pd.to_numeric(text, errors="coerce")  # 7 is 7.0
        found = np.flatnonzero(values.to_numpy(float, na_value=np.nan) == number)
    if not len(found):
        closest = [repr(match) for match in _closest(texts, text)]
        hint = f"The closest are {listed(closest)}. " if closest else ""
        raise InputError(
            f"{option}: no stop has {values.name} {text!r}. {hint}"
            "Give a label, COLUMN=VALUE or X,Y."
        )
    return found


def _matching(texts: Sequence[str], wanted: str) -> Ints:
    """Exact matches, or else those that differ only in case, padding or Unicode form."""
    found = [position for position, text in enumerate(texts) if text == wanted]
    if not found:
        wanted = _folded(wanted)
        found = [position for position, text in enumerate(texts) if _folded(text) == wanted]
    return np.array(found, dtype=np.int64)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKD", text).casefold().strip()


def _closest(texts: Sequence[str], wanted: str) -> list[str]:
    wanted = _folded(wanted)
    originals = {_folded(text): text for text in texts}
    containing = sorted((text for text in originals if wanted in text), key=len)
    compared = list(originals)
    if len(compared) > _MOST_LABELS_COMPARED:
        letters = set(wanted)
        compared.sort(key=lambda text: len(letters.symmetric_difference(text)))
    similar = difflib.get_close_matches(wanted, compared[:_MOST_LABELS_COMPARED], cutoff=0.4)
    return [originals[text] for text in dict.fromkeys(similar[:1] + containing[:2] + similar)][:3]
