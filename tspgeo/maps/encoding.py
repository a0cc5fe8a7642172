"""Pack numbers and text for the page. assets/decode.js unpacks them."""

from __future__ import annotations

import base64
import json
import math
import zlib
from typing import Any

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.maps.lines import Line

Json = dict[str, Any]

DIGITS = np.frombuffer(
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_", dtype=np.uint8
)


def integers(values: Ints) -> str:
    """Differences between values, in base 64: five bits of data and a continuation bit each.

    >>> integers(np.array([0, 1, 2, 100, 99]))
    'ACCkGB'
    """
    deltas = np.diff(values.astype(np.int64), prepend=0)
    zigzag = np.where(deltas < 0, -2 * deltas - 1, 2 * deltas)
    width = max(math.ceil(int(zigzag.max(initial=0)).bit_length() / 5), 1)
    letters = np.zeros((len(zigzag), width), np.uint8)
    for digit in range(width):
        rest = zigzag >> (5 * digit)
        letter = DIGITS[(rest & 31) + 32 * (rest > 31)]
        letters[:, digit] = letter if digit == 0 else letter * (rest > 0)
    return letters[letters > 0].tobytes().decode("ascii")


def numbers(values: Floats, unit: float) -> Json:
    """Numbers to the nearest `unit`."""
    return {"unit": unit, "deltas": integers(np.round(values / unit))}


def points(xy: Floats, unit: float) -> Json:
    return {"x": numbers(xy[:, 0], unit), "y": numbers(xy[:, 1], unit)}


def line(drawn: Line, unit: float) -> Json:
    packed = points(drawn.points, unit) | {"breaks": integers(drawn.breaks)}
    if len(drawn.stop_at) < len(drawn.points):
        packed["stopAt"] = integers(drawn.stop_at)
    return packed


def shapes(xy: Floats, sizes: Ints, unit: float) -> Json:
    """Several rings or lines, with the position at which each ends."""
    return points(xy, unit) | {"ends": integers(np.cumsum(sizes))}


def unit_for(size: float, largest: float, digits: int) -> float:
    """A power of ten that gives `size` this many digits, and keeps `largest` an exact integer."""
    return 10.0 ** math.floor(math.log10(max(size / 10**digits, largest / 1e14) or 1.0))


def deflated(value: object) -> str:
    return base64.b64encode(zlib.compress(script_json(value).encode(), 4)).decode("ascii")


def script_json(value: object) -> str:
    r"""JSON that cannot end the script element that holds it, and can be saved as UTF-8.

    >>> print(script_json(["</script>"]))
    ["\u003c/script>"]
    """
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    # Python's escape for half a surrogate pair, from a misread file name, is JSON's too.
    return text.replace("<", "\\u003c").encode(errors="backslashreplace").decode()
