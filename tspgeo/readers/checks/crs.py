"""Settle the input's CRS."""

from __future__ import annotations

import math
import mmap
import re
import warnings
from typing import Literal

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from tspgeo.arrays import Floats
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.readers.layer import Layer, ReadOptions
from tspgeo.wording import shorten

NAME_THE_CRS = "name the CRS with --crs (such as EPSG:25832), or use --crs none for a plain plane"
# PROJ and GDAL open a path in a definition. A bare name is one of PROJ's own files.
_LINKED = re.compile(
    rb"""(?<![?&;\w])(?:nadgrids|geoidgrids|init)\s*=[^\s<>]{0,300}[/\\]\w"""
    rb"""|(?:PROJ4_GRIDS"|PARAMETERFILE\s*\[\s*"[^"]{0,300}")\s*,\s*"[^"]{0,300}[/\\]\w"""
    rb"""|\bproj\s*=[^<>]{0,500}\b(?:grids|file|model)\s*="""
    rb"""|srsName\s*=\s*(?:["']\s*(?:[/.\\]|\w:[/\\])|"[^"]*&#|'[^']*&#)""",
    re.IGNORECASE,
)


def refuse_linked_crs(definition: bytes | mmap.mmap, name: str) -> None:
    if _LINKED.search(definition):
        raise InputError(
            f"{name} states a CRS that points to another file, and such links are not followed. "
            "Save it again with an EPSG code as its CRS."
        )


def parse_crs(value: object) -> CRS | Literal["none"] | None:
    """What the user gave as the input's CRS."""
    if value is None:
        return None
    if isinstance(value, str) and value.strip().lower() == "none":
        return "none"
    try:
        crs = CRS.from_user_input(value)
    except (CRSError, TypeError, ValueError):
        raise InputError(f"{shorten(value)} is not a known CRS: {NAME_THE_CRS}.") from None
    if not (crs.is_geographic or crs.is_projected or crs.is_engineering):
        raise InputError(f"{crs.name} is not a CRS for places on a map: {NAME_THE_CRS}.")
    return "none" if crs.is_engineering else crs


def is_planar(crs: CRS | Literal["none"] | None) -> bool:
    return crs is not None and (isinstance(crs, str) or not crs.is_geographic)


def quarter_turn(crs: CRS | Literal["none"] | None) -> float | None:
    """The latitude of the pole in a geographic CRS: 90 degrees, or 100 grads."""
    if not isinstance(crs, CRS) or not crs.is_geographic:
        return None
    return round(math.pi / 2 / crs.axis_info[0].unit_conversion_factor, 9)


def settle_crs(layer: Layer, options: ReadOptions) -> tuple[CRS | None, bool]:
    """The CRS (None for a plain plane), and whether it is no more than a guess."""
    stated = layer.frame.crs
    # A GeoPackage with no CRS has a placeholder for one.
    if stated is not None and stated.name.lower().startswith("undefined"):
        stated = None
    if stated is not None and options.crs is None and not layer.by_index:
        refuse_linked_crs(stated.to_wkt().encode(), options.name)
    if options.crs is not None:
        chosen = None if isinstance(options.crs, str) else options.crs
        if stated is not None and chosen is not None and not _same(stated, chosen):
            warnings.warn(
                f"{options.name} says that it is in {stated.name}, but --crs has it read as "
                f"{chosen.name}. To work in another projection, use --project-to instead.",
                TspGeoWarning,
                stacklevel=2,
            )
        return chosen, False
    if stated is not None:
        if parse_crs(stated) != "none":
            return stated, False
        layer.notes.append(f"{stated.name} is a local CRS, so it is taken as a plain plane.")
        return None, False
    if layer.implied_crs == "plane":
        return None, False
    return CRS.from_epsg(4326), layer.implied_crs is None


def _same(first: CRS, second: CRS) -> bool:
    return first.equals(second, ignore_axis_order=True) or first.name == second.name


def doubt_of_crs(xy: Floats, crs: CRS, guessed: bool, layer: Layer) -> str | None:
    """What is valid but probably not meant, as the rest of a sentence about the input."""
    if guessed:
        return (
            "states no CRS, so its coordinates are taken as WGS 84 longitude and latitude. "
            f"To confirm that, use --crs EPSG:4326; otherwise {NAME_THE_CRS}."
        )
    if layer.implied_crs == "degrees" and crs.is_projected and (np.abs(xy) <= (180, 90)).all():
        return (
            f"seems to hold degrees, but is read as {crs.name}. "
            "--crs names the input's CRS; to work in another projection, use --project-to."
        )
    return None
