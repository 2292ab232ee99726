"""`planner.Problem`: the door to all that Tremble does. Each method imports what it needs when it is called."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from fractions import Fraction
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Self

from planner.api.call import call
from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.api.pictures import check_plot
from planner.api.result import Result, result_cut_short, timed
from planner.base.aim import PROBABILITY
from planner.base.choices import EXPORTS, VIEWS, check_count, chosen_format
from planner.base.errors import LimitError, UnsupportedError, UsageError, did_you_mean
from planner.base.files import check_output, write_text
from planner.base.limits import Limit, LimitReached, current_budget
from planner.base.progress import Progress
from planner.base.source import PathLike, Source
from planner.pddl.unified import is_unified, unified_source

if TYPE_CHECKING:
    from tarski import fstrips

    from planner.api.controller import Controller
    from planner.api.documents import Document
    from planner.api.environment import ProblemEnv
    from planner.api.explain import Explanation
    from planner.api.fit import Fit, Log
    from planner.api.inspect import Inspection
    from planner.api.simulate import Simulation, Step
    from planner.api.subject import Subject
    from planner.api.sweep import Sweep
    from planner.api.tolerance import Tolerance
    from planner.api.verify import Verification
    from planner.policy.runtime import Policy
    from planner.semantics.instance import Instance

_INPUTS = ("errors", "params", "goal", "goal_file", "logic", "dfa", "next")
_OPTIONS = tuple(field.name for field in fields(Options))


class Problem:
    """A task, a hand and a goal, read and ground once, with the options for working on them.

    `domain` and `problem` are paths. `domain` alone may be a file that holds both, or a `Problem` of tarski or of
    unified-planning. The keyword arguments are the options of `tremble solve`, and `params` stands for `--set`; a pair
    is a range.

    Bad input raises a `TrembleError` here. The limits apply to each call apart. Reaching one shows in the status of
    `solve`, `plan`, `sweep` and `tolerance`, and makes the other methods raise `LimitError`.
    """

    def __init__(
        self,
        domain: "PathLike | fstrips.Problem",
        problem: PathLike | None = None,
        *,
        errors: PathLike | None = None,
        params: Mapping[str, str | float | Fraction | tuple[float, float]] | None = None,
        goal: str | None = None,
        goal_file: PathLike | None = None,
        logic: str | None = None,
        dfa: str = "auto",
        environment: str | None = None,
        precision: float = 1e-6,
        threshold: float | None = None,
        method: str = "auto",
        engine: str = "auto",
        time_limit: float | str | None = None,
        memory_limit: float | str | None = None,
        objective: str | None = None,
        horizon: int | None = None,
        give_up: float | None = None,
        exact: bool = False,
        reductions: str = "all",
        threads: int | None = None,
        next: str | None = None,
        then: str | Sequence[str] | None = None,
    ) -> None:
        solving = environment, precision, threshold, method, engine, time_limit, memory_limit
        self._options = Options(*solving, objective, horizon, give_up, exact, reductions, threads, then)
        self._inputs = Inputs(domain, problem, errors, dict(params or {}), goal, goal_file, logic, dfa, next)
        self._read()

    @classmethod
    def from_text(cls, domain: str, problem: str | None = None, *, errors: str | None = None, **options: Any) -> Self:
        """A problem from the PDDL and the error spec themselves, not from their files.

        `domain` may be a unified-planning `Problem` here too.
        """
        pddl = unified_source(domain).text if is_unified(domain) else domain
        texts = {"domain": pddl, "problem": problem, "errors": errors}
        sources: dict[str, Any] = {name: Source.of(name, text) for name, text in texts.items() if text is not None}
        return cls(**sources, **options)

    def with_options(self, **changes: Any) -> Self:
        """The same task with other keyword arguments. Only what they affect is read again.

        `params` are added to those that are set, unless `errors` changes too. In a problem that was made from text,
        `errors` is text.
        """
        for name in changes.keys() - {*_INPUTS, *_OPTIONS}:
            raise UsageError(f"there is no option '{name}'{did_you_mean(name, (*_INPUTS, *_OPTIONS))}")
        if "errors" in changes:
            changes.setdefault("params", None)
            if isinstance(self._inputs.domain, Source) and isinstance(changes["errors"], str):
                changes["errors"] = Source.of("errors", changes["errors"])
        elif changes.get("params"):
            changes["params"] = {**(self._inputs.params or {}), **changes["params"]}
        other = object.__new__(type(self))
        other._options = replace(self._options, **{name: changes[name] for name in _OPTIONS if name in changes})
        other._inputs = self._inputs.changed(**{name: changes[name] for name in _INPUTS if name in changes})
        other._read()
        return other

    def solve(
        self,
        *,
        policy_file: PathLike | None = None,
        plot_file: PathLike | None = None,
        certificate_file: PathLike | None = None,
    ) -> Result:
        """Compute the best policy, with proved bounds. With `policy_file`, save it there, within the limits.

        With a horizon, `plot_file` takes a picture of the chance for each deadline. `certificate_file` takes the proof
        of both bounds, which `verify` can check without the solver.
        """
        if certificate_file is not None:
            check_output(certificate_file, *self._inputs.files, policy_file, plot_file)
        if plot_file is not None:
            if self._options.horizon is None:
                raise UsageError("--plot draws the chance for each deadline, and goes with --horizon")
            check_plot(plot_file)
            check_output(plot_file, *self._inputs.files, policy_file)

        def work(instance: "Instance", progress: Progress) -> Result:
            with progress.phase("start"):
                from planner.api.solve import solve_and_save

            return solve_and_save(instance, self._options, progress, policy_file, plot_file, certificate_file)

        return self._solved(work, policy_file)

    def plan(
        self,
        path: PathLike | None = None,
        *,
        policy_file: PathLike | None = None,
        on_plan: Callable[[Result], object] | None = None,
    ) -> Result:
        """Solve, and in a deterministic domain give a classical plan as `Result.plan`.

        `path` takes the plan, or the policy where there can be no plan. With a steady hand, `on_plan` is called with
        each shorter plan as it is found, and ends the search by returning True.
        """
        from planner.api.plan_file import check_plan_file, set_aside

        options = self._options
        if options.threshold == 0 and options.aim.objective == PROBABILITY:  # it is met with no plan at all
            options = replace(options, threshold=None)

        def work(instance: "Instance", progress: Progress) -> Result:
            with progress.phase("start"):
                from planner.api.plan import plan_instance

            return plan_instance(instance, options, progress, path, policy_file, on_plan)

        if path is not None:
            check_plan_file(path, policy_file, self._inputs.files)
        with set_aside(path):
            return self._solved(work, policy_file, path)

    def verify(
        self,
        policy: "Policy | PathLike | None" = None,
        *,
        plan: PathLike | Sequence[str] | None = None,
        threshold: float | None = None,
        certificate: PathLike | None = None,
    ) -> "Verification":
        """Compute what a policy, or a classical plan, guarantees in this problem.

        Where the problem names no goal, aim or environment, the policy's own is taken, here and in the methods below.
        A policy must achieve what it claims, or this `threshold` or the problem's. A plan is a file or a list.
        A `certificate` has both of its bounds checked, in exact arithmetic.
        """
        if certificate is not None:
            if plan is not None:
                raise UsageError("a certificate goes with a policy, not with a plan")
            with self._call() as progress:
                from planner.api.verify import verify_certificate

                return verify_certificate(self._inputs, self._options, progress, certificate, threshold, policy)
        if policy is None and plan is None:
            raise UsageError("give a policy, a plan or a certificate to verify")
        with self._examining(policy, plan) as subject:
            from planner.api.verify import verify_subject

            return verify_subject(subject, threshold)

    def simulate(
        self,
        policy: "Policy | Controller | PathLike | None" = None,
        *,
        plan: PathLike | Sequence[str] | None = None,
        runs: int = 1,
        seed: int = 0,
        max_steps: int = 10_000,
        watch: "Callable[[Step], object] | None" = None,
        opponent: "Callable[[Sequence[Step]], int] | None" = None,
        log: PathLike | None = None,
    ) -> "Simulation":
        """Play seeded runs. With neither a policy nor a plan, solve first.

        A `Controller` may stand for the policy, also one that was made for another spec; each run gets a fresh copy.
        `watch` is called with each `Step`. `opponent` plays the environment: it is given the steps that are possible
        once the hand and the dice have fallen, and returns the index of one. `log` takes every step, as `fit` reads it.
        """
        runs, max_steps = check_count("runs", runs, 1), check_count("max_steps", max_steps, 1)
        from planner.api.controller import Controller
        from planner.api.simulate import simulate_subject
        from planner.api.steps import logging_to

        seed, new_controller, is_mode_given = check_count("seed", seed, 0), None, self._options.environment is not None
        if isinstance(policy, Controller):
            if plan is not None:
                raise UsageError("give a controller or a plan, not both")
            new_controller, policy = policy.fresh, policy._subject.policy
        with self._examining(policy, plan, log) as subject, logging_to(log, watch) as watcher:
            return simulate_subject(subject, runs, seed, max_steps, watcher, opponent, new_controller, is_mode_given)

    def fit(self, log: "Log", *, confidence: float = 0.95) -> "Fit":
        """Estimate the spec's params from recorded steps. Those in `params` are held fixed.

        `log` is a file, or a list of files or of dicts with the keys `state`, `intended` and `instructed`.
        """
        if not 0 < confidence < 1:
            raise UsageError(f"the confidence must be above 0 and below 1, not {confidence}")
        with self._call() as progress:
            from planner.api.fit import fit_log

            return fit_log(self._inputs, progress, log, confidence)

    def environment(
        self, *, max_steps: int = 1000, render_mode: str | None = "ansi", per_conjunct: bool = False
    ) -> "ProblemEnv":
        """A `gymnasium.Env` in which the hand slips and the environment plays in this problem's mode.

        The best expected return is the value. A run is truncated after `max_steps`. With `per_conjunct`, even a
        small goal is observed as one component for each conjunct. It needs the `gym` extra.
        """
        if not find_spec("gymnasium"):
            raise UnsupportedError("an environment needs Gymnasium: install Tremble with its 'gym' extra")
        with self._examining(None, None) as subject:
            from planner.api.environment import environment_of

            return environment_of(subject, check_count("max_steps", max_steps, 1), render_mode, per_conjunct)

    def explain(
        self,
        policy: "Policy | PathLike | None" = None,
        *,
        plan: PathLike | Sequence[str] | None = None,
        runs: int = 3,
        partial: bool = False,
    ) -> "Explanation":
        """Say what each line of the spec and each requirement costs, and tell the likeliest `runs` that fail.

        With neither a policy nor a plan, solve first, and again without each. With `partial`, a limit raises no
        `LimitError`: it shows in `status`, and what was finished is kept.
        """
        with self._examining(policy, plan) as subject:
            from planner.api.explain import explain

            found = explain(subject, Progress(), check_count("runs", runs, 0))
            if found.status in tuple(Limit) and not partial:
                raise LimitReached(Limit(found.status))
            return found

    def tolerance(
        self, param: str, threshold: float | None = None, *, policy_file: PathLike | None = None
    ) -> "Tolerance":
        """Bound, to 1e-4, the largest x for which the range `0..x` of `param` meets `threshold`, or the problem's."""
        options = self._options if threshold is None else replace(self._options, threshold=threshold)
        if options.threshold is None:
            raise UsageError("give the threshold that is to be met")
        if policy_file is not None:
            check_output(policy_file, *self._inputs.files)
        with self._call() as progress:
            from planner.api.tolerance import tolerance

            found = tolerance(self._inputs, options, progress, str(param).lower())
        if policy_file is not None and found.policy:
            found.policy.save(policy_file)
        return found

    def sweep(
        self,
        param: str,
        values: str | Iterable[str | float | Fraction] | None = None,
        *,
        points: int = 21,
        beside: "Mapping[str, Policy | Controller | PathLike] | None" = None,
        runs: int = 200,
        seed: int = 0,
        csv_file: PathLike | None = None,
        plot_file: PathLike | None = None,
    ) -> "Sweep":
        """Solve for each of the `values` of `param`. A span such as "0..0.5" stands for `points` even ones.

        The default is the span from 0 to the most that the spec allows. At a limit, the finished points are kept.
        `beside` names policies, which are evaluated at each point, and controllers, which play so many `runs` there.
        """
        if plot_file is not None:
            check_plot(plot_file)
            check_output(plot_file, *self._inputs.files, *(beside or {}).values(), csv_file)
        if csv_file is not None:
            check_output(csv_file, *self._inputs.files, *(beside or {}).values())
        with self._call() as progress:
            from planner.api.baselines import measure_of
            from planner.api.sweep import plot_sweep, sweep

            count = check_count("points", points, 2)
            trials = check_count("runs", runs, 1), check_count("seed", seed, 0)
            others = {
                name: measure_of(each, self._inputs, self._options, *trials) for name, each in (beside or {}).items()
            }
            found = sweep(self._inputs, self._options, progress, str(param).lower(), values, count, others)
        if csv_file is not None:
            write_text(csv_file, found.as_csv())
        if plot_file is not None:
            plot_sweep(found, plot_file)
        return found

    def view(
        self,
        policy: "Policy | PathLike | None" = None,
        path: PathLike | None = None,
        *,
        plan: PathLike | Sequence[str] | None = None,
        format: str | None = None,
        max_states: int | None = None,
        explain: bool | None = None,
    ) -> "Document":
        """Draw a policy as a web page (`html`, the default) or for Graphviz (`dot`). With none, solve first.

        With a `path` it is written there too, and the ending chooses the format. `explain` says whether the page shows
        where the risk lies; by default it does if the policy is small.
        """
        kind = chosen_format(format or (None if path else "html"), path, VIEWS)
        most = None if max_states is None else check_count("max_states", max_states, 1)
        with self._examining(policy, plan, path) as subject:
            from planner.api.documents import view_subject

            return view_subject(subject, kind, path, most, explain)

    def export(
        self,
        path: PathLike | None = None,
        *,
        format: str | None = None,
        policy: "Policy | PathLike | None" = None,
        goal_as_property: bool = False,
    ) -> "Document":
        """Write the model for Storm (`drn`), PRISM (`mdp`) or PRISM-games (`smg`), or a policy for PRP (`prp`).

        The ending of `path` chooses the format. Without a path, the text is in the result. With `goal_as_property`, the
        model is the domain and the hand alone, with atoms as labels, and the query has the goal in LTL.
        """
        kind = chosen_format(format, path, EXPORTS)
        if policy is not None and kind != "prp":
            raise UsageError(f"--policy goes with --format prp; {kind} holds the whole model")
        if goal_as_property and kind == "prp":
            raise UsageError("--goal-as-property goes with a model, and prp holds a policy")
        with self._examining(policy, None, path) as subject:
            from planner.api.documents import export_subject

            return export_subject(subject, kind, path, goal_as_property)

    def inspect(self, *, slips: bool = False, count_states: bool = False, dfa_graph: bool = False) -> "Inspection":
        """Show how the inputs were understood, without solving."""
        with self._call() as progress:
            instance = self._inputs.load(progress)
            from planner.api.inspect import inspect_instance

            return inspect_instance(instance, progress, slips, count_states, dfa_graph)

    def __repr__(self) -> str:
        facts, sizes = self._reading.facts, self._reading.sizes
        if not facts:
            return "<Problem, not read within its limits>"
        return f"<Problem: {sizes['atoms']:,} atoms, {sizes['actions']:,} actions, goal {facts['goal'][:100]}>"

    def _read(self) -> None:
        """What a limit keeps from being read now is read by the next call."""
        with suppress(LimitError), call(self._options) as self._reading:
            self._inputs.load(self._reading)

    @contextmanager
    def _call(self) -> Iterator[Progress]:
        with call(self._options) as progress:
            yield progress.after(self._reading)

    def _solved(self, work: "Callable[[Instance, Progress], Result]", *outputs: PathLike | None) -> Result:
        paths = [path for path in outputs if path is not None]
        for path in paths:
            check_output(path, *self._inputs.files)
        try:
            with self._call() as progress, current_budget().covering_saving(bool(paths)):
                result = work(self._inputs.load(progress), progress)
        except LimitError as error:
            result = result_cut_short(error.status, self._options, progress)
        return timed(result, progress)

    @contextmanager
    def _examining(self, policy: Any, plan: Any, output: PathLike | None = None) -> "Iterator[Subject]":
        if output is not None:
            check_output(output, *self._inputs.files, policy, plan)
        with self._call() as progress:
            from planner.api.subject import subject_of

            yield subject_of(self._inputs, self._options, progress, policy, plan)


def solve(domain: "PathLike | fstrips.Problem", problem: PathLike | None = None, **options: Any) -> Result:
    """`Problem(domain, problem, **options).solve()`, with the limits on both steps together."""
    limits = Options(time_limit=options.pop("time_limit", None), memory_limit=options.pop("memory_limit", None))
    with call(limits):
        return Problem(domain, problem, **options).solve()
