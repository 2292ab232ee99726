"""The time and memory of each phase of two solves, as JSON. The one argument is their command lines, as JSON too.

The first is run once beforehand, so that no phase pays for an import or for loading a kernel.
"""

import ctypes
import gc
import json
import sys
import threading
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

import psutil

from planner.api.problem import Problem
from planner.base.progress import Progress
from planner.kernels.compiler import always_compiled

SAMPLE_SECONDS = 0.002


class WatchedProgress(Progress):
    """Notes how far each phase raises the resident memory above what it found."""

    def __init__(self) -> None:
        super().__init__()
        self.bytes: dict[str, int] = {}
        self._process, self._lock = psutil.Process(), threading.Lock()
        self._found = self._process.memory_info().rss

    def sample(self) -> None:
        with self._lock:
            rise = self._process.memory_info().rss - self._found
            self.bytes[self.activity] = max(self.bytes.get(self.activity, 0), rise)

    def _switch(self, name: str) -> None:
        self.sample()
        with self._lock:
            super()._switch(name)
            self._found = self._process.memory_info().rss


def measure(policy: str, **inputs: Any) -> dict[str, Any]:
    gc.collect()
    with suppress(AttributeError, OSError, TypeError):  # where it is glibc: memory that it keeps would hide a rise
        ctypes.CDLL(None).malloc_trim(0)
    progress, done = WatchedProgress(), threading.Event()

    def watch() -> None:
        while not done.wait(SAMPLE_SECONDS):
            progress.sample()

    threading.Thread(target=watch, daemon=True).start()
    with progress.observed():
        Problem(**inputs, engine="explicit", dfa="builtin").solve(policy_file=policy)
    done.set()
    return {"seconds": progress.seconds, "bytes": progress.bytes, "sizes": progress.sizes}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    for name in ("domain", "problem", "--errors", "--goal-file", "--environment", "--policy"):
        parser.add_argument(name)
    parser.add_argument("--set", action="append", default=[])
    small, large = (vars(parser.parse_args(words)) for words in json.loads(sys.argv[1]))
    for inputs in (small, large):
        inputs["params"] = dict(each.split("=") for each in inputs.pop("set"))
    with always_compiled():
        measure(**small)
        print(json.dumps({"small": measure(**small), "large": measure(**large)}))


if __name__ == "__main__":
    main()
