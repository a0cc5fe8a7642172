"""What the cells of a day's rules become. Nothing is searched here."""

import datetime as dt
import itertools
import math
import warnings

import numpy as np
import pandas as pd
import pytest

from tspgeo import InputError, TspGeoWarning
from tspgeo.cells.days import weekdays
from tspgeo.options import FleetOptions, Options
from tspgeo.plans.request import Request
from tspgeo.readers import read_stops

pytestmark = pytest.mark.filterwarnings("error::tspgeo.TspGeoWarning")
HOUR, INF = 3600, math.inf


def request(columns=None, **keywords):
    """A depot, and the stops A, B, ... with these cells."""
    columns = columns or {"note": [None]}
    count = len(next(iter(columns.values())))
    cells = {name: pd.Series([None, *own], dtype=object) for name, own in columns.items()}
    places = {"name": ["Depot", *"ABCDEFGH"[:count]], "lon": 4.8 + np.arange(count + 1) / 100}
    stops = read_stops(pd.DataFrame(places | {"lat": 45.7} | cells))
    return Request(stops, Options(speed="30km/h"), FleetOptions(**keywords), None)


def windows(columns, **keywords):
    """Each stop's windows in hours, as the search gets them."""
    day = request(columns, **keywords).groups[0].day
    edges = [
        [first, *gaps[np.isfinite(gaps)], last]
        for first, gaps, last in zip(day.opens, day.shut, day.closes, strict=True)
    ]
    return [[round(edge / HOUR, 4) for edge in own] for own in edges]


def driver(columns=None, **cells_and_keywords):
    cells = cells_and_keywords.pop("cells")
    return request(columns, drivers=[{"name": "a"} | cells], **cells_and_keywords)._drivers[0]


@pytest.mark.parametrize(
    "cell",
    [
        "7-9, 16-18",
        "7:00-9:00 or 16:00-18:00",
        "16-18; 7-9",
        "07:00 - 09:00 16:00 - 18:00",
        "7-9\n16-18",
        "7-9/16-18",
        "7:00-9:00/16:00-18:00",
        "7-9 and 16-18",
        "7-9am & 4-6pm",
        "7-8,8-9,16-18",
        "0700-0900 | 1600-1800",
        "between 7 and 9, or from 16 to 18",
        "von 7 bis 9 Uhr und 16-18 Uhr",
        "de 7h à 9h et de 16h à 18h",
        "de 7 a 9 y de 16 a 18",
        "dalle 7 alle 9 e dalle 16 alle 18",
        "das 7h às 9h ou 16h-18h",
        "van 7 tot 9 uur of 16.00-18.00",
        [("7:00", "9:00"), (dt.time(16), dt.time(18))],
        '["7-9", "16-18"]',
    ],
)
def test_several_windows_in_a_cell(cell):
    assert windows({"w": [cell]}, window="w") == [[7, 9, 16, 18]]


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("00:00-00:00", [-INF, INF]),
        ("0:00-24:00", [-INF, INF]),
        ("ganztags", [-INF, INF]),
        ("EOD", [-INF, INF]),
        ("vormittags", [-INF, 12]),
        ("après-midi", [12, INF]),
        ("9.30-12.00", [9.5, 12]),
        ("bis 8:00", [-INF, 8]),
        ("ab 7 Uhr", [7, INF]),
        ("avant 10h", [-INF, 10]),
        ("hasta las 14:00", [-INF, 14]),
        ("18:00-midnight", [18, 24]),
        ("10:00-02:00", [10, 26]),
        ("10pm-2am", [22, 26]),
        ("23:00-01:00 (+1 day)", [23, 25]),
        ("before 10 or after 14", [-INF, 10, 14, INF]),
        ("9 a.m. to 5 p.m.", [9, 17]),
        ("8,30-12,00", [8.5, 12]),
        ("9:00-EOD", [9, INF]),
        ("800-1130", [8, 11.5]),
    ],
)
def test_one_cell_of_windows(cell, hours):
    assert windows({"w": [cell]}, window="w") == [hours]


@pytest.mark.parametrize(
    ("first", "last", "hours"),
    [
        ("2:00", "4:00 PM", [14, 16]),
        (900, 1430, [9, 14.5]),
        ("9.30", "12.00", [9.5, 12]),
        ("9-12", None, [9, 12]),
        (None, "00:00", [-INF, 24]),
        (None, "EOD", [-INF, INF]),
        ("18:00", dt.date(1900, 1, 1), [18, 24]),
        ("2026-03-02 22:00", "02:00", [22, 26]),
        ("03/23/2026 22:00", "03/24/2026 02:00", [22, 26]),
        ("02/03/26 22:00", "03/03/26 02:00", [22, 26]),
    ],
)
def test_the_two_ends_share_one_convention(first, last, hours):
    assert windows({"a": [first], "b": [last]}, opens="a", closes="b") == [hours]


