"""`{group}` in a name gives a file for each group or driver."""

import re
import unicodedata
import zipfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.made_up_plan import made_up_plan
from tspgeo.errors import InputError, OutputError
from tspgeo.results.outputs import Outputs
from tspgeo.trip import PlanRecord
from tspgeo.writers.file_names import file_words

AWKWARD = ["..", "../x", "a/b", "a\\b", "a_b", "CON", "nul.x", "Ann", "ann", "Ann.", " ", "", "-"]
AWKWARD += [
    "é",
    "e\u0301",
    "x" * 300,
    "x" * 301,
    "北" * 99,
    "\0",
    "\u202egpj",
    "{group}",
    "~",
    "$(x)",
]


def write(trips, folder, **templates):
    paths = {kind: folder / name for kind, name in templates.items()}
    outputs = Outputs(paths, map=paths.pop("map", None))
    outputs.check(trips[0].stops)
    return outputs.write(trips)


def content(path):
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as parts:
            return b"".join(map(parts.read, parts.namelist()))
    return path.read_bytes()


@pytest.mark.parametrize(
    "extension", ["csv", "fgb", "geojson", "gpkg", "gpx", "html", "kml", "parquet", "xlsx"]
)
def test_a_drivers_file_holds_no_other_customers(extension, tmp_path):
    plan = made_up_plan(each=1, left_out=1)
    customers = pd.Categorical(["Depot", "Alder&Ash", "Birchwood", "Cedarhurst"])

    def named(stops):
        return replace(stops, frame=stops.frame.assign(name=customers[stops.rows]))

    overview = replace(plan.overviews[0], unserved=named(plan.overviews[0].unserved))
    plan = [replace(trip, stops=named(trip.stops)) for trip in plan]
    plan = PlanRecord.of(plan[0], plan, [overview])
    kind = "map" if extension == "html" else "stops"
    ann, bob = write(plan, tmp_path, **{kind: f"day_{{group}}.{extension}"})
    assert (ann.name, bob.name) == (f"day_Ann.{extension}", f"day_Bob.{extension}")
    assert b"Birchwood" in content(bob)
    assert b"Birchwood" not in content(ann)
    assert b"Cedarhurst" not in content(ann) + content(bob)


def test_any_name_gives_its_own_file_in_the_folder(tmp_path):
    folder = tmp_path / "out"
    folder.mkdir()
    paths = write(made_up_plan(AWKWARD, each=1), folder, route="{group}.csv")
    assert sorted(tmp_path.rglob("*.*")) == sorted(paths) == sorted(folder.iterdir())
    assert [pd.read_csv(path)["name"][1] for path in paths] == [
        f"p{number + 1}" for number in range(len(AWKWARD))
    ]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.sampled_from(AWKWARD) | st.text(), max_size=8))
def test_words_are_safe_and_distinct_on_any_system(names):
    words = file_words(names, [Path("{group}.csv")], [])
    assert len({unicodedata.normalize("NFD", word).upper() for word in words}) == len(names)
    for word in words:
        assert re.fullmatch(r'[^-. <>:"/\\|?*\0-\x1f][^<>:"/\\|?*\0-\x1f]*(?<![. ])', word)
        assert len(word.encode()) < 100
        assert word.split(".")[0].upper() not in {"CON", "NUL"}


def test_a_groups_file_replaces_no_input_and_no_other_output(tmp_path):
    source = tmp_path / "visits.csv"
    source.write_text("input")
    plan = made_up_plan(["visits", "all", "a", "a_legs"])
    trips = [replace(trip, stops=replace(trip.stops, path=source)) for trip in plan]
    paths = write(trips, tmp_path, route="all.csv", stops="{group}.csv", legs="{group}_legs.csv")
    stems = ["visits_2", "all_2", "a", "a_legs_2"]
    assert [path.stem for path in paths] == ["all", *stems, *(f"{stem}_legs" for stem in stems)]
    assert source.read_text() == "input"


def test_stops_left_out_are_divided_by_group_and_not_by_driver(tmp_path):
    monday, friday = made_up_plan(group="Mon"), made_up_plan(group="Fri", left_out=1)
    plan = PlanRecord.of(monday, [*monday, *friday], [*monday.overviews, *friday.overviews])
    paths = write(plan, tmp_path, route="{group}.gpx", unserved="{group}.csv")
    assert [path.stem for path in paths] == [
        *("Mon Ann", "Mon Bob", "Fri Ann", "Fri Bob", "Mon", "Fri")
    ]
    assert [len(pd.read_csv(path)) for path in paths[4:]] == [2, 1]


def test_a_route_on_its_own_takes_the_inputs_name(trip, tmp_path):
    assert write([trip], tmp_path, route="{group}.csv") == [tmp_path / "cities.csv"]


def test_no_file_is_written_if_one_cannot_be(tmp_path):
    (tmp_path / "Bob.csv").mkdir()
    with pytest.raises(OutputError, match="it is a folder"):
        write(made_up_plan(), tmp_path, route="{group}.csv")
    assert not (tmp_path / "Ann.csv").exists()
    with pytest.raises(InputError, match="Put it in the file's name"):
        write(made_up_plan(), tmp_path, route="{group}/route.csv")
