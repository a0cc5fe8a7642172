"""A router as a kind of cost."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
from pyproj import CRS, Transformer
from scipy.sparse.csgraph import connected_components

from tspgeo.arrays import Floats, Ints
from tspgeo.basemap import Basemap
from tspgeo.costs.geodesic import transform
from tspgeo.costs.plane import Plane
from tspgeo.costs.reach import check_reach, refuse_another_area
from tspgeo.costs.regions import no_network
from tspgeo.costs.routers.batches import BatchedRouter
from tspgeo.costs.routers.connecting import connected_table, metres_between
from tspgeo.costs.routers.protocol import ROUTERS, RouterLeg, RouterOptions
from tspgeo.costs.source import Costs, Legs
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.options import Options
from tspgeo.readers.limits import MAX_MATRIX_STOPS
from tspgeo.solvers.problem import Problem
from tspgeo.stops import Stops
from tspgeo.wording import counted, listed, printable


@dataclass(frozen=True, eq=False, kw_only=True)
class RouterCosts(Costs):
    router: BatchedRouter
    lonlat: Floats
    lengths: Floats
    durations: Floats
    draw_streets: Callable[[list[Floats], CRS], Basemap | None]

    def legs(self, calls: Ints) -> Legs:
        """The figures come from the table, so that they are those that the route was chosen by."""
        legs = self._drawn_legs(calls)
        to_stops = _from_lonlat(self.stops.frame.crs)
        return Legs(
            self.lengths[calls[:-1], calls[1:]],
            paths=[to_stops(np.asarray(leg.line)) for leg in legs],
            durations=self.durations[calls[:-1], calls[1:]],
            steps=[list(leg.steps) for leg in legs],
        )

    def _drawn_legs(self, calls: Ints) -> list[RouterLeg]:
        """A leg that the router fails on is a straight line, so that the search is not lost."""
        points = self.lonlat[calls]
        answers = self.router.legs(points)
        if failed := [at for at, leg in enumerate(answers) if not isinstance(leg, RouterLeg)]:
            labels = self.stops.labels(calls)
            names = listed([f"{labels[at]} to {labels[at + 1]}" for at in failed], 5)
            warnings.warn(
                f"The router gave no path for {counted(len(failed), 'leg')}: {names}. Each is "
                "drawn as a straight line with no directions, but has its length and time along "
                f"the streets. {answers[failed[0]]}",
                TspGeoWarning,
                stacklevel=2,
            )
        return [
            leg if isinstance(leg, RouterLeg) else RouterLeg(points[at : at + 2])
            for at, leg in enumerate(answers)
        ]

    def table(self, of: Literal["length", "duration"]) -> Floats:
        return self.lengths if of == "length" else self.durations

    def basemap(self, legs: Legs) -> Basemap | None:
        return self.draw_streets(legs.paths or [self.stops.xy], self.stops.frame.crs)


class RouterSource:
    """The costs that the engine named by `--router` gives."""

    def __init__(self, options: Options, plane: Plane) -> None:
        assert options.router is not None
        self._name, self._address = _name_and_address(options.router)
        self._options, self._plane = options, plane
        self._streets = f"the router {self._name}"
        self._network = options.network
        is_file = isinstance(options.network, str | os.PathLike)
        if is_file and not Path(options.network).expanduser().exists():
            raise no_network(options.network)

    @cached_property
    def _router(self) -> BatchedRouter:
        """Made only once the stops have been checked, because building tiles takes a while."""
        options = self._options
        settings = RouterOptions(
            self._address, options.network, options.mode, options.fastest, options.router_timeout
        )
        return BatchedRouter(self._name, settings, progress=options.progress)

    def between(self, stops: Stops, positions: Ints) -> Costs:
        _check_routable(stops)
        placed = self._plane.project(stops)
        assert placed.lonlat is not None
        # Stops at one address are asked about once.
        points, point_of = _distinct(placed.lonlat)
        snapped = self._router.snap(points)
        distances = metres_between(points, snapped)
        has_street = np.isfinite(distances)
        area = self._area(snapped[has_street])
        self._refuse_another_area(stops, distances[point_of], area)

        joined = points.copy()
        joined[has_street], *tables = connected_table(
            self._router, points[has_street], snapped[has_street]
        )
        has_moved = (joined != points).any(axis=1)
        distances[has_moved] = metres_between(points[has_moved], joined[has_moved])
        lengths, durations = (_for_stops(table, has_street, point_of) for table in tables)
        self._warn_of_far_stops(stops, distances[point_of], area)
        self._warn_of_cut_off(stops, lengths, has_street[point_of])
        return RouterCosts(
            stops=stops,
            problem=Problem(xy=placed.xy, matrix=durations if self._options.fastest else lengths),
            distance="network",
            working_crs=placed.crs,
            unit="s" if self._options.fastest else "m",
            snap_distances=distances[point_of],
            credit=self._router.credit,
            router=self._router,
            lonlat=joined[point_of],
            lengths=lengths,
            durations=durations,
            draw_streets=self._basemap,
        )

    def _basemap(self, paths: list[Floats], crs: CRS) -> Basemap | None:
        """The streets of `--network` around the paths. The route does not depend on them."""
        if self._network is None:
            return None
        from tspgeo.costs.streets import basemap_around, load_network

        try:
            self._network = load_network(self._network, mode=self._options.mode)
            return basemap_around(self._network, self._options.mode, paths, crs)
        except InputError as error:
            self._network = None
            warnings.warn(f"The map shows no streets. {error}", TspGeoWarning, stacklevel=2)
            return None

    def _area(self, snapped: Floats) -> Floats | None:
        """Points that show where the router's streets are."""
        if self._router.bounds is not None:
            return np.reshape(self._router.bounds, (2, 2))
        return snapped if len(snapped) else None

    def _refuse_another_area(self, stops: Stops, distances: Floats, area: Floats | None) -> None:
        """Raise the error that names both areas now, because the table can take a while."""
        distances = np.where(np.isnan(distances), np.inf, distances)
        refuse_another_area(stops, distances, self._streets, area, self._options.units)

    def _warn_of_far_stops(self, stops: Stops, distances: Floats, area: Floats | None) -> None:
        is_lost = np.isnan(distances)
        found = np.flatnonzero(~is_lost)
        check_reach(stops.take(found), distances[found], self._streets, area, self._options.units)
        if is_lost.any():
            warnings.warn(
                f"There is no street of {self._streets} near "
                f"{_named(stops, np.flatnonzero(is_lost))}. Check that its map covers the stops.",
                TspGeoWarning,
                stacklevel=2,
            )

    def _warn_of_cut_off(self, stops: Stops, lengths: Floats, has_street: np.ndarray) -> None:
        """Name the likely cause now, because a solver can only say that there is no route."""
        is_forbidden = np.isinf(lengths) & has_street & has_street[:, None]
        worst = np.maximum(is_forbidden.sum(axis=0), is_forbidden.sum(axis=1))
        cut_off = np.flatnonzero(2 * worst > has_street.sum())
        limit = self._router.distance_limit
        if limit and is_forbidden.any():
            # There is a way by other stops, so the streets are not the cause.
            parts = connected_components(~np.isinf(lengths), connection="strong")[1]
            if (is_too_long := is_forbidden & (parts == parts[:, None])).any():
                warnings.warn(
                    f"Some legs of {_named(stops, np.flatnonzero(is_too_long.any(axis=1)))} are "
                    f"forbidden, as {self._streets} gave no way for them. If they are long, "
                    f"raise {limit}.",
                    TspGeoWarning,
                    stacklevel=2,
                )
                cut_off = cut_off[parts[cut_off] != np.bincount(parts).argmax()]
        if len(cut_off):
            too_far = f" If they are far away, raise {limit}." if limit else ""
            warnings.warn(
                f"On the streets of {self._streets}, there is no way to or from most other stops "
                f"for {_named(stops, cut_off)}. Move or remove them, or try another --mode."
                f"{too_far}",
                TspGeoWarning,
                stacklevel=2,
            )


