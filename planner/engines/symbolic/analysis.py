"""From an instance to its symbolic product, and to what the fixpoints say of its initial states."""

from functools import cached_property

from planner.base.errors import UnsupportedError
from planner.engines.symbolic.encoding import Encoding, ordered
from planner.engines.symbolic.export import rules_of
from planner.engines.symbolic.manager import Bdd, Manager
from planner.engines.symbolic.product import Product, Sets
from planner.engines.symbolic.qualitative import regions_of
from planner.goals.dfa import Verdict
from planner.goals.product import Product as Automata
from planner.hand.rules import Hand
from planner.heuristics.mutexes import mutex_groups, mutex_masks
from planner.pddl.determinise import determinise
from planner.pddl.interpret import atoms_true_in, initial_states, outcomes
from planner.pddl.task import State, Task
from planner.policy.diagrams import SureRules
from planner.semantics.instance import Environment, Instance


def product_of(manager: Manager, task: Task, hand: Hand, dfa: Automata, environment: Environment) -> Product:
    if task.numbers:
        raise UnsupportedError(f"the symbolic engine takes no numbers that change, such as {task.numbers[0]}")
    if hand.rates and environment is not Environment.PASSIVE:
        raise UnsupportedError("--engine symbolic together with an adversary who acts at a rate is not supported")
    if dfa.preferences:
        raise UnsupportedError("--engine symbolic together with preferences is not supported")
    manager.charge(200 * len(task.actions))
    operators = determinise(task, hand.adversary).operators
    groups = ordered(mutex_groups(task, operators, mutex_masks(task, operators)), task, operators)
    return Product(Encoding(manager, task, groups), task, hand, dfa, environment)


class Analysis:
    def __init__(self, manager: Manager, instance: Instance, environment: Environment) -> None:
        self._task, self._dfa = task, dfa = instance.task, instance.goal.dfa
        self.product = product = product_of(manager, task, instance.hand, dfa, environment)
        self._starts = starts = initial_states(task)
        self.reachable = product.reachable(starts)
        self.regions = regions_of(product, self.reachable)
        initial = manager.union(map(product.encoding.state, starts))
        self.above_zero = (initial & product.arriving_in(0, self.regions.positive)).satisfiable()
        self.below_one = (initial & ~product.arriving_in(0, self.regions.sure)).satisfiable()

    def count(self, sets: Sets) -> int:
        return sum(map(self.product.encoding.count, sets.values()))

    @cached_property
    def rules(self) -> SureRules:
        return rules_of(self.product, self.regions.layers)

    def first_steps(self, count: int) -> list[int]:
        """Of the rules, from the likeliest initial state, if nothing slips and all falls well."""
        task, state, memory = self._task, max(self._starts, key=self._starts.__getitem__), 0
        steps: list[int] = []
        while len(steps) < count and 0 <= (place := self._layer(memory, state)) < len(self.regions.layers):
            memory, _, choices = self.regions.layers[place]
            steps.append(next(action for action, found in choices(self._alone(state)) if found.satisfiable()))
            rolls = outcomes(task.actions[steps[-1]].effect, state, atoms_true_in(task, state))
            state = min((each for _, picks in rolls for each in picks), key=lambda each: self._layer(memory, each))
        return steps

    def _layer(self, memory: int, state: State) -> int:
        """The place of its layer; before all if the goal is met, and after all if it is in none."""
        progress = self._dfa.step(self.product.progresses[memory], atoms_true_in(self._task, state))
        memory, layers = self.product.memory_of(progress), self.regions.layers
        if self._dfa.verdict(progress) == Verdict.ACCEPTING:
            return -1
        alone = self._alone(state)
        holding = (i for i, layer in enumerate(layers) if layer.memory == memory and (layer.states & alone) == alone)
        return next(holding, len(layers))

    def _alone(self, state: State) -> Bdd:
        return self.product.encoding.state(state)
