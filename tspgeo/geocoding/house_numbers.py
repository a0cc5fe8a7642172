"""What the text of a house number means."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from tspgeo.geocoding.vocabulary import fold

_PAIR = re.compile(r"(\d{1,6}) ?([a-z]?) ?([-/]) ?(\d{1,6})(.*)")
_SINGLE = re.compile(r"(\d{1,6})(.*)")
_THOUSANDS = re.compile(r"(?<![\d.])(\d\d?)\.(\d{3})(?!\.?\d)")
_WIDEST_RANGE = 40
_LATIN = {"bis": "b", "ter": "t", "quater": "q"}
TWO_NUMBER_COUNTRIES = ("CZ", "SK")
"""There, "412/32" is a house's conscription number, and then its number in the street."""


class Number(NamedTuple):
    value: int
    suffix: str = ""
    """What follows it, such as the "b" of "12 B"."""


def is_hyphenated(texts: Iterable[str]) -> bool:
    """Whether most of these numbers are a block's and a house's, as in Queens.

    >>> is_hyphenated(["217-03", "90-39", "90-41"]), is_hyphenated(["12-14", "16-18", "20"])
    (True, False)
    """
    texts = list(texts)
    pairs = [found for text in texts if (found := re.match(r"(\d+)-(\d\d)(?!\d)", text))]
    no_ranges = sum(not _is_range(int(pair[1]), int(pair[2])) for pair in pairs)
    return len(pairs) > len(texts) / 2 and no_ranges > len(pairs) / 3


@lru_cache(2**16)
def meanings(text: str, hyphenated: bool = False, has_two: bool = False) -> tuple[Number, ...]:
    """The houses that a number can stand for, the likeliest first.

    >>> [number.value for number in meanings("12-16")], meanings("217-03", True)
    ([12, 14, 16], (Number(value=21703, suffix=''),))
    >>> meanings("12/3"), meanings("7, 7a")[1]
    ((Number(value=12, suffix='3'),), Number(value=7, suffix='a'))
    """
    parts = re.split(r"[;,&+]", without_thousands_marks(fold(text[:60])))
    return tuple(own for part in parts for own in _meanings(part.strip(), hyphenated, has_two))


def without_thousands_marks(text: str) -> str:
    """
    >>> without_thousands_marks("av. paulista, 1.578"), without_thousands_marks("3.og, 1.12")
    ('av. paulista, 1578', '3.og, 1.12')
    """
    return _THOUSANDS.sub(r"\1\2", text)


def _meanings(text: str, hyphenated: bool, has_two: bool) -> list[Number]:
    if pair := _PAIR.search(text):
        first, letter, mark, second = int(pair[1]), pair[2], pair[3], int(pair[4])
        if hyphenated and mark == "-":
            return [Number(100 * first + second, _suffix(pair[5]))]
        if has_two and mark == "/":
            return [Number(first, pair[4] + _suffix(pair[5])), Number(second, _suffix(pair[5]))]
        if _is_range(first, second) and (mark == "-" or second - first == 2):
            step = 1 if (second - first) % 2 else 2
            return [Number(value) for value in range(first, second + 1, step)]
        if second > first + _WIDEST_RANGE:  # a flat's number, and then the house's
            return [Number(second, _suffix(pair[5])), Number(first, letter + pair[4])]
        return [Number(first, letter + pair[4])]
    single = _SINGLE.search(text)
    return [Number(int(single[1]), _suffix(single[2]))] if single else []


def _is_range(first: int, second: int) -> bool:
    return first < second <= first + _WIDEST_RANGE


def _suffix(text: str) -> str:
    suffix = re.sub(r"[^a-z\d]", "", text)
    return _LATIN.get(suffix, suffix)
