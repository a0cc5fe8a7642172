"""The user's own Nominatim or Photon server. Requests are spaced, retried and cached."""

from __future__ import annotations

import contextlib
import hashlib
import json
import time
from typing import Any
from urllib.parse import urlencode, urlsplit

from tspgeo.costs.cache import cache_folder, trim
from tspgeo.costs.routers.server import Server
from tspgeo.errors import InputError
from tspgeo.geocoding.records import Address

PAUSE, LOCAL_PAUSE = 1.0, 0.02
"""The seconds between two requests, to another machine and to this one."""
_TIMEOUT = 30.0
_KEPT_FOR = 90 * 86_400  # seconds, after which the map may have the address
_MOST_CACHE_BYTES = 50_000_000
_LIMIT = 5
_TOWNS = ("city", "town", "village", "municipality", "hamlet")


def refuse_public(host: str) -> None:
    """The operators of the public Nominatim server forbid bulk use and personal data."""
    if host.rstrip(".") in ("nominatim.openstreetmap.org", "nominatim.osm.org"):
        raise InputError(
            f"The terms of {host} forbid lists of addresses and personal data. "
            "Give --addresses an extract, or name a server of your own or of a provider."
        )


class _Search:
    engine: str
    service: str
    parameters: tuple[tuple[str, Any], ...]

    def __init__(self, url: str | None) -> None:
        self._server = Server(self.engine, url, _TIMEOUT, f"/{self.service}", "--geocoder")
        self._url = (url or "").strip()
        refuse_public(urlsplit(self._url).hostname or "")
        self._pause = LOCAL_PAUSE if self._server.is_local else PAUSE
        self._folder, self._next = cache_folder("geocoders"), 0.0
        if self._folder is not None:
            trim(self._folder, _MOST_CACHE_BYTES)

    def __call__(self, text: str) -> list[Address]:
        # Each answer is kept at once, so a run that fails goes on from there the next time.
        digest = hashlib.sha256(repr((self.engine, self._url, text)).encode()).hexdigest()[:32]
        if self._folder is None:
            return self._ask(text)
        entry = self._folder / f"{digest}.json"
        with contextlib.suppress(OSError, ValueError, TypeError):
            if time.time() - entry.stat().st_mtime < _KEPT_FOR:
                return [Address(*address) for address in json.loads(entry.read_bytes())]
        found = self._ask(text)
        with contextlib.suppress(OSError):
            entry.write_text(json.dumps(found), "ascii")
        return found

    def _ask(self, text: str) -> list[Address]:
        time.sleep(max(self._next - time.monotonic(), 0))
        query = urlencode([("q", text), ("limit", _LIMIT), *self.parameters], errors="replace")
        answer = self._server.ask(self.service, query)
        self._next = time.monotonic() + self._pause
        try:
            if answer.status == 200:
                return self._addresses(answer.body)
        except (TypeError, KeyError, ValueError, AttributeError, IndexError):
            pass
        raise self._server.refusal(answer)

    def _addresses(self, body: Any) -> list[Address]:
        raise NotImplementedError


class Nominatim(_Search):
    engine, service = "Nominatim", "search"
    parameters = (("format", "jsonv2"), ("addressdetails", 1))

    def _addresses(self, body: Any) -> list[Address]:
        if not isinstance(body, list):
            raise TypeError
        return [
            Address(
                float(place["lon"]),
                float(place["lat"]),
                _first(parts := place.get("address", {}), "road", "pedestrian", "square", "place"),
                _first(parts, "house_number"),
                _first(parts, "postcode"),
                _first(parts, *_TOWNS),
            )
            for place in body
        ]


class Photon(_Search):
    engine, service = "Photon", "api"
    parameters = ()

    def _addresses(self, body: Any) -> list[Address]:
        found = []
        for feature in body["features"]:
            parts, (lon, lat, *_) = feature["properties"], feature["geometry"]["coordinates"]
            # A street or a town has its own name under "name".
            own = {parts.get("osm_key"): parts.get("name"), **parts}
            texts = [("street", "highway"), ("housenumber",), ("postcode",), ("city", "place")]
            found.append(Address(float(lon), float(lat), *(_first(own, *keys) for keys in texts)))
        return found


def _first(parts: dict[str, Any], *keys: str) -> str:
    return next((str(parts[key]) for key in keys if parts.get(key)), "")
