"""tremble simulate: one run told step by step, or many runs and their success rate."""

import json
import sys
import textwrap
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from planner.api.record import aim_of
from planner.base.errors import Exit, UsageError
from planner.cli import controllers, options
from planner.cli.report import print_warnings
from planner.cli.watchdog import limited
from planner.formats.numbers import counted, figure, proved

if TYPE_CHECKING:
    from planner import Simulation, Step

WIDTH = 100
ENDINGS = {
    "met": "the goal is met",
    "broken": "the goal can no longer be met",
    "stuck": "no action is applicable",
    "silent": "no action is on offer",
    "inapplicable": "the action on offer is not applicable",
    "late": "the deadline has passed",
    "given_up": "the agent gives up",
    "blocked": "the goal will never be met",
    "unfinished": "the limit on steps is reached",
}
BASES = {"proved": "proved", "planned": "planned", "guess": "guessed"}
NOW = {"holds": "holds", "pending": "is pending", "broken": "IS BROKEN"}


class _Quit(Exception):
    """The person at the terminal has had enough."""


def add_arguments(parser: ArgumentParser) -> None:
    options.add_subject(parser)
    count, seed = options.whole_number(1), options.whole_number(0)
    parser.add_argument("--runs", metavar="N", type=count, default=1, help="runs to play; one is told step by step")
    parser.add_argument("--seed", metavar="N", type=seed, default=0, help="of the dice (default: 0)")
    parser.add_argument("--max-steps", metavar="N", type=count, default=10_000, help="in a run (default: 10000)")
    parser.add_argument("--interactive", action="store_true", help="make the environment's choices yourself")
    parser.add_argument("--log", metavar="FILE", help="record every step for tremble fit, as JSON Lines or in a .csv")
    group = parser.add_argument_group("a controller, which plans on-line wherever no --policy has a chance")
    group.add_argument("--controller", action="store_true", help="play it, and estimate how well it does")
    controllers.add_arguments(group)
    options.add_json(parser)
    options.add_limits(parser)


def run(args: Namespace) -> int:
    if args.interactive and (args.json or args.runs > 1):
        raise UsageError("--interactive plays one run, and goes with neither --runs nor --json")
    is_controller = args.controller or bool(args.planned_for)
    if args.plan and is_controller:
        raise UsageError("a controller goes with a --policy, not with a --plan")
    if len(args.planned_for) > 1:
        raise UsageError("simulate plays one controller, so give --planned-for once")
    if args.seconds is not None and not is_controller:
        raise UsageError("--seconds goes with --controller")
    is_told = args.runs == 1 and not args.json
    try:
        with limited(args):
            problem, agent = options.problem_from(args), args.policy
            if is_controller:
                agent = controllers.controller_from(args, problem, args.policy, *args.planned_for)
            simulation = problem.simulate(
                agent,
                plan=args.plan,
                runs=args.runs,
                seed=args.seed,
                max_steps=args.max_steps,
                watch=(_print_outcome if args.interactive else _print_step) if is_told else None,
                opponent=_ask if args.interactive else None,
                log=args.log,
            )
    except _Quit:
        print("\nStopped: you left the run")
        return Exit.SOLVED
    if args.json:
        print(json.dumps(simulation.as_dict()))
    else:
        print_warnings(simulation.warnings)
        (_print_ending if is_told else _print_tally)(simulation)
    return Exit.SOLVED


def _print_tally(simulation: "Simulation") -> None:
    low, high = simulation.interval
    print(
        f"Runs:         {simulation.runs:,}, with seed {simulation.seed} and the {simulation.environment} environment"
    )
    for ending, count in simulation.endings.items():
        print(f"{count:>12,}  {ENDINGS[ending]}")
    if simulation.mean_steps is not None:
        print(f"Steps:        {simulation.mean_steps:.1f} in the average successful run")
    estimate = "an estimate, with the " * (simulation.acting is not None)
    print(f"Success rate: {figure(simulation.rate)}, {estimate}95% confidence interval [{low:.6g}, {high:.6g}]")
    if simulation.mean_cost is not None:
        print(f"Mean:         {figure(simulation.mean_cost)}, for the {aim_of(simulation)}")
    if simulation.mean_penalty is not None:
        print(f"Penalty:      {figure(simulation.mean_penalty)} in the average run")
    if simulation.lower is not None and simulation.upper is not None:
        print(f"Value:        {proved(simulation.lower, simulation.upper)}")
    if acting := simulation.acting:
        print(
            f"Actions:      {', '.join(f'{count:,} {BASES[basis]}' for basis, count in acting.bases.items()) or 'none'}"
        )
        times = (f"{1000 * seconds:.3g} ms" if seconds < 0.9 else f"{seconds:.2f} s" for seconds in acting[:2])
        print("Time a step:  {} at the median, and at most {}".format(*times))
    _print_requirements(simulation)
    if simulation.unfinished:
        print("Warning: the interval counts unfinished runs both ways; raise --max-steps to narrow it")


