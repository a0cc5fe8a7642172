"""Whether a point is in the town and the postcode that an address names.

The worst mistake is the right street and number in the wrong town, so even a single candidate is
checked. Most houses are mapped with no town or postcode, so their neighbours' count too.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from functools import cache, lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np
import shapely
from rapidfuzz import process
from rapidfuzz.distance import OSA
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from tspgeo.arrays import Floats, Ints
from tspgeo.geocoding.gazetteer import gazetteer, town_key
from tspgeo.geocoding.globe import metres, to_degrees, to_space
from tspgeo.geocoding.index import Index, Street
from tspgeo.geocoding.parsing import POSTCODE
from tspgeo.geocoding.records import Boundary
from tspgeo.geocoding.vocabulary import fold, plain_words
from tspgeo.readers.checks.atlas import evenly

_AROUND = 20_000  # metres from the source's addresses, within which a town counts as local
_LARGE = 100_000  # people
_ON_THE_BORDER = 0.0003  # degrees, which is about 30 m


class Fit(IntEnum):
    """How well a point fits a town or a postcode."""

    YES = 0
    NEARLY = 1
    """It is near the town's centre, or near a house with the postcode."""
    UNKNOWN = 2
    NO = 3
    FAR = 4


def radius(people: Floats) -> Floats:
    """How far a town reaches: 1.6 km with 5,000 people, and 13 km with a million."""
    return 800 + 12 * np.sqrt(people)


def postcode_key(text: str) -> str:
    """The part of a postcode that names a district. A spreadsheet may have dropped its zeros.

    >>> [postcode_key(code) for code in ("00100", "D-69117", "11428-1234", "6731 SM", "SW1A 2DU")]
    ['100', '69117', '11428', '6731', 'sw1a']
    """
    code = re.sub(r"^[a-z]{1,3} ?[- ] ?(?=\d{4})", "", fold(text).strip())
    code = re.sub(r"^(\d{4,5})-\d{3,4}$", r"\1", code)
    code = re.sub(r"[^a-z\d]", "", code)
    if not re.search(r"\d", code):
        return ""
    if code[0].isdecimal():
        return re.sub(r"\D.*", "", code).lstrip("0")
    return code[:-3] if len(code) > 4 else code


class _Tagged:
    """The points that are mapped with a town, or those with a postcode."""

    def __init__(
        self, points: Floats, texts: Sequence[str], keys_of: Callable[[str], Iterable[str]]
    ) -> None:
        by_text = defaultdict(list)
        for row, text in enumerate(texts):
            if text:
                by_text[text].append(row)
        self.rows: dict[str, list[int]] = defaultdict(list)
        for text, rows in by_text.items():
            for key in filter(None, keys_of(text)):
                self.rows[key] += rows
        self.rows = dict(self.rows)
        self._points, self._trees = points, {"": self._tree(points, self.rows.values())}

    @staticmethod
    def _tree(points: Floats, rows: Iterable[list[int]]) -> KDTree:
        return KDTree(points[[row for own in rows for row in own]], balanced_tree=False)

    def gaps(self, points: Floats, key: str = "") -> Floats:
        """The metres from each point to the nearest with this key, or with any."""
        if key and key not in self.rows:
            return np.full(len(points), np.inf)
        if key not in self._trees:
            self._trees[key] = self._tree(self._points, [self.rows[key]])
        return self._trees[key].query(points, distance_upper_bound=3001)[0]


class _Centres(NamedTuple):
    points: Floats
    people: Floats


