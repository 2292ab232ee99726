"""`planner.Controller`: something good to do in every state, with a proof or without."""

from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import wait
from contextlib import suppress
from copy import copy
from numbers import Real
from threading import Lock
from typing import TYPE_CHECKING, Self
from weakref import WeakKeyDictionary

from planner.acting.deadline import Deadline
from planner.acting.follower import GUESS, PLANNED, PROVED, Decision, End, Follower
from planner.acting.ledger import Account, Ledger
from planner.analysis.verify import changed_inputs
from planner.api.briefing import Briefing, load_kernels
from planner.api.subject import Subject
from planner.base.errors import UsageError
from planner.base.limits import LimitReached, current_budget, parse_seconds
from planner.base.source import PathLike
from planner.goals.dfa import Verdict
from planner.pddl.task import Atom, State
from planner.policy.facts import told
from planner.policy.runtime import Policy, table_of
from planner.semantics.instance import Environment

if TYPE_CHECKING:
    from planner.api.problem import Problem

WORKING_SHARE = 0.75  # of `seconds`; the rest is for work that cannot be cut short

_briefings: "WeakKeyDictionary[Problem, dict[object, Briefing]]" = WeakKeyDictionary()
_briefing_lock = Lock()


class Controller:
    """Acts in one run. It follows the policy where that has a chance, and elsewhere plans for the likely world.

    `seconds` bounds each `act`. With `steady`, it plans as if the hand never slipped, which makes a baseline.
    The controllers of one `Problem` share what they learn, and each may run on a thread of its own.
    """

    def __init__(
        self, problem: "Problem", policy: Policy | PathLike | None = None, seconds: float = 1.0, *, steady: bool = False
    ) -> None:
        self._seconds = float(seconds) if isinstance(seconds, Real) else parse_seconds(str(seconds))
        if not self._seconds > 0:
            raise UsageError(f"a controller needs more than 0 seconds for a step, not {seconds}")
        with problem._examining(policy, None) as subject, _briefing_lock:
            load_kernels()
            shared, key = _briefings.setdefault(problem, {}), (subject.instance.goal.digest, subject.options, steady)
            if key not in shared:
                shared[key] = Briefing(subject.inputs, subject.options, steady=steady)
            shared[key].prepare(has_policy=subject.policy is not None)
            self._subject, self._first_briefing = subject, shared[key]
        self._start()

    def fresh(self) -> Self:
        """A controller like this one, for a new run."""
        other = copy(self)
        other._start()
        return other

    def _start(self) -> None:
        self._briefing = self._first_briefing
        self._ledger = Ledger(self._briefing.instance.goal)
        self._trace: list[tuple[str, ...]] = []
        self._surprises = frozenset[Atom]()  # that the briefing does not yet allow for
        self._given_up: set[str] = set()
        self._guesses: Counter[tuple[State, str]] = Counter()
        self._follower: Follower | None = None
        if policy := self._subject.policy or self._briefing.best_policy:
            is_proved = _is_at_home(policy, self._subject) if self._subject.policy else not self._briefing.is_steady
            self._follower = Follower(policy, self._briefing.interpreter, self._briefing.starts, is_proved=is_proved)
        self.basis: str | None = None
        """What the last `act` went on: `proved`, `planned` or `guess`."""
        self.bound: float | None = None
        """If its action is proved: the chance of success that is guaranteed from there, or the cost at most."""
        self.ending: str | None = None
        """If it gave None, why: `met`, `broken`, `blocked`, `stuck`, `late` or `given_up`."""
        self.solves = 0
        """In how many steps it has had to solve or to plan."""

    @property
    def requirements(self) -> Mapping[str, Account]:
        """For each by name: its `standing` (`holds`, `pending` or `broken`), and `since` which step."""
        return dict(self._ledger.accounts)

    def act(self, atoms: Iterable[str]) -> str | None:
        """The action to intend. Call it once for every state seen, the initial one too.

        None: the goal is met, or it is proved that it is lost or that giving up is cheapest. If the time is too short
        to find a plan, it guesses an applicable action, and goes on planning in the next state.
        """
        with Deadline(WORKING_SHARE * self._seconds).enforced():
            seen = tuple(told(atoms))
            state, surprises = self._briefing.read(seen), self._briefing.surprises.among(seen)
            if self.ending == "met" or (self._ledger.has_ended and not self._surprises):
                return None
            self._trace.append(seen)
            self._ledger.see(self._briefing.interpreter.true_atoms(state))
            if surprises or self._surprises:
                state = self._take_in(surprises)
            basis, action, self.bound = self._decide(state, seen)
            self.basis = GUESS if self._surprises else basis
            self.ending = action.value if isinstance(action, End) else None
            return None if isinstance(action, End) else action

    def _take_in(self, surprises: frozenset[Atom]) -> State:
        """Once the task is ground again, read the trace again. The policy knows nothing of the new atoms."""
        self._surprises |= surprises
        self._follower = None
        grounding = self._briefing.allowing(self._surprises)
        if wait([grounding], min(current_budget().seconds_left(), 1e6)).done:
            self._briefing, self._surprises = grounding.result(), frozenset()
            self._ledger = Ledger(self._briefing.instance.goal)
            for atoms in self._trace:
                self._ledger.see(self._briefing.interpreter.true_atoms(self._briefing.read(atoms)))
        return self._briefing.read(self._trace[-1])

    def _decide(self, state: State, atoms: tuple[str, ...]) -> Decision:
        interpreter, ledger, horizon = self._briefing.interpreter, self._ledger, self._briefing.options.horizon
        actions = self._briefing.instance.task.actions
        applicable = {
            str(actions[each]): each for each in reversed(interpreter.applicable(interpreter.true_atoms(state)))
        }
        is_late = horizon is not None and ledger.steps >= horizon
        if self._surprises and applicable and not is_late:  # no verdict can be trusted yet
            action = self._by_planning(state, applicable).action
            return Decision(GUESS, self._guess(state, applicable) if isinstance(action, End) else action)
        if ledger.has_ended or is_late or not applicable:
            failure = End.BROKEN if ledger.has_ended else End.LATE if is_late else End.STUCK
            return Decision(PROVED, End.MET if ledger.verdict is Verdict.ACCEPTING else failure)
        return (
            (self._follower and self._follower.decision(state, atoms, applicable, ledger))
            or self._by_solving(state, atoms, applicable)
            or self._by_planning(state, applicable)
        )

    def _by_solving(self, state: State, atoms: tuple[str, ...], applicable: Mapping[str, int]) -> Decision | None:
        """A small game is solved again from a state that the policy does not know."""
        briefing, ledger, horizon = self._briefing, self._ledger, self._briefing.options.horizon
        if not briefing.is_small or (self._follower and self._follower.knows_state):
            return None
        policy = None
        with suppress(LimitReached), Deadline(current_budget().seconds_left() / 2).enforced():
            policy = briefing.solved(state, ledger.before, None if horizon is None else horizon - ledger.steps)
        if policy is None:
            return None
        self._follower = Follower(policy, briefing.interpreter, [state], is_proved=not briefing.is_steady)
        self.solves += 1
        return self._follower.decision(state, atoms, applicable, ledger)

    def _by_planning(self, state: State, applicable: Mapping[str, int]) -> Decision:
        advice = self._briefing.pilot.advice(state, self._ledger, self._given_up)
        self.solves += advice.is_new
        if advice.action is not None:
            action = str(self._briefing.instance.task.actions[advice.action])
            return Decision(GUESS if advice.steps is None else PLANNED, action)
        if advice.is_lost:
            return Decision(PLANNED if self._briefing.is_steady else PROVED, End.BLOCKED)
        return Decision(PLANNED, End.MET) if advice.steps == 0 else Decision(GUESS, self._guess(state, applicable))

    def _guess(self, state: State, applicable: Iterable[str]) -> str:
        """The action that was guessed least often here."""
        action = min(applicable, key=lambda each: self._guesses[state, each])
        self._guesses[state, action] += 1
        return action


def _is_at_home(policy: Policy, subject: Subject) -> bool:
    """Whether its bounds hold in this problem. What is proved against the worst adversary holds against any other."""
    modes = {subject.environment}
    if subject.environment is not Environment.PASSIVE or not subject.instance.hand.rates:
        modes.add(Environment.ADVERSARIAL)
    is_same = table_of(policy).aim == subject.options.aim and not changed_inputs(policy, subject.instance)
    return is_same and policy.environment in modes
