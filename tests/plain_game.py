"""The product game by the plain interpreters, to hold the compiled explorer and the engines against."""

import random
from collections import Counter

from planner.analysis.agents import PolicyAgent
from planner.analysis.evaluate import Evaluation
from planner.analysis.execution import Execution
from planner.api.inputs import Inputs
from planner.game.arrays import AGENT, BEST, LOST, ROOT, WON, WORST
from planner.game.builder import GameBuilder
from planner.goals.dfa import Verdict
from planner.hand.interpret import instructed
from planner.pddl.conditions import holds
from planner.pddl.interpret import atoms_true_in, initial_states, outcomes
from planner.pddl.task import Effect
from planner.solvers.solve import solve_game
from tests.random_domains import random_problem


def random_instance(seed, folder):
    """A random problem, with a goal whose deadlines and memory make slips matter."""
    files = [folder / name for name in ("domain.pddl", "problem.pddl", "hand.err")]
    for file, text in zip(files, random_problem(seed), strict=True):
        file.write_text(text)
    task = Inputs(*files).load().task
    atoms = [str(atom) for index, atom in enumerate(task.atoms) if index not in task.initial] or [":goal"]
    p, q = random.Random(seed).choices(atoms, k=2)
    goals = [
        f"X {p}",
        f"X X ({p} & X !{q})",
        f"!{q} U ({p} & X {p})",
        f"F({p} & X F :goal)",
        f"X X {p} & G !{q} | X {q}",
    ]
    return Inputs(*files, goal=goals[seed % len(goals)], dfa="builtin").load()


def earned(instance, policy, environment):
    """An upper bound, within 1e-10, on what the policy earns."""
    return Evaluation(Execution(instance, PolicyAgent(policy, instance.task)), environment).upper


class TooLargeError(Exception):
    pass


class PlainGame:
    def __init__(self, instance, environment, *, stop_at_goal=True, most_states=300):
        self._instance, self._environment, self._builder = instance, environment, GameBuilder()
        self.nodes, self._waiting, self._replies = {}, [], {}
        self._stop_at_goal = stop_at_goal
        self._builder.chance(ROOT, {self._arrive(state, 0): p for state, p in initial_states(instance.task).items()})
        while self._waiting:
            if len(self.nodes) > most_states:
                raise TooLargeError
            self._expand(*self._waiting.pop())

    def bounds(self):
        solution = solve_game(self._builder.game(), 1e-10)
        return solution.lower[ROOT], solution.upper[ROOT]

    def _arrive(self, state, memory):
        if self._stop_at_goal:
            memory = self._instance.goal.dfa.step(memory, atoms_true_in(self._instance.task, state))
        if (state, memory) not in self.nodes:
            self.nodes[state, memory] = self._builder.node()
            self._waiting.append((state, memory))
        return self.nodes[state, memory]

    def _expand(self, state, memory):
        task, hand, node = self._instance.task, self._instance.hand, self.nodes[state, memory]
        true = atoms_true_in(task, state)
        own = [
            i for i, action in enumerate(task.actions) if i not in hand.adversary and holds(action.precondition, true)
        ]
        if self._instance.goal.dfa.verdict(memory) == Verdict.ACCEPTING:
            self._builder.define(node, WON)
        elif not own:
            self._builder.define(node, LOST)
        else:
            rows = [instructed(hand, action, own, true) for action in own]
            places, possible = [*own, None], set().union(*rows)
            effects = [Effect() if action is None else task.actions[action].effect for action in places]
            targets = [
                self._act(effect, state, true, memory) if action in possible else ROOT
                for action, effect in zip(places, effects, strict=True)
            ]
            rows = [{places.index(action): chance for action, chance in row.items()} for row in rows]
            self._builder.define(node, AGENT, targets, rows)

    def _act(self, effect, state, true, memory):
        rolls = [
            (self._choose([(self._reply(successor, memory), share) for successor, share in successors.items()]), chance)
            for chance, successors in outcomes(effect, state, true)
        ]
        return self._builder.chance(self._builder.node(), dict(rolls))

    def _reply(self, state, memory):
        task, true = self._instance.task, atoms_true_in(self._instance.task, state)
        if (state, memory) not in self._replies:
            effects = [Effect()] + [
                task.actions[action].effect
                for action, condition in self._instance.hand.adversary.items()
                if holds(condition, true) and holds(task.actions[action].precondition, true)
            ]
            options = [
                (self._arrive(successor, memory), share / len(effects))
                for effect in effects
                for _, successors in outcomes(effect, state, true)
                for successor, share in successors.items()
            ]
            self._replies[state, memory] = self._choose(options)
        return self._replies[state, memory]

    def _choose(self, options):
        chances = Counter()
        for node, share in options:
            chances[node] += share
        if self._environment == "uniform":
            return self._builder.chance(self._builder.node(), chances)
        kind = WORST if self._environment == "adversarial" else BEST
        return self._builder.define(self._builder.node(), kind, list(chances))
