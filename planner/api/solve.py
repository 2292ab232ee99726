"""`planner.solve`: the whole pipeline."""

from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.api.result import Result, cut_short
from planner.base.limits import Budget, Limit, LimitReached, current_budget, parse_bytes, parse_seconds
from planner.base.progress import Progress
from planner.base.source import PathLike
from planner.engines.answer import Answer, Question, Verdict
from planner.engines.auto import SHORTEST, Engine
from planner.game.arrays import AGENT, ROOT, Decisions, Ints
from planner.game.buffers import where
from planner.game.explorer import Explorer
from planner.game.instance import Environment, Instance
from planner.game.store import NO_KEY
from planner.solvers.strategy import Strategy

if TYPE_CHECKING:
    from tarski.fstrips import Problem

    from planner.policy.runtime import Policy

OPENING_STEPS = 8


def solve(
    domain: "PathLike | Problem",
    problem: PathLike | None = None,
    *,
    errors: PathLike | None = None,
    params: Mapping[str, str | float | Fraction] | None = None,
    goal: str | None = None,
    goal_file: PathLike | None = None,
    logic: str | None = None,
    environment: str = "adversarial",
    precision: float = 1e-6,
    threshold: float | None = None,
    dfa: str = "auto",
    method: str = "auto",
    engine: str = "auto",
    time_limit: float | str | None = None,
    memory_limit: float | str | None = None,
) -> Result:
    """Compute the policy with the best guaranteed chance of meeting the goal.

    The arguments are those of `tremble solve`; `params` stands for `--set`. `domain` may also be a file that holds the
    problem too, or a tarski `Problem`. Bad input raises a `TrembleError`; a limit does not, and shows in the status.
    """
    options = Options(environment, precision, threshold, method, engine)
    inputs = Inputs(domain, problem, errors, params or {}, goal, goal_file, logic, dfa)
    budget = Budget(
        None if time_limit is None else parse_seconds(str(time_limit)),
        None if memory_limit is None else parse_bytes(str(memory_limit)),
    )
    progress = Progress()
    with budget.enforced():
        try:
            return solve_instance(inputs.load(progress), options, progress)
        except LimitReached as reached:
            return cut_short(reached.limit, progress)
        except MemoryError:
            return cut_short(Limit.MEMORY, progress)


def solve_instance(instance: Instance, options: Options, progress: Progress | None = None) -> Result:
    progress = progress or Progress()
    environment = Environment(options.environment)
    question = Question(options.precision, options.threshold, options.method)
    engine = Engine(instance, environment, question, progress)
    engine.run(SHORTEST if options.shortest else options.engine)
    answer, strategy, explorer = engine.answer, engine.answer.strategy, engine.source
    status: Verdict | Limit = question.verdict(answer)
    if status is Verdict.UNDECIDED:
        status = current_budget().reached or engine.limit or status
    opening: tuple[tuple[str, float], ...] = ()
    build = None
    if strategy and explorer:
        build = partial(_policy, instance, explorer, strategy, environment, answer)
        progress.sizes["policy_states"] = int(np.count_nonzero(strategy.game.kind == AGENT))
        steps = _decisions(explorer, strategy, _opening(explorer, strategy))
        actions = [str(instance.task.actions[action]) for action in steps.action]
        opening = tuple(zip(actions, steps.value.tolist(), strict=True))
    return Result(
        status=status.value,
        lower=answer.lower,
        upper=answer.upper,
        warnings=instance.warnings,
        sizes=progress.sizes,
        seconds=progress.seconds,
        engine=engine.used,
        method=answer.method,
        _opening=opening,
        _build_policy=build,
    )


def _policy(
    instance: Instance, explorer: Explorer, strategy: Strategy, environment: Environment, answer: Answer
) -> "Policy":
    from planner.policy.build import build_policy

    decisions = _decisions(explorer, strategy, where(strategy.game.kind == AGENT))
    return build_policy(instance, decisions, environment, answer.lower, answer.upper)


def _decisions(explorer: Explorer, strategy: Strategy, nodes: Ints) -> Decisions:
    return explorer.decisions(strategy.nodes[nodes], strategy.choice[nodes], strategy.lower[nodes])


def _opening(explorer: Explorer, strategy: Strategy) -> Ints:
    """The agent's first nodes on a run without slips, in which the adversary passes and every choice falls well."""
    game, node = strategy.game, ROOT
    run: list[int] = []
    while game.degree[node] and node not in run and sum(game.kind[run] == AGENT) < OPENING_STEPS:
        run.append(node)
        targets = game.target[game.first[node] :][: game.degree[node]].tolist()
        if game.kind[node] == AGENT:
            node = targets[strategy.choice[node]]
        elif explorer.store.key_of[strategy.nodes[node]] != NO_KEY:
            node = targets[-1]  # the adversary's pass
        else:
            node = max(targets, key=lambda target: (target not in run, strategy.lower[target]))
    return np.array([node for node in run if game.kind[node] == AGENT], np.int32)