@pytest.mark.parametrize(
    ("keywords", "cell", "hours"),
    [
        ({"leave": "21:00"}, "03:00-05:00", [27, 29]),
        ({"leave": "21:00"}, "before 5:00", [-INF, 29]),
        ({"leave": "21:00"}, "after 01:00", [25, INF]),
        ({"leave": "21:00"}, "14:00-16:00", [14, 16]),
        ({"leave": "10:00"}, "8:00-9:00", [8, 9]),
        ({"drivers": [{"hours": "22:00-06:00"}]}, "00:00-02:00", [24, 26]),
        ({"drivers": [{"hours": "22:00-06:00"}]}, "2026-03-03 03:00-05:00", [27, 29]),
        ({"drivers": [{"hours": "22:00-06:00"}]}, "before 23:00", [-INF, 23]),
        ({"drivers": [{"hours": "6-14"}, {"hours": "22-6"}]}, "05:00-07:00", [5, 7, 29, 31]),
        ({"leave": "01:00"}, "22:00-02:00", [-INF, 2, 22, 26]),
    ],
)
def test_a_window_beside_a_night_shift(keywords, cell, hours):
    assert windows({"w": [cell]}, window="w", **keywords) == [hours]


def test_a_night_with_no_hours_for_the_drivers():
    assert windows({"w": ["22:00-02:00", "03:00-05:00"]}, window="w") == [[22, 26], [27, 29]]


def test_time_zones():
    cells = {"w": ["2026-01-05T23:30Z", "2026-01-06T03:00-05:00", "9:30"]}
    assert windows(cells, window="w", time_zone="berlin") == [[0.5] * 2, [9, 9], [9.5] * 2]
    with pytest.raises(InputError, match=r"several time zones.*--time-zone"):
        windows(cells, window="w")
    for name, cell in (("w", "09:00-10:00 UTC"), ("slot (UTC)", "9-10")):
        assert windows({name: [cell]}, window=name, time_zone="+02:00") == [[11, 12]]


def test_the_unit_of_bare_minutes_leaves_hours_and_clock_times_alone():
    for cell in ("8-10", "0800-1000", "800-1000", "480-600"):
        assert windows({"w": [cell]}, window="w", time_unit="min") == [[8, 10]]


@pytest.mark.parametrize(
    ("keyword", "cells"),
    [
        ("load", ["1.2 t", "800 kg", "500 g"]),
        ("load", ["1,200", "0.5", "3"]),
        ("window", ["930", "0800", "1415"]),
        ("window", ["04/03/2026 9:00", "13/03/2026 9:00", "05/03/2026 9:00"]),
        ("stop_time", ["2:30", "10:00", "0:45"]),
    ],
)
def test_the_order_of_the_rows_does_not_matter(keyword, cells):
    results = set()
    for order in itertools.permutations(cells):
        with warnings.catch_warnings(action="ignore"):
            day = request({"c": order}, time_unit="min", **{keyword: "c"}).groups[0].day
        rows = np.column_stack([day.loads, day.closes, day.stop_time]).tolist()
        results.add(frozenset(zip(order, map(tuple, rows), strict=True)))
    assert len(results) == 1


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["9-5"], [[9, 17]]),
        (["10-2", "2-4", "7-9", "until 5"], [[10, 14], [14, 16], [7, 9], [-INF, 17]]),
        (["8-12, 2-6"], [[8, 12, 14, 18]]),
        (["10-12, 7-9"], [[7, 9, 10, 12]]),
        (["12:30-1:30"], [[12.5, 13.5]]),
        (["15-3"], [[15, 27]]),
        (["10:00-02:00"], [[10, 26]]),
        (["8.30"], [[8.5, 8.5]]),
        ([8.3, 12.45], [[8.5, 8.5], [12.75, 12.75]]),
    ],
)
def test_a_twelve_hour_clock_and_dots(cells, hours):
    assert windows({"w": cells}, window="w") == hours


def test_a_doubtful_afternoon_gets_a_warning():
    with pytest.warns(TspGeoWarning, match="'A'.*end in the afternoon"):
        assert windows({"w": ["9-5", "13-15"]}, window="w") == [[9, 17], [13, 15]]
    for cell in ("until 5", "after 5"):
        with pytest.warns(TspGeoWarning, match="05:00.*write 17:00"):
            windows({"w": [cell]}, window="w")
    windows({"w": ["until 5"]}, window="w", leave="3:00")


