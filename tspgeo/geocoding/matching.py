"""Match a street address with an index, and say what is doubtful about the match.

Each way to read the text, on each piece of each street that it can mean, is a candidate. Whatever
is inexact adds a penalty, and the least penalty wins.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from tspgeo.arrays import Flags, Floats
from tspgeo.geocoding.gazetteer import town_key
from tspgeo.geocoding.globe import metres, to_degrees
from tspgeo.geocoding.house_numbers import Number, meanings
from tspgeo.geocoding.houses import Spot, find_spot, numbers_repeat
from tspgeo.geocoding.index import Index, Street
from tspgeo.geocoding.locality import Localities
from tspgeo.geocoding.parsing import Reading, Span, Text
from tspgeo.geocoding.records import CANDIDATES, Match, Typed
from tspgeo.geocoding.street_names import Likeness, Names
from tspgeo.geocoding.verdicts import (
    BY_POSTCODE,
    FAR,
    OUTSIDE,
    UNCHECKED,
    Verdict,
    Where,
    pieces,
    where_of,
)
from tspgeo.geocoding.vocabulary import plain_words

NO_STREET = "Its street is not on the map."
SEVERAL = "The address fits more than one place."
_APART = 250  # metres between two candidates, for the choice to matter
_CORNER = 20  # metres between the points of two streets that meet
_MOST_STREETS = 8


class _Candidate(NamedTuple):
    penalty: float
    street: Street
    usable: Flags
    spot: Spot
    verdict: Verdict
    likeness: Likeness
    reading: Reading
    number: str
    where: Where


class Matcher:
    def __init__(self, index: Index) -> None:
        self.index, self.localities = index, Localities(index)
        self._street = cache(lambda names: Street(index, names))
        self._pieces = lru_cache(4096)(partial(pieces, localities=self.localities))
        self._same = lru_cache(2**16)(index.names.same)
        self._alike = lru_cache(4096)(index.names.alike)

    def match(self, typed: Typed, near: Floats | None = None) -> Match:
        """The best place for an address. Of several that are as good, the nearest to `near`."""
        if not typed.street:  # a Dutch or British postcode lies in one street
            streets = self._streets_by_postcode.get("".join(plain_words(typed.postcode)), ())
            typed = typed._replace(street=min(streets) if len(streets) == 1 else "")
        text = Text(typed.street, self.index.vocabulary)
        same = {span: names for span in text.spans() if (names := self._same(text.words(span)))}
        found = [
            candidate
            for span, names in same.items()
            if not any(_is_within(span, other) for other in same)
            for candidate in self._candidates(typed, text, span, names, Likeness.SAME)
        ]
        if min((one.penalty for one in found), default=9) >= 2:
            alike = [
                (likeness, span.first - span.last, span, names)
                for span in text.likely_spans()
                if span not in same and not self._is_town(text, span, found)
                for names, likeness in self._alike(text.words(span)).items()
            ]
            for likeness, _, span, names in sorted(alike, key=lambda one: one[:2])[:_MOST_STREETS]:
                found += self._candidates(typed, text, span, names, likeness)
        found.sort(key=lambda one: (round(one.penalty, 3), _distance(one, near)))
        if not found or self._is_hopeless(found[0]):
            return self._no_match(typed, text, found)
        if crossing := self._crossing(found):
            return crossing
        best, others = found[0], _apart(found)[1:]
        rivals = [other for other in others if _is_rival(other, best)]
        doubt = " ".join(dict.fromkeys(filter(None, self._doubts(best, rivals))))
        candidates = tuple(map(self._as_match, others[:CANDIDATES])) if doubt else ()
        return self._as_match(best)._replace(doubt=doubt, candidates=candidates)

    def _is_town(self, text: Text, span: Span, exact: list[_Candidate]) -> bool:
        """The "York" of "21 High Street, York" is not short for York Road."""
        key = town_key(" ".join(text.words(span)))
        if self.localities.is_local(key):
            return True
        if span.first and self.localities.is_national(key) and not text.read(span).numbers:
            return True
        return any(key in town for one in exact if one.number for town in one.where.towns)

    def _crossing(self, found: list[_Candidate]) -> Match | None:
        """The corner of two streets that an address names with no house number."""
        first = found[0]
        second = next((one for one in found if one.street is not first.street), None)
        if second is None or any(one.number or one.likeness for one in (first, second)):
            return None
        ours, theirs = (one.street.points[one.usable] for one in (first, second))
        gaps = KDTree(theirs).query(ours)[0]
        near = ours[gaps <= _CORNER]
        if not len(near) or np.linalg.norm(np.ptp(near, axis=0)) > _APART:
            return None
        match, other = self._as_match(first), second.street.names[second.spot.near]
        lon, lat = to_degrees(ours[gaps.argmin()])[0].tolist()
        return match._replace(
            lonlat=(lon, lat), matched=f"{other} & {match.matched}", doubt=first.verdict.doubt
        )

    def _candidates(
        self, typed: Typed, text: Text, span: Span, names: Names, likeness: Likeness
    ) -> Iterator[_Candidate]:
        street, reading = self._street(names), text.read(span)
        where = self._where(typed, reading)
        attached = tuple(word for word in reading.attached if not self._is_explained(word, where))
        reading = reading._replace(attached=attached)
        typed_numbers = [*filter(None, [typed.house]), *reading.numbers]
        wanted = _wanted(typed.house, reading, street, self.index.vocabulary.number_comes_first)
        penalty = (0, 1, 3.5)[likeness] + 2 * len(attached) + 3 * (not wanted)
        enough = math.inf
        for verdict, usable in self._pieces(street, where):
            if verdict.penalty > enough:
                return
            spot = find_spot(self.index, street, wanted, usable)
            total = penalty + verdict.penalty + _spot_penalty(spot)
            if spot.kind == "house" and not (spot.doubt or verdict.doubt):
                enough = min(enough, verdict.penalty)  # a piece that fits worse is no rival
            number = typed_numbers[0] if wanted else ""
            yield _Candidate(total, street, usable, spot, verdict, likeness, reading, number, where)

    def _is_explained(self, word: str, where: Where) -> bool:
        """Whether a word next to the street's name begins or ends a town, or is about a flat."""
        vocabulary, key = self.index.vocabulary, town_key(word)
        if not {"ulica", "ulice"}.isdisjoint(vocabulary.meanings(word)):
            return True  # Polish and Czech maps leave out the word for "street"
        if word in vocabulary.directions or word in vocabulary.types:
            return len(word) > 2 and any(town.startswith(key) for town in where.towns)
        if word in vocabulary.flats or word in vocabulary.floors:
            return True
        return any(town.startswith(key) or town.endswith(key) for town in where.towns)

    def _where(self, typed: Typed, reading: Reading) -> Where:
        return where_of(typed, reading, self.localities, self.index.vocabulary)

    @cached_property
    def _streets_by_postcode(self) -> dict[str, set[str]]:
        found = defaultdict(set)
        for postcode, street in set(zip(self.index.postcode, self.index.street, strict=True)):
            found["".join(plain_words(postcode))].add(street)
        return found

    def _is_hopeless(self, best: _Candidate) -> bool:
        """Whether so much is inexact that a place would mislead more than help."""
        is_guess = best.likeness == Likeness.LOOSE or bool(best.reading.attached)
        return best.verdict == FAR or (is_guess and best.verdict.penalty > 1)

    def _doubts(self, best: _Candidate, rivals: list[_Candidate]) -> Iterator[str]:
        is_house = best.spot.kind == "house"
        is_confirmed = is_house and best.verdict.penalty < UNCHECKED.penalty
        if best.likeness == Likeness.LOOSE or (
            best.likeness == Likeness.CLOSE and not is_confirmed
        ):
            yield "The street's name is spelt differently on the map."
        vocabulary = self.index.vocabulary
        for word in best.reading.attached:
            # A customer's name may stand before the street with no comma.
            is_common = not vocabulary.own_words([word])
            if is_common or not (is_house and best.verdict == BY_POSTCODE and not best.likeness):
                yield f"The word {word!r} may be a part of another street's name."
        yield best.verdict.doubt
        if best.reading.has_other_number and not best.number and not best.spot.doubt:
            yield "Its house number stands beside a street that is not on the map."
        is_unchecked = bool(best.number) and best.verdict == UNCHECKED
        if rivals or (is_unchecked and numbers_repeat(best.street, best.usable)):
            cure = "" if best.where.postcode else " Add the postcode."
            yield SEVERAL + cure
        yield best.spot.doubt

    def _no_match(self, typed: Typed, text: Text, found: list[_Candidate]) -> Match:
        spans = sorted(text.likely_spans(), key=lambda span: not text.read(span).numbers)[:1]
        is_outside = bool(found) and found[0].verdict == FAR
        for span in spans:
            where = self._where(typed, text.read(span))
            is_outside |= where.is_elsewhere or not all(
                map(self.localities.is_covered, where.towns)
            )
            for names in (
                ()
                if found or is_outside
                else self.index.names.nearest(text.words(span), CANDIDATES)
            ):
                own = self._candidates(typed, text, span, names, Likeness.LOOSE)
                found.append(min(own, key=lambda one: one.penalty))
        candidates = tuple(map(self._as_match, _apart(found)[:CANDIDATES]))
        return Match("none", doubt=OUTSIDE if is_outside else NO_STREET, candidates=candidates)

    def _as_match(self, candidate: _Candidate) -> Match:
        street, spot = candidate.street, candidate.spot
        name, number, postcode, town = street.names[spot.near], candidate.number, "", ""
        if spot.near < len(street.rows):
            house = self.index.address(street.rows[spot.near])
            postcode, town = house.postcode, house.town
            number = house.house if spot.kind == "house" else number
        words = [name] if spot.kind == "street" else [name, number]
        line = " ".join(words[::-1] if self.index.vocabulary.number_comes_first else words)
        town = town or self.localities.town_at(spot.point)
        matched = ", ".join(filter(None, [line, f"{postcode} {town}".strip()]))
        on_line = street.nearest_on_line(spot.point)
        lon, lat = to_degrees(spot.point)[0].tolist()
        return Match(spot.kind, (lon, lat), matched, street=street.names[on_line or spot.near])


