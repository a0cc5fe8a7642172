"""The command's streams: results on stdout, one-line messages on stderr, and the exit status."""

from __future__ import annotations

import contextlib
import errno
import io
import logging
import os
import re
import stat
import sys
import threading
import warnings
from collections.abc import Callable, Collection, Iterator
from typing import Any

from tspgeo import interrupts
from tspgeo.errors import InputError, MissingFileError, NoRouteError, TspGeoError, TspGeoWarning
from tspgeo.wording import printable

DONE, FAILED, BAD_INPUT, RULE_BROKEN, INTERRUPTED = 0, 1, 2, 3, 130
_MOST_WARNINGS = 20
_log = logging.getLogger("tspgeo")


def say(message: str) -> None:
    """One line on stderr. It is looked up each time, since a progress bar replaces it."""
    with contextlib.suppress(OSError):
        print(printable(" ".join(message.splitlines())), file=sys.stderr, flush=True)


def exit_status(command: Callable[[], int | None]) -> int:
    """Run the command, and turn whatever it raises into one line and a status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # for a console that lacks a letter
    try:
        status = command() or DONE
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("TSPGEO_DEBUG"):
            raise
        _drop_stdout_if_broken()
        if _is_broken_pipe(error) or isinstance(error.__cause__, BrokenPipeError):
            return FAILED  # as with `| head`: the reader has gone, and wants no message
        message, status = _explained(error)
        say(f"Error: {message}")
    return status


def abandon_solver() -> None:
    """Exit at once if a solver's thread still runs: it may be in the compiler for long yet."""
    if any(thread.name.startswith("tspgeo") for thread in threading.enumerate()):
        os._exit(INTERRUPTED)


def _explained(error: Exception) -> tuple[str, int]:
    if isinstance(error, InputError | MissingFileError | NoRouteError):
        return str(error), BAD_INPUT
    if isinstance(error, TspGeoError | OSError):
        return str(error), FAILED
    if hasattr(error, "format_message"):  # typer's usage errors, whose class varies by version
        return _usage_message(error), BAD_INPUT
    if isinstance(error, MemoryError):
        return "There is not enough memory. Route fewer stops at once, or use fewer --jobs.", FAILED
    return f"Unexpected {error!r}. Set TSPGEO_DEBUG=1 for a traceback to report.", FAILED


def _usage_message(error: Any) -> str:
    context = getattr(error, "ctx", None)
    command = "tspgeo" if context is None else context.command_path
    # A URL may hold a key, which must not be repeated.
    message = re.sub(r"(\w+://)\S*[^\s).]", r"\1...", error.format_message())
    message += "" if message.endswith((".", "?")) else "."
    if message.startswith("No such command") and not message.endswith("?"):
        message += " To route a file, run 'tspgeo route FILE'."
    elif message.startswith("Got unexpected extra argument"):
        message += " Put quotes around a value with spaces, and -o before an output file."
    return f"{message} See '{command} --help'."


def _is_broken_pipe(error: Exception) -> bool:
    """Windows reports a pipe that was closed as an invalid argument."""
    if type(error) is OSError and error.errno == errno.EINVAL and error.filename is None:
        with contextlib.suppress(OSError):
            return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)


def _drop_stdout_if_broken() -> None:
    """Python would try to flush it again at exit, and print a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _PlainHandler(logging.Handler):
    def __init__(self, warn: Callable[[str], None]) -> None:
        super().__init__()
        self._warn = warn

    def emit(self, record: logging.LogRecord) -> None:
        (self._warn if record.levelno >= logging.WARNING else say)(record.getMessage())


@contextlib.contextmanager
def plain_messages(*, quiet: bool) -> Iterator[Collection[str]]:
    """Show the library's log and its warnings as lines on stderr, each warning once.

    The collection that it yields holds the warnings so far.
    """
    seen: dict[str, None] = {}

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen[str(message)] = None
            if len(seen) <= _MOST_WARNINGS:
                say(f"Warning: {message}")

    handler, level = _PlainHandler(show), _log.level
    _log.addHandler(handler)
    _log.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        with warnings.catch_warnings(), interrupts.one_run():
            warnings.simplefilter("always", TspGeoWarning)
            warnings.showwarning = show
            yield seen
    except KeyboardInterrupt:
        say("Interrupted.")  # typer would exit without a word
        raise
    finally:
        _log.removeHandler(handler)
        _log.setLevel(level)
        if len(seen) > _MOST_WARNINGS:
            say(f"Warning: {len(seen) - _MOST_WARNINGS:,} more warnings are not shown.")
