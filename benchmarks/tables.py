"""Markdown tables."""

from __future__ import annotations

from collections.abc import Iterable


def print_header(*titles: str) -> None:
    print_row(titles)
    print("|---" * len(titles) + "|")


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def percent(share: float | None) -> str:
    return "" if share is None else f"{share:.3%}"
