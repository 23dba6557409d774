"""Running a scenario at many settings."""

import itertools
import os
import queue
import threading
from collections.abc import Iterable, Mapping
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

import numpy as np

from ._callbacks import Callbacks
from ._link import Result
from ._progress import Choice, Progress
from ._run import run_here
from ._scenario import Scenario, Settings, Source, warn
from ._scheme import SchemeFactory

MOST_POINTS = 100_000
POLL_SECONDS = 0.1

Outcome = tuple[Result, list[str]]


def run_point(
    scenario: Source, settings: Settings, scheme: SchemeFactory | None, stop: threading.Event | None
) -> Outcome:
    """Runs on a worker, perhaps on another host, so its warnings travel back with its result."""

    def check(done: int | None, total: int | None) -> None:
        if stop and stop.is_set():
            raise CancelledError

    warned: list[str] = []
    return run_here(scenario, settings, scheme, check if stop else False, warned.extend), warned


def _points(vary: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    axes, count = [], 1
    for key, values in vary.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise ValueError(f"vary[{key!r}] must be a list or a range of values, not {values!r}")
        axes.append([v.item() if isinstance(v, np.generic) else v for v in itertools.islice(values, MOST_POINTS + 1)])
        count *= len(axes[-1])
        if not 0 < count <= MOST_POINTS:
            raise ValueError(f"vary[{key!r}] " + (f"makes more than {MOST_POINTS} points" if count else "is empty"))
    return [dict(zip(vary, values, strict=True)) for values in itertools.product(*axes)]


def _check(scenario: Source, settings: Settings, scheme: SchemeFactory | None) -> None:
    described = Scenario(scenario, settings)
    if scheme is not None:
        Callbacks(scheme, described)
    described.shape()


def _gather(futures: list[Future[Outcome]], progress: Choice) -> list[Result]:
    """Raises the first failure as soon as there is one."""
    warned: set[str] = set()
    finished: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    done = 0
    with Progress(progress, "points", len(futures)) as bar:
        while done < len(futures):
            try:
                future = finished.get(timeout=POLL_SECONDS)
            except queue.Empty:
                pass
            else:
                messages = future.result()[1]
                warn([message for message in messages if message not in warned])
                warned.update(messages)
                done += 1
            bar.show(done)
    return [future.result()[0] for future in futures]


def sweep(
    scenario: Source = None,
    settings: Settings | None = None,
    *,
    vary: Mapping[str, Iterable[Any]],
    scheme: SchemeFactory | None = None,
    executor: Executor | None = None,
    progress: Choice = True,
) -> list[Result]:
    """Runs every combination of the values in `vary`, and returns a row for each: those values and the result.

    The last key changes fastest. The points run on a thread for each core, or on any `concurrent.futures` executor,
    such as Dask's or mpi4py's, whose workers need fadeloop and the scenario's files. The rows are the same either way.
    """
    points = _points(vary)
    if scenario is not None and os.path.isfile(scenario):
        scenario = os.path.abspath(scenario)  # a worker may be in another folder
    jobs = [{key: value for key, value in (settings or {}).items() if key not in p} | p for p in points]
    for job in jobs:  # so that a wrong value is found before hours are spent on the others
        _check(scenario, job, scheme)
    with ExitStack() as stack:
        executor = executor or stack.enter_context(ThreadPoolExecutor(len(os.sched_getaffinity(0))))
        stop = threading.Event() if isinstance(executor, ThreadPoolExecutor) else None
        if stop:
            stack.callback(stop.set)
        futures = []
        for job in jobs:
            futures.append(executor.submit(run_point, scenario, job, scheme, stop))
            stack.callback(futures[-1].cancel)
        return [point | result for point, result in zip(points, _gather(futures, progress), strict=True)]
