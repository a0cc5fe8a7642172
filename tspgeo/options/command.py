"""The options that only the commands have. Python has methods and arguments for them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tspgeo.errors import InputError
from tspgeo.options.declaration import option, switch
from tspgeo.options.shared import OUTPUT, SHAPE, SOLVING


@dataclass(frozen=True, kw_only=True)
class CommandOptions:
    """How the stops are grouped, and what is written and printed."""

    group_by: str | None = option(SHAPE, "COLUMN", "Treat each value of this column separately.")
    scheduler: str | None = option(SOLVING, "ADDRESS", "Run the groups on this Dask cluster.")
    output: Path | None = option(
        OUTPUT,
        "FILE",
        "Write the route here. The extension names the format, and - is GeoJSON on stdout. "
        "{group} in any output's name makes a file for each group or driver.",
        command_type=Path,
        short="-o",
    )
    stops: Path | None = option(
        OUTPUT, "FILE", "Also write the stops, in order.", command_type=Path
    )
    legs: Path | None = option(OUTPUT, "FILE", "Also write a line for each leg.", command_type=Path)
    map: Path | None = option(
        OUTPUT, "FILE", "Write the map here: .html, .png, .svg or .pdf.", command_type=Path
    )
    no_map: bool = switch(OUTPUT, "Write no map.")
    tiles: str | None = option(
        OUTPUT, "NAME", "The map's tiles: an xyzservices name, a URL template or none."
    )
    steps: bool = switch(OUTPUT, "Replay the insertion on the map.")
    serve: bool = switch(OUTPUT, "Open the map with street tiles.")
    json: bool = switch(OUTPUT, "Print the summary as JSON.")
    quiet: bool = switch(OUTPUT, "Show no summary or progress.", short="-q")

    def __post_init__(self) -> None:
        if self.no_map and self.map_options:
            raise InputError(f"--no-map and {self.map_options[0]} conflict. Give only one.")
        if self.json and Path("-") in self.layers.values():
            raise InputError("--json and a layer cannot share stdout. Write the layer to a file.")
        if self.scheduler is not None and self.group_by is None:
            raise InputError("--scheduler shares out groups. Add --group-by COLUMN.")
        if self.serve and self.map and self.map.suffix.lower() not in (".html", ".htm"):
            raise InputError("--serve needs a web page. Give --map a name that ends in .html.")
        if self.serve and (found := re.search(r"\{(group|driver)\}", str(self.map))):
            raise InputError(f"--serve opens one page. Leave {found[0]} out of --map.")

    @property
    def layers(self) -> dict[Any, Path]:
        """The file that is named for each layer."""
        paths = {"route": self.output, "stops": self.stops, "legs": self.legs}
        return {content: path for content, path in paths.items() if path is not None}

    @property
    def map_options(self) -> list[str]:
        """The options given that ask for a map."""
        return [f"--{name}" for name in ("map", "tiles", "steps", "serve") if getattr(self, name)]


@dataclass(frozen=True, kw_only=True)
class PlanCommandOptions(CommandOptions):
    """A plan has one more layer."""

    unserved: Path | None = option(
        OUTPUT, "FILE", "Write the stops that are left out here, with reasons.", command_type=Path
    )
    territories: Path | None = option(
        OUTPUT, "FILE", "Also write a polygon for each driver's area.", command_type=Path
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for path in filter(None, [*self.layers.values(), self.map]):
            if (slip := re.search(r"\{(?!group\}|driver\})\w*\}", path.name)) is not None:
                raise InputError(
                    f"{slip[0]} in {path.name} stands for nothing. "
                    "Write {group} for a file for each route, or {driver} for each driver."
                )

    @property
    def layers(self) -> dict[Any, Path]:
        paths = {"unserved": self.unserved, "territories": self.territories}
        return super().layers | {name: path for name, path in paths.items() if path is not None}
