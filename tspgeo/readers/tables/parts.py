"""A coordinate that is spread over several columns, or partly in its header."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tspgeo.arrays import Floats
from tspgeo.cells.names import vocabulary, word_set
from tspgeo.cells.text import texts
from tspgeo.readers.tables import axes
from tspgeo.readers.tables.axes import Axis

MINUTES = vocabulary(
    "m mm mn min mins arcmin minut minute minutes minuten minuto minutos minuti minuty "
    "minutter minuter dakika мин минуты 分 분 ลิปดา"
)
SECONDS = vocabulary(
    "s ss sc sec secs arcsec second seconds sek sekund sekunde sekunden sekunder sekundy seconden "
    "seg segundo segundos secondes secondi saniye сек секунды 秒 초 ฟิลิปดา"
)
_HEMISPHERE = vocabulary(
    "hem hemi hemis hémisphère emisfero hemisferio hemisphäre halbkugel ns ew we eo ow"
)
_DIRECTION = _HEMISPHERE | vocabulary("h dir direction ref sign card cardinal indicator n s e w o")
_NAMELESS = vocabulary("column unnamed")
_WHOLE = re.compile(r"[NSEWO]? ?[-+−]?\d{1,3}(?:[.,]0*)? ?[°º]? ?[NSEWO]?")
_SIXTIETHS = re.compile(r"-?(?:[0-5]?\d|60)(?:[.,]\d*)?\D{0,4}")
_QUADRANT = re.compile("[NS][EW]?|[EW]")
_SIGNS = {"+": 0, "-": 1, "−": 1, "+1": 0, "-1": 1}
_LETTERS: dict[Axis, dict[str, frozenset[str]]] = {
    "y": {"N": vocabulary("n north northern nord norte noord"), "S": axes.SOUTH},
    "x": {
        "E": vocabulary("e east eastern est este ost oost leste"),
        "W": axes.WEST,
        "O": vocabulary("o"),
    },
}


@dataclass(frozen=True)
class Coordinate:
    """The columns that make up one coordinate."""

    column: Hashable
    minutes: Hashable | None = None
    seconds: Hashable | None = None
    hemisphere: Hashable | None = None
    side: str | None = None
    """S, W or O, where the header gives the hemisphere."""
    scale: float = 1.0
    """As in Google's latitudeE7."""

    @property
    def columns(self) -> list[Hashable]:
        parts = (self.column, self.minutes, self.seconds, self.hemisphere)
        return [part for part in parts if part is not None]


def hemisphere_letter(cell: str, axis: Axis) -> str | None:
    """The hemisphere that a cell such as "S", "west" or "SW" gives for one axis."""
    if cell.strip() in _SIGNS:
        return ("EW" if axis == "x" else "NS")[_SIGNS[cell.strip()]]
    own = word_set(" ".join(cell) if re.fullmatch("[NS][EWO]", cell.strip()) else cell)
    letters = [letter for letter, names in _LETTERS[axis].items() if own & names]
    return letters[0] if len(letters) == 1 and len(own) <= 2 else None


