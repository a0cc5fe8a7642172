import datetime as dt

import numpy as np
import pandas as pd
import pytest

import tspgeo


@pytest.fixture
def orders():
    return pd.DataFrame(
        {
            "name": ["Depot", "A", "B", "C", "D"],
            "x": [0, 1, 2, 3, None],
            "y": [0, 0, 1, 0, None],
            "tuesday": [None, 4, 0, 12.5, 0],
            "zone": [None, "North", "north ", "South", "West"],
            "due": [None, dt.date(2026, 3, 2), dt.date(2026, 3, 3), dt.date(2026, 4, 1), None],
            "from": [None, "9:00", "13:30", "08:15", None],
            "a=b": [None, True, False, True, False],
        }
    )


@pytest.mark.parametrize(
    ("where", "chosen"),
    [
        ("tuesday>0", "AC"),
        (" Tuesday >= 12,5", "C"),
        ("tuesday=4.0", "A"),
        ("zone=NORTH", "AB"),
        (["zone != 'South'", "zone<>West"], "AB"),
        (["zone=north", "tuesday>0"], "A"),
        ("due=3.3.2026", "B"),
        ("due<2026-04-01", "AB"),
        ("from<12:00", "AC"),
        ("from=8:15", "C"),
        ("a=b=yes", "AC"),
    ],
)
def test_the_chosen_rows_and_the_start_are_routed(orders, where, chosen):
    route = tspgeo.route(orders, crs="none", start="Depot", where=where)
    assert sorted(route.stops["name"]) == [*chosen, "Depot"]
    assert sorted(orders["name"].iloc[route.order]) == [*chosen, "Depot"]


def test_a_first_row_with_no_position_is_not_passed_over(orders):
    orders.loc[0, "x"] = None
    with pytest.raises(tspgeo.InputError, match="without usable coordinates"):
        tspgeo.plan(orders, crs="none", where="tuesday>0")


def test_a_matrix_keeps_a_row_for_every_input_row(orders):
    matrix = np.arange(25.0).reshape(5, 5)
    route = tspgeo.route(orders, crs="none", start="Depot", where="tuesday>10", matrix=matrix)
    assert route.cost == matrix[0, 3] + matrix[3, 0]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("tuesday", "has no comparison"),
        ("tusday>0", "Did you mean 'tuesday'"),
        ("tuesday>99", "No row meets"),
        ("tuesday>0 and zone=North", "two comparisons"),
        ("tuesday>len('a')", "only of numbers"),
        ("zone>0", "'North'"),
        ("zone=West", "without usable coordinates"),
    ],
)
def test_what_cannot_be_chosen_is_refused(orders, where, message):
    with pytest.raises(tspgeo.InputError, match=message):
        tspgeo.route(orders, crs="none", where=where)
