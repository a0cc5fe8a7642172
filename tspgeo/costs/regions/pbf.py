"""Read only the ids and positions in the blocks of a `.osm.pbf` file.

osmium can choose objects by position only with an index of every node, which takes gigabytes for
a country. So we choose the ids here, one block at a time, and osmium copies the chosen objects.
The format is described at https://wiki.openstreetmap.org/wiki/PBF_Format.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.compiling import inlined, int64, kernel

PLAIN_NODES, NODES, WAYS, RELATIONS = 1, 2, 3, 4
"""The kinds of group in a block, by their field numbers."""

_VARINT, _BYTES = 0, 2  # the wire types of Protocol Buffers that the format uses
_MEMBERS_FIELD = {WAYS: 8, RELATIONS: 9}
_MOST_HEADER_BYTES, _MOST_BLOCK_BYTES = 2**16, 2**25  # the format's own limits


class UnusualFileError(Exception):
    """The file is valid, but has something that only osmium reads."""


class Members(NamedTuple):
    """Ways with the ids of their nodes, or relations with those of their members."""

    ids: Ints
    owner: Ints
    """For each member, the position of its way or relation in `ids`."""
    members: Ints
    scores: Ints


def block_bounds(path: Path) -> Ints:
    """Where each block starts, and where the file ends. The first block is the file's header."""
    bounds, size = [0], path.stat().st_size
    with path.open("rb", buffering=0) as file:
        while bounds[-1] < size:
            file.seek(bounds[-1])
            length = int.from_bytes(file.read(4))
            if not 0 < length <= _MOST_HEADER_BYTES:
                raise ValueError("a block has no header")
            content = dict(_fields(memoryview(file.read(length)))).get(3)
            if not isinstance(content, int) or content > _MOST_BLOCK_BYTES:
                raise ValueError("a block has no size")
            bounds.append(bounds[-1] + 4 + length + content)
    if bounds[-1] > size:
        raise ValueError("the last block is cut short")
    return np.array(bounds)


