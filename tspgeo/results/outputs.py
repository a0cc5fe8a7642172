"""The files of a run: all checked before it solves, and all put in place together."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, Literal

from tspgeo import writers
from tspgeo.errors import InputError, TspGeoError, TspGeoWarning
from tspgeo.stops import Stops
from tspgeo.trip import PlanRecord, Trip, context_of, driver_name, driver_trips
from tspgeo.wording import group_name, listed
from tspgeo.writers import STDOUT, Content
from tspgeo.writers.atomic import (
    Drafts,
    MixedFilesError,
    check_closed,
    check_writable,
    is_open_elsewhere,
)
from tspgeo.writers.earlier_files import files_like, is_ours, spare_name, warn_if_renamed
from tspgeo.writers.file_names import (
    DRIVER_PLACEHOLDER,
    file_identity,
    file_words,
    filled,
    is_template,
    placeholders,
    without_placeholders,
)
from tspgeo.writers.territories import with_territories_of

_PAGE_SUFFIXES = (".html", ".htm")
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")

Kind = Content | Literal["map"]
Sharing = Callable[[Sequence[Trip]], list[tuple[str, Sequence[Trip]]]]
"""Divides the trips among files, and gives each file's share a name."""


def is_map(path: Path) -> bool:
    """Whether the extension names a map, and no writer plugin has claimed it."""
    suffix = path.suffix.lower()
    return suffix in _PAGE_SUFFIXES + _PICTURE_SUFFIXES and suffix[1:] not in writers.WRITERS


