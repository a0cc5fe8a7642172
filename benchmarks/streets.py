"""Street routes beside Valhalla: their time, their legality, and the speed of finding them.

    python benchmarks/streets.py tours EXTRACT... [--seeds 5] [--all-stops]
    python benchmarks/streets.py table EXTRACT [--stops 1000]
    python benchmarks/streets.py mirror EXTRACT OUTPUT
    python benchmarks/streets.py fit EXTRACT...

It needs Python 3.12 and the `valhalla` extra. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import sys
import time
import warnings
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import osmium
import shapely
from legality import Checker
from scipy.optimize import least_squares
from scipy.spatial import KDTree
from tables import print_header, print_row

import tspgeo
from tspgeo.costs.geodesic import WGS84, ground_lengths
from tspgeo.costs.routers.batches import BatchedRouter
from tspgeo.costs.routers.polyline import decode_polyline
from tspgeo.costs.routers.protocol import RouterOptions
from tspgeo.costs.routers.valhalla_engine import Engine
from tspgeo.costs.streets import compile_search, load_network, speeds
from tspgeo.costs.streets.extract import read_extract
from tspgeo.costs.streets.streets import Profile, is_usable
from tspgeo.stops import Stops

MOST_EXTRA_TIME, MOST_CLOCK_ERROR, MOST_TIME_RATIO = 0.015, 0.15, 0.1
STREETS = ("primary", "secondary", "tertiary", "unclassified", "residential", "living_street")
SCATTER_METRES, SAME_PLACE_METRES = 15, 5
FIRST_FITTING_SEED = 100
VALHALLA_TOWN_DENSITY = 8  # above it, a street with no speed limit has the speed of a town
ENGLAND = np.array([-1.5, 52.5])


class Sample(NamedTuple):
    lonlat: np.ndarray
    metres: np.ndarray
    seconds: np.ndarray


def addresses(extract: Path, count: int, seed: int) -> np.ndarray:
    """Random points beside the streets. Each way is as likely as another, so most are in towns."""
    wanted = osmium.filter.TagFilter(*(("highway", kind) for kind in STREETS))
    ways = [
        [(node.lon, node.lat) for node in way.nodes]
        for way in osmium.FileProcessor(str(extract)).with_locations().with_filter(wanted)
        if way.is_way() and len(way.nodes) > 1 and all(n.location.valid() for n in way.nodes)
    ]
    rng = np.random.default_rng(seed)
    lines = [shapely.LineString(ways[way]) for way in rng.integers(len(ways), size=count)]
    on_street = shapely.line_interpolate_point(lines, rng.random(count), normalized=True)
    lonlat = shapely.get_coordinates(on_street)
    metres_in_degree = 111_200 * np.array([np.cos(np.radians(lonlat[0, 1])), 1])
    return lonlat + rng.normal(0, SCATTER_METRES, (count, 2)) / metres_in_degree


def as_layer(lonlat: np.ndarray) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(geometry=shapely.points(lonlat), crs=4326)


def as_stops(lonlat: np.ndarray) -> Stops:
    return Stops(as_layer(lonlat), np.arange(len(lonlat)))


def valhalla(extract: Path) -> BatchedRouter:
    return BatchedRouter("valhalla", RouterOptions(network=extract, fastest=True))


def sample(extract: Path, count: int, seed: int, *, agreed: bool = True) -> Sample:
    """Stops that Valhalla can drive between, with its table.

    Valhalla also stops on tracks and private roads. With `agreed`, a stop is left out if the two
    engines join it to different streets, since they would be timing different journeys.
    """
    lonlat, router = addresses(extract, count, seed), valhalla(extract)
    theirs = router.snap(lonlat)
    if agreed:
        ours = load_network(extract).connect(as_stops(lonlat)).snapped
        lonlat = lonlat[WGS84.inv(*ours.T, *theirs.T)[2] < SAME_PLACE_METRES]
    tables = np.array(router.table(lonlat))
    while (missing := np.isinf(tables[1])).any():
        kept = np.arange(len(lonlat)) != (missing.sum(axis=0) + missing.sum(axis=1)).argmax()
        lonlat, tables = lonlat[kept], tables[:, kept][:, :, kept]
    return Sample(lonlat, *tables)


def price(order: np.ndarray, seconds: np.ndarray) -> float:
    return float(seconds[order, np.roll(order, -1)].sum())


def tours(options: argparse.Namespace) -> bool:
    print_header(
        *("Extract", "Stops", "Shortest", "`--fastest`", "Worst", "`--router valhalla`"),
        *("Our duration", "Legs checked", "Faults", "Through local streets"),
    )
    extras, is_met = [], True
    for extract in options.extracts:
        checker = Checker(extract)
        counts, extra, clocks, faults, through = [], [], [], [], []
        for seed in range(options.seeds):
            lonlat, _, seconds = sample(extract, options.stops, seed, agreed=not options.all_stops)
            best = tspgeo.solve(matrix=seconds, solver="exact")
            shortest, fastest, routed = (
                tspgeo.route(as_layer(lonlat), network=extract, solver="exact", **how)
                for how in ({}, {"fastest": True}, {"fastest": True, "router": "valhalla"})
            )
            prices = [price(each.order, seconds) for each in (shortest, fastest, routed)]
            counts.append(len(lonlat))
            extra.append(np.array(prices) / best.cost - 1)
            clocks.append(fastest.duration / prices[1] - 1)
            for route in (shortest, fastest):
                lines = [shapely.get_coordinates(line) for line in route.legs.geometry]
                faults += checker.faults(lines, closed=True)
                through += map(checker.is_through_traffic, lines)
        mean, worst = np.mean(extra, axis=0), np.max(extra, axis=0)
        print_row(
            [
                extract.name,
                round(np.mean(counts)),
                *(f"{share:.2%}" for share in (mean[0], mean[1], worst[1], mean[2])),
                f"{min(clocks):+.0%} to {max(clocks):+.0%}",
                f"{len(through):,}",
                len(faults),
                sum(through),
            ]
        )
        for fault in faults:
            print(fault, file=sys.stderr)
        extras.append(mean[1])
        is_met &= not faults and np.abs(clocks).max() <= MOST_CLOCK_ERROR and worst[2] < 1e-9
    print(f"\nMean for --fastest: {np.mean(extras):.2%} (target: {MOST_EXTRA_TIME:.1%})")
    return is_met and np.mean(extras) <= MOST_EXTRA_TIME


def table(options: argparse.Namespace) -> bool:
    """Each side has its graph ready, and snaps the stops and fills the table on one thread."""
    lonlat = addresses(options.extract, options.stops, 0)
    stops = as_stops(lonlat)
    compile_search()
    router, network = valhalla(options.extract), load_network(options.extract, fastest=True)
    network.connect(stops.take(np.arange(2)))
    started = time.process_time()
    network.connect(stops)
    ours = time.process_time() - started
    router.table(lonlat)
    theirs = time.process_time() - started - ours
    print_header("Stops", "tspgeo", "Valhalla", "Ratio")
    print_row([f"{len(lonlat):,}", f"{ours:.2f} s", f"{theirs:.1f} s", f"{ours / theirs:.3f}"])
    return ours / theirs <= MOST_TIME_RATIO


def mirror(options: argparse.Namespace) -> bool:
    """Write the extract's mirror image, in England. Its traffic then keeps left."""
    middle = addresses(options.extract, 100, 0).mean(axis=0)
    stretch = np.cos(np.radians(middle[1])) / np.cos(np.radians(ENGLAND[1]))
    with osmium.SimpleWriter(str(options.output), overwrite=True) as writer:
        for each in osmium.FileProcessor(str(options.extract)):
            if each.is_node():
                place = ENGLAND + ([each.lon, each.lat] - middle) * (-stretch, 1)
                writer.add_node(each.replace(location=tuple(place)))
            elif each.is_way() or each.tags.get("boundary") != "administrative":
                writer.add(each)
    return True


