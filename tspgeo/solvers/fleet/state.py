"""The arrays that the fleet's kernels work on.

Nodes 0 to n - 1 are the stops. Each route is a doubly linked list between two more nodes, its
start and its end. Records keep the arrays few, which makes compiling and calling quicker.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tspgeo.arrays import Floats

Records = NDArray[Any]
Record = Any

# A node's `route` when it is in none: another thread has the stop, or it is left out.
ELSEWHERE, LEFT_OUT = 2**32 - 2, 2**32 - 1
NO_ROUTE = LEFT_OUT
NO_PLACE = 2**32 - 1
"""The place of an open end, on coordinates. A table has a row of zeros for it instead."""

# The rows of `State.lists`.
MEMBERS = 0  # the stops that this state may move
REMOVED = 1  # the stops that wait to be inserted
GAPS = 2  # the nodes that have a new leg after them
TOUCHED = 3  # the routes that this iteration has changed
CHANGED = 4  # the nodes that have changed since the best plan
SPARE = 5  # an idle route of each kind of vehicle, or NO_ROUTE
MOVED = 6  # the stops of the tails being exchanged
POSITIONS = 7  # the nodes after which an insertion is to be priced
LISTS = 8

# What is balanced.
NOTHING, DURATIONS, COUNTS = range(3)

# The entries of a rank, most important first. Less is better.
# LONGEST_OF_REST takes the place of IMBALANCE once the longest route is settled and set aside.
LOST_IMPORTANCE, LOST_STOPS, IMBALANCE, ARRIVALS, IDLE, LONGEST_OF_REST, COST = range(7)
RANKS = 7
SAME = 1e-11
"""Two entries that differ by less than this share are equal. Importance is compared exactly."""

HARD = 1e40
"""The weight of a limit that no move may break."""


def _record(*, whole: str, real: str) -> np.dtype[Any]:
    fields = [(name, "u4") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


NODE = _record(
    whole="previous next route place number saved scanned "
    "arrives",  # whether the leg ends at a stop in another position
    real="x y z leg_cost leg_time leg_length",  # the leg is the one to the next node
)

# The head of a node is its route up to and including it, and its tail is the rest from it on.
# Each is summed up as a `Subsequence`, but only when it is needed. So the known heads are a route's
# first few, and the known tails are its last few.
VISIT = _record(
    whole="best_next changed head_known tail_known",
    real="stop_time opens closes importance "
    "head_duration head_warp head_earliest head_latest "
    "tail_duration tail_warp tail_earliest tail_latest",
)

ROUTE = _record(
    whole="start end kind size arrivals touched strings "
    "last_change",  # the node before the leg that changed last
    real="cost duration length warp max_time max_length "
    "overload "  # summed over the kinds of load
    "time_price "  # the part of the price that depends on duration, warp and length
    "count_rise "  # what one more stop costs in balance
    "slope "  # each unit of cost raises the price by at least this
    "price",  # what the annealing minimises: the cost, plus penalties
)

STATUS = _record(
    whole="stops routes kinds metric time_table length_table timed windows symmetric balance soft "
    "imbalance_entry "  # where the imbalance goes in a rank
    "members removed gaps touched changed saved "  # the lengths of the lists
    "left_out overloaded late too_long found scans",
    real="time_per_cost length_per_cost "
    "forbidden "  # the cost of a forbidden leg
    "scale "  # the cost of a short leg
    "cost_weight load_weight time_weight length_weight balance_weight "
    "level "  # a route pays for the square of its duration or count above this
    "width "  # the mean excess of duration that `level` is set to leave
    "good_enough "  # a lower imbalance than this ranks no higher
    "idle_price arrival_price importance_price stop_price lost_importance work",
)


class State(NamedTuple):
    """Some routes and their stops, for one thread. Its types never vary."""

    nodes: Records
    saved: Records
    """Nodes as they were before this iteration."""
    visits: Records
    """More about each node, which is needed less often."""
    routes: Records
    """The second half holds routes as they were before this iteration."""
    loads: Floats
    """Shape (stops, kinds of load). A limit on the number of stops is one more kind."""
    room: Floats
    """The capacity that each entry of `routes` has left. It is negative if overloaded."""
    tables: Floats
    """Shape (tables, places, places): cost, and then time and length if they have their own."""
    neighbours: NDArray[np.uint32]
    """For each stop, itself and then the stops that are nearest in place and time."""
    nearness: Floats
    """The cost to or from each of the `neighbours`, whichever is less."""
    priorities: NDArray[np.uint32]
    """Each row is one order in which to insert stops, as a key for each stop."""
    lists: NDArray[np.uint32]
    quotes: Floats
    """For each of the listed POSITIONS, its route's `quote`."""
    ranks: Floats
    """The rank of the current plan, and that of the best."""
    status: Records
    """One record of settings and counters."""
    random: NDArray[np.uint64]
