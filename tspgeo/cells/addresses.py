"""Which columns hold the parts of a postal address."""

from __future__ import annotations

import re
from collections.abc import Hashable
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

from tspgeo.cells.names import words
from tspgeo.cells.text import texts

if TYPE_CHECKING:
    from pandas import DataFrame, Series

Part = Literal["flat", "street", "house", "postcode", "town", "region", "country"]
"""A column of whole addresses counts as "street"."""

# Names are compared without case, accents or spaces, so "house no" also stands for "HouseNo".
_NAMES: dict[Part, str] = {
    "flat": "unit, flat, suite, apt, apartment, unit number, wohnung, appartement",
    "street": "address, addresses, addr, street, street name, street address, road, road name, "
    "address line, full address, thoroughfare, street and number, adresse, adressen, anschrift, "
    "straße, str, straßenname, straße nr, straße und nr, straße hausnummer, straße hausnr, "
    "straße und hausnummer, rue, voie, nom voie, nom de la voie, libellé voie, rue et numéro, "
    "calle, dirección, domicilio, via, indirizzo, rua, endereço, morada, logradouro, adres, "
    "straat, straatnaam, openbare ruimte, adress, gata, gatuadress, gate adresse, vej, vejnavn, "
    "osoite, katu, katuosoite, lähiosoite, ulica, ulice, adresa, cím, utca, strada, sokak, "
    "адрес, адреса, улица, вулиця, διεύθυνση, οδός, 地址, 住所, 所在地, 주소, 도로명주소, ที่อยู่",
    "house": "house, house number, house no, house nr, house num, street number, street no, "
    "street nr, building number, civic number, address number, hausnummer, hausnr, hnr, "
    "hausnummerzusatz, huisnummer, huisnr, huisletter, toevoeging, huisnummertoevoeging, "
    "husnummer, husnr, civico, numero civico, numéro de rue, numéro voie, talonnumero, "
    "numer domu, nr domu, číslo popisné, házszám, дом",
    "postcode": "postcode, postal code, postal, zip, zip code, plz, postleitzahl, code postal, "
    "cp, npa, código postal, cep, cap, codice postale, postnummer, postnr, postinumero, "
    "kod pocztowy, psč, irányítószám, eircode, pincode, индекс, 郵便番号, 邮编, 우편번호",
    "town": "city, cities, town, towns, city name, town name, town city, city town, post town, "
    "locality, suburb, village, municipality, ort, orte, ortschaft, wohnort, stadt, städte, "
    "gemeinde, plz ort, plz und ort, ville, villes, commune, nom commune, localité, ciudad, "
    "localidad, municipio, población, città, comune, località, cidade, localidade, plaats, "
    "woonplaats, plaatsnaam, stad, postort, poststed, kaupunki, kunta, postitoimipaikka, miasto, "
    "miejscowość, město, obec, város, település, şehir, город, місто, πόλη, 城市, 市区町村",
    "region": "state, province, region, state province, state code, bundesland, kanton, canton, "
    "provincia, provincie, estado, uf, regione, województwo, область, 都道府県",
    "country": "country, country code, country name, land, staat, pays, país, paese, nazione, "
    "maa, kraj, země, ország, ülke, страна, 国家",
}
# These also number rows and customers, so they count only beside a street that lacks its number.
_NUMBER = "nr, no, n, num, number, nummer, numéro, número, numer, číslo, zusatz, rep"
# Words that may stand before or after a name, as in "ship to city" or "Lieferadresse".
_OWNERS = (
    "addr, address, delivery, deliver to, ship, ship to, shipping, customer, client, site, store, "
    "shop, business, home, visit, visiting, stop, location, destination, pickup, dropoff, postal, "
    "start, end, depot, mailing, physical, property, facility, liefer, kunden, kunde, "
    "de livraison, livraison, de entrega, di consegna, bezorg, aflever, bezoek, leverans, käynti"
)
_ANY_ADDRESS = re.compile(r"[^\d]*(address|adresse|anschrift)\d?")
_NOT_POSTAL = re.compile(
    r"\b(e ?mail|mail ?ad|ip\b|mac\b|web|url|internet|bill|invoice|rechnung|factur)"
)
_HAS_NUMBER = re.compile(r"^\W*\d+\w?\b(?<!st|nd|rd|th)[ ,-]|\D[ .,]\d+ ?\w?\b")
_SAMPLE = 200


