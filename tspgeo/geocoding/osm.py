"""The addresses, named streets, places and boundaries of an OpenStreetMap extract."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely

from tspgeo.arrays import Floats
from tspgeo.costs.streets.osm import Extract, Relation, unescape
from tspgeo.geocoding.globe import along, to_degrees, to_space
from tspgeo.geocoding.records import Address, Boundary, Known, Place

Tags = Mapping[str, str]

PEOPLE = {"city": 100_000, "borough": 50_000, "town": 15_000, "suburb": 10_000, "quarter": 3000}
PEOPLE |= {"village": 1500, "neighbourhood": 1500, "hamlet": 200}
"""The size of each kind of place that has no count of its own."""
_TAG = re.compile(
    rb"(?:^|,)(addr:[a-z]+|\w*name(?::[a-z]{2,3})?|highway|leisure|place|population|postal_code)=([^,]*)"
)
_OTHER_NAME = re.compile(r"(alt_|official_|short_|old_|loc_)?name(:[a-z]{2,3})?")
_NOT_STREETS = ("proposed", "platform", "bus_stop", "elevator", "motorway", "motorway_link")
_NODE_KEYS = ("addr:housenumber", "addr:postcode", "place")
_STEPS = {"all": 1, "odd": 2, "even": 2}
_MOST_INTERPOLATED = 500
_LEAST_LEVEL = 6  # larger areas than this are regions and countries


def read_extract(path: Path) -> Known:
    extract, known = Extract(path), Known()
    _, relations = extract.nodes_and_relations(_NODE_KEYS[-1:], ("type",))
    relations = [relation for relation in relations if _is_needed(relation.tags)]
    streets = _streets_of_members(relations)
    houses: dict[int, Address] = {}
    for node, packed, lon, lat in extract.tagged_nodes(_NODE_KEYS):
        tags = _tags(packed)
        if address := _address(tags, lon, lat, streets.get(("n", node), "")):
            houses[node] = address
        _add_place(known, tags, np.array([[lon, lat]]))
    known.houses += houses.values()

    keys = ("addr:housenumber", "addr:interpolation", "highway", "place", "leisure")
    ways = [(way, _tags(tags), packed) for way, tags, packed in extract.ways(keys=keys)]
    ways = [way for way in ways if way[1].keys() - {"highway"}]
    for (way, tags, _), (ids, line) in zip(ways, _lines(extract, ways), strict=True):
        if len(line):
            street = streets.get(("w", way), "")
            if "addr:interpolation" in tags:
                known.interpolated += _interpolated(tags, street, list(map(houses.get, ids)), line)
            else:
                _add_way(known, tags, line, street)
    _add_relations(known, extract, relations)
    return known


def read_tagged(path: Path, key: str) -> Known:
    """The towns and a sample of the postcodes, from the nodes with one key, in little memory."""
    known, seen = Known(), set()
    for _, packed, lon, lat in Extract(path).tagged_nodes([key]):
        tags = _tags(packed)
        if tags.get("place") in PEOPLE:
            _add_place(known, tags, np.array([[lon, lat]]))
        if (code := tags.get("addr:postcode")) and (
            (cell := (code, round(lon * 50), round(lat * 50))) not in seen
        ):
            seen.add(cell)
            known.houses.append(Address(lon, lat, postcode=code))
    return known


def _tags(packed: bytes) -> Tags:
    return {_text(key): _text(value) for key, value in _TAG.findall(packed)}


@lru_cache(2**16)
def _text(packed: bytes) -> str:
    return " ".join(unescape(packed).split())


def _names(tags: Tags) -> tuple[str, ...]:
    """The main name first."""
    names = [tags.get("name", ""), *(v for key, v in tags.items() if _OTHER_NAME.fullmatch(key))]
    return tuple(dict.fromkeys(filter(None, (one for name in names for one in name.split(";")))))


def _is_needed(tags: Tags) -> bool:
    is_street = tags.get("type") in ("associatedStreet", "street")
    return is_street or "addr:housenumber" in tags or _is_square(tags) or _level(tags) > 0


def _is_square(tags: Tags) -> bool:
    """A square or a park serves as an address, as a street does."""
    kinds = tags.get("place"), tags.get("highway"), tags.get("leisure")
    return "name" in tags and not {"square", "pedestrian", "park"}.isdisjoint(kinds)


def _level(tags: Tags) -> int:
    """The level of a town's boundary, or 0 for anything else."""
    level = tags.get("admin_level", "")
    is_town = tags.get("boundary") == "administrative" and level.isdecimal() and "name" in tags
    return int(level) if is_town and int(level) >= _LEAST_LEVEL else 0


