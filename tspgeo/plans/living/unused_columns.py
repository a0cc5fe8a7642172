"""Point out columns that look like loads, windows or stop times, and that no option names.

They are never used on a guess, since the same command must keep giving the same plan.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

from tspgeo.cells.languages import says, single_words
from tspgeo.cells.names import for_a_shell, match_column, word_set
from tspgeo.cells.quantities import load_unit_in_name
from tspgeo.cells.text import is_empty, is_number, tidy
from tspgeo.errors import REWORD_WARNING
from tspgeo.options import FleetOptions
from tspgeo.stops import Stops

_SAMPLE = 200
_AMOUNT = re.compile(r"\d[\d.,]* ?[^\W\d]{0,9}3?")
_TIME = re.compile(r"(\S+[ t])?\d\d?[:h]\d\d.*|\d\d?(h| ?[ap]\.?m\.?| uhr)")
_WINDOW = re.compile(r"\d\d?([:.h]\d\d|h)? ?([ap]m)? ?(-|to|bis) ?\d\d?(?!\d)([:.h]\d\d|h)?(?!-).*")
_DURATION = re.compile(r"\d[\d.,]* ?(min\w*|h\d*|s|sec\w*)|\d\d?:\d\d(:\d\d)?")
_MOST_LOADS = 3


def suggestions(
    stops: Stops, fleet: FleetOptions, arguments: Mapping[str, Any], is_timed: bool
) -> list[str]:
    """At most one note, with the options that would use such columns, and what they need."""
    if stops.fleet is not None:
        return []
    texts = [it for own in arguments.values() for it in (own if isinstance(own, list) else [own])]
    names = [name for name in stops.frame if name not in (stops.frame.geometry.name, stops.label)]
    used = {match_column(names, text) for text in texts if isinstance(text, str)}
    columns = {
        name: cells
        for name in names
        if name not in used
        and (cells := [cell for cell in stops.frame[name][:_SAMPLE].tolist() if not is_empty(cell)])
    }
    found = list(_options(columns, fleet))
    if not found:
        return []
    options = " ".join(f"{flag} {for_a_shell(str(name))}" for flag, name in found)
    if REWORD_WARNING.get()("--load") != "--load":  # the caller is Python
        own = {flag: [name for other, name in found if other == flag] for flag, _ in found}
        options = ", ".join(
            f"{flag[2:].replace('-', '_')}={names if len(names) > 1 else names[0]!r}"
            for flag, names in own.items()
        )
    flags = {flag for flag, _ in found}
    needs = []
    if "--load" in flags and fleet.capacity is None and fleet.drivers is None:
        needs.append("Loads need --capacity too.")
    if flags - {"--load"} and not is_timed:
        matrix = arguments.get("matrix") is not None
        needs.append(f"Times need {'--matrix-unit' if matrix else '--speed'} too.")
    note = f"Some columns are not used. To keep to them, add {options}."
    return [" ".join([note, *map(REWORD_WARNING.get(), needs)])]


def _options(
    columns: Mapping[Hashable, list[Any]], fleet: FleetOptions
) -> Iterator[tuple[str, Hashable]]:
    def most(name: Hashable, form: re.Pattern[str]) -> bool:
        return (
            sum(bool(form.fullmatch(tidy(cell))) for cell in columns[name]) > len(columns[name]) / 2
        )

    def named(name: Hashable, *concepts: str) -> bool:
        return any(says(name, it) or word_set(name) & single_words(it) for it in concepts)

    def is_time(name: Hashable) -> bool:
        return most(name, _TIME) and not most(name, _WINDOW)

    if not fleet.loads and not fleet.collects:
        loads = [
            name
            for name in columns
            if (load_unit_in_name(name) or named(name, "goods", "weight", "volume"))
            and most(name, _AMOUNT)
        ]
        yield from (("--load", name) for name in loads[:_MOST_LOADS])
    if fleet.window is None and fleet.opens is None and fleet.closes is None:
        windows = [
            name
            for name, cells in columns.items()
            if most(name, _WINDOW) and (named(name, "window") or ":" in str(cells[0]))
        ]
        ends = [
            (flag, name)
            for flag, concept in (("--opens", "opens"), ("--closes", "closes"))
            for name in [it for it in columns if is_time(it) and _is_end(it, concept)][:1]
        ]
        yield from [("--window", name) for name in windows[:1]] or ends
    if fleet.stop_time is None:
        times = [
            name
            for name, cells in columns.items()
            if _is_stop_time(name) and (most(name, _DURATION) or all(map(is_number, cells)))
        ]
        yield from (("--stop-time", name) for name in times[:1])


def _is_stop_time(name: Hashable) -> bool:
    words = word_set(name)
    is_other = words & {"late", "travel", "max", "level", "type", "id", "no"}
    has_word = says(name, "stop time") or any(says(word, "stop time") for word in words - {"min"})
    return (has_word or words >= {"stop", "time"} or words >= {"stop", "min"}) and not is_other


def _is_end(name: Hashable, concept: str) -> bool:
    """Whether a word of the name says this end of a window, as in "delivery from"."""
    others = {"opens": {"start", "ready"}, "closes": {"end", "due", "deadline"}}[concept]
    words = word_set(name) - {"depart", "leave"}
    return (
        any(says(word, concept) for word in words)
        or bool(words & others)
        or (says(name, concept) and bool(words))
    )
