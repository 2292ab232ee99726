"""The best of Storm's sound configurations for a model."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from planner.base.files import write_text
from scripts.perf.stopwatch import Failed, Stopwatch, Timing

STORM = (sys.executable, "-P", str(Path(__file__).with_name("storm.py")))
WINNERS = Path(__file__).with_name("storm_best.json")

SPARSE = tuple(f"sparse/{method}" for method in ("topological", "optimistic", "interval", "sound"))
# On decision diagrams alone, Storm replaces any method but rational search with plain value iteration.
CONFIGURATIONS = (*SPARSE, "hybrid/topological", "hybrid/optimistic", "hybrid/interval", "dd/rational")


class Best(NamedTuple):
    configuration: str
    timing: Timing


class Storm:
    """A race takes several times as long as its winner, so the winners are kept, and only a survey races again."""

    def __init__(self, watch: Stopwatch, survey: bool) -> None:
        self._watch, self._survey = watch, survey
        self._winners: dict[str, str] = json.loads(WINNERS.read_text(encoding="utf-8"))

    def best(self, title: str, file: Path, query: str, seconds: float | None = None) -> Best:
        if self._survey or title not in self._winners:
            self._winners[title] = self._race(file, query, seconds)
            if self._survey:
                write_text(WINNERS, json.dumps(self._winners, indent=2, sort_keys=True) + "\n")
        winner = self._winners[title]
        return Best(winner, self._watch.time([*STORM, str(file), query, winner], seconds=seconds))

    def best_solver(self, file: Path, query: str) -> Best:
        """On a file of explicit states, by the time of the solver alone."""
        runs = (Best(each, self._watch.time([*STORM, str(file), query, each])) for each in SPARSE[:3])
        return min(runs, key=lambda run: run.timing.solver_seconds)

    def _race(self, file: Path, query: str, seconds: float | None) -> str:
        """Each is stopped at the best time so far. If none finishes, Storm's default stands for them."""
        winner, limit = CONFIGURATIONS[0], seconds or self._watch.seconds
        for configuration in CONFIGURATIONS:
            with suppress(Failed):
                timing = self._watch.time([*STORM, str(file), query, configuration], seconds=limit)
                if timing.seconds < limit:
                    winner, limit = configuration, timing.seconds
        return winner
