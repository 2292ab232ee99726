"""Times whole solves of goals whose automata are costly to build. Usage: goal_benchmarks.py [options of solve]"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

TARGET_SECONDS = 5

# In `dial` one switch is on at a time. In the others each is set on its own, so every combination occurs.
EFFECTS = {
    "dial": "(and (on ?s) (forall (?t - switch) (not (on ?t))))",
    "latches": "(on ?s)",
    "toggles": "(and (when (on ?s) (not (on ?s))) (when (not (on ?s)) (on ?s)))",
}
DOMAIN = """(define (domain switches) (:types switch lamp)
  (:predicates (on ?s - switch) (lit ?l - lamp) (wired ?s - switch ?l - lamp) (broken))
  (:action press :parameters (?s - switch) :precondition (not (broken))
    :effect (and {effect} (forall (?l - lamp) (when (wired ?s ?l) (lit ?l)))))
  (:action smash :parameters () :precondition (not (broken)) :effect (broken)))
"""
PROBLEM = """(define (problem switches) (:domain switches)
  (:objects {switches} - switch {lamps} - lamp) (:init (on s0) {wires}) (:goal (and {lit})))
"""
HAND = "intend (press): 0.01 -> (smash)\n"


class Benchmark(NamedTuple):
    name: str
    goal: str
    switches: int
    presses: int  # the fewest that meet the goal; each succeeds with probability 0.99
    lamps: int = 1  # `:goal` is that all are lit; a switch lights its share of them for good
    threshold: float | None = None  # where the upper bound would take the whole automaton


def sequence(atoms: list[str]) -> str:
    return " & ".join(f"F({atom}" for atom in atoms) + ")" * len(atoms)


def on(*numbers: int) -> list[str]:
    return [f"(on s{number})" for number in numbers]


def benchmarks(domain: str) -> list[Benchmark]:
    if domain == "dial":
        waypoints = Benchmark("sequence of 20", sequence(on(*range(1, 21))), 21, presses=20)
    else:  # 20 independent switches have a million states whatever the goal, so 10 of them light 20 lamps
        waypoints = Benchmark("sequence of 20", sequence([f"(lit l{i})" for i in range(20)]), 10, presses=10, lamps=20)
    responses = " & ".join(f"G((on s{i}) -> F (on s{i + 8}))" for i in range(8))
    return [
        waypoints,
        Benchmark("12 eventualities", " & ".join(f"F {atom}" for atom in on(*range(12))), 12, presses=11),
        Benchmark("25 eventualities", "(forall (?s - switch) F (on ?s))", 25, presses=24, threshold=0.75),
        Benchmark("chain of 12 untils", " U ".join(on(*range(13))), 13, presses=1),
        Benchmark("8 responses", f"{responses} & F (on s7)", 16, presses=3),
        Benchmark(":goal of 200 atoms", "F :goal", 8, presses=8, lamps=200),
    ]


def solve(benchmark: Benchmark, domain: str, folder: Path, options: list[str]) -> tuple[dict[str, Any], float]:
    lamps = range(benchmark.lamps)
    problem = PROBLEM.format(
        switches=" ".join(f"s{i}" for i in range(benchmark.switches)),
        lamps=" ".join(f"l{i}" for i in lamps),
        wires=" ".join(f"(wired s{i % benchmark.switches} l{i})" for i in lamps if benchmark.lamps > 1),
        lit=" ".join(f"(lit l{i})" for i in lamps),
    )
    texts = {"domain.pddl": DOMAIN.format(effect=EFFECTS[domain]), "problem.pddl": problem, "hand.err": HAND}
    for name, text in texts.items():
        (folder / name).write_text(text)
    command = [sys.executable, "-m", "planner", "solve", "domain.pddl", "problem.pddl", "--errors", "hand.err"]
    command += [f"--threshold={benchmark.threshold}"] if benchmark.threshold else []
    start = time.perf_counter()
    run = subprocess.run(
        [*command, "--goal", benchmark.goal, "--json", *options], cwd=folder, capture_output=True, text=True
    )
    if not run.stdout:
        sys.exit(run.stderr)
    return json.loads(run.stdout), time.perf_counter() - start


def processor_seconds() -> float:
    return os.times().children_user + os.times().children_system


def main(options: list[str]) -> int:
    """Exits with 1 if a value is wrong or a run misses the target."""
    print(
        "| goal | domain | translator | value | DFA states | product states | seconds | CPU seconds |\n"
        + "|---" * 8
        + "|"
    )
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        solve(benchmarks("dial")[0], "dial", Path(folder), options)  # warms the caches
        for domain in EFFECTS:
            for benchmark in benchmarks(domain):
                cpu = processor_seconds()
                result, seconds = solve(benchmark, domain, Path(folder), options)
                times = [f"{seconds:.1f}", f"{processor_seconds() - cpu:.1f}"]
                sizes = [f"{result['sizes'].get(size, 0):,}" for size in ("dfa_states", "states")]
                cells = [benchmark.name, domain, result["dfa"], f"{result['lower']:.4f}", *sizes, *times]
                right = result["status"] == "solved" and abs(result["lower"] - 0.99**benchmark.presses) < 1e-5
                faults = ["wrong value"] * (not right) + ["too slow"] * (seconds > TARGET_SECONDS)
                print("|", " | ".join(cells), "|", *faults, flush=True)
                failures += len(faults)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
