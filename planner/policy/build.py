"""The solver's decisions to a policy that stands on its own."""

import time
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from operator import add, attrgetter, getitem

import numpy as np

from planner.base.aim import PLAIN, Aim
from planner.base.collector import collector_paused
from planner.base.limits import current_budget
from planner.game.arrays import NO_DECISIONS, Decisions
from planner.game.reductions.reduction import UNREDUCED, Reduction
from planner.goals.product import Product
from planner.kernels.buffers import Longs
from planner.pddl.conditions import Condition
from planner.pddl.determinise import Operator
from planner.pddl.task import Axiom, Task
from planner.policy.automata import Copy
from planner.policy.diagrams import Leaf, SureRules, listing_of
from planner.policy.replanning import Replanner
from planner.policy.runtime import Policy, table_of
from planner.policy.table import ActionName, Table, amount_key, product_of
from planner.semantics.instance import Environment, Instance

ATOMS_AT_ONCE = 1 << 20
LARGEST_PLAIN_TABLE = 20_000  # true atoms in all its states; a larger one is kept as a diagram
SHORT_ROW = 4  # atoms; rows that are shorter on average have too little to share
SAMPLE_STATES, NODES_OF_A_PLAIN_ROW = 2000, 24  # a diagram with more for each state is larger and slower than a table
SECONDS_PER_ATOM, A_MOMENT = 2e-6, 0.3  # to make and save a diagram


def build_policy(
    instance: Instance,
    decisions: Decisions,
    environment: Environment,
    lower: float,
    upper: float,
    reduction: Reduction = UNREDUCED,
    sure: SureRules | None = None,
    replanner: Replanner | None = None,
    aim: Aim = PLAIN,
) -> Policy:
    """It has no checkpoint: a run that a limit has cut short still builds its policy.

    `sure` and `replanner` name the task's actions and the goal's progresses.
    """
    task, goal = instance.task, instance.goal
    progresses = decisions.memory.tolist()
    sure_rules = {each: rules for each, rules in zip(sure.progresses, sure.rules, strict=True) if rules} if sure else {}
    memory_table = _Memories(goal.dfa, {*progresses, *sure_rules})
    derived, axioms = _needed_axioms(task, goal.dfa.propositions)
    numbers = {atom: task.fluent_count + place for place, atom in enumerate(derived)}
    used = set(np.unique(decisions.action).tolist())
    used.update(action for rules in (sure.rules if sure else ()) for _, action in rules)
    used.update(operator.action for operator in (replanner.operators if replanner else ()))
    place_of = {action: place for place, action in enumerate(sorted(used))}
    leaves = _leaves(decisions, place_of, aim)
    memories = list(map(memory_table.number_of.__getitem__, progresses))
    choices: list[dict[str, Leaf]] = [{} for _ in memory_table.listed]
    listing = None
    with collector_paused():
        if not task.numbers and _is_worth_a_diagram(decisions):
            rows: list[list[tuple[list[int], Leaf]]] = [[] for _ in memory_table.listed]
            for memory, atoms, leaf in zip(memories, _states(decisions), leaves, strict=True):
                rows[memory].append((atoms, leaf))
            listing = listing_of(rows)
        else:
            for memory, key, leaf in zip(memories, _state_keys(decisions), leaves, strict=True):
                choices[memory][key] = leaf
    if sure:
        by_memory = {memory_table.number_of[progress]: rules for progress, rules in sure_rules.items()}
        lists = [[(root, place_of[a]) for root, a in by_memory.get(memory, ())] for memory in range(len(choices))]
        sure = replace(sure, rules=lists, progresses=())
    if replanner:
        operators = [Operator(place_of[action], *rest) for action, *rest in replanner.operators]
        numbers_of = memory_table.state_numbers
        kept = [each for each in replanner.milestones if each.state in numbers_of[each.automaton]]
        milestones = [each._replace(state=numbers_of[each.automaton][each.state]) for each in kept]
        replanner = replace(replanner, operators=operators, milestones=milestones)
    names = action_names(task)
    return Policy(
        Table(
            domain=task.domain_name,
            problem=task.problem_name,
            goal=goal.formula,
            logic=str(goal.logic),
            environment=str(environment),
            params={name: str(value) for name, value in instance.hand.params.items()},
            digests=instance.digests,
            lower=float(lower),
            upper=float(upper),
            atoms=[str(atom) for atom in task.atoms[: task.fluent_count]],
            derived=[str(task.atoms[atom]) for atom in derived],
            axioms=[[Axiom(numbers[head], _renumbered(body, numbers)) for head, body in rules] for rules in axioms],
            propositions=[_renumbered(proposition, numbers) for proposition in goal.dfa.propositions],
            automata=memory_table.automata,
            memories=memory_table.listed,
            actions=[names[index] for index in place_of],
            choices=choices,
            numbers=task.numbers,
            comparisons={numbers[atom]: task.comparisons[atom] for atom in derived if atom in task.comparisons},
            reduction=reduction,
            listing=listing,
            sure=sure,
            replanner=replanner,
            aim=aim,
            preferences=goal.dfa.preferences,
        )
    )


def _leaves(decisions: Decisions, place_of: dict[int, int], aim: Aim) -> Iterator[Leaf]:
    columns = [map(place_of.__getitem__, decisions.action.tolist()), decisions.value.clip(*aim.unknown).tolist()]
    if (timetable := decisions.timetable) is None:
        return zip(*columns, strict=True)
    items = [item for line in zip(*columns, timetable.left.tolist(), strict=True) for item in line]
    return (tuple(items[3 * start : 3 * end]) for start, end in pairwise(timetable.start.tolist()))


