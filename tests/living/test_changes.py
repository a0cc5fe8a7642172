"""Pins, an earlier plan, and a change during the day."""

import itertools

import numpy as np
import pandas as pd
import pytest

import tspgeo
from tests.living.conftest import drivers_of, rounds
from tspgeo.plans import solving

HOUR = 3600
DAY = {"load": "kg", "speed": "20km/h", "stop_time": "10min", "leave": "8:00"}
QUICK = {"time_limit": 0.2}
CREW = ["Ann", "Bob", "Cem"]


@pytest.fixture
def orders(town):
    """Thirty orders, and three more that come late."""
    return town(33)


@pytest.fixture
def morning(orders):
    """Rounds by the compass, which no search would choose."""
    stops = orders[:31]
    angle = np.arctan2(stops["lat"] - 45.755, stops["lon"] - 4.85)
    tour = np.array(CREW)[(angle.rank(method="first").astype(int) - 1) * 3 // 31]
    given = stops.assign(tour=tour, at=angle + 4)
    return tspgeo.check(given, assigned="tour", order="at", drivers=CREW, capacity=90, **DAY)


def test_a_filled_cell_pins_and_an_empty_one_is_free(line):
    stops = line(1, 2, -1, -2, tour=["Ann", None, None, "Bob"])
    planned = tspgeo.plan(stops, crs="none", assigned="tour", drivers=["Bob", "Ann"])
    assert drivers_of(planned) == {"A": "Ann", "B": "Ann", "C": "Bob", "D": "Bob"}


def test_pins_name_the_drivers_and_more_are_added_as_needed(line):
    stops = line(1, 2, 3, tour=["Ann", None, None], kg=[6, 6, 6])
    planned = tspgeo.plan(stops, crs="none", assigned="tour", load="kg", capacity=6)
    assert (list(planned), drivers_of(planned)["A"], planned.idle) == (["Ann", 2, 3], "Ann", [])


@pytest.mark.parametrize("seed", range(4))
def test_pins_and_numbers_give_the_plan_of_brute_force(seed):
    random = np.random.default_rng(seed)
    xy = np.vstack([[0, 0], random.integers(-9, 10, (5, 2))])
    tour, at = [None, "Ann", "Ann", "Bob", None, None], [None, 2, 1, None, 3, None]
    stops = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "tour": tour, "at": at})

    def length(route):
        return np.hypot(*np.diff(xy[[0, *route, 0]], axis=0).T).sum()

    def is_legal(route, name):
        numbers = [at[stop] for stop in route if at[stop]]
        return numbers == sorted(numbers) and all(tour[stop] in (name, None) for stop in route)

    best = min(
        length(order[:cut]) + length(order[cut:])
        for order in itertools.permutations(range(1, 6))
        for cut in range(6)
        if is_legal(order[:cut], "Ann") and is_legal(order[cut:], "Bob")
    )
    keywords = {"assigned": "tour", "order": "at", "drivers": ["Ann", "Bob"], "balance": "none"}
    assert tspgeo.plan(stops, crs="none", **keywords).cost == pytest.approx(best)


def test_a_pin_that_cannot_be_kept_leaves_its_stop_out_with_the_reason(line):
    stops = line(
        1, 2, 3, 4, tour=["Ann", "Ann", "Bbo", "Ann"], kg=[6, 7, 1, 1], s=[*[None] * 3, "lift"]
    )
    drivers = [{"name": "Ann", "capacity": 10}, {"name": "Bob", "skills": "lift"}]
    planned = tspgeo.plan(stops, crs="none", assigned="tour", drivers=drivers, load="kg", needs="s")
    assert rounds(planned) == {"Ann": ["A"]}
    assert set(planned.unserved["cause"]) == {"pinned"}
    heavy, unknown, unskilled = planned.unserved["reason"]
    assert "pinned to Ann" in heavy
    assert "3 kg over the capacity of 10" in heavy
    assert "Did you mean 'Bob'" in unknown
    assert "lacks a skill" in unskilled
    assert planned.advice == []


