"""Which town and postcode an address names, and what they say about each piece of a street."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Flags, Ints
from tspgeo.geocoding.gazetteer import gazetteer, town_key
from tspgeo.geocoding.index import Street
from tspgeo.geocoding.locality import Fit, Localities, postcode_key
from tspgeo.geocoding.parsing import POSTCODE, Reading, clauses
from tspgeo.geocoding.records import Typed
from tspgeo.geocoding.vocabulary import Vocabulary, fold, plain_words

OUTSIDE = "Its town is outside the area that the addresses cover."
_MOST_PIECES = 8


class Where(NamedTuple):
    """The towns and the postcode that an address names, as keys."""

    towns: tuple[str, ...] = ()
    postcode: str = ""
    is_unknown: bool = False
    """It names something that may be a town, and no town that is known."""
    is_elsewhere: bool = False
    """It names another region or country."""


class Verdict(NamedTuple):
    """What the town and the postcode say about a point."""

    penalty: float
    doubt: str = ""


BY_POSTCODE, UNCHECKED, FAR = Verdict(0), Verdict(0.2), Verdict(9, OUTSIDE)


def judge(town: Fit | None, postcode: Fit | None) -> Verdict:
    """None stands for a part that the address does not have."""
    if town is not None and town >= Fit.NO:
        if postcode == Fit.YES:
            return Verdict(2, "The postcode fits, but this street is not in that town.")
        return FAR if town == Fit.FAR else Verdict(5, "This street is not in that town.")
    if postcode == Fit.YES:
        return BY_POSTCODE if town != Fit.UNKNOWN else Verdict(0.05)
    is_in_town = town in (Fit.YES, Fit.NEARLY)
    if postcode == Fit.NO:
        return Verdict(1.2 if is_in_town else 4, "The map has another postcode here.")
    if is_in_town or (town is None and postcode == Fit.NEARLY):
        return Verdict(0.1 if town == Fit.YES else 0.15)
    if town is not None:
        return Verdict(1.4, "The map does not show whether this is in that town.")
    if postcode is not None:
        return Verdict(1, "The map does not show whether this has that postcode.")
    return UNCHECKED


def where_of(
    typed: Typed, reading: Reading, localities: Localities, vocabulary: Vocabulary
) -> Where:
    """From the row's own columns, or else from what the street's cell has besides the street."""

    def town_in(clause: str) -> str | None:
        return localities.town_in(clause, is_town=False)

    def is_plausible(key: str | None) -> bool:
        """A word such as "Forum" is a town somewhere in the world."""
        return bool(key and (localities.is_local(key) or localities.is_national(key)))

    town = fold(typed.town)
    codes = typed.postcode, "".join(POSTCODE.findall(town)[:1]), reading.postcode
    postcode = next(filter(None, map(postcode_key, codes)), "")
    named = clauses(town) or clauses(fold(typed.postcode))  # it may be in the wrong column
    parts = list(named) or [own for own in reading.after if not _is_flat(own, vocabulary)]
    # "Guarulhos - São Paulo" is a town and its state, unless a town has that whole name.
    parts = [
        own
        for part in parts
        for own in ([part] if is_plausible(town_key(part)) else clauses(part.replace(" - ", ",")))
    ]
    if parts and not localities.is_local(town_key(parts[-1])):  # as in "Portland ME"
        name, _, area = parts[-1].rpartition(" ")
        if is_plausible(town_key(name)) and localities.is_elsewhere(area) is not None:
            parts[-1:] = name, area
    areas = [
        localities.is_elsewhere(typed.region),
        localities.is_elsewhere(typed.country, is_country=True),
    ]
    while parts and (is_elsewhere := localities.is_elsewhere(parts[-1])) is not None:
        key = town_in(parts[-1])
        is_local = key is not None and localities.is_local(key)
        # Monaco and New York are towns too.
        if (is_local or is_plausible(key)) and not any(map(is_plausible, map(town_in, parts[:-1]))):
            break
        if len(parts) == 1 and (len(parts[0]) < 4 or not gazetteer().countries_named(parts[0])):
            break  # it may be a district that has the name of some region
        areas.append(is_elsewhere and not is_local)
        parts.pop()
    keys = [localities.town_in(part, is_town=part == parts[-1]) for part in parts]
    if not named and not any(keys):
        keys += [key for key in map(town_in, reading.before) if key and localities.is_local(key)][
            -1:
        ]
    towns = list(filter(None, keys))
    if any(map(localities.is_local, towns)):
        towns = list(filter(is_plausible, towns))
    # A far town before the street may be the customer's name, so it gives only a doubt.
    may_have_town = bool(parts) or any(is_plausible(town_in(own)) for own in reading.before)
    return Where(tuple(towns), postcode, may_have_town and not towns, any(areas))


def pieces(street: Street, where: Where, localities: Localities) -> list[tuple[Verdict, Flags]]:
    """Each piece of a street, with its points that fit the address as well or better."""
    points, absent = street.points, len(Fit)
    towns: Ints = np.full(len(points), Fit.UNKNOWN if where.is_unknown else absent)
    if where.is_elsewhere:
        towns[:] = Fit.FAR
    elif where.towns:
        fits = np.array([localities.town_fit(street, key) for key in where.towns])
        # Of a district and its city, one is enough, unless the other is far away.
        towns = np.where(fits.max(axis=0) == Fit.FAR, Fit.FAR, fits.min(axis=0))
    postcodes = localities.postcode_fit(street, where.postcode) if where.postcode else absent
    verdict_of = _VERDICT_OF[towns, postcodes]
    return [
        (_VERDICTS[at], (street.parts == part) & (verdict_of <= at))
        for at in sorted(set(verdict_of.tolist()))
        for part in sorted(set(street.parts[verdict_of == at].tolist()))[:_MOST_PIECES]
    ]


def _is_flat(clause: str, vocabulary: Vocabulary) -> bool:
    """Whether a clause is only a flat or a floor, such as "2nd floor"."""
    words = plain_words(clause)
    numbers = [word for word in words if len(word) < 2 or word[0].isdecimal()]
    others = {word for word in words if len(word) > 2 and word not in numbers}
    return bool(numbers) and others <= vocabulary.flats | vocabulary.floors


_FITS = (*Fit, None)
_VERDICTS = sorted({judge(town, postcode) for town in _FITS for postcode in _FITS})
_VERDICT_OF = np.array([[_VERDICTS.index(judge(town, code)) for code in _FITS] for town in _FITS])
