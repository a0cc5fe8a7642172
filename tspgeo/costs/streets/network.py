"""A street network that any number of stop sets can be connected to."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from tspgeo.arrays import Floats
from tspgeo.basemap import Basemap
from tspgeo.costs.geodesic import to_lonlat
from tspgeo.costs.reach import refuse_another_area, warn_of_far_stops
from tspgeo.costs.regions import pbf
from tspgeo.costs.regions.region import Cut
from tspgeo.costs.streets import stored
from tspgeo.costs.streets.access import VEHICLES
from tspgeo.costs.streets.connections import Connections
from tspgeo.costs.streets.coverage import Coverage
from tspgeo.costs.streets.graph import StreetGraph, no_way_round
from tspgeo.costs.streets.layer import layer_streets, seconds_in
from tspgeo.costs.streets.margin import Doubt, find_doubt
from tspgeo.costs.streets.scenery import NO_WATER, Scenery, Water
from tspgeo.costs.streets.search import Weights
from tspgeo.costs.streets.snapping import Snapper
from tspgeo.costs.streets.source import is_extract, network_path, read_lines, unreadable
from tspgeo.costs.streets.speeds import TOP_SPEED
from tspgeo.costs.streets.streets import Profile, Streets
from tspgeo.costs.streets.turns import TurnGraph
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.readers.limits import MAX_MATRIX_STOPS
from tspgeo.stops import Stops
from tspgeo.wording import Units


def load_network(
    source: Any,
    *,
    mode: str | None = None,
    layer: str | None = None,
    oneway: str | None = None,
    cost: str | None = None,
    fastest: bool = False,
    speed: float | None = None,
    crs: Any = None,
    progress: bool = False,
) -> Network:
    """Read streets from a line layer, a GeoDataFrame or an OpenStreetMap extract.

    Parameters
    ----------
    mode : {"drive", "bike", "walk"}, optional
        Whose access and one-way rules apply. An extract is driven by default; of any other
        layer, every line is used by default.
    layer : str, optional
        The layer of a file that has several.
    oneway : str, optional
        The column that marks one-way streets, if it is not ``oneway``; ``"none"`` ignores them.
    cost : str, optional
        The column with the cost of each whole line. The default is ground length.
    fastest : bool
        Whether to minimise travel time.
    speed : float, optional
        Metres a second, for lines that have no speed of their own.
    crs : optional
        The CRS of a network that states none. The default is that of the stops.
    progress : bool
        Whether to show how the reading of a large extract is going.
    """
    if isinstance(source, Network):
        return source
    if mode is not None and mode not in VEHICLES:
        raise InputError(f"There is no mode {mode!r}. Choose drive, bike or walk.")
    profile = Profile(mode, oneway, cost, fastest, speed)
    if not isinstance(source, gpd.GeoSeries | gpd.GeoDataFrame):
        path = network_path(source)
        if is_extract(path):
            return Network(path, profile, progress=progress)
    try:
        assumed = None if crs is None or str(crs).lower() == "none" else CRS.from_user_input(crs)
    except CRSError:
        raise InputError(f"{crs!r} is not a CRS. Give a code such as EPSG:4326.") from None
    return Network(layer_streets(read_lines(source, layer), profile), profile, assumed)


def basemap_around(source: Any, mode: str | None, paths: list[Floats], crs: CRS) -> Basemap | None:
    """The streets and water of a network around paths that a router has found."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TspGeoWarning)  # they are about routes on our own graph
        return load_network(source, mode=mode).basemap(paths, crs)


@dataclass(frozen=True, eq=False)
class Built:
    """All that is worked out from the streets before any stop is known."""

    name: str
    graph: StreetGraph
    turns: TurnGraph
    snapper: Snapper
    scenery: Scenery | None
    flaws: tuple[str, ...]

    @classmethod
    def of(cls, streets: Streets, crs: CRS | None, water: Water = NO_WATER) -> Built:
        graph = StreetGraph(streets, crs)
        turns = TurnGraph(graph, streets)
        if (turns.part_of < 0).all():
            raise no_way_round(streets.name)
        scenery = None if crs is None else Scenery(streets, crs, water)
        return cls(streets.name, graph, turns, Snapper(graph, turns), scenery, streets.flaws)


def _load_extract(path: Path, cut: Cut | None, profile: Profile, *, on_earth: bool) -> Built:
    # One graph serves for the shortest routes and for the fastest.
    profile = replace(profile, mode=profile.mode or "drive", fastest=False)
    part, is_inner = (path, None) if cut is None or cut.is_whole else (cut.path, cut.is_inner)

    def build() -> Built:
        from tspgeo.costs.streets.extract import read_extract

        streets, water = read_extract(part, profile, is_inner)
        return Built.of(streets, streets.crs if on_earth else None, water)

    try:
        recipe = stored.graph_recipe(profile)
        built = stored.remembered(part, "streets", recipe, build) if on_earth else build()
    except OSError as error:
        raise unreadable(path, error) from None
    return replace(built, name=path.name)