def test_a_pair_follows_its_pin(line):
    stops = line(1, 2, 3, 4, job=[*"xxyy"], tour=["Ann", "Bob", "Eva", None])
    planned = tspgeo.plan(stops, crs="none", assigned="tour", pair="job", drivers=["Ann", "Bob"])
    first, _, _, last = planned.unserved["reason"]
    assert first.endswith("at B: pinned to another driver.")
    assert last.startswith("Its pair is pinned to Eva, who is not among the drivers")


@pytest.mark.parametrize("kind", ["plan", "xlsx", "gpkg", "csv"])
def test_late_orders_move_nobody(orders, morning, kind):
    previous, again = morning, {}
    if kind != "plan":
        morning.to_file(previous := f"morning.{kind}")
    if kind == "csv":
        again = {"drivers": CREW, "capacity": 90, **DAY}
    shuffled = pd.concat([orders[:1], orders[:0:-1]])
    changed = tspgeo.plan(shuffled, previous=previous, **again, **QUICK)
    assert drivers_of(morning).items() < drivers_of(changed).items()
    assert sorted(changed.changes["label"]) == ["Shop 31", "Shop 32", "Shop 33"]
    assert set(changed.changes["change"]) == {"added"}
    assert set(changed.changes["after"]) <= set(changed.new_pages)
    assert changed.line["load"].max() <= 90


def test_an_ill_driver_moves_only_their_own_stops(orders, morning):
    changed = tspgeo.plan(orders[:31], previous=morning, drivers=CREW[:2], capacity=200, **QUICK)
    before, after = drivers_of(morning), drivers_of(changed)
    moved = {name for name in before if after[name] != before[name]}
    assert moved == set(rounds(morning)["Cem"]) == set(changed.changes["label"])
    assert "Cem" in changed.new_pages


def test_a_rule_may_force_a_move(line):
    stops = line(1, 2, 3, tour=["Ann", "Bob", None], kg=[4, 4, 9])
    keywords = {"crs": "none", "load": "kg", "capacity": 10, "drivers": ["Ann", "Bob"]}
    before = tspgeo.check(stops[:3], assigned="tour", **keywords)
    changed = tspgeo.plan(stops, previous=before)
    assert changed.unserved.empty
    assert sorted(changed.changes["change"]) == ["added", "moved"]


@pytest.mark.parametrize(("importance", "out"), [(1, "C"), (2, "B")])
def test_a_new_stop_displaces_an_old_one_only_if_it_matters_more(line, importance, out):
    stops = line(2, 9, 1, rank=[1, 1, importance])
    before = tspgeo.check(stops[:3], crs="none", drivers=1, max_stops=2, importance="rank")
    assert tspgeo.plan(stops, previous=before).unserved["name"].tolist() == [out]


def test_the_order_can_be_kept_and_an_untouched_route_needs_no_new_page(orders, morning):
    gone = rounds(morning)["Ann"][2]
    today = orders[:32].query("name != @gone")
    changed = tspgeo.plan(today, previous=morning, keep="order", **QUICK)
    for driver, names in rounds(morning).items():
        assert [it for it in rounds(changed)[driver] if it != "Shop 31"] == [
            it for it in names if it != gone
        ]
    assert set(changed.new_pages) == {"Ann", drivers_of(changed)["Shop 31"]}
    assert f"Dropped    1 stop: {gone} (Ann)" in str(changed)


def test_stops_are_found_by_their_ids(line):
    stops = line(1, -1, no=["007", "008"], tour=["Ann", "Bob"])
    tspgeo.check(stops, crs="none", assigned="tour").to_file("before.xlsx")
    today = stops.assign(name=["Depot", "New A", "New B"], x=[0, -2, 2], no=[None, 7, 8])
    assert drivers_of(tspgeo.plan(today, previous="before.xlsx", id="no")) == {
        "New A": "Ann",
        "New B": "Bob",
    }
    with pytest.warns(tspgeo.TspGeoWarning, match="No stop of before.xlsx is found"):
        tspgeo.plan(today, previous="before.xlsx")


