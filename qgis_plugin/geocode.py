"""The algorithm `tspgeo:geocode`, and the controls for addresses, which the others have too."""

from __future__ import annotations

from .algorithm import Algorithm
from .parameters import Control, column, file, kept_file, layer, text

EXTRACTS = "OpenStreetMap (*.pbf *.osm *.bz2 *.gz);;All files (*.*)"


def address_controls() -> list[Control]:
    return [
        column(
            "ADDRESS", "Address columns (if their names do not say so)", "--address", several=True
        ),
        file("ADDRESS_EXTRACT", "Addresses from an OpenStreetMap extract", "--addresses", EXTRACTS),
        layer("ADDRESS_POINTS", "Addresses from a layer of points", "--addresses", kind="points"),
        text("COUNTRY", "Country of the town names (such as DE)", "--country"),
        text("GEOCODER", "Your own geocoder (nominatim:URL or photon:URL)", "--geocoder"),
        kept_file(
            "CORRECTIONS",
            "Addresses to check, with your corrections",
            "--corrections",
            "CSV files (*.csv)",
        ),
    ]


class GeocodeAlgorithm(Algorithm):
    layers = ("geocoded",)

    def name(self) -> str:
        return "geocode"

    def displayName(self) -> str:
        return "Locate addresses or towns"

    def shortHelpString(self) -> str:
        return (
            "Makes a point for each row of a table of addresses or town names. No address leaves "
            "this computer unless you name your own geocoder.\n"
            "Town names need nothing more. Addresses need an OpenStreetMap extract, or a layer of "
            "address points.\n"
            "Look at every row that has a text in the column 'doubt'. To correct such rows once "
            "and for all, name a file of addresses to check, fill it in, and run this again."
        )

    def controls(self) -> list[Control]:
        return address_controls()
