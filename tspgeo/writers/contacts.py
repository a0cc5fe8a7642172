"""How a driver reaches a stop: its address, notes and phones, and links to navigation apps."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from tspgeo.cells.addresses import address_columns

if TYPE_CHECKING:
    from pandas import DataFrame

# Each pattern is matched against a whole column name, as `_words` writes it.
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


class ContactColumns(NamedTuple):
    """The columns that a driver needs first."""

    address: Mapping[Hashable, str]
    """The part of the address in each column, in reading order."""
    notes: tuple[Hashable, ...]
    phones: tuple[Hashable, ...]


def contact_columns(frame: DataFrame, label: Hashable | None = None) -> ContactColumns:
    """Guess the columns from their names. The `label` column is shown anyway, so it is in none."""
    names = {column: _words(column) for column in frame.columns}

    def matching(pattern: re.Pattern[str]) -> tuple[Hashable, ...]:
        return tuple(c for c, words in names.items() if pattern.fullmatch(words) and c != label)

    address = address_columns(frame)
    if "street" not in address.values():
        address = {}  # a town alone is not an address
    phones = tuple(column for column in matching(_PHONE) if column not in address)
    notes = tuple(column for column in matching(_NOTES) if column not in (*address, *phones))
    # A street that names the stop is repeated only to give it its house number.
    is_whole = "house" not in address.values()
    return ContactColumns(
        {c: part for c, part in address.items() if not (c == label and is_whole)}, notes, phones
    )


def address_lines(parts: Sequence[tuple[str, Sequence[str]]]) -> list[str]:
    """Each row's address on one line, from the part and the texts of each of its columns.

    >>> address_lines([("street", ["Hauptstraße"]), ("house", ["12"]), ("postcode", ["69117"]),
    ...                ("town", ["Heidelberg"])])
    ['Hauptstraße 12, 69117 Heidelberg']
    """
    together = ({"street", "house"}, {"house"}, {"postcode", "town"})
    lines = []
    for row in zip(*(texts for _, texts in parts), strict=True):
        line, previous = "", ""
        for (part, _), text in zip(parts, map(str.strip, row), strict=True):
            if text:
                line += (previous and (" " if {previous, part} in together else ", ")) + text
                previous = part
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
