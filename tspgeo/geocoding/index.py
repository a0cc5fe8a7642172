"""The addresses of one source, arranged for looking up."""

from __future__ import annotations

from collections import Counter, defaultdict
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from tspgeo.arrays import Floats, Ints
from tspgeo.geocoding import house_numbers
from tspgeo.geocoding.gazetteer import gazetteer
from tspgeo.geocoding.globe import metres, sampled, to_space
from tspgeo.geocoding.records import Address, Known
from tspgeo.geocoding.street_names import Names, StreetNames
from tspgeo.geocoding.vocabulary import Vocabulary
from tspgeo.readers.checks import atlas

_STEP = 25  # metres between the points that stand for a street's line
_GAP = 800  # metres between two pieces of one name that may be two streets
_USUAL_SPACING = 10.0


class Index:
    """It is pickled in the cache, so it holds arrays and not a record for each house."""

    def __init__(self, known: Known) -> None:
        houses = [_tidied(house, known) for house in (*known.houses, *known.interpolated)]
        self.mapped = len(known.houses)
        """The houses from this position on are interpolated."""
        self.lonlat = np.array([house[:2] for house in houses], float).reshape(-1, 2)
        self.street, self.house = [own.street for own in houses], [own.house for own in houses]
        self.postcode, self.town = [own.postcode for own in houses], [own.town for own in houses]
        rows = defaultdict(list)
        for row, house in enumerate(houses):
            if house.street:
                rows[house.street].append(row)
        self.rows = {name: np.array(own) for name, own in rows.items()}
        self.lines = {
            name: (np.concatenate(lines), np.cumsum([len(line) for line in lines])[:-1])
            for name, lines in known.lines.items()
        }
        self.places, self.boundaries = known.places, known.boundaries
        starts = [line[0] for line, _ in self.lines.values()]
        self.sample = atlas.evenly(np.vstack([self.lonlat, *starts]), 2000)
        """Some positions from all over the source."""
        counts = Counter(filter(None, atlas.country_codes(self.sample)))
        self.countries = [code for code, n in counts.most_common() if n > len(self.sample) / 100]
        languages = (name for code in self.countries for name in gazetteer().languages(code))
        self.vocabulary = Vocabulary(list(dict.fromkeys(languages)) or ["en"])
        self.names = StreetNames({*self.rows, *self.lines}, known.aliases, self.vocabulary)
        self.is_hyphenated = house_numbers.is_hyphenated(filter(None, self.house))

    @property
    def numbered(self) -> int:
        """How many addresses have a street and a number."""
        return sum(bool(a and b) for a, b in zip(self.street, self.house, strict=True))

    @cached_property
    def points(self) -> Floats:
        return to_space(self.lonlat)

    @cached_property
    def spacing(self) -> float:
        """The usual metres from one number to the next: about 2 in America, and 10 in Europe."""
        found = []
        for rows in list(self.rows.values())[:: len(self.rows) // 200 + 1]:
            own = [house_numbers.meanings(self.house[row], self.is_hyphenated) for row in rows[:50]]
            known = sorted((one[0].value, row) for one, row in zip(own, rows, strict=False) if one)
            if known and (span := known[-1][0] - known[0][0]) >= 10:
                found.append(metres(self.points[known[0][1]], self.points[known[-1][1]]) / span)
        return max(float(np.median(found)), 0.5) if found else _USUAL_SPACING

    def address(self, row: int) -> Address:
        texts = self.street[row], self.house[row], self.postcode[row], self.town[row]
        lon, lat = self.lonlat[row].tolist()
        return Address(lon, lat, *texts)


def _tidied(house: Address, known: Known) -> Address:
    """Some mappers type the number after the street's name."""
    if house.street[-1:].isdecimal() and house.street not in known.lines:
        name, _, number = house.street.rpartition(" ")
        if name in known.lines:
            return house._replace(street=name, house=house.house or number)
    return house


class Street:
    """All that has one name, in any town: the houses first, and then points along the lines."""

    def __init__(self, index: Index, names: Names) -> None:
        own = sorted(names)
        self.rows: Ints = np.concatenate([index.rows.get(name, np.empty(0, int)) for name in own])
        lines = {name: index.lines[name] for name in own if name in index.lines}
        pieces = [(name, sampled(to_space(xy), at, _STEP)) for name, (xy, at) in lines.items()]
        self.points = np.vstack([index.points[self.rows], *(line for _, line in pieces)])
        self.names = [index.street[row] for row in self.rows.tolist()]
        """The name at each point."""
        for name, line in pieces:
            self.names += [name] * len(line)
        texts = [index.house[row] for row in self.rows.tolist()]
        self.is_hyphenated = index.is_hyphenated or (
            len(texts) > 3 and house_numbers.is_hyphenated(texts)
        )
        self.has_two_numbers = "".join(index.countries[:1]) in house_numbers.TWO_NUMBER_COUNTRIES
        entries = [
            (at, number)
            for at, text in enumerate(texts)
            for number in house_numbers.meanings(text, self.is_hyphenated, self.has_two_numbers)
        ]
        # A house such as "12-16" has an entry for each of its numbers.
        self.point_of = np.array([at for at, _ in entries], int)
        self.values = np.array([number.value for _, number in entries], int)
        self.suffixes = np.array([number.suffix for _, number in entries], object)

    @cached_property
    def parts(self) -> Ints:
        """For each point, the number of its piece. Pieces are far from each other."""
        if np.linalg.norm(np.ptp(self.points, axis=0)) < _GAP:
            return np.zeros(len(self.points), int)
        numbers = (self.points // 200).astype(np.int64) @ (2**34, 2**17, 1)
        _, first, cell_of = np.unique(numbers, return_index=True, return_inverse=True)
        cells = self.points[first]
        pairs = KDTree(cells).query_pairs(_GAP, output_type="ndarray").T
        links = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(cells),) * 2)
        return connected_components(links, directed=False)[1][cell_of]

    def nearest_on_line(self, point: Floats) -> int | None:
        line = self.points[len(self.rows) :]
        return len(self.rows) + int(metres(line, point).argmin()) if len(line) else None