@dataclass(frozen=True)
class Outputs:
    """Where each layer and the map go.

    A name with `{group}` stands for a file for each route, and one with `{driver}` for each driver.
    """

    layers: Mapping[Content, Path]
    cost_files: Sequence[Path] = ()
    """Inputs besides the stops' own file, which must not be overwritten either."""
    map: Path | None = None
    tiles: Any = None
    steps: bool = False

    @property
    def uses_stdout(self) -> bool:
        return STDOUT in self.layers.values()

    def with_defaults(self, stops: Stops, *, wants_map: bool, noun: str = "route") -> Outputs:
        """Name the route and the map after the input, in the current folder."""
        stem = f"{without_placeholders(stops.name)}_{noun}"
        order_only = "tour" if noun == "route" else "sol"
        layers, page = dict(self.layers), self.map
        if "route" not in layers:
            route = _default(f"{stem}.{'geojson' if stops.located else order_only}")
            layers = {"route": route, **layers}
        if page is None and wants_map:
            page = _default(f"{stem}.html")
        return replace(self, layers=layers, map=page)

    def check(self, stops: Stops) -> None:
        """Refuse what could not be written, or would overwrite an input or another output."""
        self._check_distinct()
        for kind, path in self._paths.items():
            if (found := placeholders(str(path.parent))) and not path.parent.is_dir():
                raise InputError(
                    f"{path} has {found[0]} in a folder's name. Put it in the file's name."
                )
            if len(placeholders(path.name)) > 1:
                raise InputError(
                    f"{path} has both {{group}} and {{driver}}. Keep the first for a file for each "
                    "route, or the second for a file for each driver."
                )
            if kind != "map" and is_map(path):
                raise InputError(f"{path} would be a map and not a layer. Name it with --map.")
            # The groups are not known yet, so a template is checked as a file of that very name.
            self._check_file(kind, path, stops)
        for path in self._earlier_files(self._inputs(stops)):
            if is_ours(path):
                check_closed(path)
            elif is_open_elsewhere(path):
                message = f"{path} is open in another program. Close it, if this run replaces it."
                warnings.warn(message, TspGeoWarning, stacklevel=2)

    def write(self, trips: Sequence[Trip]) -> list[Path]:
        """Replace all the files or none. Stdout comes last, so that a closed pipe loses no file."""
        kinds, stops = list(self._paths), context_of(trips).stops
        everything = sorted(self._files(trips), key=lambda file: kinds.index(file[0]))
        files = [file for file in everything if file[1] != STDOUT]
        paths = list(dict.fromkeys(path for _, path, _ in files))
        try:
            self._replace(files)
        except MixedFilesError:
            raise
        except (TspGeoError, KeyboardInterrupt):
            old = [path for path in paths if path.is_file()]
            if old and len(paths) > 1:
                message = f"No file was replaced, so these are old: {listed(old, len(old))}."
                warnings.warn(message, TspGeoWarning, stacklevel=2)
            raise
        if left := self._earlier_files([*self._inputs(stops), *paths]):
            message = (
                f"These files are named like this run's, but are older: {listed(left, len(left))}. "
                "Remove any that holds an earlier route, so that nobody drives it."
            )
            warnings.warn(message, TspGeoWarning, stacklevel=2)
        for kind, path, own_trips in everything:
            if path == STDOUT and kind != "map":
                writers.write(own_trips, path, kind)
        return paths

    def _replace(self, files: list[tuple[Kind, Path, Sequence[Trip]]]) -> None:
        for kind, path, trips in files:
            self._check_file(kind, path, context_of(trips).stops)
        with Drafts() as drafts:
            for kind, path, trips in files:
                if kind == "map":
                    from tspgeo import maps

                    with drafts.of(path) as draft:
                        maps.save_map(trips, draft, tiles=self.tiles, steps=self.steps)
                else:
                    writers.write_draft(trips, path, kind, drafts, inputs=self.cost_files)
            drafts.publish()

    def _earlier_files(self, except_for: Sequence[Path]) -> list[Path]:
        """The files that an earlier run with these templates may have left."""
        known = set(map(file_identity, except_for))
        templates = filter(is_template, self._paths.values())
        found = dict.fromkeys(path for template in templates for path in files_like(template))
        return [path for path in found if file_identity(path) not in known]

    @property
    def _paths(self) -> dict[Kind, Path]:
        paths: list[tuple[Kind, Path | None]] = [*self.layers.items(), ("map", self.map)]
        return {kind: path for kind, path in paths if path is not None}

    def _inputs(self, stops: Stops) -> list[Path]:
        return [*filter(None, [stops.path]), *self.cost_files]

    def _files(self, trips: Sequence[Trip]) -> Iterator[tuple[Kind, Path, Sequence[Trip]]]:
        """Each file, with the trips that it holds."""
        paths, stops = self._paths, context_of(trips).stops
        taken = [*self._inputs(stops), *(p for p in paths.values() if not is_template(p))]
        templates: dict[Sharing, dict[Kind, Path]] = {}
        sharing: Sharing
        for kind, path in paths.items():
            if not is_template(path):
                yield kind, path, trips
            elif kind == "unserved":  # these stops have no driver, but they do have a group
                templates[_plans_by_group] = {kind: path}
            else:
                sharing = _by_driver if DRIVER_PLACEHOLDER in path.name else _by_route
                templates.setdefault(sharing, {})[kind] = path
        for sharing, own in templates.items():
            shares = sharing(trips)
            words = file_words([name for name, _ in shares], list(own.values()), taken)
            for (kind, path), (word, (_, share)) in product(
                own.items(), zip(words, shares, strict=True)
            ):
                if kind == "territories" and isinstance(trips, PlanRecord):
                    share = with_territories_of(trips, share)
                taken.append(filled(path, word))
                yield kind, filled(path, word), share

    def _check_file(self, kind: Kind, path: Path, stops: Stops) -> None:
        if kind == "map":
            from tspgeo import maps

            maps.check_map(path, stops=stops, tiles=self.tiles, steps=self.steps)
            check_writable(path, self._inputs(stops))
        else:
            writers.check_output(path, kind, inputs=self._inputs(stops), stops=stops)

    def _check_distinct(self) -> None:
        owners: dict[str, str] = {}
        for kind, path in self._paths.items():
            owner = owners.setdefault(file_identity(path), kind)
            if owner != kind and path.suffix.lower() != ".gpkg":  # which has a layer for each
                target = "stdout" if path == STDOUT else path
                raise InputError(
                    f"The {owner} and the {kind} would both be written to {target}. "
                    "Give each its own file, or use a .gpkg, which holds all the layers."
                )


def _default(name: str) -> Path:
    path = spare_name(Path(name))
    warn_if_renamed(Path(name), path)
    return path


def _by_route(trips: Sequence[Trip]) -> list[tuple[str, Sequence[Trip]]]:
    return [(trip.stops.name if trip.name is None else trip.name, [trip]) for trip in trips]


def _by_driver(trips: Sequence[Trip]) -> list[tuple[str, Sequence[Trip]]]:
    """Each driver's routes on all days and in all groups. Without drivers, each route."""
    shares: dict[Hashable, list[Trip]] = {}
    for trip in driver_trips(trips):
        shares.setdefault(trip.driver, []).append(trip)
    return [(driver_name(name), own) for name, own in shares.items()] or _by_route(trips)


def _plans_by_group(trips: Sequence[Trip]) -> list[tuple[str, Sequence[Trip]]]:
    """The name and the plan of each group."""
    if not isinstance(trips, PlanRecord) or trips.group_column is None:
        return [(context_of(trips).stops.name, trips)]
    return [(group_name(part.group), trips.of_group(part)) for part in trips.overviews]
