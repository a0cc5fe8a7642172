"""Who may use an OpenStreetMap way or pass a barrier, and in which direction.

The rules follow the OpenStreetMap wiki. A rule that holds at some hours is obeyed at all hours.
"""

from __future__ import annotations

from tspgeo.costs.streets.tags import Tags, Words, conditional_words, metres, words

CLOSED, LOCAL, OPEN = 0, 1, 2
"""Levels of access. A local way serves the stops on it, and carries no through traffic."""

Directions = tuple[bool, bool]
FORWARDS, BACKWARDS, BOTH, NEITHER = (True, False), (False, True), (True, True), (False, False)
DIRECTIONS = {
    **dict.fromkeys(["yes", "y", "true", "1", "ft", "forward"], FORWARDS),
    **dict.fromkeys(["-1", "reverse", "tf", "backward"], BACKWARDS),
    **dict.fromkeys(["no", "n", "false", "0", "b", "both", "alternating"], BOTH),
    "reversible": NEITHER,  # its direction depends on the hour
}

VEHICLES = {
    "drive": ["motorcar", "motor_vehicle", "vehicle"],
    "bike": ["bicycle", "vehicle"],
    "walk": ["foot"],
}
"""The keys that name each mode, from the most specific to the most general."""

_STREETS = {
    *("trunk", "trunk_link", "primary", "primary_link", "secondary", "secondary_link"),
    *("tertiary", "tertiary_link", "unclassified", "residential", "living_street"),
    *("service", "road"),
}
MOTORWAYS = {"motorway", "motorway_link"}
_TRAILS = {"track", "path", "cycleway"}
_WALKERS_ONLY = {"steps", "elevator", "corridor", "platform"}
_FOOTWAYS = _WALKERS_ONLY | {"footway", "pedestrian", "bridleway"}
_HIGHWAYS = {
    "drive": _STREETS | MOTORWAYS,
    "bike": _STREETS | _TRAILS,
    "walk": _STREETS | _TRAILS | _FOOTWAYS,
}
_BUILT = _STREETS | MOTORWAYS | _TRAILS | _FOOTWAYS | {"busway"}

_LEVELS = {
    **dict.fromkeys(["yes", "designated", "permissive", "official", "public", "dismount"], OPEN),
    **dict.fromkeys(["destination", "delivery", "customers", "customer", "discouraged"], LOCAL),
    **dict.fromkeys(["no", "private", "permit", "license", "restricted", "use_sidepath"], CLOSED),
    **dict.fromkeys(["residents", "employees", "staff", "members", "military"], CLOSED),
    **dict.fromkeys(["agricultural", "forestry", "emergency", "psv", "bus", "taxi"], CLOSED),
    **dict.fromkeys(["hgv", "goods", "disabled", "hov"], CLOSED),
    # Another kind of vehicle or of user, named as the value, lets only that kind in.
    **dict.fromkeys(["share_taxi", "minibus", "coach", "school_bus", "tourist_bus"], CLOSED),
    **dict.fromkeys(["motorcycle", "moped", "mofa", "snowmobile", "atv", "golf_cart"], CLOSED),
    **dict.fromkeys(["tram", "carpool", "car_sharing", "hazmat", "police", "fire"], CLOSED),
    **dict.fromkeys(["authorised", "authorized", "permit_holders", "maintenance"], CLOSED),
}
_CAR_METRES = 1.8  # its width, and its height
_SIZES = ("maxwidth", "maxheight", "maxwidth:physical", "maxheight:physical")