def test_a_drivers_afternoon_is_questioned():
    with pytest.warns(TspGeoWarning, match="hours of the driver.*write 17:00"):
        driver(cells={"hours": "1-5"})
    driver(cells={"hours": "01:00-05:00"})


@pytest.mark.parametrize(
    ("header", "cell", "rules"),
    [
        ("breaks", "30min", [("middle", 30)]),
        ("Pause (min)", 45, [("middle", 45)]),
        ("pausa", dt.time(0, 30), [("middle", 30)]),
        ("breaks", "0,5 h", [("middle", 30)]),
        ("breaks", "30min between 11:30 and 13:30", [("between", 30, 11.5, 13.5)]),
        ("breaks", "30 min 11:30-13:30", [("between", 30, 11.5, 13.5)]),
        ("break (min)", "30 between 11 and 13", [("between", 30, 11, 13)]),
        ("Pause", "30 Minuten zwischen 11 und 13 Uhr", [("between", 30, 11, 13)]),
        ("breaks", "1h at 12:00", [("between", 60, 12, 12)]),
        ("breaks", "12:00-12:45", [("between", 45, 12, 12)]),
        ("breaks", "30min after 6h", [("work", 30, 6)]),
        ("breaks", "45min after 4h30 of driving", [("driving", 45, 4.5)]),
        ("Pause", "45 min nach 4,5 Std Lenkzeit", [("driving", 45, 4.5)]),
        (
            "breaks",
            "15min after 2h, 30min between 12 and 13",
            [("work", 15, 2), ("between", 30, 12, 13)],
        ),
        ("breaks", "15min and 30min", [("middle", 15), ("middle", 30)]),
        ("breaks", "none", []),
        ("breaks", None, [("middle", 20)]),
    ],
)
def test_breaks(header, cell, rules):
    table = [{"name": "a", header: cell}, {"name": "b"}]
    found = request(drivers=[row | {"hours": "8-17"} for row in table], breaks="20min")._drivers[0]
    times = [[*(end.seconds for end in own.window if end), own.after] for own in found.breaks]
    assert [
        (own.kind, own.duration / 60, *(time / HOUR for time in own_times if time < INF))
        for own, own_times in zip(found.breaks, times, strict=True)
    ] == rules


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"breaks": "lunch"}, "is not a break"),
        ({"breaks": "30"}, "no unit"),
        ({"breaks": "12:00"}, "hours or minutes"),
        ({"breaks": "11:30-13:30"}, "Give its length too"),
        ({"breaks": "30min after 12:00"}, "a time of day or a length"),
        ({"breaks": "30min between 13:30 and 12:30"}, "ends at 12:30, before"),
        ({"slower": "25"}, "Write it like 25%"),
        ({"slower": "-5%"}, "Write it like 25%"),
        ({"window": "note", "opens": "note"}, "Leave out --opens"),
        ({"drivers": [{"speed": 30}]}, "row 0.*30km/h"),
        ({"drivers": [{"mode": "boat"}]}, "drive, bike or walk"),
        ({"drivers": [{"reload": "yes"}]}, "Add --reload"),
        ({"drivers": [{"fixed cost": "dear"}]}, "not a number"),
        ({"drivers": [{"max stops": "#REF!"}]}, "spreadsheet's error"),
    ],
)
def test_a_rule_that_is_not_clear_is_named(keywords, words):
    with pytest.raises(InputError, match=words):
        request(**keywords)


def test_skills_as_lists_and_as_yes_or_no():
    columns = {"needs": ["Chilled, lift", None, "wound_care"], "Kühlung": ["ja", "X", "nein"]}
    cells = {"skills": "LIFT; chilled; Wound care", "Kuehlung": True}
    found = request(columns, needs=["needs", "Kühlung"], drivers=[cells, {"skills": "wound care"}])
    assert found.groups[0].day.vehicles.allowed.tolist() == [[True] * 3, [False, False, True]]


def test_a_skill_that_nobody_has():
    with pytest.warns(TspGeoWarning, match=r"'insuline', which 'B' \(row 3.*If it is 'insulin'"):
        driver({"s": [None, "insuline"]}, needs="s", cells={"skills": "insulin"})
    with pytest.raises(InputError, match="a table with a column of skills"):
        request({"s": ["lift"]}, needs="s", drivers=2)


