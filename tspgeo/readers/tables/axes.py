"""What the names of columns say about coordinates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import IntEnum
from itertools import product
from typing import Literal, NamedTuple

from tspgeo.cells.names import vocabulary, word_set, words

Axis = Literal["x", "y"]


class Family(NamedTuple):
    """Words for the two axes that belong together."""

    x: frozenset[str]
    y: frozenset[str]
    degrees: bool
    sure: bool
    """The words can hardly mean anything else. Länge and Breite can be the size of a parcel."""


FAMILIES = [
    Family(
        vocabulary(
            "lon lng long longitude longitud longitudine longtitude longitute longitudo "
            "längengrad laengengrad lengtegraad lengdegrad længdegrad pituusaste boylam bujur "
            "долгота довгота 经度 經度 経度 东经 東経 東經 西经 西経 西經 경도 ลองจิจูด ลองติจูด "
            "längdgrad pikkuskraad ilguma देशांतर longdd londd intptlon intptlong xlon xlong"
        ),
        vocabulary(
            "lat latitude latitud latitudine lattitude latitute latitudo "
            "breitengrad breedtegraad breddegrad breddgrad leveysaste laiuskraad platuma enlem "
            "lintang "
            "широта 纬度 緯度 北纬 北緯 南纬 南緯 위도 ละติจูด अक्षांश latdd intptlat ylat xlat"
        ),
        degrees=True,
        sure=True,
    ),
    Family(
        vocabulary(
            "länge laenge lengte długość dlugosc délka dĺžka dužina hosszúság pituus μήκος الطول "
            "אורך kinh"
        ),
        vocabulary("breite breedte szerokość šířka širina szélesség leveys πλάτος العرض רוחב vĩ"),
        degrees=True,
        sure=False,
    ),
    Family(
        vocabulary("x xcoord xcoordinate coordx pointx posx xpos utmx"),
        vocabulary("y ycoord ycoordinate coordy pointy posy ypos utmy"),
        degrees=False,
        sure=True,
    ),
    Family(
        vocabulary("easting eastings east rechtswert ostwert ost este est leste utme"),
        vocabulary("northing northings north hochwert nordwert nord norte utmn"),
        degrees=False,
        sure=False,
    ),
]
AXIS_WORDS = frozenset(word for family in FAMILIES for word in family.x | family.y)
DEGREES = vocabulary(
    "d dd deg degs degree degrees grad grade grados graus gradi degré degrés graden grader stopnie "
    "stupně derece град градусы 度 도 องศา"
)
SOUTH = vocabulary("s south southern sur sud süd sued südliche sul zuid юг ю 南纬 南緯")
WEST = vocabulary("w west western westliche oeste ouest ovest запад з 西经 西経 西經")
GEOGRAPHIC = vocabulary(
    "wgs 84 4326 epsg gps geo dec decimal dezimal geogr geographische geografische geograficzna "
    "geografska zeměpisná zemepisná földrajzi γεωγραφικό خط קו đô"
)
_FILLER = DEGREES | GEOGRAPHIC
_FILLER |= vocabulary(
    "in m ft metres meters feet n e o nördliche östliche point coord coords coordinate coordinates "
    "koordinate koordinaten coordenada coordenadas coordonnée coordonnées coordinata 坐标 座標 좌표"
)
# These name an axis only where nothing else does, as in "°S" and "GPS W".
_COMPASS = Family(vocabulary("e w west"), vocabulary("n s north south"), degrees=True, sure=False)
# These make a name that of a difference, as in lat_error.
_DIFFERENCES = vocabulary(
    "err error errors accuracy uncertainty sd std stdev sigma delta diff span"
)
_POSITION = vocabulary(
    "wkt geom geometry geometrie geometria geojson shape point geo gps coord coords coordinate "
    "coordinates koordinaten coordonnées coordenadas координаты 坐标 座標 좌표 พิกัด location loc "
    "position standort ubicación latlon latlng latlong lonlat lnglat longlat xy geopoint "
    "geolocation geocoded georeference where"
)
_GLUED = re.compile(r"lat|long|lon|lng")


class Qualifier(IntEnum):
    """What else a pair of names says, from the least to the most."""

    NONE = 0
    POSITION = 1
    """As in location.lat."""
    SHARED = 2
    """As in pickup_lat and pickup_lon."""
    DIFFERENT = 3


class NamedPair(NamedTuple):
    """The positions of two columns whose names are those of the two axes."""

    x: int
    y: int
    family: Family
    qualifier: Qualifier


def named_pairs(names: Sequence[object]) -> list[NamedPair]:
    """Every pair of columns that are named like coordinates.

    >>> [(pair.x, pair.y) for pair in named_pairs(["stop_name", "stop_lat", "stop_lon"])]
    [(2, 1)]
    """
    every = name_words(names)
    pairs = []
    for family in FAMILIES:
        xs, ys = _matches(every, family.x, family.y), _matches(every, family.y, family.x)
        for (x, x_rest), (y, y_rest) in product(xs.items(), ys.items()):
            if x_rest != y_rest:
                x_rest, y_rest = x_rest - WEST, y_rest - SOUTH
            if x_rest == y_rest:
                rest = Qualifier.POSITION if x_rest <= _POSITION else Qualifier.SHARED
                pairs.append(NamedPair(x, y, family, rest if x_rest else Qualifier.NONE))
            elif family.degrees and family.sure and len(xs) == len(ys) == 1:
                pairs.append(NamedPair(x, y, family, Qualifier.DIFFERENT))
    # With lat, lon, gps_lat and gps_lon, the first does not pair with the last.
    twins = [pair for pair in pairs if every[pair.x] ^ every[pair.y] <= AXIS_WORDS]
    taken = {column for pair in twins for column in pair[:2]}
    pairs = [pair for pair in pairs if pair in twins or not {pair.x, pair.y} <= taken]
    return pairs or _compass_pair(every)


def _compass_pair(every: list[frozenset[str]]) -> list[NamedPair]:
    bare = [own - DEGREES - GEOGRAPHIC for own in every]
    xs, ys = (
        [at for at, own in enumerate(bare) if len(own) == 1 and own <= letters]
        for letters in (_COMPASS.x, _COMPASS.y)
    )
    return [NamedPair(xs[0], ys[0], _COMPASS, Qualifier.NONE)] if len(xs) == len(ys) == 1 else []


def name_words(names: Sequence[object]) -> list[frozenset[str]]:
    """The words of each name. "stoplat" is split if there is also a "stoplon"."""
    every = [word_set(name) for name in names]
    splits = {
        word: (axis, rest)
        for own in every
        for word in own - AXIS_WORDS - _POSITION
        if _GLUED.search(word)
        for axis in ("lat", "lon", "lng", "long")
        if (rest := word.removeprefix(axis) if word.startswith(axis) else word.removesuffix(axis))
        != word
    }
    of_latitudes = {rest for axis, rest in splits.values() if axis == "lat"}
    of_longitudes = {rest for axis, rest in splits.values() if axis != "lat"}
    shared = of_latitudes & of_longitudes
    if of_latitudes & {"n", "s"} and of_longitudes & {"e", "w"} and not shared:
        shared = {"n", "s", "e", "w"}
    parts = {word: split for word, split in splits.items() if split[1] in shared}
    return [frozenset(part for word in own for part in parts.get(word, [word])) for own in every]


def _matches(
    every: list[frozenset[str]], wanted: frozenset[str], opposite: frozenset[str]
) -> dict[int, frozenset[str]]:
    """The columns that name one axis, each with the words that qualify it."""
    return {
        position: own - _FILLER - AXIS_WORDS
        for position, own in enumerate(every)
        if own & wanted and not own & (opposite | _DIFFERENCES)
    }


def degree_axis(own: Sequence[str] | frozenset[str]) -> Axis | None:
    """The axis of the first of these words that says longitude ("x") or latitude ("y")."""
    for word in own:
        for family in FAMILIES:
            if family.degrees and word in family.x | family.y:
                return "x" if word in family.x else "y"
    return None


def names_position(name: object) -> bool:
    """Whether the name is a usual one for a column that holds both coordinates."""
    own = word_set(name) - {"the", "column", "1", "2", "d"}
    return bool(own) and own <= _POSITION | AXIS_WORDS


def mentions_position(name: object) -> bool:
    return bool(word_set(name) & (_POSITION | FAMILIES[0].x | FAMILIES[0].y))


def first_axis(name: object) -> Axis | None:
    """The axis that comes first in a name such as "lonlat" or "Lat/Long"."""
    own = words(str(name))
    if {"lonlat", "lnglat", "longlat", "xy"} & set(own) or own[-2:] == ("x", "y"):
        return "x"
    if "经纬度" in str(name) or "經緯度" in str(name):
        return "x"
    return "y" if {"latlon", "latlng", "latlong"} & set(own) else degree_axis(own)


def o_is_east(name: object) -> bool | None:
    """What the letter O means in the language of a longitude column's name, if that is known."""
    own = word_set(name)
    if own & vocabulary("länge laenge längengrad laengengrad lengte lengtegraad koordinaten"):
        return True
    return False if own & vocabulary("longitud longitudine coordenadas coordonnées") else None
