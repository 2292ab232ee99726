"""tremble inspect: how the inputs were understood, without solving."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from planner.base.files import check_output, write_text
from planner.base.limits import checkpoint
from planner.base.progress import Progress
from planner.cli import options
from planner.cli.watchdog import limited

if TYPE_CHECKING:
    from planner.game.instance import Instance

Report = dict[str, Any]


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
    progress = Progress()
    with limited(args):
        instance = options.inputs_from(args).load(progress)
        if args.write_dfa is not None:
            from planner.formats.dfa_dot import dfa_dot

            write_text(args.write_dfa, dfa_dot(instance.goal.dfa, instance.task))
        report = _summary(instance)
        if args.slips:
            report["slips"] = list(_slips(instance))
        if args.count_states:
            from planner.game.explorer import count_states

            with progress.phase("explore"):
                report["states"] = count_states(instance.task, instance.hand)
    report["seconds"] = {**progress.seconds, "total": sum(progress.seconds.values())}
    print(json.dumps(report) if args.json else "\n".join(_lines(report)))
    return 0


def _summary(instance: "Instance") -> Report:
    task, hand, goal = instance.task, instance.hand, instance.goal
    return {
        "domain": task.domain_name,
        "problem": task.problem_name,
        "goal": goal.text,
        "logic": goal.logic,
        "dfa": goal.translator,
        "dfa_complete": goal.dfa.complete,
        "params": {name: str(value) for name, value in hand.params.items()},
        "warnings": list(instance.warnings),
        "sizes": {
            "objects": len(task.objects),
            "atoms": len(task.atoms),
            "derived_atoms": len(task.atoms) - task.fluent_count,
            "static_atoms": len(task.static_atoms),
            "actions": len(task.actions),
            "adversary_actions": len(hand.adversary),
            "actions_with_rules": len(hand.rules),
            "dfa_states": len(goal.dfa.states),
        },
    }


def _slips(instance: "Instance") -> Iterator[Report]:
    from planner.hand.interpret import applying_rule, instructed
    from planner.pddl.conditions import holds
    from planner.pddl.interpret import with_derived

    actions, hand = instance.task.actions, instance.hand
    atoms = with_derived(instance.task.axioms, instance.task.initial)
    applicable = [
        i for i, action in enumerate(actions) if i not in hand.adversary and holds(action.precondition, atoms)
    ]
    for intended in applicable:
        checkpoint()
        rule = applying_rule(hand, intended, atoms)
        chances = instructed(hand, intended, applicable if rule else (), atoms)
        yield {
            "intended": str(actions[intended]),
            "rule": rule and str(rule.position),
            "instructed": [
                {"action": "skip" if i is None else str(actions[i]), "probability": float(chance), "exact": str(chance)}
                for i, chance in chances.items()
            ],
        }


def _lines(report: Report) -> Iterator[str]:
    sizes = {name: f"{size:,}" for name, size in report["sizes"].items()}
    built = "" if report["dfa_complete"] else " so far; the rest is built on demand"
    rows = {
        "problem": f"{report['problem']} (domain {report['domain']})",
        "objects": sizes["objects"],
        "atoms": f"{sizes['atoms']} ({sizes['derived_atoms']} derived), and {sizes['static_atoms']} static",
        "actions": f"{sizes['actions']} ({sizes['actions_with_rules']} with slip rules, "
        f"{sizes['adversary_actions']} the adversary's)",
        "params": ", ".join(f"{name} = {value}" for name, value in report["params"].items()),
        "goal": report["goal"],
        "logic": report["logic"],
        "dfa": f"{sizes['dfa_states']} states{built} ({report['dfa']})",
        "states": f"{report['states']:,}" if "states" in report else "",
        "seconds": ", ".join(f"{phase} {seconds:.2f}" for phase, seconds in report["seconds"].items()),
    }
    yield from (f"{label:9}{text}" for label, text in rows.items() if text)
    yield from (f"warning: {warning}" for warning in report["warnings"])
    if "slips" in report:
        yield f"\nActions of the agent's in the initial state: {len(report['slips']):,}"
        for entry in report["slips"]:
            reason = f"rule at {entry['rule']}" if entry["rule"] else "no rule, so no slip"
            yield f"\nintend {entry['intended']}: {reason}"
            yield from (f"  {share['probability']:<12.6g} {share['action']}" for share in entry["instructed"])
