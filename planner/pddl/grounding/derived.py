"""Orders derived predicates into strata, and evaluates those that no action can affect."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from planner.base.errors import InputError, Position
from planner.base.limits import checkpoint
from planner.pddl.conditions import And, Condition
from planner.pddl.lifted.schemas import Schema, literals_in
from planner.pddl.task import Axiom


def stratify(derivations: Sequence[Schema], position: Callable[[str], Position | None]) -> list[list[Schema]]:
    """The rules of each set of mutually recursive predicates, after those that it reads."""
    rules: dict[str, list[Schema]] = defaultdict(list)
    for rule in derivations:
        rules[rule.name].append(rule)
    reads = {
        name: [read.predicate for rule in own for read in literals_in(rule.condition) if read.predicate in rules]
        for name, own in rules.items()
    }
    strata = []
    for component in _components(reads):
        strata.append([rule for name in sorted(component) for rule in rules[name]])
        for rule in strata[-1]:
            for literal in literals_in(rule.condition):
                if not literal.positive and literal.predicate in component:
                    raise InputError(
                        f"the derived predicate '{rule.name}' depends on itself through the negation of "
                        f"'{literal.predicate}', so the rules cannot be stratified",
                        position(rule.key),
                    )
    return strata


def least_model(axioms: Sequence[Axiom]) -> set[int]:
    """The heads that follow from axioms whose bodies hold nothing but heads, none of them negated. Linear time."""
    missing: list[int] = []  # for each gate, how many more of its inputs must come true
    feeds: dict[int, list[int]] = defaultdict(list)  # from an atom `a` or a gate `~g` to what it is an input of

    def wire(condition: Condition, output: int) -> None:
        if isinstance(condition, int):
            feeds[condition].append(output)
            return
        gate = ~len(missing)
        missing.append(len(condition.parts) if isinstance(condition, And) else 1)
        feeds[gate].append(output)
        for part in condition.parts:
            wire(part, gate)

    for head, body in axioms:
        wire(body, head)
    true: set[int] = set()
    pending = [~gate for gate, count in enumerate(missing) if not count]
    while pending:
        checkpoint()
        for output in feeds[pending.pop()]:
            if output < 0:
                missing[~output] -= 1
                if not missing[~output]:
                    pending.append(output)
            elif output not in true:
                true.add(output)
                pending.append(output)
    return true


def _components(edges: Mapping[str, Sequence[str]]) -> Iterator[set[str]]:
    """Strongly connected components, sinks first: Kosaraju's two searches, without recursion."""
    incoming: dict[str, list[str]] = {node: [] for node in edges}
    for node, targets in edges.items():
        for target in targets:
            incoming[target].append(node)
    seen: set[str] = set()
    finished = [node for root in edges for node in _postorder(root, incoming, seen)]
    seen = set()
    return filter(None, (set(_postorder(root, edges, seen)) for root in reversed(finished)))


def _postorder(root: str, edges: Mapping[str, Sequence[str]], seen: set[str]) -> Iterator[str]:
    path = [] if root in seen else [(root, iter(edges[root]))]
    seen.add(root)
    while path:
        following = next((node for node in path[-1][1] if node not in seen), None)
        if following is None:
            yield path.pop()[0]
        else:
            seen.add(following)
            path.append((following, iter(edges[following])))
