"""The tables of the benchmark, with their targets."""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean

from planner.base.errors import Exit
from planner.base.system import is_locked_by_another
from planner.bench.process import TREMBLE
from planner.kernels.cache import LOCK
from scripts import table1
from scripts.perf.peer import Best, Storm
from scripts.perf.prism import QUERY, timed_arch
from scripts.perf.published import PROPERTY, Published
from scripts.perf.refusals import OVERSIZED
from scripts.perf.stopwatch import OutOfTime, Solvable, Stopwatch, Timing, check_agreement
from scripts.perf.workloads import MOVES, Scale, Workload, arch, questions

MB, GB = 1 << 20, 1 << 30
FIRST_RUN = 6.2  # seconds
PATIENCE = 12  # seconds for an engine that need not finish
PUBLISHED_PATIENCE = 20  # for Storm
EXPLICIT, ONE_THREAD = "--engine=explicit", "--threads=1"
DRN_QUERY = 'Pmax=? [F "goal"]'

Lines = Iterator[Sequence[str]]
"""The header, and then the lines."""


class Tables:
    """Each public method is a table that can be picked on the command line."""

    def __init__(self, watch: Stopwatch, storm: Storm, scale: Scale, published: Sequence[Published]) -> None:
        self._watch, self._storm, self._scale, self._published = watch, storm, scale, published
        self._two, self._eight, self._nine, self._ten = 2, *scale.blocks

    def storm(self) -> Lines:
        yield "model", "Storm's best", "Storm", "`auto`", "speed", "`explicit`", "speed", "target for `auto`"
        scale = self._scale
        for work, target in (
            (arch(self._eight, "uniform"), 30),
            (scale.panel, 12),
            (scale.marsh, 5),
            (scale.battery, 6),
            (scale.hospital, 0),
        ):
            best = self._storm_on(work)
            ratio = best.timing.seconds / self._watch.tremble(work).seconds
            yield *self._beside(work, best), _verdict(f"{target}×", ratio >= target) if target else ""

    def published(self) -> Lines:
        yield "model", "Storm's best", "Storm", "`auto`", "speed", "`explicit`", "speed"
        ratios, slow = [], []
        for model in self._published:
            try:
                best = self._storm.best(model.title, model.jani, PROPERTY, PUBLISHED_PATIENCE)
                yield self._beside(model, best)
                seconds = best.timing.seconds
            except OutOfTime:  # the ratio counts as no more than is known
                ours, seconds = self._watch.tremble(model), PUBLISHED_PATIENCE
                yield (
                    model.title,
                    "none",
                    f"over {seconds} s",
                    str(ours),
                    f"over {_times(seconds / ours.seconds)}",
                    "",
                    "",
                )
            ratios.append(seconds / self._watch.tremble(model).seconds)
            slow += ratios[-1:] * (seconds > 2)
        mean = geometric_mean(ratios)
        yield "geometric mean", "", "", "", _times(mean), _verdict("target 10×", mean >= 10), ""
        if slow:
            yield "the same where Storm takes over 2 s", "", "", "", _times(geometric_mean(slow)), "", ""
            yield "the lowest of those", "", "", "", _times(min(slow)), _verdict("target 1×", min(slow) >= 1), ""

    def questions(self) -> Lines:
        """In processor time."""
        yield "question", "beside", "that takes", "Tremble", "ratio", "target"
        file = self._watch.folder / "timed arch.prism"
        file.write_text(timed_arch(self._eight, MOVES), encoding="utf-8")
        for work in questions(self._eight):
            ours, (configuration, storm) = self._watch.tremble(work), self._storm.best(work.title, file, work.query)
            check_agreement(ours, storm)
            times, ratio = (f"{each.cpu_seconds:.2f} s" for each in (storm, ours)), storm.cpu_seconds / ours.cpu_seconds
            yield work.title, f"Storm, {configuration}", *times, f"{_times(ratio)} speed", _verdict("8×", ratio >= 8)
        plain = arch(self._eight, "uniform")
        inputs = *plain.arguments(self._watch.folder), "--json"
        one = self._watch.time([*TREMBLE, "solve", *inputs])
        sweep = self._watch.time([*TREMBLE, "sweep", *inputs, "--param=slip", "--values=0.01..0.2", "--points=20"])
        times, ratio = (f"{each.cpu_seconds:.2f} s" for each in (one, sweep)), sweep.cpu_seconds / one.cpu_seconds
        title = f"arch, {self._eight} blocks, a sweep of 20 points"
        yield title, "one solve", *times, f"{_times(ratio)} time", _verdict("at most 6×", ratio <= 6)

    def exploration(self) -> Lines:
        """The time of that phase and the peak memory of the whole run, less those of a run that only loads the code."""
        yield "model", "transitions", "ns each, one thread", "ns each, all threads", "bytes each", "target"
        tiny = self._watch.tremble(arch(self._two, "uniform"), EXPLICIT, environment={"TREMBLE_COMPILE": "always"})
        arches = arch(self._eight, "uniform"), arch(self._nine, "uniform")
        for work in (*arches, self._scale.panel, self._scale.hospital):
            one, all_ = self._watch.tremble(work, EXPLICIT, ONE_THREAD), self._watch.tremble(work, EXPLICIT)
            check_agreement(one, all_)
            count = all_.size("transitions")
            loading = tiny.phase_seconds("explore")
            alone, together = (max(run.phase_seconds("explore") - loading, 0) * 1e9 / count for run in (one, all_))
            size = max(all_.peak_bytes - tiny.peak_bytes, 0) / count
            target = f"{_verdict('150 ns', together <= 150)}; {_verdict('20 bytes', size <= 20)}"
            is_aimed_at = work == arch(self._nine, "uniform")
            yield work.title, f"{count:,}", f"{alone:.0f}", f"{together:.0f}", f"{size:.1f}", target * is_aimed_at

    def growth(self) -> Lines:
        yield "model", "phase", "its work", "small", "large", "work grows", "time grows", "memory grows"
        for title, small, large, units in self._scale.tenfold:
            policy = f"--policy={self._watch.folder / 'timed.policy'}"
            lines = json.dumps([[*each.arguments(self._watch.folder), policy] for each in (small, large)])
            [runs] = self._watch.time([sys.executable, "-m", "scripts.perf.phases", lines], once=True).answers
            for phase, unit in units.items():
                work, seconds, size = (
                    [run[table].get(key, 0) for run in (runs["small"], runs["large"])]
                    for table, key in (("sizes", unit), ("seconds", phase), ("bytes", phase))
                )
                figures = (f"{each:.3f} s, {rise / MB:,.1f} MB" for each, rise in zip(seconds, size, strict=True))
                memory = _times(size[1] / size[0]) if size[0] >= MB else ""
                growths = _times(work[1] / work[0]), _times(seconds[1] / seconds[0]), memory
                yield title, phase, f"{work[1]:,} {unit.replace('_', ' ')}", *figures, *growths

    def engines(self) -> Lines:
        yield "model", "`auto`", "`explicit`", "`search`", "`auto` over the better"
        arches = arch(self._eight, "uniform"), arch(self._eight, "adversarial")
        for work in (*arches, self._scale.panel, self._scale.marsh, self._scale.battery, self._scale.hospital):
            auto, explicit = self._watch.tremble(work), self._watch.tremble(work, EXPLICIT)
            limit = min(2 * explicit.seconds + 1, PATIENCE)  # beyond it the search is not the better, whatever it needs
            search = self._unless_slow(work, "--engine=search", limit)
            finished = [explicit, search] if search else [explicit]
            check_agreement(auto, *finished)
            times = (
                f"{timing.seconds:.2f} s" if timing else f"over {limit:.0f} s" for timing in (auto, explicit, search)
            )
            yield work.title, *times, f"{auto.seconds / min(timing.seconds for timing in finished):.2f}"

    def start(self) -> Lines:
        yield "work", "Tremble", "target"
        imports = self._watch.time([sys.executable, "-c", "import numba, scipy.sparse.linalg"])
        tiny, usage = self._watch.tremble(arch(self._two, "adversarial")), self._watch.time([*TREMBLE, "--help"])
        yield "importing numba and scipy, for comparison", str(imports), ""
        yield "a tiny problem", str(tiny), _verdict("less than those imports", tiny.seconds < imports.seconds)
        yield "`tremble --help`", str(usage), _verdict("0.3 s", usage.seconds < 0.3)
        cache = self._watch.folder / "first-run"
        work, environment = arch(table1.BLOCKS, "adversarial"), {"TREMBLE_CACHE": str(cache)}
        first = self._watch.tremble(work, environment=environment, once=True)
        yield "the first run ever", str(first), _verdict(f"{FIRST_RUN} s", first.seconds < FIRST_RUN)
        yield "compiling behind it, as `tremble compile` does", f"{_background_seconds(cache):.0f} s", ""

    def verify(self) -> Lines:
        yield "policy", "reaches", "`tremble verify`", "states a second", "target"
        scale, file = self._scale, self._watch.folder / "verified.policy"
        for work, target in ((scale.rally, 40_000), (arch(self._nine, "uniform"), 0), (scale.verified_battery, 0)):
            inputs = [*work.arguments(self._watch.folder), f"--policy={file}", "--json"]
            self._watch.time([*TREMBLE, "solve", *inputs, "--reductions=none"], once=True)
            ours = self._watch.time([*TREMBLE, "verify", *inputs])
            rate = (states := ours.answers[0]["states"]) / ours.seconds
            verdict = _verdict(f"{target:,}", rate >= target) if target else ""
            yield work.title, f"{states:,} states", str(ours), f"{rate:,.0f}", verdict

    def refusals(self) -> Lines:
        yield "too many", "refused after", "target"
        for name, oversized in OVERSIZED.items():
            command = [*TREMBLE, "solve", *oversized.arguments(self._watch.folder / name)]
            ours = self._watch.time(command, once=True, code=Exit.UNSUPPORTED)
            yield name, str(ours), _verdict("3 s, 1 GB", ours.seconds < 3 and ours.peak_bytes < GB)

    def scale(self) -> Lines:
        yield "model", "value", "`auto`"
        for work in (arch(self._nine, "uniform"), arch(self._ten, "adversarial")):
            ours = self._watch.tremble(work)
            yield work.title, f"{ours.value:.5f}", str(ours)

    def solvers(self) -> Lines:
        yield "model", "Storm's best", "Storm", "Tremble", "speed"
        for work in (arch(self._eight, "uniform"), self._scale.exported_panel, self._scale.marsh):
            file = self._watch.folder / f"{work.title}.drn"
            export = [*TREMBLE, "export", *work.arguments(self._watch.folder), "--format=drn", f"--output={file}"]
            self._watch.time(export, once=True)
            ours, (configuration, storm) = self._watch.tremble(work, EXPLICIT), self._storm.best_solver(file, DRN_QUERY)
            file.unlink()
            check_agreement(ours, storm)
            times = f"{storm.solver_seconds:.2f} s", f"{ours.solver_seconds:.2f} s"
            yield work.title, configuration, *times, _times(storm.solver_seconds / ours.solver_seconds)

    def _storm_on(self, work: Workload) -> Best:
        assert work.model
        file = self._watch.folder / f"{work.title}.prism"
        file.write_text(work.model(), encoding="utf-8")
        return self._storm.best(work.title, file, QUERY)

    def _beside(self, work: Solvable, best: Best) -> list[str]:
        cells = [work.title, best.configuration, str(best.timing)]
        limit = max(PATIENCE, best.timing.seconds)
        for ours in (self._watch.tremble(work), self._unless_slow(work, EXPLICIT, limit)):
            if ours:
                check_agreement(ours, best.timing)
            cells += [str(ours), _times(best.timing.seconds / ours.seconds)] if ours else [f"over {limit:.0f} s", ""]
        return cells

    def _unless_slow(self, work: Solvable, option: str, seconds: float) -> Timing | None:
        with suppress(OutOfTime):
            return self._watch.tremble(work, option, seconds=seconds)
        return None


NAMES = [name for name in vars(Tables) if not name.startswith("_")]
ON_REQUEST = ("solvers", "questions")  # they would take the whole run past ten minutes


def _background_seconds(cache: Path) -> float:
    """Wait for the compilation that a first run has left behind, which would slow the next rows."""
    start = time.monotonic()
    time.sleep(2)  # for it to take its lock
    with (cache / LOCK).open("ab") as lock:
        while is_locked_by_another(lock):
            time.sleep(0.2)
    return time.monotonic() - start


def _verdict(target: str, is_met: bool) -> str:
    return f"{target}: {'met' if is_met else 'missed'}"


def _times(ratio: float) -> str:
    return f"{ratio:,.0f}×" if ratio >= 10 else f"{ratio:.2g}×"