def _print_requirements(simulation: "Simulation") -> None:
    """Those that hold at the end of every run share one line."""
    outcomes = simulation.requirements or {}
    unmet = {name: each for name, each in outcomes.items() if each.holds < simulation.runs or each.blamed}
    if not outcomes:
        return
    width = max(map(len, unmet), default=0)
    print("Requirements: at the end of a run" if simulation.runs > 1 else "Requirements:")
    for name, each in unmet.items():
        counts = {"holds": each.holds, "pending": each.pending, "broken": each.broken}
        parts = [standing + f" in {count:,}" * (simulation.runs > 1) for standing, count in counts.items() if count]
        if each.broken_at is not None:
            parts[-1] += f" at step {each.broken_at:.4g}" + " on average" * (each.broken > 1)
        if each.blamed:
            parts.append(f"to blame for {counted(each.blamed, 'failures') if simulation.runs > 1 else 'the failure'}")
        price = "" if each.price is None else f" (a preference, at {each.price:g})"
        print(f"  {name:{width}}  {', '.join(parts)}{price}")
    if len(unmet) < len(outcomes):
        print(f"  {'all others hold' if unmet else 'all hold'}")


def _print_ending(simulation: "Simulation") -> None:
    [ending] = simulation.endings
    verdict = {"met": "Success", "unfinished": "Stopped"}.get(ending, "Failure")
    paid = "" if simulation.mean_cost is None else f", at a cost of {figure(simulation.mean_cost)}"
    if simulation.mean_penalty is not None:
        paid += f", with a penalty of {figure(simulation.mean_penalty)}"
    print(f"\n{verdict} after {counted(len(simulation.steps or ()), 'steps')}{paid}: {ENDINGS[ending]}")
    _print_requirements(simulation)


def _print_step(step: "Step") -> None:
    if step.number:
        _print_action(step)
    _print_outcome(step)


def _print_action(step: "Step") -> None:
    intended = f"{step.intended}   {BASES[step.basis]}" if step.basis else str(step.intended)
    remark = "as intended" if step.instructed == step.intended else "A SLIP"
    instructed = f"{step.instructed or 'nothing'}   {remark}, chance {figure(step.chance)}"
    print(f"\n{_rows(str(step.number), intended=intended, instructed=instructed)}")


def _print_outcome(step: "Step") -> None:
    if step.number:
        changed = [f"+{atom}" for atom in step.added] + [f"-{atom}" for atom in step.deleted]
        goal = ", ".join(f"{name} {NOW[standing]}" for name, standing in (step.standings or {}).items())
        print(_rows("", environment=step.reply, changed=_wrapped(changed), goal=goal, value=_value(step)))
    else:
        print(_rows("start", state=_wrapped(step.added), value=_value(step)))


def _value(step: "Step") -> str:
    return "" if step.value is None else figure(step.value)


def _ask(steps: "Sequence[Step]") -> int:
    _print_action(steps[0])
    if len(steps) == 1:
        return 0
    places = {str(place + 1): place for place in range(len(steps))}
    for key, step in zip(places, steps, strict=True):
        print(f"{key:>12})  {'' if step.value is None else f'value {figure(step.value):<9} '}{step.reply}")
    while True:
        print(f"       your move (1 to {len(steps)}, Enter for 1, q to quit): ", end="", flush=True)
        line = sys.stdin.readline()
        if not line or line.strip().lower() in ("q", "quit"):
            raise _Quit
        if not sys.stdin.isatty():
            print(line.strip())  # no terminal has echoed it
        if (answer := line.strip() or "1") in places:
            return places[answer]


def _wrapped(atoms: Iterable[str]) -> str:
    whole = " ".join(atom.replace(" ", "\0") for atom in atoms)
    lines = textwrap.wrap(whole, WIDTH, break_long_words=False, break_on_hyphens=False)
    return "\n".join(lines).replace("\0", " ") or "nothing"


def _rows(heading: str, **rows: str) -> str:
    lines = [f"{label:<13}{text}".replace("\n", "\n" + " " * 20) for label, text in rows.items() if text]
    return f"{heading:>5}  " + "\n       ".join(lines)
