"""Compare the skills that the stops need with those that the drivers have."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Sequence

from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.plans.columns import name_stop
from tspgeo.plans.demands import Demands
from tspgeo.plans.drivers import Driver
from tspgeo.stops import Stops

_MOST_WARNINGS = 5


def check_skills(stops: Stops, demands: Demands, drivers: Sequence[Driver]) -> None:
    """A skill that nobody has may be mistyped, or its driver may be off today."""
    known = sorted({skill for driver in drivers for skill in driver.skills})
    for skill in sorted(set(demands.skill_names) - set(known))[:_MOST_WARNINGS]:
        first = next(at for at, needs in enumerate(demands.needs) if skill in needs)
        name = demands.skill_names[skill]
        fault = f"No driver has the skill {name!r}, which {name_stop(stops, first)} needs."
        if not drivers[0].place:
            raise InputError(f"{fault} Give --drivers a table with a column of skills.")
        cure = "Add it to a driver's cell in a column called skills."
        if close := difflib.get_close_matches(skill, known, n=1, cutoff=0.75):
            cure = f"If it is {close[0]!r}, spell both the same way."
        warnings.warn(f"{fault} {cure}", TspGeoWarning, stacklevel=2)
