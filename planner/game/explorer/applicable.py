"""Finds the applicable actions while testing few that fail."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple

from planner.base.limits import checkpoint
from planner.game.explorer.logic import YES, LogicCompiler, holds
from planner.kernels.buffers import Bytes, Ints, ints
from planner.kernels.compiler import inline
from planner.pddl.conditions import And, Condition, conjunction
from planner.pddl.task import Task

AGENT_SIDE, ADVERSARY_SIDE = 0, 1
NO_ACTION = -1


class ActionIndex(NamedTuple):
    """Each action is filed under the rarest atom that it needs, in a trie of its other literals.

    A trie is stored depth first. A row is (atom, the truth it must have, the row to go on from if it has not,
    the action that ends here or NO_ACTION). The atom one past the task's last is always true.
    """

    tries: Ints  # for each side and atom: (first row, end row)
    rows: Ints
    rest: Ints  # for each action, the program of what the trie does not test


def index_actions(task: Task, adversary: Mapping[int, Condition], logic: LogicCompiler) -> ActionIndex:
    always = len(task.atoms)
    chance = _chances(task)
    rest = [YES] * len(task.actions)
    filed: dict[tuple[int, int], list[tuple[list[int], int]]] = defaultdict(list)
    for index, action in enumerate(task.actions):
        checkpoint()
        condition = action.precondition
        if index in adversary:
            condition = conjunction((condition, adversary[index]))
        parts = condition.parts if isinstance(condition, And) else (condition,)
        literals = [part for part in parts if isinstance(part, int)]
        if len(literals) < len(parts):
            rest[index] = logic.program(conjunction(part for part in parts if not isinstance(part, int)))
        literals.append(always)
        rarest = min(literals, key=chance.__getitem__)
        literals.pop()
        if rarest != always:
            literals.remove(rarest)
        filed[ADVERSARY_SIDE if index in adversary else AGENT_SIDE, rarest].append((literals, index))
    tries = ints([0] * (4 * (always + 1))).reshape(2, -1, 2)
    rows: list[int] = []
    for place, actions in filed.items():
        checkpoint()
        start = len(rows) // 4
        _append_trie(rows, actions, always)
        tries[place] = start, len(rows) // 4
    return ActionIndex(tries, ints(rows, 4), ints(rest))


def _chances(task: Task) -> list[float]:
    """By literal, a guess at how often each fluent atom is true; any other literal is no place to file under."""
    fluents = task.atoms[: task.fluent_count]
    instances = Counter(atom.predicate for atom in fluents)
    true = Counter(fluents[atom].predicate for atom in task.initial if isinstance(atom, int))
    guesses = [max(true[atom.predicate], 1) / instances[atom.predicate] for atom in fluents]
    return [*guesses, *[3.0] * (len(task.atoms) - len(fluents)), 2.0, *[3.0] * len(task.atoms)]


def _append_trie(rows: list[int], actions: list[tuple[list[int], int]], always: int) -> None:
    # The commonest literals come first, so that one failed test rules out many actions.
    by_rank = [literal for literal, _ in Counter(chain.from_iterable(pair[0] for pair in actions)).most_common()]
    rank = {literal: place for place, literal in enumerate(by_rank)}.__getitem__
    previous: list[int] = []
    unclosed: list[int] = []  # the rows of `previous`, as places in `rows`
    for path, action in sorted((sorted(map(rank, literals)), action) for literals, action in actions):
        shared = 0
        for one, other in zip(path, previous, strict=False):
            if one != other:
                break
            shared += 1
        while len(unclosed) > shared:
            rows[unclosed.pop() + 2] = len(rows) // 4
        for place in path[shared:]:
            literal = by_rank[place]
            unclosed.append(len(rows))
            rows += (literal, 1, 0, NO_ACTION) if literal >= 0 else (~literal, 0, 0, NO_ACTION)
        if shared == len(path):
            rows += (always, 1, 0, NO_ACTION)
        rows[-1] = action
        previous = path
    for row in unclosed:
        rows[row + 2] = len(rows) // 4


@inline
def find_applicable(
    index: ActionIndex, tests: Ints, side: int, truth: Bytes, atoms: Ints, atom_count: int, found: Ints
) -> int:
    """List the side's applicable actions in ascending order, and return their number."""
    count = 0
    for place in range(atom_count + 1):
        atom = atoms[place] if place < atom_count else len(truth) - 1
        row, end = index.tries[side, atom, 0], index.tries[side, atom, 1]
        while row < end:
            if truth[index.rows[row, 0]] != index.rows[row, 1]:
                row = index.rows[row, 2]
                continue
            action = index.rows[row, 3]
            if action != NO_ACTION and holds(tests, index.rest[action], truth):
                found[count] = action
                count += 1
            row += 1
    _shell_sort(found, count)
    return count


@inline
def _shell_sort(items: Ints, count: int) -> None:
    gap = 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for start in range(gap, count):
            item, place = items[start], start
            while place >= gap and items[place - gap] > item:
                items[place] = items[place - gap]
                place -= gap
            items[place] = item
        gap //= 3
