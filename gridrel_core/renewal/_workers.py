"""Run tasks here, in local processes or on a Dask cluster, and return them in order."""

import multiprocessing
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial

from gridrel_core._checks import Whole
from gridrel_core._errors import GridrelError, InputError
from gridrel_core._extras import require_extra
from gridrel_core.renewal._sampling import Tally, Task, run_task

Runner = Callable[[Iterable[Task]], Iterator[Tally]]
MOST_WORKERS = 60  # Windows allows a pool no more.
_WAIT_FOR_CLUSTER_S = 60


@contextmanager
def task_runner(workers: int, scheduler: str | None) -> Iterator[Runner]:
    workers = Whole(1, MOST_WORKERS).check("workers", workers)
    if scheduler is not None:
        if workers > 1:
            raise InputError("Give workers or scheduler, not both: a cluster has its own workers.")
        with _cluster_runner(scheduler) as runner:
            yield runner
    elif workers == 1:
        yield partial(map, run_task)
    else:
        # Forking is unsafe beside the threads of a notebook's kernel.
        pool = ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn"))
        try:
            yield partial(_in_order, pool, 4 * workers)
        except BrokenExecutor:
            raise GridrelError(
                "A worker process died. Use fewer workers if memory is short; in a script, "
                'put the call under if __name__ == "__main__".'
            ) from None
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster_runner(scheduler: str) -> Iterator[Runner]:
    require_extra("dask", "Running on a Dask cluster")
    from distributed import Client, KilledWorker

    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Check the address, "
            "or leave scheduler out."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_CLUSTER_S)
        except TimeoutError:
            raise GridrelError(f"The cluster at {scheduler} has no workers. Start some.") from None
        try:
            threads = sum(client.nthreads().values())
            yield partial(_in_order, client.get_executor(pure=False), 4 * threads)
        except (ImportError, KilledWorker, RuntimeError) as error:
            if isinstance(error, GridrelError):
                raise
            raise GridrelError(
                f"The cluster at {scheduler} could not run a task ({error}). Its scheduler and "
                "workers need this version of gridrel, and enough memory."
            ) from None


def _in_order(executor: Executor, most_pending: int, tasks: Iterable[Task]) -> Iterator[Tally]:
    """Unlike ``Executor.map``, hold only a few tasks at a time, so that memory stays flat."""
    pending: deque[Future[Tally]] = deque()
    for task in tasks:
        pending.append(executor.submit(run_task, task))
        if len(pending) >= most_pending:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
