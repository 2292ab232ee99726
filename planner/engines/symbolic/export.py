"""Diagrams out of the library: as a policy's rules, and as borders in the goal's automaton."""

from collections.abc import Callable, Iterator

from planner.engines.symbolic.manager import Bdd
from planner.engines.symbolic.product import Product
from planner.engines.symbolic.qualitative import Layer, Regions
from planner.goals.dfa import Dfa, Verdict
from planner.goals.product import Product as Automata
from planner.pddl.conditions import disjunction
from planner.policy.diagrams import NOTHING, SOMETHING, SureRules, columns_of

Row = tuple[int, int, int]  # a test, and the references if it is false and if it is true


def rules_of(product: Product, layers: list[Layer]) -> SureRules:
    rows: list[Row] = []
    copy = _copier(product, rows, NOTHING, SOMETHING)
    rules: list[list[tuple[int, int]]] = [[] for _ in product.progresses]
    for layer in layers:
        rules[layer.memory] += [(copy(states), action) for action, states in _choices(layer)]
    return SureRules(
        [variable.atoms for variable in product.encoding.variables], columns_of(rows), rules, product.progresses[:]
    )


def _choices(layer: Layer) -> Iterator[tuple[int, Bdd]]:
    left = layer.states
    for action, states in layer.choices(layer.states):
        if (rest := left & ~states) != left:
            yield action, states
        if not (left := rest).satisfiable():
            return


def bordered(product: Product, regions: Regions) -> Automata:
    """An automaton over the memories that accepts as soon as the value is 1, and gives up as soon as it is 0."""
    count = len(product.progresses)
    won, lost = ~count, ~(count + 1)
    rows: list[Row] = []
    states = [(lost, int(Verdict.HOPELESS))] * (count + 2)
    states[count] = won, Verdict.ACCEPTING
    for memory in {0, *regions.positive}:
        root = lost
        for following, letters in product.readings(memory).items():
            if following in regions.positive:
                root = _copier(product, rows, root, ~following)(letters & regions.positive[following])
        states[memory] = _copier(product, rows, root, won)(product.arriving_in(memory, regions.sure)), Verdict.PENDING
    bits = [
        disjunction(atom for number, atom in enumerate(variable.atoms, 1) if number >> bit & 1)
        for variable in product.encoding.variables
        for bit in reversed(range(len(variable.bits)))
    ]
    return Automata((Dfa(bits, states, rows),))


def _copier(product: Product, rows: list[Row], outside: int, inside: int) -> Callable[[Bdd], int]:
    copies = {product.manager.false: outside, product.manager.true: inside}

    def copy(root: Bdd) -> int:
        stack = [root]
        while stack:
            if (node := stack.pop()) in copies:
                continue
            (if_true, if_false), variable = node.cofactors() or (node, node), node.node_var() or 0
            if if_true in copies and if_false in copies:
                copies[node] = len(rows)
                rows.append((variable // 2, copies[if_false], copies[if_true]))
            else:
                stack += node, if_true, if_false
        return copies[root]

    return copy
