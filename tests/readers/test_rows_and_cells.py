"""Cells that only look empty, rows of totals, rows with two ends, and small layers."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

import tspgeo
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.readers import read_stops, read_table

HEADER = ["name", "lat", "lon", "kg"]
TABLE = "name,lat,lon,kg,note\nA,52.1,5.1,10,\nB,52.2,5.2,20,\n"


@pytest.fixture
def book(tmp_path):
    def write(*rows, merged=()):
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        for cells in merged:
            workbook.active.merge_cells(cells)
        workbook.save(tmp_path / "day.xlsx")
        return tmp_path / "day.xlsx"

    return write


@pytest.mark.parametrize("name", ["errors.ods", "errors.xls"])
def test_errors_and_merged_cells_as_libreoffice_saves_them(name):
    stops = read_stops(Path(__file__).parent / "workbooks" / name)
    assert stops.origin.unread == {"kg": {1: "#N/A", 2: "#DIV/0!"}}
    assert stops.frame["kg"].fillna(0).tolist() == [0, 0, 0, 0, 8]
    assert stops.frame["slot"].notna().tolist() == [False, True, True, False, False]


def test_an_error_in_a_position_or_a_name(book):
    rows = [HEADER, ["A", 52.1, 5.1], ["B", 52.2, 5.2]]
    with pytest.raises(InputError, match="row 4: '#REF!' in 'lat' is a spreadsheet's error"):
        read_stops(book(*rows, ["C", "#REF!", 5.3]))
    with pytest.warns(TspGeoWarning, match="no name in row 4: '#N/A'"):
        read_stops(book(*rows, ["#N/A", 52.3, 5.3]))
    assert len(read_stops(book(*rows, ["#N/A"] * 3))) == 2


def test_formulas_with_no_saved_value(book):
    with pytest.raises(InputError, match=r"'lon'.*Open the workbook"):
        read_stops(book(HEADER, ["A", "=D2+52", "=D2+5", 0.1], ["B", "=D3+52", "=D3+5", 0.2]))
    with pytest.warns(TspGeoWarning, match=r"no name in rows 2 and 3.*Open the workbook"):
        read_stops(book(HEADER, ["=D2", 52.1, 5.1, 1], ["=D3", 52.2, 5.2, 2]))
    costs = book([None, "A", "B"], ["A", 0, "=1+1"], ["B", 2, 0])
    with pytest.raises(InputError, match="no saved value"):
        tspgeo.route(pd.DataFrame({"name": [*"AB"], "x": [0, 1], "y": 0}), crs="none", matrix=costs)


@pytest.mark.parametrize(("values", "unread"), [((0, 0), [0, 1]), ((0, 7), []), (("", 7), [])])
def test_a_library_may_store_zero_for_every_formula(tmp_path, values, unread):
    with xlsxwriter.Workbook(tmp_path / "day.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for at, row in enumerate([HEADER, ["A", 52.1, 5.1], ["B", 52.2, 5.2]]):
            sheet.write_row(at, 0, row)
        for at, value in enumerate(values, 1):
            sheet.write_formula(at, 3, "=B2*0", value=value or 0)
    assert list(read_stops(tmp_path / "day.xlsx").origin.unread.get("kg", ())) == unread


def test_merged_names_and_positions(book):
    rows = [["Orders"], HEADER, ["A", 52.1, 5.1, 1], [None, None, None, 2], ["B", 52.2, 5.2, 3], []]
    stops = read_stops(book(*rows, merged=["A1:D1", "A3:A4", "B3:B4", "C3:C4", "A5:A6"]))
    assert (stops.labels(), stops.xy[:, 1].tolist()) == ([*"AAB"], [52.1, 52.1, 52.2])


def test_a_merged_last_cell_in_a_web_page(save):
    rows = [
        "<th>name<th>lat<th>lon<th>slot",
        '<td>A<td>52.1<td>5.1<td rowspan="2">9-12',
        "<td>B<td>52.2<td>5.2",
    ]
    page = "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
    assert read_stops(save(page, "day.xls")).frame["slot"].tolist() == ["9-12"] * 2


def test_a_merged_load_may_be_a_total(book):
    rows = [HEADER, ["Depot", 52, 5], ["A", 52.1, 5.1, 9], ["B", 52.2, 5.2]]
    with pytest.warns(TspGeoWarning, match="Each row gets the whole amount"):
        tspgeo.plan(book(*rows, merged=["D3:D4"]), load="kg")


@pytest.mark.parametrize("title", ["Fahrer", "Chauffeurs", "Conductores", "Autisti", "Veículos"])
def test_the_drivers_sheet_in_other_languages(tmp_path, title):
    with pd.ExcelWriter(tmp_path / "day.xlsx") as writer:
        for sheet in ("Stops", title):
            pd.DataFrame({"name": [sheet]}).to_excel(writer, sheet_name=sheet, index=False)
    assert read_table(tmp_path / "day.xlsx", prefer="drivers").frame["name"][0] == title


@pytest.mark.parametrize(
    "last",
    [
        "Total,,,30,",
        "Summe:,,,31,",
        ",,,30,",
        ",,TOTAL,30 kg,",
        "Total,104.3,10.3,30,",
        "Total (2 stops),,,30,",
    ],
)
def test_a_row_of_totals_is_left_out_with_a_note(save, last):
    stops = read_stops(save(TABLE + last))
    assert (stops.frame["kg"].tolist(), stops.skipped) == ([10, 20], 0)
    assert "Row 4 holds totals, and is left out." in stops.notes


def test_the_sheets_of_a_day_are_known_by_their_columns(tmp_path):
    sheets = {
        "Orders": {"name": ["A"], "lat": 52.1, "lon": 5.1},
        "Read me": {"note": ["Ring first"]},
        "Today": {"name": ["Ann"], "Arbeitszeit": "8-16"},
    }
    with pd.ExcelWriter(tmp_path / "day.xlsx") as writer:
        for title, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=title, index=False)
    assert read_table(tmp_path / "day.xlsx", prefer="drivers").frame["name"][0] == "Ann"


def test_a_stop_called_total_is_kept(save):
    assert len(read_stops(save(TABLE + "Total,52.3,5.3,30,"))) == 3
    for last in ("Total Lyon Sud,,,5,", "Total,,,5,Ring twice", ",,,5,"):
        with pytest.raises(InputError, match="row 4: coordinates are missing"):
            read_stops(save(TABLE + last))


COURIER = (
    "order,Pickup lat,Pickup lon,pickup_window,dropoff_lat,dropoff_lon,Drop-off window,kg\n"
    ",52.0,5.0,,,,,\n"
    "a,52.01,5.0,8-9,52.02,5.0,10-11,3\n"
    "b,52.03,5.0,,52.04,5.0,,4\n"
)


def test_a_row_with_two_positions_is_a_pair(save):
    with pytest.raises(InputError, match="--pair"):
        read_stops(save(COURIER))
    stops = read_stops(save(COURIER), pair="order")
    assert stops.xy[:, 1].tolist() == [52, 52.01, 52.02, 52.03, 52.04]
    assert (stops.rows.tolist(), stops.name_rows([2])) == ([0, 1, 1, 2, 2], "row 4")
    assert stops.frame["window"].tolist()[1:3] == ["8-9", "10-11"]
    assert stops.frame["action"].tolist()[1:3] == ["pickup", "delivery"]
    assert stops.labels()[1:] == ["a", "a", "b", "b"]
    assert (
        "1 of the 3 rows meet the condition."
        in read_stops(save(COURIER), pair="order", where="kg>3").notes
    )


def test_a_pair_with_one_position_is_skipped_whole(save):
    path = save(COURIER.replace("52.02", ""))
    with pytest.raises(InputError, match="row 3: "):
        read_stops(path, pair="order")
    with pytest.warns(TspGeoWarning, match="Skipped"):
        stops = read_stops(path, pair="order", skip_invalid=True)
    assert (stops.rows.tolist(), stops.skipped) == ([0, 2, 2], 1)


def test_a_lost_minus_sign_among_five_towns():
    lon, lat = [-60.44, -59.26, -56.69, -55.12, 68.84], [-26.79, -29.14, -27.59, -27.49, -32.89]
    with pytest.warns(TspGeoWarning, match="row 4.*minus sign"):
        read_stops(pd.DataFrame({"lon": lon, "lat": lat}))


def test_a_stations_name_is_its_label_although_it_repeats():
    names = {"nom_enseigne": "Volt", "nom_station": ["Gare", "Halles"] * 3, "id_pdc": range(6)}
    table = pd.DataFrame(names | {"lat": [45.76, 47.32] * 3, "lon": [4.84, 5.04] * 3})
    assert read_stops(table).label == "nom_station"


def test_a_geocache_is_still_found_by_its_code():
    route = tspgeo.route(Path(__file__).parent / "cases" / "geocache_names.gpx", start="GC0002")
    assert route.stops["cache_name"].iloc[0] == "Nancy old bridge"
