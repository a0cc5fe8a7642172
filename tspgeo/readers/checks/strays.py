"""Find the rows that a slip has put far from the others, and name the slip.

Distance alone proves nothing: France has Réunion. A row is a stray only if undoing one usual slip
brings it among the others. The more plausible its present place, the closer it has to come.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.cells.numbers import parse_numbers
from tspgeo.readers.checks import atlas, landing
from tspgeo.readers.checks.atlas import Ground
from tspgeo.readers.layer import Layer, ReadOptions

_EARTH_KM = 6371.0
_GREENWICH = 51.478
_MOST_SUSPECTS = 1000
_MOST_LOOKED_UP = 20_000
# How many times nearer to the others a repair must bring a stop, by its `Ground`.
_GAIN = np.array([0, 3, 8, 8, 12, 60])
# The same, where the row itself shows the slip: a whole number among decimals, or shifted cells.
_GAIN_WITH_SIGNS = 5
# The same, in a small layer, for a sign that moves a stop from the sea or the wild to a town.
_GAIN_OF_A_SIGN, _FEW_STOPS = 3, 30


class _Repair(NamedTuple):
    suspect: int
    x: float
    y: float
    cause: str
    has_signs: bool = False


def doubts_of_rows(
    xy: Floats, rows: Ints, crs: CRS, layer: Layer, options: ReadOptions
) -> Iterator[str]:
    """The stray rows by cause, each as the rest of a sentence about the input."""
    causes = _zeros(xy, crs)
    usable = np.ones(len(xy), bool)
    usable[list(causes)] = False
    positions = np.flatnonzero(usable)
    if len(positions) > 2 and atlas.to_lonlat(xy[:1], crs) is not None:
        search = _Search(xy[positions] if causes else xy, rows[positions], crs, layer, options)
        causes |= {int(positions[at]): cause for at, cause in search.strays().items()}
    by_cause = defaultdict(list)
    for position in sorted(causes):
        by_cause[causes[position]].append(position)
    for cause, found in by_cause.items():
        x, y = xy[found[0]]
        place = f"at ({x:.10g}, {y:.10g})"
        if len(np.unique(xy[found], axis=0)) > 1:
            place = f"(the first {place})"
        yield (
            f"has {layer.name_rows(rows[found])} {place}, far from the other stops: {cause}. "
            f"Correct or remove {'them' if len(found) > 1 else 'it'} if so."
        )


def _zeros(xy: Floats, crs: CRS) -> dict[int, str]:
    """The stops where a zero stands for a missing coordinate."""
    is_zero = xy == 0
    if not is_zero.any():
        return {}
    others = xy[~is_zero.any(axis=1)]
    if not len(others):
        return {}
    low, high = others.min(axis=0), others.max(axis=0)
    size = float((high - low).max())
    causes = {}
    far = 3.0 if crs.is_geographic else max(100_000.0, size)
    if np.hypot(*others.T).min() > far:
        origins = np.flatnonzero(is_zero.all(axis=1)).tolist()
        causes = dict.fromkeys(origins, "zeros are likely a failed geocode")
    if crs.is_geographic and np.mean(others == others.round(1)) > 0.5:
        return causes  # among round numbers, 0 is one more
    margin = max(size, 1.0 if crs.is_geographic else 100_000.0)
    is_precise = crs.is_geographic and np.mean(others != others.round(3)) > 0.5
    for axis, other in ((0, 1), (1, 0)):
        if max(low[axis], -high[axis]) > (min(margin, 2.0) if is_precise else margin) / 2:
            reach = max(margin, low[axis] / 4, -high[axis] / 4) if is_precise else margin
            fits = (xy[:, other] > low[other] - reach) & (xy[:, other] < high[other] + reach)
            fits &= is_zero[:, axis] & ~is_zero[:, other] & (np.abs(xy[:, 1]) != 90)
            fits &= np.abs(xy[:, 1] - _GREENWICH) > 0.01
            cause = f"the zero likely stands for a missing {_axis_name(axis, crs)}"
            causes |= dict.fromkeys(np.flatnonzero(fits).tolist(), cause)
    return causes


def _axis_name(axis: int, crs: CRS) -> str:
    return (("longitude", "latitude") if crs.is_geographic else "xy")[axis]


class _Search:
    """Compares the suspects, and their repairs, with a sample of the stops that look right."""

    def __init__(self, xy: Floats, rows: Ints, crs: CRS, layer: Layer, options: ReadOptions):
        self._xy, self._rows, self._crs, self._layer, self._options = xy, rows, crs, layer, options

    def strays(self) -> dict[int, str]:
        sample = np.unique(atlas.evenly(self._xy, landing.SAMPLE), axis=0)
        if len(sample) < 3 or (self._crs.is_geographic and (sample == sample.round()).all()):
            return {}
        kinds = self._ground(sample)
        is_remote = landing.sounds_remote(self._layer, self._options)
        on_land = bool(np.mean(kinds > Ground.SEA) >= 0.25) and not is_remote
        pool = kinds > (Ground.SEA if on_land else Ground.NOWHERE)
        if pool.sum() < 2:
            return {}
        centre, radius = _middle(self._in_km(atlas.evenly(sample[pool], 100)))
        is_core = pool & (_distances(self._in_km(sample), centre)[:, 0] <= 3 * radius)
        suspects = self._suspects(sample[is_core], centre, radius, on_land)
        if not len(suspects):
            return {}
        # Stops in towns vouch for one another, however far away they are.
        is_rest = is_core | (kinds == Ground.TOWN)
        return self._explain(suspects, sample[is_rest], kinds[is_rest], radius, on_land)

    def _suspects(self, core: Floats, centre: Floats, radius: float, on_land: bool) -> Ints:
        """The stops that are far from the middle, and those at sea in a layer of land."""
        x, y = self._xy.T
        (west, south), (east, north) = core.min(axis=0), core.max(axis=0)
        outer = np.flatnonzero((x < west) | (x > east) | (y < south) | (y > north))
        distances = _distances(self._in_km(self._xy[outer]), centre)[:, 0]
        order = np.argsort(-distances)
        far = outer[order[distances[order] > 3 * radius]]
        looked_up = np.arange(len(x)) if len(x) <= _MOST_LOOKED_UP else far[:_MOST_LOOKED_UP]
        at_sea = looked_up[self._ground(self._xy[looked_up]) <= Ground.SEA] if on_land else far[:0]
        return np.union1d(far[:_MOST_SUSPECTS], at_sea[:_MOST_SUSPECTS])

    def _explain(
        self, suspects: Ints, rest: Floats, kinds: Ints, radius: float, on_land: bool
    ) -> dict[int, str]:
        xy, others = self._xy[suspects], self._in_km(rest)
        itself = (xy[:, None, 0] == rest[:, 0]) & (xy[:, None, 1] == rest[:, 1])
        apart = np.where(itself, np.inf, _distances(self._in_km(xy), others)).min(axis=1)
        between = _distances(others, others)
        np.fill_diagonal(between, np.inf)
        spacing = max(float(np.quantile(between.min(axis=1), 0.5, method="lower")), 2.0)
        here = self._ground(xy)
        off_grid = self._off_grid(xy, rest)
        here[off_grid] = Ground.NOWHERE
        needed = _GAIN[np.where((here == Ground.SEA) & (not on_land), Ground.WILD, here)]
        is_in_towns = on_land and np.mean(kinds == Ground.TOWN) >= 0.8

        # A stop among the others cannot be brought much nearer to them.
        open_cases = (apart >= needed.clip(0, _GAIN_WITH_SIGNS) * spacing) | (here <= Ground.SEA)
        has_decimals = np.mean(rest != rest.round()) > 0.5
        repairs = [
            repair
            for at in np.flatnonzero(open_cases).tolist()
            for repair in self._repairs(at, int(suspects[at]), here[at], has_decimals)
        ]
        unexplained = np.flatnonzero(here == Ground.NOWHERE)
        cause = f"that is outside the area of {self._crs.name}, so a digit or the CRS may differ"
        causes = dict.fromkeys(suspects[unexplained].tolist(), cause)
        if not repairs:
            return causes
        owner = np.array([repair.suspect for repair in repairs])
        moved = np.array([(repair.x, repair.y) for repair in repairs])
        has_signs = np.array([repair.has_signs for repair in repairs])
        there = self._ground(moved)
        near = np.full(len(moved), np.inf)
        least = min(int(np.median(kinds)), Ground.SETTLED) if on_land else Ground.SEA
        is_plausible = there >= np.where(
            has_signs | (not on_land), least, np.maximum(here[owner], least)
        )
        distances = _distances(self._in_km(moved[is_plausible]), others)
        near[is_plausible] = np.where(itself[owner[is_plausible]], np.inf, distances).min(axis=1)
        gain = apart[owner] / np.maximum(near, spacing)
        works = gain >= np.where(
            has_signs, np.minimum(needed[owner], _GAIN_WITH_SIGNS), needed[owner]
        )
        is_flip = (np.abs(moved) == np.abs(xy[owner])).all(axis=1)
        if (
            is_in_towns
            and np.mean(self._ground(atlas.evenly(self._xy, landing.SAMPLE)) <= Ground.SEA) <= 0.25
        ):
            works |= is_flip & (here[owner] == Ground.SEA) & (there == Ground.TOWN)
        works &= near <= max(3 * radius, 3 * spacing, 50.0)
        if is_in_towns:
            # From the open sea to a town is a sign in itself, even a town at the edge of the rest.
            works |= (here[owner] <= Ground.ICE) & (there == Ground.TOWN) & (gain >= _GAIN[-2])
        if on_land:
            # A few stops show little of their region, so a sign need only bring one much nearer.
            is_small = len(self._xy) <= _FEW_STOPS
            is_landed = (here[owner] <= Ground.ICE) & (there >= Ground.SETTLED)
            is_landed |= (here[owner] == Ground.WILD) & (there == Ground.TOWN)
            works |= is_small & is_flip & is_landed & (gain >= _GAIN_OF_A_SIGN)
        # Where many stops are at sea and few have a repair, those few have one by chance.
        at_sea = np.flatnonzero(here == Ground.SEA)
        if len(at_sea) > 3 and np.isin(at_sea, owner[works]).mean() < 0.7:
            works &= has_signs | (here[owner] == Ground.NOWHERE)
        for at in sorted(np.flatnonzero(works).tolist(), key=lambda at: (has_signs[at], -near[at])):
            causes[int(suspects[owner[at]])] = repairs[at].cause
        return causes

    def _repairs(
        self, suspect: int, position: int, ground: int, has_decimals: bool
    ) -> Iterator[_Repair]:
        """Where a stop would be without each slip that it may have had."""
        x, y = self._xy[position].tolist()
        row, wrapped = int(self._rows[position]), self._layer.wrapped
        if wrapped is not None and wrapped[row]:
            x += 360
        yield _Repair(suspect, y, x, "x and y seem to be exchanged there")
        yield _Repair(suspect, -x, -y, "minus signs seem to be lost or added")
        for axis, value in enumerate((x, y)):
            name = _axis_name(axis, self._crs)
            changes = [(-value, f"a minus sign seems to be lost or added in the {name}", False)]
            if value.is_integer() and has_decimals:
                cause = f"the {name} seems to have lost its decimal point"
                changes += [(value / 10**shift, cause, True) for shift in range(1, 4)]
            elif ground < Ground.TOWN:
                cause = f"the {name} seems to be ten or a hundred times too large or small"
                changes += [(value * factor, cause, False) for factor in (0.01, 0.1, 10, 100)]
            for changed, cause, has_signs in changes:
                yield _Repair(
                    suspect, *((changed, y) if axis == 0 else (x, changed)), cause, has_signs
                )
        if x.is_integer() and y.is_integer() and has_decimals:
            for divisor in (10, 100, 1000):
                cause = "the decimal points seem to be lost"
                yield _Repair(suspect, x / divisor, y / divisor, cause, True)
        for x, y in shifted_cells(self._layer, row, self._options):
            yield _Repair(suspect, x, y, SHIFTED, True)
        if self._xy[position, 0] == self._xy[position, 1]:
            middle = np.median(atlas.evenly(self._xy, landing.SAMPLE), axis=0)
            value, cause = float(self._xy[position, 0]), "one number seems to be in both columns"
            yield _Repair(suspect, value, middle[1], cause, True)
            yield _Repair(suspect, middle[0], value, cause, True)

    def _off_grid(self, xy: Floats, rest: Floats) -> Flags:
        """Which of these stops are far outside the area of a CRS that fits the rest."""
        area = landing.area_of_use(self._crs)
        outside = landing.beyond(self._lonlat(np.vstack([xy, rest])), area, landing.FAR_FROM_AREA)
        return outside[: len(xy)] & (outside[len(xy) :].mean() < 0.1)

    def _lonlat(self, xy: Floats) -> Floats:
        lonlat = atlas.to_lonlat(xy, self._crs)
        assert lonlat is not None
        return lonlat

    def _ground(self, xy: Floats) -> Ints:
        return atlas.ground(self._lonlat(xy))

    def _in_km(self, xy: Floats) -> Floats:
        """Points whose straight distances are about those on the ground."""
        unit = self._crs.axis_info[0].unit_conversion_factor
        if not self._crs.is_geographic:
            return xy.clip(-1e15, 1e15) * unit / 1000
        lon, lat = (xy * unit).T
        across = np.cos(lat)
        return _EARTH_KM * np.column_stack(
            [across * np.cos(lon), across * np.sin(lon), np.sin(lat)]
        )


SHIFTED = "the cells seem to be shifted, as when a name holds the delimiter without quotes"


def shifted_cells(layer: Layer, row: int, options: ReadOptions) -> Iterator[tuple[float, float]]:
    """The positions that a row would have if its cells were one or two columns along."""
    if not layer.xy_columns:
        return
    names = list(layer.frame.columns)
    at = np.array([names.index(name) for name in layer.xy_columns])
    cells = layer.frame.iloc[row].tolist()
    for shift in (1, -1, 2, -2):
        if (at + shift).min() >= 0 and (at + shift).max() < len(cells):
            x, y = parse_numbers([str(cells[column]) for column in at + shift], grouping=False)
            if np.isfinite([x, y]).all():
                yield (y, x) if options.swap_xy else (x, y)


def _middle(points: Floats) -> tuple[Floats, float]:
    """The point with most of the others nearest to it, and the distance that holds them."""
    reach = np.sort(_distances(points, points), axis=1)[:, len(points) // 2]
    return points[[reach.argmin()]], max(float(reach.min()), 1.0)


def _distances(first: Floats, second: Floats) -> Floats:
    squares = np.zeros((len(first), len(second)))
    for axis in range(first.shape[1]):
        squares += np.square(first[:, None, axis] - second[:, axis])
    return np.sqrt(squares)
