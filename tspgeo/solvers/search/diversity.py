"""How many tours use each edge, for the entropy measure of Nagata and Kobayashi (2013)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.compiling import inlined, uint64

SLOTS = 32


class EdgeCounts(NamedTuple):
    counts: Ints
    """Hashed by edge. The rare collision only blurs the measure."""
    entropy_step: Floats
    """The entropy gained when a count rises from this value by one."""


def new_edge_counts(nodes: int, tours: int) -> EdgeCounts:
    share = np.arange(SLOTS * tours + 2) / tours
    entropy = -share * np.log(np.maximum(share, 1e-300))
    return EdgeCounts(np.zeros(nodes * SLOTS, np.int16), np.diff(entropy))


@inlined
def slot_of(first: int, second: int) -> int:
    """For first < second. Either end may own the slot, which spreads the edges evenly."""
    owner = first if (first ^ second) & 1 else second
    return uint64(owner * SLOTS + (((first + second) * 0x9E3779B1 >> 27) & (SLOTS - 1)))
