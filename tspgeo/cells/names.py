"""The names of columns: their words, and the column that the user means."""

from __future__ import annotations

import difflib
import re
import shlex
import unicodedata
from collections.abc import Hashable, Iterable
from functools import lru_cache

from tspgeo.errors import InputError
from tspgeo.wording import quoted

# These are words of their own even where nothing separates them from the next.
_JOINED = re.compile(
    "(latitude|longitude|[经經経纬緯]度|[东東西][经經経]|[南北][纬緯]|[위경]도|[坐座][标標]|좌표)"
)


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The words of a column name, without case or accents.

    >>> words("stopLat"), words("Länge (WGS84)")
    (('stop', 'lat'), ('lange', 'wgs', '84'))
    >>> words("Capacity (m³)")
    ('capacity', 'm3')
    """
    plain = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", name)
        if not unicodedata.category(letter).startswith("M")
    )
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain)
    spaced = _JOINED.sub(r" \1 ", unicodedata.normalize("NFC", spaced).casefold())
    return tuple(re.findall(r"(?:[cd]?m|ft)[23](?!\d)|[^\W\d_]+|\d+", spaced))


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(words(text))


def word_set(name: object) -> frozenset[str]:
    return frozenset(words(str(name)[:200]))


_TOTALS = vocabulary(
    "total totals totale totaal totalt totaux totales eindtotaal sum summe somme somma soma suma "
    "gesamt gesamtsumme gesamtergebnis insgesamt toplam итого 合计 合計"
)
TIMES = vocabulary(
    "time times hour hours hrs open opens opening close closes closing from until till window "
    "earliest latest shift slot eta arrival departure zeit zeiten uhrzeit öffnungszeiten von bis "
    "heure heures horaire horaires ouverture fermeture hora horas horario orario orari tijd "
    "openingstijden godziny часы время"
)


def says_total(text: str) -> bool:
    return bool(_TOTALS & word_set(text[:50]))


def match_column(names: Iterable[Hashable], wanted: Hashable) -> Hashable | None:
    """The column of that name, or else the only one that differs just in case, accents or spacing.

    >>> match_column(["Stop Time", "kg"], "stop_time")
    'Stop Time'
    """
    names = list(names)
    if wanted in names:
        return names[names.index(wanted)]
    for key in (_squash, _letters):
        own = key(wanted)
        if own and (alike := [name for name in names if key(name) == own]):
            return alike[0] if len(alike) == 1 else None
    return None


def _letters(name: object) -> str:
    text = unicodedata.normalize("NFKD", _squash(str(name)[:200]))
    return re.sub(r"[\u0300-\u036f_]|(?<=[^\W\d])[-.](?=\w)", "", text)


def _squash(name: object) -> str:
    return "".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def require_column(
    names: Iterable[Hashable], wanted: Hashable, option: str, source: str
) -> Hashable:
    """As `match_column`, but a miss is an error that lists the columns."""
    names = list(names)
    found = match_column(names, wanted)
    if found is None:
        close = difflib.get_close_matches(str(wanted), [str(name) for name in names], n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        choices = f"Its columns are {quoted(names)}." if names else "It has no columns."
        raise InputError(f"{source} has no column {wanted!r} for {option}.{hint} {choices}")
    return found


def options_naming(names: Iterable[Hashable]) -> str:
    """The options that name one or two columns, ready for a shell.

    >>> options_naming(["lon", "my lat"])
    '--x lon --y "my lat"'
    """
    pairs = zip(("--x", "--y"), names, strict=False)
    return " ".join(f"{flag} {for_a_shell(str(name))}" for flag, name in pairs)


def for_a_shell(name: str) -> str:
    """Double quotes work in every shell, where the name has nothing that they would expand."""
    if re.fullmatch(r"[\w.:-]+", name):
        return name
    return shlex.quote(name) if re.search(r'["$`\\!]', name) else f'"{" ".join(name.split())}"'
