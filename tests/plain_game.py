"""The product game by the plain interpreters, to hold the compiled explorer and the engines against."""

import random
from collections import Counter
from functools import cache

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


def random_instance(seed, folder, people=None):
    """A random problem, with a goal whose deadlines and memory make slips matter.

    With `people`, which is the value of a param for their rates, the adversary has rates, and some actions are fair.
    """
    files = [folder / name for name in ("domain.pddl", "problem.pddl", "hand.err")]
    for file, text in zip(files, random_problem(seed, people=people), strict=True):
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
        self.nodes, self._waiting, self._reply = {}, [], cache(self._reply_to)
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
            self._intend(node, state, true, memory, own)

    def _intend(self, node, state, true, memory, own):
        hand, builder = self._instance.hand, self._builder

        def lottery(intended, corner):
            chances = Counter()
            for action, chance in instructed(hand, intended, own, true, corner).items():
                chances[act(action, corner)] += chance
            return builder.chance(builder.node(), +chances)

        act = cache(lambda action, corner: self._act(action, state, true, memory, corner))
        corners = [[lottery(intended, corner) for corner in hand.corners or [None]] for intended in own]
        builder.define(node, AGENT, [builder.define(builder.node(), WORST, each) for each in corners])

    def _act(self, action, state, true, memory, corner):
        effect = Effect() if action is None else self._instance.task.actions[action].effect
        rolls = []
        for chance, successors in outcomes(effect, state, true):
            options = [(self._reply(successor, memory, corner), share) for successor, share in successors.items()]
            rolls.append((self._choose(options, is_fair=action in self._instance.hand.fair), chance))
        return self._builder.chance(self._builder.node(), dict(rolls))

    def _reply_to(self, state, memory, corner):
        task, hand, true = self._instance.task, self._instance.hand, atoms_true_in(self._instance.task, state)
        if self._environment == "passive":
            return self._arrive(state, memory)

        def offered(moves):
            actions = [task.actions[action] for action, condition in moves.items() if holds(condition, true)]
            return [action.effect for action in actions if holds(action.precondition, true)]

        def choice(effects):
            rolls = [successors for effect in effects for _, successors in outcomes(effect, state, true)]
            pairs = [pair for successors in rolls for pair in successors.items()]
            return self._choose([(self._arrive(successor, memory), share / len(effects)) for successor, share in pairs])

        die = {}
        for rate in hand.rates:
            if (chance := rate.probability if corner is None else rate.chances[corner]) and offered(rate.moves):
                die[choice(offered(rate.moves))] = chance
        if rest := 1 - sum(die.values()):
            die[choice([Effect(), *offered(hand.free)])] = rest
        return self._builder.chance(self._builder.node(), die)

    def _choose(self, options, *, is_fair=False):
        chances = Counter()
        for node, share in options:
            chances[node] += share
        if is_fair or self._environment in ("uniform", "passive"):
            return self._builder.chance(self._builder.node(), chances)
        kind = WORST if self._environment == "adversarial" else BEST
        return self._builder.define(self._builder.node(), kind, list(chances))
