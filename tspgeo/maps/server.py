"""Serve one page to this machine alone, so that its browser may ask for street tiles."""

from __future__ import annotations

import logging
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from os import PathLike
from pathlib import Path

from tspgeo.errors import InputError, MissingFileError

logger = logging.getLogger("tspgeo")

LOOPBACK = "127.0.0.1"


def serve(path: str | PathLike[str], *, announce: Callable[[str], object] | None = None) -> None:
    """Serve the page on 127.0.0.1 and open it in the browser, until Ctrl-C.

    `announce` is given the page's address once it can be opened.
    """
    with page_server(Path(path)) as server:
        url = f"http://{LOOPBACK}:{server.server_port}/"
        logger.info("Serving %s at %s", path, url)
        with suppress(KeyboardInterrupt):
            if announce is not None:
                announce(url)
            # A text-mode browser does not return until it is closed.
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            server.serve_forever()


def page_server(path: Path) -> ThreadingHTTPServer:
    """A server on a free port that answers with this page, and with no other file."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--serve needs an HTML map, not {path.name}. Give --map an .html name.")
    if not path.is_file():
        raise MissingFileError(f"There is no map at {path}. Write it before serving it.")
    page = path.read_bytes()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            if self._send_headers():
                with suppress(ConnectionError):
                    self.wfile.write(page)

        def do_HEAD(self) -> None:
            self._send_headers()

        def _send_headers(self) -> bool:
            # Another site could read the stops by pointing its own name at this address.
            if self.headers.get("Host", LOOPBACK).partition(":")[0] not in (LOOPBACK, "localhost"):
                self.send_error(HTTPStatus.FORBIDDEN)
                return False
            if self.path.partition("?")[0] != "/":
                self.send_error(HTTPStatus.NOT_FOUND)
                return False
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Length", str(len(page)))
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            return True

        def log_message(self, format: str, *args: object) -> None:
            logger.debug(format, *args)

    return ThreadingHTTPServer((LOOPBACK, 0), Handler)