def follows_goal(table: Table, instance: Instance) -> bool:
    """Whether the policy holds the very automata that it would be given for this instance."""
    fresh = table_of(build_policy(instance, NO_DECISIONS, Environment.UNIFORM, 0.0, 1.0))
    members = attrgetter("atoms", "derived", "propositions", "automata", "preferences", "axioms", "comparisons")
    return bool(members(table) == members(fresh))


def action_names(task: Task) -> list[ActionName]:
    seen: Counter[str] = Counter()
    names = []
    for text in map(str, task.actions):
        names.append(ActionName(text, seen[text]))
        seen[text] += 1
    return names


class _Memories:
    """The goal's automata as the policy holds them, and a number for each progress in which it has something to say."""

    def __init__(self, dfa: Product, progresses: Iterable[int]) -> None:
        places, alone = {each: place for place, each in enumerate(dfa.propositions)}, len(dfa.parts) == 1
        copies = [Copy(*pair, places, alone=alone) for pair in zip(dfa.parts, dfa.states_of(0), strict=True)]
        self.automata = [copy.automaton for copy in copies]
        self.state_numbers = numbers = [copy.number_of for copy in copies]
        own = product_of(self.automata, dfa.propositions)
        own_progress = {each: own.progress_of(map(getitem, numbers, dfa.states_of(each))) for each in progresses}
        self.listed = [*range(own.state_count)] if alone else sorted(own_progress.values())
        self.number_of = {progress: bisect_left(self.listed, each) for progress, each in own_progress.items()}


def _needed_axioms(task: Task, propositions: Iterable[Condition]) -> tuple[list[int], list[list[Axiom]]]:
    """The derived atoms that the propositions rest on, and their axioms."""
    bodies = defaultdict(list)
    for stratum in task.axioms:
        for head, body in stratum:
            bodies[head].append(body)
    needed: set[int] = set()
    stack = list(propositions)
    while stack:
        condition = stack.pop()
        if not isinstance(condition, int):
            stack += condition.parts
        elif (atom := max(condition, ~condition)) >= task.fluent_count and atom not in needed:
            needed.add(atom)
            stack += bodies[atom]
    strata: Sequence[list[Axiom]] = [[axiom for axiom in stratum if axiom.head in needed] for stratum in task.axioms]
    return sorted(needed), list(filter(None, strata))


def _renumbered(condition: Condition, numbers: dict[int, int]) -> Condition:
    if isinstance(condition, int):
        return numbers.get(condition, condition) if condition >= 0 else ~numbers.get(~condition, ~condition)
    return type(condition)(tuple(_renumbered(part, numbers) for part in condition.parts))


def _is_worth_a_diagram(decisions: Decisions) -> bool:
    """It is several times smaller than a table, and as much slower to make."""
    seconds = SECONDS_PER_ATOM * len(decisions.atoms)
    is_too_late = seconds > A_MOMENT and time.monotonic() + seconds > current_budget().due
    if len(decisions.atoms) <= max(LARGEST_PLAIN_TABLE, SHORT_ROW * len(decisions.action)) or is_too_late:
        return False
    sample = decisions._replace(
        action=decisions.action[:SAMPLE_STATES], atom_start=decisions.atom_start[: SAMPLE_STATES + 1]
    )
    leaves = zip(sample.action.tolist(), sample.value.tolist(), strict=False)
    listing = listing_of([list(zip(_states(sample), leaves, strict=False))])
    return len(listing.nodes.test) <= NODES_OF_A_PLAIN_ROW * listing.states


def _sorted_rows(decisions: Decisions) -> Iterator[tuple[Longs, Longs]]:
    """Some rows at a time: where each starts, and their atoms, rising within a row."""
    count, radix = len(decisions.action), int(decisions.atoms.max(initial=0)) + 1
    rows_at_once = max(1, ATOMS_AT_ONCE * count // (len(decisions.atoms) + count + 1))
    for first in range(0, count, rows_at_once):
        starts = decisions.atom_start[first : first + rows_at_once + 1]
        offsets = np.repeat(np.arange(len(starts) - 1, dtype=np.int64) * radix, np.diff(starts))
        yield starts - starts[0], np.sort(offsets + decisions.atoms[starts[0] : starts[-1]]) - offsets


def _states(decisions: Decisions) -> Iterator[list[int]]:
    """All rows share one Python object for an atom."""
    objects = np.array(range(decisions.atoms.max(initial=0) + 1), object)
    for starts, atoms in _sorted_rows(decisions):
        listed = objects[atoms].tolist()
        yield from (listed[start:end] for start, end in pairwise(starts.tolist()))


def _atom_keys(decisions: Decisions) -> Iterator[str]:
    """Rows are spelt together, as words of one width that are padded with zero bytes."""
    words = np.array([*(f"{atom} " for atom in range(decisions.atoms.max(initial=0) + 1)), "\n"], np.bytes_)
    for starts, atoms in _sorted_rows(decisions):
        text = words[np.insert(atoms, starts[1:], -1)].tobytes().translate(None, b"\0").decode()
        yield from map(str.rstrip, text.splitlines())


def _state_keys(decisions: Decisions) -> Iterator[str]:
    """What `state_key` gives, with each atom and each amount spelt only once."""
    keys = _atom_keys(decisions)
    if not decisions.numbers.size:
        return keys
    amounts = np.array(list(map(amount_key, decisions.amounts)), object)
    return map(add, keys, map("".join, amounts[decisions.numbers].tolist()))
