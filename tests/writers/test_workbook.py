"""Workbooks, read back with openpyxl."""

import datetime as dt
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from tests.made_up_plan import made_up_plan
from tspgeo.errors import OutputError, TspGeoWarning
from tspgeo.wording import clock_time
from tspgeo.writers import write


@pytest.fixture
def book(tmp_path):
    def build(trips, content="route"):
        return openpyxl.load_workbook(write(trips, tmp_path / "out.xlsx", content)[0])

    return build


def cells(sheet):
    return {column[0].value: column[1:] for column in sheet.iter_cols(min_row=4)}


def values(sheet):
    return {title: [cell.value for cell in column] for title, column in cells(sheet).items()}


def test_a_plan_has_an_overview_its_drivers_and_the_stops_left_out(book):
    plan = made_up_plan()
    sheets = book(plan)
    assert sheets.sheetnames == ["Overview", "Ann", "Bob", "Left out"]
    overview = values(sheets["Overview"])
    assert overview["Driver"][:3] == ["Ann", "Bob", "Total"]
    assert (overview["Stops"][:3], overview["Load (kg)"][:3]) == ([4, 4, 8], [10, 26, 36])
    assert overview["Length (km)"][1] == pytest.approx(plan[1].length / 1000)
    assert overview["Time"][0].total_seconds() == pytest.approx(plan[0].duration, abs=30)
    assert "The legs are straight lines, and not roads." in overview["Driver"]

    bob, schedule = values(sheets["Bob"]), plan[1].schedule
    assert bob["Stop"] == ["Depot", "p5", "p6", "p7", "p8", "Back to Depot"]
    arrivals = [*schedule.arrive, schedule.finish]
    assert bob["Arrive"] == [dt.time.fromisoformat(clock_time(time)) for time in arrivals]
    assert bob["Closes"][1:3] == [None, dt.time(12)]
    assert (bob["Wait (min)"][2], bob["On board (kg)"][:2]) == (5, [26, 21])
    assert bob["Deliver (kg)"] == [None, 5, 6, 7, 8, None]
    left_out = values(sheets["Left out"])
    assert (left_out["Stop"], left_out["Data row"]) == (["p9", "p10"], [10, 11])
    assert left_out["Reason"][0].startswith("Its 900 kg")


def test_a_sheet_prints_one_page_wide_with_its_heading_on_each(book):
    sheet = book(made_up_plan())["Ann"]
    assert (sheet.page_setup.orientation, sheet.page_setup.fitToHeight) == ("landscape", 0)
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert (sheet.print_title_rows, sheet.freeze_panes) == ("$1:$4", "A5")


def test_the_address_is_printed_together_and_coordinates_are_not(book, make_trip, layer):
    lon, lat = [8.5, 8.6], [47.1, 47.2]
    texts = {name: ["a", "b"] for name in ("name", "notes", "street", "phone", "postcode")}
    stops = layer(zip(lon, lat, strict=True), lon=lon, lat=lat, **texts, boxes=[3, 4])
    sheet = book([make_trip(stops)])["Route"]
    titles = list(cells(sheet))
    assert titles[3:7] == ["street", "postcode", "phone", "notes"]
    assert (titles[9], titles[-2:]) == ("boxes", ["lon", "lat"])
    assert sheet.print_area.endswith("$J$7")


def test_a_full_page_leaves_off_the_legs_but_keeps_them_in_the_sheet(book, make_trip, layer):
    names = ("name", "notes", "comment", "street", "city", "postcode", "phone", "mobile")
    texts = {name: ["0123 456 789 0123 456 789", "0123 456 780"] for name in names}
    sheet = book([make_trip(layer([(8.5, 47.1), (8.6, 47.2)], **texts))])["Route"]
    assert list(cells(sheet))[10:12] == ["Leg (km)", "So far (km)"]
    assert sheet.print_area.endswith("$J$7")


def test_the_title_units_and_links(book, make_trip, cities):
    trip = make_trip(cities.to_crs(3035), title="P&G round", units="mi", mode="bike")
    sheet = book([trip])["Route"]
    assert sheet["A1"].value == "P&G round"
    assert " mi in straight lines" in sheet["A2"].value
    assert values(sheet)["So far (mi)"][-1] == pytest.approx(trip.length / 1609.344)
    url = cells(sheet)["Google Maps"][1].hyperlink.target
    assert url.endswith("destination=47.376900%2C8.541700&travelmode=bicycling")


