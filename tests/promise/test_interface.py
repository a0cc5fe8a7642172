"""A program written against a release keeps working. Later releases may only add."""

import runpy

import pytest

import tspgeo
from tspgeo.costs.routers import ROUTERS
from tspgeo.readers import READERS
from tspgeo.solvers.solve import SOLVERS
from tspgeo.writers import WRITERS


def breaks(before, now):
    """The ways in which a call that fitted the old parameters could fail on the new."""
    faults = [f"lost or changed {part[0]}" for part in before if part not in now]
    by_position = [part for part in before if "POSITIONAL" in part[1]]
    if now[: len(by_position)] != by_position:
        faults.append("reordered")
    added = [part for part in now if part not in before and not part[1].startswith("VAR_")]
    return faults + [f"requires {name}" for name, _, default in added if default is None]


def test_a_break_is_noticed():
    first, second = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert breaks([first], [first, second]) == []
    assert breaks([first, second], [second, first]) == ["reordered"]
    assert breaks([second], [second, first]) == ["requires a"]
    assert "lost or changed b" in breaks([second], [[*second[:2], "2"]])


def test_public_names_keep_their_parameters_and_defaults(survey, each_promise):
    for name, before in each_promise["names"].items():
        assert name in tspgeo.__all__
        now = survey.public_name(getattr(tspgeo, name))
        assert set(before.get("bases", [])) <= set(now.get("bases", [])), name
        assert breaks(before.get("parameters", []), now.get("parameters", [])) == [], name
        for member, parameters in before.get("members", {}).items():
            assert breaks(parameters or [], now["members"][member] or []) == [], (name, member)


def test_the_command_keeps_its_options(survey, each_promise):
    now = survey.command_options()
    for command, options in each_promise["options"].items():
        assert {flag: now[command].get(flag) for flag in options} == options


def test_json_keeps_its_keys(survey, promised, tmp_path):
    now = survey.json_records(tmp_path)
    for kind, types in promised["json"].items():
        assert {key: now[kind].get(key) for key in types} == types


def test_layers_keep_their_columns_in_order(survey, promised):
    for kind, result in survey.results().items():
        for layer, columns in survey.layers(result).items():
            before = list(promised["layers"][kind][layer])
            assert [name for name in columns if name in before] == before


def test_the_json_of_plans_keeps_its_keys(survey_plans, promised_plans, tmp_path):
    now = survey_plans.json_records(tmp_path)
    for kind, types in promised_plans["json"].items():
        assert {key: now[kind].get(key) for key in types} == types


def test_the_layers_of_plans_keep_their_columns_in_order(survey_plans, promised_plans):
    for kind, result in survey_plans.results().items():
        now = survey_plans.layers(result)
        for layer, before in promised_plans["layers"][kind].items():
            assert [name for name in now[layer] if name in before] == list(before), (kind, layer)


def test_a_router_written_for_the_release_works(survey_plans, promised_plans, monkeypatch):
    now = survey_plans.members(tspgeo.Router)
    assert {name: now[name] for name in promised_plans["router"]} == promised_plans["router"]
    monkeypatch.setattr(ROUTERS, "_registered", {})
    tspgeo.register_router("crow", survey_plans.Crow)
    route = tspgeo.route(survey_plans.orders(), router="crow")
    assert route.cost == pytest.approx(6000)  # round a rectangle of 0.02 by 0.01 degrees
    assert route.duration == pytest.approx(600)


@pytest.fixture
def in_folder(survey, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    survey.places().to_file("places.geojson")
    for registry in (READERS, SOLVERS, WRITERS):
        monkeypatch.setattr(registry, "_registered", {})


def raising(error):
    def solver(problem, *, time_limit, seed):
        raise error

    return solver


@pytest.mark.usefixtures("in_folder")
@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("places.geojson", 0),
        ("places.geojson --solver failing", 1),
        ("missing.geojson", 2),
        ("places.geojson --start Nowhere", 2),
        ("places.geojson --no-such-option", 2),
        ("places.geojson -o no/such/folder.gpx", 2),
        ("places.geojson --solver interrupted", 130),
    ],
)
def test_exit_statuses(survey, arguments, status):
    tspgeo.register_solver("failing", raising(ZeroDivisionError))
    tspgeo.register_solver("interrupted", raising(KeyboardInterrupt))
    assert survey.run("route", "--no-map", *arguments.split())[0] == status


@pytest.mark.usefixtures("in_folder")
def test_the_released_example_plugin_works(released, tmp_path):
    plugin = runpy.run_path(str(released / "tspgeo_example.py"))
    tspgeo.register_reader("places", plugin["read_places"])
    tspgeo.register_solver("nearest", plugin["nearest_neighbour"])
    tspgeo.register_writer("md", plugin["write_itinerary"])
    (tmp_path / "a.places").write_text("Lyon @ 45.76 4.84\nLille @ 50.63 3.06\nDijon @ 47.32 5.04")
    tspgeo.route("a.places", solver="nearest", start="Lyon").to_file("a.md")
    assert (tmp_path / "a.md").read_text() == "1. Lyon\n2. Dijon\n3. Lille\n"
