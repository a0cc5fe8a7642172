"""What a driver reads, in their own language. Each language is one TOML table in this folder.

English is the key of every phrase, so a phrase that a table lacks stays in English. The
translations are model-written.
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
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

    def verdict(self, english: str) -> str:
        for key, phrase in self.verdicts.items():
            if found := _pattern(key).fullmatch(english):
                return phrase.format(**{k: self.number(v) for k, v in found.groupdict().items()})
        return english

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


@cache
def _pattern(key: str) -> re.Pattern[str]:
    """It matches the English phrase, with any text for each name in braces."""
    return re.compile(_NAME_IN_BRACES.sub(r"(?P<\1>.+?)", re.escape(key)), re.DOTALL)
