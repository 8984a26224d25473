"""Running the attempts of a search here, in processes, or on the caller's pool."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache
from numbers import Integral
from typing import Any, TypeAlias

from threadpoolctl import ThreadpoolController

from mwdesign.errors import InvalidArgumentError, held_warnings

MapLike: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

#: A round has too few attempts to keep more processes than this busy.
_MAX_PROCESSES = 32
_PICKLING_ERRORS = (pickle.PicklingError, AttributeError, TypeError)
#: One entry for each search that is running.
_limits: list[Any] = []
_LOCK = threading.Lock()


@cache
def _libraries() -> Any:
    return ThreadpoolController()


@contextmanager
def repeatable() -> Iterator[None]:
    """Shut out what differs from one process to the next.

    BLAS threads change the order of sums, and so the last digits and the path of a search. Their
    number is global, so it is restored when the last search ends. Warnings would be about trial
    banks that the caller never sees.
    """
    with _LOCK:
        _limits.append(_limits[0] if _limits else _libraries().limit(limits=1, user_api="blas"))
    try:
        with held_warnings():
            yield
    finally:
        with _LOCK:
            limit = _limits.pop()
            if not _limits:
                limit.restore_original_limits()


@contextmanager
def mapper(workers: int | MapLike, objective: object) -> Iterator[MapLike]:
    """A function like `map` that runs on the workers: a count, -1 for all cores, or such a map."""
    if callable(workers):
        try:
            yield lambda function, tasks: map(_resolved, workers(function, tasks))
        except _PICKLING_ERRORS as error:
            # Pools of threads, and those that use cloudpickle, take any objective.
            if (
                isinstance(error, pickle.PicklingError)
                or "pickle" in str(error)
                or "local object" in str(error)
            ):
                _check_picklable(objective)
            raise
        return
    if not isinstance(workers, Integral) or not (workers >= 1 or workers == -1):
        raise InvalidArgumentError(
            "workers must be a number of processes, -1 for one per core, or a function like map, "
            f"such as a pool's `map` method; not {workers!r:.60}."
        )
    count = _usable_cores() if workers == -1 else int(workers)
    if workers != 1:
        _check_picklable(objective)
    if count == 1:
        yield map
        return
    pool = ProcessPoolExecutor(min(count, _MAX_PROCESSES), initializer=_follow_parent)
    try:
        yield pool.map
    except BrokenExecutor as error:
        raise InvalidArgumentError(
            "A worker process ended abruptly. Workers must be able to import the objective, and a "
            "script must call optimize under `if __name__ == '__main__':`. Or use workers=1."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


def _resolved(result: Any) -> Any:
    """Dask's `Client.map` gives futures in place of results."""
    return result.result() if hasattr(result, "result") else result


def _usable_cores() -> int:
    """Those that this process may run on: a batch system or taskset may allow only a few."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it ends, even if it was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A forked worker would inherit a handler that the caller has set for itself.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent: Any = multiprocessing.parent_process()

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _check_picklable(objective: object) -> None:
    try:
        pickle.dumps(objective)
    except _PICKLING_ERRORS as error:
        raise InvalidArgumentError(
            "The objective cannot be sent to other processes, as lambdas and local functions "
            "cannot. Define it at the top level of a module, or use workers=1."
        ) from error
