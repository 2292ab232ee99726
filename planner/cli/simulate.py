"""tremble simulate: one run told step by step, or many runs and their success rate."""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from planner.base.errors import Exit, UsageError
from planner.cli import options
from planner.cli.report import interval
from planner.cli.subject import Subject, add_subject, load_subject, whole_number
from planner.cli.watchdog import limited

if TYPE_CHECKING:
    from planner.analysis.execution import Situation, Turn
    from planner.analysis.interpreter import Branch
    from planner.analysis.simulate import Option, Simulator, Step


class _Quit(Exception):
    """The person at the terminal has had enough."""


def add_arguments(parser: ArgumentParser) -> None:
    add_subject(parser)
    count = whole_number(1)
    parser.add_argument("--runs", metavar="N", type=count, default=1, help="runs to play; one is told step by step")
    parser.add_argument("--seed", metavar="N", type=whole_number(0), default=0, help="of the dice (default: 0)")
    parser.add_argument("--max-steps", metavar="N", type=count, default=10_000, help="in a run (default: 10000)")
    parser.add_argument("--interactive", action="store_true", help="make the environment's choices yourself")
    options.add_json(parser)
    options.add_limits(parser)


def run(args: Namespace) -> int:
    if args.interactive and (args.json or args.runs > 1):
        raise UsageError("--interactive plays one run, and goes with neither --runs nor --json")
    with limited(args):
        from planner.analysis.simulate import Simulator

        subject = load_subject(args)
        simulator = Simulator(subject.execution(), subject.environment, args.seed, args.interactive)
        if args.json:
            print(json.dumps(_as_json(subject, simulator, args)))
            return Exit.SOLVED
        subject.warn()
        if args.runs > 1:
            _print_tally(simulator, args)
        else:
            _Narrator(simulator, args.interactive).tell(args.max_steps)
    return Exit.SOLVED


def _as_json(subject: Subject, simulator: "Simulator", args: Namespace) -> dict[str, Any]:
    from planner.formats.transcript import record

    valuation = simulator.valuation
    steps: list[Step] = []
    tally = simulator.tally(args.runs, args.max_steps, steps.append if args.runs == 1 else None)
    return {
        "environment": subject.environment,
        "seed": args.seed,
        "lower": valuation.lower,
        "upper": valuation.upper,
        "runs": tally.runs,
        "successes": tally.successes,
        "unfinished": tally.unfinished,
        "rate": tally.successes / tally.runs,
        "interval": tally.interval(),
        "endings": {ending.name.lower(): count for ending, count in tally.endings.most_common()},
        **({"steps": [record(valuation, step) for step in steps]} if args.runs == 1 else {}),
        "warnings": subject.warnings(),
    }


def _print_tally(simulator: "Simulator", args: Namespace) -> None:
    from planner.analysis.simulate import CONFIDENCE
    from planner.formats.transcript import figure

    valuation, tally = simulator.valuation, simulator.tally(args.runs, args.max_steps)
    rate, (low, high) = figure(tally.successes / tally.runs), tally.interval()
    print(f"Runs:         {tally.runs:,}, with seed {args.seed} and the {valuation.environment} environment")
    for ending, count in tally.endings.most_common():
        print(f"{count:>12,}  {ending}")
    if tally.successes:
        print(f"Steps:        {tally.successful_steps / tally.successes:.1f} in the average successful run")
    print(f"Success rate: {rate}, {CONFIDENCE:.0%} confidence interval [{low:.6g}, {high:.6g}]")
    print(f"Value:        {interval(valuation.lower, valuation.upper)}, proved")
    if tally.unfinished:
        print("Warning: the interval counts unfinished runs both ways; raise --max-steps to narrow it")


class _Narrator:
    """Prints a run as it is played, and asks the person at the terminal for the environment's choices."""

    def __init__(self, simulator: "Simulator", interactive: bool) -> None:
        self._simulator, self._valuation, self._interactive = simulator, simulator.valuation, interactive
        self._steps = 0

    def tell(self, max_steps: int) -> None:
        from planner.analysis.execution import Ending
        from planner.formats.transcript import opening

        print(opening(self._valuation))
        try:
            ending, steps = self._simulator.run(max_steps, self._watch, self._ask if self._interactive else None)
        except _Quit:
            print("\nStopped: you left the run")
            return
        verdict = {Ending.MET: "Success", Ending.UNFINISHED: "Stopped"}.get(ending, "Failure")
        print(f"\n{verdict} after {steps} step{'' if steps == 1 else 's'}: {ending}")

    def _watch(self, step: "Step") -> None:
        from planner.formats.transcript import environment_part

        if not self._interactive:
            self._begin_step(step.intended, step.branch)
        print(environment_part(self._valuation, step))

    def _begin_step(self, intended: int, branch: "Branch") -> None:
        from planner.formats.transcript import agent_part

        self._steps += 1
        print(f"\n{agent_part(self._valuation.execution, self._steps, intended, branch)}")

    def _ask(self, situation: "Situation", turn: "Turn", branch: "Branch", choices: "Sequence[Option]") -> int:
        from planner.formats.transcript import figure, reply_text

        self._begin_step(turn.intended, branch)
        if len(choices) == 1:
            return 0
        places = {str(place + 1): place for place in range(len(choices))}
        for key, (reply, following) in zip(places, choices, strict=True):
            text = reply_text(self._valuation.execution, situation.state, branch, reply)
            print(f"{key:>12})  value {figure(self._valuation.value(following)):<9} {text}")
        while True:
            print(f"       your move (1 to {len(choices)}, Enter for 1, q to quit): ", end="", flush=True)
            line = sys.stdin.readline()
            if not line or line.strip().lower() in ("q", "quit"):
                raise _Quit
            if not sys.stdin.isatty():
                print(line.strip())  # no terminal has echoed it
            if (answer := line.strip() or "1") in places:
                return places[answer]
