"""Random numbers with explicit state, so that no result depends on which thread ran it."""

import numpy as np
from numpy.typing import NDArray

from tspgeo.solvers.compiling import inlined, int64, uint64

RandomState = NDArray[np.uint64]


@inlined
def random_below(state: RandomState, limit: int) -> int:
    """A whole number from 0 to `limit` - 1, by SplitMix64 (Steele, Lea and Flood 2014)."""
    state[0] += uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> uint64(27))) * uint64(0x94D049BB133111EB)
    return int64(((bits >> uint64(32)) * uint64(limit)) >> uint64(32))
