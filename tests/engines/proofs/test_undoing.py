"""The proof and its mutexes against all states of small random STRIPS tasks."""

import random
from collections import Counter
from types import SimpleNamespace

from planner.engines.mutexes import NO_MODE, masks_by_mode
from planner.engines.proofs import undoing
from planner.pddl.conditions import TRUE, And, holds
from planner.pddl.determinise import Operator
from planner.pddl.effects import NOTHING
from planner.pddl.task import Action

MODES, ATOMS = (0, 1, 2), 6  # exactly one mode is true, or none once it is dropped


def random_task(seed):
    rng = random.Random(seed)

    def flags(most):
        return rng.sample(range(len(MODES), ATOMS), rng.randint(0, most))

    operators = []
    for index in range(rng.randint(4, 10)):
        source, target = rng.sample(MODES, 2)
        moves, changed = rng.random() < 0.6, flags(2)
        needs = [atom if rng.random() < 0.8 else ~atom for atom in flags(1)] + [source] * (moves or rng.random() < 0.5)
        adds = [atom for atom in changed if rng.random() < 0.6]
        deletes = [atom for atom in changed if atom not in adds] + [source] * moves
        operators.append(
            Operator(index, tuple(needs), (*adds, *[target] * (moves and rng.random() < 0.95)), tuple(deletes))
        )
    actions = [Action(f"a{index % 4}", (f"o{index}",), TRUE, NOTHING) for index in range(len(operators))]
    task = SimpleNamespace(fluent_count=ATOMS, initial=frozenset([0, *flags(2)]), opening=NOTHING, actions=actions)
    goal = [rng.choice([3, 3, ~3]), *rng.sample([1, 4, ~5], rng.randint(0, 1))]
    return task, operators, goal, {0} if seed % 4 == 0 else set()


def transitions(task, operators):
    found, waiting = {}, [task.initial]
    for state in waiting:
        if state not in found:
            applicable = [each for each in operators if holds(And(each.needs), state)]
            found[state] = [(each.action, state.difference(each.deletes).union(each.adds)) for each in applicable]
            waiting += [following for _, following in found[state]]
    return found


def is_harmless(task, operators, goal, foreign):
    """Whether no step leads from a state with a plan to one without."""
    graph = transitions(task, operators)
    alive = {state for state in graph if holds(And(tuple(goal)), state)}
    while more := {s for s in graph.keys() - alive if any(a not in foreign and t in alive for a, t in graph[s])}:
        alive |= more
    return all(following in alive for state in alive for _, following in graph[state]), task.initial in alive


def test_what_is_proved_holds_in_every_state(monkeypatch):
    seen, usual = Counter(), undoing._Prover._holds_by_induction

    def by_induction(self, operator):
        used.add(has_held := usual(self, operator))
        return has_held

    monkeypatch.setattr(undoing._Prover, "_holds_by_induction", by_induction)
    for seed in range(800):
        used = set()
        is_proved, (is_true, has_plan) = undoing.all_can_be_undone(*random_task(seed)), is_harmless(*random_task(seed))
        assert is_true or not is_proved, seed
        seen["false"] += not is_true
        seen["by induction"] += is_proved and has_plan and True in used
    assert min(seen.values()) >= 3, seen


def test_no_state_holds_a_pair_that_is_mutex_in_its_mode():
    finer = 0
    for seed in range(200):
        task, operators, _, _ = random_task(seed)
        by_mode, plain = masks_by_mode(task, operators, MODES), masks_by_mode(task, operators, ())[NO_MODE]
        for state in transitions(task, operators):
            masks = by_mode[min(state.intersection(MODES), default=NO_MODE)]
            assert not any(masks[atom] >> other & 1 for atom in state for other in state), seed
            finer += any(masks[atom] & ~plain[atom] for atom in state if atom not in MODES)
    assert finer > 100
