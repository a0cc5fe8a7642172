"""Whole files as people save them, through the command. Each has one known right result."""

import re
import shlex
from pathlib import Path

import pytest

from tspgeo import InputError
from tspgeo.wording import clock_time

CASES = Path(__file__).parent / "cells"
SLOT, FROM = "--opens slot --closes slot", "--opens from --closes until"


@pytest.fixture
def run(cli):
    def plan(line):
        words = [CASES / word if (CASES / word).is_file() else word for word in shlex.split(line)]
        return cli("plan", *words, "--speed", "30km/h", "--no-map", "-o", "out.csv", "--json")

    return plan


def hours(route):
    return clock_time(route["leave"]), clock_time(route["finish"])


def advice(result):
    """The options that a message says to add."""
    return re.search(r"(?i)(?:add|with) (--[\w-]+ \w+)", result.err)[1]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (f"hhmm.csv {FROM}", ("11:57", "14:04")),
        (f"all_day.csv {SLOT}", ("08:00", "08:11")),
        ("all_day.csv --window slot", ("08:00", "08:11")),
        (f"overnight.csv {SLOT} --leave 21:00", ("21:57", "22:08")),
        (f"dates.csv {FROM}", ("21:57", "22:03")),
        (f"time_forms.csv {FROM}", ("08:53", "09:04")),
        (f"excel_2400.xlsx {FROM}", ("11:57", "18:04")),
    ],
)
def test_times_are_read_without_a_warning(run, line, expected):
    record = run(line).json
    assert ([hours(route) for route in record["routes"]], record["warnings"]) == ([expected], [])


def test_cells_that_only_look_empty_are_refused(run):
    loads = "--load kg --capacity 400"
    assert run(f"error_cell.xlsx {loads}").refused("row 3", "#N/A")
    assert run(f"unsaved_formula.xlsx {loads}").refused("row 3", "Open the workbook", "save it")
    assert run("error_cell.xlsx").json["warnings"] == []


def test_a_merged_window_binds_each_of_its_rows(run):
    (left_out,) = run(f"merged.xlsx {SLOT} --stop-time 30min --drivers 1").json["unserved"]
    assert left_out["label"] in "ABC"


def test_a_point_among_decimal_commas_separates_thousands(run):
    routes = run("thousands.csv --load kg --capacity 1500").json["routes"]
    assert sorted(route["load"]["kg"] for route in routes) == [1150, 1275]


def test_utc_beside_local_hours(run):
    line = f"utc.csv {FROM} --drivers utc_drivers.csv"
    assert run(line).refused("UTC", "--time-zone")
    assert run(f"{line} --time-zone Europe/Amsterdm").refused("Did you mean Europe/Amsterdam?")
    (route,) = run(f"{line} --time-zone Europe/Amsterdam").json["routes"]
    assert hours(route) == ("11:57", "14:04")  # A at 12:00 and B at 14:00


def test_a_window_that_is_probably_in_the_afternoon(run):
    (warning,) = run(f"afternoon.csv {SLOT}").json["warnings"]
    assert re.search(r"'B' \(row 4\) has 04:00.*write 16:00", warning)


def test_minutes_and_seconds_by_the_header(run):
    assert run('mmss.csv --stop-time "service (mm:ss)"').json["routes"][0]["service"] == 240


def test_a_capacity_needs_its_unit_beside_loads_in_several(run):
    assert run("unit.csv --load weight --capacity 1500").refused("1500kg")
    assert run("unit.csv --load weight --capacity 1500kg").json["drivers"] == 3


def test_a_customer_called_depot(run):
    result = run("depot_last.csv --drivers 2")
    assert "'Depot' (row 5) is planned as a customer" in result.json["warnings"][0]
    record = run(f"depot_last.csv --drivers 2 {advice(result)}").json
    assert ({route["order"][0] for route in record["routes"]}, record["warnings"]) == (
        {"Depot"},
        [],
    )


def test_a_repeat_of_the_depot_is_no_customer(run):
    Path("day.csv").write_text("name,lat,lon\nHub,52.09,5.11\nA,52.1,5.12\nHub,52.09,5.11\n")
    record = run("day.csv --drivers 2 --stop-time 10min").json
    assert ([route["order"] for route in record["routes"]], record["stops"]) == ([["Hub", "A"]], 1)


def test_bare_minutes(run):
    result = run("bare_minutes.csv --stop-time service_time")
    assert result.refused("row 3", "no unit")
    (route,) = run(f"bare_minutes.csv --stop-time service_time {advice(result)}").json["routes"]
    assert route["service"] == 1500


