"""The stops' columns as text, with the address, notes and phone numbers first."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from datetime import datetime, time
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from tspgeo.arrays import Ints
from tspgeo.maps.scene import Scene
from tspgeo.stops import Stops
from tspgeo.writers.contacts import address_lines

_SAMPLE = 20


class Column(NamedTuple):
    name: str
    role: Literal["address", "notes", "phone", "used", "other"]
    """A column is "used" if the map or the schedule already shows what it says."""
    texts: list[str]


def stop_columns(
    scene: Scene, parts: Sequence[Stops], orders: Sequence[Ints] | None = None
) -> Iterator[Column]:
    """Each column but the label, for one part after another. The address becomes one column."""
    first, contacts = parts[0], scene.contacts
    orders = orders or [np.arange(len(part)) for part in parts]

    def texts(name: Hashable) -> list[str]:
        return [
            text
            for part, order in zip(parts, orders, strict=True)
            for text in as_texts(part.frame[name].array.take(order))
        ]

    if contacts.address:
        yield Column(
            "address",
            "address",
            address_lines([(part, texts(c)) for c, part in contacts.address.items()]),
        )
    for name in contacts.notes:
        yield Column(str(name), "notes", texts(name))
    for name in contacts.phones:
        yield Column(str(name), "phone", texts(name))
    shown = {first.frame.active_geometry_name, first.label}.union(*contacts)
    used = _used_columns(scene)
    for name in scene.shown_columns:
        if name not in shown:
            yield Column(str(name), "used" if name in used else "other", texts(name))


def _used_columns(scene: Scene) -> set[Hashable]:
    """Those of the schedule, the coordinates and the geocoder's remarks."""
    stops = scene.context.stops
    scheduled = {
        own.casefold() for _, trip in scene.driver_trips[:1] for own in trip.scheduled_columns
    }
    used = {name for name in stops.frame if str(name).casefold() in scheduled}
    if stops.doubt_column is not None:
        used |= {stops.doubt_column, "match", "matched"}
    sample = stops.take(np.flatnonzero(stops.rows >= 0)[:_SAMPLE])
    for name, cells in sample.frame.select_dtypes("float").items():
        if any(np.array_equal(cells.to_numpy(float, na_value=np.nan), own) for own in sample.xy.T):
            used.add(name)
    return used


def as_texts(values: pd.api.extensions.ExtensionArray) -> list[str]:
    missing = np.asarray(values.isna()).tolist()
    return ["" if gone else _text(value) for value, gone in zip(values, missing, strict=True)]


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0")  # pandas reads integers with gaps as floats
    if isinstance(value, datetime) and value.tzinfo is None and value.time() == time():
        return value.date().isoformat()
    return str(value.tolist() if isinstance(value, np.ndarray) else value)
