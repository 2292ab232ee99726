"""Diagrams out of the library: as a policy's rules, and as borders in the goal's automaton."""

from collections.abc import Callable, Iterator

from planner.engines.symbolic.manager import Bdd
from planner.engines.symbolic.product import Product
from planner.engines.symbolic.qualitative import Layer, Regions
from planner.goals.dfa import Dfa, Verdict
from planner.kernels.buffers import ints
from planner.pddl.conditions import disjunction
from planner.policy.diagrams import NOTHING, SOMETHING, SureRules, columns_of

Row = tuple[int, int, int]  # a test, and the references if it is false and if it is true


def rules_of(product: Product, layers: list[Layer]) -> SureRules:
    rows: list[Row] = []
    copy = _copier(product, rows, 0, NOTHING, SOMETHING)
    rules: list[list[tuple[int, int]]] = [[] for _ in product.dfa.states]
    for layer in layers:
        rules[layer.memory] += [(copy(states), action) for action, states in _choices(layer)]
    return SureRules([variable.atoms for variable in product.encoding.variables], columns_of(rows), rules)


def _choices(layer: Layer) -> Iterator[tuple[int, Bdd]]:
    left = layer.states
    for action, states in layer.choices(layer.states):
        if (rest := left & ~states) != left:
            yield action, states
        if not (left := rest).satisfiable():
            return


def bordered(product: Product, regions: Regions) -> Dfa:
    """It accepts as soon as the value is 1, and gives up as soon as it is 0. The states keep their numbers."""
    dfa, first_bit = product.dfa, len(product.dfa.propositions)
    won, lost = ~len(dfa.states), ~(len(dfa.states) + 1)
    rows: list[Row] = []
    copies = {~state: won for state in range(len(dfa.states)) if dfa.verdict(state) == Verdict.ACCEPTING}
    for memory, positive in regions.positive.items():
        unless_sure = _copier(product, rows, first_bit, lost, ~memory)(positive)
        copies[~memory] = _copier(product, rows, first_bit, unless_sure, won)(regions.sure[memory])

    def copied(root: int) -> int:
        stack = [root]
        while stack:
            if (reference := stack.pop()) < 0 or reference in copies:
                continue
            proposition, if_false, if_true = dfa.nodes[reference].tolist()
            if missing := [child for child in (if_true, if_false) if child >= 0 and child not in copies]:
                stack += reference, *missing
            else:
                copies[reference] = len(rows)
                rows.append((proposition, copies.get(if_false, lost), copies.get(if_true, lost)))
        return copies.get(root, lost)

    states = [
        (copied(entry), Verdict.PENDING) if state == 0 or state in regions.positive else (lost, Verdict.HOPELESS)
        for state, entry in enumerate(dfa.states[:, 0].tolist())
    ]
    states += [(won, Verdict.ACCEPTING), (lost, Verdict.HOPELESS)]
    bits = [
        disjunction(atom for number, atom in enumerate(variable.atoms, 1) if number >> bit & 1)
        for variable in product.encoding.variables
        for bit in reversed(range(len(variable.bits)))
    ]
    return Dfa((*dfa.propositions, *bits), ints(states, 2), ints(rows, 3))


def _copier(product: Product, rows: list[Row], first_test: int, outside: int, inside: int) -> Callable[[Bdd], int]:
    copies = {product.manager.false: outside, product.manager.true: inside}

    def copy(root: Bdd) -> int:
        stack = [root]
        while stack:
            if (node := stack.pop()) in copies:
                continue
            (if_true, if_false), variable = node.cofactors() or (node, node), node.node_var() or 0
            if if_true in copies and if_false in copies:
                copies[node] = len(rows)
                rows.append((first_test + variable // 2, copies[if_false], copies[if_true]))
            else:
                stack += node, if_true, if_false
        return copies[root]

    return copy
