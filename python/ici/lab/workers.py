# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs independent tasks on all cores, or on a Dask cluster."""

import concurrent.futures
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, TypeVar

_Outcome = TypeVar("_Outcome")


def _leave_signals_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent = multiprocessing.parent_process()
    assert parent

    def end_with_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def run_all(
    task: Callable[[Any], _Outcome],
    items: Sequence[Any],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[_Outcome, None, None]:
    """Gives each task(item) as it finishes."""
    if scheduler:
        yield from _on_cluster(task, items, scheduler)
        return
    workers = min(len(items), workers or len(os.sched_getaffinity(0)))
    if workers <= 1:
        yield from map(task, items)
        return
    others = set(multiprocessing.active_children())
    # Forked, so that a caller's script needs no __main__ guard.
    with concurrent.futures.ProcessPoolExecutor(
        workers, multiprocessing.get_context("fork"), _leave_signals_to_parent
    ) as pool:
        try:
            for future in concurrent.futures.as_completed(
                [pool.submit(task, item) for item in items]
            ):
                yield future.result()
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()  # a long point should not hold Ctrl-C up
            raise


def _on_cluster(
    task: Callable[[Any], _Outcome], items: Sequence[Any], scheduler: str
) -> Iterator[_Outcome]:
    try:
        import distributed
    except ImportError as error:
        raise ValueError(
            "--scheduler needs Dask: install the Python package distributed"
        ) from error
    try:
        client = distributed.Client(scheduler, timeout=10)
    except OSError as error:
        raise ValueError(f"no Dask scheduler answers at {scheduler}: check the address") from error
    with client:
        for future in distributed.as_completed(client.map(task, items, pure=False)):
            yield future.result()
