"""Past operators under future ones, against the recursive evaluator on all short traces."""

import random

from planner.base.source import Source
from planner.goals.automata.machine import Work
from planner.goals.read import read_mission
from planner.goals.syntax.propositions import Propositions
from planner.goals.translators.ltlf import ltlf_machine
from tests.goals.reference import random_formula, satisfies, text
from tests.goals.tasks import compiled, machine_accepts, make_task, succeeds, traces


def read(goal):
    return read_mission(Source.of("goal", goal), make_task(), None, None, None)


def machine_of(goal):
    [statement], propositions = read(goal).statements, Propositions()
    return ltlf_machine(propositions.abstract(statement.formula), Work()), propositions.conditions


def test_the_machine_and_the_compiled_goal_accept_exactly_the_models():
    rng, all_traces = random.Random("mixed"), traces(2, 4)
    for _ in range(80):
        leaves = ["a", "b", *(random_formula(rng, "ppltl", 2, "ab") for _ in range(3))]
        formula = (rng.choice("FGX"), random_formula(rng, "ltlf", 2, leaves))
        machine, conditions = machine_of(text(formula))
        dfa, succeeded = compiled(text(formula)).dfa, set()
        for trace in all_traces:
            assert machine_accepts(machine, conditions, trace) == satisfies("ltlf", formula, trace), (formula, trace)
            if trace[:-1] in succeeded or satisfies("ltlf", formula, trace):
                succeeded.add(trace)
            assert succeeds(dfa, trace) == (trace in succeeded), (formula, trace)


def test_bounds_count_in_both_directions():
    bounded, spelt = machine_of("G(O[1:2] a -> F<=1 b)"), machine_of("G(Y a | Y Y a -> b | X b)")
    assert all(machine_accepts(*bounded, trace) == machine_accepts(*spelt, trace) for trace in traces(2, 5))


def test_a_past_operator_beside_future_ones_earns_a_warning():
    [warning] = read("H a & F b").warnings
    assert "'H' stands outside every future operator, so it is read at the initial state" in warning
    assert not read("G(a -> O b) & F c").warnings
