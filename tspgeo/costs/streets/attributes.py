"""The columns of a line layer, read as OpenStreetMap's tags."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from tspgeo.arrays import Ints
from tspgeo.costs.streets.tags import split

_PACKED_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


class Attributes:
    """Columns by name in any spelling, and the tags that GDAL packs into `other_tags`."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self._packed: list[dict[str, str]] = []
        if "other_tags" in frame:
            self._packed_of, texts = pd.factorize(frame["other_tags"].fillna("").astype(str))
            self._packed = [dict(_PACKED_TAG.findall(text)) for text in texts]
        self._packed_keys = {key for tags in self._packed for key in tags}

    def column(self, name: str) -> pd.Series | None:
        columns = list(self._frame.columns)
        if name in columns:
            return self._frame.iloc[:, columns.index(name)]
        for position, column in enumerate(columns):
            # A shapefile cuts its field names at ten characters, which must still tell keys apart.
            can_cut = len(str(column)) == 10 and ":" not in name[10:]
            if _plain(str(column)) in (_plain(name), can_cut and _plain(name[:10])):
                return self._frame.iloc[:, position]
        if name in self._packed_keys:
            values = np.array([tags.get(name) for tags in self._packed], dtype=object)
            return pd.Series(values[self._packed_of], self._frame.index, name=name)
        return None

    def tags(self, columns: dict[str, str]) -> tuple[Ints, list[dict[str, str]]]:
        """Each distinct set of tags, and which one each line has. `columns` maps key to column."""
        coded = {key: self.texts(column) for key, column in columns.items()}
        coded = {key: column for key, column in coded.items() if any(column[1])}
        combination = np.zeros(len(self._frame), np.int64)
        for codes, texts in coded.values():
            combination = pd.factorize(combination * len(texts) + codes)[0]
        return combination, [
            {key: text for key, (codes, texts) in coded.items() if (text := texts[codes[row]])}
            for row in np.unique(combination, return_index=True)[1]
        ]

    def vocabulary(self, name: str) -> set[str]:
        return {word for text in self.texts(name)[1] for word in split(text)}

    def texts(self, name: str) -> tuple[Ints, list[str]]:
        """A column's distinct values, and which one each line has. A missing value is empty."""
        column = self.column(name)
        if column is None:
            return np.broadcast_to(0, len(self._frame)), [""]
        if column.dtype == object:  # which may hold lists, and these cannot be hashed
            column = column.map(str)
        codes, values = pd.factorize(column, use_na_sentinel=False)
        # "None" is a missing value, but "none" is one of OpenStreetMap's speed limits.
        return codes, [text if split(text) or text == "none" else "" for text in map(str, values)]


def _plain(name: str) -> str:
    return re.sub(r"[\s_:-]", "", name).lower()
