"""Bytes to text."""


def decode(data: bytes, encoding: str | None, name: str) -> str:
    return data.decode(encoding or "utf-8-sig")
