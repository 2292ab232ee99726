"""Plays seeded runs of a controller, which sees only the atoms. All figures from them are estimates."""

import time
from array import array
from collections import Counter
from collections.abc import Callable, Iterable
from random import Random
from typing import Protocol

from planner.analysis.execution import Ending, Situation
from planner.analysis.simulate import Observer, Run
from planner.analysis.world import World
from planner.base.limits import checkpoint


class Actor(Protocol):
    """As `planner.Controller`."""

    basis: str | None
    bound: float | None
    ending: str | None

    def act(self, atoms: Iterable[str]) -> str | None: ...


class Trials:
    def __init__(self, world: World, new_actor: Callable[[], Actor], seed: int, with_person: bool = False) -> None:
        self._world, self._new_actor, self._with_person = world, new_actor, with_person
        self._random = Random(seed).random
        self._now: Situation | None = None
        self._bound: float | None = None
        self.execution = world.execution
        self.basis: str | None = None  # of the action that is being played
        self.bases: Counter[str] = Counter()
        self.seconds = array("d")  # of each `act`

    def value(self, situation: Situation) -> float | None:
        """What the controller says is proved, if this is the situation that it saw last."""
        return self._bound if situation is self._now else None

    def run(self, max_steps: int, observer: Observer | None = None) -> Run:
        actor, situation = self._new_actor(), self._world.start(self._random)
        trace, spent, intended = [situation.state], 0.0, self._intention(actor, situation)
        if observer:
            observer.start(situation)
        choose = observer.choose if observer and self._with_person else None
        while not isinstance(intended, Ending) and len(trace) <= max_steps:
            checkpoint()
            self.basis = actor.basis
            self.bases[str(actor.basis)] += 1
            transition = self._world.step(situation, intended, self._random, choose)
            situation, spent = transition.after, spent + float(transition.reply.cost)
            trace.append(situation.state)
            intended = self._intention(actor, situation)
            if observer:
                observer.see(transition)
        return Run(intended if isinstance(intended, Ending) else Ending.UNFINISHED, trace, spent)

    def _intention(self, actor: Actor, situation: Situation) -> int | Ending:
        """The world judges how a run ends, not the controller."""
        execution, atoms = self.execution, self.execution.atoms(situation.state)
        self._now, self._bound = situation, None
        if ending := self._world.ending(situation):
            return ending
        start = time.perf_counter()
        offered = actor.act(atoms)
        self.seconds.append(time.perf_counter() - start)
        self._bound = actor.bound
        if offered is not None:
            alike = (each for each in self._world.applicable(situation.state) if execution.names[each].text == offered)
            return next(alike, Ending.INAPPLICABLE)
        if execution.may_stop(situation):
            return Ending.MET
        return {"blocked": Ending.BLOCKED, "given_up": Ending.GIVEN_UP}.get(str(actor.ending), Ending.SILENT)
