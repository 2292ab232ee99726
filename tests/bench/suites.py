"""Small suites, and ways to watch the processes that a batch starts."""

import csv
import json
import time
from contextlib import suppress

import psutil

from planner.bench.suite import read_suite
from planner.cli.main import main

DOMAIN = """(define (domain ledge) (:predicates (up) (over) (down))
  (:action cross :precondition (up) :effect (and (not (up)) (over)))
  (:action fall :precondition (up) :effect (and (not (up)) (down))))"""
PROBLEM = "(define (problem p) (:domain ledge) (:init (up)) (:goal (over)))"
SPEC = "param slip = 0.1\nintend any: slip -> any"  # so the value is 1 - slip

# It has 2^60 states and cannot be won, but no relaxation shows that: a run lasts until it is stopped.
ENDLESS = f"""(define (domain parity) (:predicates (on ?x) (next ?x ?y))
  (:action flip :parameters (?x ?y) :precondition (next ?x ?y)
    :effect (and (when (on ?x) (not (on ?x))) (when (not (on ?x)) (on ?x))
                 (when (on ?y) (not (on ?y))) (when (not (on ?y)) (on ?y)))))
(define (problem odd) (:domain parity) (:objects {" ".join(f"o{i}" for i in range(61))})
  (:init {" ".join(f"(next o{i} o{i + 1})" for i in range(60))}) (:goal (forall (?x) (on ?x))))"""


class Folder:
    def __init__(self, path):
        self.path, self.suite, self.out = path, path / "suite.toml", path / "out"
        self.write({"ledge/domain.pddl": DOMAIN, "ledge/p1.pddl": PROBLEM, "hand.err": SPEC})

    def write(self, files):
        for name, text in files.items():
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (self.path / name).write_text(text)

    def runs(self, suite):
        self.suite.write_text(suite)
        return read_suite(self.suite)

    def arguments(self, *more):
        return ["bench", str(self.suite), "--out", str(self.out), *more]

    def bench(self, *more):
        return main(self.arguments(*more))

    def journal(self):
        file = self.out / "runs.jsonl"
        lines = file.read_text().splitlines(keepends=True) if file.exists() else []
        return [json.loads(line) for line in lines if line.endswith("}\n")]

    def table(self):
        with (self.out / "results.csv").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def processes(self, part=""):
        """The living runs, and their guards, on this folder's files."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                words = process.cmdline()
                if "solve" in words and any(word.startswith(f"{self.path}/{part}") for word in words):
                    found.append(process)
        return found


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value
