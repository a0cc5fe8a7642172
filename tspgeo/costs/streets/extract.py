"""The streets of an OpenStreetMap extract, with its barriers, turn restrictions and water."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.costs.streets import access, restrictions, scenery, speeds
from tspgeo.costs.streets.coverage import NO_RELATIONS
from tspgeo.costs.streets.layer import nothing_usable, parse_cost_column, seconds_in
from tspgeo.costs.streets.osm import Extract, Points, Relation, unescape, unpack
from tspgeo.costs.streets.source import check_size
from tspgeo.costs.streets.streets import (
    KEYS,
    TRAITS,
    Nodes,
    Profile,
    Restriction,
    Streets,
    is_usable,
    traits_of,
)
from tspgeo.errors import InputError
from tspgeo.wording import counted

_TURNING_PLACES = ("turning_circle", "turning_loop", "mini_roundabout")
_WATER_KEYS = ("natural", "waterway")
_MANY_STREETS = 500  # any area with this many has some relation


@dataclass
class _Ways:
    """The ways that were kept, with their nodes still packed."""

    streets: list[bytes] = field(default_factory=list)
    ids: list[int] = field(default_factory=list)
    kinds: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    tag_sets: list[dict[str, str]] = field(default_factory=list)
    traits: list[tuple] = field(default_factory=list)
    members: dict[int, bytes] = field(default_factory=dict)
    """Those that relations name."""
    water: dict[str, list[bytes]] = field(default_factory=dict)


def read_extract(
    path: Path, profile: Profile, is_inner: Callable[[Floats], Flags] | None = None
) -> tuple[Streets, scenery.Water]:
    """For a cut of a larger extract, `is_inner` says where the cut lacks nothing."""
    assert profile.mode is not None
    extract = Extract(path)
    node_tags, relations = extract.nodes_and_relations(
        ("barrier", "highway"), (*restrictions.KEYS, *_WATER_KEYS)
    )
    rules = [
        (kind, relation)
        for relation in relations
        for kind in restrictions.kinds_for(profile.mode, relation.tags)
    ]
    lakes = [
        _way_members(relation)
        for relation in relations
        if scenery.water_kind(relation.tags) == "area"
    ]
    in_rules = {way for _, relation in rules for way in _way_members(relation)}
    ways = _read_ways(extract, profile, in_rules)
    _check_usable(ways, profile, path.name)
    water = _read_water(extract, ways, lakes)
    resolved, broken = _resolve(extract, rules, ways, is_inner)
    should_have_relations = is_inner is None and len(ways.ids) > _MANY_STREETS
    lacks_relations = should_have_relations and not (relations or extract.has_relations())
    points = extract.points(ways.streets)
    del extract, ways.streets[:]  # together, most of the memory in use

    check_size(len(points.ids), path.name)
    present = ~np.isnan(points.lonlat[:, 0])
    same_way = points.way_of[:-1] == points.way_of[1:]
    joined = same_way & present[:-1] & present[1:]
    cut = np.append(same_way & ~joined, False) | np.append(False, same_way & ~joined)
    if not joined.any():
        raise InputError(
            f"The streets of {path.name} have no nodes. Download the ways with their nodes."
        )
    traits, kinds = np.array(ways.traits, TRAITS), np.array(ways.kinds, np.int32)
    streets = Streets(
        xy=points.lonlat[present],
        street_of=points.way_of[present],
        joined=np.append(joined, False)[present][:-1],
        kinds=kinds,
        traits=traits,
        names=np.array(ways.names, dtype=object),
        costs=_costs(ways, traits, profile, path.name),
        crs=CRS("EPSG:4326"),
        name=path.name,
        speed=profile.speed,
        mode=profile.mode,
        has_delays=profile.speed is None and profile.cost is None,
        cost_seconds=seconds_in(profile.cost),
        nodes=_nodes(points.ids[present], cut[present], node_tags, resolved, profile.mode),
        from_openstreetmap=True,
        flaws=tuple(_flaws(broken, lacks_relations)),
    )
    return streets, water


def _flaws(broken: int, lacks_relations: bool) -> Iterator[str]:
    if broken:
        yield (
            f"Skipped {counted(broken, 'turn restriction')} of {{name}} that "
            f"{'is' if broken == 1 else 'are'} broken, or cut by the edge of the extract."
        )
    if lacks_relations:  # the only sign of a file that was cut between two blocks
        yield NO_RELATIONS


def _way_members(relation: Relation) -> list[int]:
    return [ref for kind, ref, _ in relation.members if kind == "w"]


def _read_ways(extract: Extract, profile: Profile, members: set[int]) -> _Ways:
    """Keep the streets and the water. Each distinct set of tags is judged once."""
    ways = _Ways()
    named = [key for key in (profile.oneway, profile.cost) if key]
    wanted = {key.encode() for key in (*KEYS, *_WATER_KEYS, *named)}

    @functools.cache
    def judge(packed: bytes) -> int | str | None:
        """The kind of a street, the kind of water, or None for a way that is not needed."""
        tags = unpack(packed)
        if "highway" not in tags and not access.is_ferry(tags):
            return scenery.water_kind(tags)
        if profile.oneway and not profile.ignores_oneway:
            tags["oneway"] = tags.get(profile.oneway, "")
        ways.traits.append(traits_of(tags, profile, tagged=True))
        ways.tag_sets.append(tags)
        traits = np.array(ways.traits[-1], TRAITS)
        # A closed street is still drawn on the basemap.
        needed = traits["access"].any() or traits["track"] or traits["rank"] < speeds.SERVICE
        return len(ways.traits) - 1 if needed or tags.get("highway") == "pedestrian" else None

    find_name, find_ref = (_finder(key) for key in (b"name", b"ref"))

    @functools.lru_cache(maxsize=4096)  # many ways have the very same tags
    def kind_and_name(tags: bytes) -> tuple[int | str | None, str]:
        kind = judge(b",".join([t for t in tags.split(b",") if t.partition(b"=")[0] in wanted]))
        if not isinstance(kind, int):
            return kind, ""
        return kind, find_name(tags) or find_ref(tags).replace(";", " / ")

    for way, tags, nodes in extract.ways(keys=("highway", "route", *_WATER_KEYS)):
        if way in members:
            ways.members[way] = nodes
        kind, name = kind_and_name(tags)
        if isinstance(kind, int):
            ways.streets.append(nodes)
            ways.ids.append(way)
            ways.kinds.append(kind)
            ways.names.append(name)
        elif kind is not None:
            ways.water.setdefault(kind, []).append(nodes)
    return ways


def _finder(key: bytes) -> Callable[[bytes], str]:
    """A function that finds one value among packed tags. Equal values share one string."""
    search = re.compile(rb",%s=([^,]*)" % key).search
    text = functools.cache(lambda packed: " ".join(unescape(packed).split()))
    return lambda tags: text(found[1]) if (found := search(b"," + tags)) else ""


def _check_usable(ways: _Ways, profile: Profile, name: str) -> None:
    if not ways.tag_sets:
        raise InputError(
            f"{name} has no streets: it holds no way with a highway tag. If it was cut short, "
            "download it again."
        )
    for key in (profile.cost, None if profile.ignores_oneway else profile.oneway):
        if key is not None and not any(key in tags for tags in ways.tag_sets):
            raise InputError(f"No street of {name} has the tag {key!r}. Check its spelling.")
    if not np.array(ways.traits, TRAITS)["access"].any():
        raise nothing_usable(name, profile.mode)


def _costs(ways: _Ways, traits: np.ndarray, profile: Profile, name: str) -> Floats | None:
    """The tag that `--network-cost` names. A street that costs infinity is closed in `traits`."""
    if profile.cost is None:
        return None
    kinds, examples = np.unique(ways.kinds, return_index=True)
    usable = is_usable(traits)[kinds]
    values = [ways.tag_sets[kind].get(profile.cost) for kind in kinds[usable]]
    ids = np.array(ways.ids)[examples[usable]]
    costs = np.zeros(len(traits))
    costs[kinds[usable]] = parse_cost_column(pd.Series(values, ids, object, profile.cost), name)
    traits["access"][np.isinf(costs)] = access.CLOSED
    return costs[ways.kinds]


def _read_water(extract: Extract, ways: _Ways, lakes: list[list[int]]) -> scenery.Water:
    """The ways around a large lake or river have no tags, so they take a pass of their own."""
    wanted = {way for lake in lakes for way in lake}
    shores = {way: nodes for way, _, nodes in extract.ways(ids=wanted)} if wanted else {}
    lines = dict(zip(shores, _split(extract.points([*shores.values()]), len(shores)), strict=True))

    def of_kind(kind: str) -> list[Floats]:
        packed = ways.water.get(kind, [])
        return _split(extract.points(packed), len(packed))

    outlines = [[lines[way] for way in lake if way in lines] for lake in lakes]
    return scenery.water(of_kind("river"), of_kind("area"), outlines, of_kind("coast"))


def _split(points: Points, count: int) -> list[Floats]:
    """The places of each way's nodes, without the missing ones."""
    present = ~np.isnan(points.lonlat[:, 0])
    starts = np.searchsorted(points.way_of[present], np.arange(count))
    return np.split(points.lonlat[present], starts)[1:]


