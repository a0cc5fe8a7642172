"""The wording of directions, for our own streets and for every router."""

from __future__ import annotations

STRAIGHT_DEGREES, SLIGHT_DEGREES, SHARP_DEGREES = 20, 50, 135

_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_PHRASES = {  # what to do, and the word that comes before the street's name
    "depart": ("Start", "on"),
    "turn back": ("Turn round", "on"),  # to leave a stop
    "straight": ("Continue", "on"),
    "slight left": ("Bear left", "into"),
    "left": ("Turn left", "into"),
    "sharp left": ("Turn sharp left", "into"),
    "slight right": ("Bear right", "into"),
    "right": ("Turn right", "into"),
    "sharp right": ("Turn sharp right", "into"),
    "u-turn": ("Turn round", "on"),
    "keep left": ("Keep left", "for"),
    "keep right": ("Keep right", "for"),
    "merge": ("Merge", "onto"),
    "roundabout": ("Go round the roundabout", "into"),
    "ferry": ("Take the ferry", ""),
    "landing": ("Leave the ferry", "for"),
    "track": ("Follow the track", ""),
    "arrive": ("Arrive", "on"),
}


def instruction(
    kind: str, street: str = "", *, exit: int = 0, bearing: float | None = None, stays: bool = False
) -> str:
    """One step in words.

    `bearing` is in degrees clockwise from north. `stays` says that we are on that street already.

    >>> instruction("left", "Hauptstraße"), instruction("depart", bearing=95)
    ('Turn left into Hauptstraße', 'Head east')
    >>> instruction("roundabout", "B 37", exit=2)
    'At the roundabout, take the 2nd exit into B 37'
    >>> instruction("right", "Auring", stays=True), instruction("turn back", "Auring", bearing=0)
    ('Turn right to stay on Auring', 'Turn round and head north on Auring')
    """
    action, preposition = _PHRASES[kind]
    if kind in ("depart", "turn back") and bearing is not None:
        verb = "Head" if kind == "depart" else "Turn round and head"
        action = f"{verb} {_COMPASS[round(bearing / 45) % 8]}"
    if stays and preposition in ("into", "for"):
        preposition = "to stay on"
    if kind == "roundabout" and exit:
        action = f"At the roundabout, take the {_ordinal(exit)} exit"
    if not street:
        return action
    return f"{action} {preposition} {street}" if preposition else f"{action} ({street})"


def turn_kind(degrees: float) -> str:
    """The kind of step for a change of heading, clockwise.

    >>> turn_kind(5), turn_kind(-90), turn_kind(150), turn_kind(330)
    ('straight', 'left', 'sharp right', 'slight left')
    """
    degrees = (degrees + 180) % 360 - 180
    side, size = "right" if degrees > 0 else "left", abs(degrees)
    if size < STRAIGHT_DEGREES:
        return "straight"
    if size < SLIGHT_DEGREES:
        return f"slight {side}"
    return side if size < SHARP_DEGREES else f"sharp {side}"


def _ordinal(number: int) -> str:
    endings = {} if 11 <= number % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
