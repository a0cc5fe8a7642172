"""GeoParquet, which keeps lists, bytes and times in their own types."""

from __future__ import annotations

import re
from pathlib import Path

import pandas as pd

from tspgeo.writers.protocol import Layers
from tspgeo.writers.values import attributes, python_values, replace_forbidden, texts

_SURROGATES = re.compile("[\ud800-\udfff]")


def write_parquet(layers: Layers, path: Path) -> None:
    frame = layers.requested.copy()
    frame.attrs = {}  # pandas would store them as JSON, which they need not be
    for name, column in attributes(frame).items():
        if isinstance(column.dtype, pd.CategoricalDtype) and any(t.name for t in layers.trips):
            # The file would list every category, and so the customers of other drivers.
            frame[name] = column = column.cat.remove_unused_categories()
        if not _parquet_holds(column):
            values = replace_forbidden(_SURROGATES, texts(column), name, "Parquet")
            frame[name] = pd.Series(values, index=frame.index, dtype=object)
    with path.open("wb") as file:
        frame.to_parquet(file, index=False)
    if layers.credit:
        _add_credit(path, layers.credit)


def _add_credit(path: Path, credit: str) -> None:
    """Write the file again with one more key in its metadata, which geopandas cannot add."""
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        table = pq.read_table(file)
    metadata = {**table.schema.metadata, b"attribution": credit.encode()}
    with path.open("wb") as file:
        pq.write_table(table.replace_schema_metadata(metadata), file)


def _parquet_holds(column: pd.Series) -> bool:
    import pyarrow as pa  # check_output has made sure that this extra is installed

    if column.dtype.name == "geometry":
        return True
    try:
        array = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        return False
    if column.dtype != object:
        return True
    # Arrow would quietly give mixed values one type, and every dictionary the same keys.
    kinds = {type(value) for value in python_values(column) if value is not None}
    numeric = pa.types.is_integer(array.type) or pa.types.is_floating(array.type)
    return (len(kinds) <= 1 or numeric) and "struct<" not in str(array.type)
