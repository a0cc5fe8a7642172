"""Gather every way to get positions from a table, weigh the evidence, and take the best.

A reading starts with a score for its names, and loses points for what a sample of its values shows.
Two readings less than `_CLEAR_LEAD` apart are both credible, and the user must choose.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Hashable
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from tspgeo.cells.names import TIMES, options_naming, require_column, vocabulary, word_set
from tspgeo.cells.text import texts
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.readers.checks import atlas
from tspgeo.readers.checks.crs import is_planar
from tspgeo.readers.layer import Layer, ReadOptions
from tspgeo.readers.tables import axes, coordinates, grids
from tspgeo.readers.tables.advice import likely_degrees, no_coordinates
from tspgeo.readers.tables.axes import NamedPair, Qualifier
from tspgeo.readers.tables.evidence import (
    NEARBY,
    ONE_POSITION,
    ROUGH,
    UNREADABLE,
    Reading,
    agree,
    in_degrees,
    prefer_variety,
    weigh,
    weighed,
)
from tspgeo.readers.tables.parts import Coordinate, Parts
from tspgeo.readers.tables.positions import cell_kind
from tspgeo.readers.tables.two_ends import twin_columns
from tspgeo.wording import quoted

_SAMPLE_ROWS = 200
_CLEAR_LEAD = 1.0
# By whether the words say degrees, whether they are sure, and then by `Qualifier`.
_PAIR_SCORES = {
    (True, True): (8.0, 6.75, 5.5, 4.5),  # latitude and longitude
    (False, True): (6.25, 5.0, 3.5),  # x and y
    (True, False): (4.0, 3.5, 2.5),  # Breite and Länge
    (False, False): (4.0, 3.5, 2.5),  # easting and northing
}
# By what one column holds, and then by whether its name says, mentions or omits "position".
_COLUMN_SCORES = {"points": (5.0, 4.75, 4.5), "areas": (3.5, 3.0, 3.0), "pair": (4.75, 3.5, 2.5)}
_LENGTHS = vocabulary("mm cm m km inch inches ft")
_OTHER_PAIRS = TIMES | _LENGTHS
_OTHER_PAIRS |= vocabulary(
    "price prices cost costs fee fees fare fares rate rates tariff tarif tarifs preis preise prix "
    "precio precios prezzo prijs cena eur usd gbp size sizes dimension dimensions dims größe maße "
    "taille weight weights kg range ratio score scores odds min max temperature version date"
)


def choose_reading(layer: Layer, options: ReadOptions) -> Reading:
    """The reading that the options name, or else the one with clearly the best evidence."""
    frame = pd.DataFrame(layer.frame)
    sample = frame.iloc[atlas.evenly(np.arange(len(frame)), _SAMPLE_ROWS)]
    if options.x is not None or options.y is not None:
        return _as_given(sample, layer, options)
    if layer.degree_columns and not is_planar(options.crs):
        x, y = map(Coordinate, layer.degree_columns)
        return _two_columns(x, y, layer, options)
    pairs = _named_pairs(sample, layer, options)
    readings = weighed(pairs, sample, options)
    # Against a pair that no single column can beat, only one named for a position is worth a look.
    best_column = max(scores[0] for scores in _COLUMN_SCORES.values())
    is_settled = any(reading.score >= best_column + _CLEAR_LEAD for reading in readings)
    names = [name for name in sample.columns if not is_settled or axes.names_position(name)]
    # A number with thousands separators can pass for a pair.
    halves = {name for one in readings if one.doubt != UNREADABLE for name in one.columns}
    names = [name for name in names if name not in halves]
    singles = (_one_column(sample[name], layer, options) for name in names)
    readings += weighed([reading for reading in singles if reading], sample, options)
    if all(reading.doubt == ROUGH for reading in readings) and likely_degrees(sample):
        raise no_coordinates(sample, options)
    if not readings:
        # Eastings that cannot be read get a message about their cells.
        unread = [pair for pair in pairs if pair.doubt == UNREADABLE]
        if not unread or not re.search(r"\d", "".join(texts(sample[unread[0].columns[0]]))):
            raise no_coordinates(sample, options)
        return unread[0]
    prefer_variety(readings)
    readings.sort(key=lambda reading: -reading.score)
    best, *close = [other for other in readings if other.score > readings[0].score - _CLEAR_LEAD]
    rivals = [other for other in close if not agree(best, other, options)]
    if rivals:
        raise _ambiguous([best, *rivals], options)
    # Of readings that agree, a geometry is the exact one, and has any height.
    best = next((other for other in close if other.kind == "points"), best)
    _warn_of_doubts(best, readings, options)
    if best.kind == "columns":
        _warn_of_unread_parts(sample, best, options)
    return best


def _as_given(sample: pd.DataFrame, layer: Layer, options: ReadOptions) -> Reading:
    names = list(sample.columns)
    given = [
        require_column(names, wanted, option, options.name)
        for wanted, option in ((options.x, "--x"), (options.y, "--y"))
        if wanted is not None
    ]
    if len(set(given)) == 2:
        x, y = _coordinates(Parts(sample, layer.units), names, given[0], given[1], options)
        chosen = _two_columns(x, y, layer, options)
        weigh(chosen, sample, options)
        _warn_of_unread_parts(sample, chosen, options)
        return chosen
    reading = _one_column(sample[given[0]], layer, options, chosen=True)
    if reading is None:
        raise InputError(
            f"The column {given[0]!r} of {options.name} does not hold both coordinates. "
            "Name one column with --x and another with --y."
        )
    return reading


def _coordinates(
    parts: Parts, names: list[Hashable], x: Hashable, y: Hashable, options: ReadOptions
) -> tuple[Coordinate, Coordinate]:
    if is_planar(options.crs):
        return Coordinate(x), Coordinate(y)
    return parts.of(names.index(x), names.index(y))


def _two_columns(x: Coordinate, y: Coordinate, layer: Layer, options: ReadOptions) -> Reading:
    read = partial(coordinates.from_columns, x=x, y=y, layer=layer, options=options)
    return Reading("columns", (x.column, y.column), read, coordinates=(x, y))


def _named_pairs(sample: pd.DataFrame, layer: Layer, options: ReadOptions) -> list[Reading]:
    names, parts = list(sample.columns), Parts(sample, layer.units)
    found = {
        pair: _coordinates(parts, names, names[pair.x], names[pair.y], options)
        for pair in axes.named_pairs(names)[:50]
    }
    # Minutes, seconds and hemispheres are named after their axis too.
    taken = {name for both in found.values() for one in both for name in one.columns[1:]}
    readings: dict[tuple[Hashable, ...], Reading] = {}
    for pair, (x, y) in found.items():
        if x.column in taken or y.column in taken:
            continue
        reading = _two_columns(x, y, layer, options)
        reading.name_score = _pair_score(pair, options)
        own = word_set(x.column) | word_set(y.column)
        reading.names_are_sure = pair.family.sure or len(x.columns) > 1
        reading.names_are_sure |= bool(own & (axes.GEOGRAPHIC | axes.DEGREES))
        if reading.names_are_sure or not (pair.family.degrees and own & _LENGTHS):
            readings.setdefault(reading.columns, reading)
    return list(readings.values())


def _pair_score(pair: NamedPair, options: ReadOptions) -> float:
    scores = _PAIR_SCORES[pair.family.degrees, pair.family.sure]
    score = scores[min(pair.qualifier, Qualifier(len(scores) - 1))]
    return score + (is_planar(options.crs) and not pair.family.degrees)


def _one_column(
    column: pd.Series, layer: Layer, options: ReadOptions, *, chosen: bool = False
) -> Reading | None:
    """The reading of a column, if its cells hold whole positions."""
    if pd.api.types.is_numeric_dtype(column):
        return None
    name = column.name
    cells = [cell for cell in column.dropna().tolist() if str(cell).strip()][:30]
    is_named = chosen or axes.names_position(name)
    naming = 0 if is_named else 1 if axes.mentions_position(name) else 2
    kinds = [cell_kind(cell, sure=not is_named) for cell in cells]
    if "geometry" in kinds:
        has_areas = re.search("POLYGON|LINESTRING", "".join(str(c)[:60] for c in cells).upper())
        kind: Literal["areas", "points"] = "areas" if has_areas else "points"
        return Reading(
            kind,
            (name,),
            lambda frame: coordinates.from_geometries(frame[name], options),
            _COLUMN_SCORES[kind][naming],
        )
    references = sum(grids.british_reference(str(cell)) is not None for cell in cells)
    is_grid = chosen or grids.is_british(options.crs) or word_set(name) & grids.GRID_WORDS
    if (
        references > len(cells) / 2
        and is_grid
        and (options.crs is None or grids.is_british(options.crs))
    ):
        return Reading(
            "references", (name,), lambda frame: coordinates.from_references(frame[name]), 3.0
        )
    if kinds.count("pair") <= (0 if is_named else len(cells) / 2):
        return None
    if not is_named and word_set(name) & _OTHER_PAIRS:
        return None
    return Reading(
        "pair",
        (name,),
        lambda frame: coordinates.from_pairs(frame[name], layer, options),
        _COLUMN_SCORES["pair"][naming],
        names_are_sure=is_named,
    )


def _ambiguous(readings: list[Reading], options: ReadOptions) -> InputError:
    choices = "; ".join(_shown(reading, options) for reading in readings[:6])
    more = f"; and {len(readings) - 6} more" if len(readings) > 6 else ""
    pairs = ""
    if twin_columns([name for reading in readings for name in reading.columns]):
        pairs = " To visit both, make a plan, and give --pair the column that names each order."
    which = "--x and --y" if any(len(reading.columns) == 2 for reading in readings) else "--x"
    return InputError(
        f"{options.name} has several sources of coordinates: {choices}{more}. "
        f"Choose one with {which}.{pairs}"
    )


def _shown(reading: Reading, options: ReadOptions) -> str:
    """The first stop under a reading, and the options that choose it."""
    known = np.isfinite(reading.xy).all(axis=1)
    text = " with ".join(map(repr, reading.columns))
    if known.any():
        x, y = reading.xy[known][0]
        text += f" puts the first stop at x {x:.10g}, y {y:.10g}"
        if not is_planar(options.crs):
            text += f", {atlas.describe(in_degrees(reading)[known][:1])}"
    return f"{text} ({options_naming(reading.columns)})"


def _warn_of_doubts(best: Reading, readings: list[Reading], options: ReadOptions) -> None:
    """Warn if better names lost on their values, or the winner is weak, or a good loser differs."""
    differing = [
        other
        for other in readings
        if other is not best and _is_strong(other, best) and not agree(best, other, options, NEARBY)
    ]
    named = max(readings, key=lambda reading: reading.name_score)
    # x and y in metres are usual beside degrees, so only a latitude that loses is a surprise.
    says_degrees = named.kind == "columns" and axes.degree_axis(word_set(named.columns[0]))
    if says_degrees and named.names_are_sure and named.doubt and named.name_score > best.name_score:
        doubt = f"is read from {quoted(best.columns)}. It has {quoted(named.columns)} too, but "
        doubt += named.doubt
    elif best.doubt == ROUGH or (best.doubt == ONE_POSITION and not _is_plainly_named(best)):
        doubt = f"is read from {quoted(best.columns)}, but {best.doubt}"
    elif differing:
        doubt = f"is read so that {_shown(best, options)}, but {_shown(differing[0], options)}"
    else:
        return
    warnings.warn(
        f"{options.name} {doubt}. If that is wrong, name the coordinates with --x and --y.",
        TspGeoWarning,
        stacklevel=2,
    )


def _is_strong(loser: Reading, best: Reading) -> bool:
    """Whether a reading has the best name of its kind, or repeats the names of the winner."""
    if loser.kind in ("points", "pair"):
        return loser.score >= _COLUMN_SCORES[loser.kind][0]
    return loser.doubt is None and loser.columns == tuple(f"{name}_2" for name in best.columns)


def _warn_of_unread_parts(sample: pd.DataFrame, reading: Reading, options: ReadOptions) -> None:
    """Warn of columns whose cells look like minutes or hemispheres, and whose names do not."""
    if is_planar(options.crs):
        return
    parts, doubts, (x, y) = Parts(sample, {}), [], reading.coordinates
    if names := parts.unread_minutes(x, y):
        doubts.append(
            f"has whole degrees in {quoted(reading.columns)}. If {quoted(names)} hold their "
            "minutes, name both 'min', and any seconds 'sec'."
        )
    for name, signs in parts.unread_hemispheres(x, y):
        # Near Greenwich or the equator, the direction of a bus stop would pass for a hemisphere.
        if (signs < 0).any() and (reading.xy[signs < 0] > 5).all():
            signed = reading.xy * signs
            if atlas.ground(signed).mean() >= max(atlas.ground(reading.xy).mean(), 4):
                doubts.append(
                    f"has no minus signs in its coordinates. If {name!r} gives the hemisphere, "
                    f"name it 'hemisphere', which puts the stops {atlas.describe(signed)}."
                )
    for doubt in doubts:
        warnings.warn(f"{options.name} {doubt}", TspGeoWarning, stacklevel=2)


def _is_plainly_named(reading: Reading) -> bool:
    return all(map(axes.names_position, reading.columns))
