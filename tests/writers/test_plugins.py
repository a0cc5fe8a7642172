import pytest

from tspgeo.errors import OutputError, PluginError
from tspgeo.writers import WRITERS, write


@pytest.fixture(autouse=True)
def no_lasting_registrations(monkeypatch):
    monkeypatch.setattr(WRITERS, "_registered", {})


def write_names(layers, path):
    path.write_text(" ".join(layers.stops["name"]), encoding="utf-8")
    path.with_suffix(".info").write_text(f"{layers.content} {len(layers.requested)}")


def test_a_plugin_writes_its_files(trip, tmp_path):
    WRITERS.register("names", write_names)
    (path,) = write([trip], tmp_path / "out.NAMES", "legs")
    assert path.read_text(encoding="utf-8") == "Lyon Greenwich København Zürich"
    assert (tmp_path / "out.info").read_text() == "legs 4"


def test_a_plugin_replaces_a_built_in_writer_and_its_limits(unlocated, tmp_path):
    WRITERS.register("gpx", lambda layers, path: path.write_text(str(layers.rows)))
    assert write([unlocated], tmp_path / "out.gpx")[0].read_text() == "[0, 2, 1]"


def fail_halfway(layers, path):
    path.write_text("half")
    raise KeyError("colour")


@pytest.mark.parametrize(
    ("plugin", "message"),
    [(fail_halfway, "failed.*colour"), (lambda *_: None, "wrote no"), (42, "not callable")],
)
def test_a_broken_plugin_is_named_and_harms_nothing(trip, tmp_path, plugin, message):
    WRITERS.register("bad", plugin)
    path = tmp_path / "out.bad"
    path.write_text("earlier")
    with pytest.raises(PluginError, match=f"writer plugin 'bad'.*{message}"):
        write([trip], path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_companion_file_cannot_replace_the_input(make_trip, cities, tmp_path):
    WRITERS.register("names", write_names)
    source = tmp_path / "out.info"
    source.write_text("input")
    with pytest.raises(OutputError, match="would overwrite the input"):
        write([make_trip(cities, path=source)], tmp_path / "out.names")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["input"]
