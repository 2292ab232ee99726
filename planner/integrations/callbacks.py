"""Turns a function that reports through a callback into an iterator."""

from collections.abc import Callable, Generator
from concurrent.futures import Future
from queue import SimpleQueue
from threading import Thread
from typing import TypeVar

T = TypeVar("T")


def reports_of(work: Callable[[Callable[[T], bool]], T], interrupt: Callable[[], object]) -> Generator[T, None, T]:
    """Yields what `work` tells its callback, and returns its result. The callback returns True to have it stop.

    `work` has a thread, but runs only while the iterator is waited for, so one that is dropped uses no time.
    `interrupt` must make it end soon.
    """
    reports: SimpleQueue[T | Future[T]] = SimpleQueue()
    shall_stop: SimpleQueue[bool] = SimpleQueue()
    end: Future[T] = Future()

    def report(item: T) -> bool:
        reports.put(item)
        return shall_stop.get()

    def run() -> None:
        try:
            end.set_result(work(report))
        except BaseException as error:
            end.set_exception(error)
        reports.put(end)

    Thread(target=run, daemon=True).start()
    try:
        while not isinstance(item := reports.get(), Future):
            yield item
            shall_stop.put(False)
        return item.result()
    finally:
        if not end.done():
            interrupt()
            shall_stop.put(True)
