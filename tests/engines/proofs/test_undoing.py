"""Both proofs and their mutexes against all states of small random STRIPS tasks."""

import random
from collections import Counter
from types import SimpleNamespace

from planner.engines.proofs import undoing
from planner.engines.proofs.stages import is_reached_in_stages
from planner.engines.proofs.ways import Ways
from planner.heuristics.mutexes import NO_MODE, masks_by_mode, mutex_masks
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


def states_with_a_plan(graph, goal, foreign):
    alive = {state for state in graph if holds(And(tuple(goal)), state)}
    while more := {s for s in graph.keys() - alive if any(a not in foreign and t in alive for a, t in graph[s])}:
        alive |= more
    return alive


def test_where_all_is_undone_no_step_leads_from_a_state_with_a_plan_to_one_without(monkeypatch):
    seen, usual = Counter(), undoing._Prover._holds_by_induction

    def by_induction(self, operator):
        used.add(has_held := usual(self, operator))
        return has_held

    monkeypatch.setattr(undoing._Prover, "_holds_by_induction", by_induction)
    for seed in range(800):
        used, (task, operators, goal, foreign) = set(), random_task(seed)
        alive = states_with_a_plan(graph := transitions(task, operators), goal, foreign)
        is_true = all(following in alive for state in alive for _, following in graph[state])
        for modes in ((), MODES):
            ways = Ways(task, operators, foreign, masks_by_mode(task, operators, modes))
            is_proved = undoing.all_can_be_undone(ways, [goal])
            assert is_true or not is_proved, seed
            seen["by induction"] += is_proved and task.initial in alive and True in used
        seen["false"] += not is_true
    assert min(seen.values()) >= 3, seen


def test_where_the_goal_is_reached_in_stages_every_reachable_state_has_a_plan():
    seen = Counter()
    for seed in range(3000):
        task, operators, goal, foreign = random_task(seed)
        graph, ways = (
            transitions(task, operators),
            Ways(task, operators, foreign, {NO_MODE: mutex_masks(task, operators)}),
        )
        is_true, is_proved = states_with_a_plan(graph, goal, foreign) == graph.keys(), is_reached_in_stages(ways, goal)
        assert is_true or not is_proved, seed
        seen["false"] += not is_true
        seen["proved"] += is_proved and len(graph) > 4
        seen["by it alone"] += is_proved and not undoing.all_can_be_undone(ways, [goal])
    assert min(seen.values()) >= 10, seen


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
