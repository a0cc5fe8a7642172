"""The credit that an output owes for the streets in it."""

from __future__ import annotations

OPENSTREETMAP = "© OpenStreetMap contributors"
OPENSTREETMAP_TERMS = "https://www.openstreetmap.org/copyright"


def with_terms(credit: str) -> str:
    """The credit as a file states it, where it cannot be a link.

    >>> with_terms(OPENSTREETMAP)
    '© OpenStreetMap contributors, ODbL, https://www.openstreetmap.org/copyright'
    """
    return f"{credit}, ODbL, {OPENSTREETMAP_TERMS}" if credit == OPENSTREETMAP else credit
