"""The domain and the hand without the goal, with atoms as labels, so that a model checker translates the goal itself.

It is built by the plain semantics, and so shares neither the explorer nor the automata with a solve.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from planner.base.aim import PROBABILITY, Aim
from planner.base.errors import UnsupportedError
from planner.base.limits import checkpoint
from planner.formats.ltl import IN_TRACE, STOPPED, ltl_property
from planner.formats.mdp import Labels, identifier
from planner.formats.rewards import Query
from planner.game.arrays import AGENT, BEST, ROOT, WON, WORST, Game
from planner.game.builder import GameBuilder
from planner.kernels.buffers import Ints, ints
from planner.pddl.interpret import initial_states
from planner.pddl.task import State
from planner.semantics.instance import Environment, Instance
from planner.semantics.parts import Odds, Parts
from planner.semantics.step import Step


def labelled_model(instance: Instance, environment: Environment, aim: Aim) -> tuple[Game, Labels, Query]:
    if aim.objective != PROBABILITY:
        raise UnsupportedError(f"--goal-as-property together with --objective {aim.objective} is not supported")
    task, statements = instance.task, instance.goal.statements
    ltl_property(statements, aim.horizon, str)  # a refusal comes before the work
    model = _Model(instance, environment)
    names = {atom: identifier(f"p{atom}", task.name(atom)) for atom in sorted(model.holding)}
    marks = {IN_TRACE: list(model.actions), **{name: model.holding[atom] for atom, name in names.items()}}
    query = Query(path=ltl_property(statements, aim.horizon, names.get), end_label=STOPPED, marks=marks)
    return model.builder.game(), Labels([*map(str, task.actions), "stop"], model.actions_at), query


class _Model(Step[int]):
    """Each state is an AGENT node, whose last edge stops the run."""

    def __init__(self, instance: Instance, environment: Environment) -> None:
        super().__init__(Parts(instance), environment)
        self.builder = GameBuilder()
        self.actions: dict[int, list[int]] = {}  # of each AGENT node's edges
        self.holding: dict[int, list[int]] = defaultdict(list)  # the nodes of each atom
        self._nodes: dict[State, int] = {}
        self._states: list[State] = []
        self._stopped = self.builder.node(WON)
        starts = initial_states(instance.task)
        self.builder.lottery(list(map(self.arrival, starts)), Odds(tuple(starts.values())), ROOT)
        for state in self._states:
            checkpoint()
            self._expand(state, self._nodes[state])

    def actions_at(self, nodes: Ints, places: Ints) -> Ints:
        return ints([self.actions[node][place] for node, place in zip(nodes.tolist(), places.tolist(), strict=True)])

    def _expand(self, state: State, node: int) -> None:
        true_atoms = self.parts.true_atoms(state)
        for atom in true_atoms:
            self.holding[atom].append(node)
        applicable = self.parts.applicable(true_atoms)
        steps = self.intended(state, true_atoms, [self.parts.slips(action, true_atoms) for action in applicable])
        self.builder.define(node, AGENT, [*steps, self._stopped])
        self.actions[node] = [*applicable, len(self.parts.task.actions)]

    def arrival(self, state: State) -> int:
        if state not in self._nodes:
            self._nodes[state] = self.builder.node()
            self._states.append(state)
        return self._nodes[state]

    def lottery(self, options: Sequence[int], odds: Odds) -> int:
        return self.builder.lottery(options, odds)

    def worst(self, options: Sequence[int]) -> int:
        return self.builder.choice(WORST, options)

    def best(self, options: Sequence[int]) -> int:
        return self.builder.choice(BEST, options)

    def paid(self, cost: Fraction, rest: int) -> int:
        return rest
