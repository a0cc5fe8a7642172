"""The stops' columns as text, with the address, notes and phone numbers first."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Sequence
from datetime import datetime, time
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from tspgeo.arrays import Ints
from tspgeo.stops import Stops
from tspgeo.writers.contacts import address_lines, contact_columns


class Column(NamedTuple):
    name: str
    role: Literal["address", "notes", "phone", "other"]
    texts: list[str]


def stop_columns(
    parts: Sequence[Stops],
    orders: Sequence[Ints] | None = None,
    only: Collection[Hashable] | None = None,
) -> Iterator[Column]:
    """Each column but the label, for one part after another. The address becomes one column."""
    first = parts[0]
    orders = orders or [np.arange(len(part)) for part in parts]
    names = [name for name in first.frame.columns if only is None or name in only]
    contacts = contact_columns(first.frame[names], first.label)

    def texts(name: Hashable) -> list[str]:
        return [
            text
            for part, order in zip(parts, orders, strict=True)
            for text in as_texts(part.frame[name].array.take(order))
        ]

    if contacts.address:
        yield Column("address", "address", address_lines({c: texts(c) for c in contacts.address}))
    for name in contacts.notes:
        yield Column(str(name), "notes", texts(name))
    for name in contacts.phones:
        yield Column(str(name), "phone", texts(name))
    shown = {first.frame.active_geometry_name, first.label}.union(*contacts)
    for name in names:
        if name not in shown:
            yield Column(str(name), "other", texts(name))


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
