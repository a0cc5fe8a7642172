"""The Processing provider, which calls the installed command."""

import configparser
import json
import runpy
import sys
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import psutil
import pytest
import shapely

import tspgeo

TEMPORARY = dict.fromkeys(["OUTPUT", "STOPS"], "TEMPORARY_OUTPUT")
SQUARE = [("A", 0, 0), ("-B", 1000, 1000), ("Cé", 1000, 0), ("D", 0, 1000), ("far", 9000, 9000)]


def square(selected="name <> 'far'"):
    """A scratch layer in the British grid, with a column named like a GeoPackage's key."""
    return {
        "uri": "Point?crs=EPSG:27700&field=name:string&field=fid:integer",
        "rows": [[f"Point ({400_000 + x} {300_000 + y})", name, 7] for name, x, y in SQUARE],
        "selected": selected,
    }


def column(layer, name):
    return [row[name] for row in layer["rows"]]


def fake_command(folder, body):
    path = folder / "tspgeo"
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def test_a_selection_of_a_scratch_layer_is_routed_and_loaded_with_its_style(qgis):
    given = {"INPUT": square(), "START": "-B", "LABEL": "name", "SPEED": "36km/h", **TEMPORARY}
    home = str(qgis.prefix)
    # QGIS sets these for its own Python and PROJ, and they would break the command's.
    seen = qgis.call("run", "tspgeo:route", given, GDAL_DRIVER_PATH="/nowhere", PYTHONHOME=home)
    stops = seen["layers"]["Stops in order"]
    assert column(stops, "name") in (["-B", "Cé", "A", "D"], ["-B", "D", "A", "Cé"])
    assert (stops["crs"], column(stops, "fid")) == ("EPSG:27700", [7] * 4)
    assert seen["outputs"]["LENGTH"] == pytest.approx(4000, rel=1e-3)
    assert seen["outputs"]["DURATION"] == pytest.approx(400, rel=1e-3)
    assert sorted(seen["labels"]) == ["1", "2", "3", "Start"]
    assert "proven shortest" in seen["summary"]
    assert "Wrote" not in seen["summary"]


def test_a_clicked_start_is_reprojected_and_streets_come_from_a_layer(qgis):
    corners = [(400_000 + x, 300_000 + y) for x, y in [(0, 0), (1000, 0), (1000, 1000), (0, 1000)]]
    streets = {"uri": "LineString?crs=EPSG:27700", "rows": [[shapely.LineString(corners).wkt]]}
    lon, lat = gpd.GeoSeries([shapely.Point(400_500, 300_000)], crs=27700).to_crs(4326)[0].coords[0]
    given = {"INPUT": square(None), "NETWORK": streets, "START_POINT": f"{lon},{lat} [EPSG:4326]"}
    seen = qgis.call("run", "tspgeo:route", given | TEMPORARY)
    start = shapely.from_wkt(column(seen["layers"]["Stops in order"], "wkt")[0])
    assert start.distance(shapely.Point(400_500, 300_000)) < 10
    assert seen["outputs"]["LENGTH"] == pytest.approx(6000, rel=1e-3)
    (warning,) = seen["warnings"]
    assert "far" in warning


def test_a_plan_with_windows_loads_and_a_table_of_drivers(qgis, tmp_path):
    fields = "field=name:string&field=kg:double&field=opens:time&field=closes:string"
    rows = [
        ["Point (4.80 45.70)", "Depot", None, None, None],
        ["Point (4.82 45.70)", "East", 0.5, [9, 30], "10:00"],
        ["Point (4.78 45.70)", "West", 0.5, [9, 30], "9:31"],
        ["Point (4.80 45.72)", "Piano", 300, None, None],
    ]
    drivers = {"uri": "None?field=name:string&field=capacity:double", "rows": []}
    drivers["rows"] = [["", "Ann", 0.75], ["", "Bo", 0.75]]
    given = {
        "INPUT": {"uri": f"Point?crs=EPSG:4326&{fields}", "rows": rows},
        "DRIVER_TABLE": drivers,
        "START": "Depot",
        "LOAD": ["kg"],
        "OPENS": "opens",
        "CLOSES": "closes",
        "SPEED": "30km/h",
        "UNSERVED": "TEMPORARY_OUTPUT",
        "PAGE": tmp_path / "day-{group}.html",
    }
    layers = qgis.call("run", "tspgeo:plan", given | TEMPORARY)["layers"]
    assert [entry[0][0] for entry in column(layers["Route"], "drawn")] == ["Ann", "Bo"]
    assert column(layers["Stops in order"], "arrive_at")[1::2] == ["09:30", "09:30"]
    assert column(layers["Stops left out"], "name") == ["Piano"]
    assert {"day-Ann.html", "day-Bo.html"} <= {path.name for path in tmp_path.iterdir()}


def test_a_table_of_costs_decides_the_order_and_gives_the_time(qgis, tmp_path):
    names, cheap = ["A", "-B", "Cé", "D"], {("A", "-B"), ("-B", "Cé"), ("Cé", "D"), ("D", "A")}
    rows = [f"{a},{b},{1 if (a, b) in cheap else 9}" for a in names for b in names if a != b]
    (tmp_path / "minutes.csv").write_text("\n".join(["from,to,minutes", *rows]), "utf-8")
    given = {"INPUT": square(), "MATRIX": tmp_path / "minutes.csv", "MATRIX_UNIT": "min"}
    seen = qgis.call("run", "tspgeo:route", given | TEMPORARY | {"START": "A"})
    assert column(seen["layers"]["Stops in order"], "name") == names
    assert seen["outputs"]["DURATION"] == 240


