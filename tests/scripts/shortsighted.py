"""What an agent earns if it plans as if its hand were steady. A small solver on the plain interpreters."""

import math

from planner.goals.dfa import Verdict
from planner.semantics.interpreter import Interpreter

WON, LOST = "won", "lost"


class Model:
    """`steps[s][a]` lists (chance, successors) for intending a; `meant[s][a]` has the successors without a slip."""

    def __init__(self, instance):
        self._interpreter, self._dfa = Interpreter(instance), instance.goal.dfa
        self.start = self._enter(0, instance.task.initial)
        self.steps, self.meant = {}, {}
        todo = [self.start]
        while todo:
            if (node := todo.pop()) not in (WON, LOST) and node not in self.steps:
                self._expand(node)
                todo += [after for successors in self.meant[node].values() for after in successors]

    def value(self, allowed=None):
        """The max-min value, if in each state only the allowed actions may be intended."""
        values = dict.fromkeys([*self.steps, LOST], 0.0) | {WON: 1.0}
        change = 1
        while change > 1e-11:
            change = 0
            for node, steps in self.steps.items():
                worth = (
                    sum(chance * min(map(values.get, successors)) for chance, successors in steps[action])
                    for action in (allowed[node] if allowed else steps)
                )
                best = max(worth, default=0.0)
                change, values[node] = max(change, best - values[node]), best
        return values[self.start]

    def steady_choices(self):
        """In each state, all actions that win for sure in the fewest steps if nothing slips; all, if none wins."""
        distance = dict.fromkeys([*self.steps, LOST], math.inf) | {WON: 0}
        while True:
            costs = {
                node: {action: 1 + max(map(distance.get, successors)) for action, successors in meant.items()}
                for node, meant in self.meant.items()
            }
            nearer = distance | {node: min(cost.values(), default=math.inf) for node, cost in costs.items()}
            if nearer == distance:
                return {node: [a for a in cost if cost[a] == distance[node]] for node, cost in costs.items()}
            distance = nearer

    def _expand(self, node):
        memory, state = node
        atoms = self._interpreter.true_atoms(state)
        actions = self._interpreter.applicable(atoms)
        reached = {}
        for action in [*actions, None]:  # None is a skip
            [(_, outcomes)] = self._interpreter.rolls(state, atoms, action)
            reached[action] = {self._enter(memory, reply.state) for reply in self._interpreter.replies(outcomes)}
        self.meant[node] = {action: reached[action] for action in actions}
        self.steps[node] = {
            action: [
                (float(branch.chance), reached[branch.action])
                for branch in self._interpreter.branches(state, atoms, actions, action)
            ]
            for action in actions
        }

    def _enter(self, memory, state):
        memory = self._dfa.step(memory, self._interpreter.true_atoms(state))
        return {Verdict.ACCEPTING: WON, Verdict.HOPELESS: LOST}.get(self._dfa.verdict(memory), (memory, state))
