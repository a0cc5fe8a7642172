"""Make a request from the rows that `--where` chooses, and from the depots among the others."""

from __future__ import annotations

import contextlib
from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from tspgeo.cells.languages import says
from tspgeo.cells.text import is_empty, tidy
from tspgeo.errors import InputError
from tspgeo.options import FleetOptions, Options
from tspgeo.planning.ends import find_places
from tspgeo.planning.narrowing import narrowed, unchosen
from tspgeo.plans.living.given import customers
from tspgeo.plans.living.saving import drivers_frame
from tspgeo.plans.request import Request
from tspgeo.readers.where import conditions
from tspgeo.stops import Stops
from tspgeo.wording import group_name


def chosen_request(
    stops: Stops, options: Options, fleet: FleetOptions, by: Hashable | None
) -> tuple[Stops, Request]:
    """The stops that count, and their request.

    A row that may be a depot is kept at first. If it turns out to be a customer, it goes too.
    """
    if stops.unchosen:
        stops = narrowed(stops, _possible_depots(stops, options, fleet))
    request = Request(stops, options, fleet, by)
    is_out = unchosen(stops)
    served = np.concatenate([customers(group) for group in request.groups])
    if is_out[served[served < len(stops)]].any():
        stops = narrowed(stops, np.setdiff1d(np.flatnonzero(is_out), served))
        request = Request(stops, options, fleet, by)
    return replace(stops, unchosen=()), request


def _possible_depots(stops: Stops, options: Options, fleet: FleetOptions) -> Iterator[int]:
    frame = drivers_frame(fleet)
    cells = set() if frame is None else {group_name(cell) for cell in frame.to_numpy(object).flat}
    labels = list(map(tidy, stops.labels()))
    wanted = [options.start, options.end, *(stops.fleet.depots if stops.fleet else ())]
    wanted += [cell for cell in cells if "=" in cell or tidy(cell) in labels]
    is_out = unchosen(stops)
    for value in wanted:
        with contextlib.suppress(InputError):  # the request says what is wrong
            if (end := find_places(stops, [(value, "--start")])[1][0]) is not None:
                own = end.matches[end.matches < len(stops)]
                # Where each day has a depot's row of its own, the chosen one is meant.
                yield from own.tolist() if is_out[own].all() else ()
    if options.where is None or _is_blank(stops, options):
        yield 0


def _is_blank(stops: Stops, options: Options) -> bool:
    """Whether the first row says nothing where it is tested, as the default depot's row does."""
    tested = [own.column for own in conditions(options.where, list(stops.frame.columns))]
    cells = [stops.frame[column].iloc[0] for column in tested]
    return all(is_empty(it) or says(it, "depot") or group_name(it) in ("0", "all") for it in cells)
