"""Every translator, lazy and minimised, against the recursive evaluators on all short traces."""

import random

import pytest

from planner.base.source import Source
from planner.goals.automata.machine import Work, product
from planner.goals.dfa import Verdict
from planner.goals.syntax.formula import Op, apply
from planner.goals.syntax.parse import parse_goal
from planner.goals.syntax.propositions import Propositions
from planner.goals.translators import builtin, lydia
from tests.goals.reference import random_formula, satisfies, text
from tests.goals.tasks import compiled, machine_accepts, make_task, traces, verdict
from tests.goals.translators import fake_lydia

TRACES = {"ab": traces(2, 4), "abc": traces(3, 3)}
A, B = ("step", "a"), ("step", "b")
TRICKY = {
    "ltlf": [
        ("WX", ("WX", "false")),
        ("X", ("WX", ("WX", "a"))),
        ("X", ("!", ("WX", ("WX", "a")))),
        ("X", ("G", ("WX", ("X", "a")))),
        ("X", ("R", "a", "b")),
        ("&", ("F", "a"), ("R", "a", ("R", "b", "a"))),
        ("X", ("R", "false", "a")),
        ("X", ("U", "a", ("W", "b", ("U", "a", "last")))),
        ("X", ("W", "a", ("U", "b", ("W", "a", "false")))),
        ("X", ("U", "a", ("!", "a"))),
        ("F", ("&", "a", ("X", ("&", ("!", "a"), ("X", "a"))))),
        ("!", ("F", ("|", "a", ("X", "b")))),
        ("G", "false"),
        ("!", "false"),
    ],
    "ppltl": [
        ("WY", ("WY", "false")),
        ("&", ("Y", "true"), ("WY", ("WY", "a"))),
        ("S", "a", ("!", "a")),
        ("S", ("Y", "a"), ("S", "b", "first")),
        ("H", "false"),
        ("&", ("H", "a"), ("O", ("Y", "b"))),
    ],
    "ldlf": [
        "end",
        "tt",
        ("[]", ("step", "true"), "ff"),
        ("<>", ("*", ("?", "tt")), "end"),
        ("[]", ("*", ("?", ("<>", A, "tt"))), ("<>", B, "tt")),
        ("<>", ("*", ("*", (";", A, B))), "end"),
        ("<>", (";", A, ("*", ("+", ("?", "end"), B))), "last"),
        ("<>", ("*", (";", ("?", ("<>", A, "tt")), ("step", "true"))), ("<>", B, "end")),
    ],
}


def samples(logic, count=150):
    rng = random.Random(f"goals {logic}")
    yield from ((formula, TRACES["ab"]) for formula in TRICKY[logic])
    for number in range(count):
        atoms = "abc" if number % 4 == 0 else "ab"
        formula = random_formula(rng, logic, rng.randint(2, 4), atoms)
        if logic == "ltlf" and number % 2:  # else most goals would be settled by their first letter
            formula = ("&", formula, ("X", ("X", "true")))
        yield formula, TRACES[atoms]


def check_dfas(logic, formula, all_traces, *dfas):
    succeeded = set()
    for trace in all_traces:
        if trace[:-1] in succeeded or satisfies(logic, formula, trace):
            succeeded.add(trace)
        for dfa in dfas:
            assert (verdict(dfa, trace) is Verdict.ACCEPTING) == (trace in succeeded), (text(formula), trace)
    assert all(dfa.verdict(0) is not Verdict.ACCEPTING for dfa in dfas), "the empty trace is no prefix"


@pytest.mark.parametrize("logic", TRICKY)
def test_machines_accept_exactly_the_models(logic):
    for formula, all_traces in samples(logic):
        statements = parse_goal(Source.of("goal", text(formula)), make_task(), logic).statements
        parsed = apply(Op.AND, *(statement.formula for statement in statements))
        propositions, work = Propositions(), Work()
        abstract = propositions.abstract(parsed)
        machine = product([builtin.machine(part, logic, work) for part in builtin.conjuncts(abstract)], work)
        for trace in all_traces:
            accepted = machine_accepts(machine, propositions.conditions, trace)
            assert accepted == satisfies(logic, formula, trace), (text(formula), trace)


@pytest.mark.parametrize("logic", TRICKY)
def test_growing_separate_and_merged_dfas_accept_when_a_prefix_is_a_model(logic, monkeypatch):
    for formula, all_traces in samples(logic):
        goal = compiled(text(formula), logic=logic)
        with monkeypatch.context() as patch:
            patch.setattr("planner.goals.conjuncts.CONJUNCT_STEPS", 0)
            patch.setattr("planner.goals.automata.growing.BUILT_AHEAD", 0)
            growing = compiled(text(formula), logic=logic).itemised().dfa
        check_dfas(logic, formula, all_traces, goal.dfa, goal.itemised().dfa, growing)


@pytest.mark.parametrize("logic", TRICKY)
def test_whole_dfas_are_minimal_and_know_their_hopeless_states(logic):
    for formula, _ in samples(logic):
        [dfa] = compiled(text(formula), logic=logic).dfa.parts
        count, states = len(dfa.propositions), range(len(dfa.states))
        rows = [[follow(dfa, state, letter) for letter in range(1 << count)] for state in states]
        blocks = [dfa.verdict(state) is Verdict.ACCEPTING for state in states]
        hopeful = {state for state in states if blocks[state]}
        for _ in states:
            signatures = [(blocks[state], *(blocks[target] for target in rows[state])) for state in states]
            blocks = list(map(signatures.index, signatures))
            hopeful |= {state for state in states if hopeful.intersection(rows[state])}
        assert len(set(blocks)) == len(states), text(formula)
        assert hopeful == {state for state in states if dfa.verdict(state) is not Verdict.HOPELESS}, text(formula)


def follow(dfa, state, letter):
    """The successor when the bits of `letter` give the propositions' values."""
    reference = dfa.states[state][0]
    while reference >= 0:
        reference = dfa.nodes[reference][1 + (letter >> dfa.nodes[reference][0] & 1)]
    return ~int(reference)


@pytest.mark.parametrize("logic", TRICKY)
def test_the_text_as_understood_reads_back_the_same(logic):
    for formula, all_traces in samples(logic, 40):
        goal = compiled(text(formula), logic=logic)
        again = compiled(goal.text, logic=logic)
        assert (again.text, again.digest) == (goal.text, goal.digest)
        check_dfas(logic, formula, all_traces, again.dfa)


def check_lydia(count):
    for formula, all_traces in samples("ltlf", count):
        goal, own = compiled(text(formula), dfa="lydia"), compiled(text(formula)).dfa
        assert goal.translator == "lydia"
        check_dfas("ltlf", formula, all_traces, goal.dfa)
        assert list(map(vars, goal.dfa.parts)) == list(map(vars, own.parts))


@pytest.mark.parametrize("version", ["release", "main"])
def test_the_lydia_path_with_a_stand_in(version, monkeypatch):
    def output(command, _allowance):
        code, printed, errors = fake_lydia.run(version, command[1:])
        assert code == 0, (command, errors)
        return printed

    monkeypatch.setattr(lydia, "_program", lambda: "lydia")
    monkeypatch.setattr(lydia, "_output", output)
    check_lydia(100)


@pytest.mark.skipif(not lydia.lydia_is_offered(), reason="Lydia is not on PATH or named in TREMBLE_LYDIA")
def test_the_real_lydia():
    check_lydia(400)
