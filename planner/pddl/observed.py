"""A spec and a goal may compare numbers too, so only once they are read is it known which are part of a state."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from planner.base.limits import checkpoint
from planner.base.source import Source
from planner.pddl.effects import rewritten, updates_of
from planner.pddl.expressions import Comparison, Fluent, Value, reads
from planner.pddl.task import Effect, Task, comparison_atom

_COMPARISON = re.compile(r"\(\s*[<>=]")
_TOKEN = re.compile(r"[()]|[^\s()<>=?]+")


def compared_names(source: Source) -> Iterator[str]:
    """The words inside the comparisons of a spec or a goal: grounding must keep the functions among them."""
    text, end = re.sub(r"#.*|^\s*;.*", "", source.text, flags=re.MULTILINE).lower(), 0
    while opening := _COMPARISON.search(text, end):
        depth = 0
        for token in _TOKEN.finditer(text, opening.start()):
            depth, end = depth + (token[0] == "(") - (token[0] == ")"), token.end()
            if not depth:
                break
            yield token[0]


def with_comparisons(task: Task, comparisons: Sequence[Comparison]) -> Task:
    """They become the next atoms."""
    if not comparisons:
        return task
    atoms = (*task.atoms, *map(comparison_atom, comparisons))
    return replace(task, atoms=atoms, comparisons={**task.comparisons, **dict(enumerate(comparisons, len(task.atoms)))})


def without_unread_numbers(task: Task) -> Task:
    """A number stays if a comparison reads it, or the update of a number that stays."""
    read = {fluent for comparison in task.comparisons.values() for fluent in reads(comparison)}
    if len(read) == len(task.numbers):
        return task
    sources: dict[Fluent, set[Fluent]] = defaultdict(set)
    for effect in (task.opening, *(action.effect for action in task.actions)):
        for update in updates_of(effect):
            sources[update.fluent].update(reads(update.amount))
    pending = list(read)
    while pending:
        more = sources[pending.pop()] - read
        read |= more
        pending += more

    def pruned(effect: Effect) -> Effect:
        checkpoint()
        return rewritten(effect, lambda node: node._replace(updates=tuple(u for u in node.updates if u.fluent in read)))

    return replace(
        task,
        numbers=tuple(sorted(read)),
        initial=frozenset(fact for fact in task.initial if not isinstance(fact, Value) or fact.fluent in read),
        opening=pruned(task.opening),
        actions=tuple(action._replace(effect=pruned(action.effect)) for action in task.actions),
    )