def test_parts_of_the_day_in_words(run, cli):
    (route,) = run(f"words.csv {SLOT}").json["routes"]
    assert route["order"] == ["Depot", "A", "B"]
    assert hours(route)[1] == "12:04"
    summary = cli("plan", CASES / "words.csv", "--window", "slot", "--speed", "30km/h", "--no-map")
    assert "'AM' is taken as before noon" in " ".join(summary.out.split())


def test_a_drivers_table_in_spanish(run):
    record = run("spanish.csv --load kg --drivers spanish_drivers.csv").json
    assert {own["driver"]: hours(own)[0] for own in record["routes"]} == {
        "V1": "14:00",
        "V2": "15:00",
    }
    assert record["warnings"] == []


@pytest.mark.parametrize(
    ("cells", "option", "seconds"),
    [
        ("510,570", "--opens", 8.5 * 3600),
        ("30600,34200", "--opens", 8.5 * 3600),
        ("8.5,9.25", "--opens", 8.5 * 3600),
        ("8.50,9.25", "--opens", 8.5 * 3600),
        ("600,900", "--opens", 10 * 3600),
        ("10:00,2:30", "--stop-time", 750),
    ],
)
def test_following_the_advice_gives_the_right_result(run, cells, option, seconds):
    first, second = cells.split(",")
    rows = f"Depot,52.09,5.11,\nA,52.09,5.11,{first}\nB,52.09,5.11,{second}\n"
    Path("day.csv").write_text(f"name,lat,lon,time\n{rows}")
    line = f"day.csv {option} time" + " --closes time" * (option == "--opens")
    (route,) = run(f"{line} {advice(run(line))}").json["routes"]
    assert route["leave" if option == "--opens" else "service"] == seconds


def test_every_message_has_the_row_that_a_spreadsheet_shows(run, cli):
    rows = "Depot,52.09,5.11,,\n\nA,52.1,5.12,1,Mon\nB,52.1,5.13,heavy,\nA,52.1,5.14,1,Mon\n"
    Path("day.csv").write_text(f"Orders\nname,lat,lon,kg,day\n{rows}")
    assert run("day.csv --load kg").refused("'B' (row 6)")
    assert run("day.csv --start A").refused("rows 5 and 7")
    assert "(row 6)" in run("day.csv --group-by day").err
    assert run("day.csv --drivers 1 --max-stops 2").json["unserved"][0]["row"] == 4


def test_an_option_finds_its_column_whatever_separates_the_words(run):
    Path("day.csv").write_text("name,lat,lon,Stop Time\nDepot,52.09,5.11,\nA,52.1,5.12,5min\n")
    assert run("day.csv --stop-time stop_time").json["routes"][0]["service"] == 300


def test_a_capacity_that_is_not_available_is_not_unlimited_in_silence(run):
    Path("vans.csv").write_text("name,capacity\nV1,900\nV2,n/a\n")
    (warning,) = run("spanish.csv --load kg --drivers vans.csv").json["warnings"]
    assert "row 3 of vans.csv: 'n/a' is taken as no limit" in warning
    record = run("spanish.csv --load kg --drivers vans.csv --capacity 400").json
    assert len(record["unserved"]) == 1


def test_an_error_value_in_a_csv_is_not_a_load_of_zero(run):
    Path("day.csv").write_text("name,lat,lon,kg\nDepot,52.09,5.11,\nA,52.1,5.12,#N/A\nB,52,5,3\n")
    assert run("day.csv --load kg").refused("row 3", "#N/A")


def test_a_night_is_shown_with_its_next_day(cli):
    Path("day.csv").write_text("name,lat,lon,slot\nDepot,52.09,5.11,\nA,52.09,5.11,01:00-02:00\n")
    options = ["--window", "slot", "--leave", "21:00", "--speed", "30km/h"]
    assert "01:00 (+1 day)" in cli("plan", "day.csv", *options).out
    page = Path("day_plan.html").read_text("utf-8")
    assert ("01:00 (+1 day)" in page, "25:00" in page) == (True, False)


def test_the_methods_of_a_result_name_keywords_and_not_flags(plan, line):
    found = plan(line(1, 2), crs="none")
    with pytest.raises(InputError, match=r"Leave out steps=True\."):
        found.explore(steps=True)
    with pytest.raises(OSError, match=r"with `crs`"):
        found.to_file("plan.gpx")


def test_a_couriers_rows_are_planned_as_pairs(run):
    Path("jobs.csv").write_text(
        "order,from_lat,from_lon,to_lat,to_lon,kg\na,52.03,5,52.01,5,3\nb,52.02,5,52.04,5,4\n"
    )
    line = "jobs.csv --pair order --label order --load kg --capacity 4 --start 5,52 --drivers 1"
    (route,) = run(line).json["routes"]
    assert route["order"] == ["depot", *"bbaa"]
