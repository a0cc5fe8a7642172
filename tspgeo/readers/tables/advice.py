"""What to tell someone whose table has no coordinates that can be recognised."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from tspgeo.cells.names import options_naming, vocabulary, word_set
from tspgeo.cells.numbers import parse_numbers
from tspgeo.cells.text import texts
from tspgeo.errors import InputError
from tspgeo.readers.checks import atlas
from tspgeo.readers.layer import ReadOptions
from tspgeo.readers.tables.parts import Parts
from tspgeo.wording import quoted

_ADDRESS = vocabulary(
    "address addresses addr street road postcode postal zip zipcode city town adresse anschrift "
    "straße strasse plz ort rue ville commune dirección calle domicilio ciudad endereço morada rua "
    "cep cidade indirizzo via città adres straat plaats ulica adresa osoite cím адрес улица город "
    "地址 住所 所在地 주소 도로명주소 ที่อยู่"
)
_STREET = re.compile(
    r"\d+\w?,? \w+.* (?:St|Street|Rd|Road|Ave|Avenue|Lane|Dr|Drive|Blvd|Way)\b"
    r"|(?i:\d,? (?:rue|avenue|boulevard|chemin) |\b(?:via|calle|avenida|rua|ul\.) \D+ \d"
    r"|(?:straße|strasse|str\.|weg|straat|laan|gatan|vej) \d)"
)
_CODED_POSITIONS = {
    "MGRS references": re.compile(r"\d\d?[C-X] ?[A-Z]{2} ?\d{2,5} ?\d{2,5}"),
    "UTM references": re.compile(r"\d\d? ?[C-X],? \d{6}[\d.]* ?m?E?,? \d{6,7}[\d.]* ?m?N?"),
    "plus codes": re.compile(r"[2-9CFGHJMPQRVWX]{4,8}\+[2-9CFGHJMPQRVWX]{2,3}\b.*"),
}
HOW_TO_GEOCODE = (
    "tspgeo does not look up addresses. Geocode them first, for example with QGIS's Batch "
    "Nominatim Geocoder or geopandas.tools.geocode, and save the result with latitude and "
    "longitude columns."
)


def address_columns(frame: pd.DataFrame) -> list[Hashable]:
    """The columns whose names or cells are those of addresses."""
    found = []
    for name in frame.columns:
        cells = [cell for cell in texts(frame[name].iloc[:50]) if cell]
        streets = sum(bool(_STREET.search(cell[:200])) for cell in cells)
        is_named = word_set(name) & _ADDRESS and not word_set(name) & {"email", "mail", "ip"}
        if cells and (is_named or streets > len(cells) / 2):
            found.append(name)
    return found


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
    if not guess and (addresses := address_columns(sample)):
        return InputError(
            f"{only_addresses(addresses, options.name)} If it does have coordinates, name them "
            f"with --x and --y. {listed}"
        )
    return InputError(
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
