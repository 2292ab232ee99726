"""What a user should know about a result beyond its bounds, and which option to try next."""

from planner.api.options import Options
from planner.api.result import Result
from planner.base.choices import ENVIRONMENTS
from planner.base.limits import Budget
from planner.engines.job import Job
from planner.objectives.evidence import Verdict
from planner.objectives.objective import FINEST_PRECISION
from planner.pddl.effects import nodes
from planner.pddl.growth import growth_warnings
from planner.pddl.task import Task

SLOW_SWEEPS = (
    "value iteration converges too slowly on this problem, and gave up; to finish, use --method strategy-iteration, "
    "which solves the equations, or the default --method auto, which turns to it where sweeps crawl"
)
NO_TIME_FOR_RANKS = "the run ended before the later ranks were optimised"
RANKS_IN_PART = "the game was too large to explore, so the later ranks are optimised within the explored part"
KINDER = (
    "Success is possible in a kinder environment, and the policy keeps trying. --then uniform asks for the best chance "
    "against a random one, --then passive if the adversary never acts, and `tremble explain` tells how it is defeated."
)
WIDE_GAP = 0.01  # of the larger bound, or of 1
ESTIMATE = (
    "The gap is wide. A Controller can act without a proof, and `tremble simulate --controller --runs 100` estimates "
    "how well."
)
METRIC = "The penalty leaves out the actions' own costs; --then cost counts both."
IDLE = (
    "The best policy does nothing at all: no preference is worth its risk or its cost. To trade the risk of failure "
    "against the prices, use --threshold BETA, or --objective penalty with --give-up PRICE."
)


def warnings_about(result: Result, job: Job, options: Options) -> tuple[str, ...]:
    best, warnings = job.incumbent.best, list[str]()
    if job.question.then and not best.is_whole:
        warnings.append(RANKS_IN_PART if best.then else NO_TIME_FOR_RANKS)
    if result.status == Verdict.UNDECIDED and _sweeps_gave_up(result, options):
        warnings.append(SLOW_SWEEPS)
    elif result.status not in (Verdict.SOLVED, Verdict.UNSOLVABLE):
        with Budget().enforced():
            warnings += growth_warnings(job.instance.task)
    return tuple(warnings)


def notes_about(result: Result, job: Job, options: Options) -> tuple[str, ...]:
    best, ranks, has_preferences = job.incumbent.best, job.question.then, bool(job.instance.goal.dfa.preferences)
    is_idle = has_preferences and best.witness and result.status == Verdict.SOLVED and not result.first_steps
    pays = best.then[-1].upper if best.then else result.upper * (options.aim.sign < 0)
    notes = {
        KINDER: result.upper == 0 and best.is_possible and not set(ranks) & set(ENVIRONMENTS),
        ESTIMATE: has_wide_gap(result),
        IDLE: is_idle and pays > 0,
        METRIC: ranks and options.then is None and _has_costs(job.instance.task),
    }
    return tuple(note for note, applies in notes.items() if applies)


def has_wide_gap(result: Result) -> bool:
    is_open = result.status not in (Verdict.SOLVED, Verdict.UNSOLVABLE)
    return is_open and result.upper - result.lower > WIDE_GAP * max(1, result.lower)


def what_multiplied(job: Job) -> tuple[str, ...]:
    """A note that names the parts of a state with the most values. The workers must have stopped."""
    from planner.analysis.blowup import multipliers

    with Budget().enforced():
        found = multipliers(job.instance, job.incumbent.best.explorer) if job.incumbent.best.explorer else ()
    listed = ", ".join(map(str, found))
    return (f"What multiplies the states, with the values seen in a sample: {listed}.",) * bool(found)


def _sweeps_gave_up(result: Result, options: Options) -> bool:
    """As opposed to a gap that is as narrow as was asked, or as floating point allows, and straddles the threshold."""
    allowed = max(options.precision, FINEST_PRECISION) * max(1.0, result.lower)
    return options.method == "value-iteration" and options.horizon is None and result.upper - result.lower > allowed


def _has_costs(task: Task) -> bool:
    return any(node.cost for action in task.actions for node in nodes(action.effect))