def _streets_of_members(relations: list[Relation]) -> dict[tuple[str, int], str]:
    return {
        (kind, member): relation.tags.get("name") or relation.tags.get("addr:street", "")
        for relation in relations
        if relation.tags.get("type") in ("associatedStreet", "street")
        for kind, member, _ in relation.members
    }


def _address(tags: Tags, lon: float, lat: float, street: str = "") -> Address | None:
    house, postcode = tags.get("addr:housenumber", ""), tags.get("addr:postcode", "")
    if not house and not postcode:
        return None
    street = tags.get("addr:street") or street or tags.get("addr:place", "")
    return Address(lon, lat, street, house, postcode, tags.get("addr:city", ""))


def _lines(extract: Extract, ways: list) -> Iterator[tuple[list[int], Floats]]:
    """The ids and positions of each way's nodes, without those that the extract lacks."""
    points = extract.points([way[-1] for way in ways])
    present = ~np.isnan(points.lonlat[:, 0])
    ids, lonlat = points.ids[present], points.lonlat[present]
    starts = np.searchsorted(points.way_of[present], np.arange(len(ways) + 1))
    for first, last in pairwise(starts.tolist()):
        yield ids[first:last].tolist(), lonlat[first:last]


def _middle(line: Floats) -> tuple[float, float]:
    lons, lats = line.T.tolist()
    return round((min(lons) + max(lons)) / 2, 7), round((min(lats) + max(lats)) / 2, 7)


def _add_way(known: Known, tags: Tags, line: Floats, street: str) -> None:
    if "addr:housenumber" in tags:
        known.houses += filter(None, [_address(tags, *_middle(line), street)])
    elif "postal_code" in tags and "highway" in tags:
        lon, lat = line[len(line) // 2].tolist()
        known.houses.append(Address(lon, lat, postcode=tags["postal_code"]))
    if "highway" in tags and tags["highway"] not in _NOT_STREETS:
        _add_street(known, _names(tags), line)
    else:
        _add_place(known, tags, line)


def _add_street(known: Known, names: tuple[str, ...], line: Floats) -> None:
    if names:
        known.lines.setdefault(names[0], []).append(line)
        known.aliases.update((other, names[0]) for other in names[1:])


def _add_place(known: Known, tags: Tags, line: Floats) -> None:
    kind = tags.get("place")
    if _is_square(tags):
        _add_street(known, _names(tags), line)
    elif kind in PEOPLE and (names := _names(tags)):
        count = tags.get("population", "")
        people = float(count) if count.isdecimal() and len(count) < 9 else PEOPLE[kind]
        known.places.append(Place(names, *_middle(line), people))


def _interpolated(
    tags: Tags, street: str, nodes: list[Address | None], line: Floats
) -> Iterator[Address]:
    """The houses between each two numbered nodes of an interpolation line."""
    rule = tags["addr:interpolation"]
    step = int(rule) if rule.isdecimal() else _STEPS.get(rule, 0)
    numbered = [
        (at, node, int(digits[0]))
        for at, node in enumerate(nodes)
        if node and step and (digits := re.match(r"\d{1,6}(?=\D*$)", node.house))
    ]
    for (first, node, low), (last, other, high) in pairwise(numbered):
        numbers = np.arange(low, high, step if high > low else -step)[1:]
        if 0 < len(numbers) <= _MOST_INTERPOLATED:
            points = along(to_space(line[first : last + 1]), (numbers - low) / (high - low))
            name = tags.get("addr:street") or node.street or other.street or street
            for number, (lon, lat) in zip(numbers, to_degrees(points).tolist(), strict=True):
                yield Address(lon, lat, name, str(number), node.postcode, node.town)


def _add_relations(known: Known, extract: Extract, relations: list[Relation]) -> None:
    """The buildings, squares and boundaries that are drawn as several ways."""
    areas = [
        (relation.tags, [ref for kind, ref, _ in relation.members if kind == "w"])
        for relation in relations
        if relation.tags.get("type") in ("multipolygon", "boundary")
    ]
    wanted = {way for _, members in areas for way in members}
    ways = list(extract.ways(ids=wanted)) if wanted else []
    lines = {
        way: line
        for (way, _, packed), (_, line) in zip(ways, _lines(extract, ways), strict=True)
        if len(line) == packed.count(b"n") > 1
    }
    for tags, members in areas:
        found = [lines[way] for way in members if way in lines]
        if not found:
            continue
        if _level(tags):
            if len(found) == len(members):  # a part of a boundary does not say what is inside
                shape = shapely.build_area(shapely.MultiLineString(found))
                if not shape.is_empty:
                    known.boundaries.append(Boundary(_names(tags), _level(tags), shape))
        elif _is_square(tags):
            _add_street(known, _names(tags), found[0])
        else:
            known.houses += filter(None, [_address(tags, *_middle(np.concatenate(found)))])
