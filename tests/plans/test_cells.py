"""Cells and options as a dispatcher types them."""

import datetime as dt
import math

import pandas as pd
import pytest

from tspgeo import InputError, TspGeoWarning

HOUR = 3600


def begins(found):
    stops = found.stops.set_index("name")
    return ((stops["arrive"] + stops["wait"]) / HOUR).drop("Depot").sort_index().tolist()


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["8:00", "9:30 AM", "2:15 p.m."], [8, 9.5, 14.25]),
        (["08:00:00", " 9:30am ", "14:15:00.000"], [8, 9.5, 14.25]),
        (["8h", "9h30", "14 h 15"], [8, 9.5, 14.25]),
        (["08.00", "9.30", "14.15"], [8, 9.5, 14.25]),
        (["8 Uhr", "9.30 Uhr", "１４：１５"], [8, 9.5, 14.25]),
        (["0800", "930", "1415"], [8, 9.5, 14.25]),
        ([8, 9.0, "noon"], [8, 9, 12]),
        (["12:30 AM", "12 PM", "25:00"], [0.5, 12, 25]),
        ([dt.time(8), dt.timedelta(hours=9.5), dt.datetime(1899, 12, 30, 14, 15)], [8, 9.5, 14.25]),
        ([dt.time(7, 59, 59, 999000), dt.time(9), dt.datetime(1900, 1, 1, 1)], [8, 9, 25]),
        ([1 / 3, dt.time(9, 30), "14:15"], [8, 9.5, 14.25]),
        (["0 days 08:00:00", "9:30:0", "14u15"], [8, 9.5, 14.25]),
        ([1 / 3, 0.395833333, 0.59375], [8, 9.5, 14.25]),
        (
            ["2026-03-02 08:00", "2026-03-02T09:30:00", pd.Timestamp("2026-03-02 14:15")],
            [8, 9.5, 14.25],
        ),
        (["3/2/2026 8:00 AM", "03/02/2026 9:30", "14:15"], [8, 9.5, 14.25]),
        (pd.to_datetime(["8:00", "9:30", "14:15"], format="%H:%M"), [8, 9.5, 14.25]),
        (["1900-01-01 08:00:00", "1900-01-01 09:30:00", "1900-01-01T14:15"], [8, 9.5, 14.25]),
        (["1899-12-30 08:00", "9:30", "1900-01-01 01:00"], [8, 9.5, 25]),
        ([46083.333333, 46083.395833, "46083,59375"], [8, 9.5, 14.25]),
        (["PT08H00M00S", "PT09H30M00S", "PT27H00M00S"], [8, 9.5, 27]),
        (["800am", "9h30min", "12 noon"], [8, 9.5, 12]),
        (["2026-03-02T08:00-05:00", "2026-03-02 09:30:00-05:00", "14:15"], [8, 9.5, 14.25]),
    ],
)
def test_times_of_day(plan, street, cells, hours):
    assert begins(plan(**street(3, at=cells), opens="at", closes="at")) == pytest.approx(hours)


def test_a_window_in_one_cell(plan, street):
    day = street(3, window=["8:00-9:00", "1 – 3 pm", None])
    found = plan(**day, opens="window", closes="window", leave="8:30", drivers=1)
    a, b, _ = begins(found)
    assert 8.5 <= a <= 9
    assert b == 13


@pytest.mark.parametrize(
    ("column", "cell", "hours"),
    [
        ("at", "after 2pm", (14, math.inf)),
        ("at", "before 10:00", (-math.inf, 10)),
        ("at", "9:00-", (9, math.inf)),
        ("at", "from 9 to 12", (9, 12)),
        ("at", "All day", (-math.inf, math.inf)),
        ("at", "24h", (-math.inf, math.inf)),
        ("at", "24/7", (-math.inf, math.inf)),
        ("at", "<= 10:00", (-math.inf, 10)),
        ("at", "8-12.30 Uhr", (8, 12.5)),
        ("at", ("9:00", None), (9, math.inf)),
        ("at", "2026-03-02 09:00-12:00", (9, 12)),
        ("at", "2026-03-02T09:00+01:00/2026-03-02T12:00+01:00", (9, 12)),
        ("at (min)", "540-600", (9, 10)),
        ("at_s", 32_400, (9, 9)),
        ("tw_min", 9, (9, 9)),
        ("opening hours", "9-12", (9, 12)),
    ],
)
def test_other_windows(plan, street, column, cell, hours):
    found = plan(**street(1, **{column: [cell]}), opens=column, closes=column, leave=8 * HOUR)
    (trip,) = found._trips
    assert (trip.schedule.opens[1] / HOUR, trip.schedule.closes[1] / HOUR) == hours


@pytest.mark.parametrize("mark", ",;")
def test_a_point_that_may_separate_thousands_is_not_guessed(plan, folder, mark):
    (folder / "day.csv").write_text("x,y,kg\n0,0,\n1,0,950\n2,0,1.200\n".replace(",", mark))
    with pytest.raises(InputError, match=r"1200 or 1\.2"):
        plan("day.csv", crs="none", load="kg")


