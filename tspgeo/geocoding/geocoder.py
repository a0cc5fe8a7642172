"""Send each address to where it can be found: the corrections, the towns, an index or a server."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.errors import InputError
from tspgeo.geocoding import towns
from tspgeo.geocoding.corrections import Corrections
from tspgeo.geocoding.gazetteer import gazetteer
from tspgeo.geocoding.globe import to_space
from tspgeo.geocoding.matching import SEVERAL, Matcher
from tspgeo.geocoding.parsing import POSTCODE
from tspgeo.geocoding.records import Match, Typed
from tspgeo.geocoding.sources import Source, source_of
from tspgeo.geocoding.verdicts import OUTSIDE
from tspgeo.geocoding.vocabulary import fold
from tspgeo.options import Options

NO_ADDRESS = Match("none", doubt="It has no street and no town.")
_NO_SOURCE = Match("none", doubt="A street address needs --addresses or an extract in --network.")
_ONLY_TOWN = "It has no street, so this is the middle of the town."
_SAMPLE = 50


class Geocoding:
    """The look-ups of one run."""

    def __init__(self, options: Options, stem: str) -> None:
        self.source: Source | None = source_of(options)
        self.corrections = Corrections(options.corrections, stem)
        self._country = _country_code(options.country)
        self.corrected: set[Typed] = set()
        self.choices: list[str] = []
        """The towns that were chosen among namesakes, each with the reason."""
        self.matcher: Matcher | None = None

    def are_towns(self, rows: Sequence[Typed], share: float = 0.5) -> bool:
        """Whether at least this share of the rows are the names of towns, and no more."""
        filled = [row for row in rows if row.is_on_a_street or row.town]
        sample = filled[:: len(filled) // _SAMPLE + 1]
        return bool(sample) and sum(map(self._is_town, sample)) >= share * len(sample)

    def locate(self, rows: Sequence[Typed], others: Floats) -> list[Match]:
        """A match for each row. `others` are the longitudes and latitudes of the other stops."""
        meant = {row: self.corrections.of(row) for row in dict.fromkeys(rows)}
        self.corrected = {row for row, own in meant.items() if own is not None}
        wanted = [own or row for row, own in meant.items() if not isinstance(own, Match)]
        wanted = [row for row in dict.fromkeys(wanted) if row.is_on_a_street or row.town]
        is_list_of_towns = self.are_towns(wanted)

        def is_street(row: Typed) -> bool:
            if not row.street or row.town or row.house:
                return row.is_on_a_street
            has_digits = bool(re.search(r"\d", row.street))
            if has_digits == is_list_of_towns:
                return not self._is_town(row)
            return has_digits

        streets = [row for row in wanted if is_street(row)]
        found = dict(zip(streets, self._on_streets(streets, others), strict=True))
        placed = [match.lonlat for match in found.values() if match.lonlat and not match.doubt]
        names = [row for row in wanted if row not in found]
        in_towns = self._in_towns(names, np.vstack([to_space(others), to_space(placed)]))
        for row, match in zip(names, in_towns, strict=True):
            found[row] = match if is_list_of_towns else self._as_fallback(row, match)
        every = {
            row: own if isinstance(own, Match) else found.get(own or row, NO_ADDRESS)
            for row, own in meant.items()
        }
        return [every[row] for row in rows]

    def _is_town(self, row: Typed) -> bool:
        if not row.street or row.town or row.house:
            return not row.is_on_a_street
        if re.search(r"\d", POSTCODE.sub("", fold(row.street))):  # a house number
            return False
        return bool(len(towns.look_up(row, exact=True).found.towns))

    def _on_streets(self, rows: list[Typed], others: Floats) -> list[Match]:
        if not rows or self.source is None:
            return [_NO_SOURCE] * len(rows)
        matcher = self.matcher = Matcher(self.source.index(rows, others))
        matches = [matcher.match(row) for row in rows]
        # Of places that fit equally well, the one among the other stops is the likeliest.
        sure = [match.lonlat for match in matches if match.lonlat and not match.doubt]
        if len(known := np.vstack([to_space(sure), to_space(others)])):
            middle = np.median(known, axis=0)
            for at, match in enumerate(matches):
                if match.lonlat and SEVERAL in match.doubt:
                    matches[at] = matcher.match(rows[at], middle)
        return [self.source.checked(*pair) for pair in zip(rows, matches, strict=True)]

    def _in_towns(self, rows: list[Typed], others: Floats) -> list[Match]:
        if not rows:
            return []
        if self.source is not None and not len(others):
            others = to_space(self.source.middle())
        lookups = [towns.look_up(row, self._country) for row in rows]
        matches, self.choices = towns.choose(lookups, others)
        if self.source is None:
            return matches
        return [self.source.town(*pair) for pair in zip(rows, matches, strict=True)]

    def _as_fallback(self, row: Typed, match: Match) -> Match:
        """In a list of street addresses, a town alone is doubtful, and a far one is not found."""
        if match.lonlat is None or row in self.corrected:
            return match
        if self.matcher is not None and not self.matcher.localities.reaches(match.lonlat):
            return Match("none", doubt=OUTSIDE, candidates=(match,))
        return match._replace(doubt=_ONLY_TOWN)


def _country_code(name: str | None) -> str | None:
    if name is None:
        return None
    codes = gazetteer().countries_named(name)
    if not codes:
        raise InputError(f"--country {name!r} is not known. Give a code such as DE, or a name.")
    return name.upper() if name.upper() in codes else min(codes)
