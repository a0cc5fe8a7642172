"""Take a typed address apart, once some of its words are taken as the street.

No grammar fits every country, and a third of real cells also hold a name, a flat or a floor. So
each run of words is tried as the street, and the house number is what stands beside it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from tspgeo.geocoding.house_numbers import without_thousands_marks
from tspgeo.geocoding.vocabulary import WORD, Vocabulary, fold

_BREAK = re.compile(r"[,;|()\n]")
_DIGITS = r"\d{1,6}(?: ?(?:bis|ter|quater|[a-z])(?![a-z\d]))?"
_NUMBER = rf"{_DIGITS}(?:(?! - \d{{4}}) ?[-/] ?(?:\d+[a-z]?|[a-z])(?![a-z\d]))*(?![a-z\d])"
_AFTER = re.compile(rf"[\s.]*(,?)[\s#]*(?:([a-z]+)[.\s]*)??({_NUMBER})[.\s]*([a-z]*)")
_BEFORE = re.compile(
    rf"(?:([a-z]+|#)[.\s]*)?(?<![a-z\d])(?:({_NUMBER})\s+)??({_NUMBER})\s*(,?)\s*$"
)
POSTCODE = re.compile(
    r"(?<![a-z\d])(?:[a-z]\d[a-z] ?\d[a-z]\d"  # Canada
    r"|[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}"  # the United Kingdom
    r"|\d{4} ?(?!st\b)[a-z]{2}(?= *(?:,|$| [a-z']))"  # the Netherlands
    r"|\d{4,5}-\d{3,4}|\d{3}-\d{4}|\d{2}-\d{3}|\d{3} \d{2}|\d{4,7})(?![a-z\d])"
)
_ADDITION = re.compile(
    r"(?: [a-z](?= ))?(?: (?!\d{3} \d\d)(?![a-z]{1,2}\d\w? \d)[a-z]{0,2}\d{1,3}[a-z]?(?![\w.-]))+"
)
_CZECH_SIGN = re.compile(r"\bc\. ?[op]\.? ?(?=\d)")  # "č.p." or "č.o." before a number
_MOST_WORDS, _MOST_LETTERS = 8, 300


class Span(NamedTuple):
    """A run of words, by their positions in the text."""

    first: int
    last: int
    """The position after the last word."""


class Reading(NamedTuple):
    """The rest of an address, around one span."""

    numbers: tuple[str, ...]
    """What may be the house number, the likeliest first."""
    attached: tuple[str, ...]
    """The words next to the span, which may be a part of the street's name."""
    postcode: str
    before: tuple[str, ...]
    """The other parts of the text, as commas divide it."""
    after: tuple[str, ...]
    addition: str = ""
    """The short words after the number, such as the "R 19" of "6 R 19"."""
    has_other_number: bool = False


