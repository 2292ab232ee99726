"""What error specs mean, on a corridor a - b - c in which the agent stands at b."""

from fractions import Fraction

import pytest

from planner.base.errors import InputError, UnsupportedError
from planner.hand.interpret import instructed
from planner.hand.rules import STEADY, Special
from planner.pddl import capacity
from planner.pddl.conditions import FALSE, TRUE
from planner.pddl.interpret import with_derived
from tests.pddl.helpers import applicable, load, names, refusal

DOMAIN = """(define (domain d) (:predicates (at ?x) (door ?x ?y) (wet ?x) (lucky))
  (:action go :parameters (?x ?y) :precondition (and (at ?x) (door ?x ?y)) :effect (and (not (at ?x)) (at ?y)))
  (:action rain :parameters (?x) :precondition (at ?x) :effect (wet ?x))
  (:action toss :precondition (wet a) :effect (probabilistic 0.5 (lucky)))
  (:action wait))"""
PROBLEM = """(define (problem p) (:domain d) (:objects a b c)
  (:init (at b) (door a b) (door b a) (door b c) (door c b)) (:goal (at c)))"""


def slips(spec, params=None):
    """Where (go b c) goes instead, in per cent."""
    task, hand = load(DOMAIN, PROBLEM, spec, params)
    actions = names(task.actions)
    agent = [action for action in applicable(task, task.initial) if action not in hand.adversary]
    chances = instructed(hand, actions.index("(go b c)"), agent, with_derived(task.axioms, task.initial))
    assert sum(chances.values()) == 1
    named = {"skip" if action is None else actions[action]: 100 * chance for action, chance in chances.items()}
    return {action: chance for action, chance in named.items() if action != "(go b c)"}


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("", {}),
        ("intend any: 30% -> any", {"(go b a)": 10, "(rain b)": 10, "(wait)": 10}),
        ("intend any: 30% -> any adversary (rain)", {"(go b a)": 15, "(wait)": 15}),
        ("adversary (rain ?x) where (wet ?x) intend any: 30% -> any", {"(go b a)": 15, "(wait)": 15}),
        ("INTEND(GO ?X _):.1->(Go ?x _)2 %->SKIP;done", {"(go b a)": 10, "skip": 2}),
        ("intend (go): 0.1 -> (wait) (1 - 0.8) -> (wait) # shares add up", {"(wait)": 30}),
        ("intend (go ?x ?y): 0.1 -> (go ?y _) else (toss) else (wait) else skip", {"(wait)": 10}),
        ("intend (go ?x ?y): 0.1 -> (go ?x ?y)", {}),
        ("intend (go ?x ?x): 1 -> skip", {}),
        ("intend (go) where (wet ?z): 1 -> skip intend (go b c): 1 -> (wait) intend any: 1 -> skip", {"(wait)": 100}),
        ("intend (go): intend any: 1 -> skip", {}),
        ("intend (go) where (not (at ?z)): 1 -> skip", {"skip": 100}),
        ("intend (go) where (= ?z a): 1 -> (rain ?z)", {"(rain b)": 100}),
        ("intend (go ?x ?y): 1 -> (go _ ?z) where (and (door ?y ?m) (door ?m ?z))", {"(go b a)": 100}),
        (
            "intend (go ?x ?y): .3 -> any where (wet ?x) else skip .1 -> (wait) where (at ?x)",
            {"skip": 30, "(wait)": 10},
        ),
        ("intend any: any_p -> skip param p = -1/4 param any_p = -p*2e-1 + 3%-1/100", {"skip": 7}),
        ("intend any: 0.7 -> skip 0.2 -> skip 0.1 -> skip", {"skip": 100}),
        pytest.param(f"intend any: {'(' * 2000}0{'+0.0001)' * 2000} -> skip", {"skip": 20}, id="deep"),
    ],
)
def test_meaning(spec, expected):
    assert slips(spec) == expected


@pytest.mark.parametrize("value", ["0.1", "10%", " 1/10 ", 0.1, Fraction(1, 10)])
def test_a_setting_is_exact_and_reaches_later_params(value):
    assert slips("param p = 0.5 param q = p / 2 intend any: q -> skip", {"P": value}) == {"skip": 5}


def test_the_digest_follows_tokens_and_values():
    def digest(spec, params=None):
        return load(DOMAIN, PROBLEM, spec, params)[1].digest

    plain = digest("param p=0.1 intend any: p->skip")
    assert plain == digest("PARAM p = 0.1 # same\nintend any:\n  p -> skip", {"p": "1/10"})
    assert plain != digest("param p=0.1 intend any: p->skip", {"p": 0.2})
    assert plain != digest("param p=0.1 intend any: p->any")


def test_adversary_conditions():
    task, hand = load(DOMAIN, PROBLEM, "adversary (rain ?x) where (door ?x c) adversary (rain a) where (lucky)")
    found = {str(task.actions[action]): condition for action, condition in hand.adversary.items()}
    assert found == {"(rain a)": names(task.atoms).index("(lucky)"), "(rain b)": TRUE, "(rain c)": FALSE}


@pytest.mark.parametrize(
    ("spec", "warning"),
    [
        ("intend (go a c): 1 -> skip", "spec:1:1: this rule can never apply: no action"),
        ("adversary (rain)\nintend (rain): 1 -> skip", "spec:2:1: this rule can never apply: no action"),
        ("intend any: 0.1 -> skip\nintend (go): 1 -> skip", "spec:2:1: this rule can never apply: earlier rules"),
        ("intend (wait): 0.1 -> (wait)", "spec:1:16: this slip can never apply"),
        ("intend (go ?x _): 0.1 -> (wait) where (door ?x ?x)", "spec:1:19: this slip can never apply"),
        ("# nothing", "spec: the spec has no rules"),
        ("adversary (go a c)", "spec:1:11: the adversary can never take"),
    ],
)
def test_warnings(spec, warning):
    [found] = load(DOMAIN, PROBLEM, spec)[1].warnings
    assert found.startswith(warning)


