"""The usable streets of a network as arrays, whether they came from a layer or an extract."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from pyproj import CRS

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.costs.streets import access, speeds
from tspgeo.costs.streets.tags import Tags, seconds, words

ANYWHERE, SECOND_CHOICE, NO_STOPPING = 0, 1, 2

TRAITS = np.dtype(
    [
        ("access", np.int8, 2),  # as the line is drawn, and against it
        ("speed", np.float64, (2, 2)),  # by direction; in the country and in a town
        ("crossing", np.float64),  # a ferry's seconds from end to end; 0 if not stated
        ("rank", np.int8),
        ("stopping", np.int8),
        ("ramp", bool),
        ("roundabout", bool),
        ("track", bool),  # a car may take it only as the last stretch to a stop
    ]
)
"""What the tags of a street say about travel along it."""

KEYS = [*access.KEYS, *speeds.KEYS, "tunnel", "bridge"]
"""Every key that decides a street's traits."""


@dataclass(frozen=True)
class Profile:
    """The options that decide how a network is travelled."""

    mode: str | None = None
    oneway: str | None = None
    cost: str | None = None
    fastest: bool = False
    speed: float | None = None

    @property
    def ignores_oneway(self) -> bool:
        return self.oneway is not None and str(self.oneway).lower() == "none"


@dataclass(frozen=True, eq=False)
class Restriction:
    """A turn restriction, as runs of nodes from just before its via to just after it."""

    runs: list[list[int]]
    only: bool
    """Whoever starts on these runs must follow one. Otherwise nobody may follow any."""


@dataclass(frozen=True, eq=False)
class Nodes:
    """What an extract says about its nodes. The arrays have a row for each vertex."""

    vertex_of: Ints
    """For each point of `Streets.xy`."""
    access: Ints
    waits: np.ndarray
    """Seconds, as the node's way is drawn and against it."""
    turning_place: Flags
    cut: Flags
    """Whether a way goes on from here to a node that the file lacks."""
    restrictions: list[Restriction]


@dataclass(frozen=True, eq=False)
class Streets:
    """Lines laid end to end in `xy`. Street k has `traits[kinds[k]]`, `names[k]` and `costs[k]`."""

    xy: Floats
    street_of: Ints
    """For each point."""
    joined: Flags
    """Whether each point but the last is joined to the next."""
    kinds: Ints
    traits: np.ndarray
    names: np.ndarray
    costs: Floats | None
    crs: CRS | None
    name: str
    speed: float | None
    """The user's own. On a plain plane, which has no metres, it is the only one."""
    mode: str
    has_delays: bool
    """Whether turns, signals and gates add to the time."""
    cost_seconds: float | None = None
    """How many seconds one unit of `costs` is, if they are known to be times."""
    nodes: Nodes | None = None
    from_openstreetmap: bool = False
    flaws: tuple[str, ...] = ()
    """Warnings for each run, cached or not. `{name}` stands for the file's name."""


def traits_of(tags: Tags, profile: Profile, tagged: bool) -> tuple:
    """One row of `TRAITS`. `tagged` says that the network has OpenStreetMap's classes."""
    mode = profile.mode
    levels = access.way_access(mode, tags) if mode and tagged else (access.OPEN,) * 2
    allowed = access.BOTH if profile.ignores_oneway else access.directions(mode, tags)
    by_class = tagged and (mode is not None or profile.fastest)
    return (
        np.multiply(levels, allowed),
        [
            speeds.way_speeds(mode, tags, direction, by_class, profile.speed)
            for direction in ("forward", "backward")
        ],
        (access.is_ferry(tags) and seconds(tags.get("duration", ""))) or 0.0,
        speeds.rank(tags) if tagged else speeds.RESIDENTIAL,
        _stopping(mode, tags) if tagged else ANYWHERE,
        speeds.is_ramp(tags),
        speeds.is_roundabout(tags),
        mode == "drive" and tagged and allowed == access.BOTH and access.is_last_stretch(tags),
    )


def is_usable(traits: np.ndarray) -> Flags:
    return traits["access"].max(axis=1) > access.CLOSED


def _stopping(mode: str | None, tags: Tags) -> int:
    def has(key: str, *but: str) -> bool:
        return bool(set(words(tags, key)) - {"no", "f", "false", "0", *but})

    fast = access.classes(tags) & access.MOTORWAYS or has("motorroad")
    if fast or access.is_ferry(tags) or has("tunnel", "building_passage", "passage", "covered"):
        return NO_STOPPING
    # An address under a flyover belongs to the street below.
    return SECOND_CHOICE if mode == "drive" and has("bridge") else ANYWHERE
