"""JSON from the user's own server, with a timeout and retries.

The address may hold a key. Messages name only the host, and no error of ours is chained to one from
the network, whose text could hold the URL. This uses urllib because urllib3 would log each URL.
"""

from __future__ import annotations

import http.client
import json
import re
import ssl
import time
import urllib.error
import urllib.request
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

from tspgeo import __version__
from tspgeo.costs.routers.keys import basic_credentials, hide_keys
from tspgeo.errors import InputError, RequestTooLargeError, RouterError
from tspgeo.wording import printable

PAUSES = (0.5, 1.0, 2.0, 4.0)
"""The seconds before each retry, unless the server asks for longer."""
_LONGEST_PAUSE = 60
_MOST_TIMEOUTS = 2
_MOST_BYTES = 200 * 10**6
_WORTH_A_RETRY = {408, 429, 500, 502, 503, 504}
_URL_CHARACTERS = "%/:=&?~+!$,;'@()*[]"


class Answer(NamedTuple):
    status: int
    body: Any
    """The parsed JSON, or None if it is not JSON."""
    retry_after: float = 0


class _Failure(NamedTuple):
    """Why a request got no answer."""

    cause: str
    cure: str
    timed_out: bool = False
    is_final: bool = False


class Server:
    """A routing or geocoding server. `service` matches the end of a path that names a service."""

    def __init__(
        self,
        engine: str,
        address: str | None,
        timeout: float,
        service: str,
        option: str = "--router",
    ) -> None:
        self._option = option
        self._address, self._timeout = (address or "").strip(), timeout
        try:
            parts = urlsplit(self._address)
            is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_valid = False
        # An @ in the path means a password with a bare slash, and then the host is not the host.
        if not is_valid or "@" in parts.path or re.search(r"[\s\0-\x1f]", parts.netloc):
            raise InputError(
                f"{option} {engine.lower()} needs the address of your own server, such as "
                f"{engine.lower()}:http://localhost:5000. There is no default address."
            )
        login, _, host = parts.netloc.rpartition("@")
        self.name = f"{engine} at {parts.scheme}://{printable(host)}"
        path = quote(re.sub(f"({service})?/*$", "", parts.path), _URL_CHARACTERS)
        self._root = f"{parts.scheme}://{host}{path}"
        self._query = quote(parts.query, _URL_CHARACTERS)
        self._headers = {"User-Agent": f"tspgeo/{__version__}", "Accept": "application/json"}
        if login:
            self._headers["Authorization"] = f"Basic {basic_credentials(login)}"
        self.is_local = parts.hostname in ("localhost", "127.0.0.1", "::1")
        proxies = urllib.request.ProxyHandler({} if self.is_local else None)
        self._opener = urllib.request.build_opener(proxies, _NoRedirects)

    def ask(self, service: str, query: str = "", body: Any = None) -> Answer:
        """GET, or POST if there is a body. A refusal that no retry would change is returned."""
        query = "&".join(filter(None, [query, self._query]))
        url = f"{self._root}/{service}{'?' if query else ''}{query}"
        timeouts = 0
        for tries, pause in enumerate([*PAUSES, None], start=1):
            outcome = self._request(url, body)
            if isinstance(outcome, Answer):
                if outcome.status in (413, 414, 431):
                    raise RequestTooLargeError(f"{self.name} refuses a request for its size.")
                if outcome.status not in _WORTH_A_RETRY:
                    return outcome
                if pause is None or outcome.retry_after > _LONGEST_PAUSE:
                    raise self.refusal(outcome, tries)
                pause = max(pause, outcome.retry_after)
            else:
                timeouts += outcome.timed_out
                if pause is None or outcome.is_final or timeouts == _MOST_TIMEOUTS:
                    raise RouterError(f"{self.name} {outcome.cause}{_after(tries)}. {outcome.cure}")
            time.sleep(pause)
        raise AssertionError("the last try returns or raises")

    def refusal(self, answer: Answer, tries: int = 1) -> RouterError:
        """The error for an answer that cannot be used."""
        status, fields = answer.status, answer.body if isinstance(answer.body, dict) else {}
        reason = fields.get("error") or fields.get("message")
        said = f" ({self._without_keys(str(reason))})" if reason else ""
        if status in (401, 403):
            cure = "Check the key or the login in the address."
        elif 300 <= status < 400:
            cure = "That is a redirect, which could pass a key on. Give the final address."
        elif status in _WORTH_A_RETRY:
            cure = "Try again later, or look in the server's log."
        elif status == 400 and reason:
            cure = "Check the address, and that the server's map and limits cover the stops."
        else:
            cure = "Check the address, and that the server runs that engine."
        outcome = "gave an unexpected answer" if status == 200 else f"answered with HTTP {status}"
        return RouterError(f"{self.name} {outcome}{said}{_after(tries)}. {cure}")

    def _request(self, url: str, body: Any) -> Answer | _Failure:
        data = None if body is None else json.dumps(body).encode()
        headers = self._headers | ({} if data is None else {"Content-Type": "application/json"})
        deadline = time.monotonic() + self._timeout
        try:
            try:
                request = urllib.request.Request(url, data, headers)
                response = self._opener.open(request, timeout=self._timeout)
            except urllib.error.HTTPError as refused:
                response = refused.fp
                content = _read(response, deadline)
            else:
                content = _read(response, deadline)
        except (OSError, http.client.HTTPException, ValueError) as error:
            return self._failure(error.reason if type(error) is urllib.error.URLError else error)
        wait = response.headers.get("Retry-After", "").strip()
        return Answer(response.status, _parsed(content), float(wait) if wait.isdecimal() else 0)

    def _failure(self, error: BaseException | str) -> _Failure:
        if isinstance(error, TimeoutError):
            cause = f"did not answer in {self._timeout:g} s"
            longer = ", or raise --router-timeout" if self._option == "--router" else ""
            return _Failure(cause, f"Check the server{longer}.", timed_out=True)
        cause = self._without_keys(str(getattr(error, "strerror", None) or error))
        return _Failure(
            f"cannot be reached ({cause})",
            "Check the address, and that the server is running.",
            is_final=isinstance(error, ssl.SSLCertVerificationError | ValueError),
        )

    def _without_keys(self, text: str) -> str:
        return printable(hide_keys(text, self._address)[:200]).rstrip(".")


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def _read(response: Any, deadline: float) -> bytes:
    """The whole body. A socket's own timeout would let a trickle of bytes go on for ever."""
    content = bytearray()
    with response:
        while chunk := response.read1(2**16):
            content += chunk
            if time.monotonic() > deadline:
                raise TimeoutError
            if len(content) > _MOST_BYTES:
                raise ValueError("its answer is too long")
        if response.length:
            raise ConnectionError("its answer was cut short")
    return bytes(content)


def _parsed(content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        return None


def _after(tries: int) -> str:
    return f", after {tries} tries" if tries > 1 else ""