def test_text_stays_text(book, with_column):
    texts = ["=1+1", "+44 20", "@A1", "007", "http://example.org", "{=A1}", "<r>&</r>", "a\nb"]
    trip = replace(with_column(texts, name="=header"), title="=title", group="=group")
    sheets = book([trip])
    column = cells(sheets["=group"])["=header"][:-1]
    assert [cell.value for cell in column] == texts
    assert not any(cell.hyperlink for cell in column)
    assert all(cell.data_type != "f" for sheet in sheets for row in sheet.rows for cell in row)


def test_values_keep_their_types_where_a_cell_can(book, with_column):
    kept = [7, 1.5, True, dt.datetime(2024, 2, 29, 8, 30), dt.time(9), dt.timedelta(hours=30), None]
    as_text = {
        1234567890123456789: "1234567890123456789",
        float("inf"): "inf",
        dt.date(1850, 1, 1): "1850-01-01",
        pd.Timestamp("2024-01-01T00:00+01:00"): "2024-01-01T00:00:00+01:00",
    }
    sheet = book([with_column([*kept, *as_text], dtype=object)])["Route"]
    assert values(sheet)["value"][:-1] == [*kept, *as_text.values()]


def test_text_that_no_cell_holds_is_changed_with_a_warning(book, with_column):
    with pytest.warns(TspGeoWarning, match="32,767 characters"):
        sheet = book([with_column(["x" * 40_000, "a\ud800"], dtype=object)])["Route"]
    assert values(sheet)["value"][:2] == ["x" * 32_767, "a\ufffd"]


def test_any_driver_gets_a_sheet_that_the_overview_links_to(book):
    drivers = ["Overview", "a/b", "A?B", "O'Neil", "'", "x" * 40, "x" * 41, "🚚" * 20, "History"]
    sheets = book(made_up_plan(drivers, each=1))
    links = cells(sheets["Overview"])["Driver"][: len(drivers)]
    assert [cell.value for cell in links] == drivers
    for driver, link in zip(drivers, links, strict=True):
        name = link.hyperlink.location.removesuffix("'!A1")[1:].replace("''", "'")
        assert len(name.encode("utf-16-le")) <= 62
        assert sheets[name]["A1"].value == f"visits: {driver}"


def test_a_shift_past_midnight_shows_the_next_day(book):
    (trip,) = made_up_plan(["Ann"])
    late = replace(trip.schedule, arrive=trip.schedule.arrive + 17 * 3600)
    sheet = book([replace(trip, schedule=late)])["Ann"]
    assert values(sheet)["Arrive"][0] == dt.datetime(1900, 1, 1, 1)  # a spreadsheet's 25:00
    assert any("(+1 day)" in cell.number_format for row in sheet.iter_rows() for cell in row)


def test_other_layers_and_inputs(book, trip, unlocated, make_trip, layer):
    assert values(book([trip], "legs")["Legs"])["to_label"][0] == "Greenwich"
    assert book(made_up_plan(left_out=0), "unserved").active["A2"].value == "Every stop is served."
    assert values(book([unlocated])["Route"])["Cost"] == [None, 5, 7, 98]
    plane = values(book([make_trip(layer([(0, 0), (3, 4)], crs=None))])["Route"])
    assert (plane["Leg"], plane["Y"], "Waze" in plane) == ([None, 5, 5], [0, 4, 0], False)


def test_the_limits(book, trip, monkeypatch):
    monkeypatch.setattr("tspgeo.writers.sheets._MOST_LINKS", 10)
    with pytest.warns(TspGeoWarning, match="none to Waze"):
        assert {"Google Maps", "Waze"} & set(cells(book([trip])["Route"])) == {"Google Maps"}
    monkeypatch.setattr("tspgeo.writers.output.MAX_WORKBOOK_STOPS", 3)
    with pytest.raises(OutputError, match="at most 3 stops"):
        book([trip])
