"""The costs of TSPLIB, as defined in Reinelt (1995), "TSPLIB 95", sections 1 and 2."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tspgeo.arrays import Floats

# Published optima depend on these two constants exactly as they are.
_PI = 3.141592
_EARTH_RADIUS_KM = 6378.388

# Whether each layout runs along the rows of the upper triangle, and whether it has the diagonal.
# The columns of one triangle are the rows of the other.
TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}


def weight_count(layout: str, size: int) -> int:
    if layout == "FULL_MATRIX":
        return size * size
    return size * (size + 1 if TRIANGLES[layout][1] else size - 1) // 2


def explicit_matrix(layout: str, weights: Floats, size: int) -> Floats:
    """The square matrix, with zeros on the diagonal whatever the file has there."""
    if layout == "FULL_MATRIX":
        matrix = weights.reshape(size, size)
    else:
        upper, diagonal = TRIANGLES[layout]
        lower = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        matrix = np.zeros((size, size))
        matrix[lower.T if upper else lower] = weights
        matrix = matrix + matrix.T
    np.fill_diagonal(matrix, 0)
    return matrix


def geo_degrees(coordinates: Floats) -> Floats:
    """Decimal degrees from GEO's DDD.MM.

    >>> geo_degrees(np.array([38.30, -5.15])).round(6).tolist()
    [38.5, -5.25]
    """
    whole = np.trunc(coordinates)
    return whole + 5 * (coordinates - whole) / 3


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _geo(node: Floats, nodes: Floats) -> Floats:
    latitude, longitude = _PI * geo_degrees(node) / 180
    latitudes, longitudes = (_PI * geo_degrees(nodes) / 180).T
    across = np.cos(longitude - longitudes)
    apart, together = np.cos(latitude - latitudes), np.cos(latitude + latitudes)
    cosine = 0.5 * ((1 + across) * apart - (1 - across) * together)
    return np.trunc(_EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1)) + 1)


def _pseudo_euclidean(node: Floats, nodes: Floats) -> Floats:
    return np.ceil(np.sqrt(np.square(nodes - node).sum(axis=1) / 10))


def _euclidean(node: Floats, nodes: Floats) -> Floats:
    return _nearest(np.sqrt(np.square(nodes - node).sum(axis=1)))


def _manhattan(node: Floats, nodes: Floats) -> Floats:
    return _nearest(np.abs(nodes - node).sum(axis=1))


def _maximum(node: Floats, nodes: Floats) -> Floats:
    return _nearest(np.abs(nodes - node).max(axis=1))


FORMULAS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "ATT": _pseudo_euclidean,
    "GEO": _geo,
    "EUC_3D": _euclidean,
    "MAN_2D": _manhattan,
    "MAN_3D": _manhattan,
    "MAX_2D": _maximum,
    "MAX_3D": _maximum,
}


def formula_matrix(kind: str, nodes: Floats) -> Floats:
    matrix = np.empty((len(nodes), len(nodes)))
    for row, node in enumerate(nodes):
        matrix[row] = FORMULAS[kind](node, nodes)
    np.fill_diagonal(matrix, 0)
    return matrix
