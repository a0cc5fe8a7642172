import pytest

from tspgeo.solvers.control import Control, Stopped
from tspgeo.solvers.meter import Meter


class ByHand(Control):
    elapsed = 0.0


def test_counted_work_ignores_the_clock_and_the_cores():
    control = ByHand(jobs=7)
    meter = Meter(control, 10, counted=True)
    control.elapsed = 99
    meter.charge(1)
    meter.charge_parallel(4)
    assert (meter.spent, meter.left, meter.cores) == (3, 7, 2)


def test_under_a_limit_the_clock_decides_and_sets_the_pace():
    control = ByHand(time_limit=8)
    meter = Meter(control, 10, counted=False)
    meter.charge(1)
    control.elapsed = 4
    assert (meter.spent, meter.left) == (4, 4)
    assert meter.expected(1) == pytest.approx(4, rel=0.01)
    assert not meter.take(1.1)
    assert meter.take(0.9)


def test_a_part_shares_its_charges_and_never_outlasts_the_whole():
    whole = Meter(Control(), 10, counted=True)
    whole.charge(2)
    part = whole.part(3)
    part.charge(1)
    whole.charge(1)
    assert (part.spent, part.left, whole.left) == (2, 1, 6)
    assert whole.part(100).left == 6
    with pytest.raises(Stopped):
        part.charge_or_stop(1.5)
    assert part.left == 0


def test_nothing_is_left_after_ctrl_c():
    meter = Meter(Control(), 10, counted=True)
    meter.control.interrupted = True
    assert meter.left == 0


def test_a_remainder_that_is_only_rounding_is_nothing():
    """Work charged against it would be lost to rounding too, and a search would never end."""
    with Control(time_limit=None, seed=0, jobs=1) as control:
        meter = Meter(control, 0.1 + 0.2, counted=True)
        meter.charge(0.3)
        assert meter.seconds > meter.spent
        assert meter.left == meter.part(1.0).left == 0
