"""Where a house number is on a street: at its house, between its neighbours, or unknown."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.geocoding.globe import metres, most_central
from tspgeo.geocoding.house_numbers import Number
from tspgeo.geocoding.index import Index, Street
from tspgeo.geocoding.records import Kind

_ONE_SITE = 200  # metres. Two houses of one number that are further apart are two places
_STRAY = 400  # metres from the rest of its street, for a house to be mapped wrongly
_SURE_GAP = 200  # metres between two neighbours, for the number between them to be sure
_OUT_OF_LINE = 30  # metres that a house may lie back, against the way that the numbers run
_SHORT = 100  # metres from a street's middle to its ends, for the street alone to be enough


class Spot(NamedTuple):
    kind: Kind
    point: Floats
    near: int
    """The street's point that it is, or that gives it a name, a postcode and a town."""
    doubt: str = ""


def find_spot(index: Index, street: Street, wanted: Sequence[Number], usable: Flags) -> Spot:
    """The place of a house, from the usable points of a street."""
    entries = np.flatnonzero(usable[street.point_of])
    values = street.values[entries]
    for exact in (True, False):
        for number in wanted:
            own = entries[values == number.value]
            if len(best := _with_suffix(street, own, number.suffix, exact=exact)):
                spot = _at_house(index, street, street.point_of[best])
                others = street.points[street.point_of[own]]
                if not (exact or spot.doubt) and metres(others, spot.point).max() > _ONE_SITE:
                    doubt = "The number's houses are far apart, and this one is not on the map."
                    return spot._replace(doubt=doubt)
                return spot
    if wanted and len(entries):
        estimate = _from_neighbours(index, street, entries, wanted[0].value)
        if estimate is not None:
            return estimate
    points = np.flatnonzero(usable)
    if len(on_line := points[points >= len(street.rows)]):
        points = on_line
    middle = points[most_central(street.points[points])]
    reach = metres(street.points[points], street.points[middle]).max()
    if wanted:
        doubt = "The house number is not on the map, so this is the middle of the street."
    elif reach > _SHORT or not len(on_line):
        doubt = "There is no house number, so this is the middle of the street."
    else:
        doubt = ""
    return Spot("street", street.points[middle], middle, doubt)


def numbers_repeat(street: Street, usable: Flags) -> bool:
    """Whether the numbers begin again, as they do on a road through several villages."""
    entries = np.flatnonzero(usable[street.point_of] & (street.suffixes == ""))
    entries = entries[np.argsort(street.values[entries], kind="stable")]
    points = street.points[street.point_of[entries]]
    is_next = np.diff(street.values[entries]) <= 2
    jumps = is_next & (metres(points[1:], points[:-1]) > 1000)
    return bool(jumps.sum() >= max(2, is_next.sum() / 20))


def _with_suffix(street: Street, entries: Ints, suffix: str, *, exact: bool) -> Ints:
    """The entries with this suffix. Else those with a part of it, as "3 a" is of "3 a 45"."""
    suffixes = street.suffixes[entries]
    if exact or not len(entries):
        return entries[suffixes == suffix]
    shared = np.array([len(own) if suffix.startswith(own) else -1 for own in suffixes])
    return entries[shared == shared.max()]


def _at_house(index: Index, street: Street, found: Ints) -> Spot:
    if (is_mapped := street.rows[found] < index.mapped).any():
        found = found[is_mapped]
    at = int(found[most_central(street.points[found])])
    point, doubt = street.points[at], ""
    apart, has_line = metres(street.points[found], point), len(street.points) > len(street.rows)
    if np.count_nonzero(apart > _ONE_SITE) > len(found) / 4:
        doubt = "The map has this number in more than one place on the street."
    elif has_line and np.count_nonzero(metres(street.points, point) < _STRAY) <= len(found):
        doubt = "The map has this house far from the rest of its street."
    return Spot("house" if is_mapped.any() else "interpolated", point, at, doubt)


def _from_neighbours(index: Index, street: Street, entries: Ints, value: int) -> Spot | None:
    """Between the nearest numbers, on the same side if they are near, or else past the last."""
    same_side = entries[(street.values[entries] - value) % 2 == 0]
    pairs = [found for own in (same_side, entries) if (found := _around(street, own, value))]
    if not pairs:
        return _past_the_end(index, street, entries, value)
    gaps = [float(metres(*street.points[street.point_of[list(pair)]])) for pair in pairs]
    choice = 0 if gaps[0] <= max(_SURE_GAP, 2 * gaps[-1]) else -1
    pair, gap = list(pairs[choice]), gaps[choice]
    (low, high), ends = street.values[pair].tolist(), street.point_of[pair]
    share = (value - low) / (high - low)
    point = (1 - share) * street.points[ends[0]] + share * street.points[ends[1]]
    near = int(ends[int(share > 0.5)])
    # Numbers that are far apart on houses that are near each other mean a loop, or a stray house.
    is_regular = high - low <= 12 or gap >= (high - low) * index.spacing / 4
    is_one_side = (low - value) % 2 == (high - value) % 2 == 0
    if gap <= _SURE_GAP and is_regular and is_one_side and _is_in_line(street, same_side, pair):
        return Spot("interpolated", point, near)
    return _estimated(street, point, near)


def _is_in_line(street: Street, entries: Ints, pair: list[int]) -> bool:
    """Whether the numbers before and after a pair run its way. On a campus they do not."""
    values, points = street.values[entries], street.points[street.point_of[entries]]
    (low, high), (first, last) = street.values[pair], street.points[street.point_of[pair]]
    way = (last - first) / max(float(metres(first, last)), 1)
    for steps, offsets in ((low - values, first - points), (values - high, points - last)):
        if (is_outer := steps > 0).any():
            nearest = steps == steps[is_outer].min()
            if (offsets[nearest] @ way).max() < -_OUT_OF_LINE:
                return False
    return True


def _around(street: Street, entries: Ints, value: int) -> tuple[int, int] | None:
    """The entries with the next lower and the next higher number. Of several, the nearest two."""
    values = street.values[entries]
    if not len(values) or not values.min() < value < values.max():
        return None
    lows = entries[values == values[values < value].max()][:20]
    highs = entries[values == values[values > value].min()][:20]
    points = street.points[street.point_of[lows], None], street.points[street.point_of[highs]]
    low, high = divmod(int(metres(*points).argmin()), len(highs))
    return int(lows[low]), int(highs[high])


def _past_the_end(index: Index, street: Street, entries: Ints, value: int) -> Spot | None:
    entries = entries[np.argsort(np.abs(street.values[entries] - value), kind="stable")]
    values, points = street.values[entries], street.points[street.point_of[entries]]
    beyond, near = abs(int(values[0]) - value), int(street.point_of[entries[0]])
    # A second house that is well away from the first shows which way the numbers run.
    steps = np.abs(values - values[0])
    is_apart = (metres(points, points[0]) > 80) & (steps >= max(beyond / 8, 1))
    if is_apart.any():
        other = int(is_apart.argmax())
        return _estimated(
            street, points[0] + (points[0] - points[other]) * beyond / steps[other], near
        )
    return _estimated(street, points[0], near) if beyond * index.spacing <= 200 else None


def _estimated(street: Street, point: Floats, near: int) -> Spot:
    on_line = street.nearest_on_line(point)
    if on_line is None:
        on_line = int(metres(street.points, point).argmin())
        is_near = metres(street.points[on_line], point) < _SURE_GAP
        point = point if is_near else street.points[on_line]
    else:
        point = street.points[on_line]
    doubt = "The house number is not on the map, so its place is estimated from other numbers."
    return Spot("interpolated", point, near, doubt)
