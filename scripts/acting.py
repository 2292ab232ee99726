"""Estimate how well the controller acts, and print the tables as Markdown."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import planner
from planner.api.simulate import simulate_subject
from planner.formats.numbers import between
from scripts.families.family import BENCHMARKS, SPECS
from scripts.hospital_rule import Rule

LARGE = ("hospital/h6-i8-c30-k2", "hospital/h8-i12-c100-k3")
KNOWN = (
    "hospital/h4-i3-c20-k1",
    "hospital/h4-i4-c20-k1",
    "arch/n5-k3",
    "arch/n7-k3",
    "battery/n12-c21",
    "battery/n22-c36",
)
MAX_STEPS = 1000
ESTIMATES = ("success (95% interval)", "steps", "median act", "longest act")

Row = Sequence[str]


def bundled(name: str, **options: Any) -> planner.Problem:
    path = BENCHMARKS / f"{name}.pddl"
    spec = SPECS / f"{path.parent.name}.err"
    return planner.Problem(
        path.with_name("domain.pddl"), path, errors=spec, goal_file=path.with_suffix(".goal"), **options
    )


def cells(found: planner.Simulation) -> Row:
    assert found.acting
    low, high = found.interval
    times = f"{1000 * found.acting.median_seconds:.1f} ms", f"{found.acting.longest_seconds:.2f} s"
    return f"{found.rate:.3f} ({low:.3f} to {high:.3f})", f"{found.mean_steps or 0:.0f}", *times


def large(args: Namespace) -> Iterator[Row]:
    """The large hospitals, with what a solve in the default mode gives, beside the rule."""
    yield "problem", "bounds", "person", *ESTIMATES, "the rule's success", "its steps"
    for name in LARGE:
        problem = bundled(name)
        result = problem.with_options(time_limit=args.time_limit).solve()
        for mode in ("passive", "uniform"):
            controller, world = planner.Controller(bundled(name), result.policy), problem.with_options(environment=mode)
            found = world.simulate(controller, runs=args.runs, max_steps=MAX_STEPS)
            with world._examining(None, None) as subject:
                rule = partial(Rule, subject.instance.task)
                yardstick = simulate_subject(subject, args.runs, 0, MAX_STEPS, new_controller=rule)
            yield name, between(result.lower, result.upper), mode, *cells(found), *cells(yardstick)[:2]


def known(args: Namespace) -> Iterator[Row]:
    """With no policy, in the uniform mode, where the optimum is known."""
    yield "problem", "optimum", *ESTIMATES
    for name in KNOWN:
        problem = bundled(name, environment="uniform")
        result, found = problem.solve(), problem.simulate(planner.Controller(problem), runs=args.runs)
        yield name, between(result.lower, result.upper), *cells(found)


def still_open(args: Namespace) -> Iterator[Row]:
    """The problems of a list that a solve leaves open, under any.err in the uniform mode."""
    yield "problem", "bounds", "runs", "unfinished", *ESTIMATES
    for entry in map(json.loads, args.list.read_text().splitlines()[:: args.every]):
        files = args.list.parent / entry["domain"], args.list.parent / entry["problem"]
        try:
            problem = planner.Problem(*files, errors=SPECS / "any.err", environment="uniform")
            result = problem.with_options(time_limit=args.time_limit, memory_limit="4G").solve()
            if result.status in ("solved", "unsolvable"):
                continue
            limited = problem.with_options(time_limit=args.simulation_limit)
            controller = planner.Controller(problem, result.policy if args.with_policy else None)
            found = limited.simulate(controller, runs=args.open_runs, max_steps=MAX_STEPS)
        except planner.TrembleError as error:
            yield entry["problem"], str(error).splitlines()[0]
        else:
            counts = str(found.runs), str(found.unfinished)
            yield entry["problem"], between(result.lower, result.upper), *counts, *cells(found)


TABLES = {"large": large, "known": known, "open": still_open}


def main(argv: Sequence[str] | None = None) -> None:
    parser = ArgumentParser(prog="python -m scripts.acting", description=__doc__)
    parser.add_argument("tables", nargs="+", choices=TABLES)
    parser.add_argument("--runs", type=int, default=500, help="for a row (default: 500)")
    parser.add_argument("--time-limit", type=float, default=30, help="of a solve, in seconds (default: 30)")
    group = parser.add_argument_group("for the table `open`")
    group.add_argument("--list", type=Path, help="JSON Lines, each with the paths `domain` and `problem`")
    group.add_argument("--every", metavar="N", type=int, default=1, help="take only every Nth line")
    group.add_argument("--open-runs", type=int, default=20, help="for a row (default: 20)")
    group.add_argument("--simulation-limit", type=float, default=60, help="for a row, in seconds (default: 60)")
    group.add_argument("--with-policy", action="store_true", help="give the controller the solve's policy")
    args = parser.parse_args(argv)
    if "open" in args.tables and args.list is None:
        parser.error("the table `open` needs --list")
    for table in map(TABLES.__getitem__, args.tables):
        print(f"\n{table.__doc__}\n")
        for number, row in enumerate(table(args)):
            print(f"| {' | '.join(row)} |" + f"\n{'|---' * len(row)}|" * (number == 0), flush=True)


if __name__ == "__main__":
    main()
