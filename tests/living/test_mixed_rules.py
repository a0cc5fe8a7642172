"""Seeded days that mix the rules are planned, saved, checked and changed twice."""

import numpy as np
import pandas as pd
import pytest

import tspgeo

HOUR = 3600
LATE = 3


def made_up_day(town, seed):
    random = np.random.default_rng(seed)
    stops = town(14 + 2 * LATE, seed)
    count = len(stops) - 1
    keywords = {"speed": "15km/h", "stop_time": "15min", "time_limit": 0.1}
    drivers = pd.DataFrame({"name": ["Ann", "Bob", "Cem"], "hours": "8:00-17:00"})

    def uses(share=0.4):
        return random.random() < share

    def cells(*choices):
        return [None, *(choices[at] for at in random.integers(len(choices), size=count))]

    if uses(0.7):
        keywords |= {"load": "kg", "capacity": 30 if uses() else 60}
        keywords |= {"reload": "10min"} if keywords["capacity"] == 30 else {}
        if uses():
            stops["back"], keywords["collect"] = cells(0, 2, 5), "back"
        if uses():
            stops["ready"], keywords["ready"] = cells(None, None, "9:30"), "ready"
    if uses(0.6):
        stops["slot"] = cells(None, "8:00-11:00", "10:00-14:00", "8:00-9:00, 13:00-15:00")
        keywords |= {"window": "slot", "late": "20min" if uses() else None}
    if uses():
        stops["needs"], keywords["needs"] = cells(None, None, "lift"), "needs"
        drivers["skills"] = ["lift", None, "lift"]
    if uses():
        stops["job"], keywords["pair"] = [None, "a", "a", "b", "b", *[None] * (count - 4)], "job"
        stops.loc[1:4, ["kg", "back"]] = [[0, 0], [4, 0], [0, 0], [3, 0]]
    if uses():
        keywords["breaks"] = "20min after 1h30" if uses() else "30min between 9:00 and 10:00"
    if uses(0.3):
        drivers["end"] = ["open", None, "4.81,45.73"]
    if uses(0.3):
        drivers["cost per hour"], drivers["fixed cost"] = [20, 25, 30], 10
    if uses(0.3):
        keywords |= {"park_time": "3min", "max_stops": 9}
    return stops, {**keywords, "drivers": drivers, "start": "Depot"}


def customers(plan):
    stops = plan.stops
    return stops[stops["name"].str.startswith("Shop")].set_index("name")


@pytest.mark.parametrize("seed", [0, 6, 15, 17])
def test_a_day_is_checked_and_changed_twice(town, seed):
    stops, keywords = made_up_day(town, seed)
    plan = tspgeo.plan(stops[: -2 * LATE], **keywords)
    for today, now in ((stops[:-LATE], 9.2 * HOUR), (stops, 10.5 * HOUR), (None, None)):
        plan.to_file(path := f"before {now}.{'xlsx' if seed % 2 else 'gpkg'}")
        checked = tspgeo.check(path)
        assert checked.violations.empty
        assert checked.new_pages == []
        before = customers(plan)
        np.testing.assert_allclose(customers(checked)["begin"], before["begin"], atol=0.01)
        if today is None:
            break
        plan = tspgeo.plan(today, previous=path, now=now, time_limit=0.1)
        after, reached = customers(plan), before[before["arrive"] <= now]
        assert after.loc[reached.index, "driver"].equals(reached["driver"])
        np.testing.assert_allclose(after.loc[reached.index, "begin"], reached["begin"], atol=0.01)
        assert (after["begin"].drop(reached.index) >= now - 0.01).all()
        new = after.index.difference([*before.index])
        for route in plan.values() if "load" in keywords else ():
            rows = route.stops
            left = rows["depart"].where(rows["name"] == "Depot").ffill()
            fetched = rows["name"].isin(new) & ~rows["name"].isin(stops["name"][1:5])
            assert (left[fetched] >= now - 0.01).all()
