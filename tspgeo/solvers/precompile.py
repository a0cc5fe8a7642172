"""Compile kernels before they are needed, in other processes.

numba compiles one function at a time, and cannot be interrupted. Processes use every core, and
Ctrl-C can end them. They only fill the cache: whatever they leave out is compiled on first use.
"""

from __future__ import annotations

import contextlib
import importlib
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from tspgeo.errors import TspGeoError
from tspgeo.solvers import cache
from tspgeo.solvers.clock import clock_paused
from tspgeo.solvers.compiling import announce_compiling
from tspgeo.solvers.control import Control, Stopped

# A warm-up is a function that runs some kernels on a tiny input. Each list has the slowest first.
_SEARCH = "tspgeo.solvers.search.warm_up"
ANY_SEARCH = [f"{_SEARCH}:crossover", f"{_SEARCH}:members"]
POINTS = [*ANY_SEARCH, f"{_SEARCH}:point_bound", f"{_SEARCH}:point_neighbours"]
MATRIX = [*ANY_SEARCH, f"{_SEARCH}:matrix_bound", f"{_SEARCH}:matrix_neighbours"]
DIRECTED = [*ANY_SEARCH, f"{_SEARCH}:directed_bound", f"{_SEARCH}:matrix_neighbours"]
INSERTION = "tspgeo.solvers.insertion.indexed:warm_up"
_SELDOM_USED = ["tspgeo.solvers.feasibility:warm_up", "tspgeo.solvers.exact.dominoes:warm_up"]
_FLEET = "tspgeo.solvers.fleet.solve:compile"
FLEET = [f"{_FLEET}_walked_fleet", f"{_FLEET}_mixed_fleet", f"{_FLEET}_fleet"]

_MOST_PROCESSES = 4
_SECONDS_BETWEEN_LOOKS = 0.02
_MOST_IDLE_SECONDS = 20
SIGN_OF_WORK = b"\0"
_WORKER = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]);"
    "from tspgeo.solvers.compile_worker import main; main(int(sys.argv[2]), sys.argv[3:])"
)
_log = logging.getLogger("tspgeo")
settled: set[str] = set()
"""Warm-ups that this process need not look for again."""
in_worker = False


def compile_all(others: Iterable[str] = ()) -> Path:
    """Fill the cache with the solvers' kernels and those of `others`. Returns its folder."""
    own = [*FLEET, *POINTS, *MATRIX, *DIRECTED, *_SELDOM_USED, INSERTION]
    warm_ups = list(dict.fromkeys([*own, *others]))
    settled.clear()
    with Control() as control:
        precompile(warm_ups, control)
    for warm_up in warm_ups:  # it also replaces any kernel that is damaged or was deleted
        run_warm_up(warm_up)
    marks = [cache.find(*mark_of(warm_up)) for warm_up in warm_ups]
    if marks[0] is None or None in marks:
        raise TspGeoError(
            "The compiled solver could not be saved. Set NUMBA_CACHE_DIR to a folder that you "
            "can write to, with 20 MB free."
        )
    return marks[0].parents[1]


def precompile(warm_ups: Iterable[str], control: Control) -> None:
    """Have these warm-ups' kernels in the cache. Raises `Stopped` after Ctrl-C."""
    wanted = [warm_up for warm_up in dict.fromkeys(warm_ups) if warm_up not in settled]
    if in_worker or not wanted:
        return
    with clock_paused():
        missing = [warm_up for warm_up in wanted if not is_cached(warm_up)]
        if missing and _can_start_python() and cache.writable_base():
            announce_compiling()
            _run_workers(missing, control)
    settled.update(wanted)


def is_cached(warm_up: str) -> bool:
    return cache.find(*mark_of(warm_up)) is not None


def mark_of(warm_up: str) -> tuple[str, str]:
    """The module and the name of the cached file that says that a warm-up has run."""
    module, function = warm_up.split(":")
    return module, f"{function}.done"


def run_warm_up(warm_up: str) -> None:
    module, function = warm_up.split(":")
    getattr(importlib.import_module(module), function)()
    with contextlib.suppress(OSError):
        cache.new_path(*mark_of(warm_up)).touch()


def _can_start_python() -> bool:
    """In a frozen program, or inside another such as QGIS, `sys.executable` is not Python."""
    name = Path(sys.executable or "").name.lower()
    return name.startswith("python") and not getattr(sys, "frozen", False)


def _run_workers(warm_ups: list[str], control: Control) -> None:
    paths = json.dumps([*map(str, sys.path)])
    command = [sys.executable, "-c", _WORKER, paths, str(os.getpid()), *warm_ups]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    workers: list[subprocess.Popen[bytes]] = []
    try:
        with tempfile.TemporaryFile(dir=cache.writable_base()) as output:
            for _ in range(min(control.jobs, len(warm_ups), _MOST_PROCESSES)):
                worker = subprocess.Popen(
                    command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, env=environment
                )
                workers.append(worker)
            _wait_while_they_work(workers, output, control)
            if any(worker.poll() != 0 for worker in workers):
                output.seek(0)
                said = output.read().replace(SIGN_OF_WORK, b"").decode(errors="replace")
                _log.debug("A compiling process failed, or made no progress: %s", said)
    except OSError as error:
        _log.debug("A compiling process could not start: %s", error)
    finally:
        for worker in workers:
            with worker:
                worker.kill()


def _wait_while_they_work(
    workers: list[subprocess.Popen[bytes]], output: IO[bytes], control: Control
) -> None:
    """Idle time is counted in looks, because the clock also runs while the machine sleeps."""
    size, idle = 0, 0.0
    while idle < _MOST_IDLE_SECONDS and any(worker.poll() is None for worker in workers):
        if control.interrupted:
            raise Stopped
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        earlier, size = size, os.fstat(output.fileno()).st_size
        idle = idle + _SECONDS_BETWEEN_LOOKS if size == earlier else 0.0
