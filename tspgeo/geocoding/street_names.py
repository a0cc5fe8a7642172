"""Find the streets that some words can mean."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import cached_property

from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from tspgeo.geocoding.vocabulary import Vocabulary, plain_words, squeezed

Names = frozenset[str]
"""The spellings of one street's name that the source uses."""

_TWO_LANGUAGES = re.compile(r" [-/] ")
_LEAST_SCORE = 80  # of 100, for a name to be worth a doubt
_LEAST_LETTERS = 6  # in a shorter name, one other letter often gives another street


class Likeness(IntEnum):
    SAME = 0
    """Only abbreviations, accents and spaces differ."""
    CLOSE = 1
    """The order of the words differs, or there is one slip, an initial, or no "street"."""
    LOOSE = 2
    """It may well be another street."""


class StreetNames:
    def __init__(
        self, names: Iterable[str], aliases: Iterable[tuple[str, str]], vocabulary: Vocabulary
    ) -> None:
        self._vocabulary = vocabulary
        self._by_key: dict[str, set[str]] = defaultdict(set)
        self._spelt: dict[tuple[str, ...], set[str]] = defaultdict(set)
        for name in names:
            for part in dict.fromkeys([name, *_TWO_LANGUAGES.split(name)]):
                self._add(plain_words(part), name)
        taken = set(self._by_key)
        for alias, name in sorted(aliases):
            # An old name may now be that of another street.
            if taken.isdisjoint(vocabulary.keys(words := plain_words(alias))):
                self._add(words, name)
        self._keys = sorted(self._by_key)

    def _add(self, words: tuple[str, ...], name: str) -> None:
        if not all(word.isdecimal() for word in words):
            self._spelt[words].add(name)
            for key in self._vocabulary.keys(words):
                self._by_key[key].add(name)

    def same(self, words: Sequence[str]) -> Names:
        keys = self._vocabulary.keys(words)
        return frozenset(name for key in keys for name in self._by_key.get(key, ()))

    def alike(self, words: Sequence[str]) -> dict[Names, Likeness]:
        """The streets whose names are near these words. Only a clear best is close."""
        found: dict[Names, Likeness] = {}
        for spelling, likeness in [*self._sharing_words(words), *self._misspelt(words)]:
            found[spelling] = min(likeness, found.get(spelling, likeness))
        close = [names for names, likeness in found.items() if likeness == Likeness.CLOSE]
        if len(close) > 1 and not frozenset.intersection(*close):
            return dict.fromkeys(close, Likeness.LOOSE)
        return dict.fromkeys(close, Likeness.CLOSE) or found

    def nearest(self, words: Sequence[str], count: int) -> list[Names]:
        """The names that are most like these words, to offer as candidates."""
        key = max(self._vocabulary.keys(words), key=_longest)
        near = process.extract(key, self._keys, scorer=fuzz.ratio, limit=count, score_cutoff=60)
        return [frozenset(self._by_key[other]) for other, _, _ in near]

    def _misspelt(self, words: Sequence[str]) -> Iterable[tuple[Names, Likeness]]:
        vocabulary = self._vocabulary
        own = "".join(map(vocabulary.stem, vocabulary.own_words(words)))
        if len(own) < 3 or own.isdecimal():
            return
        for key in sorted(vocabulary.keys(words), key=_longest)[-3:]:
            for other, _, _ in process.extract(
                key, self._keys, scorer=fuzz.ratio, limit=3, score_cutoff=_LEAST_SCORE
            ):
                if re.findall(r"\d+", key) != re.findall(r"\d+", other):
                    continue
                names, slips = frozenset(self._by_key[other]), OSA.distance(key, other)
                theirs = [vocabulary.own_words(plain_words(name)) for name in names]
                stems = ["".join(map(vocabulary.stem, one)) for one in theirs]
                likeness = max(fuzz.ratio(squeezed(own), squeezed(stem)) for stem in stems)
                # A long ending that is the same, such as "strasse", makes any two names alike.
                if slips == 1 or likeness >= _LEAST_SCORE - 5:
                    is_slip = slips == 1 and len(own) >= _LEAST_LETTERS and key[0] == other[0]
                    yield names, Likeness.CLOSE if is_slip else Likeness.LOOSE

    def _sharing_words(self, words: Sequence[str]) -> Iterable[tuple[Names, Likeness]]:
        """The names that have the last of the street's own words."""
        vocabulary = self._vocabulary
        own = self._own(words)
        others = self._by_word.get(own[-1], ()) if own else ()
        unordered = vocabulary.unordered_keys(words) if others else set()
        for other in others:
            is_reordered = not unordered.isdisjoint(vocabulary.unordered_keys(other))
            if is_reordered or self._shortens(words, other) or self._lacks_first_name(words, other):
                yield self.same(other), Likeness.CLOSE
            elif set(own) <= set(self._own(other)) and len("".join(own)) > 1:
                yield self.same(other), Likeness.LOOSE

    def _shortens(self, words: Sequence[str], name: Sequence[str]) -> bool:
        """Whether the words are the name with initials, or without its "street" or "rue"."""
        vocabulary = self._vocabulary
        if vocabulary.types.isdisjoint(words) and len(words) < len(name):
            name = [word for word in name if word not in vocabulary.types]
        words, name = vocabulary.without_links(words), vocabulary.without_links(name)
        return len(words) == len(name) and all(
            not vocabulary.keys([word]).isdisjoint(vocabulary.keys([full]))
            or (not self._is_common(word) and _is_short_for(word, full))
            for word, full in zip(words, name, strict=True)
        )

    def _lacks_first_name(self, words: Sequence[str], name: Sequence[str]) -> bool:
        """As "Via Garibaldi" does, for "Via Giuseppe Garibaldi"."""
        vocabulary, ours, theirs = self._vocabulary, self._own(words), self._own(name)
        if words[0] not in vocabulary.types or theirs[-len(ours) :] != ours:
            return False
        is_same_type = not vocabulary.keys(words[:1]).isdisjoint(vocabulary.keys(name[:1]))
        return is_same_type and vocabulary.directions.isdisjoint([*words[1:], *name[1:]])

    def _is_common(self, word: str) -> bool:
        """Whether the word has a meaning of its own, as "st" has, and so is not short for any."""
        return word[0].isdecimal() or (len(word) > 1 and word in self._vocabulary.types)

    def _own(self, words: Sequence[str]) -> list[str]:
        vocabulary = self._vocabulary
        own = vocabulary.own_words(words) or words[:1]
        return [squeezed(vocabulary.meanings(word)[-1]) for word in own]

    @cached_property
    def _by_word(self) -> dict[str, list[tuple[str, ...]]]:
        found = defaultdict(list)
        for words in self._spelt:
            for word in set(self._own(words)):
                found[word].append(words)
        return found


def _longest(key: str) -> tuple[int, str]:
    return len(key), key


def _is_short_for(word: str, full: str) -> bool:
    """
    >>> _is_short_for("fr", "friedrich"), _is_short_for("pcesse", "princesse")
    (True, True)
    >>> _is_short_for("alt", "alte"), _is_short_for("ober", "unterer")
    (False, False)
    """
    letters = iter(full)
    return word[0] == full[0] and len(word) + 2 < len(full) and all(one in letters for one in word)
