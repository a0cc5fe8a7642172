"""The units of time, length and load, and their spellings."""

from __future__ import annotations

import re

from tspgeo.wording import METRES_IN_A_MILE

SECONDS_IN = {"s": 1.0, "min": 60.0, "h": 3600.0}
METRES_IN = {"m": 1.0, "km": 1000.0, "mi": METRES_IN_A_MILE}
SPELLINGS = {
    "s": "s sec secs second seconds sek sekunden seconden secondes segundos secondi",
    "min": "min mins mn minute minutes minuten minutos minuti minuto minuut",
    "h": "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore uur uren",
    "m": "m metre metres meter meters",
    "km": "km kms kilometre kilometres kilometer kilometers kilometro kilometros chilometro",
    "mi": "mi mile miles",
}


def _spelt_out(sizes: dict[str, float]) -> dict[str, float]:
    """The size of each of these units, under each of its spellings."""
    return {name: size for unit, size in sizes.items() for name in SPELLINGS[unit].split()}


MINUTE, HOUR, DAY = 60.0, 3600.0, 86_400.0
TIME_UNITS = _spelt_out(SECONDS_IN) | {"m": MINUTE} | dict.fromkeys(("d", "day", "days"), DAY)
LENGTH_UNITS = _spelt_out(METRES_IN) | dict.fromkeys(("ft", "feet"), 0.3048)
KILOGRAMS_IN = {"kg": 1.0, "g": 0.001, "t": 1000.0, "lb": 0.45359237}
LITRES_IN = {"l": 1.0, "ml": 0.001, "m³": 1000.0}
LOAD_UNITS = {unit: unit for unit in (*KILOGRAMS_IN, *LITRES_IN)} | {
    **dict.fromkeys(("kgs", "kilo", "kilos", "kilograms"), "kg"),
    **dict.fromkeys(("litre", "litres", "liter", "liters"), "l"),
    **{"grams": "g", "tonne": "t", "tonnes": "t", "lbs": "lb", "m3": "m³", "cbm": "m³"},
}


def load_factor(unit: str, wanted: str) -> float | None:
    """How many of the `wanted` unit make one `unit`; None if they measure different things.

    >>> load_factor("t", "kg"), load_factor("boxes", "box"), load_factor("l", "kg")
    (1000.0, 1.0, None)
    """
    for sizes in (KILOGRAMS_IN, LITRES_IN):
        if unit in sizes and wanted in sizes:
            return sizes[unit] / sizes[wanted]
    is_same = len({re.sub(r"e?s?$", "", word) for word in (unit, wanted)}) == 1
    return 1.0 if is_same or not unit or not wanted else None