class Network:
    """A layer's streets, or an extract. The first `connect` builds a graph, and others share it.

    Of a large extract, the graph has only a cut around the stops, which grows when it must.
    """

    def __init__(
        self,
        streets: Streets | Path,
        profile: Profile,
        assumed_crs: CRS | None = None,
        *,
        progress: bool = False,
    ) -> None:
        self._streets, self._profile, self._assumed_crs = streets, profile, assumed_crs
        self._built: dict[str | None, tuple[Built, Weights]] = {}
        self._coverage = Coverage(streets if isinstance(streets, Path) else None, progress)
        self._warned: set[str] = set()
        self.from_openstreetmap = isinstance(streets, Path) or streets.from_openstreetmap

    def expect(self, stops: Stops) -> None:
        """Name all the stops of a run, so that one cut of a large extract serves every group."""
        self._coverage.expected = stops if stops.located else None

    def connect(self, stops: Stops, units: Units = "km") -> Connections:
        """Snap the stops to the streets, and find the best legal path between every two."""
        if not stops.located:
            raise InputError("The stops have no coordinates, so --network cannot be used.")
        if len(stops) > MAX_MATRIX_STOPS:
            raise InputError(
                f"A route along streets takes at most {MAX_MATRIX_STOPS:,} stops, and this one has "
                f"{len(stops):,}. Split them with --group-by, or leave out --network."
            )
        crs = stops.frame.crs
        self._coverage.refuse_another_area(stops, units)
        if self._coverage.include(stops.xy, crs):
            self._built.clear()
        connections, doubt = self._try(stops, units)
        while doubt and self._coverage.widen(around_stops=doubt is Doubt.CUT_OFF):
            del connections
            self._built.clear()  # two graphs at once would double the memory
            connections, doubt = self._try(stops, units)

        built = self._build(crs)[0]
        for flaw in (*built.flaws, *self._coverage.flaws(is_in_doubt=doubt is not None)):
            if flaw not in self._warned:
                self._warned.add(flaw)
                warnings.warn(flaw.format(name=built.name), TspGeoWarning, stacklevel=2)
        built.snapper.check_connected(connections.snaps.part, built.name)
        diagonal = built.graph.vertices.diagonal
        warn_of_far_stops(stops, connections.snap_distances, built.name, units, diagonal)
        return connections

    def basemap(self, paths: list[Floats], crs: CRS | None) -> Basemap | None:
        if crs is None or not paths:
            return None
        ends = np.concatenate([path[[0, -1]] for path in paths])
        if not self._built:  # a router found the paths
            self._coverage.include(ends, crs)
        scenery = self._build(crs)[0].scenery
        return None if scenery is None else scenery.around(to_lonlat(np.concatenate(paths), crs))

    def _try(self, stops: Stops, units: Units) -> tuple[Connections, Doubt | None]:
        """The connections on the present graph, and why a larger cut could give better ones."""
        crs, cut = stops.frame.crs, self._coverage.cut
        built, weights = self._build(crs)
        vertices = built.graph.vertices
        snaps = built.snapper.snap(stops.xy, crs, stops.streets)
        if cut is None or cut.is_whole:
            sample = vertices.xy[:: len(vertices.xy) // 1000 + 1]
            streets = None if vertices.crs is None else to_lonlat(sample, vertices.crs)
            refuse_another_area(
                stops, snaps.distance, built.name, streets, units, vertices.diagonal
            )
            return Connections(weights, snaps, crs), None
        connections = Connections(weights, snaps, crs)
        top_speed = max(TOP_SPEED, self._profile.speed or 0)
        has_metres = crs is not None and self._profile.cost is None
        per_metre = has_metres * (1 / top_speed if weights.objective == "duration" else 1.0)
        is_inner = cut.is_inner(vertices.xy)
        return connections, find_doubt(weights, built.snapper, connections, is_inner, per_metre)

    def _build(self, stops_crs: CRS | None) -> tuple[Built, Weights]:
        key = None if stops_crs is None else stops_crs.srs
        if key not in self._built:
            streets = self._streets
            if isinstance(streets, Path):
                cut, on_earth = self._coverage.cut, stops_crs is not None
                built = _load_extract(streets, cut, self._profile, on_earth=on_earth)
            else:
                crs = None if stops_crs is None else self._crs_of(streets, stops_crs)
                built = Built.of(streets, crs)
            self._built[key] = built, Weights(built.graph, built.turns, self._objective(built))
        return self._built[key]

    def _objective(self, built: Built) -> str:
        if not self._profile.fastest:
            return "length" if self._profile.cost is None else "cost"
        if self._profile.cost is not None and seconds_in(self._profile.cost) is None:
            raise InputError(
                f"--network-cost {self._profile.cost} already says what to minimise. Leave out "
                "--fastest, or end the column's name with its unit, such as _min or _s."
            )
        if "duration" not in built.graph.segments.measures:
            raise InputError(
                f"--fastest needs a speed for every line of {built.name}. Give one with --speed, "
                "add a maxspeed or speed_kph column, or name a column of times with --network-cost."
            )
        return "duration"

    def _crs_of(self, streets: Streets, stops_crs: CRS) -> CRS:
        """The streets' own CRS, or the one that they must be in if they state none."""
        name, stated = streets.name, streets.crs
        (west, south), (east, north) = streets.xy.min(axis=0), streets.xy.max(axis=0)
        fits_degrees = west >= -180.001 and east <= 360 and max(-south, north) <= 90
        # GeoJSON is read as WGS 84 whatever it holds.
        if stated is not None and (fits_degrees or not stated.is_geographic):
            return stated
        crs = self._assumed_crs or stops_crs
        if crs.is_geographic and not fits_degrees:
            raise InputError(
                f"The coordinates of {name} are not degrees, and it does not state their CRS. "
                "Save it with its CRS, or give the stops in the same CRS."
            )
        if fits_degrees and not crs.is_geographic:
            crs = CRS("EPSG:4326")
        warnings.warn(f"{name} states no CRS, so {crs.name} is assumed.", TspGeoWarning, 2)
        return crs


def compile_search() -> None:
    """Compile the kernels now: that of the search on one street, and those for large extracts."""
    street = gpd.GeoSeries.from_wkt(["LINESTRING (0 0, 1 0)"])
    ends = gpd.GeoDataFrame(geometry=gpd.points_from_xy([0, 1], [0, 0]))
    load_network(street).connect(Stops(ends, np.arange(2)))
    pbf.warm_up()
