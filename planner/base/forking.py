"""Runs native code that cannot be interrupted in a forked child, which can be ended when a limit is reached."""

import os
import signal
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from threading import Thread
from typing import Any, NoReturn, TypeVar

import psutil

from planner.base.limits import POLL_SECONDS, Limit, checkpoint, cleaned_up, current_budget

T = TypeVar("T")


def in_child(work: Callable[[], T]) -> T:
    """What `work` returns or raises. Where there can be no child, as on Windows, it runs in this process."""
    if not hasattr(os, "fork"):
        return work()
    parent, (receiver, sender) = os.getpid(), Pipe(duplex=False)
    with receiver:
        with sender:
            if (child := _fork()) == 0:
                _serve(work, sender, parent)
        if child is None:
            return work()
        with cleaned_up(lambda: _end(child)):
            outcome = _wait(receiver, child)
    if outcome is None:  # a child of a process with threads can fail where the process itself would not
        return work()
    result, error = outcome
    if error is not None:
        raise error
    return result  # type: ignore[no-any-return]


def _fork() -> int | None:
    with suppress(OSError), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of other threads' locks, which the child never takes
        return os.fork()
    return None


def _serve(work: Callable[[], object], sender: Connection, parent: int) -> NoReturn:
    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(POLL_SECONDS)
        os._exit(1)

    try:
        signal.set_wakeup_fd(-1)  # the parent must not hear of a signal twice
        with suppress(RuntimeError):  # a limit on address space may leave no room for a thread
            Thread(target=follow_parent, daemon=True).start()
        try:
            sender.send((work(), None))
        except BaseException as error:
            sender.send((None, error))
    finally:
        os._exit(0)


def _wait(receiver: Connection, child: int) -> tuple[Any, ...] | None:
    budget = current_budget()
    while not receiver.poll(POLL_SECONDS):
        with suppress(psutil.Error):
            if psutil.Process(child).memory_info().rss > budget.memory:  # it shares the parent's pages
                budget.stop(Limit.MEMORY)
        checkpoint()
    try:
        return tuple(receiver.recv())
    except (EOFError, OSError):  # it ended without a word, perhaps by the signal that ends this run
        checkpoint()
        return None


def _end(child: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        if os.waitpid(child, os.WNOHANG)[0] == 0:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
