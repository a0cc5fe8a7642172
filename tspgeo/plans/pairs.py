"""Find the pickups and deliveries that belong together, and their goods."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.cells.column import Cells
from tspgeo.cells.text import is_empty, tidy
from tspgeo.errors import InputError
from tspgeo.plans.columns import name_stop
from tspgeo.stops import Stops
from tspgeo.wording import group_name


def read_pairs(stops: Stops, cells: Cells, by: Hashable | None, collects: Floats) -> Ints:
    """Each pickup and its delivery. Another day or region may use the same value again."""
    groups = [None] * len(stops) if by is None else list(map(group_name, stops.frame[by]))
    members = defaultdict(list)
    for position, (value, group) in enumerate(zip(cells.values, groups, strict=True)):
        if not is_empty(value):
            members[tidy(group_name(value)), group].append(position)
    # Exports fill the rows that have no pair with 0.
    members = defaultdict(
        list, {k: own for k, own in members.items() if k[0] != "0" or len(own) == 2}
    )
    pairs = []
    for own in members.values():
        if len(own) == 1:
            scope = "" if by is None else f" with the same {by}"
            skipped = " Its other row may be one that was skipped." * bool(stops.skipped)
            fault = f"is half a pair, since no other row{scope} has it.{skipped}"
            raise cells.error(own[0], f"{fault} Add the other row, or empty this cell")
        if len(own) > 2:
            rows = stops.name_rows(np.unique(stops.rows[own]).tolist())
            fault = f"is at {len(own)} stops ({rows}), and a pair has two"
            raise cells.error(own[0], f"{fault}. Give each pickup and its delivery their own value")
        first, second = own
        is_reversed = collects[second].any() and not collects[first].any()
        pairs.append((second, first) if is_reversed else (first, second))
    return np.array(pairs, np.int64).reshape(-1, 2)


def move_goods(stops: Stops, pairs: Ints, loads: Floats, collects: Floats) -> None:
    """Make each pickup collect what its delivery receives. Either row, or both, may state it."""
    pickups, deliveries = pairs.T
    stated = np.array([collects[pickups], loads[pickups], collects[deliveries], loads[deliveries]])
    goods = stated.max(axis=0)
    differs = (stated > 0) & ~np.isclose(stated, goods, rtol=1e-9, atol=0)
    for part, pair, kind in np.argwhere(differs)[:1].tolist():
        raise InputError(
            f"The pair of {name_stop(stops, pickups[pair])} and "
            f"{name_stop(stops, deliveries[pair])} has two amounts, "
            f"{stated[part, pair, kind]:g} and {goods[pair, kind]:g}. Give both the same, and put "
            "any other goods in a row of their own."
        )
    collects[pickups], loads[deliveries] = goods, goods
    loads[pickups], collects[deliveries] = 0, 0


def pairs_among(stops: Stops, pairs: Ints, customers: Ints) -> Ints:
    """The pairs of one group, as positions in its ascending `customers`."""
    is_customer = np.isin(pairs, customers)
    for pair, side in np.argwhere(~is_customer & is_customer[:, ::-1])[:1].tolist():
        raise InputError(
            f"The depot, {name_stop(stops, pairs[pair, side])}, is half of a pair. If it is a "
            "customer, choose another depot with --start."
        )
    return np.searchsorted(customers, pairs[is_customer.all(axis=1)])