class Parts:
    """Finds the other parts of a coordinate, from the names and a sample of the rows."""

    def __init__(self, sample: pd.DataFrame, units: Mapping[Hashable, str]) -> None:
        self._sample, self._names = sample, list(sample.columns)
        self._titles = [_spelled_out(f"{name} {units.get(name, '')}") for name in self._names]
        self._words = axes.name_words(self._titles)

    def of(self, x: int, y: int) -> tuple[Coordinate, Coordinate]:
        """The longitude and the latitude whose degrees are in the columns at these positions."""
        east, north = self._with_minutes(x, "x", y), self._with_minutes(y, "y", x)
        east = replace(east, hemisphere=self._named_hemisphere(east, "x"))
        north = replace(north, hemisphere=self._named_hemisphere(north, "y"))
        # A column beside a coordinate may be a wind or a region, unless both axes have one.
        for step in (1, -1):
            beside = self._beside(east, "x", step), self._beside(north, "y", step)
            if east.hemisphere is None and north.hemisphere is None and None not in beside:
                east, north = (
                    replace(east, hemisphere=beside[0]),
                    replace(north, hemisphere=beside[1]),
                )
        if east.hemisphere is None and north.hemisphere is None:
            anywhere = self._only_letters("EW", x), self._only_letters("NS", y)
            if None not in anywhere:
                east = replace(east, hemisphere=anywhere[0])
                north = replace(north, hemisphere=anywhere[1])
        return self._with_header(east, x, "x", y), self._with_header(north, y, "y", x)

    def axis(self, position: int) -> Axis | None:
        return axes.degree_axis(self._words[position])

    def _filled(self, position: int) -> list[str]:
        return [cell.strip() for cell in texts(self._sample.iloc[:, position]) if cell.strip()]

    def _mostly(self, position: int, pattern: re.Pattern[str]) -> bool:
        cells = self._filled(position)
        return sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells) / 2

    def _rest(self, position: int, of: int) -> frozenset[str]:
        """The words of a name, less those that it shares with the column of degrees."""
        own = self._words[position] - self._words[of] - axes.AXIS_WORDS - axes.GEOGRAPHIC
        return frozenset(word for word in own if not word.isdigit())

    def _belongs(self, position: int, of: int, axis: Axis) -> bool:
        """Whether a name has the axis and the prefix of the column of degrees."""
        own, degrees = self._words[position], self._words[of]
        prefix = degrees - axes.AXIS_WORDS - axes.DEGREES - axes.GEOGRAPHIC
        prefix -= _DIRECTION | axes.SOUTH | axes.WEST
        numbers = {word for word in own if word.isdigit()}
        same_axis = self.axis(position) == axis or bool(own & degrees & axes.AXIS_WORDS)
        return position != of and same_axis and prefix <= own and numbers <= degrees

    def _with_minutes(self, position: int, axis: Axis, other: int) -> Coordinate:
        found = [position]
        is_part = self._words[position] & (MINUTES | SECONDS) - {"s"}
        if self._mostly(position, _WHOLE) and not is_part:
            for names in (MINUTES, SECONDS):
                part = self._part(position, found[-1], axis, names)
                if part is None or part == other:
                    break
                found.append(part)
        return Coordinate(*(self._names[part] for part in found))

    def _part(self, degrees: int, previous: int, axis: Axis, names: frozenset[str]) -> int | None:
        related = [at for at in range(len(self._names)) if self._belongs(at, degrees, axis)]
        if any("max" in self._words[at] for at in related):
            return None  # lat_min is then the edge of a box
        names |= {"dec", "decimal"}
        for at in related:
            if self._rest(at, degrees) and self._rest(at, degrees) <= names:
                return at
        at = previous + 1
        if at == len(self._names) or self.axis(at) not in (None, axis):
            return None
        rest = self._rest(at, degrees)
        # A title merged over three columns leaves two with no name, or with the same one.
        repeats = str(self._names[at]).startswith(f"{self._names[degrees]}_")
        is_named = rest <= names | _NAMELESS and (bool(rest) or repeats)
        return at if is_named and self._mostly(at, _SIXTIETHS) else None

    def _holds_letters(self, position: int, axis: Axis) -> bool:
        cells = self._filled(position)
        if "sign" not in self._words[position]:  # a dash is more often an empty cell
            cells = ["" if cell in _SIGNS else cell for cell in cells]
        return sum(hemisphere_letter(cell, axis) is not None for cell in cells) > len(cells) / 2

    def _only_letters(self, letters: str, degrees: int) -> Hashable | None:
        """The one column with nothing but these letters, if the degrees have no signs."""
        if any(cell.startswith(("-", "−")) for cell in self._filled(degrees)):
            return None
        found = [
            name
            for at, name in enumerate(self._names[:100])
            if (cells := set(self._filled(at))) and cells <= set(letters)
        ]
        return found[0] if len(found) == 1 else None

    def unread_minutes(self, x: Coordinate, y: Coordinate) -> list[Hashable]:
        """The columns after two of whole degrees, if both could hold minutes."""
        degrees = [self._names.index(one.column) for one in (x, y) if one.minutes is None]
        after = [at + 1 for at in degrees if at + 1 < len(self._names) and at + 1 not in degrees]
        could_be = len(after) == 2 and all(
            self._mostly(at - 1, _WHOLE) and self._mostly(at, _SIXTIETHS) for at in after
        )
        return [self._names[at] for at in after] if could_be else []

    def unread_hemispheres(self, x: Coordinate, y: Coordinate) -> Iterator[tuple[Hashable, Floats]]:
        """Each unused column of letters such as W or SW, with the signs that it would give."""
        for at, name in enumerate(self._names[:100]):
            cells = [cell.strip() for cell in texts(self._sample[name])]
            if x.hemisphere is y.hemisphere is None and self._mostly(at, _QUADRANT):
                yield name, np.where([("W" in cell, "S" in cell) for cell in cells], -1.0, 1.0)

    def _named_hemisphere(self, coordinate: Coordinate, axis: Axis) -> Hashable | None:
        degrees = self._names.index(coordinate.column)
        named = []
        for at, own in enumerate(self._words):
            rest = self._rest(at, degrees) | (own & {"north", "east"})
            spelled = {letter for letter, names in _LETTERS[axis].items() if own & names}
            if self._belongs(at, degrees, axis):
                fits = bool(rest & _DIRECTION) or len(spelled) > 1
            else:
                is_bare = self.axis(at) is None and len(rest - {"or"}) <= 2
                fits = is_bare and (bool(rest & _HEMISPHERE) or len(spelled) > 1)
            if fits and self._holds_letters(at, axis):
                named.append(at)
        # With two pairs of coordinates, each has the column that follows it.
        named.sort(key=lambda at: (at < degrees - 1, abs(at - degrees)))
        return self._names[named[0]] if named else None

    def _beside(self, coordinate: Coordinate, axis: Axis, step: int) -> Hashable | None:
        positions = [self._names.index(column) for column in coordinate.columns]
        at = max(positions) + 1 if step > 0 else min(positions) - 1
        if not 0 <= at < len(self._names) or not self._holds_letters(at, axis):
            return None
        is_plain = self._rest(at, positions[0]) <= _DIRECTION | _NAMELESS
        one_word = all(len(word_set(cell)) == 1 for cell in self._filled(at))
        return self._names[at] if is_plain or one_word else None

    def _with_header(self, coordinate: Coordinate, at: int, axis: Axis, other: int) -> Coordinate:
        if power := re.search(r"(?<![A-Z])[Ee]([567])\b", self._titles[at]):
            whole = all(cell.lstrip("-").removesuffix(".0").isdigit() for cell in self._filled(at))
            coordinate = replace(coordinate, scale=10.0 ** int(power[1]) if whole else 1.0)
        # A word that both names have is a prefix, as in south_lat and south_lon.
        own = self._words[at] - self._words[other]
        sides = [letter for letter, names in _LETTERS[axis].items() if own & names]
        is_signed = own & {"neg", "negative", "minus"} or re.search(
            r"[-−] ?(ve|for|=)", self._titles[at]
        )
        if sides in (["S"], ["W"], ["O"]) and coordinate.hemisphere is None and not is_signed:
            return replace(coordinate, side=sides[0])
        return coordinate


def _spelled_out(title: str) -> str:
    """A title with the signs for minutes and seconds as words."""
    title = re.sub(r"""(?:["″”]|'')[)\]]?(?:_\d+)?\s*$""", " sec", title)
    return re.sub(r"['′’][)\]]?(?:_\d+)?\s*$", " min", title)
