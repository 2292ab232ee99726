"""Hands runs to Dask, and their outcomes back as they end."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from pkgutil import resolve_name
from tempfile import TemporaryDirectory

import dask
import psutil
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster, as_completed, get_worker
from distributed.core import Status as WorkerStatus

from planner import __version__
from planner.base.errors import InputError
from planner.bench.execute import changed_input, execute
from planner.bench.outcome import Outcome, Row, Status
from planner.bench.runs import Run

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
_VERSION = f"{__name__}:__version__"  # the standard library can look this up, even where Tremble is missing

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


def outcomes(client: Client, runs: Sequence[Run], tell: Callable[[str], object]) -> Iterator[Row]:
    """Dask gives a dead worker's runs to another. A worker that lives but cannot make runs is retired here."""
    _check_scheduler(client)
    ended = as_completed(loop=client.loop)
    retired = _retire_unfit(client, runs[0], tell)
    submitted: dict[Future[Outcome], tuple[int, int]] = {}  # the run's place, and how many had been retired by then

    def submit(place: int) -> None:
        # Tasks are not pure, so that each batch has its own; the priority keeps the suite's order.
        future = client.submit(_on_worker, runs[place], __version__, pure=False, priority=-place)
        submitted[future] = place, retired
        ended.add(future)

    for place in range(len(runs)):
        submit(place)
    for future in ended:
        (place, retired_before), outcome = submitted.pop(future), _outcome_of(future)
        future.release()  # or Dask would repeat the run if the worker that holds the outcome were lost
        if outcome.status is Status.LOST and retired == retired_before:
            retired += _retire_unfit(client, runs[place], tell)
        if outcome.status is Status.LOST and retired > retired_before:
            submit(place)
        else:
            yield Row(runs[place], outcome)


def _outcome_of(future: "Future[Outcome]") -> Outcome:
    try:
        return future.result()
    except KilledWorker:
        return Outcome(Status.LOST, "several workers died while they held it")
    except CancelledError:
        raise InputError("the Dask scheduler has gone; the same command resumes the batch") from None
    except Exception as error:
        return Outcome(Status.LOST, f"Dask could not run it: {error!r}")


def _check_scheduler(client: Client) -> None:
    """It unpickles every task, though it runs none."""
    try:
        client.run_on_scheduler(resolve_name, _VERSION)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"the Dask scheduler cannot import Tremble ({error}): install it there too, with its 'bench' extra"
        ) from None


def _retire_unfit(client: Client, run: Run, tell: Callable[[str], object]) -> int:
    """Such a worker fails at once and asks for more, so it would take and lose nearly every run. Returns how many."""
    versions = client.run(resolve_name, _VERSION, on_error="return")
    faults = {
        worker: f"has Tremble {found}, not {__version__}" if isinstance(found, str) else f"lacks Tremble ({found})"
        for worker, found in versions.items()
        if found != __version__ and not isinstance(found, OSError)  # that one has just left
    }
    if (others := [worker for worker in versions if worker not in faults]) and not changed_input(run):
        unseen = client.run(changed_input, run, workers=others, on_error="ignore")
        faults |= {worker: f"does not see {path} as it is here" for worker, path in unseen.items() if path}
    reasons = [f"{worker} {fault}" for worker, fault in faults.items()]
    if faults and len(faults) == len(versions):
        raise InputError(f"no worker can make the runs: {'; '.join(reasons)}")
    if faults:
        client.retire_workers(list(faults))
    for reason in reasons:
        tell(f"a worker is retired: {reason}")
    return len(faults)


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
