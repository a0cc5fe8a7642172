"""Where street addresses come from: an extract, a layer of address points, or a geocoder."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.costs.credit import OPENSTREETMAP
from tspgeo.costs.regions import open_region
from tspgeo.costs.streets.source import is_extract, unreadable
from tspgeo.costs.streets.stored import remembered
from tspgeo.errors import InputError, MissingFileError, PluginError, TspGeoError
from tspgeo.geocoding import areas, osm
from tspgeo.geocoding.gazetteer import town_key
from tspgeo.geocoding.index import Index
from tspgeo.geocoding.layer import read_layer
from tspgeo.geocoding.protocol import GEOCODERS
from tspgeo.geocoding.records import CANDIDATES, Address, Known, Match, Typed
from tspgeo.options import Options

Built = TypeVar("Built")
_NEAR_STOPS = 2000  # metres around a town's area or another stop, in a large extract


class Source:
    """The methods here are those of a source that has nothing to add."""

    name: str
    credit: str | None = None

    def index(self, rows: Sequence[Typed], others: Floats) -> Index:
        """An index that has these addresses if the source has them."""
        raise NotImplementedError

    def checked(self, row: Typed, match: Match) -> Match:
        """The match from the index, or one that only the source can give."""
        return match

    def town(self, row: Typed, match: Match) -> Match:
        """The match from the list of towns, or a better one."""
        return match

    def middle(self) -> Floats:
        """The longitude and latitude of the source's area, if it has one."""
        return np.empty((0, 2))


class _Whole(Source):
    """A source that is read whole."""

    def __init__(self, name: str, build: Callable[[], Index]) -> None:
        self.name, self._build = name, cache(build)

    def index(self, rows: Sequence[Typed] = (), others: Floats | None = None) -> Index:
        return self._build()

    def town(self, row: Typed, match: Match) -> Match:
        """The map also has the villages that are too small for the list of towns."""
        places = self._places.get(town_key(row.town or row.street), [])
        if len(places) != 1 or (match.lonlat and not match.doubt and (row.region or row.country)):
            return match
        (place,) = places
        is_listed = match.lonlat and np.allclose(match.lonlat, place[1:3], atol=0.1)
        return Match("town", place[1:3], match.matched if is_listed else place.names[0])

    def middle(self) -> Floats:
        sample = self.index().sample
        return np.median(sample, axis=0, keepdims=True) if len(sample) else sample

    @cached_property
    def _places(self) -> dict[str, list]:
        return areas.places_by_key(self.index().places)


class _Region(Source):
    """A large extract, of which only the towns that the rows name are read."""

    credit = OPENSTREETMAP

    def __init__(self, path: Path, region: Any) -> None:
        self.name, self._path, self._region = path.name, path, region

    def index(self, rows: Sequence[Typed], others: Floats) -> Index:
        def tagged(key: str) -> Known:
            return _kept(self._path, key, lambda: osm.read_tagged(self._path, key))

        points = np.vstack([areas.named_by(rows, self._region.bounds, tagged), others])
        if not len(points):
            raise InputError(
                f"{self.name} is large, so only the towns that the addresses name are read, and "
                "they name none that is in it. Add a column of towns or of postcodes, or check "
                "that the extract is of the right region."
            )
        return _extract_index(self._region.cut_around(points, _NEAR_STOPS).path)

    def middle(self) -> Floats:
        return np.reshape(self._region.bounds, (2, 2)).mean(axis=0, keepdims=True)


