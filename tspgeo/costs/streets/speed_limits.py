"""The speed limits that OpenStreetMap gives by a country's law, such as `FR:rural`."""

from __future__ import annotations

_MILE = 1.609344
NO_LIMIT_KMH = 130  # Germany's advisory speed

_USUAL = {
    **{"urban": 50, "rural": 90, "trunk": 110, "motorway": 120},
    **{"urban_trunk": 80, "urban_motorway": 80, "living_street": 10, "walk": 6},
    **dict.fromkeys(["bicycle_road", "cyclestreet", "school", "zone"], 30),
}
_BRITISH = {"urban": 30, "nsl_restricted": 30, "rural": 60, "nsl_single": 60}
_BRITISH |= {"nsl_dual": 70, "trunk": 70, "motorway": 70}
# In km/h, where a country or a region differs from the usual figure.
_OWN: dict[str, dict[str, float]] = {
    **{code: {zone: mph * _MILE for zone, mph in _BRITISH.items()} for code in ("gb", "uk")},
    "gb-wls": {"urban": 20 * _MILE, "nsl_restricted": 20 * _MILE},
    "at": {"rural": 100, "trunk": 100, "motorway": 130},
    "au": {"rural": 100, "motorway": 110},
    "be": {"rural": 70, "trunk": 120, "living_street": 20},
    "be-bru": {"urban": 30},
    "be-wal": {"rural": 90},
    "bg": {"trunk": 120, "motorway": 140, "living_street": 20},
    "by": {"urban": 60, "motorway": 110, "living_street": 20},
    "ch": {"rural": 80, "trunk": 100, "living_street": 20},
    "cz": {"motorway": 130, "living_street": 20},
    "de": {"rural": 100, "trunk": 100, "motorway": NO_LIMIT_KMH, "living_street": 7},
    "dk": {"rural": 80, "trunk": 80, "motorway": 130},
    "es": {"trunk": 90, "living_street": 20},
    "fi": {"rural": 80, "trunk": 100, "living_street": 20},
    "fr": {"rural": 80, "motorway": 130, "living_street": 20},
    "jp": {"rural": 60, "nsl": 60, "motorway": 100, "express": 100},
    "kz": {"urban": 60, "motorway": 110, "living_street": 20},
    "li": {"rural": 80},
    "nl": {"rural": 80, "trunk": 100, "motorway": 100, "living_street": 15},
    "no": {"rural": 80, "motorway": 110},
    "nz": {"rural": 100, "motorway": 100},
    "pl": {"trunk": 120, "expressway": 120, "motorway": 140, "living_street": 20},
    "pt": {"trunk": 100},
    "ro": {"trunk": 100, "motorway": 130},
    "ru": {"urban": 60, "motorway": 110, "living_street": 20},
    "se": {"rural": 70, "trunk": 90, "motorway": 110},
    "uz": {"urban": 60, "rural": 100, "motorway": 110},
    "za": {"urban": 60, "rural": 100},
    **{code: {"motorway": 130} for code in ("gr", "hr", "hu", "it", "lt", "lu", "rs", "si", "sk")},
    "ua": {"motorway": 130, "living_street": 20},
}


def implicit_limit(word: str) -> float:
    """In km/h, or 0 if the word names no limit. A region falls back on its country.

    >>> [implicit_limit(word) for word in ("be-bru:urban", "be-vlg:rural", "xx:urban", "signals")]
    [30, 70, 50, 0]
    """
    region, _, zone = word.rpartition(":")
    laws = _OWN.get(region, {}), _OWN.get(region.partition("-")[0], {}), _USUAL
    return next((law[zone] for law in laws if zone in law), 0)