@pytest.mark.parametrize(
    ("columns", "pair"),
    [
        ({"kg": [5, 5], "back": [None, None]}, [0, 1]),
        ({"kg": [None, 5], "back": [None, None]}, [0, 1]),
        ({"kg": [None, None], "back": [5, None]}, [0, 1]),
        ({"kg": [5, None], "back": [None, "5000 g"]}, [1, 0]),
    ],
)
def test_the_goods_of_a_pair(columns, pair):
    found = request(columns | {"job": [7, "7"]}, load="kg", collect="back", pair="job")
    day = found.groups[0].day
    assert day.pairs.tolist() == [pair]
    assert (day.collects[pair, 0].tolist(), day.loads[pair, 0].tolist()) == ([5, 0], [0, 5])


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        (["a", "a", "b"], r"'C' \(row 4.*half a pair.*Add the other row"),
        (["a", "a", "a"], "at 3 stops"),
        (["a", None, "a"], "two amounts, 1 and 2"),
    ],
)
def test_a_pair_that_is_not_whole(jobs, words):
    with pytest.raises(InputError, match=words):
        request({"job": jobs, "kg": [1, 1, 2]}, pair="job", load="kg")


def test_importance_lateness_and_ready_times():
    columns = {
        "p": ["High", "niedrig", None],
        "late (min)": [15, None, 0],
        "at": ["9:30", None, "1:00"],
    }
    day = (
        request(columns, importance="p", late="late (min)", ready="at", leave="20:00").groups[0].day
    )
    assert day.importance[0] > 10 * day.importance[2] > 100 * day.importance[1]
    assert (day.late.tolist(), (day.ready / HOUR).tolist()) == ([900, 0, 0], [9.5, -INF, 25])


@pytest.mark.parametrize(
    "cells",
    [
        {
            "fixed cost": 80,
            "cost per km": 0.35,
            "cost per hour": 18,
            "speed": "18km/h",
            "reload": "15min",
        },
        {
            "Fixkosten": "80,- €",
            "€/km": "0,35",
            "Stundenlohn": "18 €",
            "Geschwindigkeit (km/h)": 18,
            "Nachladen (min)": 15,
        },
        {
            "day rate": "$80",
            "cost_per_mile": 0.35 * 1.609344,
            "cost per minute": 0.3,
            "speed_kmh": 18,
            "reload time": "0:15",
        },
        {
            "coût fixe": 80,
            "coût par km (EUR)": 0.35,
            "coût horaire": 18,
            "vitesse": "5 m/s",
            "rechargement": "15 mn",
        },
    ],
)
def test_a_drivers_costs_speed_and_reload(cells):
    own = driver(cells=cells)
    found = (
        own.fixed_cost,
        own.cost_per_length * 1000,
        own.cost_per_time * HOUR,
        own.speed,
        own.reload,
    )
    assert found == pytest.approx((80, 0.35, 18, 5, 900))


@pytest.mark.parametrize(
    ("header", "off"),
    [
        ("Driver,Capacity,Shift start,Shift end,Max stops,Phone", "sick"),
        ("Fahrer,Kapazität,Beginn,Ende,Max. Stopps,Kennzeichen", "krank"),
        ("Name,Nutzlast (kg),von,bis,maximale Stopps,Fahrzeug", "frei"),
        ("Chauffeur,Capaciteit,van,tot,Max adressen,Kenteken", "vrij"),
        ("Nom du chauffeur,Capacité,Heure de début,Heure de fin,Arrêts max,Téléphone", "congé"),
        ("Conductor,Capacidad,Entrada,Salida,Máximo de paradas,Matrícula", "libre"),
        ("Autista,Portata,Ora inizio,Ora fine,Fermate massime,Targa", "ferie"),
        ("Motorista,Capacidade,Início,Fim,Máx paragens,Observações", "folga"),
    ],
)
def test_a_drivers_table_in_seven_languages(header, off):
    rows = [["Ann", 900, "8:00", "16:00", 20, "x"], ["Bo", 900, off, None, 20, "y"]]
    table = pd.DataFrame(rows, columns=header.split(","))
    (own,) = request({"kg": [1]}, load="kg", drivers=table)._drivers
    assert (own.name, own.capacity, own.limits["max_stops"]) == ("Ann", (900,), 20)
    assert [end.seconds / HOUR for end in own.hours[0]] == [8, 16]


@pytest.mark.parametrize(
    "text",
    [
        "Tue-Thu",
        "Tuesday to Thursday",
        "Di, Mi und Do",
        "di t/m do",
        "du mardi au jeudi",
        "Ma/Me/Je",
        "de martes a jueves",
        "mar mer gio",
        "terça-feira a quinta-feira",
    ],
)
def test_days_of_the_week(text):
    assert weekdays(text) == [1, 2, 3]
