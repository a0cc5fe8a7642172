"""The drivers: their number, their table, their depots and the three aims."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from tspgeo import InputError, TspGeoWarning

HOUR = 3600


def names(found):
    return {key: route.stops["name"].tolist() for key, route in found.items()}


def customers(found):
    return sorted("".join(sorted(set(own) - {"Depot"})) for own in names(found).values())


def test_the_three_aims(plan, line):
    day = {"places": line(1, 2, 3, -10), "crs": "none", "drivers": 2}
    assert customers(plan(**day)) == ["ABC", "D"]
    even = plan(**day, balance="stops")
    assert (even.line["stops"].tolist(), even.cost) == ([2, 2], 28)
    assert plan(**day, balance="none").cost == 26


def test_every_driver_gets_a_route(plan, line):
    found = plan(line(1, 2, 3, 10), crs="none", drivers=3)
    assert (list(found), found.objective, found.cost) == ([1, 2, 3], 20, 26)
    assert customers(found) == ["A", "B", "CD"]


def test_drivers_with_no_stops_are_listed(plan, line):
    found = plan(line(1, 2), crs="none", drivers=4)
    assert (list(found), found.idle) == ([1, 2], [3, 4])
    assert "2 drivers" in str(found)


def test_as_many_drivers_as_are_needed(plan, line):
    day = {"places": line(1, 2, 3, 9, 10, kg=[1] * 5), "crs": "none", "load": "kg"}
    assert len(plan(**day)) == 1
    assert customers(plan(**day, capacity=4)) == ["A", "BCDE"]
    assert customers(plan(**day, capacity=4, balance="stops")) == ["AB", "CDE"]


def test_the_first_row_is_the_depot_by_default(plan, line):
    places = line(1, 2, kg=[1, 2]).iloc[::-1]
    with pytest.warns(TspGeoWarning, match="load of 'B'.*is a depot"):
        found = plan(places, crs="none", load="kg")
    assert names(found)[1][0] == "B"
    assert "The depot is 'B'" in str(found)


def test_open_routes(plan, line):
    day = {"places": line(1, 2, 10, 11), "crs": "none"}
    found = plan(**day, start="Depot", open=True)
    assert (names(found), found[1].closed) == ({1: ["Depot", *"ABCD"]}, False)
    assert names(plan(**day, end="Depot")) == {1: [*"DCBA", "Depot"]}
    assert names(plan(**day, start="Depot", end="D", drivers=1)) == {1: ["Depot", *"ABCD"]}
    assert plan(**day, open=True, drivers=2).cost == 3
    with pytest.raises(InputError, match="a driver for every stop"):
        plan(**day, open=True)


def test_a_driver_leaves_late_enough_not_to_wait(plan, street):
    day = street(2, a=[None, "11:00"], b=["9:00", None])
    (route,) = plan(**day, opens="a", leave="8:00").line.itertuples()
    assert (route.wait, route.duration) == (0, 40 * 60)
    (route,) = plan(**day, opens="a", closes="b", leave="8:00", drivers=1).line.itertuples()
    assert (route.leave_at, route.finish_at, route.wait) == ("08:50", "11:20", 110 * 60)


def test_a_depots_window_is_its_hours(plan, street):
    day = street(3, a=[None] * 3, b=[None] * 3)
    day["places"].loc[0, ["a", "b"]] = ["9:00", "9:45"]
    found = plan(**day, opens="a", closes="b", leave="7:00")
    assert found.line["leave_at"].tolist() == ["09:00"]
    assert found.unserved["name"].tolist() == ["C"]
    with pytest.raises(InputError, match="09:45, before they may leave at 10:00"):
        plan(**day, opens="a", closes="b", leave="10:00")


def test_with_no_time_to_leave_nobody_leaves_at_midnight(plan, street):
    found = plan(**street(2, until=["12:00", None]), closes="until")
    assert found.line["leave_at"].tolist() == ["08:00"]


@pytest.mark.parametrize(
    "columns",
    [
        {"hours": ["8:00-8:45", "1-5pm"]},
        {"from": ["8:00", "13:00"], "until": ["8:45", ""]},
        {"Shift start": ["8:00", "13:00"], "Shift_End": ["8:45", None]},
        {"start": ["8:00", "1 PM"], "end": ["8:45", "5 PM"]},
        {"leave": ["8:00", "13:00"], "hours": [0.75, 8]},
        {"leave": ["8:00", "13:00"], "Max minutes": [45, None]},
    ],
)
def test_a_drivers_hours(plan, street, columns):
    drivers = pd.DataFrame({"Driver": ["early", "late"]} | columns)
    found = plan(**street(3, until=[None, "12:00", None]), closes="until", drivers=drivers)
    assert found.stops.set_index("name")["driver"][["B", "C"]].tolist() == ["early", "late"]
    assert found.line["leave_at"].tolist() == ["08:00", "13:00"]


def test_each_driver_has_their_own_depot_and_capacities(plan, line):
    places = line(1, 2, 9, 10, kg=[1, 1, 1, None], m3=[1, 3, 1, None])
    drivers = pd.DataFrame(
        {"name": ["west", "east"], "start": ["Depot", "D"], "max m3": [2, None], "capacity": [5, 5]}
    )
    found = plan(places, crs="none", drivers=drivers, load=["kg", "m3"], balance="time")
    assert {key: sorted(own) for key, own in names(found).items()} == {
        "west": ["A", "Depot"],
        "east": ["B", "C", "D"],
    }
    assert found.line[["load", "load_m3"]].to_numpy().tolist() == [[1, 1], [2, 4]]


def test_an_empty_cell_takes_the_option(plan, line):
    drivers = pd.DataFrame({"name": ["a", "b"], "max stops": [3, None]})
    found = plan(line(1, 2, 3, 4, 5), crs="none", drivers=drivers, max_stops=1)
    assert (found.line["stops"].tolist(), len(found.unserved)) == ([3, 1], 1)


@pytest.mark.parametrize("form", ["text", "columns", "geometry"])
def test_depots_that_are_not_in_the_layer(plan, layer, form):
    places = layer([(4.80, 45.7), (4.85, 45.7), (4.90, 45.7)]).to_crs(2154)
    homes = gpd.GeoSeries(shapely.points([(4.8, 45.701), (4.85, 45.701), (4.9, 45.701)]), crs=4326)
    drivers = {
        "text": pd.DataFrame({"start": [f"{p.x},{p.y}" for p in homes.to_crs(2154)]}),
        "columns": pd.DataFrame({"start lon": homes.x, "start lat": homes.y}),
        "geometry": gpd.GeoDataFrame(geometry=homes),
    }[form]
    found = plan(places, drivers=drivers)
    assert names(found) == {
        number + 1: [f"depot {number + 1}", f"p{number}"] for number in range(3)
    }
    assert found.length == pytest.approx(6 * 111.15, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,start\na,Depot\nb,Depto", "start in row 3 of drivers.csv.*'Depot'"),
        ("name,hours\na,8:00-16:00\nb,10-9", "row 3 of drivers.csv.*09:00, before"),
        ("name,capacity\na,lots", "'capacity' in row 2 of drivers.csv: 'lots'"),
        ("name,max time\na,8", "'max time' in row 2.*no unit"),
        ("name,start\na,Depot\na,Depot", "'a' in row 3.*another driver"),
        ("name,start\na,Depot\nb,", "row 3 of drivers.csv has no start"),
        ("name,capcity\na,5", "'capcity'.*If it is 'capacity', rename it"),
        ("a,Depot,10\nb,Depot,10", "no header"),
        ("name,hours\na,off", "No driver.*is at work"),
        ("name,hours\na,off\nb,soon", "'hours' in row 3"),
        ("name,shift\na,8:00", "'shift' in row 2.*a start or a length"),
        ("name,capacity pallets\na,5", "not clear which load.*'capacity kg'"),
        ("name,kg\nDepot,\nA,1\nB,2", "lists the stops"),
        ("name,count\na,0", "Every count"),
        ("colour,size\nred,big", "None of the columns"),
    ],
)
def test_a_fault_in_the_table_is_named(plan, street, folder, text, words):
    (folder / "drivers.csv").write_text(text)
    day = street(2, kg=[1, 2]) | {"start": None}
    with pytest.raises(InputError, match=words):
        plan(**day, drivers="drivers.csv", load="kg")


def test_a_table_as_a_dispatcher_keeps_it(plan, street, folder):
    (folder / "drivers.csv").write_text(
        "Driver;Phone;Max load;Hours;Count\nVan;0612;1 kg;8-16;2\nBob;0613;9;off;\n"
        "Cat;;unlimited;8:00-8:20;\nTotal;;11;;3\n"
    )
    found = plan(**street(3, kg=[50, 1, 1]), drivers="drivers.csv", load="kg")
    assert found.line.set_index("driver")["load"].to_dict() == {"Van 1": 1, "Van 2": 1, "Cat": 50}


@pytest.mark.parametrize(
    "drivers",
    [
        ["a", "b"],
        pd.Series(["a", "b"]),
        [{"name": "a"}, {"name": "b"}, {"name": "c", "count": 0}],
        [{"name": "a"}, {"name": "b"}],
        pd.DataFrame(index=pd.Index([*"ab"], name="name")),
    ],
)
def test_drivers_from_python(plan, street, drivers):
    assert list(plan(**street(2), drivers=drivers)) == ["a", "b"]


@pytest.mark.parametrize(
    "columns",
    [
        {"capacity kg": 10, "capacity m3": 2},
        {"Max weight": 10, "Max volume (l)": 2000},
        {"capacity_t": 0.01, "capacity": 2},
    ],
)
def test_a_capacity_finds_its_load_by_what_it_measures(plan, street, columns):
    day = street(3, weight_kg=[10, 11, 1], volume_m3=[2, 1, 2.1])
    found = plan(**day, drivers=[columns], load=["weight_kg", "volume_m3"])
    assert found.unserved["name"].tolist() == ["B", "C"]


def test_one_window_for_all_is_not_the_depots_hours(plan, street):
    found = plan(**street(1), opens="9:00", closes="9:00")
    assert found.line[["leave_at", "finish_at"]].to_numpy().tolist() == [["08:50", "09:10"]]


def test_from_and_to_may_be_places(plan, street):
    drivers = [{"from": "C", "to": "Depot", "available from": "9:00", "return by": "9:30"}]
    found = plan(**street(3), drivers=drivers)
    assert names(found) == {1: ["C", "B", "A", "Depot"]}
    assert found.line["finish_at"].tolist() == ["09:30"]


def test_a_depot_that_nobody_uses_today_is_no_customer(plan, street):
    drivers = pd.DataFrame({"name": [*"ab"], "start": [*"AC"], "hours": ["8-16", "off"]})
    found = plan(**street(3), drivers=drivers)
    assert names(found) == {"a": ["A", "B"]}
    assert found.unserved.empty


def test_a_depot_may_be_listed_first_and_last(plan, line):
    places = line(1, 2, 0).replace({"C": "Depot"})
    assert plan(places, crs="none", start="Depot").line["stops"].tolist() == [2]
    with pytest.raises(InputError, match="matches 2 stops"):
        plan(places.assign(x=range(4)), crs="none", start="Depot")


def test_an_option_that_every_driver_overrides_is_reported(plan, street):
    with pytest.warns(TspGeoWarning, match="`leave` has no effect"):
        plan(**street(2), drivers=[{"hours": "8-16"}], leave="10:00")


def test_a_load_with_no_capacity_is_noted(plan, street):
    assert "no limit on 'kg'. `capacity` sets" in str(plan(**street(1, kg=[1]), load="kg"))


def test_capacities_by_the_name_of_their_load(plan, street):
    day = street(2, kg=[5, 5], m3=[1, 1])
    assert len(plan(**day, load=["kg", "m3"], capacity={"m3": 2, "kg": 10})) == 1


@pytest.mark.parametrize(
    ("days", "cells"),
    [
        (["Monday", "Tuesday", "Saturday"], ["Mon-Fri", "Sat; Sun"]),
        (["North", "East", "West, far"], ["north, east", "West, far"]),
        (pd.to_datetime(["2026-03-02", "2026-03-03", "2026-03-04"]), ["2.3.2026, 2026/3/3", ""]),
    ],
)
def test_a_driver_may_work_in_several_groups(plan, street, days, cells):
    drivers = pd.DataFrame({"name": ["a", "b"], "day": cells})
    found = plan(**street(3, day=days), drivers=drivers, group_by="day")
    served = {route.stops["name"].iloc[1]: key[1] for key, route in found.items()}
    assert served == {"A": "a", "B": "a", "C": "b"}


def test_a_first_row_in_no_group_is_the_depot_of_all(plan, line):
    found = plan(line(1, 2, day=["Mon", "Tue"]), crs="none", group_by="day")
    assert names(found) == {("Mon", 1): ["Depot", "A"], ("Tue", 1): ["Depot", "B"]}


def test_a_column_that_is_not_understood_is_not_passed_over(plan, street):
    with pytest.warns(TspGeoWarning, match="not used: 'lunch'"):
        plan(**street(2), drivers=pd.DataFrame({"name": ["a"], "lunch": ["12:00"]}))
