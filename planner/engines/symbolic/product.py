"""The product of the task and the goal's automata, and its reachable states."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, partial

from planner.engines.symbolic.encoding import Encoding
from planner.engines.symbolic.manager import Bdd
from planner.engines.symbolic.relations import Cluster, Saturation, clusters_of
from planner.engines.symbolic.slips import ByAction, SymbolicHand
from planner.goals.dfa import Dfa, Verdict
from planner.goals.product import Product as Automata
from planner.hand.rules import Hand
from planner.pddl.conditions import TRUE
from planner.pddl.task import State, Task
from planner.semantics.instance import Environment

Sets = dict[int, Bdd]
"""A set of product states: for each pending memory, the domain states that it has just read."""


class Product:
    def __init__(self, encoding: Encoding, task: Task, hand: Hand, dfa: Automata, environment: Environment) -> None:
        self.encoding, self.manager, self.dfa, self.environment = encoding, encoding.manager, dfa, environment
        self.progresses = [0]  # a memory is a place in this list of the goal's progresses
        self._memory_of = {0: 0}
        hand = hand.passive if environment is Environment.PASSIVE else hand
        own: dict[int, Bdd] = {}
        foreign: dict[int, Bdd] = {}
        for index, action in enumerate(task.actions):
            self.manager.charge(100)
            enabled = encoding.condition(action.precondition) & encoding.condition(hand.adversary.get(index, TRUE))
            if enabled.satisfiable():
                (foreign if index in hand.adversary else own)[index] = enabled
        fair = range(len(task.actions)) if environment in (Environment.UNIFORM, Environment.PASSIVE) else hand.fair
        self.enabled, self.hand = own, SymbolicHand(encoding, hand, own)
        self.clusters = clusters_of(encoding, task, own, fair=fair)
        self.adversary = clusters_of(encoding, task, foreign, fair=fair)
        self.saturation = Saturation(self.clusters)
        self.readings = cache(self._readings)
        self._below: dict[Dfa, dict[int, dict[int, Bdd]]] = defaultdict(dict)  # by reference, as `_moves` gives it

    def reachable(self, initial: Iterable[State]) -> Sets:
        manager = self.manager
        reached: Sets = defaultdict(lambda: manager.false)
        self._read(0, manager.union(map(self.encoding.state, initial)), reached)
        relations, skipping = self._instructable(), self._skipping()
        acted = [manager.false] * len(self.clusters)  # kept for the adversary to reply to

        def grows(memory: int, index: int) -> Bdd | None:
            before = reached[memory]
            if index < len(self.clusters):
                image = self.clusters[index].image(before, relations[index])
                acted[index] = image if self.adversary else manager.false
            else:
                image = self.adversary[index - len(self.clusters)].image(manager.union([before & skipping, *acted]))
            self._read(memory, image, reached)
            return None if reached[memory] == before else reached[memory]

        done: Sets = {}
        order = Saturation(self.clusters + self.adversary)
        while waiting := [memory for memory, states in reached.items() if done.get(memory) != states]:
            for memory in waiting:
                done[memory], acted[:] = reached[memory], [manager.false] * len(acted)
                self._read(memory, reached[memory] & skipping, reached)
                order.run(partial(grows, memory))
        return dict(reached)

    def memory_of(self, progress: int) -> int:
        if self._memory_of.setdefault(progress, len(self.progresses)) == len(self.progresses):
            self.progresses.append(progress)
        return self._memory_of[progress]

    def verdict(self, memory: int) -> Verdict:
        return self.dfa.verdict(self.progresses[memory])

    def arriving_in(self, memory: int, sets: Sets) -> Bdd:
        """The states that, read by the goal with this memory, meet the goal or are in the sets."""
        return self.manager.union(
            letters if self.verdict(following) == Verdict.ACCEPTING else letters & sets[following]
            for following, letters in self.readings(memory).items()
            if following in sets or self.verdict(following) == Verdict.ACCEPTING
        )

    def before_reply(self, target: Bdd, *, whatever: bool) -> Bdd:
        """The states after the agent's action from which some reply of the adversary, or all, are in the target."""
        if whatever:
            return ~self.before_reply(~target, whatever=False)
        return self.manager.union([target, *(cluster.preimage(target) for cluster in self.adversary)])

    def leading_to(self, target: Bdd, within: Bdd, *, forced: bool) -> ByAction:
        """Where each action, once instructed, may lead to the target; if `forced`, by every branch of a `oneof`."""
        union = self.manager.union(leading(cluster, target, within, forced=forced) for cluster in self.clusters)

        def each() -> Iterable[tuple[int, Bdd]]:
            return (pair for cluster in self.clusters for pair in cluster.leading_to(target, union, forced=forced))

        return ByAction(self.manager, union, target & within, each)

    def _read(self, memory: int, states: Bdd, reached: Sets) -> None:
        for following, letters in self.readings(memory).items():
            if self.verdict(following) == Verdict.PENDING and (found := states & letters).satisfiable():
                reached[following] |= found

    def _skipping(self) -> Bdd:
        manager = self.manager
        may_skip = self.hand.slipping_into(ByAction(manager, manager.false, manager.true, list))
        return manager.union(where & may_skip(action) for action, where in self.enabled.items())

    def _instructable(self) -> Sequence[Bdd]:
        """Each cluster's relation, without the moves that no intention gives rise to."""

        @cache
        def instructable(action: int) -> Bdd:
            if (as_intended := self.hand.as_intended(action)).valid():
                return as_intended
            own = ByAction(self.manager, self.enabled[action], self.manager.false, lambda: [(action, own.union)])
            slipping = self.hand.slipping_into(own)
            by_slip = (where & slipping(other) for other, where in self.enabled.items())
            return as_intended | self.manager.union(by_slip)

        return [
            self.manager.union(move.relation & instructable(move.action) for move in cluster.moves)
            for cluster in self.clusters
        ]

    def _readings(self, memory: int) -> dict[int, Bdd]:
        """The domain states that take the goal from this memory to each other that is not hopeless."""
        vectors: dict[tuple[int, ...], Bdd] = {(): self.manager.true}
        for part, state in zip(self.dfa.parts, self.dfa.states_of(self.progresses[memory]), strict=True):
            moves = [move for move in self._moves(part, state).items() if part.verdict(move[0]) is not Verdict.HOPELESS]
            self.manager.charge(50 * len(vectors) * len(moves))
            pairs = (((*vector, to), where & letters) for vector, where in vectors.items() for to, letters in moves)
            vectors = {vector: where for vector, where in pairs if where.satisfiable()}
        return {self.memory_of(self.dfa.progress_of(vector)): where for vector, where in vectors.items()}

    def _moves(self, dfa: Dfa, state: int) -> dict[int, Bdd]:
        """The domain states that take one automaton from this state to each other."""
        below, nowhere = self._below[dfa], self.manager.false
        for reference in dfa.below(root := dfa.states[state][0], below):
            if reference < 0:
                below[reference] = {~reference: self.manager.true}
                continue
            proposition, *children = dfa.nodes[reference]
            test = self.encoding.condition(dfa.propositions[proposition])
            if_false, if_true = map(below.__getitem__, children)
            self.manager.charge(2000 + 50 * len(if_false | if_true))
            below[reference] = {
                to: test.ite(if_true.get(to, nowhere), if_false.get(to, nowhere)) for to in if_false | if_true
            }
        return below[root]


def leading(cluster: Cluster, target: Bdd, within: Bdd, *, forced: bool) -> Bdd:
    if forced and cluster.has_choice:
        return cluster.manager.union(states for _, states in cluster.leading_to(target, within, forced=True))
    return cluster.preimage(target) & within
