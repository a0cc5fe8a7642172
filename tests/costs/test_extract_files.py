"""The sample town's file: damaged, in other formats, and in the cache."""

import gc
import shutil

import numpy as np
import osmium
import pytest

from tspgeo.costs import cache
from tspgeo.costs.streets import extract, load_network, stored
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.readers import native_paths

pytestmark = pytest.mark.filterwarnings("ignore::tspgeo.errors.TspGeoWarning")


@pytest.fixture
def town(sample_data, tmp_path):
    return shutil.copy(sample_data / "helsinki.osm.pbf", tmp_path / "town.osm.pbf")


@pytest.fixture
def costs(stops_at):
    cafes = stops_at([(24.938176, 60.168867), (24.945036, 60.167816)], 4326)
    return lambda path, **options: load_network(path, **options).connect(cafes).costs.tolist()


def converted(path, name):
    with osmium.SimpleWriter(str(path.with_name(name))) as writer:
        osmium.apply(str(path), writer)
    return path.with_name(name)


@pytest.mark.parametrize("name", ["a.osm", "a.osm.gz", "a.osm.bz2"])
def test_other_formats_are_read_and_refused_when_cut(name, town, costs):
    path = converted(town, name)
    assert costs(path) == costs(town)
    assert costs(shutil.copy(path, town.with_name("misnamed.pbf"))) == costs(town)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(InputError, match=f"{name} is damaged"):
        costs(path)


@pytest.mark.parametrize("share", [0.0001, 0.01, 0.3, 0.6, 0.9, 0.9999])
def test_a_cut_or_corrupt_file_is_refused(share, town, costs):
    content = town.read_bytes()
    at = int(share * len(content))
    for damaged in (
        content[:at],
        content[:at] + np.random.default_rng(0).bytes(8) + content[at + 8 :],
    ):
        town.write_bytes(damaged)
        with pytest.raises(InputError, match=r"town\.osm\.pbf is damaged, cut short"):
            costs(town)


def test_a_file_that_ends_before_its_relations_gets_a_warning(town, costs):
    path = town.with_name("cut.osm.pbf")
    with osmium.SimpleWriter(str(path)) as writer:
        osmium.apply(osmium.io.Reader(str(town), osmium.osm.NODE | osmium.osm.WAY), writer)
    with pytest.warns(TspGeoWarning, match=r"cut\.osm\.pbf holds no relations"):
        costs(path)


def test_ways_with_no_nodes_are_refused(town, costs):
    path = town.with_name("ways.osm")
    with osmium.SimpleWriter(str(path)) as writer:
        osmium.apply(osmium.io.Reader(str(town), osmium.osm.WAY), writer)
    with pytest.raises(InputError, match="have no nodes"):
        costs(path)


def test_ways_may_come_before_their_nodes(town, costs):
    """As they do in an answer from Overpass."""
    path = town.with_name("overpass.osm")
    with osmium.SimpleWriter(str(path)) as writer:
        for kind in (osmium.osm.RELATION, osmium.osm.WAY, osmium.osm.NODE):
            osmium.apply(osmium.io.Reader(str(town), kind), writer)
    assert costs(path) == costs(town)


def test_a_graph_is_built_once_for_each_content_and_mode(town, costs, tmp_path, monkeypatch):
    monkeypatch.setenv("TSPGEO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(stored, "LEAST_FILE_BYTES", 0)
    reads, read = [], extract.read_extract
    monkeypatch.setattr(extract, "read_extract", lambda *given: reads.append(1) or read(*given))
    first = costs(town)
    assert costs(shutil.copy(town, tmp_path / "copy.pbf")) == first
    assert costs(town, fastest=True) != first
    assert len(reads) == 1
    assert costs(town, mode="walk") != first
    for entry in (tmp_path / "cache" / "streets").iterdir():
        entry.write_bytes(entry.read_bytes()[:1000])
    assert costs(town) == first
    assert len(reads) == 3
    town.write_bytes(town.read_bytes()[:-50])
    with pytest.raises(InputError, match="damaged"):
        costs(town)


def test_a_cached_graph_with_a_hole_in_it_is_built_again(town, costs, tmp_path, monkeypatch):
    monkeypatch.setenv("TSPGEO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(stored, "LEAST_FILE_BYTES", 0)
    first = costs(town)
    (entry,) = (tmp_path / "cache" / "streets").iterdir()
    whole = entry.read_bytes()
    for start in range(0, len(whole) - 4096, len(whole) // 12):
        entry.write_bytes(whole[:start] + bytes(4096) + whole[start + 4096 :])
        assert cache.load_entry(entry) is None or entry.read_bytes() == whole
    assert costs(town) == first
    assert cache.load_entry(entry) is not None


@pytest.mark.parametrize("code_page", [native_paths.CODE_PAGE, "ascii"])
def test_the_extract_and_the_temporary_folder_may_have_any_name(
    town, costs, tmp_path, monkeypatch, code_page
):
    """With a code page, osmium is refused every name outside it, as on Windows."""
    expected, make_file = costs(town), osmium.io.File
    home, shared = tmp_path / "Jürgen 東", tmp_path / "shared"
    home.mkdir()
    shared.mkdir()

    def file_with_narrow_name(name, file_format):
        assert name.isascii()
        return make_file(name, file_format)

    if code_page:
        monkeypatch.setattr(osmium.io, "File", file_with_narrow_name)
    monkeypatch.setattr(native_paths, "CODE_PAGE", code_page)
    monkeypatch.setattr("tempfile.tempdir", str(home))
    monkeypatch.setenv("PROGRAMDATA", str(shared))
    assert costs(shutil.copy(town, home / "München.osm.pbf")) == expected
    gc.collect()
    assert [path.name for path in [*home.iterdir(), *shared.iterdir()]] == ["München.osm.pbf"]


def test_a_folder_with_only_a_short_ascii_name_is_the_last_choice(tmp_path, monkeypatch):
    home, short, shared = (tmp_path / name for name in ("Jürgen", "JRGEN~1", "shared"))
    for folder in (home, short, shared):
        folder.mkdir()
    monkeypatch.setattr(native_paths, "CODE_PAGE", "ascii")
    monkeypatch.setattr(native_paths, "_short_name", lambda _: str(short))
    monkeypatch.setattr("tempfile.tempdir", str(home))
    monkeypatch.delenv("PUBLIC", raising=False)
    monkeypatch.setenv("PROGRAMDATA", str(shared))
    assert native_paths.new_scratch_folder().parent == shared
    monkeypatch.delenv("PROGRAMDATA")
    assert native_paths.new_scratch_folder().parent == short
