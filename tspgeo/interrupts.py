"""Put off a first Ctrl-C while a finished search becomes a result. A second one stops at once."""

from __future__ import annotations

import contextlib
import logging
import signal
import threading
import warnings
from collections.abc import Iterator

from tspgeo.errors import TspGeoWarning


class _Run(threading.local):
    is_open = False
    was_pressed = False


_run = _Run()


@contextlib.contextmanager
def one_run() -> Iterator[None]:
    """A command or a public function. `hold` works only in this block, and ends with it."""
    if _run.is_open or threading.current_thread() is not threading.main_thread():
        yield
        return
    _run.is_open = True
    try:
        yield
    finally:
        was_pressed = release()
        _run.is_open = False
    if was_pressed:
        message = "Interrupted after the search had ended, so the result is complete."
        warnings.warn(message, TspGeoWarning, stacklevel=4)


def hold() -> None:
    """From now on, only take note of a first Ctrl-C. A program's own handler is left alone."""
    if _run.is_open and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _take_note)


def release() -> bool:
    """Let Ctrl-C interrupt again. The result is whether it was pressed during the hold."""
    if _run.is_open and signal.getsignal(signal.SIGINT) is _take_note:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    was_pressed, _run.was_pressed = _run.was_pressed, False
    return was_pressed


def _take_note(*_: object) -> None:
    _run.was_pressed = True
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with contextlib.suppress(RuntimeError):  # the signal may arrive in the middle of a print
        logging.getLogger("tspgeo").info("Finishing the result. Press Ctrl-C again to discard it.")
