"""The words of addresses, and the keys under which different spellings of a name are equal.

The words and their abbreviations are libpostal's. See data/CREDITS.md.
"""

from __future__ import annotations

import gzip
import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import islice, product
from pathlib import Path

from anyascii import anyascii

WORDS = Path(__file__).parent / "data" / "words.json.gz"
WORD = re.compile(r"\d+(?:(?:st|nd|rd|th|er|re|eme|de|ste|bis|ter|[a-z])(?![a-z]))?|[a-z]+")
_ORDINAL = re.compile(r"(\d+)(?:st|nd|rd|th|er|re|eme|de|ste|e|o|a)")
_UMLAUT, _DOUBLE = re.compile(r"(?<=[aou])e+"), re.compile(r"([a-z])(?=\1)")
_BROKEN = re.compile(r"\b([a-z]{1,2})[.-]([a-z]{1,3})\b")
_MOST_SPELLINGS = 24
# The dictionaries have no numbers, and lack a few common abbreviations.
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_ADDED = {
    "en": {
        "others": [f"{at}|{word}" for at, word in enumerate(_ORDINALS.split(), 1)],
        "titles": ["junior|jr", "senior|sr"],
    },
    "de": {"endings": ["gasse|g", "anlage|anl", "ring", "allee|al"]},
    "es": {"types": ["paseo|po"]},
    "fr": {"others": ["1|ier|premier", "2|ii", "3|iii", "4|iv"], "links": ["d"]},
    "it": {"others": ["venti|xx", "quattro|iv", "venticinque|xxv", "ventiquattro|xxiv"]},
    "nl": {
        "titles": ["burgemeester|burg|bgm"],
        "others": ["1|eerste", "2|tweede", "3|derde"],
        "endings": ["plein|pln|pl", "dijk|dk"],
    },
    "sv": {"endings": ["vagen|v", "gatan|g"]},
}


def fold(text: str) -> str:
    """Small Latin letters, with no accents.

    >>> fold("Töölönlahdenkatu №4, Große Straße, улица")
    'toolonlahdenkatu no4, grosse strasse, ulitsa'
    """
    return (text if text.isascii() else anyascii(unicodedata.normalize("NFC", text))).lower()


def plain_words(text: str) -> tuple[str, ...]:
    """
    >>> plain_words("Hauptstr.5a, 2nd floor")
    ('hauptstr', '5a', '2nd', 'floor')
    """
    return tuple(WORD.findall(fold(text)))


def squeezed(text: str) -> str:
    """Without what people spell in several ways: ü as u or ue, and single or double letters.

    >>> squeezed("muellerstrasse") == squeezed("mulerstrase")
    True
    """
    return _DOUBLE.sub("", _UMLAUT.sub("", text))


class Vocabulary:
    """The words of some languages. Each set holds full words and abbreviations."""

    def __init__(self, languages: Sequence[str]) -> None:
        self.number_comes_first = bool(languages) and languages[0] in ("en", "fr")
        self._full: dict[str, list[str]] = defaultdict(list)
        kinds: dict[str, set[str]] = defaultdict(set)
        endings: dict[str, list[str]] = defaultdict(list)
        for language in languages:
            for source in (_dictionaries().get(language, {}), _ADDED.get(language, {})):
                for kind, entries in source.items():
                    if kind == "links":  # "a d" joined would be another word
                        entries = [re.sub(r"\|[^|]* [^|]*", "", entry) for entry in entries]
                    for full, *short in (entry.replace(" ", "").split("|") for entry in entries):
                        kinds[kind].update([full, *short])
                        for word in () if kind in ("flats", "floors", "numbers") else short:
                            _add(self._full[word], full)
                            if kind == "endings":
                                _add(endings[word], full)
        self._full, self._endings = dict(self._full), dict(endings)
        self.types, self.directions = kinds["types"] | kinds["endings"], kinds["directions"]
        self.flats, self.floors, self.numbers = kinds["flats"], kinds["floors"], kinds["numbers"]
        self.titles = kinds["titles"]
        # A single letter can be a street's whole name, as in "Avenue A".
        self._links = {word for word in kinds["links"] if len(word) > 1 or word in "ld"}
        self._links -= self.types
        self._long_endings = tuple(word for word in kinds["endings"] if len(word) > 2)
        self._meanings: dict[str, tuple[str, ...]] = {}

    def meanings(self, word: str) -> tuple[str, ...]:
        """The word, and the full words that it can stand for.

        >>> Vocabulary(["de"]).meanings("hauptstr"), Vocabulary(["en"]).meanings("91st")
        (('hauptstr', 'hauptstrasse'), ('91',))
        """
        if word not in self._meanings:
            if ordinal := _ORDINAL.fullmatch(word):
                found = [ordinal[1]]
            else:
                found = [word, *self._full.get(word, ())]
                for size in range(1, min(len(word) - 2, 5)):
                    found += [word[:-size] + full for full in self._endings.get(word[-size:], ())]
            self._meanings[word] = tuple(dict.fromkeys(found))
        return self._meanings[word]

    def joined(self, text: str) -> str:
        """Folded text in which an abbreviation such as "p.zza" is one word."""
        return _BROKEN.sub(lambda m: m[1] + m[2] if m[1] + m[2] in self.types else m[0], text)

    def spellings(self, words: Sequence[str]) -> list[tuple[str, ...]]:
        """The ways to write the words in full."""
        return list(islice(product(*map(self.meanings, words)), _MOST_SPELLINGS))

    def keys(self, words: Sequence[str]) -> set[str]:
        """Two names that share one of these differ only in abbreviations, accents and spaces."""
        return {squeezed("".join(spelling)) for spelling in self.spellings(words)}

    def unordered_keys(self, words: Sequence[str]) -> set[str]:
        """As `keys`, in any order, and without words such as "of" and "de"."""
        return set(map(_in_order, self.spellings(self.without_links(words)))) - {""}

    def without_links(self, words: Iterable[str]) -> list[str]:
        return [word for word in words if word not in self._links]

    def own_words(self, words: Iterable[str]) -> list[str]:
        """The words that tell a street from others: not "street", "west", "doctor" or "of"."""
        common = (self.types, self.directions, self.titles, self._links)
        return [word for word in words if not any(word in kind for kind in common)]

    def stem(self, word: str) -> str:
        """The word without an ending such as "strasse"."""
        endings = [ending for ending in self._long_endings if word.endswith(ending)]
        return word.removesuffix(max(endings, key=len, default=""))


def _in_order(words: Iterable[str]) -> str:
    return " ".join(sorted(map(squeezed, words)))


def _add(words: list[str], word: str) -> None:
    if word not in words:
        words.append(word)


@cache
def _dictionaries() -> dict[str, dict[str, list[str]]]:
    return json.loads(gzip.decompress(WORDS.read_bytes()))
