"""tremble explain: where the risk lies."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING

from planner.api.record import aim_of
from planner.base.aim import PROBABILITY
from planner.base.source import printable
from planner.cli import options
from planner.cli.report import AGAINST, UNFINISHED, print_warnings
from planner.cli.watchdog import limited
from planner.formats.numbers import between, figure
from planner.formats.words import listed

if TYPE_CHECKING:
    from planner import Explanation
    from planner.api.explain import Account, Risk
    from planner.api.stories import FailingRun

LONG_START = 5  # steps that two runs share, from which they are not told twice


def add_arguments(parser: ArgumentParser) -> None:
    options.add_subject(parser)
    parser.add_argument("--runs", metavar="N", type=options.whole_number(0), default=3, help="to tell (default: 3)")
    options.add_method(parser)
    options.add_json(parser)
    options.add_limits(parser)


def run(args: Namespace) -> int:
    with limited(args):
        found = options.problem_from(args).explain(args.policy, plan=args.plan, runs=args.runs, partial=True)
    if args.json:
        print(json.dumps(found.as_dict()))
    else:
        print_warnings(found.warnings)
        print(f"The {aim_of(found)} is {between(found.lower, found.upper)} {AGAINST[found.environment]}.")
        parts = _why_zero(found), _lines(found), _requirements(found), _preferences(found), _runs(found, args.runs)
        for line in (line for part in (*parts, _limit(found)) for line in part):
            print(printable(line))
    return found.exit_code


def _why_zero(found: "Explanation") -> Iterator[str]:
    if found.conflict:
        names, is_smallest = found.conflict
        together = f"No policy can meet {listed(names)} together. " + (
            "No smaller set of requirements conflicts." if is_smallest else "Without any one of them, some policy can."
        )
        yield from ("", together if names[1:] else f"No policy can meet {listed(names)}, even on its own.")
    if found.defeat and found.defeat.story:
        yield from ("", "It fails even without a slip, as in this run:", *_story(found.defeat))
    elif found.defeat and not found.conflict:
        yield from ("", f"From the very start, {found.defeat.reason}.")


def _lines(found: "Explanation") -> Iterator[str]:
    rows = [
        (*_what_if(risk), str(risk.line), f"{risk.text}   under {risk.rule.rstrip(': ')}" if risk.rule else risk.text)
        for risk in found.lines
    ]
    title = f"If a line of the spec never happened, {_agent(found)}, rounded:"
    return _table(title, ("gain", "value", "line", ""), rows, right=2)


def _requirements(found: "Explanation") -> Iterator[str]:
    if found.lower == 1 and found.objective == PROBABILITY:  # no run fails, and there is nothing to gain
        return iter(())
    if found.upper == 0 and found.objective == PROBABILITY:
        rows: list[tuple[str, ...]] = [(*_what_if(each), each.name) for each in found.requirements]
        return _table(f"If a requirement were dropped, {_agent(found)}:", ("gain", "value", ""), rows, right=None)
    rows = [(*_what_if(each), _percent(each.share, 0), each.name) for each in found.requirements]
    title = f"If a requirement were dropped, {_agent(found)}, and its estimated share of the failures:"
    return _table(title, ("gain", "value", "share", ""), rows, right=2)


def _preferences(found: "Explanation") -> Iterator[str]:
    rows = [(_percent(each.chance, 1), f"{each.price:.15g}", each.name) for each in found.preferences]
    return _table(
        "The estimated chance that a run succeeds and meets a preference:", ("met", "price", ""), rows, right=1
    )


def _runs(found: "Explanation", wanted: int) -> Iterator[str]:
    if found.runs:
        yield from ("", "The likeliest runs that fail:")
    elif wanted and not found.defeat and found.status not in UNFINISHED:
        yield from ("", "No run was found that fails.")
    above: Sequence[str] = ()
    for each in found.runs:
        shared = sum(takewhile(bool, map(str.__eq__, above, each.story[:-1])))
        yield from ("", f"  With chance {figure(each.chance)}:", *_story(each, shared if shared >= LONG_START else 0))
        above = each.story


def _limit(found: "Explanation") -> Iterator[str]:
    if found.status in UNFINISHED:
        yield from ("", f"Stopped early: {found.status.replace('-', ' ')}. A '?' marks what was not finished.")


def _story(run: "FailingRun", skipped: int = 0) -> Iterator[str]:
    if skipped:
        yield f"       Steps 1 to {skipped} are those of the run above."
    yield from (f"  {number:>3}. {sentence}" for number, sentence in enumerate(run.story, 1) if number > skipped)
    if (first := run.repeats_from) is not None:
        steps = f"Step {first} repeats" if first == len(run.story) else f"Steps {first} to {len(run.story)} repeat"
        yield f"       {steps} for ever."
    yield f"       Then {run.reason}." if first is None else f"       So {run.reason}."
    if len(run.standings) > 1:
        for standing, label in (("broken", "Broken"), ("pending", "Pending"), ("holds", "Holding")):
            if names := [name for name, own in run.standings.items() if own == standing]:
                yield f"       {label}: {', '.join(names)}"


def _agent(found: "Explanation") -> str:
    return "with the best policy for that" if found.replanned else "with the agent as it is"


def _what_if(case: "Risk | Account") -> tuple[str, str]:
    if case.status in UNFINISHED:
        return "?", "?"
    return f"{case.gain:+.3g}" if case.gain else "0", between(case.lower, case.upper)


def _percent(chance: float | None, places: int) -> str:
    if chance is None:
        return "?"
    least = 10.0**-places
    return f"<{least:g}%" if 0 < 100 * chance < least / 2 else f"{100 * chance:.{places}f}%"


def _table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]], right: int | None) -> Iterator[str]:
    """Column `right` is set flush right."""
    if rows:
        yield from ("", title)
        widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
        for row in (headings, *rows):
            cells = (cell.rjust(widths[n]) if n == right else cell.ljust(widths[n]) for n, cell in enumerate(row))
            yield f"  {'  '.join(cells)}".rstrip()
