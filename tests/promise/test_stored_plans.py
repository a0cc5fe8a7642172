"""The plans and street routes that users stored with release 0.2.0 open whole."""

import gzip
import json
import pickle
import shutil

import geopandas as gpd
import openpyxl
import pytest

import tspgeo

KINDS = ["plan", "plan_in_groups", "plan_of_nothing", "plan_by_matrix", "route_on_streets"]
# The release called a plan that serves nothing optimal, and gave it a route that was only
# the depot. Both were wrong results.
CORRECTED = {"plan_of_nothing": {"optimal", "gap", "line", "stops"}}

pytestmark = pytest.mark.filterwarnings("ignore::tspgeo.TspGeoWarning")


@pytest.fixture
def stored(released_plans):
    return lambda kind: pickle.loads(
        gzip.decompress((released_plans / f"{kind}.pickle.gz").read_bytes())
    )


@pytest.fixture
def old_geopackage(released_plans, tmp_path):
    path = tmp_path / "old.gpkg"
    path.write_bytes(gzip.decompress((released_plans / "plan.gpkg.gz").read_bytes()))
    return path


def assert_holds(now, before, path="result"):
    """Every key that was there has the same value. New keys are allowed."""
    if isinstance(before, dict):
        for key, value in before.items():
            assert key in now, f"{path} lost {key}"
            assert_holds(now[key], value, f"{path}.{key}")
    elif isinstance(before, float):
        assert now == pytest.approx(before, nan_ok=True), path
    else:
        assert now == before, path


def test_a_lost_or_changed_value_is_noticed():
    assert_holds({"a": {"b": 1.0, "new": 2}}, {"a": {"b": 1.0}})
    for now in ({"a": {}}, {"a": {"b": 1.1}}):
        with pytest.raises(AssertionError):
            assert_holds(now, {"a": {"b": 1.0}})


@pytest.mark.parametrize("kind", KINDS)
def test_a_pickle_has_its_layers_and_figures(survey_plans, promised_plans, stored, kind):
    result = stored(kind)
    assert type(result) is (tspgeo.Plan if kind.startswith("plan") else tspgeo.Route)
    figures, layers = (
        {name: held[name] for name in held.keys() - CORRECTED.get(kind, set())}
        for held in (promised_plans["figures"][kind], promised_plans["layers"][kind])
    )
    for again in (result, pickle.loads(pickle.dumps(result))):
        now = survey_plans.layers(again)
        assert_holds(now, layers)
        for name, before in layers.items():
            assert len(now[name]["index"]) == len(before["index"]), name
        # This reads every public member, so those of later releases must work too.
        assert_holds(survey_plans.figures(again), figures)


@pytest.mark.parametrize(
    ("kind", "in_summary", "on_page"),
    [
        ("plan", ["Van", "Bike", "Late", "Ff", "900 kg", "08:51"], ["Van", "900 kg", "Rue B"]),
        ("plan_in_groups", ["x Driver 1", "y Driver 2", "Ff"], ["Driver 2", "900 kg"]),
        ("plan_of_nothing", ["Aa", "Ff", "30 kg"], ["30 kg", "900 kg"]),
        ("plan_by_matrix", ["Driver 2", "144"], ["Driver 2"]),
        ("route_on_streets", ["5.338 km", "proven shortest"], ["Head east on Rue A"]),
    ],
)
def test_a_pickle_is_printed_and_mapped(stored, tmp_path, kind, in_summary, on_page):
    result = stored(kind)
    assert [text for text in in_summary if text not in str(result)] == []
    assert repr(result).startswith(f"<{type(result).__name__}")
    result.to_file(tmp_path / "old.html")
    for page in ((tmp_path / "old.html").read_text("utf-8"), result.explore().get_root().render()):
        assert [text for text in [*on_page, '"Cc"', 'Ff"'] if text not in page] == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_pickle_is_written_in_every_format(promised_plans, stored, tmp_path, kind):
    result, before = stored(kind), promised_plans["layers"][kind]
    for suffix in ("geojson", "gpkg", "shp", "gpx", "kml", "csv", "xlsx", "png"):
        assert result.to_file(tmp_path / f"old.{suffix}")[0].stat().st_size > 0
    if kind != "plan_of_nothing":
        lines = gpd.read_file(tmp_path / "old.geojson")
        assert lines["length"].sum() == pytest.approx(result.length)
    for content in {"stops", "unserved"} & before.keys() - CORRECTED.get(kind, set()):
        if names := list(before[content].get("name", {}).values()):
            result.to_file(tmp_path / "rows.geojson", content)
            features = json.loads((tmp_path / "rows.geojson").read_text("utf-8"))["features"]
            assert [feature["properties"]["name"] for feature in features] == names


def test_a_pickle_writes_the_geopackage_that_it_wrote(
    survey_plans, stored, old_geopackage, tmp_path
):
    stored("plan").to_file(tmp_path / "new.gpkg")
    before = survey_plans.geopackage(old_geopackage)
    assert sorted(before) == ["customers", "legs", "route", "stops", "unserved"]
    del before["customers"]
    assert_holds(survey_plans.geopackage(tmp_path / "new.gpkg"), before)


def test_a_pickle_writes_the_workbook_that_it_wrote(stored, released_plans, tmp_path):
    stored("plan").to_file(tmp_path / "new.xlsx")
    now = openpyxl.load_workbook(tmp_path / "new.xlsx")
    for sheet in openpyxl.load_workbook(released_plans / "plan.xlsx"):
        cells = {cell for row in now[sheet.title].values for cell in row}
        # The column Visit now numbers the customers alone.
        columns = [own for own in sheet.iter_cols(values_only=True) if "Visit" not in own]
        before = {cell for column in columns for cell in column}
        # Sentences may be reworded, so only names, headings, times and numbers are compared.
        facts = {cell for cell in before if not isinstance(cell, str) or len(cell.split()) < 3}
        assert facts - cells == set(), sheet.title


def test_a_stored_geopackage_is_read_and_its_layers_are_replaced(survey_plans, old_geopackage):
    assert list(tspgeo.route(old_geopackage, layer="unserved").stops["name"]) == ["Ff"]
    again = tspgeo.route(old_geopackage, layer="stops")
    assert set(again.stops["name"].dropna()) >= {"Aa", "Bé", "Cc", "Dd", "Ee"}
    tspgeo.plan(survey_plans.orders(), start=survey_plans.DEPOT, drivers=1).to_file(old_geopackage)
    now = {
        name: len(rows["index"]) for name, rows in survey_plans.geopackage(old_geopackage).items()
    }
    assert now.pop("unserved", 0) == 0
    assert now == {"customers": 6, "route": 1, "stops": 7, "legs": 7}


def test_a_stored_workbook_is_read_and_replaced(stored, released_plans, tmp_path):
    path = shutil.copy(released_plans / "plan.xlsx", tmp_path)
    route = tspgeo.route(path, layer="Bike")
    assert set(route.stops["Stop"]) == {"depot", "Aa", "Dd", "Bé"}
    stored("plan_by_matrix").to_file(path)
    assert "Bike" not in openpyxl.load_workbook(path).sheetnames
