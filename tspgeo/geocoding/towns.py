"""Find towns by name, and choose among those that share one.

A town is likelier the more people it has, and the nearer it is to the other rows' towns.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz import fuzz

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.geocoding.gazetteer import Namesakes, gazetteer, town_key
from tspgeo.geocoding.globe import metres
from tspgeo.geocoding.parsing import clauses
from tspgeo.geocoding.records import CANDIDATES, Match, Typed
from tspgeo.geocoding.vocabulary import fold, plain_words
from tspgeo.readers.checks.atlas import evenly

_OTHER_NAME = 0.1  # how likely a town is to be called by a name that is not its main one
_SURE_ODDS = 10
_SAME_TOWN = 10_000  # metres between two entries that are a town and its centre, or its district
_NEAR = 20_000  # metres. To be nearer than this to another row makes a town no likelier
_MOST_COMPARED = 200
_LARGE = 100_000  # people. A smaller town may be the namesake of a village that is not listed


class Lookup(NamedTuple):
    """The towns that a row can mean."""

    found: Namesakes
    excluded: Ints
    """The namesakes in other regions or countries than the row names."""
    doubt: str = ""
    is_settled: bool = False
    """The row names the country or the region."""
    key: str = ""


def look_up(typed: Typed, country: str | None = None, *, exact: bool = False) -> Lookup:
    """The towns that a row can mean. If not `exact`, also those with a similar name."""
    known, text = gazetteer(), typed.town or typed.street
    name, areas = _name_and_areas(text)
    countries = known.countries_named(typed.country) or ({country} if country else set())
    areas += [typed.region] if typed.region and not exact else []
    same = known.named(town_key(name))

    longer = known.beginning(name)
    longer = longer.take(~np.isin(longer.towns, same.towns))
    if len(same.towns):  # "Frankfurt" and "Newcastle" are each the usual name of several towns
        both = np.append(same.towns, longer.towns), np.append(same.is_main, ~longer.is_main)
        choices = [(Namesakes(*both), "")]
    elif exact:
        choices = []
    else:
        choices = [
            (longer, "The town's full name is longer."),
            (known.spelt_like(town_key(name)), "The town's name is spelt differently."),
        ]
    for found, doubt in choices:
        is_allowed = np.isin(known.country[found.towns], list(countries)) | (not countries)
        if not is_allowed.any():
            continue
        is_settled = bool(typed.country and countries)
        for area in areas:
            if (inside := is_allowed & _in_area(found.towns, area)).any():
                is_allowed, is_settled = inside, True
            elif exact and not known.countries_named(area) and not known.regions_named(area):
                is_allowed = inside  # "Plöck, Heidelberg" is a street, and not Płock
            elif _is_an_area(area, found.towns[is_allowed]):
                doubt = f"No town of this name is known in {area.strip()}."
        return Lookup(
            found.take(is_allowed), found.towns[~is_allowed], doubt, is_settled, town_key(name)
        )
    return Lookup(same.take(np.zeros(len(same.towns), bool)), same.towns)


def choose(lookups: Sequence[Lookup], others: Floats) -> tuple[list[Match], list[str]]:
    """A match for each row, and the choices among namesakes. `others` are points that are known."""
    known = gazetteer()
    found = [at for at, lookup in enumerate(lookups) if len(lookup.found.towns)]
    towns = [lookups[at].found.towns for at in found]
    weights = [
        np.log(known.people[own.towns] * np.where(own.is_main, 1, _OTHER_NAME))
        for own in (lookups[at].found for at in found)
    ]
    # In a list of capitals, London is not the one in Ontario, however near that is.
    usual = np.median([weight.max() for weight in weights]) if len(weights) > 2 else 0
    weights = [
        weight + np.minimum(weight - usual, 0) * (usual > np.log(_LARGE)) for weight in weights
    ]
    others = evenly(others, _MOST_COMPARED)
    starts = _first_choices(towns, weights)
    scores = max((_settle(towns, weights, start, others) for start in starts), key=_total)
    chosen = [int(own[s.argmax()]) for own, s in zip(towns, scores, strict=True)]
    points, disputed = known.points[chosen], _disputed(towns, chosen, starts)
    strays = _strays(points, others)
    matches = [_no_town(lookup) for lookup in lookups]
    choices = []
    for row, at in enumerate(found):
        order = np.argsort(-scores[row], kind="stable")
        best, lookup = int(towns[row][order[0]]), lookups[at]
        rivals = order[metres(known.points[towns[row][order]], points[row]) > _SAME_TOWN]
        doubt = lookup.doubt
        if len(rivals):
            lead = scores[row][order[0]] - scores[row][rivals[0]]
            is_largest = weights[row][order[0]] >= weights[row][rivals].max()
            reason = "the largest" if is_largest else "the nearest to the other rows"
            choices.append((is_largest, lead, f"{known.describe(best)} ({reason})"))
            # "Dili" is also a name of Delhi, and "Lima" among towns in Ohio may be the one there.
            large = [own for own in towns[row][rivals] if known.people[own] >= _LARGE]
            owners = [town_key(known.names[own]) == lookup.key for own in (best, *large)]
            has_owner = not owners[0] and any(owners)
            is_odd = has_owner or disputed[row] or (strays[row] and not lookup.is_settled)
            if lead < np.log(_SURE_ODDS) or is_odd:
                doubt = doubt or "Several towns have this name. Add the region or the country."
        if strays[row] and known.people[best] < _LARGE and not lookup.is_settled:
            doubt = doubt or "This town is far from the others, so a smaller one may be meant."
        candidates = tuple(map(town_match, towns[row][rivals[:CANDIDATES]].tolist()))
        matches[at] = town_match(best)._replace(doubt=doubt, candidates=candidates)
    return matches, list(dict.fromkeys(choice for *_, choice in sorted(choices)))


def town_match(town: int) -> Match:
    lon, lat = gazetteer().lonlat[town].tolist()
    return Match("town", (lon, lat), gazetteer().describe(town))


def _no_town(lookup: Lookup) -> Match:
    elsewhere = sorted(lookup.excluded.tolist(), key=lambda town: -gazetteer().people[town])
    where = " in that country" if elsewhere else ""
    doubt = f"No town of 1,000 people or more has this name{where}."
    return Match("none", doubt=doubt, candidates=tuple(map(town_match, elsewhere[:CANDIDATES])))


def _name_and_areas(text: str) -> tuple[str, list[str]]:
    """
    >>> _name_and_areas("75001 Paris, France"), _name_and_areas("Springfield IL")
    (('paris', ['france']), ('springfield', ['il']))
    """
    known, parts = gazetteer(), list(clauses(fold(text[:200]))) or [""]
    for count in range(len(parts), 0, -1):  # as in "Washington, D.C." and "Halle (Saale)"
        if len(known.named(town_key(name := " ".join(parts[:count]))).towns):
            return name, parts[count:]
    words = re.split(r"\s+", parts[0])
    for count in range(len(words) - 1, 0, -1):
        name, area = " ".join(words[:count]), " ".join(words[count:])
        is_area = known.countries_named(area) or known.regions_named(area)
        if is_area and len(known.named(town_key(name)).towns):
            return name, [area, *parts[1:]]
    return parts[0], parts[1:]


def _is_an_area(text: str, towns: Ints) -> bool:
    """Two letters may be the code of a province, as the FI of "Firenze FI" is."""
    known, key = gazetteer(), town_key(text)
    regions = known.regions_named(text)
    if len(key) > 2 or not len(towns):
        return bool(regions or known.countries_named(text))
    largest = known.country[towns[known.people[towns].argmax()]]
    return any(
        known.country_of_region(own) == largest and known.region_code(own) == key for own in regions
    )


def _in_area(towns: Ints, area: str) -> Flags:
    """Which towns are in a country or a region. A region may be shortened, as Ontario is to ON."""
    known, key = gazetteer(), town_key(area)
    inside = np.isin(known.country[towns], list(known.countries_named(area)))
    inside |= np.isin(known.region[towns], list(known.regions_named(area)))
    if inside.any() or len(key) < 2:
        return inside
    is_known = bool(known.regions_named(area)) and len(key) > 3

    def is_like(name: str) -> bool:
        full, letters = town_key(name), iter(town_key(name))
        if len(key) <= 4:
            return full[:1] == key[0] and all(letter in letters for letter in key)
        return fuzz.ratio(key, full) >= 85 or set(plain_words(area)) < set(plain_words(name))

    # Every state of the United States has its code, so another code is not short for it.
    return np.array(
        [
            not is_known
            and (known.country[town] != "US" or len(key) > 2)
            and any(map(is_like, known.region_names(known.region[town])))
            for town in towns
        ],
        bool,
    )


def _first_choices(towns: list[Ints], weights: list[Floats]) -> list[list[int]]:
    """The largest of each name, and the largest in the country that has the most of the names."""
    country = gazetteer().country
    starts = [[int(weight.argmax()) for weight in weights]]
    if towns:
        codes, counts = np.unique(
            np.concatenate([np.unique(country[own]) for own in towns]), return_counts=True
        )
        for code in codes[np.argsort(-counts, kind="stable")[:2]]:
            pairs = zip(towns, weights, strict=True)
            starts.append([int((w + 99 * (country[own] == code)).argmax()) for own, w in pairs])
    return [start for at, start in enumerate(starts) if start not in starts[:at]]


def _disputed(towns: list[Ints], chosen: list[int], starts: list[list[int]]) -> Flags:
    """Where the choices span countries, the rows with a large town in one that has every name."""
    known, disputed = gazetteer(), np.zeros(len(towns), bool)
    countries = known.country[chosen]
    if len(towns) > 3 and len(set(countries)) > 1:
        for start in starts:
            other = [own[at] for own, at in zip(towns, start, strict=True)]
            if len(set(known.country[other])) == 1:
                disputed |= (known.country[other] != countries) & (known.people[other] >= _LARGE)
    return disputed


def _settle(
    towns: list[Ints], weights: list[Floats], start: list[int], others: Floats
) -> list[Floats]:
    """Each town's score, once every row has taken its best town given the others'."""
    space = gazetteer().points
    points = np.vstack([space[[own[at] for own, at in zip(towns, start, strict=True)]], others])
    compared = evenly(np.arange(len(points)), _MOST_COMPARED)
    scores = list(weights)
    for _ in range(4):
        before = points.copy()
        for row, own in enumerate(towns):
            # The chance to be at a distance from the others falls with its square.
            gaps = metres(space[own][:, None], points[compared[compared != row]])
            if gaps.size:
                scores[row] = weights[row] - 2 * np.log(gaps + _NEAR).mean(axis=1)
            points[row] = space[own[scores[row].argmax()]]
        if np.array_equal(points, before):
            break
    return scores


def _total(scores: list[Floats]) -> float:
    return sum(float(own.max()) for own in scores)


def _strays(points: Floats, others: Floats) -> Flags:
    """Which points are much further from the middle of them all than most are."""
    every = np.vstack([points, others])
    if len(every) < 3:
        return np.zeros(len(points), bool)
    gaps = metres(every, np.median(every, axis=0))
    return gaps[: len(points)] > 4 * np.quantile(gaps, 0.75, method="lower") + 50_000