def test_a_large_saving_from_planning_afresh_is_mentioned(line):
    stops = line(9, -9, 10, -10, tour=["Ann", "Ann", "Bob", "Bob"])
    before = tspgeo.check(stops, crs="none", assigned="tour", drivers=["Ann", "Bob"])
    assert "save 50% or more of the longest route" in str(tspgeo.plan(stops, previous=before))
    afresh = tspgeo.plan(stops, previous=before, keep="none")
    assert (afresh.objective, len(afresh.changes)) == (20, 2)
    assert "Afresh" not in str(tspgeo.plan(stops, previous=afresh))


def until(plan, now):
    rows = plan.stops[plan.stops["arrive"] <= now]
    return rows[["driver", "name", "arrive", "depart"]].reset_index(drop=True)


@pytest.mark.parametrize("now", [7.5, 8.7, 9.5, 13])
@pytest.mark.parametrize("reload", [None, "15min"])
def test_what_was_reached_stays_and_new_goods_are_fetched(orders, morning, now, reload):
    morning.to_file("morning.xlsx")
    now *= HOUR
    changed = tspgeo.plan(orders, previous="morning.xlsx", now=now, reload=reload, **QUICK)
    assert changed.unserved.empty
    reached = until(changed, now)
    is_back = (reached["name"] == "Depot") & reached["driver"].duplicated()
    pd.testing.assert_frame_equal(reached[~is_back].reset_index(drop=True), until(morning, now))
    assert drivers_of(morning).items() < drivers_of(changed).items()
    for route in changed.values():
        stops = route.stops
        left = stops["depart"].where(stops["name"] == "Depot").ffill()
        assert (left[stops["name"].isin(orders["name"][31:])] >= now - 1e-6).all()
    changed.to_file("changed.xlsx")
    again = tspgeo.check("changed.xlsx")
    assert again.violations.empty
    np.testing.assert_allclose(again.stops["depart"], changed.stops["depart"], atol=0.01)


def test_goods_stay_in_the_van_that_has_them(orders, morning):
    drivers = [{"name": "Ann", "hours": "8:00-9:30"}, {"name": "Bob"}, {"name": "Cem"}]
    changed = tspgeo.plan(orders[:31], previous=morning, now="9:00", drivers=drivers, **QUICK)
    assert drivers_of(changed).items() < drivers_of(morning).items()
    assert changed.unserved["reason"].str.startswith("Its goods are with Ann").all()


def test_a_driver_who_falls_ill_keeps_what_was_done(orders, morning):
    changed = tspgeo.plan(orders[:31], previous=morning, now="9:00", drivers=CREW[1:], **QUICK)
    done = until(morning, 9 * HOUR).query("driver == 'Ann'")["name"].tolist()[1:]
    assert (rounds(changed)["Ann"], len(changed.unserved)) == (done, 0)
    assert set(changed.changes["label"]) == set(rounds(morning)["Ann"]) - set(done)
    assert tspgeo.check(changed).violations.empty


def test_on_a_night_shift_now_may_be_after_midnight(orders):
    night = tspgeo.check(orders[:9], drivers=1, **DAY | {"leave": "23:00"})
    changed = tspgeo.plan(orders[:10], previous=night, now="0:30", **QUICK)
    assert rounds(changed)[1][:3] == rounds(night)[1][:3]
    assert "Depot" in rounds(changed)[1]


@pytest.mark.parametrize(
    ("is_open", "names", "begins"), [(False, ["A", "Depot", "B"], 56), (True, ["A", "B"], 51)]
)
def test_a_driver_who_has_finished_sets_out_again_from_where_they_are(line, is_open, names, begins):
    stops = line(5, 6)
    before = tspgeo.check(stops[:2], crs="none", drivers=1, start="Depot", open=is_open)
    changed = tspgeo.plan(stops, previous=before, now=50)
    assert (rounds(changed)[1], changed.stops["depart"].iloc[-1]) == (names, pytest.approx(begins))
    assert changed.stops["arrive"].iloc[1] == pytest.approx(5)


