"""The options that check a plan, change it, compare it and repeat it."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

from tspgeo.errors import InputError
from tspgeo.options.declaration import check_choice, flag, option

Keep = Literal["drivers", "order", "none"]
EARLIER = "Given routes and earlier plans"


@dataclass(frozen=True, eq=False, kw_only=True)
class LivingOptions:
    """Routes that exist already, and what a plan keeps of them."""

    settings: Any = option(
        EARLIER,
        "FILE",
        "Read options from TOML, or from a workbook's settings sheet. The command line wins.",
        python_help="Read options from TOML, or from a workbook's settings sheet. Keywords win.",
        python_type="path",
        command_type=Path,
    )
    assigned: Any = option(
        EARLIER,
        "COLUMN",
        "The column with each stop's driver. In a plan, a filled cell pins the stop to that "
        "driver, and an empty one leaves it free.",
    )
    order: Any = option(
        EARLIER,
        "COLUMN",
        "The column that numbers the stops within each route. In a plan, numbered stops keep "
        "their order. In a check, the default is the order of the rows.",
    )
    previous: Any = option(
        EARLIER,
        "FILE",
        "Start from this earlier plan: a workbook, a GeoPackage or a layer of its stops.",
        python_help="Start from this earlier plan: a `Plan`, or its workbook or GeoPackage.",
        python_type="Plan or path",
        command_type=Path,
    )
    id: Any = option(
        EARLIER,
        "COLUMN",
        "The column by which stops are found in the earlier plan. By default, they are found by "
        "label and position.",
    )
    keep: Keep | None = option(
        EARLIER,
        "WHAT",
        "What stays from the earlier plan: drivers, order or none. The default is drivers: a stop "
        "moves only if its driver is gone or a rule forces it.",
    )
    now: Any = option(
        EARLIER,
        "TIME",
        "Change the earlier plan at this time of day. What was reached by then stays as it was.",
        python_type="str or time",
    )
    compare: Any = option(
        EARLIER, "COLUMN", "Also measure the rounds in this column, and say what the plan saves."
    )

    def __post_init__(self) -> None:
        if self.keep is not None:
            check_choice("--keep", self.keep, get_args(Keep))
        for name in ("keep", "now"):
            if getattr(self, name) is not None and self.previous is None:
                raise InputError(f"{flag(name)} needs an earlier plan. Add --previous FILE.")

    @property
    def files(self) -> list[Path]:
        """The file of settings, which no output may overwrite."""
        is_file = isinstance(self.settings, str | os.PathLike)
        return [Path(self.settings).expanduser().absolute()] if is_file else []