class Block:
    """One block of data, unpacked. A damaged one raises `ValueError`."""

    def __init__(self, stored: bytes) -> None:
        blob = dict(_fields(memoryview(stored)[4 + int.from_bytes(stored[:4]) :]))
        if 1 in blob:
            content = bytes(blob[1])
        elif 3 in blob:
            unpacker = zlib.decompressobj()
            try:
                content = unpacker.decompress(blob[3], _MOST_BLOCK_BYTES)
            except zlib.error as error:
                raise ValueError(error) from None
            if not unpacker.eof:
                raise ValueError("a block is cut short")
        else:
            raise UnusualFileError("a rare kind of compression")
        fields = [*_fields(memoryview(content))]
        self._settings = dict(fields)
        self._groups = [group for number, group in fields if number == 2 and len(group)]

    @property
    def kinds(self) -> set[int]:
        return {group[0] >> 3 for group in self._groups}

    def nodes(self) -> tuple[Ints, Floats]:
        """The id of each node, and its longitude and latitude."""
        if PLAIN_NODES in self.kinds:
            raise UnusualFileError("nodes that are not packed densely")
        dense = [dict(_fields(each)) for group in self._of(NODES) for _, each in _fields(group)]
        ids, lon, lat = (
            np.concatenate([_running_sums(nodes.get(field, b"")) for nodes in dense])
            for field in (1, 9, 8)
        )
        if not len(ids) == len(lon) == len(lat):
            raise ValueError("some nodes have no position")
        # A negative offset is stored as an unsigned number of 64 bits.
        offsets = np.array([self._settings.get(field, 0) for field in (20, 19)], np.uint64)
        nanodegrees = np.column_stack([lon, lat]) * self._settings.get(17, 100)
        return ids, (nanodegrees + offsets.view(np.int64)) * 1e-9

    def members(
        self, kind: int, keys: tuple[bytes, ...] = (), scores: Mapping[bytes, int] | None = None
    ) -> Members:
        """The ways or the relations. Each gets the best of the `scores` of its values of `keys`."""
        data = _array(b"".join(self._of(kind)))
        key_scores, value_scores = self._by_string(dict.fromkeys(keys, 1), scores or {})
        # An object takes at least two bytes, and a member at least one.
        most = len(data) // 2 + 1
        found = Members(*(np.empty(size, np.int64) for size in (most, len(data), len(data), most)))
        objects, members = _read_members(
            data, _MEMBERS_FIELD[kind], key_scores, value_scores, found
        )
        return Members(
            found.ids[:objects],
            found.owner[:members],
            found.members[:members],
            found.scores[:objects],
        )

    def _of(self, kind: int) -> list[memoryview]:
        return [group for group in self._groups if group[0] >> 3 == kind]

    def _by_string(self, *wanted: Mapping[bytes, int]) -> Ints:
        """For each mapping, its value for each string in the block's table, or 0."""
        table = bytes(self._settings.get(1, b"")) if any(wanted) else b""
        starts = np.empty(len(table) // 2 + 1, np.int64)
        starts = starts[: _find_strings(_array(table), starts)]
        values = np.zeros((len(wanted), len(starts)), np.int64)
        for row, mapping in enumerate(wanted):
            for text, value in mapping.items():
                field, at = bytes([1 << 3 | _BYTES, len(text)]) + text, -1
                while (at := table.find(field, at + 1)) >= 0:
                    values[row, starts == at] = value
        return values


def _fields(message: memoryview) -> Iterator[tuple[int, Any]]:
    """The number of each field of a message, and its integer or its bytes."""
    at = 0

    def varint() -> int:
        nonlocal at
        value = 0
        for shift, byte in enumerate(message[at : at + 10]):
            value |= (byte & 127) << 7 * shift
            if byte < 128:
                at += shift + 1
                return value
        raise ValueError("a number is cut short")

    while at < len(message):
        key, value = varint(), varint()
        if key & 7 == _VARINT:
            yield key >> 3, value
        elif key & 7 == _BYTES and at + value <= len(message):
            at += value
            yield key >> 3, message[at - value : at]
        else:
            raise ValueError("a field is cut short, or of an unknown type")


def _array(data: bytes | memoryview) -> np.ndarray:
    return np.frombuffer(data, np.uint8)


def _running_sums(packed: bytes | memoryview) -> Ints:
    """
    >>> _running_sums(bytes([0xAC, 0x02, 1, 4])).tolist()
    [150, 149, 151]
    """
    sums = np.empty(len(packed), np.int64)
    return sums[: _add_up(_array(packed), 0, len(packed), sums, 0)]


@inlined
def _varint(data: np.ndarray, at: int, end: int) -> tuple[int, int]:
    """The number that starts at `at`, and where the next one starts."""
    value, shift = int64(0), int64(0)
    while at < end:
        byte = int64(data[at])
        value |= (byte & 127) << (shift & 63)
        at += 1
        shift += 7
        if byte < 128:
            break
    return value, at


@inlined
def _field(data: np.ndarray, at: int, end: int) -> tuple[int, int, int]:
    """The number of the field at `at`, and where its content starts and ends."""
    key, start = _varint(data, at, end)
    length, after = _varint(data, start, end)
    if key & 7 == _VARINT:
        return key >> 3, start, after
    return key >> 3, after, after + max(min(length, end - after), 0)


@kernel
def _add_up(data: np.ndarray, at: int, end: int, sums: Ints, count: int) -> int:
    """Append the running sums of some signed differences to `sums`, and return its new length."""
    total = int64(0)
    while at < end:
        zigzag, at = _varint(data, at, end)
        total += (zigzag >> 1) ^ -(zigzag & 1)
        sums[count] = total
        count += 1
    return count


@kernel
def _find_strings(table: np.ndarray, starts: Ints) -> int:
    at, count = int64(0), int64(0)
    while at < len(table) and count < len(starts):
        starts[count] = at
        count += 1
        _, _, at = _field(table, at, len(table))
    return count


@kernel
def _read_members(
    data: np.ndarray, members_field: int, key_scores: Ints, value_scores: Ints, found: Members
) -> tuple[int, int]:
    """Fill `found`, and return how many objects and how many members it holds."""
    objects, members, end = int64(0), int64(0), int64(0)
    while end < len(data) and objects < len(found.ids):
        _, at, end = _field(data, end, len(data))
        first = members
        keys = keys_end = values = values_end = int64(0)
        found.ids[objects] = found.scores[objects] = 0
        while at < end:
            number, start, at = _field(data, at, end)
            if number == 1:
                found.ids[objects] = _varint(data, start, at)[0]
            elif number == 2:
                keys, keys_end = start, at
            elif number == 3:
                values, values_end = start, at
            elif number == members_field:
                members = _add_up(data, start, at, found.members, members)
        for member in range(first, members):
            found.owner[member] = objects
        while keys < keys_end and len(key_scores):
            key, keys = _varint(data, keys, keys_end)
            value, values = _varint(data, values, values_end)
            if 0 <= key < len(key_scores) and 0 <= value < len(value_scores):
                score = key_scores[key] * value_scores[value]
                found.scores[objects] = max(found.scores[objects], score)
        objects += 1
    return objects, members


def warm_up() -> None:
    """Compile the kernels, which must not happen in several threads at once."""
    block = Block(bytes(4) + bytes([1 << 3 | _BYTES, 0]))
    block.members(WAYS)
    _running_sums(b"")
