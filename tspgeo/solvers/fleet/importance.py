"""Importance as whole numbers, so that a huge value cannot hide the small ones in a sum."""

from __future__ import annotations

import itertools
import math
from fractions import Fraction

import numpy as np

from tspgeo.arrays import Floats


def whole_importance(importance: Floats) -> list[int]:
    """Small whole numbers whose sums compare in the same way as the sums of the given values.

    Values are read as decimals, so that 0.1 and 0.2 together equal 0.3.
    """
    distinct, inverse, counts = np.unique(importance, return_inverse=True, return_counts=True)
    decimals = [Fraction(f"{value:.15g}") for value in distinct]
    unit = math.lcm(*(value.denominator for value in decimals))
    values = [int(value * unit) for value in decimals]
    divisors = [*itertools.accumulate(reversed(values), math.gcd)][::-1]
    whole, total, shrink = [], 0, Fraction(1)
    for value, divisor, count in zip(values, divisors, counts.tolist(), strict=True):
        # Sums of this value and larger ones differ by at least the divisor. If that is more than
        # all smaller values together, it does not matter by how much.
        if divisor * shrink > total:
            shrink = Fraction(total + 1, divisor)
        whole.append(int(value * shrink))
        total += whole[-1] * count
    return [whole[index] for index in inverse]


def summable_importance(importance: Floats) -> Floats:
    """`whole_importance` as floats, rounded if they could not otherwise be added up exactly."""
    whole = whole_importance(importance)
    unit = 1 + sum(whole) // 2**52
    return np.array([-(-value // unit) for value in whole], np.float64)
