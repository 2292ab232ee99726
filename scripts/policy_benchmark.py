"""Times the policy file and the runtime on a made-up policy of a million states, each with 20 true atoms of 100."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from planner.game.arrays import Decisions
from planner.goals.compile import compile_goal
from planner.hand.rules import STEADY
from planner.pddl.conditions import TRUE
from planner.pddl.task import Action, Atom, Effect, Task
from planner.policy.build import build_policy
from planner.policy.runtime import Policy
from planner.semantics.instance import Environment, Instance

STATES, BLOCKS, PLACES, QUERIES = 1_000_000, 20, 5, 10_000


@contextmanager
def timed(what: str) -> Iterator[None]:
    start = time.process_time()
    yield
    print(f"{what}: {time.process_time() - start:.2f} s of CPU time")


def main() -> None:
    atoms = [Atom("at", (f"b{block}", f"l{place}")) for block in range(BLOCKS) for place in range(PLACES)]
    atoms.append(Atom("done", ()))
    actions = tuple(Action("move", atom.args, TRUE, Effect()) for atom in atoms)
    goal = len(atoms) - 1
    task = Task("d", "p", tuple(atoms), len(atoms), frozenset(), {}, (), frozenset(), actions, (), goal, (), {}, ())
    instance = Instance(task, STEADY, compile_goal(None, task, dfa="builtin"))
    random = np.random.default_rng(0)
    states = (random.integers(PLACES, size=(STATES, BLOCKS)) + PLACES * np.arange(BLOCKS)).astype(np.int32)
    memory = np.full(STATES, instance.goal.dfa.step(0, ()), np.int32)
    decisions = Decisions(np.arange(STATES + 1) * BLOCKS, states.ravel(), memory, states[:, 0], random.random(STATES))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.policy")
        with timed("build"):
            built = build_policy(instance, decisions, Environment.ADVERSARIAL, 0, 1)
        with timed("save"):
            built.save(path)
        with timed(f"load {path.stat().st_size / 1e6:.0f} MB"):
            policy = Policy.load(path)
    queries = [[str(atoms[atom]) for atom in state] for state in states[:QUERIES]]
    with timed(f"update and action, {QUERIES:,} times"):
        assert all(policy.action(policy.update(policy.initial_memory, query), query) for query in queries)


if __name__ == "__main__":
    main()
