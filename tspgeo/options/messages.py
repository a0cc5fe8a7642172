"""Make errors and warnings name a Python caller's keywords, and not the command's flags."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator, Mapping

from tspgeo.errors import REWORD_WARNING, TspGeoError
from tspgeo.options.declaration import Declaration

_QUOTED = r"(?<!\w)'[^']*'(?!\w)|(?<!\w)\"[^\"]*\"(?!\w)"
_VALUE = rf"{_QUOTED}|[^\s'\"]*[^\s'\".,;:)]"
# Quoted text is the user's own, and is matched first so that it stays as it is.
_FLAG = re.compile(rf"{_QUOTED}|(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: ({_VALUE}))?")
_CHOICES = {"none", "auto", "planar", "geodesic", "drive", "bike", "walk", "exact", "insertion"}
_CHOICES |= {"valhalla", "time", "stops"}
_PLAIN_WORDS = {"instead", "too", "first", "alone", "again", "out", "chooses", "names", "says"}


@contextlib.contextmanager
def naming_keywords(
    options: Mapping[str, Declaration], renamed: Mapping[str, str] | None = None
) -> Iterator[None]:
    """Reword what is raised inside. `renamed` has Python's words for other options."""

    def reword(message: str) -> str:
        return with_keywords(message, options, renamed or {})

    token = REWORD_WARNING.set(reword)
    try:
        yield
    except TspGeoError as error:
        error.args = tuple(reword(part) if isinstance(part, str) else part for part in error.args)
        raise
    finally:
        REWORD_WARNING.reset(token)


def with_keywords(
    message: str, options: Mapping[str, Declaration], renamed: Mapping[str, str]
) -> str:
    """
    >>> from tspgeo.options import Options, declarations
    >>> with_keywords("--seed is '--x'. Add --open, or --crs none.", declarations(Options), {})
    '`seed` is \\'--x\\'. Add open=True, or crs="none".'
    """

    def replace(found: re.Match[str]) -> str:
        name, value = (found[1] or "").replace("-", "_"), found[2]
        if name not in options and name not in renamed:
            return found[0]
        ends_clause = message[found.end() : found.end() + 1] in ("", ".", ",", ";")
        if name in options and options[name].command_type is bool:
            word = f"{name}=True"
        elif name in options and value and (literal := _literal(value, ends_clause=ends_clause)):
            return f"{name}={literal}"
        else:
            word = renamed.get(name, f"`{name}`")
        return word if value is None else f"{word} {with_keywords(value, options, renamed)}"

    if "output" in renamed:
        message = message.replace(" -o ", " --output ")
    return _FLAG.sub(replace, message)


def _literal(word: str, *, ends_clause: bool) -> str | None:
    """The word after a flag as Python spells it, if it is the flag's value."""
    if word[0] in "'\"" or re.fullmatch(r"[A-Z]+|-?\d+(\.\d+)?", word):
        return word
    is_value = word in _CHOICES or not word.isalpha() or (ends_clause and word not in _PLAIN_WORDS)
    return f'"{word}"' if is_value and not word.startswith(("--", "(")) else None
