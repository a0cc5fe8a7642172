"""An address as it was typed, an address that is known, and the match between the two."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from shapely import Geometry

from tspgeo.arrays import Floats

CANDIDATES = 3
Kind = Literal["house", "interpolated", "street", "town", "none"]


class Typed(NamedTuple):
    """The cells of one row. `street` may hold the whole address."""

    street: str = ""
    house: str = ""
    postcode: str = ""
    town: str = ""
    region: str = ""
    country: str = ""

    @property
    def is_on_a_street(self) -> bool:
        return bool(self.street or (self.house and self.postcode))

    def __str__(self) -> str:
        parts = (self.street, self.house), (self.postcode, self.town), self[4:5], self[5:]
        return ", ".join(filter(None, (" ".join(part).strip() for part in parts)))


class Address(NamedTuple):
    """A place that a geocoder knows. Leave out the parts that it does not have."""

    lon: float
    """The longitude, in WGS 84."""
    lat: float
    """The latitude, in WGS 84."""
    street: str = ""
    house: str = ""
    """The house number."""
    postcode: str = ""
    town: str = ""


class Match(NamedTuple):
    """Where an address is taken to be."""

    kind: Kind
    lonlat: tuple[float, float] | None = None
    matched: str = ""
    doubt: str = ""
    street: str = ""
    """The street that the stop should join, as the extract spells it."""
    candidates: tuple[Match, ...] = ()
    """The other places that it could be, the likeliest first."""


class Place(NamedTuple):
    """The centre of a town or a district."""

    names: tuple[str, ...]
    lon: float
    lat: float
    people: float


class Boundary(NamedTuple):
    names: tuple[str, ...]
    level: int
    """OpenStreetMap's admin_level, which is higher for smaller areas."""
    shape: Geometry


@dataclass
class Known:
    """All that a source says about addresses."""

    houses: list[Address] = field(default_factory=list)
    """One with no street or number still tells the postcode or the town at its position."""
    interpolated: list[Address] = field(default_factory=list)
    """The numbers along the source's own interpolation lines."""
    lines: dict[str, list[Floats]] = field(default_factory=dict)
    """The longitudes and latitudes of each street's pieces, by its name."""
    aliases: set[tuple[str, str]] = field(default_factory=set)
    """Pairs of another name, such as that in a second language, and a street's name."""
    places: list[Place] = field(default_factory=list)
    boundaries: list[Boundary] = field(default_factory=list)
