"""Choose where the problems are solved, send them there, and collect the solutions."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable, Sequence, Sized
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass, replace
from typing import Any

from tspgeo import interrupts
from tspgeo.errors import InputError, TspGeoError, TspGeoWarning
from tspgeo.options import Options
from tspgeo.parallel.batch import Batch, Outcome
from tspgeo.parallel.cluster import check_scheduler, dask_executor, executor_and_threads
from tspgeo.parallel.methods import Method
from tspgeo.progress import Bar
from tspgeo.solvers.control import available_cores

_SECONDS_TO_STOP = 0.8


@dataclass(frozen=True)
class Workers:
    """Where the groups run: on an executor, on a Dask cluster, or else on this machine."""

    executor: Any = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        executor = self.executor
        if executor is not None and self.scheduler is not None:
            raise InputError("executor and scheduler each say where the groups run. Give only one.")
        if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
        if self.scheduler is not None:
            check_scheduler(self.scheduler)

    def run(self, batch: Batch, bar: Bar, outcomes: dict[int, Outcome]) -> None:
        """Add each result to `outcomes` when it arrives, so that Ctrl-C loses none."""
        if self.scheduler is not None:
            with dask_executor(self.scheduler) as (cluster, threads):
                _on_executor(batch, cluster, threads, bar, outcomes)
        elif self.executor is not None:
            executor, threads = executor_and_threads(self.executor)
            _on_executor(batch, executor, batch.jobs or threads or available_cores(), bar, outcomes)
        else:
            _on_this_machine(batch, bar, outcomes)


LOCAL = Workers()


def solve_all(
    problems: Sequence[Sized],
    method: Method,
    options: Options,
    bar: Bar,
    workers: Workers = LOCAL,
    names: Sequence[str | None] = (None,),
) -> list[Any]:
    """One solution for each problem. After Ctrl-C, those not begun get the method's fallback.

    Once all are solved, a first Ctrl-C waits for the end of the run, so that their work is kept.
    """
    batch = Batch(dict(enumerate(problems)), method, options.time_limit, options.seed, options.jobs)
    outcomes: dict[int, Outcome] = {}
    with contextlib.suppress(KeyboardInterrupt):
        if interrupts.release():  # it was pressed after an earlier search of this run
            raise KeyboardInterrupt
        workers.run(batch, bar, outcomes)
        if len(outcomes) == len(problems) and not any(map(_was_interrupted, outcomes.values())):
            interrupts.hold()
    for number, outcome in outcomes.items():
        if isinstance(outcome, TspGeoError):
            raise type(outcome)(f"{names[number]}: {outcome}") if names[number] else outcome
    if not outcomes and len(problems) == 1:
        raise KeyboardInterrupt  # there is no route yet to keep
    solutions: list[Any] = [
        outcomes[number] if number in outcomes else method.fallback(problem)
        for number, problem in enumerate(problems)
    ]
    for number, solution in enumerate(solutions):
        for text in solution.warnings:
            message = f"{names[number]}: {text}" if names[number] else text
            warnings.warn(message, TspGeoWarning, stacklevel=2)
    if any(solution.interrupted for solution in solutions):
        message = "Interrupted: this is the best found so far."
        warnings.warn(message, TspGeoWarning, stacklevel=2)
    return solutions


def _was_interrupted(outcome: Outcome) -> bool:
    return not isinstance(outcome, TspGeoError) and outcome.interrupted


def _on_this_machine(batch: Batch, bar: Bar, outcomes: dict[int, Outcome]) -> None:
    sizes = [len(problem) for problem in batch.problems.values()]
    cores = batch.jobs or available_cores()
    workers = min(cores, len(sizes))
    is_quick = sum(sizes) < batch.method.stops_worth_processes
    # If one group has most of the stops, solve the groups in turn, each on every core.
    one_dominates = max(sizes) > 0.75 * sum(sizes)
    if workers == 1 or is_quick or one_dominates:
        (whole,) = [batch] if batch.time_limit is None else batch.divided(1)
        outcomes.update(whole.solve(bar.searching, lambda _: bar.advance(1)))
        return
    from tspgeo.parallel.processes import Processes

    batches = replace(batch, jobs=cores // workers).divided(workers)
    with Processes(workers) as processes:
        futures = processes.submit(batches)
        try:
            _collect(futures, bar, outcomes, while_waiting=processes.relay_messages)
        except KeyboardInterrupt:
            processes.interrupt()
            running = [future for future in futures if not future.cancelled()]
            for future in wait(running, timeout=_SECONDS_TO_STOP).done:
                if future.exception() is None:
                    outcomes.update(future.result())


def _on_executor(
    batch: Batch, executor: Executor, workers: int, bar: Bar, outcomes: dict[int, Outcome]
) -> None:
    batches = replace(batch, jobs=1).divided(workers)
    _collect([executor.submit(Batch.solve, part) for part in batches], bar, outcomes)


def _collect(
    futures: list[Future[dict[int, Outcome]]],
    bar: Bar,
    outcomes: dict[int, Outcome],
    while_waiting: Callable[[], None] = lambda: None,
) -> None:
    """Gather outcomes as they come, until all are in or one is an error."""
    pending = set(futures)
    try:
        while pending:
            done, pending = wait(pending, timeout=0.1)
            while_waiting()
            for future in done:
                found = future.result()
                outcomes.update(found)
                bar.advance(len(found))
                if any(isinstance(outcome, TspGeoError) for outcome in found.values()):
                    return
    except BrokenExecutor as error:
        raise TspGeoError(
            "A worker died while solving a group, perhaps from lack of memory. Try fewer --jobs."
        ) from error
    finally:
        for future in pending:
            future.cancel()
