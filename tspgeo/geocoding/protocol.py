"""What a geocoder is, and which there are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

from tspgeo.geocoding.records import Address
from tspgeo.plugins import Registry


class Geocoder(Protocol):
    """Looks up addresses elsewhere, such as on a server or in a database.

    It is made by a class or a function that takes the text after the colon in
    `--geocoder NAME:TEXT`, or None. tspgeo checks each answer against what was typed.
    """

    def __call__(self, text: str, /) -> Sequence[Address]:
        """The places that an address may mean, the likeliest first. There may be none."""


GEOCODERS: Registry[Callable[[str | None], Geocoder]] = Registry(
    "geocoder",
    {
        "nominatim": "tspgeo.geocoding.servers:Nominatim",
        "photon": "tspgeo.geocoding.servers:Photon",
    },
)
