"""Adds the exact value to a result, and settles a threshold that floating point cannot tell from the value."""

from dataclasses import replace
from fractions import Fraction

from planner.analysis.agents import PolicyAgent
from planner.analysis.exact import FEW_EDGES, MANY_EDGES, Exact, best_exactly, earned_exactly
from planner.analysis.execution import Execution
from planner.api.options import Options
from planner.api.result import Result
from planner.base.aim import enclosing
from planner.base.limits import Limit, LimitReached
from planner.base.progress import Progress
from planner.formats.numbers import fraction
from planner.objectives.evidence import Verdict
from planner.semantics.instance import Environment, Instance

TOO_LARGE = "the game is too large for exact arithmetic"


def with_exact_arithmetic(result: Result, instance: Instance, options: Options, progress: Progress) -> Result:
    """A limit costs only the exactness: the bounds and the policy stay."""
    try:
        with progress.phase("exact"):
            return _settled(result, instance, options, progress.notes)
    except (LimitReached, MemoryError) as error:
        limit = error.limit if isinstance(error, LimitReached) else Limit.MEMORY
        warning = f"exact arithmetic was stopped: {limit.replace('-', ' ')}"
        status = limit.value if result.status == Verdict.UNDECIDED else result.status
        return replace(result, status=status, warnings=(*result.warnings, warning))


def _settled(result: Result, instance: Instance, options: Options, notes: list[str]) -> Result:
    """The policy goes first, as its game is far smaller than the whole."""
    aim, environment, threshold = options.aim, Environment(options.mode), options.threshold
    most_edges = MANY_EDGES if options.exact else FEW_EDGES
    if result.status == Verdict.UNDECIDED and threshold is not None and result.policy:
        execution = Execution(instance, PolicyAgent(result.policy, instance.task), aim)
        earned = earned_exactly(execution, environment, most_edges)
        if isinstance(earned, Fraction) and aim.meets(earned, threshold):
            notes.append(f"Exact arithmetic settled the threshold: the policy's value is {_short(earned)}.")
            result = replace(result, status=Verdict.SOLVED.value)
    if result.status != Verdict.UNDECIDED and not options.exact:
        return result
    value = _value(result, instance, options, most_edges)
    if value is None:
        return replace(result, warnings=(*result.warnings, TOO_LARGE))
    if result.status == Verdict.UNDECIDED and threshold is not None and not aim.meets(value, threshold):
        notes.append(f"Exact arithmetic settled the threshold: the value is {_short(value)}.")
        result = replace(result, status=Verdict.UNSOLVABLE.value)
    if not isinstance(value, Fraction):
        return result
    low, high = enclosing(value)  # the other side remains what the policy earns
    result = aim.earned(replace(result, upper=high), replace(result, lower=low))
    return replace(result, exact=fraction(value) if options.exact else None)


def _value(result: Result, instance: Instance, options: Options, most_edges: int) -> Exact:
    if result.lower == result.upper and result.lower in (0, 1, float("inf")):
        return Fraction(result.lower) if result.lower <= 1 else result.lower
    if result.sizes.get("transitions", 0) > most_edges:
        return None
    return best_exactly(instance, Environment(options.mode), options.aim, most_edges)


def _short(value: Fraction | float) -> str:
    text = fraction(value) if isinstance(value, Fraction) else "infinite"
    return text if len(text) < 60 else f"a fraction of {len(text) - 1:,} digits"
