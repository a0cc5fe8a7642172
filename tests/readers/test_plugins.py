import pandas as pd
import pytest

from tspgeo.errors import InputError, PluginError
from tspgeo.readers import READERS


@pytest.fixture(autouse=True)
def fresh_registry(monkeypatch):
    monkeypatch.setattr(READERS, "_registered", {})


def test_a_plugin_gets_the_options_and_its_rows_are_checked(read):
    def reader(path, options):
        return pd.DataFrame({"name": options.layer, "lat": path.read_text().split(), "lon": 2})

    READERS.register("abc", reader)
    stops = read("1,5", "a.ABC", layer="Depot")
    assert (stops.labels(), stops.xy.tolist()) == (["Depot"], [[2, 1.5]])
    with pytest.raises(InputError, match="row 2"):
        read("1 north", "a.abc")


def test_a_plugin_can_replace_a_built_in_reader(read, places):
    READERS.register("csv", lambda path, options: places)
    assert read("anything").labels() == places["name"].tolist()


@pytest.mark.parametrize("reader", [lambda path, options: 1 / 0, lambda path, options: [], None])
def test_a_broken_plugin_is_named_and_the_rest_work(read, reader):
    READERS.register("abc", reader)
    with pytest.raises(PluginError, match="'abc'"):
        read("1", "a.abc")
    assert len(read("lat,lon\n1,2\n")) == 1


def test_a_plugin_can_refuse_a_file(read):
    def reader(path, options):
        raise InputError(f"{options.name} is version 2.")

    READERS.register("abc", reader)
    with pytest.raises(InputError, match=r"a\.abc is version 2"):
        read("1", "a.abc")