# Who passes a barrier that has no access tags. The wiki closes any other barrier to everyone.
_STOPS_NOBODY = {
    *("no", "toll_booth", "border_control", "cattle_grid", "entrance", "sally_port", "arch"),
    *("gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "height_restrictor"),
    *("checkpoint", "coupure", "spikes"),
}
_STOPS_CARS = {
    *("bollard", "block", "chain", "rope", "bar", "log", "planter", "jersey_barrier", "kerb"),
    *("cycle_barrier", "motorcycle_barrier", "chicane", "bus_trap", "sump_buster", "tank_trap"),
    *("wicket_gate", "barrier_board", "stone", "boulder", "delineator", "kent_carriage_gap"),
}
_STOPS_VEHICLES = {
    *("stile", "horse_stile", "squeeze_stile", "kissing_gate", "lych_gate", "footgate"),
    *("turnstile", "full-height_turnstile"),
}
_LOW_KERBS = ("lowered", "flush", "rolled", "no")
_BOOMS = {"lift_gate", "sliding_beam"}  # usually private, and opened for those who call there


def _spellings(key: str) -> tuple[str, ...]:
    """`access:bicycle` means the same as `bicycle`."""
    return (key,) if key == "access" else (key, f"access:{key}")


_SIDES = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
KEYS = [
    *("highway", "route", "ferry", "service", "motorroad", "junction", "conveying"),
    *("smoothness", "impassable", "status", *_SIZES),
    *(f"{side}{rest}" for side in _SIDES for rest in ("", ":oneway")),
    *(
        f"{key}{when}"
        for who in dict.fromkeys(["access", *(key for keys in VEHICLES.values() for key in keys)])
        for key in (
            *(f"{name}{way}" for name in _spellings(who) for way in ("", ":forward", ":backward")),
            f"oneway:{who}",
        )
        for when in ("", ":conditional")
    ),
    *("oneway", "oneway:conditional"),
]
"""Every key of a way that these rules read."""


def is_tagged(highways: set[str]) -> bool:
    """Whether these are OpenStreetMap's classes of street, and not, say, route numbers."""
    return bool(highways & _BUILT)


def classes(tags: Tags) -> set[str]:
    """The way's `highway` values. Geofabrik's shapefiles add a grade to a track's."""
    return {kind.partition("_grade")[0] for kind in words(tags, "highway")}


def is_ferry(tags: Tags) -> bool:
    return tags.get("route") in ("ferry", "shuttle_train") and not is_tagged(classes(tags))


def way_access(mode: str, tags: Tags) -> tuple[int, int]:
    """The mode's level of access as the way is drawn, and against it. One-way rules are apart."""
    if _is_impassable(mode, tags):
        return CLOSED, CLOSED
    kinds = classes(tags)
    if is_ferry(tags):
        usual, can_open = _ferry_carries(mode, tags), True
    else:
        # An export may have merged several ways into a line, which must be usable from end to end.
        usual = bool(kinds) and kinds <= _HIGHWAYS[mode]
        can_open = bool(kinds) and kinds <= (_BUILT - _WALKERS_ONLY if mode == "drive" else _BUILT)
    if mode == "drive":
        usual = usual and not {"emergency_access", "bus"} & set(words(tags, "service"))
    else:
        usual = usual and "yes" not in words(tags, "motorroad")

    def level(direction: str) -> int:
        key, stated, strictest = _stated_access(mode, tags, direction)
        if stated is None:
            return strictest if usual else CLOSED
        if key == "access":  # a general access=yes opens no footway to cars
            opens = (mode, kinds) == ("drive", {"track"})
        else:  # and vehicle=yes opens no motorway to bicycles
            opens = (mode, key) != ("bike", "vehicle") or kinds <= _FOOTWAYS
        return min(stated, strictest) if usual or (opens and can_open) else CLOSED

    return level(":forward"), level(":backward")


def is_last_stretch(tags: Tags) -> bool:
    """Whether this is a track that is closed to cars only because no tag opens it."""
    return (
        classes(tags) == {"track"}
        and max(way_access("drive", tags)) == CLOSED
        and min(way_access("drive", {**tags, "highway": "service"})) > CLOSED
    )


def barrier_access(mode: str, tags: Tags) -> int:
    """The mode's level of access through a node with a `barrier` tag."""
    kinds = set(words(tags, "barrier"))
    is_locked = "yes" in words(tags, "locked") + conditional_words(tags, "locked")
    if _is_impassable(mode, tags) or (is_locked and not _names(mode, tags)):
        return CLOSED
    passed = _STOPS_NOBODY | _BOOMS
    if mode != "drive":
        passed |= _STOPS_CARS | (_STOPS_VEHICLES if mode == "walk" else set())
    elif tags.get("kerb") in _LOW_KERBS or tags.get("highway") == "crossing":
        passed |= {"kerb"}  # at a crossing, the kerbs are beside the street
    key, stated, strictest = _stated_access(mode, tags, "")
    # A general access=yes does not get a car past a block, or a bicycle over a stile.
    fixed = kinds & (_STOPS_CARS | _STOPS_VEHICLES) - passed - {"chain", "rope", "bar", "kerb"}
    movable = tags.get("bollard") in ("rising", "removable", "foldable")
    if stated is not None and (key != "access" or not fixed or movable):
        return min(stated, strictest)
    if not kinds <= passed:
        return CLOSED
    return min(LOCAL if mode == "drive" and kinds & _BOOMS else OPEN, strictest)


def directions(mode: str | None, tags: Tags) -> Directions:
    """Whether one-way rules let the mode travel as the way is drawn, and against it."""
    keys = [f"oneway:{key}" for key in VEHICLES[mode or "drive"]]
    if mode == "walk":
        usual = _stated_directions(words(tags, "conveying"), {"forward", "backward"}) or BOTH
    else:
        keys.append("oneway")
        circles = {"roundabout", "circular"} & set(words(tags, "junction"))
        usual = FORWARDS if circles or "motorway" in words(tags, "highway") else BOTH
    sometimes: Words = ()
    for key in keys:
        sometimes += conditional_words(tags, key)
        if stated := _stated_directions(words(tags, key)):
            usual = stated
            break
        if key == "oneway:bicycle" and _has_contraflow(tags):
            usual = BOTH
            break
    always = _stated_directions(sometimes) or BOTH
    return usual[0] and always[0], usual[1] and always[1]


def _stated_directions(value: Words, among: set[str] | None = None) -> Directions | None:
    known = [DIRECTIONS[word] for word in value if word in (among or DIRECTIONS)]
    return (all(way[0] for way in known), all(way[1] for way in known)) if known else None


def _has_contraflow(tags: Tags) -> bool:
    """Whether bicycles may ride against a one-way street."""
    against, key = ("yes", "forward") if words(tags, "oneway") == ("-1",) else ("-1", "backward")
    return _level(words(tags, f"bicycle:{key}")) == OPEN or any(
        any(word.startswith("opposite") for word in words(tags, side))
        or (
            tags.get(f"{side}:oneway") in (against, "no")
            and tags.get(side) not in ("no", "separate")
        )
        for side in _SIDES
    )


def _stated_access(mode: str, tags: Tags, direction: str) -> tuple[str, int | None, int]:
    """The most specific key that has a level, that level, and the strictest at any hour."""
    strictest = OPEN
    for key in (*VEHICLES[mode], "access"):
        for name in (spelt + way for way in (direction, "") for spelt in _spellings(key)):
            for word in conditional_words(tags, name):
                strictest = min(strictest, _LEVELS.get(word, OPEN))
            if (level := _level(words(tags, name))) is not None:
                return key, level, strictest
    return "", None, strictest


def _level(value: Words) -> int | None:
    """`agricultural;destination` lets us in, but a merged line with one `no` is closed."""
    if "no" in value or "private" in value:
        return CLOSED
    levels = [_LEVELS[word] for word in value if word in _LEVELS]
    return min(filter(None, levels), default=CLOSED) if levels else None


def _names(mode: str, tags: Tags) -> bool:
    """Whether the tags have a rule for this mode in particular."""
    return any(name in tags for key in VEHICLES[mode] for name in _spellings(key))


def _is_impassable(mode: str, tags: Tags) -> bool:
    if tags.get("impassable") == "yes" or tags.get("status") == "impassable":
        return True
    if mode != "walk" and "impassable" in words(tags, "smoothness"):  # which is about wheels
        return True
    sizes = (metres(tags.get(key, "")) for key in _SIZES)
    return mode == "drive" and any(size and size < _CAR_METRES for size in sizes)


def _ferry_carries(mode: str, tags: Tags) -> bool:
    """A ferry that lists its passengers, and no cars among them, carries no cars."""
    if tags.get("route") == "shuttle_train":
        return mode == "drive"
    listed = (_level(words(tags, name)) for key in ("foot", "bicycle") for name in _spellings(key))
    for_passengers = any(listed) or tags.get("ferry") in _FOOTWAYS
    return mode != "drive" or tags.get("ferry") in _STREETS or not for_passengers