def _resolve(
    extract: Extract,
    rules: list[tuple[str, Relation]],
    ways: _Ways,
    is_inner: Callable[[Floats], Flags] | None,
) -> tuple[list[Restriction], int]:
    """The restrictions with node ids, and how many relations are broken."""
    points, ids = extract.points([*ways.members.values()]), [*ways.members]
    members: dict[int, list[restrictions.Node]] = {way: [] for way in ids}
    places = np.nan_to_num(points.lonlat).tolist()
    for way, node, place in zip(points.way_of.tolist(), points.ids.tolist(), places, strict=True):
        members[ids[way]].append(restrictions.Node(node, *place))
    found = [(restrictions.resolve(kind, relation, members), relation) for kind, relation in rules]
    broken = {id(relation): relation for resolved, relation in found if not resolved}
    if is_inner is not None:  # our own cut breaks those at its edge
        outer = np.array(ids)[points.way_of[~is_inner(np.nan_to_num(points.lonlat))]]
        inner = members.keys() - set(outer.tolist())
        broken = {key: each for key, each in broken.items() if inner & set(_way_members(each))}
    return [rule for resolved, _ in found for rule in resolved], len(broken)


def _nodes(
    ids: Ints, cut: Flags, tags: dict[int, bytes], rules: list[Restriction], mode: str
) -> Nodes:
    """Number the vertices, and restate the nodes' rules by vertex. A missing node becomes -1."""
    distinct, vertex_of = np.unique(ids, return_inverse=True)

    def vertices(nodes: list[int]) -> Ints:
        found = np.searchsorted(distinct, nodes).clip(max=len(distinct) - 1)
        return np.where(distinct[found] == nodes, found, -1)

    @functools.cache
    def judge(packed: bytes) -> tuple[int, tuple[float, float], bool]:
        node = unpack(packed)
        level = access.barrier_access(mode, node) if "barrier" in node else access.OPEN
        return level, speeds.node_seconds(mode, node), node.get("highway") in _TURNING_PLACES

    levels = np.full(len(distinct), access.OPEN, np.int8)
    waits, turning = np.zeros((len(distinct), 2), np.float32), np.zeros(len(distinct), bool)
    for vertex, packed in zip(vertices([*tags]).tolist(), tags.values(), strict=True):
        if vertex >= 0:
            levels[vertex], waits[vertex], turning[vertex] = judge(packed)
    by_vertex = [
        Restriction([vertices(run).tolist() for run in rule.runs], rule.only) for rule in rules
    ]
    is_cut = np.zeros(len(distinct), bool)
    is_cut[vertex_of[cut]] = True
    return Nodes(vertex_of.astype(np.int32), levels, waits, turning, is_cut, by_vertex)
