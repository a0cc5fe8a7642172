"""The options that the commands and the Python functions share."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Literal, get_args

from tspgeo.cells.units import SECONDS_IN
from tspgeo.errors import InputError
from tspgeo.languages import language_codes
from tspgeo.options.declaration import (
    check_choice,
    check_switches,
    check_whole_number,
    declarations,
    flag,
    is_a,
    option,
    switch,
)
from tspgeo.options.units import parse_matrix_unit, parse_speed
from tspgeo.wording import WHERE_TO_GET, Units

Distance = Literal["auto", "planar", "geodesic"]
Mode = Literal["drive", "bike", "walk"]
MAX_JOBS = 1024
MAX_SEED = 2**32 - 1

SHAPE, OUTPUT, INPUT, SOLVING = "Shape of the route", "Output", "Input", "Solving"
DISTANCE, STREETS, ADDRESSES = "Distance", "Streets and time", "Addresses"
GEOCODE_OPTIONS: tuple[str, ...] = (
    "addresses",
    "address",
    "country",
    "geocoder",
    "corrections",
    "network",
)
GEOCODE_OPTIONS += ("layer", "x", "y", "crs", "encoding", "swap_xy", "progress")
_END = "str, int, Point or one-row frame"


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """How to read the stops, what a leg costs, where routes end, and how to search."""

    layer: str | None = option(INPUT, "NAME", "The layer or sheet, if there are several.")
    x: Any = option(INPUT, "COLUMN", "The column of x or longitude, if its name does not say so.")
    y: Any = option(INPUT, "COLUMN", "The column of y or latitude.")
    label: Any = option(INPUT, "COLUMN", "The column that names the stops.")
    crs: Any = option(
        INPUT, "CRS", "The input's CRS, or none for a plain plane.", python_type="str, int or CRS"
    )
    encoding: str | None = option(INPUT, "NAME", "The input's text encoding, such as cp1252.")
    swap_xy: bool = switch(INPUT, "Exchange the two coordinates, if they are the wrong way round.")
    skip_invalid: bool = switch(INPUT, "Leave out rows with no usable coordinates.")
    where: Any = option(
        INPUT,
        "TEST",
        'Only these rows, and the depots: a column, a comparison and a value, such as "kg>0". '
        "Repeat it for more tests, all of which must hold.",
        python_type="str or list",
        command_type=list[str],
    )

    addresses: Any = option(
        ADDRESSES,
        "FILE",
        "Look up addresses in this OpenStreetMap extract or layer of address points. "
        "By default, in the extract of --network.",
        python_help="An OpenStreetMap extract or a layer of address points, in which to look up "
        "addresses. By default, the extract of `network`.",
        python_type="path or GeoDataFrame",
        command_type=Path,
    )
    address: Any = option(
        ADDRESSES,
        "COLUMN",
        "The column of addresses or towns, if its name does not say so. Repeat it for each part.",
        python_help="The column of addresses or towns, or one for each part, if their names do "
        "not say so.",
        python_type="str or list",
        command_type=list[str],
    )
    country: str | None = option(ADDRESSES, "CODE", "Where to look for town names, such as DE.")
    geocoder: str | None = option(
        ADDRESSES, "NAME", "Ask your own server: nominatim:URL, photon:URL or a plugin's name."
    )
    corrections: Any = option(
        ADDRESSES,
        "FILE",
        "The CSV file that lists the addresses to check, and keeps your corrections. "
        "By default, NAME_to_check.csv.",
        python_help="The CSV file that lists the addresses to check, and keeps your corrections. "
        "By default, none is read or written.",
        python_type="path or DataFrame",
        command_type=Path,
    )

    project_to: Any = option(
        DISTANCE,
        "CRS",
        "The working projection. By default it is centred on the stops.",
        python_type="str, int or CRS",
    )
    distance: Distance = option(
        DISTANCE, "KIND", "auto, planar or geodesic. auto is planar in a small region.", "auto"
    )
    matrix: Any = option(
        DISTANCE,
        "FILE",
        "Your own costs: a square table, or rows of from, to and cost.",
        python_help="Your own costs: an array in row order, a DataFrame with labels, or a file.",
        python_type="array, DataFrame or path",
        command_type=Path,
    )
    matrix_unit: str | None = option(
        DISTANCE, "UNIT", "What the matrix holds, where times matter: s, min, h, m, km or mi."
    )

    network: Any = option(
        STREETS,
        "FILE",
        "Follow these streets: a line layer or an OpenStreetMap extract.",
        python_type="path or GeoDataFrame",
        command_type=Path,
    )
    mode: Mode | None = option(STREETS, "KIND", "Whose street rules apply: drive, bike or walk.")
    fastest: bool = switch(STREETS, "Minimise the travel time along the streets, not the length.")
    speed: Any = option(
        STREETS,
        "SPEED",
        "The speed on straight legs, and on lines that have none: 30km/h, 20mph or 1.4m/s.",
    )
    router: str | None = option(
        STREETS, "NAME", "A routing engine: valhalla, valhalla:URL, osrm:URL or a plugin's name."
    )
    router_timeout: float = option(
        STREETS,
        "SECONDS",
        "Give up on a request to the router's server after this long.",
        30.0,
        python_type="float",
        command_type=float,
    )
    network_layer: str | None = option(STREETS, "NAME", "The layer that holds the streets.")
    oneway: str | None = option(
        STREETS, "COLUMN", "The column that marks one-way streets, or none to ignore them."
    )
    network_cost: str | None = option(
        STREETS, "COLUMN", "The column with each street's cost, such as minutes."
    )

    start: Any = option(
        SHAPE,
        "STOP",
        "The first stop: a label, COLUMN=VALUE, row=N, or a depot's X,Y in the layer's CRS.",
        python_help='The first stop: a label, "COLUMN=VALUE", a row position or a row. '
        'A depot that is not in the input is "X,Y" or a Point.',
        python_type=_END,
    )
    end: Any = option(
        SHAPE,
        "STOP",
        "The last stop, given like the first. The route is then open, unless the two are the same.",
        python_type=_END,
    )
    open: bool = switch(SHAPE, "Do not return to the start.")

    solver: str = option(SOLVING, "NAME", "auto, insertion, exact or a plugin's name.", "auto")
    time_limit: float | None = option(
        SOLVING,
        "SECONDS",
        "Stop searching after this many seconds.",
        python_help="Stop searching after this many seconds. "
        "With no limit, the same input and seed give the same result.",
        python_type="float",
        command_type=float,
    )
    seed: int = option(
        SOLVING, "N", "Another seed gives another search.", 0, python_type="int", command_type=int
    )
    jobs: int | None = option(
        SOLVING, "N", "How many cores to use. By default, all.", python_type="int", command_type=int
    )
    progress: bool = switch(
        SOLVING,
        "Show progress on stderr, even if it is not a terminal.",
        python_help="Show progress on stderr.",
    )

    title: str | None = option(
        OUTPUT, "TEXT", "The title of the summary, the page and the workbook."
    )
    units: Units = option(
        OUTPUT, "UNIT", "Show lengths in km or mi. Layers and JSON stay in metres.", "km"
    )
    language: str = option(
        OUTPUT, "CODE", "The language of a driver's page and directions: en, de, fr or es.", "en"
    )

    def __post_init__(self) -> None:
        check_switches(self)
        self._check_solving()
        self._check_costs()
        self._check_times()
        self._check_addresses()
        check_choice("--units", self.units, get_args(Units))
        check_choice("--language", self.language, language_codes())
        if self.title is not None and not isinstance(self.title, str):
            raise InputError(f"--title must be text, not {self.title!r}.")

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords of `read_stops`."""
        return {
            name: value
            for name, declared in declarations(self).items()
            if declared.topic == INPUT and (value := getattr(self, name)) is not declared.default
        }

    @property
    def follows_streets(self) -> bool:
        return self.network is not None or self.router is not None

    @property
    def cost_files(self) -> list[Path]:
        """The files of costs and of addresses that the run reads."""
        sources = (self.matrix, self.network, self.addresses, self.corrections)
        return [Path(part).absolute() for part in sources if isinstance(part, str | os.PathLike)]

    @property
    def address_columns(self) -> list[Any]:
        if isinstance(self.address, list | tuple):
            return list(self.address)
        return [] if self.address is None else [self.address]

    def _check_addresses(self) -> None:
        for name in ("country", "geocoder"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, str) and value.strip()):
                raise InputError(f"{flag(name)} must be a name.")
        if self.addresses is not None and self.geocoder is not None:
            raise InputError("--addresses and --geocoder each say where to look. Give only one.")

    def _check_solving(self) -> None:
        from tspgeo.solvers.solve import SOLVERS

        if not isinstance(self.solver, str):
            raise InputError(
                "solver must be a name. Give a function one with tspgeo.register_solver."
            )
        SOLVERS.load(self.solver)
        limit = self.time_limit
        if limit is not None and not (is_a(limit, Real) and 0 <= limit < math.inf):
            raise InputError(f"--time-limit must be a number of seconds, not {limit!r}.")
        check_whole_number("--seed", self.seed, 0, MAX_SEED)
        if self.jobs is not None:
            check_whole_number("--jobs", self.jobs, 1, MAX_JOBS)

    def _check_costs(self) -> None:
        check_choice("--distance", self.distance, get_args(Distance))
        if self.mode is not None:
            check_choice("--mode", self.mode, get_args(Mode))
        measures = {
            f"--distance {self.distance}": self.distance != "auto",
            "--matrix": self.matrix is not None,
            "--network" if self.router is None else "--router": self.follows_streets,
        }
        given = [name for name, is_given in measures.items() if is_given]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} each say what a leg costs. Give only one.")
        if self.router is not None:
            self._check_router()
        for name in ("mode", "fastest"):
            if getattr(self, name) and not self.follows_streets:
                raise InputError(f"{flag(name)} needs streets: add --network FILE. {WHERE_TO_GET}")
        for name in ("network_layer", "oneway", "network_cost"):
            if self.network is None and getattr(self, name) is not None:
                raise InputError(f"{flag(name)} needs streets: add --network FILE. {WHERE_TO_GET}")

    def _check_router(self) -> None:
        if not (isinstance(self.router, str) and self.router.strip()):
            raise InputError("--router must be a name, such as valhalla, or a name and a URL.")
        if not (is_a(self.router_timeout, Real) and 0 < self.router_timeout < math.inf):
            raise InputError("--router-timeout must be a number of seconds above zero.")
        for name in ("network_layer", "oneway", "network_cost", "speed"):
            if getattr(self, name) is not None:
                raise InputError(f"A router has its own rules and speeds. Leave out {flag(name)}.")

    def _check_times(self) -> None:
        if self.speed is not None:
            parse_speed(self.speed)
        if self.matrix_unit is None:
            return
        if self.follows_streets or self.distance != "auto":
            raise InputError("--matrix-unit says what a matrix holds. Add --matrix FILE.")
        if parse_matrix_unit(self.matrix_unit) in SECONDS_IN and self.speed is not None:
            raise InputError("The matrix holds times, so --speed has no use. Leave it out.")
