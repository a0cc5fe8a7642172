"""Read the options that have a unit. They are checked before any heavy library is loaded."""

from __future__ import annotations

import math
import re
from numbers import Real
from typing import NamedTuple

from tspgeo.cells.units import SPELLINGS
from tspgeo.errors import InputError
from tspgeo.options.declaration import is_a
from tspgeo.wording import METRES_IN_A_MILE

_METRES_PER_SECOND_IN = {
    **dict.fromkeys(("km/h", "kmh", "kph", "km/hr"), 1 / 3.6),
    **dict.fromkeys(("mph", "mi/h"), METRES_IN_A_MILE / 3600),
    "m/s": 1.0,
}
# A comma before three digits could separate thousands, so it is not read as a decimal point.
_SPEED = re.compile(r"\s*(\d+(?:\.\d+|,\d{1,2})?|\.\d+)\s*([a-z/]*)\s*")


class Speed(NamedTuple):
    value: float
    """Metres per second, or the bare number that was given."""
    has_unit: bool


def parse_speed(given: object) -> Speed:
    """
    >>> parse_speed("36 km/h"), parse_speed(2)
    (Speed(value=10.0, has_unit=True), Speed(value=2.0, has_unit=False))
    """
    value, unit = math.nan, ""
    if is_a(given, Real):
        value = float(given)  # type: ignore[arg-type]
    elif isinstance(given, str) and (found := _SPEED.fullmatch(given.lower())):
        value, unit = float(found[1].replace(",", ".")), found[2]
    if not 0 < value < math.inf or (unit and unit not in _METRES_PER_SECOND_IN):
        raise InputError(
            f"--speed {given!r} is not a speed. Give a number above zero with its unit, "
            "such as 30km/h, 20mph or 1.4m/s."
        )
    return Speed(value * _METRES_PER_SECOND_IN.get(unit, 1.0), bool(unit))


def parse_matrix_unit(given: object) -> str:
    """
    >>> parse_matrix_unit("Minutes")
    'min'
    """
    text = given.strip().lower() if isinstance(given, str) else None
    for unit, spellings in SPELLINGS.items():
        if text in spellings.split():
            return unit
    raise InputError(f"--matrix-unit must be one of {', '.join(SPELLINGS)}, not {given!r}.")
