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
from planner.game.arrays import AGENT, BEST, ROOT, SINK, WON, WORST, Game
from planner.game.builder import GameBuilder
from planner.kernels.buffers import Ints, ints
from planner.pddl.interpret import initial_states
from planner.pddl.task import State
from planner.semantics.instance import Environment, Instance
from planner.semantics.parts import SURE, Odds, Parts
from planner.semantics.step import Step

Chances = dict[int, Fraction]  # by node


def labelled_model(instance: Instance, environment: Environment, aim: Aim) -> tuple[Game, Labels, Query]:
    if aim.objective != PROBABILITY:
        raise UnsupportedError(f"--goal-as-property together with --objective {aim.objective} is not supported")
    task, statements = instance.task, instance.goal.statements
    ltl_property(statements, aim.horizon, str, has_gaps=False)  # a refusal comes before the work
    model = _Model(instance, environment)
    names = {atom: identifier(f"p{atom}", task.name(atom)) for atom in sorted(model.holding)}
    marks = {IN_TRACE: list(model.actions), **{name: model.holding[atom] for atom, name in names.items()}}
    path = ltl_property(statements, aim.horizon, names.get, has_gaps=model.has_choices)
    query = Query(path=path, end_label=STOPPED, marks=marks)
    return model.builder.game(), Labels([*map(str, task.actions), "stop"], model.actions_at), query


class _Model(Step[Chances]):
    """Each state is an AGENT node, whose last row stops the run. A step is one transition up to any choice in it."""

    def __init__(self, instance: Instance, environment: Environment) -> None:
        super().__init__(Parts(instance), environment)
        self.builder = GameBuilder()
        self.actions: dict[int, list[int]] = {}  # of each AGENT node's rows
        self.holding: dict[int, list[int]] = defaultdict(list)  # the nodes of each atom
        self.has_choices = False  # of the environment
        self._nodes: dict[State, int] = {}
        self._states: list[State] = []
        self._stopped = self.builder.node(WON)
        starts = initial_states(instance.task)
        self.builder.chance(ROOT, self.lottery(list(map(self.arrival, starts)), Odds(tuple(starts.values()))))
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
        steps.append({self._stopped: SURE})
        places: dict[int, int] = {}
        rows = [{places.setdefault(target, len(places)): chance for target, chance in step.items()} for step in steps]
        self.builder.define(node, AGENT, [*places, *[SINK] * (len(rows) - len(places))], rows)  # a row needs an edge
        self.actions[node] = [*applicable, len(self.parts.task.actions)]

    def arrival(self, state: State) -> Chances:
        if state not in self._nodes:
            self._nodes[state] = self.builder.node()
            self._states.append(state)
        return {self._nodes[state]: SURE}

    def lottery(self, options: Sequence[Chances], odds: Odds) -> Chances:
        merged: Chances = defaultdict(Fraction)
        for option, share in zip(options, odds.chances, strict=True):
            for node, chance in option.items():
                merged[node] += share * chance
        return merged

    def worst(self, options: Sequence[Chances]) -> Chances:
        return self._choice(WORST, options)

    def best(self, options: Sequence[Chances]) -> Chances:
        return self._choice(BEST, options)

    def paid(self, cost: Fraction, rest: Chances) -> Chances:
        return rest

    def _choice(self, kind: int, options: Sequence[Chances]) -> Chances:
        builder, self.has_choices = self.builder, True
        nodes = [builder.chance(builder.node(), each) if len(each) > 1 else next(iter(each)) for each in options]
        return {builder.choice(kind, nodes): SURE}
