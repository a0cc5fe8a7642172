"""Bytes to text, however they were saved."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from tspgeo.cells.names import vocabulary, words
from tspgeo.errors import InputError
from tspgeo.readers.codepages import Guess, guess_code_page
from tspgeo.readers.layer import ReadOptions
from tspgeo.readers.tables.axes import AXIS_WORDS
from tspgeo.readers.tables.label import NAMES

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_text(path: Path, options: ReadOptions) -> str:
    return decode(path.read_bytes(), options.encoding, options.name, options.guesses)


def decode(data: bytes, encoding: str | None, name: str, guesses: list[Guess] | None = None) -> str:
    """The text of a file, without its byte-order mark.

    A guessed code page is added to `guesses`, or with no such list gets a warning.

    >>> decode("Zürich".encode("utf-16"), None, "stops.csv")
    'Zürich'
    """
    if encoding is not None:
        check_encoding(encoding)
    codec = marked_encoding(data) or encoding or "utf-8"
    if codec == "utf-8" and b"\x1b$B" in data[:100_000] and data.isascii():
        codec = "iso2022_jp_ext"
    try:
        text = data.decode(codec)
    except UnicodeError as error:
        if encoding or marked_encoding(data) or _mostly_utf8(data):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{name} is not valid {codec} at line {line}. "
                "Name its encoding with --encoding, or save it again as UTF-8."
            ) from None
        _refuse_binary(data[:65_536].decode("latin-1"), name)
        guess = guess_encoding(data, name)
        text = data.decode(guess.codec)
        guess.report(guesses)
    _refuse_binary(text[:4096], name)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name} has a NUL character on line {line}. Remove it, or save it again.")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"There is no text encoding {encoding!r}. "
            "Give --encoding a name such as utf-8, utf-16, cp1252 or shift_jis."
        ) from None


def marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, codec in _MARKS.items():
        if data.startswith(mark):
            return codec
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 8, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def guess_encoding(data: bytes, name: str) -> Guess:
    """The likeliest code page. One in which the header has a word such as 緯度 is sure."""
    known = AXIS_WORDS | vocabulary("住所 地址 주소") | set(NAMES)

    def known_words(text: str) -> int:
        found = re.findall(r"[^\x00-\x40]*[^\x00-\x7f][^\x00-\x40]*", text)
        return sum(word in known and not word.isascii() for cell in found for word in words(cell))

    return guess_code_page(data, name, known_words)


def _mostly_utf8(data: bytes) -> bool:
    """UTF-8 with a few stray bytes, which any code page would garble."""
    text = data[:1_000_000].decode("utf-8", "replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray > 2 * stray


def is_binary(head: str) -> bool:
    return len(_BINARY.findall(head)) > 1 + len(head) / 100


def _refuse_binary(head: str, name: str) -> None:
    if is_binary(head):
        raise InputError(f"{name} is not a text file. Check its extension, or save it again.")