def test_a_capacity_is_converted_to_the_unit_of_the_loads(plan, street):
    assert len(plan(**street(3, kg=[400, 400, 400]), load="kg", capacity="0.8t")) == 2


@pytest.mark.parametrize("cells", [["1 kg", "200 g", 3], [1, "200 g", 3], [900, "1.2 t", 800]])
def test_a_bare_load_does_not_take_the_unit_of_an_odd_cell(plan, street, cells):
    with pytest.raises(InputError, match="has no unit, and another cell is in"):
        plan(**street(3, weight=cells), load="weight")


def test_an_afternoon_on_a_twelve_hour_clock_is_not_taken_for_the_night(plan, street):
    with pytest.raises(InputError, match=r"'B'.*'2:00' has no AM or PM"):
        plan(**street(2, at=["1:30 PM", "2:00"]), opens="at")
    with pytest.warns(TspGeoWarning, match=r"'B'.*03:00.*write 15:00"):
        plan(**street(2, at=["9-11", "1-3"]), opens="at", closes="at")
    assert begins(plan(**street(2, at=["03:00", "14:00"]), opens="at", closes="at")) == [3, 14]


def test_a_stop_time_of_a_few_seconds_is_questioned(plan, street):
    with pytest.warns(TspGeoWarning, match='stop_time=10 is in seconds.*"10min"'):
        assert plan(**street(1), stop_time=10).duration == 20 * 60 + 10


def test_a_shift_of_a_few_seconds_is_questioned(plan, street):
    with pytest.warns(TspGeoWarning) as caught:
        plan(**street(1), max_time=8)
    assert 'max_time=8 is in seconds. For hours, write "8h".' in str(caught[0].message)


def test_times_past_midnight_by_their_dates(plan, street):
    day = street(2, at=["2026-03-02 23:30", "2026-03-03 00:15"])
    assert begins(plan(**day, opens="at", closes="at")) == [23.5, 24.25]
    day = street(2, at=["3/2/2026 8:00", "3/3/2026 9:00"])
    with pytest.warns(TspGeoWarning, match="span 2 days"):
        assert begins(plan(**day, opens="at", closes="at")) == [8, 33]


@pytest.mark.parametrize(
    ("column", "cells", "minutes"),
    [
        ("stay", ["10min", "1h30", "1,5 h"], [10, 90, 90]),
        ("stay", ["0:10", "1 h 5 min", "90 s"], [10, 65, 1.5]),
        ("stay", [dt.time(0, 10), dt.timedelta(minutes=5), "PT1H2M"], [10, 5, 62]),
        ("stay", ["10'", "1 hour and 30 minutes", "1.25h"], [10, 90, 75]),
        ("stay", ["10 Minutes", "", 0], [10, 0, 0]),
        ("stay", [10 / 1440, "0,003472", None], [10, 5, 0]),
        ("stay", pd.to_datetime(["0:10", "1:05", None], format="%H:%M"), [10, 65, 0]),
        ("stay", ["12:10:00 AM", "1:30 AM", "PT00H05M00S"], [10, 90, 5]),
        ("Service (min)", [10, "7,5", "1h"], [10, 7.5, 60]),
        ("stopSeconds", [600, 30.0, None], [10, 0.5, 0]),
    ],
)
def test_durations(plan, street, column, cells, minutes):
    stops = plan(**street(3, **{column: cells}), stop_time=column).stops.sort_index()
    assert ((stops["depart"] - stops["arrive"]) / 60).tolist() == pytest.approx([0, *minutes])


@pytest.mark.parametrize("given", ["10min", "0:10", 600, dt.timedelta(minutes=10)])
def test_one_stop_time_for_all(plan, street, given):
    assert plan(**street(2), stop_time=given).duration == pytest.approx(60 * 60)


@pytest.mark.parametrize(
    ("cells", "total"),
    [
        (["0,5", "1,250", None], 1.75),
        (["0.5", "1,250", "-"], 1250.5),
        (["2 kg", "500 g", "100 kg"], 102.5),
        (["1 box", "2 boxes", 3], 6),
        (["12 kg", "1 200,5kg", 3], 1215.5),
        ([0.1, 0.2, ""], 0.3),
    ],
)
def test_loads_keep_their_decimals(plan, street, cells, total):
    found = plan(**street(3, weight=cells), load="weight", capacity=total, drivers=1)
    assert found.unserved.empty
    assert found.line["load"].tolist() == [total]
    assert found.stops["on_board"].iloc[[0, -1]].tolist() == [total, 0]


