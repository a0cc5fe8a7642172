"""Tell a path that this user gave from one that a file from someone else names.

A saved plan may name a street network outside its own folder. It is written with a signature,
made with a key that stays in this user's cache folder. Without the right signature, the path must
be given again.
"""

from __future__ import annotations

import hashlib
import hmac
import os
import secrets

from tspgeo.costs.cache import cache_folder

_PREFIX = "signed "
_KEY_BYTES = 32


def signature(name: str, path: str) -> str:
    """Empty if no key can be kept."""
    if (key := _key()) is None:
        return ""
    message = f"{name}\0{path}".encode(errors="surrogatepass")
    return _PREFIX + hmac.new(key, message, hashlib.sha256).hexdigest()[:32]


def is_signed(name: str, path: str, note: str) -> bool:
    if not note.startswith(_PREFIX):
        return False
    return hmac.compare_digest(signature(name, path).encode(), note.encode(errors="replace"))


def _key() -> bytes | None:
    if (folder := cache_folder("keys")) is None:
        return None
    try:
        if not (path := folder / "settings").exists():
            with os.fdopen(
                os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb"
            ) as file:
                file.write(secrets.token_hex(_KEY_BYTES // 2).encode())
        key = path.read_bytes()
    except OSError:
        return None
    return key if len(key) == _KEY_BYTES else None
