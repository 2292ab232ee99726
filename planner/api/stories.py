"""Runs that fail, told in the task's own words."""

from collections.abc import Mapping
from typing import NamedTuple

from planner.analysis.causes import Cause, Diagnosis
from planner.analysis.failures import Run
from planner.analysis.simulate import Transition
from planner.analysis.valuation import Valuation
from planner.api.simulate import Narrator, Step
from planner.formats.causes import reason, with_fate
from planner.formats.words import listed
from planner.goals.goal import Standing
from planner.pddl.expressions import Value
from planner.pddl.task import State


class FailingRun(NamedTuple):
    chance: float
    ending: str
    story: tuple[str, ...]
    steps: tuple[Step, ...]
    reason: str
    fate: str
    requirements: tuple[str, ...]
    standings: Mapping[str, str]
    repeats_from: int | None = None


class Storyteller:
    def __init__(self, valuation: Valuation, diagnosis: Diagnosis) -> None:
        self._valuation, self._narrator, self._standings = valuation, Narrator(valuation), diagnosis.standings
        self._instance = valuation.execution.instance

    def told(self, run: Run, cause: Cause, *, with_effects: bool = False) -> FailingRun:
        """`with_effects` spells out what each of the adversary's moves changes."""
        steps = tuple(self._narrator.step(number, each) for number, each in enumerate(run.transitions, 1))
        story = tuple(
            _sentence(step) + (self._effects(transition) if with_effects else "") + self._progress(transition)
            for step, transition in zip(steps, run.transitions, strict=True)
        )
        return FailingRun(
            chance=run.chance,
            ending=with_fate(run.ending, cause, self._valuation).value,
            story=story,
            steps=steps,
            reason=reason(run.ending, cause, self._valuation),
            fate=cause.fate.value,
            requirements=cause.names,
            standings={name: standing.value for name, standing in self._standings(run.last.goal_state).items()},
        )

    def _effects(self, transition: Transition) -> str:
        changes = self._changes(transition.reply.outcome, transition.reply.state)
        return f", which gives {', '.join(changes)}" if changes else ""

    def _changes(self, before: State, after: State) -> list[str]:
        name = self._instance.task.name
        old = {fact.fluent: fact.amount for fact in before if isinstance(fact, Value)}
        values = sorted(fact for fact in after - before if isinstance(fact, Value))
        return [
            *sorted(name(fact) for fact in after - before if isinstance(fact, int)),
            *sorted(f"not {name(fact)}" for fact in before - after if isinstance(fact, int)),
            *(
                f"{fluent if fluent.args else fluent.function} {old.get(fluent, 'undefined')} -> {amount}"
                for fluent, amount in values
            ),
        ]

    def _progress(self, transition: Transition) -> str:
        """The requirements that this step breaks."""
        before, after = (self._standings(each.goal_state) for each in (transition.before, transition.after))
        broken = [name for name in after if after[name] == Standing.BROKEN != before[name]]
        return f"; this breaks {listed(broken)}" if broken and len(after) > 1 else ""


def _sentence(step: Step) -> str:
    """What changed is told where the action alone does not say it."""
    sentence = str(step.intended)
    if step.instructed != step.intended:
        sentence += f" is meant, but the hand {f'slips to {step.instructed}' if step.instructed else 'does nothing'}"
    if step.rolled:
        sentence += f"; the dice give {step.rolled}"
    if step.reply not in ("", "passes"):
        reply = step.reply.removesuffix(", then passes")
        sentence += f"; the environment {reply if reply.startswith('picks') else f'does {reply}'}"
    return sentence