class _Asked(Source):
    """A geocoder. Its answers make an index, so they are checked as an extract's houses are."""

    def __init__(self, given: str) -> None:
        self._engine, _, text = given.strip().partition(":")
        self.name = f"the geocoder {self._engine}"
        make = GEOCODERS.load(self._engine)
        self._geocoder = self._guarded(lambda: make(text or None))
        self._answers = cache(self._ask)
        self.credit = OPENSTREETMAP if GEOCODERS.is_built_in(self._engine) else None

    def index(self, rows: Sequence[Typed], others: Floats) -> Index:
        answers = dict.fromkeys(found for row in rows for found in self._answers(str(row)))
        return Index(Known(houses=list(answers)))

    def checked(self, row: Typed, match: Match) -> Match:
        return self._or_first(row, match, "address")

    def town(self, row: Typed, match: Match) -> Match:
        return self._or_first(row, match, "town")

    def _or_first(self, row: Typed, match: Match, noun: str) -> Match:
        """A geocoder may know a name that we do not, such as a shop's."""
        if match.lonlat is not None or not (answers := self._answers(str(row))):
            return match
        first, *others = map(_as_match, answers[: CANDIDATES + 1])
        doubt = f"The geocoder's answer cannot be checked against the {noun}."
        return first._replace(doubt=doubt, candidates=tuple(others))

    def _ask(self, text: str) -> list[Address]:
        return self._guarded(lambda: [_valid(Address(*one)) for one in self._geocoder(text)])

    def _guarded(self, call: Callable[[], Built]) -> Built:
        try:
            return call()
        except TspGeoError:
            raise
        except Exception as error:
            raise PluginError(
                f"The geocoder {self._engine!r} failed ({error!r}). Report this to its author."
            ) from error


def source_of(options: Options) -> Source | None:
    """By default it is the network, if that is an extract."""
    if options.geocoder is not None:
        return _Asked(options.geocoder)
    given = options.network if options.addresses is None else options.addresses
    if not isinstance(given, str | os.PathLike):
        name = "the layer of addresses"
        is_given = options.addresses is not None
        return _Whole(name, lambda: Index(read_layer(given, "The layer"))) if is_given else None
    path = Path(given).expanduser()
    if not path.exists():
        raise MissingFileError(f"There is no file {given}. Check the path.")
    if not is_extract(path):
        if options.addresses is None:
            return None
        return _Whole(path.name, lambda: _layer_index(path))
    try:
        region = open_region(path, progress=options.progress)
    except OSError as error:
        raise unreadable(given, error) from None
    source = _Region(path, region) if region else _Whole(path.name, lambda: _extract_index(path))
    source.credit = OPENSTREETMAP
    return source


def _extract_index(path: Path) -> Index:
    status = path.stat()
    return _loaded(path.absolute(), status.st_size, status.st_mtime_ns)


@lru_cache(1)  # a run looks up its stops, and then its depots
def _loaded(path: Path, *_: int) -> Index:
    return _kept(path, "index", lambda: Index(osm.read_extract(path)))


def _layer_index(path: Path) -> Index:
    def build() -> Index:
        return Index(read_layer(path, path.name))

    # The other files of a shapefile or a folder can change while this one does not.
    return (
        build() if path.is_dir() or path.suffix.lower() == ".shp" else _kept(path, "layer", build)
    )


def _kept(path: Path, what: str, build: Callable[[], Built]) -> Built:
    try:
        return remembered(path, "addresses", f"{what.replace(':', '-')}-{_code_digest()}", build)
    except TspGeoError:
        raise
    except OSError as error:
        raise unreadable(path, error) from None


@cache
def _code_digest() -> str:
    here = Path(__file__).parent
    files = [*here.glob("*.py"), *here.glob("data/*.gz"), here.parent / "cells" / "addresses.py"]
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]


def _valid(address: Address) -> Address:
    lon, lat = float(address.lon), float(address.lat)
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError(f"{lon}, {lat} is not a longitude and a latitude")
    return Address(lon, lat, *("" if part is None else str(part) for part in address[2:]))


def _as_match(address: Address) -> Match:
    matched, lonlat = str(Typed(*address[2:])), (address.lon, address.lat)
    if not address.street:
        return Match("town", lonlat, matched)
    return Match("house" if address.house else "street", lonlat, matched, street=address.street)
