"""The parsers return the right value or raise our error, never anything else."""

import contextlib
import csv
import io
import math
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tspgeo.cells.numbers import parse_numbers, typed_column
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.readers.tables.angles import parse_angle, split_pair
from tspgeo.readers.tables.cells import split

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
NUMERIC = "0123456789.,-+−eE '\"°′NSWO:_\0\xa0٣²"
names = st.text("abéЖ東0 ,;|\t\"'\n=", min_size=1, max_size=8).map("n{}".format)
places = st.tuples(names, st.integers(-179_9999, 179_9999), st.integers(-89_9999, 89_9999))


@seeded
@given(
    st.lists(places, min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([[], [["Stops"]], [["Stops, 2024", ""], []]]),
    st.permutations([0, 1, 2]),
)
def test_a_written_table_reads_back(read, rows, delimiter, mark, ending, codec, titles, order):
    table = [("name", "lon", "lat")]
    table += [(name, *(f"{n / 1e4:.4f}".replace(".", mark) for n in xy)) for name, *xy in rows]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=ending)
    writer.writerows(titles + [[row[column] for column in order] for row in table])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(far from the other stops|--swap-xy)")
        stops = read(text.getvalue().encode(codec))
    assert stops.labels() == [name for name, _, _ in rows]
    assert stops.xy.tolist() == [[x / 1e4, y / 1e4] for _, x, y in rows]


@seeded
@given(st.text('ab,"\r\n', max_size=20))
def test_splitting_agrees_with_the_csv_module(text):
    try:
        expected = list(csv.reader(io.StringIO(text, newline=""), strict=True))
    except csv.Error:
        return
    grid = split(text, ",", "a.csv")
    assert [row[:n] for row, n in zip(grid.cells.tolist(), grid.widths, strict=True)] == expected


pieces = ["lat", "lon", "x", "y", "wkt", "sep=", "POINT (1 2)", "1.25", "48,5", "1e999", "N", "°"]
pieces += [",", ",", ";", "\t", " ", "\n", "\n", "\r", '"', "-", "lat,lon\n", "1,2\n", "dist_cum"]
junk = st.lists(st.sampled_from(pieces), max_size=20).map("".join).map(str.encode)


@settings(seeded, max_examples=400)
@given(junk | st.binary(max_size=40), st.sampled_from([None, "none", 4326]), st.booleans())
def test_any_bytes_give_stops_or_our_error(read, data, crs, skip):
    with warnings.catch_warnings(), contextlib.suppress(InputError):
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", TspGeoWarning)
        stops = read(data, crs=crs, skip_invalid=skip)
        assert len(stops.xy) == len(stops) > 0
        assert np.isfinite(stops.xy).all()


@seeded
@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=5),
    st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")]),
    st.integers(1, 4),
)
def test_numbers_are_right_or_unknown(units, style, decimals):
    values = [unit / 10**decimals for unit in units]
    marks = str.maketrans({",": style[0], ".": style[1], "-": "−"})
    parsed = parse_numbers([f"{value:,.{decimals}f}".translate(marks) for value in values])
    for value, result in zip(values, parsed, strict=True):
        assert result == value or (decimals == 3 and math.isnan(result))


@seeded
@given(
    st.tuples(st.integers(0, 179), st.integers(0, 59), st.integers(0, 599)),
    st.sampled_from(
        ["{}°{}'{}\"", "{}° {}′ {}″", "{} {} {}", "{}:{}:{}", "{}d {}m {}s", "{}º{}’{}''"]
    ),
    st.sampled_from(["{}", "-{}", "{}N", "{} S", "W {}", "E{}", "{} west"]),
)
def test_degrees_minutes_and_seconds(parts, layout, side):
    degrees, minutes, tenths = parts
    sign = -1 if set(side) & set("-SWw") else 1
    angle = parse_angle(side.format(layout.format(degrees, minutes, tenths / 10)))
    assert angle.degrees == pytest.approx(sign * (degrees + minutes / 60 + tenths / 36_000))


@pytest.mark.parametrize("text", ["48°61'", "48.5°30'", "-48 N", "N 48 S", "1 2 3 4", "", "12-"])
def test_impossible_angles(text):
    assert parse_angle(text) is None


@seeded
@given(st.lists(st.text(NUMERIC, max_size=8), max_size=4))
def test_cell_parsers_never_raise(cells):
    assert len(parse_numbers(cells)) == len(cells)
    for cell in cells:
        angle, pair = parse_angle(cell), split_pair(cell)
        assert angle is None or math.isfinite(angle.degrees)
        assert pair is None or all(half in cell for half in pair)


@seeded
@given(st.lists(st.text("0123456789.-+e ", max_size=4) | st.floats().map(repr), max_size=3))
def test_a_typed_column_keeps_every_value(cells):
    for cell, value in zip(cells, typed_column(cells).tolist(), strict=True):
        if pd.isna(value):
            assert cell.strip() in ("", "-", "nan")
        elif isinstance(value, str):
            assert value == cell
        else:
            assert value == float(cell)
            assert not re.match(r"\s*-?0\d", cell)
