"""Solved cases, and the command run in this process."""

import json
import signal
from dataclasses import replace
from functools import cache

import planner
from planner.analysis.agents import PolicyAgent
from planner.analysis.execution import Execution
from planner.api.inputs import Inputs
from planner.cli.main import main
from planner.policy.runtime import Policy, table_of
from planner.policy.table import ActionName, state_key
from tests.support import CASES, ROOT, case_inputs, known_cases


@cache
def case(name):
    return next(each for each in known_cases() if each["name"] == name)


def mode(name):
    return case(name).get("environment", "adversarial")


@cache
def solved(name):
    return planner.solve(**case_inputs(case(name)), environment=mode(name)).policy


def problem_of(name, **options):
    given = case(name)
    keys = ("environment", "horizon", "objective", "give-up", "threshold", "then")
    return planner.Problem(
        **case_inputs(given), **{key.replace("-", "_"): given[key] for key in keys if key in given} | options
    )


def roads(**options):
    folder = ROOT / "pddl_benchmarks" / "roads"
    options = {"errors": ROOT / "errors_specs" / "roads.err"} | options
    return planner.Problem(folder / "domain.pddl", folder / "n2.pddl", **options)


def instance(name):
    return Inputs(**case_inputs(case(name))).load()


def execution(name, policy=None):
    loaded = instance(name)
    return Execution(loaded, PolicyAgent(policy or solved(name), loaded.task))


def arguments(name):
    """The case's files and params. Its goal and mode are left for the policy to supply."""
    given = case(name)
    errors = ["--errors", CASES / given["errors"]] if "errors" in given else []
    params = [f"--set={param}={value}" for param, value in given.get("set", {}).items()]
    return [CASES / given["domain"], CASES / given["problem"], *errors, *params]


def with_policy(name, folder, policy=None):
    (policy or solved(name)).save(folder / "saved.policy")
    return [*arguments(name), "--policy", folder / "saved.policy"]


def written(folder, **texts):
    """Writes each text to a file of that name, and returns the paths."""
    for name, text in texts.items():
        (folder / name).write_text(text)
    return [folder / name for name in texts]


def altered(policy, atoms, action, value=None):
    """The policy with another action in one state, or with none."""
    table = table_of(policy)
    key = state_key(table.atoms.index(atom) for atom in atoms)
    choices = [dict(rows) for rows in table.choices]
    [rows] = [rows for rows in choices if key in rows]
    _, old_value = rows.pop(key)
    if action:
        rows[key] = (len(table.actions), old_value if value is None else value)
    return Policy(replace(table, choices=choices, actions=[*table.actions, ActionName(action or "(unused)", 0)]))


def command(capsys, *args):
    """The exit code, standard output and standard error."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM, signal.SIGXCPU)}
    code = main(list(map(str, args)))
    for number, handler in handlers.items():
        signal.signal(number, handler)
    return code, *capsys.readouterr()


def command_json(capsys, *args):
    code, out, err = command(capsys, *args, "--json")
    assert err == ""
    return code, json.loads(out)