@pytest.mark.parametrize(
    ("spec", "says"),
    [
        ("intend (^og): 1 -> skip", "unknown action 'og'; did you mean 'go'?"),
        ("intend (go): 0 -> (^wiat)", "did you mean 'wait'?"),
        ("intend (go): 1 -> (^skip)", "without brackets"),
        ("intend (^go ?x): 1 -> skip", "'go' takes 2 arguments, found 1"),
        ("intend (go ^aa _): 1 -> skip", "unknown object 'aa'; did you mean 'a'?"),
        ("intend (go) where (^wett a): 1 -> skip", "did you mean 'wet'?"),
        ("intend (go) where (wet ^_): 1 -> skip", "unknown object '_'"),
        ("intend (go) ^0.1 -> skip", "expected ':' or 'where', found '0.1'"),
        ("intend (go): 0.1 ^skip", "expected '->' or an operator, found 'skip'"),
        ("intend (go): 0.1 -> ^wait", "expected '(', 'any' or 'skip', found 'wait'"),
        ("intend (go): 0.1 ->^\n", "found the end"),
        ("intend (go): 0^,1 -> skip", "write decimals with a point"),
        ("intend (go): 1 -> skip ^where (lucky)", "'where' cannot stand here"),
        ("intend (go): 1 -> ^(go ?x ?y\n", "never closed"),
        ("intend ^(go ?x ?y:\n  1 -> (wait)", "never closed"),
        ("intend (go) where ^(not (lucky):\n  1 -> (wait)", "never closed"),
        ("intend (go): 1 -> (wait)^)", "found ')'"),
        ("^intnd (go): 1 -> skip", "did you mean 'intend'?"),
        ("intend (go): 1 -> skip\n^intnd (wait): 1 -> skip", "did you mean 'intend'?"),
        ("param slip = 0.1 intend any: ^slp -> skip", "unknown param 'slp'; did you mean 'slip'?"),
        ("# \x07\nintend (^\x1b[32mgo): 1 -> skip", "control character U+001B"),
        ("param p = 1 param ^p = 0", "defined twice"),
        ("param p = ^q param q = 0", "used before it is defined"),
        ("intend any: 1^/(1 - 1) -> skip", "division by zero"),
        ("intend any: ^0.1 - 0.2 -> skip", "negative, but this one is -0.1"),
        ("^intend any: 0.7 -> skip 0.6 -> any", "sum to 1.3"),
        ("^intend any: 1 -> skip 2e-9 -> any", "sum to 1 + 2e-9"),
        ("^intend any: 1e900 -> skip", "sum to 1e+900"),
    ],
)
def test_wrong_specs(spec, says):
    assert says in refusal(InputError, DOMAIN, PROBLEM, spec)


@pytest.mark.parametrize(
    ("spec", "says"),
    [
        ("adversary ^(toss)", "probabilistic effects in an adversary action"),
        ("intend any: ^1e-101 -> skip", "below 1e-100"),
        ("intend any: ^1e999999999 -> skip", "1000 digits"),
        ("param a = 1e600 param b = a ^* a", "1000 digits"),
    ],
)
def test_unsupported_specs(spec, says):
    assert says in refusal(UnsupportedError, DOMAIN, PROBLEM, spec)


@pytest.mark.parametrize(
    ("spec", "params", "says"),
    [
        (None, {"slip": 0.1}, "there is no error spec"),
        ("param slip = 0", {"slyp": 0.1}, "no param 'slyp' to set; did you mean 'slip'?"),
        ("param slip = 0", {"slip": "0,1"}, "--set slip:1:2: expected"),
        ("param slip = 0", {"slip": float("nan")}, "--set slip:1:1: unknown param 'nan'; expected a number"),
        ("param slip = 0 intend any: slip -> skip", {"slip": 2}, "sum to 2"),
    ],
)
def test_wrong_settings(spec, params, says):
    with pytest.raises(InputError) as caught:
        load(DOMAIN, PROBLEM, spec, params)
    assert says in str(caught.value)


def test_no_spec_is_a_steady_hand():
    assert load(DOMAIN, PROBLEM)[1] is STEADY


def test_rules_and_targets_are_shared():
    _, hand = load(DOMAIN, PROBLEM, "intend (go ?x ?y): 0.1 -> (rain) 0.1 -> any")
    [(rule,)] = set(hand.rules.values())
    assert (len(hand.rules), rule.slips[1].targets) == (4, (Special.ANY,))


@pytest.mark.parametrize(
    "target",
    [
        "(go ?y _)",
        "(rain ?z) where (door ?y ?z)",
        "(rain ?z) where (and (door ?y ?m) (door ?m ?z))",
        "(go) where (wet ?x)",
        "any where (wet ?y)",
    ],
)
def test_grounding_is_not_quadratic(monkeypatch, target):
    monkeypatch.setattr(capacity, "MAX_INSTANCES", 10_000)
    rooms = ["a", *(f"r{number}" for number in range(500))]
    doors = " ".join(f"(door {rooms[number]} {rooms[number + 1]})" for number in range(500))
    problem = f"(define (problem p) (:objects {' '.join(rooms)}) (:init (at a) {doors}) (:goal (and)))"
    _, hand = load(DOMAIN, problem, f"intend (go ?x ?y): 0.1 -> {target}")
    assert (len(hand.rules), hand.warnings) == (500, ())
