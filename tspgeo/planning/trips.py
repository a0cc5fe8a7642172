"""Measure a solved route, and put it in the form that writers and maps take."""

from __future__ import annotations

from typing import Any

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.costs.source import Costs
from tspgeo.options import Options
from tspgeo.trip import Context


def measured_context(costs: Costs, options: Options) -> Context:
    return Context(
        stops=costs.stops,
        distance=costs.distance,
        working_crs=costs.working_crs,
        time_unit=costs.time_unit,
        fastest=options.fastest,
        mode=options.mode,
        credit=costs.credit or costs.stops.credit,
        title=options.title,
        units=options.units,
        language=options.language,
    )


def measured_trip(costs: Costs, order: Ints, options: Options, *, closed: bool) -> dict[str, Any]:
    """The fields of a `Trip` that visits the stops in this order."""
    problem, calls = costs.problem, np.append(order, order[0]) if closed else order
    legs = costs.legs(calls)
    return measured_context(costs, options).shared() | {
        "closed": closed,
        "plane": problem.xy,
        "leg_lengths": legs.lengths,
        "leg_costs": None if problem.matrix is None else problem.costs(calls[:-1], calls[1:]),
        "leg_paths": legs.paths,
        "leg_durations": legs.durations,
        "leg_steps": legs.steps,
        "snap_distances": costs.snap_distances,
        "basemap": costs.basemap(legs),
    }
