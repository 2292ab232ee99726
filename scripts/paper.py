"""Repeat the paper's experiments, and rewrite their section of performance.md and its plots. Use an idle machine."""

import math
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from matplotlib.ticker import MaxNLocator

from planner.base.files import write_text
from planner.bench.plots import Curves, draw_curves, logarithmic
from planner.bench.process import TREMBLE
from planner.bench.tables import markdown_table
from planner.formats.plots import picture
from scripts import table1
from scripts.families.arch import ARCH
from scripts.families.family import ROOT
from scripts.machine import hardware
from scripts.perf.stopwatch import Failed, Stopwatch, Timing
from scripts.perf.workloads import Workload

SETTINGS = {"robot alone": 0, "with a person": 3}
SECTION = """\
## The paper's experiments

Tremble solves the problem of "The Trembling-Hand Problem for LTLf Planning" (Yu, Zhu, De Giacomo, Kwiatkowska and
Vardi, IJCAI 2024). In the paper's case study a robot builds an arch while a person may move a block up to K times.
One move in ten slips: the block lands on the neighbouring place, or is not picked up. The arch must be finished without
both blocks of one of the two lowest levels ever lying in each other's place.

`make paper` measures all that follows and rewrites this section. Its text is in `scripts/paper.py`.
These figures are from {hardware}. Times are medians of {repeats} runs ({warm_runs} for warm ones),
from the PDDL files to a policy, with compiled kernels at hand.

### Table 1: five blocks

{table1}

"States" counts the domain's reachable states, as `tremble inspect --count-states` does. "Process" is a whole
`tremble solve`, and "warm" is `planner.solve` in a process that has solved before. The speed-up compares the warm time
with the paper's, which is from a 2.6 GHz laptop and so from other hardware.

The paper prints no values. Its counts of transitions are left out here: its code has no move back to storage, while its
text and this domain do.

![Time and value against the person's moves](images/paper-table1.png)

### More blocks

The paper stops at 6 blocks. With K = 0 the robot is alone and the model is an MDP; with a person it has set-valued
transitions. These runs use `--engine explicit`, which builds the whole product with the goal's automaton.

{scaling}

![States and time against the number of blocks](images/paper-scaling.png)
"""


class Measured(NamedTuple):
    states: int
    process: Timing


def measured(watch: Stopwatch, blocks: int, moves: int, *options: str) -> Measured:
    work = Workload(f"{blocks} blocks, {moves} moves", ARCH, (blocks, moves), (), None)
    print(work.title, file=sys.stderr)
    count = watch.time([*TREMBLE, "inspect", *work.arguments(watch.folder), "--count-states", "--json"], once=True)
    return Measured(count.answers[0]["states"], watch.tremble(work, *options, once=blocks >= 9))


def first_table(watch: Stopwatch, plot: Path) -> str:
    body = []
    times: Curves = {"paper": [], "process": [], "warm": []}
    values: Curves = {"guaranteed": []}
    for moves, published in table1.PUBLISHED_SECONDS.items():
        states, process = measured(watch, table1.BLOCKS, moves)
        warm = table1.warm_seconds(moves, watch.repeats)
        for curve, seconds in zip(times.values(), (published, process.seconds, warm), strict=True):
            curve.append((moves, seconds))
        values["guaranteed"].append((moves, process.value))
        sizes = f"{table1.PUBLISHED_STATES[moves]:,}", f"{states:,}"
        speeds = published, f"{process.seconds:.2f}", f"{warm:.3f}", f"{published / warm:,.0f}×"
        body.append([moves, *sizes, *speeds, f"{process.value:.4f}"])
    _draw(plot, "K, the person's moves", {"seconds": times, "value": values})
    header = ["K", "states, paper", "states", "paper, s", "process, s", "warm, s", "speed-up", "value"]
    return markdown_table(header, body, left=0)


def scaling_table(watch: Stopwatch, most_blocks: int, plot: Path) -> str:
    body = []
    sizes: Curves = {name: [] for name in SETTINGS}
    times: Curves = {name: [] for name in SETTINGS}
    for name, moves in SETTINGS.items():
        for blocks in range(2, most_blocks + 1):
            states, process = measured(watch, blocks, moves, "--engine=explicit")
            sizes[name].append((blocks, states))
            times[name].append((blocks, process.seconds))
            counts = (f"{count:,}" for count in (states, process.size("states"), process.size("transitions")))
            costs = f"{process.seconds:.2f}", f"{process.peak_bytes / 2**20:,.0f}"
            body.append([moves, blocks, *counts, *costs, f"{process.value:.4f}"])
    _draw(plot, "blocks", {"states": sizes, "seconds, whole process": times})
    header = ["K", "blocks", "states", "product states", "transitions", "process, s", "MB", "value"]
    return markdown_table(header, body, left=0)


def with_section(page: str, section: str) -> str:
    """The page with this in place of the section that has the same heading, or else at its end."""
    before, _, rest = page.partition(section.splitlines(keepends=True)[0])
    _, heading, after = rest.partition("\n## ")
    return before + section + heading + after


def _draw(path: Path, across: str, panels: dict[str, Curves]) -> None:
    with picture(path, 11, 3.6) as figure:
        for index, (label, curves) in enumerate(panels.items(), 1):
            axes = figure.add_subplot(1, len(panels), index, xlabel=across, ylabel=label)
            draw_curves(axes, curves, marker="o")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            if label == "value":
                axes.set_ylim(0, 1)
            else:
                logarithmic(axes, "y")


def main(argv: Sequence[str] | None = None) -> None:
    parser = ArgumentParser(prog="python -m scripts.paper", description=__doc__)
    parser.add_argument("--blocks", type=int, choices=range(2, 11), default=8, help="the largest arch (default: 8)")
    parser.add_argument("--repeats", type=int, choices=range(1, 10), default=3, help="of each run (default: 3)")
    parser.add_argument("--out", metavar="FOLDER", type=Path, default=ROOT / "docs", help="(default: docs)")
    args = parser.parse_args(argv)
    images = args.out / "images"
    images.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory() as folder:
        watch = Stopwatch(Path(folder), args.repeats, math.inf, math.inf)
        try:
            watch.time([*TREMBLE, "compile"], once=True)
            section = SECTION.format(
                hardware=hardware(),
                repeats=args.repeats,
                warm_runs=args.repeats * table1.RUNS_PER_REPEAT,
                table1=first_table(watch, images / "paper-table1.png"),
                scaling=scaling_table(watch, args.blocks, images / "paper-scaling.png"),
            )
        except Failed as error:
            sys.exit(str(error))
    page = args.out / "performance.md"
    write_text(page, with_section(page.read_text(encoding="utf-8") if page.exists() else "", section))
    print(section)


if __name__ == "__main__":
    main()