def address_columns(frame: DataFrame) -> dict[Hashable, Part]:
    """The columns whose names are those of an address's parts, in reading order.

    >>> import pandas as pd
    >>> row = {"Kd-Nr": 7, "PLZ": 69117, "Straße": "Plöck", "Nr": 12, "Ort": "Heidelberg"}
    >>> address_columns(pd.DataFrame([row]))
    {'Straße': 'street', 'Nr': 'house', 'PLZ': 'postcode', 'Ort': 'town'}
    """
    names = list(frame.columns)
    parts = {name: part for name in names if (part := part_named(name))}
    streets = [name for name in names if parts.get(name) == "street"]
    if streets and "house" not in parts.values() and _lacks_numbers(frame[streets[0]]):
        at = names.index(streets[0])
        after = names[at + 1 : at + 2] + names[at + 2 : at + 3]
        before = names[max(at - 1, 0) : at][::-1] + names[max(at - 2, 0) : max(at - 1, 0)]
        for side in (after, before):
            beside = [name for name in side if is_number_name(name)]
            if beside and not _counts_rows(frame[beside[0]]):
                parts |= dict.fromkeys(beside, "house")
                break
    rank = {"flat": 0, "street": 1, "house": 1, "postcode": 2, "town": 2, "region": 3, "country": 4}
    ordered = sorted(parts, key=lambda name: (rank[parts[name]], names.index(name)))
    return {name: parts[name] for name in ordered}


def part_named(name: Hashable) -> Part | None:
    """The part of an address that a column's name says it holds.

    >>> [part_named(name) for name in ("Ship To City", "Kansas City", "addr:housenumber", "E-mail")]
    ['town', None, 'house', None]
    """
    return _read_name(str(name)[:100])[0]


def owner_named(name: Hashable) -> str:
    """Whose address a column holds, such as "pickup". It is empty if the name does not say."""
    return _read_name(str(name)[:100])[1].removeprefix("address").removeprefix("addr")


def is_number_name(name: Hashable) -> bool:
    return _joined(str(name)[:100]).removesuffix("o") in {
        word.removesuffix("o") for word in _list(_NUMBER)
    }


@lru_cache(4096)
def _read_name(name: str) -> tuple[Part | None, str]:
    if _NOT_POSTAL.search(" ".join(words(name))):
        return None, ""
    joined = _joined(name)
    plain = re.sub(r"(?<=\D)[1-5]$", "", joined)  # as in "address line 2"
    for owner in ("", *_list(_OWNERS)):
        for rest in (plain.removeprefix(owner), plain.removesuffix(owner)):
            if part := _parts().get(rest):
                return part, owner
    if found := _ANY_ADDRESS.fullmatch(joined):
        return "street", joined[: found.start(1)]
    return None, ""


@lru_cache(1)
def _parts() -> dict[str, Part]:
    return {name: part for part, names in _NAMES.items() for name in _list(names)}


@lru_cache(16)
def _list(names: str) -> tuple[str, ...]:
    return tuple(map(_joined, names.split(",")))


def _joined(name: str) -> str:
    return "".join(words(name))


def _lacks_numbers(streets: Series) -> bool:
    cells = [cell for cell in texts(streets.iloc[:_SAMPLE]) if cell]
    return sum(bool(_HAS_NUMBER.search(cell[:200])) for cell in cells) <= len(cells) / 2


def _counts_rows(column: Series) -> bool:
    cells = texts(column.iloc[:_SAMPLE])
    return len(cells) > 2 and cells == [str(row + 1) for row in range(len(cells))]