def _wanted(house: str, reading: Reading, street: Street, number_comes_first: bool) -> list[Number]:
    texts = [*filter(None, [house]), *reading.numbers]
    if number_comes_first and texts and (flat := re.fullmatch(r"\w+ ?/ ?(\d+\w?)", texts[0])):
        texts = [flat[1]]  # "5/200 George St" is a flat in number 200
    elif street.is_hyphenated and len(texts) > 1 and all(map(str.isdecimal, texts[:2])):
        # "206 09" is "206-09" without its hyphen.
        texts = ["-".join(texts[:2] if house else texts[1::-1])]
    elif not house:
        # A number before the house's is a flat's. What follows it may be a house on a large site.
        texts = [f"{texts[0]} {reading.addition}".strip()] if texts else []
    habits = street.is_hyphenated, street.has_two_numbers
    return [number for text in texts for number in meanings(text, *habits)]


def _spot_penalty(spot: Spot) -> float:
    """A mapped house with another postcode is likelier than an estimate with the right one."""
    sure, doubtful = {"house": (0, 0.6), "interpolated": (0.3, 1.3), "street": (1, 1.7)}[spot.kind]
    return doubtful if spot.doubt else sure


def _is_within(span: Span, other: Span) -> bool:
    return span != other and other.first <= span.first and span.last <= other.last