class Localities:
    """The towns and postcodes of an index, with the gazetteer's towns around it."""

    def __init__(self, index: Index) -> None:
        self._index, self._gazetteer = index, gazetteer()
        self._towns = _Tagged(index.points, index.town, _town_keys)
        self._postcodes = _Tagged(
            index.points, index.postcode, lambda text: map(postcode_key, re.split("[;,]", text))
        )
        self._places, self._boundaries = defaultdict(list), defaultdict(list)
        for place in index.places:
            for key in {key for name in place.names for key in _town_keys(name)}:
                self._places[key].append(place)
        for boundary in index.boundaries:
            for key in {key for name in boundary.names for key in _town_keys(name)}:
                self._boundaries[key].append(boundary)
        self._own_keys = [*{*self._towns.rows, *self._places, *self._boundaries}]
        self._own_keys.sort()
        self._extent = KDTree(to_space(index.sample))
        self.local_towns = self._near(np.flatnonzero(np.isin(gazetteer().country, index.countries)))
        every = [(place.lon, place.lat) for place in index.places]
        self._all = _Centres(
            np.vstack([to_space(every), to_space(gazetteer().lonlat[self.local_towns])]),
            np.array(
                [*(place.people for place in index.places), *gazetteer().people[self.local_towns]]
            ),
        )
        self._all_names = [place.names[0] for place in index.places]
        self._all_names += [gazetteer().names[town] for town in self.local_towns]
        self.is_local, self.is_covered = cache(self._is_local), cache(self._is_covered)
        self._centres, self.town_in = cache(self._find_centres), cache(self._town_in)
        self._outline, self.is_national = cache(self._find_outline), cache(self._is_national)
        self.is_elsewhere, self._gaps = cache(self._is_elsewhere), lru_cache(1024)(self._find_gaps)
        self.town_fit, self.postcode_fit = (
            lru_cache(1024)(own) for own in (self._town_fit, self._postcode_fit)
        )
        self._shapes = np.array([boundary.shape for boundary in index.boundaries], object)
        shapely.prepare(self._shapes)

    def _town_in(self, clause: str, *, is_town: bool) -> str | None:
        """The key of the town that a clause names. A clause that `is_town` may be misspelt."""
        words = [word for word in plain_words(POSTCODE.sub(" ", clause)) if word.isalpha()][:8]
        whole = town_key(" ".join(words))
        if not whole or self.is_local(whole) or len(self._centres(whole).people):
            return whole or None
        # As in "Heidelberg-Rohrbach", "Paris Cedex" and "Vaduz FL", but not "North Vancouver".
        directions = self._index.vocabulary.directions | {"new", "neu", "nieuw", "old"}
        for size in range(len(words) - 1, 0, -1):
            for first in range(len(words) - size + 1):
                key = town_key(" ".join(words[first : first + size]))
                if first and words[first - 1] in directions:
                    continue
                if len(key) > 2 and self.is_local(key):
                    return key
        if not is_town or len(whole) < 5:
            return None
        slips = 1 if len(whole) < 10 else 2
        close = process.extractOne(whole, self._own_keys, scorer=OSA.distance, score_cutoff=slips)
        if close:
            return close[0]
        towns = self._near(self._gazetteer.beginning(" ".join(words)).towns)
        towns = towns if len(towns) else self._near(self._gazetteer.spelt_like(whole).towns)
        return town_key(self._gazetteer.names[towns[0]]) if len(towns) else None

    def _is_local(self, key: str) -> bool:
        if key in self._towns.rows or key in self._places or key in self._boundaries:
            return True
        return bool(len(self._near(self._gazetteer.named(key).towns)))

    def _is_national(self, key: str) -> bool:
        found = self._gazetteer.named(key)
        countries = self._gazetteer.country[found.towns[found.is_main]]
        return bool(np.isin(countries, self._index.countries).any())

    def _is_covered(self, key: str) -> bool:
        """Whether the source has any address or street in a town."""
        points = self._extent.data
        return bool((self._points_fit(points, key, self._towns.gaps(points)) < Fit.NO).any())

    def reaches(self, lonlat: tuple[float, float]) -> bool:
        """Whether the source has anything within a few kilometres of a point."""
        return bool(self._extent.query(to_space(lonlat))[0][0] < 3000)

    def main_towns(self) -> list[str]:
        """The towns that the source has the most of."""
        names = Counter(self.town_at(point) for point in evenly(self._extent.data, 50))
        return [name for name, _ in names.most_common() if name]

    def town_at(self, point: Floats) -> str:
        """The name of the town that a point seems to be in, or empty text."""
        lon, lat = to_degrees(point)[0]
        inside = shapely.contains_xy(self._shapes, lon, lat)
        around = list(compress(self._index.boundaries, inside))
        if around:
            return min(around, key=lambda boundary: abs(boundary.level - 7.9)).names[0]
        reaches = metres(self._all.points, point) / radius(self._all.people)
        return self._all_names[reaches.argmin()] if (reaches <= 1).any() else ""

    def _is_elsewhere(self, area: str, *, is_country: bool = False) -> bool | None:
        """Whether a region or a country is not the source's. None if the text names neither."""
        known, key = self._gazetteer, town_key(area)
        countries, regions = known.countries_named(area), known.regions_named(area)
        if not countries and not regions:
            return None
        ours, local = set(self._index.countries), set(known.region[self.local_towns].tolist())
        national = {region for region in regions if known.country_of_region(region) in ours}
        if not ours or countries & ours or regions & local or (national and not local):
            return False
        # A few letters may be the code of a province, as the FI of "Firenze FI" is.
        return is_country or len(key) > 3 or any(known.region_code(own) == key for own in national)

    def _find_gaps(self, street: Street, tagged: _Tagged) -> Floats:
        return tagged.gaps(street.points)

    def _postcode_fit(self, street: Street, key: str) -> Ints:
        own, nearest = self._postcodes.gaps(street.points, key), self._gaps(street, self._postcodes)
        return np.select(
            [
                own <= np.minimum(nearest + 100, 1000),
                own <= np.minimum(2 * nearest + 600, 3000),
                nearest > 700,
            ],
            [Fit.YES, Fit.NEARLY, Fit.UNKNOWN],
            Fit.NO,
        )

    def _town_fit(self, street: Street, key: str) -> Ints:
        return self._points_fit(street.points, key, self._gaps(street, self._towns))

    def _points_fit(self, points: Floats, key: str, nearest: Floats) -> Ints:
        own = self._towns.gaps(points, key)
        fit, is_district = self._fit_by_distance(points, key)
        if key in self._towns.rows:  # the houses here would have this town, if they were in it
            fit[(nearest <= 300) & ~is_district & (fit < Fit.NO)] = Fit.NO
        is_tagged = own <= np.minimum(nearest + 50, 1000)
        if (outline := self._outline(key)) is not None:
            inside = shapely.contains_xy(outline, *to_degrees(points).T)
            fit = np.where(inside, Fit.YES, np.maximum(fit, Fit.NO))
            is_tagged &= own <= 50  # the post may count a house across the border to this town
        fit[is_tagged] = Fit.YES
        return fit

    def _fit_by_distance(self, points: Floats, key: str) -> tuple[Ints, np.ndarray]:
        """The fit by a town's centre and size, and whether the point is well within a small one."""
        centres = self._centres(key)
        if not len(centres.people):
            return np.full(len(points), Fit.UNKNOWN, int), np.zeros(len(points), bool)
        reaches = cdist(points, centres.points) / radius(centres.people)
        reach, people = reaches.min(axis=1), centres.people[reaches.argmin(axis=1)]
        fit = np.select(
            [reach <= 1.2, reach <= 2.5, reach <= 2.5 + 5000 / radius(people)],
            [Fit.NEARLY, Fit.UNKNOWN, Fit.NO],
            Fit.FAR,
        )
        # A point may be nearer to a rival. A much smaller place is more likely to be a district.
        middle = points[reach.argmin()]
        size = people[reach.argmin()]
        # The far edge of a large town's reach may lie in the city beside it.
        most = np.inf if size > _LARGE and reach.min() > 0.8 else size * 8
        around = (self._all.people > size / 8) & (self._all.people < most)
        around[around] = metres(self._all.points[around], middle) < 3 * radius(size)
        others = _Centres(self._all.points[around], self._all.people[around])
        if len(others.people) and (is_near := (fit == Fit.NEARLY) & (reach > 0.4)).any():
            rival = (cdist(points, others.points) / radius(others.people)).min(axis=1)
            fit[is_near & (rival < 0.6 * reach)] = Fit.UNKNOWN
        return fit, (reach <= 0.6) & (people < 30_000)

    def _find_centres(self, key: str) -> _Centres:
        towns, places = self._gazetteer.named(key).towns, self._places.get(key, [])
        lonlat = [*((place.lon, place.lat) for place in places), *self._gazetteer.lonlat[towns]]
        people = [*(place.people for place in places), *self._gazetteer.people[towns]]
        return _Centres(to_space(lonlat), np.array(people, float))

    def _find_outline(self, key: str) -> shapely.Geometry | None:
        found: list[Boundary] = self._boundaries.get(key, [])
        # A county may have the name of its main town.
        found = [boundary for boundary in found if boundary.level > 6] or found
        if not found:
            return None
        outline = shapely.union_all([one.shape.buffer(_ON_THE_BORDER, 2) for one in found])
        shapely.prepare(outline)
        return outline

    def _near(self, towns: Ints) -> Ints:
        points = to_space(self._gazetteer.lonlat[towns])
        gaps = self._extent.query(points, distance_upper_bound=3 * _AROUND)[0]
        return towns[gaps < _AROUND + radius(self._gazetteer.people[towns])]


def _town_keys(name: str) -> set[str]:
    """The keys of a mapped name, such as "Balzers (FL)", "Vancouver, BC" or "Bozen - Bolzano"."""
    plain = re.sub(r"[(,].*", "", name)
    return {town_key(part) for part in (name, plain, *re.split(r" - | ?/ ?", plain))} - {""}
