"""What to tell someone whose table has no coordinates that can be recognised."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from tspgeo.cells.addresses import address_columns
from tspgeo.cells.names import options_naming
from tspgeo.cells.numbers import parse_numbers
from tspgeo.cells.text import texts
from tspgeo.errors import InputError
from tspgeo.readers.checks import atlas
from tspgeo.readers.layer import ReadOptions
from tspgeo.readers.tables.parts import Parts
from tspgeo.wording import quoted

_STREET = re.compile(
    r"\d+\w?,? \w+.* (?:St|Street|Rd|Road|Ave|Avenue|Lane|Dr|Drive|Blvd|Way)\b"
    r"|(?i:\d,? (?:rue|avenue|boulevard|chemin) |\b(?:via|calle|avenida|rua|ul\.) \D+ \d"
    r"|(?:straße|strasse|str\.|weg|straat|laan|gatan|vej|gasse|platz|allee|katu|tie) \d)"
)
_CODED_POSITIONS = {
    "MGRS references": re.compile(r"\d\d?[C-X] ?[A-Z]{2} ?\d{2,5} ?\d{2,5}"),
    "UTM references": re.compile(r"\d\d? ?[C-X],? \d{6}[\d.]* ?m?E?,? \d{6,7}[\d.]* ?m?N?"),
    "plus codes": re.compile(r"[2-9CFGHJMPQRVWX]{4,8}\+[2-9CFGHJMPQRVWX]{2,3}\b.*"),
}
HOW_TO_GEOCODE = (
    "To look up addresses, give an OpenStreetMap extract with --network or --addresses, and name "
    "their columns with --address if they are not found."
)


class NoCoordinatesError(InputError):
    """A table has no coordinates, so its rows may be found by their addresses."""


def address_like(frame: pd.DataFrame) -> list[Hashable]:
    """The columns whose names or cells are those of streets or towns."""
    named = [name for name, part in address_columns(frame).items() if part in ("street", "town")]
    return [name for name in frame.columns[:200] if name in named or holds_streets(frame[name])]


def holds_streets(column: pd.Series) -> bool:
    if column.dtype.kind != "O" or column.dtype.name == "geometry":
        return False
    cells = [cell for cell in texts(column.iloc[:50]) if cell]
    return sum(map(is_street_address, cells)) > len(cells) / 2


def is_street_address(text: str) -> bool:
    return bool(_STREET.search(text[:200]))


def only_addresses(columns: Iterable[Hashable], name: str) -> str:
    return f"{name} has addresses (in {quoted(columns)}) but no coordinates. {HOW_TO_GEOCODE}"


def no_coordinates(sample: pd.DataFrame, options: ReadOptions) -> InputError:
    listed = f"Its columns are {quoted(sample.columns)}."
    guess = likely_degrees(sample)
    for name in () if guess else sample.columns:
        cells = [cell.strip() for cell in texts(sample[name]) if cell]
        for kind, pattern in _CODED_POSITIONS.items():
            if sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells) / 2:
                return InputError(
                    f"{options.name} has {kind} (in {name!r}), which are not read. "
                    "Convert them to latitude and longitude columns."
                )
    if not guess and (addresses := address_like(sample)):
        return NoCoordinatesError(
            f"{only_addresses(addresses, options.name)} If it does have coordinates, name them "
            f"with --x and --y. {listed}"
        )
    # Numbers that look like degrees are more likely to be the positions than a column of names is.
    is_final = guess and "street" not in address_columns(sample).values()
    return (InputError if is_final else NoCoordinatesError)(
        f"{options.name} has no coordinate columns that can be recognised. {listed} Name the "
        f"longitude or easting with --x, and the latitude or northing with --y.{guess}"
    )


def likely_degrees(sample: pd.DataFrame) -> str:
    """A sentence on the only two columns that could hold degrees, in the order nearer to towns."""
    numbers = {}
    for name in sample.columns[:200]:
        values = parse_numbers(texts(sample[name]), grouping=False)
        with np.errstate(all="ignore"):
            if np.mean((np.abs(values) <= 180) & (np.round(values, 2) != values)) > 0.5:
                numbers[name] = values
    if len(numbers) != 2:
        return ""
    guesses = []
    for x, y in (list(numbers), list(numbers)[::-1]):
        lonlat = np.column_stack([numbers[x], numbers[y]])
        east, north = Parts(sample, {}).of(*map(list(sample.columns).index, (x, y)))
        lonlat = np.where([east.side == "W", north.side == "S"], -np.abs(lonlat), lonlat)
        score = atlas.ground(lonlat).mean() + 9 * bool(east.side or north.side)
        guesses.append((score, options_naming((x, y)), atlas.describe(lonlat)))
    _, option, where = max(guesses)
    return f" With {option}, the stops would be {where}."