def _distance(candidate: _Candidate, near: Floats | None) -> float:
    return 0 if near is None else float(metres(candidate.spot.point, near))


def _apart(candidates: list[_Candidate]) -> list[_Candidate]:
    """Without those that are near a better one."""
    kept: list[_Candidate] = []
    for one in candidates:
        if all(metres(one.spot.point, other.spot.point) > _APART for other in kept):
            kept.append(one)
    return kept


def _is_rival(other: _Candidate, best: _Candidate) -> bool:
    """Whether the address fits there as well, if only its house may not be mapped."""
    is_house = best.spot.kind == "house"
    lead = other.penalty - _spot_penalty(other.spot) - best.penalty + _spot_penalty(best.spot)
    if lead > (0.01 if is_house or best.verdict == BY_POSTCODE else 0.06):
        return False
    if other.street is best.street and (other.usable & best.usable).any():
        return False  # it is the same piece, with fewer of its houses
    if _spot_penalty(other.spot) <= _spot_penalty(best.spot) or other.street is not best.street:
        return True
    if best.verdict == BY_POSTCODE:
        return False  # a postcode does not have two streets of one name
    # Where a street is broken and its numbers go on, each number is on one piece.
    ours, theirs = (one.street.values[one.usable[one.street.point_of]] for one in (best, other))
    is_continued = is_house and len(theirs) > 1 and len(ours) > 1
    return not (is_continued and (theirs.min() > ours.max() or theirs.max() < ours.min()))
