"""A process that only fills the kernel cache. `precompile` starts it."""

from __future__ import annotations

import contextlib
import gc
import os
import signal
import sys
import threading
import time
from typing import Any

import filelock
import numba
from numba.core import codegen, cpu

from tspgeo.solvers import cache, precompile

_TRIED_WITH_NUMBA = (0, 68)
_SECONDS_BETWEEN_LOOKS = 0.2
_LEAST_WORK_SECONDS = 0.1


def main(parent: int, warm_ups: list[str]) -> None:
    """Run each warm-up that no other process has taken, and then wait for the rest."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    threading.Thread(target=_watch, args=(parent,), daemon=True).start()
    precompile.in_worker = True
    gc.disable()
    _compile_only_whole_kernels()
    for timeout in (0, -1):
        for warm_up in warm_ups:
            module, mark = precompile.mark_of(warm_up)
            lock = filelock.FileLock(cache.new_path(module, f"{mark}.lock"), timeout=timeout)
            with contextlib.suppress(filelock.Timeout), lock:
                if not precompile.is_cached(warm_up):
                    precompile.run_warm_up(warm_up)
    os._exit(0)  # freeing the compiler's objects would take most of a second


def _watch(parent: int) -> None:
    """End this process with its parent. Until then, write a byte for each piece of work done.

    Waiting for the standard input to close would be simpler. But on Windows, SciPy's libraries
    never finish loading while another thread reads it.
    """
    reported = time.process_time() - time.thread_time()
    while _stays_alive(parent):
        worked = time.process_time() - time.thread_time()
        if worked > reported + _LEAST_WORK_SECONDS:
            reported = worked
            with contextlib.suppress(OSError):
                os.write(1, precompile.SIGN_OF_WORK)
    os._exit(1)


def _stays_alive(parent: int) -> bool:
    """Wait a moment, and say whether the parent still runs."""
    if sys.platform == "win32":  # where a process keeps its parent's id after the parent ends
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
        except OSError:
            return False
        outcome = _winapi.WaitForSingleObject(handle, int(1000 * _SECONDS_BETWEEN_LOOKS))
        _winapi.CloseHandle(handle)
        return outcome == _winapi.WAIT_TIMEOUT
    time.sleep(_SECONDS_BETWEEN_LOOKS)
    return os.getppid() == parent


def _compile_only_whole_kernels() -> None:
    """Optimise each kernel once, with its subroutines, and make no machine code for those alone.

    numba repeats both steps at every level of calls, which takes a fifth of its time. This changes
    numba's classes, so it is done only here. If it fails, the parent compiles in the usual way.
    """
    library: Any = codegen.JITCodeLibrary
    context: Any = cpu.CPUContext
    make_code, get_executable = library._finalize_final_module, context.get_executable

    def is_subroutine(self: Any) -> bool:
        names = [function.name for function in self._final_module.functions]
        is_jitted = any(name.startswith("_ZN") for name in names)
        return is_jitted and not any(name.startswith("_ZN7cpython") for name in names)

    def set_layout(self: Any, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def optimise(self: Any) -> None:
        if not is_subroutine(self):
            passes, builder = self._codegen._module_pass_manager()
            passes.run(self._final_module, builder)

    def finish(self: Any) -> None:
        if is_subroutine(self):
            self._finalized = True
        else:
            make_code(self)

    def entry_point(self: Any, compiled: Any, *rest: Any) -> Any:
        if not is_subroutine(compiled):
            return get_executable(self, compiled, *rest)
        compiled._ensure_finalized()
        return [].clear  # numba needs some built-in function as a key, and never calls it

    if numba.version_info.short == _TRIED_WITH_NUMBA:
        library._optimize_functions, library._optimize_final_module = set_layout, optimise
        library._finalize_final_module, context.get_executable = finish, entry_point
