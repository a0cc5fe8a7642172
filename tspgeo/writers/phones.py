"""The phone numbers in a cell. A number that is in doubt gets no link, rather than a wrong one."""

from __future__ import annotations

import re
from collections.abc import Iterator

_HOUR = r"(?:2[0-4]|[01]?\d)"
_TIME = rf"{_HOUR}(?:[:.h][0-5]\d)?"
_UNIT = r" ?(?:h|hs|hrs?|uhr|uur|u|heures?|horas?|[ap]\.?m|o.clock)\b"
_TO = r" ?(?:[-–]|to|bis|à|a|tot|till?) ?"
_QUARTER = r"(?:[01]\d|2[0-4])(?:00|15|30|45)"
# Opening hours and dates. A bare range such as 8-16 may also be the end of a number.
_NOT_DIALLED = re.compile(
    rf"""(?<![\w.+/-])(?:
        (?:{_TIME}{_TO})?{_TIME}{_UNIT}
        | (?:{_TIME}{_TO})?{_HOUR}[:h][0-5]\d(?:{_TO}{_TIME})?
        | {_HOUR}\.[0-5]\d{_TO}{_TIME} | {_TIME}{_TO}{_HOUR}\.[0-5]\d
        | {_TIME}[ ](?:to|bis|à|a|tot|till?)[ ]{_TIME}
        | (?<![)])(?<![)][ ]){_QUARTER}[-–]{_QUARTER} | 24/7
        | [0-3]?\d[./][0-3]?\d[./](?:19|20)\d\d | (?:19|20)\d\d-[01]\d-[0-3]\d
    )(?![\d]|[./-]\d)""".replace(" ?", "[ ]?"),
    re.IGNORECASE | re.VERBOSE,
)
_RUN = re.compile(
    r"(?<![\w+])(?P<digits>\(?\+?\(?\d[\d \xa0()./‐‑–-]{3,}\d)"
    r"(?: *(?:x|ext\.?) *(?P<extension>\d+))?(?!\w)",
    re.IGNORECASE,
)
_BARE_RANGE = re.compile(rf" +{_HOUR} ?[-–] ?{_HOUR}$")
_SEPARATOR = re.compile(r"\s*/\s*|\s+(?:[-–]\s+)?")
_FEWEST_DIGITS, _FULL_LENGTH = 5, 7
_LONGEST_CELL = 1000


def phone_numbers(text: str) -> list[tuple[str, str]]:
    """Each phone number in a cell, as it was typed and as a tel: link (RFC 3966).

    >>> phone_numbers("+49 (0)6221 12-34 (9-17h); Ann: 555 0100 x12")
    [('+49 (0)6221 12-34', 'tel:+4962211234'), ('555 0100 x12', 'tel:5550100;ext=12')]
    """
    found = []
    cleared = _NOT_DIALLED.sub(";", text) if len(text) <= _LONGEST_CELL else ""
    for match in _RUN.finditer(cleared):
        run = _without_remark(match["digits"], cleared[match.end() :])
        for number in _split(run):
            if digits := _dialled(number):
                is_last = match["extension"] and match["digits"].endswith(number)
                typed = number + match[0][len(match["digits"]) :] if is_last else number
                extension = f";ext={int(match['extension'])}" if is_last else ""
                found.append((typed, f"tel:{digits}{extension}"))
    return found


def _digits(text: str) -> str:
    return "".join(str(int(digit)) for digit in re.findall(r"\d", text))


def _without_remark(run: str, after: str) -> str:
    """Without figures at its end that are no part of a number; empty if that is in doubt."""
    before, bracket, inside = run.rpartition("(")
    if bracket and ")" not in inside:
        return before.rstrip()
    if hours := _BARE_RANGE.search(run):
        count = len(_digits(run[: hours.start()]))
        if count >= _FULL_LENGTH:
            return run[: hours.start()] if count >= 10 else ""
    # As in "555 0100 3 floor". Some countries write a whole number in pairs of digits.
    counts_something = re.search(r"\d{3} \d\d?$", run) and re.match(r"\.? *[^\W\d]", after)
    return "" if counts_something and len(_digits(run)) > _FULL_LENGTH else run


def _split(run: str) -> Iterator[str]:
    """The numbers in one run of digits and separators."""
    for gap in _SEPARATOR.finditer(run):
        first, rest = run[: gap.start()], run[gap.end() :]
        size, other = len(_digits(first)), len(_digits(rest))
        if "/" in gap[0]:  # a slash may also follow an area code
            is_code = size <= (8 if _is_international(first) else 6 if "0" in first[:2] else 4)
            is_apart = not is_code
        else:
            shape, other_shape = (re.sub(r"\d", "0", part) for part in (first, rest))
            is_alike = re.match(rf"{re.escape(shape)}(?:$|[ /])", other_shape)
            begins_anew = size >= 9 and other >= 9 and rest.startswith(("0", "("))
            is_apart = min(size, other) >= _FULL_LENGTH and bool(is_alike or begins_anew)
        if is_apart:
            yield first
            if other >= _FULL_LENGTH:  # a shorter rest is only another ending of the first number
                yield from _split(rest)
            return
    yield run


def _is_international(number: str) -> bool:
    return number.lstrip("(").startswith(("+", "00"))


def _dialled(number: str) -> str:
    """What to dial; empty if it is too short or too long for one number."""
    if not _is_international(number):
        digits = _digits(number)
        return digits if _FEWEST_DIGITS <= len(digits) <= 12 + digits.startswith("0") else ""
    digits = _digits(re.sub(r"\( ?0 ?\)", "", number))  # that 0 is dialled only inside the country
    after_prefix = digits if "+" in number else digits[2:]
    most = 11 if after_prefix.startswith("1") else 14
    return "+" * ("+" in number) + digits if _FEWEST_DIGITS <= len(after_prefix) <= most else ""
