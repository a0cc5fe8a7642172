"""The options that only plans have. Their values are read once the stops' units are known."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, Literal, get_args

from tspgeo.errors import InputError
from tspgeo.options.declaration import check_choice, check_switches, is_a, option, switch
from tspgeo.wording import counted

Balance = Literal["time", "stops", "none"]
DRIVERS, VISITS = "Drivers and their limits", "What each stop needs"


@dataclass(frozen=True, eq=False, kw_only=True)
class FleetOptions:
    """The drivers, their limits, and the columns that say what each stop needs."""

    drivers: Any = option(
        DRIVERS,
        "N|FILE",
        "How many drivers; or a table with a name, start, end, capacity and hours for each. "
        "By default, as many as the cheapest plan needs.",
        python_type="int, DataFrame or path",
    )
    capacity: Any = option(
        DRIVERS,
        "N",
        "What a vehicle carries. Give it once for each --load.",
        python_help="What a vehicle carries: one number for each load, in order or by its name.",
        python_type="float, list or dict",
        command_type=list[str],
    )
    leave: Any = option(
        DRIVERS, "TIME", "The earliest time to leave, such as 08:00.", python_type="str or time"
    )
    max_time: Any = option(
        DRIVERS,
        "DURATION",
        "The limit on each route's travel, waiting and stops, such as 8h.",
        python_help='The limit on each route\'s travel, waiting and stops: "8h", or seconds.',
        python_type="str, timedelta or float",
    )
    max_length: Any = option(
        DRIVERS,
        "LENGTH",
        "The limit on each route's length, such as 120km.",
        python_help='The limit on each route\'s length: "120km", or metres.',
        python_type="str or float",
    )
    max_stops: Any = option(
        DRIVERS, "N", "The most stops on a route, without its depots.", python_type="int"
    )
    breaks: Any = option(
        DRIVERS,
        "RULE",
        "A break: '30min between 11:30 and 13:30', '30min after 6h', '45min after 4h30 of "
        "driving', or 30min in the middle third of the shift. Repeat it for more breaks.",
        python_help='One rule for breaks, or a list: "30min between 11:30 and 13:30", "30min after '
        '6h", "45min after 4h30 of driving", or "30min" in the middle third of the shift.',
        python_type="str or list",
        command_type=list[str],
    )
    reload: Any = option(
        DRIVERS,
        "DURATION",
        "A vehicle may return to its start to unload and load, which takes this long.",
        python_type="str, timedelta or float",
    )
    days: Any = option(
        DRIVERS,
        "DAYS",
        "Each driver works these days, and the plan chooses each stop's day: a number, or a list "
        "such as Mon,Tue,Thu. The limits are for one day.",
        python_type="int, str or list",
    )
    compact: bool = switch(
        DRIVERS, "Give each driver one area, which no other driver's stops are in."
    )
    balance: Balance | None = option(
        DRIVERS,
        "AIM",
        "time makes the longest route as short as possible, stops evens out the counts, and none "
        "minimises the total. The default is time with --drivers or --days, and otherwise none.",
        python_help='"time" makes the longest route as short as possible, "stops" evens out the '
        'counts, and "none" minimises the total. The default is "time" with `drivers` or `days`.',
    )
    slower: Any = option(
        DRIVERS,
        "PERCENT",
        "Every travel time is this much longer, such as 25%.",
        python_type="str or float",
    )

    stop_time: Any = option(
        VISITS,
        "DURATION",
        "How long a visit takes: one duration, such as 10min, or a column.",
        python_help='How long a visit takes: "10min", seconds, or the name of a column.',
        python_type="str, timedelta or float",
    )
    load: Any = option(
        VISITS,
        "COLUMN",
        "What each stop receives. Repeat it for weight and volume.",
        python_help="The column of what each stop receives, or one for each kind of load.",
        python_type="str or list",
        command_type=list[str],
    )
    window: Any = option(
        VISITS,
        "COLUMN",
        "The column with one or more windows for each visit, such as '7-9, 16-18'.",
    )
    opens: Any = option(
        VISITS, "COLUMN", "The column with the earliest time at which each visit may begin."
    )
    closes: Any = option(
        VISITS, "COLUMN", "The column with the latest time at which each visit may begin."
    )
    late: Any = option(
        VISITS,
        "DURATION",
        "A visit may begin this long after it closes, but only if more would otherwise be left "
        "out: one duration, or a column.",
        python_type="str, timedelta or float",
    )
    needs: Any = option(
        VISITS,
        "COLUMN",
        "The skills that each stop needs, such as 'chilled, lift', or a column of yes and no. "
        "The drivers' table says who has them.",
        python_type="str or list",
        command_type=list[str],
    )
    collect: Any = option(
        VISITS,
        "COLUMN",
        "What each stop hands to the vehicle. It repeats like --load, and shares its capacities.",
        python_help="The column of what each stop hands to the vehicle, or one for each load.",
        python_type="str or list",
        command_type=list[str],
    )
    pair: Any = option(
        VISITS,
        "COLUMN",
        "Two rows with one value in this column ride on one vehicle: first the one that collects, "
        "or else the earlier row.",
    )
    ready: Any = option(
        VISITS,
        "COLUMN",
        "The column with the time at which each stop's goods are at the depot. Its trip cannot "
        "leave earlier.",
    )
    on: Any = option(
        VISITS, "COLUMN", "With --days, the column with the days on which each stop may be visited."
    )
    importance: Any = option(
        VISITS,
        "COLUMN",
        "If not everything fits, the stops with higher numbers in this column are kept. It may "
        "also hold high, normal and low.",
    )
    park_time: Any = option(
        VISITS,
        "DURATION",
        "The time spent once on reaching a new position, however many orders are there.",
        python_type="str, timedelta or float",
    )
    time_unit: str | None = option(
        VISITS, "UNIT", "The unit of bare numbers in columns of times: s, min or h."
    )
    time_zone: str | None = option(
        VISITS, "NAME", "Where the day takes place, such as Europe/Amsterdam."
    )

    def __post_init__(self) -> None:
        if self.balance is not None:
            check_choice("--balance", self.balance, get_args(Balance))
        if self.time_unit is not None:
            check_choice("--time-unit", self.time_unit, ("s", "min", "h"))
        check_switches(self)
        if self.on is not None and self.days is None:
            raise InputError("--on needs the days of the plan. Add them, as in --days Mon-Fri.")
        drivers, count = self.drivers, self.count
        is_frame = hasattr(drivers, "columns") or hasattr(drivers, "iloc")
        is_table = is_frame or isinstance(drivers, str | os.PathLike | list | tuple | Mapping)
        is_number = isinstance(drivers, str) and re.fullmatch(r"[-+\d.,\s]*", drivers)
        is_word = isinstance(drivers, str) and drivers.isalpha() and not os.path.exists(drivers)
        if drivers is not None and not count and (is_number or is_word or not is_table):
            raise InputError(
                f"--drivers must be a whole number from 1, or a table of drivers, not {drivers!r}."
            )

    @property
    def count(self) -> int | None:
        """The number of drivers, if they are given as a number."""
        drivers = self.drivers
        if isinstance(drivers, str) and re.fullmatch(r"\s*[0-9]{1,18}\s*", drivers):
            return int(drivers)
        is_count = is_a(drivers, Real) and drivers >= 1 and float(drivers).is_integer()
        return int(drivers) if is_count else None

    @property
    def aim(self) -> Balance:
        return self.balance or ("none" if self.drivers is None and self.days is None else "time")

    @property
    def loads(self) -> list[Any]:
        return _columns(self.load)

    @property
    def collects(self) -> list[Any]:
        return _columns(self.collect)

    @property
    def skill_columns(self) -> list[Any]:
        return _columns(self.needs)

    @property
    def break_rules(self) -> list[Any]:
        return _as_list(self.breaks)

    @property
    def capacities(self) -> list[Any]:
        if not isinstance(self.capacity, Mapping):
            return _as_list(self.capacity)
        kinds = self.loads or self.collects
        if set(self.capacity) != set(kinds):
            raise InputError("The keys of --capacity must be the columns that --load names.")
        return [self.capacity[load] for load in kinds]

    @property
    def files(self) -> list[Path]:
        """The table of drivers, which no output may overwrite."""
        is_file = isinstance(self.drivers, str | os.PathLike) and self.count is None
        return [Path(self.drivers).expanduser().absolute()] if is_file else []

    def with_defaults(self, defaults: Mapping[str, Any]) -> FleetOptions:
        """With a VRPLIB file's own limits in place of the options that were not given."""
        missing = {name: value for name, value in defaults.items() if getattr(self, name) is None}
        if "drivers" in missing and self.balance is None:
            missing["balance"] = "none"  # the file asks for the least total
        return replace(self, **missing)

    def check_loads(self) -> None:
        loads, capacities = len(self.loads or self.collects), len(self.capacities)
        if len(self.collects) not in (0, loads):
            raise InputError(
                f"--collect has {counted(len(self.collects), 'column')}, and --load has "
                f"{loads}. Give one for each kind of load, in the same order."
            )
        if capacities and not loads:
            raise InputError(
                "--capacity needs to know what each stop receives. Add --load COLUMN, or limit "
                "the number of stops with --max-stops."
            )
        if capacities not in (0, loads):
            raise InputError(
                f"--capacity has {counted(capacities, 'value')}, and "
                f"{'--load' if self.loads else '--collect'} has "
                f"{counted(loads, 'column')}. Give one value for each column, in the same order. "
                "For vehicles that differ, give --drivers a table."
            )


def _columns(value: Any) -> list[Any]:
    return [value] if hasattr(value, "iloc") else _as_list(value)


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    is_array = getattr(value, "ndim", 0) > 0
    return list(value) if is_array or isinstance(value, list | tuple) else [value]
