"""What a driver reads, in their own language. Each language is one TOML table in this folder.

English is the key of every phrase, so a phrase that a table lacks stays in English. The
translations are model-written.
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent
_NAME_IN_BRACES = re.compile(r"\\\{(\w+)\\\}")


@dataclass(frozen=True)
class Language:
    """Calling it translates a phrase, and fills in the names in braces.

    >>> say = language("de")
    >>> say("Stop {number}", number=3), say.counted(1200, "stop")
    ('Stopp 3', '1.200 Stopps')
    """

    code: str
    marks: str = ".,"
    """The decimal mark, and the separator of thousands."""
    phrases: Mapping[str, str] = field(default_factory=dict)
    headings: Mapping[str, str] = field(default_factory=dict)
    cells: Mapping[str, str] = field(default_factory=dict)
    """Of a driver's sheet. No two headings or cells may be alike, since sheets are read back."""
    verdicts: Mapping[str, str] = field(default_factory=dict)
    actions: Mapping[str, str] = field(default_factory=dict)
    """How a step of directions begins, such as "Turn left"."""
    streets: Mapping[str, str] = field(default_factory=dict)
    """How a step names its street, such as " into {street}"."""

    def __call__(self, english: str, **values: object) -> str:
        return self.phrases.get(english, english).format(**values)

    def number(self, english: str) -> str:
        """A figure with this language's marks. To a German reader, 1,200 is 1.2."""
        return english.translate(str.maketrans(".,", self.marks))

    def counted(self, count: int, noun: str) -> str:
        return self(f"{{count}} {noun}{'s' * (count != 1)}", count=self.number(f"{count:,}"))

    def heading(self, english: str) -> str:
        """
        >>> language("de").heading("Deliver (kg)")
        'Liefern (kg)'
        """
        title = re.split(r" \(|: ", english)[0]
        return self.headings.get(title, title) + english[len(title) :]

    def cell(self, english: str) -> str:
        return _matched(self.cells, english, str)

    def verdict(self, english: str) -> str:
        return _matched(self.verdicts, english, self.number)

    def reversed(self) -> Language:
        """It translates headings and cells back into English."""
        headings, cells = ({v: k for k, v in it.items()} for it in (self.headings, self.cells))
        return Language("en", headings=headings, cells=cells)

    def instruction(self, english: str) -> str:
        """A step that `costs/directions.py` worded. A router plugin's own words stay as they are.

        >>> language("de").instruction("At the roundabout, take the 2nd exit into B 37")
        'Im Kreisverkehr die 2. Ausfahrt nehmen auf B 37'
        """
        for action_key, action in self.actions.items():
            if start := _pattern(action_key).match(english):
                numbers = {name: text.rstrip("dhnrst") for name, text in start.groupdict().items()}
                for street_key, street in [("", ""), *self.streets.items()]:
                    if rest := _pattern(street_key).fullmatch(english[start.end() :]):
                        return action.format(**numbers) + street.format(**rest.groupdict())
        return english


ENGLISH = Language("en")


def language_codes() -> tuple[str, ...]:
    return ("en", *sorted(path.stem for path in _FOLDER.glob("*.toml")))


@cache
def language(code: str) -> Language:
    if code == "en":
        return ENGLISH
    return Language(code, **tomllib.loads((_FOLDER / f"{code}.toml").read_text(encoding="utf-8")))


def _matched(table: Mapping[str, str], text: str, convert: Callable[[str], str]) -> str:
    """The translation of the first key that the text matches, with the text's values in it."""
    for key, phrase in table.items():
        if found := _pattern(key).fullmatch(text):
            return phrase.format(**{name: convert(it) for name, it in found.groupdict().items()})
    return text


@cache
def _pattern(key: str) -> re.Pattern[str]:
    """It matches the phrase, with any text for each name in braces."""
    return re.compile(_NAME_IN_BRACES.sub(r"(?P<\1>.+?)", re.escape(key)), re.DOTALL)
