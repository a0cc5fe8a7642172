"""Match a street address with an index, and say what is doubtful about the match.

Each way to read the text, on each piece of each street that it can mean, is a candidate. Whatever
is inexact adds a penalty, and the least penalty wins.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.geocoding.globe import metres, to_degrees
from tspgeo.geocoding.house_numbers import Number, meanings
from tspgeo.geocoding.houses import Spot, find_spot, numbers_repeat
from tspgeo.geocoding.index import Index, Street
from tspgeo.geocoding.locality import Fit, Localities, postcode_key
from tspgeo.geocoding.parsing import POSTCODE, Reading, Span, Text, clauses
from tspgeo.geocoding.records import CANDIDATES, Match, Typed
from tspgeo.geocoding.street_names import Likeness, Names
from tspgeo.geocoding.vocabulary import fold, plain_words

OUTSIDE = "Its town is outside the area that the addresses cover."
NO_STREET = "Its street is not on the map."
_APART = 250  # metres between two candidates, for the choice to matter
_MOST_STREETS = 8


class _Where(NamedTuple):
    """The town and the postcode that an address names, as keys."""

    towns: tuple[str, ...] = ()
    postcode: str = ""
    is_unknown: bool = False
    """It names something that may be a town, and no town that is known."""
    is_elsewhere: bool = False
    """It names another region or country."""


class _Verdict(NamedTuple):
    """What the town and the postcode say about a point."""

    penalty: float
    doubt: str = ""


_BY_POSTCODE, _BY_TOWN, _UNCHECKED = _Verdict(0), _Verdict(0.1), _Verdict(0.2)
_FAR = _Verdict(9, OUTSIDE)


def _judge(town: Fit | None, postcode: Fit | None) -> _Verdict:
    """None stands for a part that the address does not have."""
    if town is not None and town >= Fit.NO:
        if postcode == Fit.YES:
            return _Verdict(3, "The postcode fits, but this street is not in that town.")
        return _FAR if town == Fit.FAR else _Verdict(5, "This street is not in that town.")
    if postcode == Fit.YES:
        return _BY_POSTCODE if town != Fit.UNKNOWN else _Verdict(0.05)
    if postcode == Fit.NO:
        return _Verdict(1.2 if town == Fit.YES else 4, "The map has another postcode here.")
    if town == Fit.YES or (town is None and postcode == Fit.NEARLY):
        return _BY_TOWN
    if town is not None:
        return _Verdict(1.4, "The map does not show whether this is in that town.")
    if postcode is not None:
        return _Verdict(1, "The map does not show whether this has that postcode.")
    return _UNCHECKED


class _Candidate(NamedTuple):
    penalty: float
    street: Street
    usable: Flags
    spot: Spot
    verdict: _Verdict
    likeness: Likeness
    reading: Reading
    number: str
    where: _Where


class Matcher:
    def __init__(self, index: Index) -> None:
        self.index, self.localities = index, Localities(index)
        self._street = cache(lambda names: Street(index, names))
        self._pieces = lru_cache(4096)(self._find_pieces)
        self._alike = lru_cache(4096)(index.names.alike)

    def match(self, typed: Typed, near: Floats | None = None) -> Match:
        """The best place for an address. Of several that are as good, the nearest to `near`."""
        text = Text(typed.street, self.index.vocabulary)
        same = {
            span: names
            for span in text.spans()
            if (names := self.index.names.same(text.words(span)))
        }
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
                if span not in same
                for names, likeness in self._alike(tuple(text.words(span))).items()
            ]
            for likeness, _, span, names in sorted(alike, key=lambda one: one[:2])[:_MOST_STREETS]:
                found += self._candidates(typed, text, span, names, likeness)
        found.sort(key=lambda one: (round(one.penalty, 3), _distance(one, near)))
        if not found or self._is_hopeless(found[0]):
            return self._no_match(typed, text, found)
        best, others = found[0], _apart(found)[1:]
        rivals = [other for other in others if _is_rival(other, best)]
        candidates = tuple(self._as_match(other) for other in others[:CANDIDATES])
        doubt = " ".join(dict.fromkeys(filter(None, self._doubts(best, rivals))))
        return self._as_match(best)._replace(doubt=doubt, candidates=candidates if doubt else ())

    def _candidates(
        self, typed: Typed, text: Text, span: Span, names: Names, likeness: Likeness
    ) -> Iterator[_Candidate]:
        street, reading = self._street(names), text.read(span)
        where = self._where(typed, reading)
        attached = tuple(
            word for word in reading.attached if not self._is_explained(word, reading, where)
        )
        reading = reading._replace(attached=attached)
        typed_numbers = [*filter(None, [typed.house]), *reading.numbers]
        wanted = _wanted(typed.house, reading.numbers, street)
        penalty = (0, 1, 3.5)[likeness] + 2 * len(attached) + 3 * (not wanted)
        for verdict, usable in self._pieces(street, where):
            spot = find_spot(self.index, street, wanted, usable)
            total = penalty + verdict.penalty + _spot_penalty(spot)
            number = typed_numbers[0] if wanted else ""
            yield _Candidate(total, street, usable, spot, verdict, likeness, reading, number, where)

    def _is_explained(self, word: str, reading: Reading, where: _Where) -> bool:
        """Whether a word next to the street's name begins or ends a town, or is about a flat."""
        vocabulary = self.index.vocabulary
        if word in vocabulary.directions or word in vocabulary.types:
            return len(word) > 2 and any(town.startswith(word) for town in where.towns)
        if word in vocabulary.flats or word in vocabulary.floors:
            return True
        return any(town.startswith(word[:3]) or town.endswith(word) for town in where.towns)

    def _where(self, typed: Typed, reading: Reading) -> _Where:
        localities, town = self.localities, fold(typed.town)
        postcode = postcode_key(typed.postcode) or postcode_key("".join(POSTCODE.findall(town)[:1]))
        postcode = postcode or postcode_key(reading.postcode)
        # A town may be typed into the column of postcodes, or with the postcode.
        named = clauses(town) or clauses(fold(typed.postcode))
        parts = list(named or reading.after)
        areas = [localities.is_elsewhere(area) for area in (typed.region, typed.country) if area]
        while len(parts) > 1 and (area := localities.is_elsewhere(parts[-1])) is not None:
            key = localities.town_in(parts[-1], is_town=False)
            if (
                key
                and localities.is_local(key)
                and not localities.town_in(parts[-2], is_town=False)
            ):
                break  # as in "Le Palais, Monaco"
            areas.append(area and not (key and localities.is_local(key)))
            parts.pop()
        parts = [part for part in parts if named or not self._is_about_a_flat(part)]
        keys = [localities.town_in(part, is_town=part == parts[-1]) for part in parts]
        if not named and not any(keys):
            ahead = [localities.town_in(part, is_town=False) for part in reading.before]
            keys += [key for key in ahead if key and localities.is_local(key)][-1:]
        towns = [key for key in keys if key]
        if any(map(localities.is_local, towns)):  # a word such as "Forum" is a town somewhere
            towns = [
                key for key in towns if localities.is_local(key) or localities.is_national(key)
            ]
        return _Where(tuple(towns), postcode, bool(parts) and not towns, any(areas))

    def _is_about_a_flat(self, clause: str) -> bool:
        vocabulary, words = self.index.vocabulary, plain_words(clause)
        return (
            len(words) <= 3
            and any(len(word) < 2 or word[0].isdecimal() for word in words)
            and all(
                len(word) < 3
                or word[0].isdecimal()
                or word in vocabulary.flats
                or word in vocabulary.floors
                for word in words
            )
        )

    def _find_pieces(self, street: Street, where: _Where) -> list[tuple[_Verdict, Flags]]:
        """Each piece of a street, with its points that fit the address as well or better."""
        points, absent = street.points, len(Fit)
        towns: Ints = np.full(len(points), Fit.UNKNOWN if where.is_unknown else absent)
        if where.is_elsewhere:
            towns[:] = Fit.FAR
        elif where.towns:
            fits = np.array([self.localities.town_fit(points, key) for key in where.towns])
            # Of a district and its city, one is enough, unless the other is far away.
            towns = np.where((fits == Fit.FAR).any(axis=0), Fit.FAR, fits.min(axis=0))
        postcodes: Ints = np.full(len(points), absent)
        if where.postcode:
            postcodes = self.localities.postcode_fit(points, where.postcode)
        fit_of = [*Fit, None]
        pairs, pair_of = np.unique(towns * 10 + postcodes, return_inverse=True)
        verdicts = [_judge(fit_of[pair // 10], fit_of[pair % 10]) for pair in pairs.tolist()]
        penalties = np.array([verdict.penalty for verdict in verdicts])[pair_of]
        return [
            (verdict, (street.parts == part) & (penalties <= verdict.penalty))
            for verdict in sorted(set(verdicts))
            for part in np.unique(street.parts[penalties == verdict.penalty])[:_MOST_STREETS]
        ]

    def _is_hopeless(self, best: _Candidate) -> bool:
        """Whether so much is inexact that a place would mislead more than help."""
        is_guess = best.likeness == Likeness.LOOSE or bool(best.reading.attached)
        return best.verdict == _FAR or (is_guess and best.verdict.penalty > 1)

    def _doubts(self, best: _Candidate, rivals: list[_Candidate]) -> Iterator[str]:
        is_house = best.spot.kind == "house"
        is_confirmed = is_house and best.verdict.penalty < _UNCHECKED.penalty
        if best.likeness == Likeness.LOOSE or (
            best.likeness == Likeness.CLOSE and not is_confirmed
        ):
            yield "The street's name is spelt differently on the map."
        vocabulary = self.index.vocabulary
        for word in best.reading.attached:
            # A customer's name may stand before the street with no comma.
            is_common = not vocabulary.own_words([word])
            if is_common or not (is_house and best.verdict == _BY_POSTCODE and not best.likeness):
                yield f"The word {word!r} may be a part of another street's name."
        yield best.verdict.doubt
        if rivals or (best.number and numbers_repeat(best.street, best.usable)):
            cure = "" if best.where.postcode else " Add the postcode or the town."
            yield f"The address fits more than one place.{cure}"
        yield best.spot.doubt

    def _no_match(self, typed: Typed, text: Text, found: list[_Candidate]) -> Match:
        spans = sorted(text.likely_spans(), key=lambda span: not text.read(span).numbers)[:1]
        is_outside = bool(found) and found[0].verdict == _FAR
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


def _wanted(house: str, beside: tuple[str, ...], street: Street) -> list[Number]:
    texts = [*filter(None, [house]), *beside]
    if street.is_hyphenated and len(texts) > 1 and all(map(str.isdecimal, texts[:2])):
        # "206 09" is "206-09" without its hyphen.
        texts = ["-".join(texts[:2] if house else texts[1::-1])]
    elif not house:
        texts = texts[:1]  # a number before the house's is a flat's
    return [number for text in texts for number in meanings(text, street.is_hyphenated)]


def _spot_penalty(spot: Spot) -> float:
    return {"house": 0, "interpolated": 0.3, "street": 1.0}[spot.kind] + 0.6 * bool(spot.doubt)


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
    if other.penalty - _spot_penalty(other.spot) > best.penalty - _spot_penalty(best.spot) + 0.01:
        return False
    if other.street is best.street and (other.usable & best.usable).any():
        return False  # it is the same piece, with fewer of its houses
    if _spot_penalty(other.spot) <= _spot_penalty(best.spot) or other.street is not best.street:
        return True
    if best.verdict == _BY_POSTCODE:
        return False  # a postcode does not have two streets of one name
    # Where a street is broken and its numbers go on, each number is on one piece.
    ours, theirs = (one.street.values[one.usable[one.street.point_of]] for one in (best, other))
    is_continued = len(theirs) > 1 and len(ours) > 1
    return not (is_continued and (theirs.min() > ours.max() or theirs.max() < ours.min()))