def _named(stops: Stops, positions: Ints) -> str:
    labels = [printable(label) for label in stops.labels(positions)]
    return f"{counted(len(labels), 'stop')} ({listed(labels, 5)})"


def _name_and_address(router: str) -> tuple[str, str | None]:
    """
    >>> _name_and_address("OSRM:http://localhost:5000"), _name_and_address("valhalla")
    (('osrm', 'http://localhost:5000'), ('valhalla', None))
    """
    name, colon, address = router.strip().partition(":")
    if name not in ROUTERS and name.lower() in ROUTERS:
        name = name.lower()
    # What is not a plain name may be an address with a key, and must not be repeated.
    if name not in ROUTERS and (colon or not re.fullmatch(r"[\w-]+", name)):
        raise InputError(
            "--router must begin with a router's name, as in osrm:http://localhost:5000. "
            f"Choose one of: {', '.join(sorted(ROUTERS.origins()))}."
        )
    return name, address if colon else None


def _check_routable(stops: Stops) -> None:
    if not stops.located:
        raise InputError("The stops have no coordinates, so --router cannot be used.")
    if stops.frame.crs is None:
        raise InputError(
            "--router needs places on the Earth, and the stops are on a plain plane. "
            "Name their CRS with --crs."
        )
    if len(stops) > MAX_MATRIX_STOPS:
        raise InputError(
            f"A route from a router takes at most {MAX_MATRIX_STOPS:,} stops, and this one has "
            f"{len(stops):,}. Split them with --group-by, or leave out --router."
        )


def _distinct(points: Floats) -> tuple[Floats, Ints]:
    """The distinct points in input order, and the position of each point among them."""
    positions: dict[tuple[float, float], int] = {}
    point_of = [positions.setdefault((x, y), len(positions)) for x, y in points.tolist()]
    return np.array(list(positions)), np.array(point_of)


def _for_stops(table: Floats, has_street: np.ndarray, point_of: Ints) -> Floats:
    """A table between the points that have a street, as one between all the stops."""
    if not has_street.all():
        whole = np.full((len(has_street), len(has_street)), np.inf)
        np.fill_diagonal(whole, 0)
        whole[np.ix_(has_street, has_street)] = table
        table = whole
    return table if len(table) == len(point_of) else table[np.ix_(point_of, point_of)]


def _from_lonlat(crs: CRS) -> Callable[[Floats], Floats]:
    transformer = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    return lambda lonlat: transform(transformer, lonlat)
