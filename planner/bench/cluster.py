"""Hands runs to Dask, and their outcomes back as they end."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryDirectory

import dask
import psutil
from dask.system import CPU_COUNT
from distributed import Client, KilledWorker, LocalCluster, as_completed, get_worker
from distributed.core import Status as WorkerStatus

from planner import __version__
from planner.base.errors import InputError
from planner.bench.execute import execute
from planner.bench.outcome import Outcome, Row, Status
from planner.bench.runs import Run

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10

_LOCAL_CONFIG = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.worker-ttl": None,  # a laptop may sleep in mid-batch
}


def default_jobs(runs: Sequence[Run]) -> int:
    """A job for each core, but no more than can all reach their memory limit at once."""
    return int(max(1, min(CPU_COUNT, psutil.virtual_memory().total // max(run.memory_limit for run in runs))))


@contextmanager
def connected(scheduler: str | None, jobs: int) -> Iterator[Client]:
    """A client of the given scheduler, or of a cluster within this process that lasts as long as the block."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # what goes wrong becomes a row or an error
    with ExitStack() as stack:
        address = scheduler or stack.enter_context(_local_cluster(jobs))
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        stack.callback(client.close)
        yield client


def slots(client: Client) -> int:
    return sum(client.nthreads().values())


def outcomes(client: Client, runs: Sequence[Run]) -> Iterator[Row]:
    """When a worker is lost, Dask gives its runs to another."""
    # Tasks are not pure, so that each batch has its own; the priority keeps the suite's order.
    run_of = {
        client.submit(_on_worker, run, __version__, pure=False, priority=-index): run for index, run in enumerate(runs)
    }
    for future in as_completed(run_of, loop=client.loop):
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = Outcome(Status.LOST, "several workers died while they held it")
        except CancelledError:
            raise InputError("the Dask scheduler has gone; the same command resumes the batch") from None
        except Exception as error:
            outcome = Outcome(Status.LOST, f"the worker failed: {error!r}")
        yield Row(run_of.pop(future), outcome)
        future.release()  # or Dask would repeat the run if the worker that holds the outcome were lost


@contextmanager
def _local_cluster(jobs: int) -> Iterator[str]:
    """Each run is a process of its own, so one worker with a thread for each job is enough."""
    with (
        TemporaryDirectory() as scratch,
        dask.config.set({**_LOCAL_CONFIG, "temporary-directory": scratch}),
        LocalCluster(
            n_workers=1,
            threads_per_worker=jobs,
            processes=False,
            protocol="tcp",
            host=LOOPBACK,
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
        ) as cluster,
    ):
        yield cluster.scheduler_address


def _on_worker(run: Run, version: str) -> Outcome:
    return execute(run, version, _abandonment())


def _abandonment() -> Callable[[], bool]:
    """Dask cannot stop a task that has started, so the task looks whether anybody still waits for it."""
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    ending = (WorkerStatus.closing, WorkerStatus.closed, WorkerStatus.failed)
    return lambda: task.state == "cancelled" or worker.status in ending
