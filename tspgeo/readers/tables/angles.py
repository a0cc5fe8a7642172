"""Latitudes and longitudes as people type them."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

from tspgeo.cells.text import MINUS_SIGNS

_TIDY = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("º˚⁰度", "°")
    | dict.fromkeys("′’‘´`ʹ分", "'")
    | dict.fromkeys("″”“ʺ秒", '"')
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
    | {",": "."}
)
_NUMBER = r"\d++(?:\.\d++)?+"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEWO])?\ ?(?P<sign>[+-])?\ ?
    (?P<degrees>{_NUMBER})\ ?(?:°|DEG|D|:|-(?=\d))?\ ?
    (?:(?P<minutes>{_NUMBER})\ ?(?:'|:|-(?=\d))?\ ?
        (?:(?P<seconds>{_NUMBER})\ ?(?:"|'')?\ ?)?
    )?(?P<after>[NSEWO])?""",
    re.VERBOSE,
)
_LETTERED = re.compile(r"(\d+) ?d ?(\d+) ?m ?([\d.]+) ?s")
_WORDS = {
    "N": r"NORTH|北[纬緯]|С\. ?Ш\.?",
    "S": r"SOUTH|南[纬緯]|Ю\. ?Ш\.?",
    "E": r"EAST|[东東][经經経]|В\. ?Д\.?",
    "W": r"WEST|西[经經経]|З\. ?Д\.?",
}
_WORD = re.compile("|".join(f"(?P<{letter}>{words})" for letter, words in _WORDS.items()))
# NMEA and aviation leave out the separators: 4545.84N, 0045009E.
_PACKED = re.compile(
    r"([0-8]\d(?=[\d.]+ ?[NS])|[01]\d\d(?=[\d.]+ ?[EW]))([0-5]\d(?:\.\d+)?)"
    r"((?<!\.\d\d)[0-5]\d(?:\.\d+)?)? ?([NSEW])"
)
_LONGEST = 100


class Angle(NamedTuple):
    degrees: float
    axis: Literal["x", "y"] | None
    """The axis that the hemisphere letter belongs to."""


def parse_angle(text: str, *, o_is_east: bool | None = None) -> Angle | None:
    """Read decimal degrees, or degrees, minutes and seconds; None if it is neither.

    The letter O is east in German (Ost) and west in French (ouest), so the caller has to say.

    >>> parse_angle("48°51'36\\"N"), parse_angle("W 0° 7,5'").degrees
    (Angle(degrees=48.86, axis='y'), -0.125)
    """
    if len(text) > _LONGEST:
        return None
    text = " ".join(text.translate(_TIDY).split()).removeprefix("'")
    # Done before upper-casing, when the s of seconds can still be told from the S of south.
    text = _LETTERED.sub("\\1°\\2'\\3\"", text).upper()
    text = _WORD.sub(lambda word: str(word.lastgroup), text)
    if packed := _PACKED.fullmatch(text):
        text = " ".join(filter(None, packed.groups()))
    match = _ANGLE.fullmatch(text)
    if match is None or (match["before"] and match["after"]):
        return None
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        return None
    letter = match["before"] or match["after"]
    if letter == "O":
        if o_is_east is None:
            return None
        letter = "E" if o_is_east else "W"
    if (match["sign"], letter) in {("-", "N"), ("-", "E"), ("+", "S"), ("+", "W")}:
        return None
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    degrees = -size if match["sign"] == "-" or letter in ("S", "W") else size
    return Angle(degrees, None if letter is None else "y" if letter in "NS" else "x")


def split_pair(text: str) -> tuple[str, str] | None:
    """The two halves of a cell that holds both coordinates.

    >>> split_pair("(48.85, 2.35)"), split_pair("48°51'N 2°21'E")
    (('48.85', '2.35'), ("48°51'N", "2°21'E"))
    """
    if len(text) > 2 * _LONGEST:
        return None
    text = text.strip().removeprefix("'").strip("()[] ")
    for separator in _PAIR_SEPARATORS:
        halves = [half.strip(" ,") for half in separator.split(text)]
        if len(halves) == 2 and all(re.search(r"\d", half) for half in halves):
            # 48,85 is one number with a decimal comma, and 48°51' 24" is one angle.
            if re.fullmatch(r"[+-]?\d+,\d+", text):
                return None
            return halves[0], halves[1]
    return None


_PAIR_SEPARATORS = [
    re.compile(separator)
    for separator in (
        r"[;/|]",
        r",\s",
        r"(?<=[\d\W][NSEW])[\s,]*(?=[+-]?\d)(?=.*[NSEW]$)",
        r"(?<=[\d\W])(?=[NSEW]\s*\d)",
        r"\s+",
        r"[,，]",
    )
]