@pytest.mark.parametrize(
    ("keyword", "cell", "words"),
    [
        ("opens", "8.50", "decimal hours"),
        ("opens", 8.5, "bare number"),
        ("opens", 480, "bare number"),
        ("opens", "8:75", "not a time of day"),
        ("opens", "13:00 AM", "not a time of day"),
        ("opens", "soon", "not a time of day"),
        ("opens", dt.date(2026, 3, 2), "not a time of day"),
        ("closes", "8:00-12:00", "both `opens` and `closes`"),
        ("stop_time", 10, "no unit.*time_unit"),
        ("stop_time", "10:00", "hours or minutes"),
        ("stop_time", "PT10H00M00S", "hours or minutes"),
        ("stop_time", "-5min", "negative"),
        ("stop_time", "1h5", "not a duration"),
        ("load", "1,200", "1200 or 1.2"),
        ("load", "1.200", "1200 or 1.2"),
        ("stop_time", "1.30h", "decimal hours, or 1h30"),
        ("stop_time", dt.time(10), "hours or minutes"),
        ("opens", "before 10:00", "both `opens` and `closes`"),
        ("load", -3, "negative"),
        ("load", "2x5", "not a number"),
        ("load", "2k", "not a number"),
        ("importance", "1st", "not a number"),
        ("opens", "8:00-12:00, 14:00-18:00", "to `window`"),
        ("load", "heavy", "not a number"),
        ("load", float("inf"), "too large"),
        ("importance", "highish", "not a number"),
    ],
)
def test_a_cell_that_is_not_clear_is_named(plan, street, keyword, cell, words):
    with pytest.raises(InputError, match=rf"column 'cell' of 'B' \(row 3.*{words}"):
        plan(**street(2, cell=[None, cell]), **{keyword: "cell"})


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"max_time": "8"}, "max_time.*no unit"),
        ({"stop_time": "10"}, "stop_time.*no unit"),
        ({"stop_time": "servce"}, "no column 'servce'"),
        ({"leave": ""}, "leave.*empty"),
        ({"leave": "8.50"}, "leave.*decimal hours"),
        ({"max_stops": 0}, "max_stops.*whole number"),
        ({"max_stops": 2.5}, "max_stops.*whole number"),
        ({"max_length": "50"}, "max_length.*no unit"),
        ({"max_length": "50km"}, "no lengths are known"),
        ({"drivers": 0}, "whole number from 1"),
        ({"drivers": "2.5"}, "whole number from 1"),
        ({"drivers": True}, "whole number from 1"),
        ({"drivers": 10**12}, "at most 2,000 drivers"),
        ({"balance": "fair"}, "time, stops, none"),
        ({"capacity": 5}, "Add load=COLUMN"),
        ({"load": "kg", "capacity": [5, 6]}, "one value for each"),
        ({"load": "kg", "capacity": "1.2 l"}, "is in l, and not in kg"),
        ({"load": ["kg", "KG"]}, "twice"),
    ],
)
def test_an_option_that_is_not_clear_is_named(plan, street, keywords, words):
    with pytest.raises(InputError, match=words):
        plan(**street(2, kg=[1, 2]), **keywords)


def test_a_window_that_closes_before_it_opens(plan, street):
    with pytest.raises(
        InputError, match=r"'B' \(row 3.*09:00, before it opens at 10:00.*21:00 if.*33:00 if"
    ):
        plan(**street(2, a=["8:00", "10:00"], b=["9:00", "9:00"]), opens="a", closes="b")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["3/2/2026 8:00", "7/8/2026 8:00"], "several dates"),
        (["2026-03-02T08:00+01:00", "2026-03-02T08:00Z"], "time zones"),
    ],
)
def test_times_that_are_not_on_one_clock(plan, street, cells, words):
    with pytest.raises(InputError, match=words):
        plan(**street(2, at=cells), opens="at")


def test_a_clock_needs_a_source_of_times(plan, street, line):
    day = street(2, at=["8:00", "9:00"])
    with pytest.raises(InputError, match=r"`opens`.*no travel times.*speed="):
        plan(day["places"], opens="at")
    with pytest.raises(InputError, match=r"`max_time`.*no travel times.*matrix_unit"):
        plan(day["places"], matrix=day["matrix"], max_time="8h")
    with pytest.raises(InputError, match=r"'8:00' is not a bare number"):
        plan(line(1, 2, at=["8:00", "9:00"]), crs="none", opens="at")


def test_a_workbook_with_its_own_times_and_its_drivers(cli, street):
    day = street(2, at=[dt.time(9), dt.time(14, 30)], stay=[dt.time(0, 10), dt.time(0, 20)])
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    for row in [list(day["places"]), *day["places"].to_numpy().tolist()]:
        book.active.append(row)
    sheet = book.create_sheet("Drivers")
    for row in [["Driver", "Start", "End"], ["Van", dt.time(8), dt.time(15, 30)]]:
        sheet.append(row)
    book.save("day.xlsx")
    options = "--opens at --closes at --stop-time stay --speed 30km/h --drivers day.xlsx --json"
    (route,) = cli("plan", "day.xlsx", "--no-map", *options.split()).json["routes"]
    assert (route["driver"], route["order"]) == ("Van", ["Depot", "A", "B"])
    assert route["service"] == pytest.approx(30 * 60)
    assert 14.83 * HOUR < route["finish"] < 15 * HOUR
