"""The world's towns, regions and countries by name, from GeoNames. See data/CREDITS.md."""

from __future__ import annotations

import json
from bisect import bisect_left, bisect_right
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.geocoding.globe import to_space
from tspgeo.geocoding.vocabulary import plain_words

ARCHIVE = Path(__file__).parent / "data" / "towns.npz"
UNITS_PER_DEGREE = 10_000
CREDIT = "Towns from GeoNames, CC BY 4.0"
_SHORT_FORMS = {"saint": "st", "sankt": "st", "sint": "st", "sainte": "ste"}
_SHORT_FORMS |= {"mount": "mt", "fort": "ft"}


def town_key(name: str) -> str:
    """
    >>> town_key("Saint-Étienne") == town_key("ST. ETIENNE"), town_key("Köln") == town_key("Koeln")
    (True, True)
    """
    joined = "".join(_SHORT_FORMS.get(word, word) for word in plain_words(name))
    return joined.replace("ae", "a").replace("oe", "o").replace("ue", "u")


class Namesakes(NamedTuple):
    """The towns that have a name."""

    towns: Ints
    is_main: Flags
    """Whether it is the town's main name, and not an older or a foreign one."""

    def take(self, chosen: Flags) -> Namesakes:
        return Namesakes(self.towns[chosen], self.is_main[chosen])


class Gazetteer:
    """The towns of 1,000 people or more. A town is a position in the arrays."""

    def __init__(self) -> None:
        with np.load(ARCHIVE) as archive:

            def numbers(name: str) -> Ints:
                return archive[name].T.copy().view("<i4").ravel()

            self.lonlat = np.column_stack([numbers("lon"), numbers("lat")]) / UNITS_PER_DEGREE
            self.people = numbers("people").clip(min=500)  # some towns have no count
            self.region, self._owners = numbers("region"), numbers("owners")
            self._keys = archive["keys"].tobytes().decode().split("\n")
            self._names = archive["names"].tobytes()
            areas = json.loads(archive["areas"].tobytes())
        self._countries, self._regions = areas["countries"], areas["regions"]
        self.country = np.array([region[0] for region in self._regions])[self.region]

    @cached_property
    def points(self) -> Floats:
        return to_space(self.lonlat)

    @cached_property
    def names(self) -> list[str]:
        return self._names.decode().split("\n")

    def named(self, key: str) -> Namesakes:
        return self._between(bisect_left(self._keys, key), bisect_right(self._keys, key))

    def beginning(self, name: str) -> Namesakes:
        """The towns whose main names begin with these words, as "Frankfurt am Main" does."""
        key, count = town_key(name), len(plain_words(name))
        found = self._between(bisect_right(self._keys, key), bisect_left(self._keys, key + "~"))
        found = found.take(found.is_main & (len(key) > 3))
        firsts = (plain_words(self.names[town])[:count] for town in found.towns)
        return found.take(np.array([town_key(" ".join(own)) == key for own in firsts], bool))

    def spelt_like(self, key: str) -> Namesakes:
        """The towns with a name that is a slip or two away, and has the same first letter."""
        first, last = (bisect_left(self._keys, key[:1] + end) for end in ("", "~"))
        slips = 0 if len(key) < 4 else 1 if len(key) < 9 else 2
        close = process.extract(
            key, self._keys[first:last], scorer=OSA.distance, score_cutoff=slips, limit=200
        )
        owners = self._owners[[first + at for _, score, at in close if score == close[0][1]]]
        return Namesakes(owners // 2, owners % 2 == 1)

    def describe(self, town: int) -> str:
        country, _, region, *_ = self._regions[self.region[town]]
        parts = self.names[town], region, self._countries[country]["name"]
        return ", ".join(dict.fromkeys(filter(None, parts)))

    def languages(self, country: str) -> list[str]:
        return self._countries.get(country, {}).get("languages", [])

    def countries_named(self, name: str) -> set[str]:
        """The ISO codes of the countries with this name or code."""
        return self._country_keys.get(town_key(name), set())

    def regions_named(self, name: str) -> set[int]:
        """The regions with this name, code or initials, such as "Ohio", "OH" or "NSW"."""
        return self._region_keys.get(town_key(name), set()) if name else set()

    def region_names(self, region: int) -> list[str]:
        """The English name, and then the local ones."""
        return self._regions[region][2:]

    def region_code(self, region: int) -> str:
        return self._regions[region][1].lower()

    def country_of_region(self, region: int) -> str:
        return self._regions[region][0]

    @cached_property
    def _country_keys(self) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for code, country in self._countries.items():
            for key in country["keys"]:
                found.setdefault(key, set()).add(code)
        return found

    @cached_property
    def _region_keys(self) -> dict[str, set[int]]:
        found: dict[str, set[int]] = {}
        for number, (country, code, *names) in enumerate(self._regions):
            keys = {*map(town_key, names), code.lower() if code.isalpha() else ""}
            for words in map(plain_words, names):
                if len(words) > 1 and country != "US":  # there, every state has its code
                    keys.add("".join(word[0] for word in words))
            for key in keys - {""}:
                found.setdefault(key, set()).add(number)
        return found

    def _between(self, first: int, last: int) -> Namesakes:
        owners = self._owners[first:last]
        return Namesakes(owners // 2, owners % 2 == 1)


@cache
def gazetteer() -> Gazetteer:
    return Gazetteer()
