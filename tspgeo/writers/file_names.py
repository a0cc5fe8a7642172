"""Names of files that hold one group or one driver each."""

from __future__ import annotations

import itertools
import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

PLACEHOLDER, DRIVER_PLACEHOLDER = "{group}", "{driver}"
_EITHER = re.compile(r"\{(?:group|driver)\}")
_MOST_BYTES = 80  # most file systems allow 255, which leaves room for the rest of the name
_DEVICES = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]) *(\..*)?", re.IGNORECASE)


def is_template(path: Path) -> bool:
    return bool(placeholders(path.name))


def placeholders(text: str) -> list[str]:
    return list(dict.fromkeys(_EITHER.findall(text)))


def without_placeholders(name: str) -> str:
    """An input's name, made safe for use in an output's."""
    return _EITHER.sub(lambda found: found[0].strip("{}"), name)


def filled(template: Path, word: str) -> Path:
    return template.with_name(_EITHER.sub(lambda _: word, template.name))


def file_words(names: Sequence[str], templates: Sequence[Path], taken: Iterable[Path]) -> list[str]:
    """For each name, a word to fill the templates with, so that no two files are the same.

    A name that is safe as it stands is served first, so it is unchanged unless it repeats.

    >>> file_words(["a/b", "a_b", "Ann", "ANN", "in"], [Path("{group}.csv")], [Path("in.csv")])
    ['a_b_2', 'a_b', 'Ann', 'ANN_2', 'in_2']
    """
    used = set(map(file_identity, taken))
    safe = [safe_word(name) for name in names]
    words = list(safe)
    next_numbers: dict[str, int] = {}
    for position in sorted(range(len(names)), key=lambda it: safe[it] != names[it]):
        stem = safe[position]
        for number in itertools.count(next_numbers.get(stem, 1)):
            word = stem if number == 1 else f"{stem}_{number}"
            files = {file_identity(filled(template, word)) for template in templates}
            if used.isdisjoint(files):
                break
        used |= files
        words[position], next_numbers[stem] = word, number + 1
    return words


def safe_word(name: str) -> str:
    """The name as part of a file's name, on any system and in any shell's double quotes.

    >>> [safe_word(name) for name in ("Zoë O'Neil", "../up", "NUL", "-rf", "", "北区")]
    ['Zoë O_Neil', '_up', '_NUL', '_rf', '_', '北区']
    """
    letters = (
        letter if unicodedata.category(letter)[0] in "LMN" or letter in " -_.()" else "_"
        for letter in unicodedata.normalize("NFC", name)
    )
    word = "".join(letters).lstrip(". ").encode()[:_MOST_BYTES].decode(errors="ignore")
    word = re.sub("^-", "_", word.rstrip(". "))
    return f"_{word}" if not word or _DEVICES.fullmatch(word) else word


def file_identity(path: Path) -> str:
    """The same text for two paths of one file. Windows and macOS ignore the case of names."""
    return unicodedata.normalize("NFC", os.path.realpath(path).upper().casefold())
