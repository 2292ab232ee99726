"""The cause of a failure, in words."""

from planner.analysis.causes import Cause, Fate
from planner.analysis.execution import Ending
from planner.analysis.valuation import Valuation
from planner.formats.words import listed
from planner.semantics.instance import Environment


def reason(ending: Ending, cause: Cause, valuation: Valuation) -> str:
    """A clause that can follow "Then". A goal with just one requirement is called the goal."""
    has_several = len(valuation.execution.instance.goal.requirements) > 1
    names, is_one = listed(cause.names), len(cause.names) == 1
    if cause.fate == Fate.BROKEN and has_several:
        return f"{names} {'is' if is_one else 'are'} broken"
    if cause.fate == Fate.CONFLICT:
        what = f"{names} can no longer be met{'' if is_one else ' together'}" if has_several else Ending.BROKEN.value
        return what + ", if the environment does its worst" * _is_opposed(valuation)
    if cause.fate == Fate.UNCOVERED:
        text = f"{'the agent has no chance left' if ending == Ending.BLOCKED else ending}, though the goal is not lost"
    else:
        text = with_fate(ending, cause, valuation).value
    return f"{text}; {names} {'is' if is_one else 'are'} still pending" if has_several and cause.names else text


def with_fate(ending: Ending, cause: Cause, valuation: Valuation) -> Ending:
    """An agent that offers nothing where all is lost is not to blame."""
    if ending == Ending.SILENT and cause.fate in (Fate.CONFLICT, Fate.LOST):
        return Ending.BLOCKED if _is_opposed(valuation) else Ending.BROKEN
    return ending


def _is_opposed(valuation: Valuation) -> bool:
    return valuation.environment == Environment.ADVERSARIAL and valuation.execution.instance.gives_choices
