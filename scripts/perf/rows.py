"""The rows of the benchmark, each with its target."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from planner.base.errors import Exit
from planner.base.system import is_locked_by_another
from planner.bench.process import TREMBLE
from planner.game.kernels.cache import LOCK
from scripts import table1
from scripts.perf.refusals import OVERSIZED
from scripts.perf.stopwatch import OutOfTime, Stopwatch, Timing, check_agreement
from scripts.perf.workloads import Scale, Workload, arch

GB = 1 << 30
FIRST_RUN = 6.2  # seconds
LEVEL = 1.25  # what counts as nearly level


class Line(NamedTuple):
    work: str
    tremble: str
    beside: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None


class Rows:
    """Each public method is a row that can be picked on the command line, and may give several lines."""

    def __init__(self, watch: Stopwatch, scale: Scale) -> None:
        self._watch, self._scale = watch, scale
        self._seven, self._eight, self._nine, self._ten = scale.blocks

    def arch8(self) -> Iterator[Line]:
        yield self._beside_storm(arch(self._eight, "uniform"), speed=8)

    def arch9(self) -> Iterator[Line]:
        yield self._beside_storm(arch(self._nine, "uniform"), speed=12, gigabytes=2)

    def game7(self) -> Iterator[Line]:
        game, uniform = arch(self._seven, "adversarial"), arch(self._seven, "uniform")
        ours, storm = self._watch.tremble(game), self._watch.storm(uniform)
        check_agreement(self._watch.tremble(uniform), storm)
        ratio = storm.seconds / ours.seconds
        yield Line(_titled(game, ours), str(ours), f"Storm, uniform: {storm}", _faster(ratio), _faster(2), ratio >= 2)

    def panel(self) -> Iterator[Line]:
        yield self._beside_storm(self._scale.panel)

    def marsh(self) -> Iterator[Line]:
        yield self._beside_storm(self._scale.marsh)

    def battery(self) -> Iterator[Line]:
        yield self._beside_storm(self._scale.battery)

    def solver(self) -> Iterator[Line]:
        for work in (arch(self._eight, "uniform"), self._scale.exported_panel, self._scale.marsh):
            ours, storm = self._watch.tremble(work, "--engine=explicit"), self._watch.storm_on_export(work)
            check_agreement(ours, storm)
            ratio = storm.solver_seconds / ours.solver_seconds
            times = f"{ours.solver_seconds:.3f} s", f"Storm: {storm.solver_seconds:.3f} s"
            yield Line(f"solver alone: {work.title}", *times, _faster(ratio), "no slower", ratio >= 1)

    def table1(self) -> Iterator[Line]:
        for moves, published in table1.PUBLISHED_SECONDS.items():
            seconds = table1.warm_seconds(moves, self._watch.repeats)
            ratio, times = published / seconds, (f"{seconds * 1000:.1f} ms", f"paper: {published} s")
            yield Line(f"Table 1, {moves} moves, warm process", *times, _faster(ratio), _faster(1000), ratio >= 1000)

    def arch10(self) -> Iterator[Line]:
        work = arch(self._ten, "adversarial")
        ours = self._watch.tremble(work)
        met = ours.seconds <= 15 * 60 and ours.peak_bytes <= 16 * GB
        yield Line(_titled(work, ours), str(ours), target="15 minutes, 16 GB", met=met)

    def start(self) -> Iterator[Line]:
        tiny = self._watch.tremble(arch(2, "adversarial"))
        imports = self._watch.time([sys.executable, "-c", "import numba, scipy.sparse.linalg"])
        ratio, beside = tiny.seconds / imports.seconds, f"importing numba and scipy: {imports}"
        yield Line("a tiny problem", str(tiny), beside, _longer(ratio), _longer(1), ratio < 1)
        usage = self._watch.time([*TREMBLE, "--help"])
        yield Line("tremble --help", str(usage), target="0.3 s", met=usage.seconds < 0.3)

    def compile(self) -> Iterator[Line]:
        first = self._watch.tremble(arch(table1.BLOCKS, "adversarial"), cache=self._watch.folder / "first-run")
        yield Line("the first run ever", str(first), target=f"{FIRST_RUN} s", met=first.seconds < FIRST_RUN)
        yield Line("compiling behind it", f"{_background_seconds(self._watch.folder / 'first-run'):.0f} s")
        cache = {"TREMBLE_CACHE": str(self._watch.folder / "install")}
        yield Line("tremble compile", str(self._watch.time([*TREMBLE, "compile"], once=True, environment=cache)))

    def refusals(self) -> Iterator[Line]:
        for name, oversized in OVERSIZED.items():
            command = [*TREMBLE, "solve", *oversized.arguments(self._watch.folder / name)]
            ours = self._watch.time(command, code=Exit.UNSUPPORTED)
            yield Line(f"refusing {name}", str(ours), target="3 s, 1 GB", met=ours.seconds < 3 and ours.peak_bytes < GB)

    def level(self) -> Iterator[Line]:
        """By the explicit engine, which meets every transition, and less the start-up, which would flatter 9 blocks."""
        tiny = self._watch.tremble(arch(2, "adversarial"))
        small, large = (self._watch.tremble(arch(n, "uniform"), "--engine=explicit") for n in (self._eight, self._nine))
        costs: dict[str, Callable[[Timing], float]] = {
            "nanoseconds": lambda timing: (timing.seconds - tiny.seconds) * 1e9,
            "bytes": lambda timing: timing.peak_bytes - tiny.peak_bytes,
        }
        for unit, cost in costs.items():
            before, after = (max(cost(timing), 1) / timing.size("transitions") for timing in (small, large))
            work = f"{unit} a transition, less start-up: {self._nine} blocks, {large.size('transitions'):,} transitions"
            figures = f"{after:.1f}", f"{self._eight} blocks: {before:.1f}"
            yield Line(work, *figures, f"{after / before:.2f}×", f"at most {LEVEL}×", after / before <= LEVEL)

    def engines(self) -> Iterator[Line]:
        arches = arch(self._eight, "uniform"), arch(self._eight, "adversarial")
        for work in (*arches, self._scale.panel, self._scale.marsh):
            auto, explicit = self._watch.tremble(work), self._watch.tremble(work, "--engine=explicit")
            finished = {"explicit": explicit}
            limit = 5 + 3 * explicit.seconds  # beyond it the search is not the better engine, whatever it needs
            with suppress(OutOfTime):
                finished["search"] = self._watch.tremble(work, "--engine=search", f"--time-limit={limit:.0f}")
            check_agreement(auto, *finished.values())
            search = f"{finished['search'].seconds:.2f}" if "search" in finished else f"over {limit:.0f}"
            ratio = auto.seconds / min(timing.seconds for timing in finished.values())
            times = f"auto: {auto.seconds:.2f} s", f"explicit: {explicit.seconds:.2f} s, search: {search} s"
            yield Line(f"engines: {work.title}", *times, _longer(ratio), _longer(1.3), ratio <= 1.3)

    def _beside_storm(self, work: Workload, speed: int | None = None, gigabytes: int | None = None) -> Line:
        ours, storm = self._watch.tremble(work), self._watch.storm(work)
        check_agreement(ours, storm)
        ratio = storm.seconds / ours.seconds
        line = Line(_titled(work, ours), str(ours), f"Storm: {storm}", _faster(ratio))
        if speed is None:
            return line
        target = _faster(speed) + (f", {gigabytes} GB" if gigabytes else "")
        return line._replace(target=target, met=ratio >= speed and (not gigabytes or ours.peak_bytes < gigabytes * GB))


NAMES = [name for name in vars(Rows) if not name.startswith("_")]


def _background_seconds(cache: Path) -> float:
    """Wait for the compilation that a first run has left behind, which would slow the next rows."""
    start = time.monotonic()
    time.sleep(2)  # for it to take its lock
    with (cache / LOCK).open("ab") as lock:
        while is_locked_by_another(lock):
            time.sleep(0.2)
    return time.monotonic() - start


def _titled(work: Workload, timing: Timing) -> str:
    return f"{work.title} (value {timing.value:.5f})"


def _faster(ratio: float) -> str:
    return f"{ratio:,.0f}× speed" if ratio >= 100 else f"{ratio:.3g}× speed"


def _longer(ratio: float) -> str:
    return f"{ratio:.3g}× time"
