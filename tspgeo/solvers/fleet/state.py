"""The arrays that the fleet's kernels work on.

Nodes 0 to n - 1 are the stops. Each route is a doubly linked list between two more nodes, its
start and its end. Records keep the arrays few, which makes compiling and calling quicker.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tspgeo.arrays import Floats
from tspgeo.solvers.fleet.labels import MAX_RECURRING_BREAKS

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
OPTIONS = 8  # for each of those, or each of the MOVED, its reloads
LISTS = 9

# The bits that say where a stop has a reload next to it.
RELOAD_BEFORE, RELOAD_AFTER = 1, 2

# The entries of `State.affinity`.
PREFERRED, A_MOVE, BARRED = range(3)

# What is balanced.
NOTHING, DURATIONS, COUNTS = range(3)

# The entries of a rank, most important first. Less is better.
# LONGEST_OF_REST takes the place of IMBALANCE once the longest route is settled and set aside.
LOST_IMPORTANCE, LOST_STOPS, LATENESS, MOVES, IMBALANCE = range(5)
ARRIVALS, IDLE, LONGEST_OF_REST, COST = range(5, 9)
RANKS = 9
SAME = 1e-11
"""Two entries that differ by less than this share are equal. Importance is compared exactly."""

HARD = 1e40
"""The weight of a limit that no move may break."""


def _record(
    *, small: str = "", whole: str = "", signed: str = "", real: str = "", counters: str = ""
) -> np.dtype[Any]:
    types = "u2", "u4", "i8", "f8", ("f8", (MAX_RECURRING_BREAKS,))
    groups = zip((small, whole, signed, real, counters), types, strict=True)
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


NODE = _record(
    small="arrives "  # whether the leg ends at a stop in another position
    "reloads",  # whether the leg to this stop passes the depot
    whole="previous next route place number saved scanned",
    real="x y z leg_cost leg_time leg_length",  # the leg is the one to the next node
)

# The head of a node is its route up to and including it, and its tail is the rest from it on.
# Each is summed up as a `Subsequence`, but only when it is needed. So the known heads are a route's
# first few, and the known tails are its last few.
VISIT = _record(
    whole="best_next best_reloads changed head_known tail_known",
    real="stop_time opens closes importance "
    "head_duration head_warp head_earliest head_latest "
    "tail_duration tail_warp tail_earliest tail_latest",
)

ROUTE = _record(
    whole="start end kind size arrivals touched strings moves "
    "family "  # the same for vehicles that differ only in their sizes and costs
    "table "  # its first table
    "summed "  # whether `Walk.around` and the heads and tails hold for it
    "last_change",  # the node before the leg that changed last
    real="cost duration length warp max_time max_length "
    "pace reload rate fixed_cost per_length per_time "  # `rate` multiplies the cost of its legs
    "lateness busy off_duty "  # `busy` is the duration without waiting
    "room_overload trip_overload "  # the parts of `overload` from `State.room` and from a walk
    "overload "  # summed over the kinds of load
    "time_price "  # the part of the price that depends on duration, warp and length
    "count_rise "  # what one more stop costs in balance
    "slope "  # each unit of cost raises the price by at least this
    "price",  # what the annealing minimises: the cost, plus penalties
)

STATUS = _record(
    whole="stops routes kinds metric time_table length_table timed windows symmetric balance soft "
    "masked reloads neighbours_tried "
    "end_legs_tried "  # the number of random routes whose legs at the depot an insertion tries
    "refits "  # some kinds of vehicle differ only in their sizes and costs
    "linked "  # some stops are in pairs or have a fixed order
    "one_way "  # a stretch of a route is unlikely to fit backwards
    "exact_estimates "  # the heads and tails leave out no rule
    "imbalance_entry "  # where the imbalance goes in a rank
    "members removed gaps touched changed saved "  # the lengths of the lists
    "left_out overloaded late too_long found scans",
    signed="thorough "  # a stop may stay out only if it fits nowhere
    "walks_left",  # how many more walks with labels an insertion may make
    real="time_per_cost length_per_cost "
    "forbidden "  # the cost of a forbidden leg
    "scale "  # the cost of a short leg
    "cost_weight load_weight time_weight length_weight balance_weight "
    "level "  # a route pays for the square of its duration or count above this
    "width "  # the mean excess of duration that `level` is set to leave
    "good_enough "  # a lower imbalance than this ranks no higher
    "least_slope "  # a neighbour is not tried if this times its distance cannot win
    "adapting_rate park_time lateness_weight late_share move_price "
    "budget hot cold time_unit length_unit "  # for one call of the annealing
    "idle_price arrival_price importance_price stop_price lost_importance work",
)


STOP = _record(
    signed="partner gaps is_pickup",  # the partner is -1 if there is none
    real="closes late ready order",
)

# The trip that a node is in, up to the node or from it on.
TRIP = _record(
    real="ready_so_far ready_later "
    "elapsed "  # the least time from leaving the depot to leaving the node
    "latest"  # the latest time to leave the depot, for the windows so far
)

# The loads in a trip, before and behind a node: the most up to there, and the most from there on.
AROUND = _record(real="most_to_arrival most_from_arrival most_to_leaving most_from_leaving leaving")

# The records of `labels.py`.
STEP = _record(signed="stop gaps", real="travel service opens closes late")
BREAK_RULE = _record(signed="off_duty driving", real="duration earliest latest after")
DRIVER = _record(
    signed="first_break timed recurring flexible",
    real="opens closes usual_start max_time reload_by slack useful",
)
LABEL = _record(
    signed="taken rested",
    real="ready busy latest warp lateness off floor driven rested_at",
    counters="used since",
)


class Walk(NamedTuple):
    """The arrays for rules that need a walk along the route."""

    stops: Records
    shut: Floats
    drivers: Records
    """One for each kind of vehicle."""
    breaks: Records
    goods: Floats
    """Shape (stops, kinds of load, 3): what comes from the depot, what goes to it, and the change
    in the load on board. These kinds of load are not in `State.loads`."""
    capacity: Floats
    """Shape (kinds of vehicle, kinds of load)."""
    trips: Records
    around: Records
    """Shape (nodes, kinds of load)."""
    steps: Records
    labels: Records
    sure: Floats
    """For each estimate in `State.quotes`, the part of the price that is sure, and the length."""
    copies: Floats
    """One number: how many labels have been made."""
    most: Floats
    """Room for a number for each kind of load."""


class State(NamedTuple):
    """Some routes and their stops, for one thread.

    Kernels are compiled once for each of the classes below, in which `differs` and `walks` are
    constants. So a day does not pay for the rules that it lacks.
    """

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
    """The capacity that each entry of `routes` has left. It is negative if overloaded.

    A last row for each kind of vehicle has its whole capacity.
    """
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
    affinity: NDArray[np.uint8]
    """Shape (stops, kinds of vehicle), if `status.masked`."""
    walk: Any
    """A `Walk`, or None."""

    differs = False  # type: ignore[misc]
    walks = False  # type: ignore[misc]


class MixedState(State):
    """Vehicles differ in their costs, their travel or the stops that they serve, or they park."""

    differs, walks = True, False


class WalkedState(MixedState):
    """Some rule needs a walk along the route."""

    differs = walks = True
