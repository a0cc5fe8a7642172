"""How a driver reaches a stop: its address, its phone number, and links to navigation apps."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from pandas import DataFrame

# Each pattern is matched against a whole column name, as `_words` writes it.
_STREET = re.compile(
    r"(\w+ )*(\w*(address|adresse|anschrift|strasse)|adress?|direccion|indirizzo|endereco|morada"
    r"|osoite|адрес|住所|地址)( line)?( \d)?|((addr|address) )?(street|road)( name| \d)?"
    r"|addr( full| \d)?|rue|calle|straat(naam)?|ulica|strasse (und )?(nr|hausnummer)"
)
_HOUSE = re.compile(
    r"((addr|address) )?((house|street) ?(number|no|nr)|haus ?(nummer|nr)|huisnummer)"
)
_TOWN = re.compile(
    r"(\w+ )?(post(al)? ?code|zip( ?code)?|plz|postleitzahl|code postal|codigo postal|city|town"
    r"|suburb|ort|stadt|ville|ciudad|citta|cidade|(woon)?plaats)"
)
_NOT_POSTAL = re.compile(r"\b(e ?mail|ip|mac|web|url|billing|invoice)")
_NOTES = re.compile(
    r"(\w+ )*(notes?|comments?|remarks?|instructions?|memo|notiz(en)?|bemerkung(en)?|hinweise?"
    r"|kommentar|remarques?|commentaires?|notas?|observaciones|opmerking(en)?"
    r"|(gate|door|access) code)( \w+)*"
)
_PHONE = re.compile(
    r"(\w+ )*(\w*phone|tel|tele[fp]on[eo]?(nummer)?|telefoon(nummer)?|mobile?|handy|movil|celular"
    r"|cellulare|portable|gsm|телефон|電話|电话)( (number|no|nr|mobile|home|work|\d))?"
    r"|contact (number|no)|cell"
)
_NUMBER = re.compile(
    r"(?<![\w+])(?P<digits>\(?\+?\(?\d[\d \xa0()./‐‑–-]{3,}\d)"
    r"(?: *(?:x|ext\.?) *(?P<extension>\d+))?(?!\w)",
    re.IGNORECASE,
)
_FEWEST_DIGITS, _MOST_DIGITS = 5, 17  # E.164 allows 15, after a prefix such as 00


class ContactColumns(NamedTuple):
    """The columns that a driver needs first."""

    address: tuple[Hashable, ...]
    """The parts of the address, in reading order."""
    notes: tuple[Hashable, ...]
    phones: tuple[Hashable, ...]


def contact_columns(frame: DataFrame, label: Hashable | None = None) -> ContactColumns:
    """Guess the columns from their names. The `label` column is shown anyway, so it is in none."""
    names = {column: _words(column) for column in frame.columns}

    def matching(*patterns: re.Pattern[str]) -> list[Hashable]:
        return [c for c, words in names.items() if any(p.fullmatch(words) for p in patterns)]

    parts = [*matching(_STREET, _HOUSE), *matching(_TOWN)]
    address = [column for column in dict.fromkeys(parts) if not _NOT_POSTAL.search(names[column])]
    if not set(address) & set(matching(_STREET)):
        address = []  # a town alone is not an address
    phones = [column for column in matching(_PHONE) if column not in address]
    notes = [column for column in matching(_NOTES) if column not in (*address, *phones)]
    return ContactColumns(
        *(tuple(column for column in part if column != label) for part in (address, notes, phones))
    )


def address_lines(parts: Mapping[Hashable, Sequence[str]]) -> list[str]:
    """Each row's address on one line, from the texts in its `ContactColumns.address`.

    >>> address_lines({"street": ["Hauptstraße"], "house no": ["12"], "zip": ["69117"],
    ...                "city": ["Heidelberg"]})
    ['Hauptstraße 12, 69117 Heidelberg']
    """
    kinds = [
        "house" if _HOUSE.fullmatch(words) else "town" if _TOWN.fullmatch(words) else "street"
        for words in map(_words, parts)
    ]
    lines = []
    for row in zip(*parts.values(), strict=True):
        line, previous = "", ""
        for kind, text in zip(kinds, map(str.strip, row), strict=True):
            if text:
                belong_together = {previous, kind} in ({"street", "house"}, {"town"})
                line += (previous and (" " if belong_together else ", ")) + text
                previous = kind
        lines.append(line)
    return lines


def _words(name: Hashable) -> str:
    """
    >>> _words("addr:houseNumber"), _words("Straße"), _words("Teléfono2")
    ('addr house number', 'strasse', 'telefono 2')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", str(name))
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", plain))


def phone_numbers(text: str) -> list[tuple[str, str]]:
    """Each phone number in a cell, as it was typed and as a tel: link (RFC 3966).

    >>> phone_numbers("+49 (0)6221 12-34; Ann: 555 0100 x12")
    [('+49 (0)6221 12-34', 'tel:+4962211234'), ('555 0100 x12', 'tel:5550100;ext=12')]
    """
    found = []
    # A slash can also follow an area code, so it separates only two numbers of full length.
    halves = text.split("/")
    for part in halves if all(len(re.findall(r"\d", half)) > 6 for half in halves) else [text]:
        for match in _NUMBER.finditer(part):
            number = match["digits"]
            if "+" in number:
                number = number.replace("(0)", "")  # dialled only from inside the country
            digits = "".join(str(int(digit)) for digit in re.findall(r"\d", number))
            if _FEWEST_DIGITS <= len(digits) <= _MOST_DIGITS:
                extension = f";ext={int(match['extension'])}" if match["extension"] else ""
                found.append((match[0], f"tel:{'+' * ('+' in number)}{digits}{extension}"))
    return found


def link_templates(mode: str | None = None) -> dict[str, str]:
    """Each app's documented address for directions, with `{place}` for the destination.

    With no `mode`, or one that its links cannot name, an app uses the traveller's own setting.
    """
    google = {"drive": "driving", "bike": "bicycling", "walk": "walking"}.get(mode or "")
    apple = {"drive": "d", "walk": "w"}.get(mode or "")
    return {
        "Google Maps": "https://www.google.com/maps/dir/?api=1&destination={place}"
        + (f"&travelmode={google}" if google else ""),
        "Apple Maps": "https://maps.apple.com/?daddr={place}"
        + (f"&dirflg={apple}" if apple else ""),
        "Waze": "https://waze.com/ul?ll={place}&navigate=yes",
    }


def navigation_links(lon: float, lat: float, mode: str | None = None) -> dict[str, str]:
    """Links to a position. They hold its coordinates alone, and none of the user's text.

    >>> navigation_links(4.8357, 45.764)["Waze"]
    'https://waze.com/ul?ll=45.764000%2C4.835700&navigate=yes'
    """
    place = f"{lat:.6f}%2C{lon:.6f}"
    return {app: link.format(place=place) for app, link in link_templates(mode).items()}
