"""Run one command under a time limit and a memory limit."""

from __future__ import annotations

import contextlib
import subprocess
import tempfile
import time
from dataclasses import dataclass

import psutil

GIGABYTE = 1e9
SAMPLE_INTERVAL = 0.05  # seconds


@dataclass(frozen=True)
class Outcome:
    seconds: float
    peak_bytes: int
    """The most resident memory in any sample."""
    output: str
    failure: str | None


def default_memory_limit() -> float:
    return 0.7 * psutil.virtual_memory().available


def run_guarded(command: list[str], *, timeout: float, memory_limit: float) -> Outcome:
    peak, failure = 0, None
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)
        try:
            while failure is None and process.poll() is None:
                with contextlib.suppress(psutil.Error):  # it may have ended just now
                    peak = max(peak, process.memory_info().rss)
                if peak > memory_limit:
                    failure = f"stopped at {memory_limit / GIGABYTE:.1f} GB of memory"
                elif time.perf_counter() - started > timeout:
                    failure = f"stopped after {timeout:.0f} s"
                time.sleep(SAMPLE_INTERVAL)
            seconds = time.perf_counter() - started
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                if process.poll() is None:
                    process.kill()
            status = process.wait()
        output.seek(0)
        errors.seek(0)
        if failure is None and status != 0:
            last_line = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            failure = f"exit status {status}: {last_line}"
        return Outcome(seconds, peak, output.read().decode(errors="replace"), failure)
