"""tremble inspect: how the inputs were understood, without solving."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from planner.base.errors import Exit
from planner.base.files import check_output, write_text
from planner.cli import options
from planner.cli.watchdog import limited

if TYPE_CHECKING:
    from planner import Inspection


def add_arguments(parser: ArgumentParser) -> None:
    options.add_inputs(parser)
    parser.add_argument("--slips", action="store_true", help="list the initial state's actions, with their slips")
    parser.add_argument("--count-states", action="store_true", help="count the reachable states, whatever the goal")
    parser.add_argument("--write-dfa", metavar="FILE", help="write the goal's DFA as a Graphviz graph")
    options.add_json(parser)
    options.add_limits(parser)


def run(args: Namespace) -> int:
    if args.write_dfa is not None:
        check_output(args.write_dfa, *options.input_files(args))
    with limited(args):
        problem = options.problem_from(args)
        found = problem.inspect(slips=args.slips, count_states=args.count_states, dfa_graph=args.write_dfa is not None)
    if found.dfa_graph:
        write_text(args.write_dfa, found.dfa_graph)
    print(json.dumps(replace(found, dfa_graph=None).as_dict()) if args.json else "\n".join(_lines(found)))
    return Exit.SOLVED


def _lines(found: "Inspection") -> Iterator[str]:
    sizes = {name: f"{size:,}" for name, size in found.sizes.items()}
    apart = f" in {found.sizes['automata']} automata" if found.sizes["automata"] > 1 else ""
    built = "" if found.dfa_complete else " so far; the rest is built on demand"
    rows = {
        "problem": f"{found.problem} (domain {found.domain})",
        "objects": sizes["objects"],
        "atoms": f"{sizes['atoms']} ({sizes['derived_atoms']} derived), and {sizes['static_atoms']} static",
        "actions": f"{sizes['actions']} ({sizes['actions_with_rules']} with slip rules, "
        f"{sizes['adversary_actions']} the adversary's)",
        "params": ", ".join(f"{name} = {value}" for name, value in found.params.items()),
        "goal": found.goal,
        "prefers": "\n".join(
            f"{name}, at {price:.15g}: {text}" for name, text, price in found.requirements if price is not None
        ),
        "logic": found.logic,
        "dfa": f"{sizes['dfa_states']} states{apart}{built} ({found.dfa})",
        "states": "" if found.states is None else f"{found.states:,}",
        "seconds": ", ".join(f"{phase} {seconds:.2f}" for phase, seconds in found.seconds.items()),
    }
    yield from (f"{label:9}{text}".replace("\n", f"\n{'':9}") for label, text in rows.items() if text)
    yield from (f"warning: {warning}" for warning in found.warnings)
    if found.slips is not None:
        yield f"\nActions of the agent's in the initial state: {len(found.slips):,}"
        for intended, rule, shares in found.slips:
            yield f"\nintend {intended}: {f'rule at {rule}' if rule else 'no rule, so no slip'}"
            for action, chance, exact in shares:
                yield f"  {exact if '..' in exact else f'{chance:.6g}':12} {action}"
