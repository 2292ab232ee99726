"""Decides what to look ahead for, and in which world. One pilot serves all runs of a problem, on any threads.

The likely world is the passive one: `oneof`s fall evenly and the adversary does nothing. So the agent never waits for
the adversary, unless there is no way to the goal without its help. Preferences are pursued as if they were hard, and
those that cannot be had are given up.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from threading import Lock

from planner.acting.ledger import Ledger
from planner.acting.lookahead import NO_ADVICE, Advice, Lookahead
from planner.base.aim import Aim
from planner.base.limits import LimitReached, checkpoint, current_budget
from planner.goals.dfa import Verdict
from planner.goals.goal import Standing
from planner.pddl.task import State
from planner.semantics.instance import Environment, Instance

MOST_LOOKAHEADS = 8
STEP_LOSS = 5e-4  # the share of the chance that a step is worth: twenty more are taken to avoid a risk of 1%
HURRIED_STEP_LOSS = 2e-2
HURRY_AT = 0.7  # of the steps that are left to the horizon, when the plan takes so many

Names = frozenset[str]


class Pilot:
    def __init__(self, instance: Instance, environment: Environment, aim: Aim) -> None:
        """The instance's goal must be itemised."""
        self._instance, self._aim, self._goal = instance, aim, instance.goal
        self._may_be_helped = bool(instance.hand.adversary) and environment is not Environment.PASSIVE
        preferences = [each for each in self._goal.requirements if each.price]
        self._preferences = [each.name for each in sorted(preferences, key=lambda each: -(each.price or 0))]
        self._lookahead = lru_cache(MOST_LOOKAHEADS)(self._new_lookahead)
        self._demanding = lru_cache(4 * MOST_LOOKAHEADS)(self._goal.demanding)
        self._lock = Lock()

    def advice(self, state: State, ledger: Ledger, given_up: set[str]) -> Advice:
        """It keeps to the current budget. `given_up` has the run's abandoned preferences, and gets more."""
        if not self._lock.acquire(timeout=min(max(current_budget().seconds_left(), 0), 1e6)):
            return NO_ADVICE
        try:
            return self._for_preferences(state, ledger, given_up)
        except LimitReached:
            return NO_ADVICE
        finally:
            self._lock.release()

    def _for_preferences(self, state: State, ledger: Ledger, given_up: set[str]) -> Advice:
        given_up.update(name for name in self._preferences if ledger.accounts[name].standing is Standing.BROKEN)
        wanted = frozenset(self._preferences) - given_up
        while (advice := self._for_goal(state, ledger, wanted)).is_lost and wanted:
            kept = wanted - self._out_of_reach(state, ledger, wanted)
            if kept == wanted:
                kept = self._compatible(state, ledger, [name for name in self._preferences if name in wanted])
            given_up |= wanted - kept
            wanted = kept
        return advice

    def _out_of_reach(self, state: State, ledger: Ledger, wanted: Names) -> Names:
        """The preferences that not even the relaxation can meet."""
        dfa, lookahead = self._demanding(wanted).dfa, self._lookahead(wanted, self._may_be_helped, False)
        automata = lookahead.out_of_reach(state, dfa.carried(self._goal.dfa, ledger.before))
        return wanted & {each.name for each in self._goal.requirements if not automata.isdisjoint(each.automata)}

    def _compatible(self, state: State, ledger: Ledger, names: Sequence[str]) -> Names:
        """Of preferences that cannot all be had, as many as can, the dearest first."""
        kept = frozenset[str]()
        for name in names:
            if len(kept) + 1 < len(names) and not self._for_goal(state, ledger, kept | {name}).is_lost:
                checkpoint()
                kept |= {name}
        return kept

    def _for_goal(self, state: State, ledger: Ledger, wanted: Names) -> Advice:
        dfa, horizon = self._demanding(wanted).dfa, self._aim.horizon
        if dfa.verdict(dfa.carried(self._goal.dfa, ledger.progress)) is Verdict.ACCEPTING:
            return Advice(None, steps=0)
        question, is_helped = (state, dfa.carried(self._goal.dfa, ledger.before), not wanted), False
        advice = self._lookahead(wanted, is_helped, False).advice(*question)
        if advice.is_lost and (is_helped := self._may_be_helped):
            advice = self._lookahead(wanted, is_helped, False).advice(*question)
        if horizon is not None and (advice.steps or 0) > HURRY_AT * (horizon - ledger.steps):
            hurried = self._lookahead(wanted, is_helped, True).advice(*question)
            return advice if hurried.steps is None else hurried._replace(is_new=advice.is_new or hurried.is_new)
        return advice

    def _new_lookahead(self, wanted: Names, is_helped: bool, is_hurried: bool) -> Lookahead:
        hand = self._instance.hand if is_helped else self._instance.hand.passive
        instance = replace(self._instance, hand=hand, goal=self._demanding(wanted))
        step_loss = HURRIED_STEP_LOSS if is_hurried else STEP_LOSS
        return Lookahead(instance, step_loss, priced=self._instance.is_priced(self._aim))