class Text:
    """A cell that holds a street."""

    def __init__(self, cell: str, vocabulary: Vocabulary) -> None:
        text = without_thousands_marks(_CZECH_SIGN.sub("", fold(cell[:_MOST_LETTERS])))
        self._text, self._vocabulary = vocabulary.joined(text), vocabulary
        self._found = list(WORD.finditer(self._text))
        self._words = tuple(word[0] for word in self._found)
        # The words of one clause have no comma between them.
        self._clause = [len(_BREAK.findall(self._text, 0, word.start())) for word in self._found]

    def words(self, span: Span) -> tuple[str, ...]:
        return self._words[span.first : span.last]

    def spans(self) -> Iterator[Span]:
        """Every run of words within a clause."""
        for first in range(len(self._words)):
            for last in range(first + 1, min(first + _MOST_WORDS, len(self._words)) + 1):
                if self._clause[last - 1] != self._clause[first]:
                    break
                yield Span(first, last)

    def likely_spans(self) -> Iterator[Span]:
        """The runs of words with no number in them that reach to a number or to a comma."""
        for span in self.spans():
            if not any(word.isdecimal() for word in self.words(span)):
                ends = self._is_end(span.first - 1, span), self._is_end(span.last, span)
                beside = self._words[max(span.first - 1, 0) : span.last + 1]
                if all(ends) or (any(ends) and any(word[0].isdecimal() for word in beside)):
                    yield span

    def read(self, span: Span) -> Reading:
        before = self._text[: self._found[span.first].start()]
        after = self._text[self._found[span.last - 1].end() :]
        ahead, behind = self._number_before(before), self._number_after(after)
        if ahead and behind:  # one of them is a flat's, or a customer's
            has_comma = bool(ahead[4]), bool(behind[1])
            takes_ahead = self._vocabulary.number_comes_first
            takes_ahead = takes_ahead if has_comma[0] == has_comma[1] else has_comma[1]
            ahead, behind = (ahead, None) if takes_ahead else (None, behind)
        numbers: tuple[str, ...] = ()
        addition, attached = "", []
        if ahead:
            # In "Ring 5 Altdorf", the number is that of a street before it.
            word, vocabulary = ahead[1] or "", self._vocabulary
            if word not in vocabulary.flats and (
                word in vocabulary.types or vocabulary.stem(word) != word
            ):
                attached.append(word)
            numbers = tuple(filter(None, [ahead[3], ahead[2]]))
            before = before[: ahead.start(2 if ahead[2] else 3)]
        elif behind:
            numbers, after = (behind[3],), after[behind.end(3) :]
            if more := _ADDITION.match(after):
                addition, after = more[0], after[more.end() :]
        postcodes = POSTCODE.findall(after if clauses(after) else f"{before},{after}")[-1:]
        beside = [at for at in (span.first - 1, span.last) if not self._is_end(at, span)]
        # In "12 E Main St", the letter may be a direction. Otherwise it belongs to the number.
        attached += [
            self._words[at]
            for at in beside
            if not (ahead and at < span.first and self._words[at] in ahead[3].split())
            or self._words[at] in ("n", "s", "e", "w")
        ]
        return Reading(
            numbers,
            tuple(attached),
            "".join(postcodes),
            clauses(before),
            clauses(after),
            addition,
            bool(re.search(r"[a-z]{3}\.? \d{1,3}\b", before)),
        )

    def _is_end(self, at: int, span: Span) -> bool:
        """Whether a name cannot go on into the word at this position."""
        if not 0 <= at < len(self._words) or self._clause[at] != self._clause[span.first]:
            return True
        word, following = self._words[at], "".join(self._words[at + 1 : at + 2])
        is_sign = word in self._vocabulary.numbers and at >= span.last and following[:1].isdecimal()
        return word[0].isdecimal() or is_sign

    def _number_after(self, text: str) -> re.Match[str] | None:
        found = _AFTER.match(text)
        if found is None or (found[2] and found[2] not in self._vocabulary.numbers):
            return None
        comma, _, number, word = found.groups()
        is_floor = word in self._vocabulary.floors and comma
        is_postcode = POSTCODE.match(text, found.start(3)) and (
            (word and (comma or not self._vocabulary.number_comes_first))
            or re.match(r"\d{5}|\d{3} \d\d", text[found.start(3) :])
        )
        return None if is_floor or is_postcode or (comma and len(number) > 8) else found

    def _number_before(self, text: str) -> re.Match[str] | None:
        found = _BEFORE.search(text[-60:].rjust(len(text)))
        if found is None or not found[4]:
            return found
        # "Flat 2, High Street" has no house number, and "Rue Haute 2, Menton" is not in Menton Rd.
        is_of_other = found[1] and not found[2] and found[1] not in self._vocabulary.numbers
        return None if is_of_other else found


def clauses(text: str) -> tuple[str, ...]:
    """The parts of folded text that have a word, without their postcodes.

    >>> clauses(", 2. og, d-69117 heidelberg")
    ('2. og', 'heidelberg')
    """
    parts = _BREAK.split(POSTCODE.sub(",", re.sub(r"\b[a-z]{1,3}-(?=\d{4})", "", text)))
    return tuple(part.strip(" .-") for part in parts if re.search("[a-z]{2}", part))
