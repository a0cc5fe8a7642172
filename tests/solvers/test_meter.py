from tspgeo.solvers.control import Control
from tspgeo.solvers.meter import Meter


def test_a_remainder_that_is_only_rounding_is_nothing():
    """Work charged against it would be lost to rounding too, and a search would never end."""
    with Control(time_limit=None, seed=0, jobs=1) as control:
        meter = Meter(control, 0.1 + 0.2, counted=True)
        meter.charge(0.3)
        assert meter.seconds > meter.spent
        assert meter.left == meter.part(1.0).left == 0