def test_goods_in_the_van_take_room_until_they_are_delivered(line):
    """C is urgent and must be fetched. D hands over 6, which has no room while B's 6 are there."""
    stops = line(2, 30, -1, 1, kg=[1, 6, 1, 0], back=[0, 0, 0, 6], until=[None, None, 6, 6])
    keywords = {"load": "kg", "collect": "back", "capacity": 10, "closes": "until", "drivers": 1}
    before = tspgeo.check(stops[:3], crs="none", **keywords)
    changed = tspgeo.plan(stops, previous=before, now=1)
    assert rounds(changed)[1] == ["A", "Depot", "C", "B"]
    assert changed.stops["on_board"].tolist() == [7, 6, 7, 6, 0]
    assert "in the van already" in str(changed)


def test_goods_stay_in_the_van_when_the_delivered_rows_are_deleted(line):
    stops = line(2, 3, kg=[1, 1], slot=["2-2", "50-60"])
    keywords = {"crs": "none", "load": "kg", "window": "slot"}
    before = tspgeo.check(stops, drivers=["Ann"], **keywords)
    with pytest.warns(tspgeo.TspGeoWarning, match="lacks 1 stop that had been reached already: A"):
        changed = tspgeo.plan(
            stops.drop(1).assign(tour="Bob"),
            previous=before,
            now=10,
            drivers=["Ann", "Bob"],
            assigned="tour",
        )
    assert drivers_of(changed) == {"B": "Ann"}


@pytest.mark.parametrize("reload", [None, 1])
def test_a_numbered_stop_is_explained_at_its_own_place(line, reload):
    """B would fit before A. After A, as it is numbered, it is too late."""
    kg = [6, 6 if reload else 1]
    stops = line(9, 1, tour=["Ann"] * 2, at=[1, 2], until=[99, 5], kg=kg, rank=[9, 1])
    rules = {"load": "kg", "capacity": 10, "closes": "until", "importance": "rank"}
    planned = tspgeo.plan(stops, crs="none", assigned="tour", order="at", reload=reload, **rules)
    assert planned.unserved["reason"].str.endswith("late.").tolist() == [True]


def test_a_stop_that_has_closed_by_now_is_left_out(line):
    stops = line(5, 1, until=[None, 3])
    before = tspgeo.check(stops[:2], crs="none", drivers=2, closes="until")
    assert tspgeo.plan(stops, previous=before, now=4).unserved["cause"].tolist() == ["closed"]


def test_a_pair_whose_pickup_is_done_stays_with_its_driver(line):
    stops = line(2, 9, 8, job=["x", "x", None], kg=[None, 5, None], until=[None, 9, 20])
    keywords = {"crs": "none", "pair": "job", "load": "kg", "closes": "until", "drivers": 2}
    before = tspgeo.check(stops[:3], **keywords)
    changed = tspgeo.plan(stops, previous=before, now=1)
    assert (drivers_of(changed)["B"], len(changed.unserved)) == (1, 0)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"now": "9:00"}, "needs an earlier plan"),
        ({"previous": "lines.geojson"}, "does not hold the stops of a plan"),
        ({"previous": "before.xlsx", "now": "9:00"}, "when the drivers left"),
        ({"previous": "before.xlsx", "keep": "all"}, "one of drivers, order, none"),
    ],
)
def test_what_cannot_be_changed_is_refused(town, keywords, message):
    before = tspgeo.check(town(2), speed="30km/h")
    before.to_file("before.xlsx")
    before.to_file("lines.geojson")
    with pytest.raises(tspgeo.InputError, match=message):
        tspgeo.plan(town(2), **keywords)


def test_ctrl_c_between_two_searches_keeps_the_first_plan(orders, morning, monkeypatch):
    answers = []

    def interrupted_later(*arguments, **keywords):
        if answers:
            raise KeyboardInterrupt
        answers.append(solving.solve_day(*arguments, **keywords))
        return answers[0]

    monkeypatch.setattr("tspgeo.plans.living.searching.solve_day", interrupted_later)
    with pytest.warns(tspgeo.TspGeoWarning, match="Interrupted"):
        changed = tspgeo.plan(orders, previous=morning)
    assert changed.interrupted
    assert drivers_of(morning).items() <= drivers_of(changed).items()
