"""Rows that look like a depot, although no option names them."""

from __future__ import annotations

import re
import warnings

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.cells.languages import pattern, says
from tspgeo.cells.names import for_a_shell, words
from tspgeo.cells.text import tidy
from tspgeo.errors import TspGeoWarning
from tspgeo.plans.columns import name_stop
from tspgeo.plans.demands import Demands
from tspgeo.stops import Stops

_MENTION = re.compile(pattern("depot") + "|dépôt")


def repeats_of_depots(stops: Stops, demands: Demands, depots: Ints, members: Ints) -> Ints:
    """The members with a depot's name and position, and no goods. A list often ends with one."""
    if not stops.located or stops.label is None or not len(depots):
        return members[:0]
    xy = stops.xy @ np.array([1, 1j])
    found = members[np.isin(xy[members], xy[depots]) & ~np.isin(members, demands.pairs)]
    found = found[~(demands.loads[found] + demands.collects[found]).any(axis=1)]
    own = zip(depots.tolist(), stops.labels(depots), strict=True)
    windows = {(tidy(label), xy[at]): ((), demands.windows[at]) for at, label in own}
    # A row with a window of its own is an appointment at the depot.
    is_repeat = [
        demands.windows[at] in windows.get((tidy(label), xy[at]), ())
        for at, label in zip(found.tolist(), stops.labels(found), strict=True)
    ]
    return found[np.array(is_repeat, bool)]


def warn_of_named_depot(stops: Stops, first: int, customers: Ints) -> None:
    """The first row is the depot by default, which is probably wrong if another is called so."""
    if stops.label is None or _is_depot(stops.labels(np.array([first]))[0]):
        return
    for position, label in zip(customers.tolist(), stops.labels(customers), strict=True):
        if _MENTION.search(tidy(label)) and _is_depot(label):
            message = (
                f"{name_stop(stops, position)} is planned as a customer, and the depot is "
                f"{name_stop(stops, first)}. To start from it, add --start {for_a_shell(label)}."
            )
            warnings.warn(message, TspGeoWarning, stacklevel=2)
            return


def _is_depot(label: str) -> bool:
    """Depot, Lager 2 and Main depot are. Home Depot is a shop."""
    own = [word for word in words(label[:100]) if word not in ("main", "our", "the", "central")]
    return (
        bool(own)
        and says(own[0], "depot")
        and (own[0] == "depot" or not "".join(own[1:]).isalpha())
    )
