"""What `tspgeo geocode` does with its options."""

from __future__ import annotations

import json
import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from tspgeo.api.geocode import geocode_rows
from tspgeo.cli import console
from tspgeo.cli.run import _options
from tspgeo.errors import InputError, OutputError
from tspgeo.options import CommandOptions
from tspgeo.results.summary_parts import summary_text
from tspgeo.wording import counted
from tspgeo.writers.earlier_files import spare_name, warn_if_renamed
from tspgeo.writers.output import STDOUT
from tspgeo.writers.points import check_points_output, write_points


def run_geocode(source: str, arguments: Mapping[str, Any], warnings: Collection[str]) -> int:
    """Rows that are not found are written too, so they are no failure."""
    request = CommandOptions(**{name: arguments[name] for name in ("output", "json", "quiet")})
    options = _options(request, arguments)
    inputs = [*options.cost_files, Path(source)]
    if request.output is not None:
        _check(request.output, inputs)
    found = geocode_rows(source, options)
    stem, geocoded = found.options.stem, found.layer.geocoded
    path = request.output
    if path is None:
        path = spare_name(wanted := Path(f"{stem}_geocoded.geojson"))
        warn_if_renamed(wanted, path)
        _check(path, inputs)
    write_points(found.frame, path, stem, geocoded and geocoded.credit, inputs)
    written = [] if path == STDOUT else [str(path)]
    placed = found.frame.geometry.notna()
    if request.json:
        record = {
            "rows": len(found.frame),
            "matches": found.frame[found.match_column].value_counts().to_dict(),
            "doubtful": int((found.frame[found.doubt_column][placed].fillna("") != "").sum()),
            "outputs": written,
            "warnings": list(warnings),
        }
        print(json.dumps(record, indent=2), flush=True)
    elif not request.quiet:
        heading = f"{stem}: {placed.sum():,} of {counted(len(placed), 'row')} placed"
        facts = [("Input", note) for note in found.layer.notes]
        facts += [("Wrote", name) for name in written]
        stream = sys.stdout if written else sys.stderr
        print(summary_text(heading, [], facts), file=stream, flush=True)
    return console.DONE


def _check(path: Path, inputs: list[Path]) -> None:
    try:
        check_points_output(path, inputs)
    except OutputError as error:  # nothing has failed yet: it is the path that is wrong
        raise InputError(str(error)) from error