def test_errors_name_the_dialogs_controls(qgis):
    given = {"INPUT": square(), **TEMPORARY}
    error = qgis.call("run", "tspgeo:route", given | {"FASTEST": True})["error"]
    assert "'Minimise travel time on the streets' needs streets" in error
    both = given | {"START": "A", "START_POINT": "1,2"}
    assert "both filled in" in qgis.call("run", "tspgeo:route", both)["error"]


@pytest.mark.parametrize(
    ("body", "words"),
    [(None, "no tspgeo command at"), ("echo tspgeo 0.1.0", "too old"), ("exit 3", "not a working")],
)
def test_a_missing_or_old_command_says_how_to_install_it(qgis, tmp_path, body, words):
    path = tmp_path if body is None else fake_command(tmp_path, body)
    error = qgis.call("run", "tspgeo:route", {"INPUT": square(), **TEMPORARY}, path)["error"]
    assert words in error
    assert "pipx install" in error
    assert "Path of the tspgeo command" in error


def test_the_command_gets_none_of_qgiss_python_settings(qgis, tmp_path):
    body = f'env > {tmp_path}/env; exec {sys.executable} -m tspgeo "$@"'
    given, command = {"INPUT": square(), **TEMPORARY}, fake_command(tmp_path, body)
    seen = qgis.call("run", "tspgeo:route", given, command, PYTHONSTARTUP="/nowhere", KEPT="yes")
    names = [line.partition("=")[0] for line in (tmp_path / "env").read_text().splitlines()]
    assert "error" not in seen
    assert "KEPT" in names
    assert not [name for name in names if name.startswith("PYTHON")]


def test_progress_is_shown_and_cancelling_ends_the_command(qgis, tmp_path):
    path = tmp_path / "many.gpkg"
    points = shapely.points(np.random.default_rng(0).random((3000, 2)))
    gpd.GeoDataFrame(geometry=points, crs=4326).to_file(path)
    given = {"INPUT": path, "TIME_LIMIT": 86_400, **TEMPORARY}  # so only cancelling can end it
    seen = qgis.call("run", "tspgeo:route", given, None, "%)")
    assert not seen.get("layers")
    running = [" ".join(it.info["cmdline"] or []) for it in psutil.process_iter(["cmdline"])]
    assert not [line for line in running if "--time-limit=86400" in line]


def test_it_runs_in_a_model(qgis, sample_data):
    assert qgis.call("run_model", sample_data / "cities.geojson")["pieces"] == 50


def test_it_runs_from_qgis_process(qgis, sample_data, tmp_path):
    source, outputs = sample_data / "cities.shp", {"OUTPUT": "r.gpkg", "STOPS": "s.shp"}
    given = [f"{name}={tmp_path / file}" for name, file in (outputs | {"PAGE": "p.html"}).items()]
    done = qgis.process("--json", "run", "tspgeo:route", "--", f"INPUT={source}", *given)
    assert done.returncode == 0, done.stderr
    length = tspgeo.route(source).length
    assert json.loads(done.stdout)["results"]["LENGTH"] == pytest.approx(length)
    assert gpd.read_file(tmp_path / "r.gpkg")["length"].tolist() == pytest.approx([length])
    assert gpd.read_file(tmp_path / "s.shp")["visit"].tolist() == list(range(1, 51))
    assert "cities" in (tmp_path / "p.html").read_text("utf-8")


def test_geopackages_go_in_and_out_and_the_result_can_be_routed_again(qgis, sample_data, tmp_path):
    cities = gpd.read_file(sample_data / "cities.geojson")[:8]
    cities.to_file(source := tmp_path / "cities.gpkg")
    runs = [("plan", {"DRIVERS": 2, "START": cities.name[3]}), ("route", {})]
    for number, (algorithm, more) in enumerate(runs):
        stops, page = tmp_path / f"stops{number}.gpkg", tmp_path / "page.html"
        given = {"INPUT": source, "OUTPUT": tmp_path / "lines.gpkg", "STOPS": stops, "PAGE": page}
        assert "error" not in qgis.call("run", f"tspgeo:{algorithm}", given | more)
        rows, source = gpd.read_file(stops), stops
        assert "tspgeo_key" not in [*rows, *page.read_text("utf-8").split('"')]
        assert cities.name[rows["input_fid"] - 1].tolist() == rows["name"].tolist()
    assert rows["visit_2"].tolist() == list(range(1, 10))


def test_the_packaging_script_adds_the_publishers_contacts_and_invents_none(tmp_path, capsys):
    main = runpy.run_path(str(Path(__file__).parents[2] / "scripts/make_qgis_plugin.py"))["main"]

    def metadata():
        parser = configparser.ConfigParser()
        with zipfile.ZipFile(tmp_path / "tspgeo_qgis.zip") as archive:
            parser.read_string(archive.read("tspgeo_qgis/metadata.txt").decode())
        return dict(parser["general"])

    contacts = {
        "email": "maps@example.org",
        "tracker": "https://example.org/a%20b/issues",
        "repository": "https://example.org/code",
    }
    main([str(tmp_path), *(f"--{key}={value}" for key, value in contacts.items())])
    assert contacts.items() <= metadata().items()
    main([str(tmp_path)])
    assert not contacts.keys() & metadata().keys()
    assert "add --email, --tracker, --repository" in capsys.readouterr().err


def test_the_plugin_accepts_this_version_of_the_command(qgis):
    metadata = (qgis.plugins / "tspgeo_qgis" / "metadata.txt").read_text()
    assert f"version={tspgeo.__version__}\n" in metadata