def traced_edges(extract: Path, count: int) -> Iterator[tuple[dict, dict, np.ndarray]]:
    """Each edge of Valhalla's routes between nearby stops, the next edge, and where they meet."""
    engine, lonlat = Engine(extract), addresses(extract, count, FIRST_FITTING_SEED)
    for pair in KDTree(lonlat).query(lonlat, [1, 5])[1]:
        locations = [{"lon": lon, "lat": lat} for lon, lat in lonlat[pair].tolist()]
        try:
            trip = engine.ask("route", {"costing": "auto", "locations": locations})["trip"]
            line = {"encoded_polyline": trip["legs"][0]["shape"], "shape_match": "edge_walk"}
            trace = engine.ask("trace_attributes", {"costing": "auto", **line})
        except tspgeo.RouterError:
            continue
        shape = decode_polyline(trace["shape"])
        for edge, following in pairwise(trace["edges"]):
            yield edge, following, shape[edge["end_shape_index"]]


def fit(options: argparse.Namespace) -> bool:
    """Print the figures for `speeds.py` that Valhalla's routes show, junction by junction."""
    turns, signals, densities, in_town = [], [], [], []
    for extract in options.extracts:
        places = []
        for edge, following, place in traced_edges(extract, options.stops):
            node = edge["end_node"]
            degrees = (following["begin_heading"] - edge["end_heading"] + 180) % 360 - 180
            if node.get("traffic_signal"):
                signals += [node["transition_time"]] * (abs(degrees) < 10)
            elif node.get("intersecting_edges"):
                to_near_side = degrees if edge.get("drive_on_right") else -degrees
                turns.append((to_near_side, node["transition_time"]))
            places.append(place)
            in_town.append(edge["density"] > VALHALLA_TOWN_DENSITY)
        streets = read_extract(extract, Profile("drive"))[0]
        traits = streets.traits[streets.kinds[streets.street_of[:-1]]]
        counts = streets.joined & is_usable(traits) & (traits["rank"] <= speeds.SERVICE)
        lengths = np.append(ground_lengths(streets.xy, streets.crs) * counts, [0] * len(places))
        everywhere = speeds.road_density(np.vstack([streets.xy[:-1], places]), lengths)
        densities += everywhere[-len(places) :].tolist()
    angles, seconds = np.transpose(turns)
    for name, side in (("NEAR_TURN_SECONDS", 1), ("FAR_TURN_SECONDS", -1)):
        nearest = (np.abs(side * angles - each).argsort()[:15] for each in speeds.TURN_DEGREES)
        print(name, "=", [round(float(np.median(seconds[rows])), 1) for rows in nearest])
    print(f"traffic_signals: {np.median(signals):.1f}")
    town = least_squares(lambda ends: np.interp(densities, ends, (0, 1)) - in_town, (10, 20))
    print("TOWN_DENSITIES =", town.x.round(1).tolist())
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    choices = parser.add_subparsers(required=True)
    commands = {run: choices.add_parser(run.__name__) for run in (tours, table, mirror, fit)}
    for run, command in commands.items():
        command.set_defaults(run=run)
        if run in (tours, fit):
            command.add_argument("extracts", type=Path, nargs="+")
        else:
            command.add_argument("extract", type=Path)
    for run, stops in ((tours, 100), (table, 1000), (fit, 400)):
        commands[run].add_argument("--stops", type=int, default=stops)
    commands[tours].add_argument("--seeds", type=int, default=5)
    commands[tours].add_argument("--all-stops", action="store_true")
    commands[mirror].add_argument("output", type=Path)
    options = parser.parse_args()
    warnings.simplefilter("ignore", tspgeo.TspGeoWarning)
    return int(not options.run(options))


if __name__ == "__main__":
    sys.exit(main())
