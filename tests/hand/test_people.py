"""`adversary ... with` and `fair`, on a corridor where it may rain, and the wind may blow."""

from fractions import Fraction

import pytest

from planner.base.errors import InputError, UnsupportedError
from planner.base.source import Source
from planner.hand.survey import statements
from planner.pddl.conditions import FALSE, TRUE
from tests.pddl.helpers import load, names, refusal

DOMAIN = """(define (domain d) (:predicates (at ?x) (door ?x ?y) (wet ?x) (windy)) (:functions (rainfall ?x))
  (:action go :parameters (?x ?y) :precondition (and (at ?x) (door ?x ?y))
    :effect (oneof (and) (and (not (at ?x)) (at ?y))))
  (:action rain :parameters (?x) :effect (wet ?x))
  (:action blow :effect (oneof (windy) (not (windy))))
  (:action wait))"""
PROBLEM = """(define (problem p) (:domain d) (:objects a b)
  (:init (at a) (door a b) (door b a) (= (rainfall a) 0.3)) (:goal (at b)))"""


def rates(spec, params=None):
    task, hand = load(DOMAIN, PROBLEM, spec, params)
    return [(str(rate.probability), [str(task.actions[move]) for move in rate.moves]) for rate in hand.rates]


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        (
            "adversary (rain) with 10% ADVERSARY (blow) WITH 1/2",
            [("1/10", ["(rain a)", "(rain b)"]), ("1/2", ["(blow)"])],
        ),
        ("adversary (rain ?x) where (door ?x b) with (rainfall a) / 3", [("1/10", ["(rain a)"])]),
        ("adversary (blow) with p fair (go) param p = 1", [("1", ["(blow)"])]),
        ("adversary (blow) with 0 adversary (rain)", []),
        ("param with = .1 param fair = 2 * with adversary (blow) with with + fair fair any", [("3/10", ["(blow)"])]),
    ],
)
def test_rates(spec, expected):
    assert rates(spec) == expected


def test_which_statement_lets_an_action_act():
    spec = "adversary (rain a) where (windy) adversary (rain) with 0.1 adversary (blow) with 0"
    task, hand = load(DOMAIN, PROBLEM, spec)
    actions = names(task.actions)
    assert {actions[a]: when for a, when in hand.free.items()} == {"(rain a)": names(task.atoms).index("(windy)")}
    assert {actions[a]: c for a, c in hand.adversary.items()} == {"(rain a)": TRUE, "(rain b)": TRUE, "(blow)": FALSE}
    assert (set(hand.passive.adversary.values()), hand.passive.free, hand.passive.rates) == ({FALSE}, {}, ())


def test_a_ranged_rate_has_a_chance_in_each_corner():
    _, hand = load(DOMAIN, PROBLEM, "param p = 0..0.5 adversary (blow) with p")
    [rate] = hand.rates
    assert (hand.corners, rate.chances, rate.probability) == (range(2), (0, Fraction(1, 2)), Fraction(1, 4))


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("fair any", ["(blow)", "(go a b)", "(go b a)"]),
        ("fair any adversary (blow)", ["(go a b)", "(go b a)"]),
        ("intend any: 0.1 -> skip fair (go ?x _) where (door ?x b) fair(blow)", ["(blow)", "(go a b)"]),
    ],
)
def test_fair(spec, expected):
    task, hand = load(DOMAIN, PROBLEM, spec)
    assert (sorted(str(task.actions[action]) for action in hand.fair), hand.warnings) == (expected, ())


def test_a_fair_that_changes_nothing_is_warned_of():
    [warning] = load(DOMAIN, PROBLEM, "fair (wait)")[1].warnings
    assert warning.startswith("spec:1:6: 'fair' changes nothing")


@pytest.mark.parametrize("word", ["with", "fair"])
def test_the_new_words_still_name_params(word):
    spec = "param @ = .1 intend any: @ -> (wait) @/2 -> skip @ # so\n -> (blow) (* 2 @ (- 1 @)) -> any (@) -> skip"
    _, hand = load(DOMAIN, PROBLEM, spec.replace("@", word))
    assert [100 * slip.probability for slip in hand.rules[0][0].slips] == [10, 5, 10, 18, 10]


@pytest.mark.parametrize(
    ("kind", "spec", "says"),
    [
        (InputError, "adversary (blow) with 0.7\n^adversary (rain) with 0.4", "sum to 1.1"),
        (InputError, "param p = 0..0.7 adversary (blow) with p ^adversary (rain) with 0.4", "sum to 1.1"),
        (InputError, "adversary (blow) with ^-0.1", "negative"),
        (InputError, "adversary (blow) with^", "expected a number"),
        (InputError, "adversary (blow) ^wiht 0.1", "did you mean 'with'?"),
        (InputError, "adversary (blow) with 0.1 ^where (windy)", "found 'where'"),
        (InputError, "adversary (rain ?x) with (rainfall ^?x)", "?x"),
        (InputError, "intend any: 0.1 -> skip ^with 0.1", "'with' cannot stand here"),
        (InputError, "intend any: 0.1 -> skip fair ^go", "expected '(' or 'any', found 'go'"),
        (InputError, "fair (^og)", "did you mean 'go'?"),
        (UnsupportedError, "fair ^(go) where (windy)", "reads what can change"),
        (UnsupportedError, "param p = 0..1 adversary (blow) with p ^* p", "affine"),
    ],
)
def test_faults(kind, spec, says):
    assert says in refusal(kind, DOMAIN, PROBLEM, spec)


def test_statements_end_where_the_next_begins():
    spec = "adversary (blow)\n  with 0.1 fair any\nadversary (rain)\nintend any:\n 0.1 -> skip fair (go)"
    found = [(each.line, each.text) for each in statements(Source.of("spec", spec), ())]
    assert found == [(1, "adversary (blow) with 0.1"), (3, "adversary (rain)"), (5, "0.1 -> skip")]
