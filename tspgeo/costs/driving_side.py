"""Which side of the road a country drives on."""

from __future__ import annotations

from tspgeo.arrays import Floats
from tspgeo.readers.checks.atlas import country_codes, evenly

_LEFT = {
    *("GB", "IE", "IM", "JE", "GG", "MT", "CY"),
    *("JP", "IN", "PK", "BD", "NP", "BT", "LK", "MV", "TH", "MY", "SG", "ID", "BN", "TL"),
    *("HK", "MO", "AU", "NZ", "PG", "FJ", "SB", "WS", "TO", "TV", "KI", "NR", "CK", "NU"),
    *("NF", "PN", "TK", "CX", "CC", "ZA", "NA", "BW", "ZW", "ZM", "MW", "MZ", "LS", "SZ"),
    *("TZ", "KE", "UG", "MU", "SC", "SH", "JM", "BS", "BB", "TT", "AG", "DM", "GD", "KN"),
    *("LC", "VC", "GY", "SR", "BM", "KY", "VG", "VI", "AI", "MS", "TC", "FK"),
}


def keeps_left(lonlat: Floats) -> bool:
    """Whether most of these points are in countries that drive on the left.

    >>> import numpy as np
    >>> [keeps_left(np.array([place])) for place in [(-0.1, 51.5), (2.35, 48.85), (151.2, -33.9)]]
    [True, False, True]
    """
    codes = [code for code in country_codes(evenly(lonlat, 100)) if code]
    return 2 * sum(code in _LEFT for code in codes) > len(codes)
