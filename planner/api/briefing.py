"""What all the controllers of one problem share: its ground task, its pilot, and the small games that were solved."""

from collections.abc import Collection
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from threading import Lock, Thread

from planner.acting.deadline import Deadline
from planner.acting.ledger import Ledger
from planner.acting.lookahead import Lookahead
from planner.acting.pilot import Pilot
from planner.acting.surprises import Surprises, allowing
from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.base.errors import UnsupportedError
from planner.base.limits import checkpoint
from planner.base.source import Source
from planner.game.explorer.explorer import Explorer
from planner.kernels.compiler import always_compiled
from planner.pddl.effects import NOTHING
from planner.pddl.interpret import initial_states
from planner.pddl.task import Atom, State
from planner.policy.facts import FactReader
from planner.policy.runtime import Policy
from planner.semantics.instance import Environment, Instance
from planner.semantics.interpreter import Interpreter

SMALL_GAME = 30_000  # edges; such a game is solved in a few hundredths of a second
MODEST_GAME = 500_000  # and such a one in about a second
REMEMBERED_SOLVES = 1024
PREPARING_SECONDS = 2.0

# It needs every kernel of the pilot. Two atoms hold together, so that states must be packed again.
REHEARSAL = """
(define (domain rehearsal) (:constants a b) (:predicates (has ?x) (won)) (:functions (tries))
  (:action take :parameters (?x) :effect (has ?x))
  (:action try :precondition (and (has a) (has b) (< (tries) 2))
    :effect (and (increase (tries) 1) (probabilistic 0.5 (won)))))
(define (problem rehearsal) (:domain rehearsal) (:init (= (tries) 0)) (:goal (won)))
"""


class Briefing:
    def __init__(self, inputs: Inputs, options: Options, *, steady: bool) -> None:
        self._inputs, self.is_steady = inputs, steady
        self.options = replace(options, threshold=None, exact=False, time_limit=None, memory_limit=None)
        loaded = inputs.load()
        hand = replace(loaded.hand, rules={}) if steady else loaded.hand
        self.instance = instance = replace(loaded, hand=hand, goal=loaded.goal.itemised())
        task = instance.task
        self.read = FactReader(list(map(str, task.atoms[: task.fluent_count])), task.numbers)
        self.surprises = Surprises(inputs.grounding()[1], task)
        self.interpreter = Interpreter(instance)
        self.pilot = Pilot(instance, Environment(options.mode), options.aim)
        self.starts = list(initial_states(task))
        # The best chance of the hard goal is often had by trying for no preference, which is not what a robot is for.
        self._may_solve = not (instance.goal.dfa.preferences and options.aim.is_plain)
        self._has_solved = self._has_looked = False
        self.best_policy: Policy | None = None  # from the start, if the game is modest
        self.is_small = self._may_solve and is_smaller(instance, Environment(options.mode), SMALL_GAME)
        self.solved = lru_cache(REMEMBERED_SOLVES)(self._solve)
        self._wider: dict[frozenset[Atom], Future[Briefing]] = {}
        self._lock = Lock()

    def prepare(self, *, has_policy: bool) -> None:
        """Work on the first state now, so that the first `act` need not, and has no kernel to wait for."""
        if not self._has_solved and self._may_solve and (self.is_small or not has_policy):
            with always_compiled():
                self.best_policy = self._best(self.instance, self.options.horizon, MODEST_GAME)
            self._has_solved = True
        if not self._has_looked and self.best_policy is None:
            with Deadline(PREPARING_SECONDS).enforced():
                self.look_ahead()
            self._has_looked = True

    def look_ahead(self) -> None:
        state, ledger = self.starts[0], Ledger(self.instance.goal)
        ledger.see(self.interpreter.true_atoms(state))
        if not ledger.has_ended:
            self.pilot.advice(state, ledger, set())

    def allowing(self, atoms: Collection[Atom]) -> "Future[Briefing]":
        """Grounding may take longer than one `act` has, so a thread does it."""
        with self._lock:
            if (key := frozenset(atoms)) not in self._wider:
                self._wider[key] = Future()
                Thread(target=self._ground_again, args=(key, self._wider[key]), daemon=True).start()
            return self._wider[key]

    def _ground_again(self, atoms: frozenset[Atom], future: "Future[Briefing]") -> None:
        try:
            inputs = self._inputs.with_lifted(allowing(self._inputs.grounding()[1], atoms))
            future.set_result(Briefing(inputs, self.options, steady=self.is_steady))
        except BaseException as error:  # whoever waits for it raises it
            future.set_exception(error)

    def _solve(self, state: State, progress: int, horizon: int | None) -> Policy | None:
        """The best policy from a state that the goal has yet to read. A limit leaves nothing to remember."""
        instance = self.instance
        task = replace(instance.task, initial=state, opening=NOTHING)
        rest = replace(instance, task=task, goal=replace(instance.goal, dfa=instance.goal.dfa.resumed(progress)))
        return self._best(rest, horizon, 2 * SMALL_GAME)

    def _best(self, instance: Instance, horizon: int | None, most_edges: int) -> Policy | None:
        if not is_smaller(instance, Environment(self.options.mode), most_edges):
            return None
        result = solve_instance(instance, replace(self.options, engine="explicit", horizon=horizon, threads=1))
        checkpoint()
        return result.policy


def is_smaller(instance: Instance, environment: Environment, edges: int) -> bool:
    """Whether the whole game has fewer."""
    with suppress(UnsupportedError):
        return Explorer(instance.task, instance.hand, instance.goal.dfa, environment).explore_up_to(edges)
    return False


@cache
def load_kernels() -> None:
    """No `act` may have to wait for a kernel to be compiled or loaded."""
    with always_compiled():
        briefing = Briefing(Inputs(Source.of("rehearsal", REHEARSAL), dfa="builtin"), Options(), steady=False)
        briefing.look_ahead()
        Lookahead(briefing.instance, 0.0, priced=False).out_of_reach(briefing.starts[0], 0)
