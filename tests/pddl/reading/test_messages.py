"""Each kind of fault in PDDL. `^` marks the place that the message must point at."""

import pytest

from planner.base.errors import InputError, UnsupportedError, UsageError
from planner.pddl.reading.read import read_problem
from tests.pddl.helpers import load, refusal
from tests.support import CASES

DECLARED = "(:types room) (:constants hall - room) (:predicates (lit ?r - room) (dark)) (:functions (fuel))"
PROBLEM = "(define (problem p) (:domain d) (:goal (and)))"


def in_domain(sections):
    return f"(define (domain d) {DECLARED}\n{sections})", PROBLEM


def in_action(fields):
    return in_domain(f"(:action a :parameters (?room - room) {fields})")


def in_problem(sections):
    return in_domain("")[0], f"(define (problem p) (:domain d)\n{sections})"


@pytest.mark.parametrize(
    ("texts", "says"),
    [
        (in_domain("(^:acton a)"), "unknown section ':acton'; did you mean ':action'?"),
        (in_domain("(^:init)"), "does not belong in a domain"),
        (in_domain("; \x07\n^\x1b[32m"), "control character U+001B"),
        (in_domain("^stray"), "expected a section in brackets, found 'stray'"),
        (in_domain("(:constants x - ^rom)"), "unknown type 'rom'; did you mean 'room'?"),
        (in_domain("(:constants x -^)"), "expected a type, found ')'"),
        (in_domain("(:constants ^x, y)"), "separates names by spaces"),
        (in_domain("(:predicates (^lit))"), "declared again with another number of arguments"),
        (in_domain("(:predicates (on ^x))"), "expected a variable"),
        (in_domain("(:action a :parameters (?x ?y ^?x))"), "the parameter '?x' is repeated"),
        (in_domain("(:action ^:parameters ())"), "expected the name of the action"),
        (in_domain("^(:derived (odd) (not (even))) (:derived (even) (odd))"), "cannot be stratified"),
        (in_domain("(:derived (dark) (and)) (:action a :effect (^dark))"), "is a derived predicate"),
        (in_domain("(:derived (^lit) (and))"), "takes 1 argument, found 0"),
        (in_action("^:precondtion (dark)"), "did you mean ':precondition'?"),
        (in_action(":effect (dark) ^:effect (dark)"), "a second :effect"),
        (in_action(":effect (dark) ^(lit ?room)"), "expected :parameters, :precondition or :effect"),
        (in_action(":effect (^drak)"), "unknown predicate 'drak'; did you mean 'dark'?"),
        (in_action(":effect (^onof (dark) (and))"), "did you mean 'oneof'?"),
        (in_action(":effect (lit ^?rom)"), "unknown variable '?rom'; did you mean '?room'?"),
        (in_action(":effect (lit ^room)"), "unknown object 'room'; did you mean '?room'?"),
        (in_action(":effect (lit ^hal)"), "unknown object 'hal'; did you mean 'hall'?"),
        (in_action(":effect (^lit ?room hall)"), "'lit' takes 1 argument, found 2"),
        (in_action(":effect (^or (dark) (and))"), "(oneof ...) is the choice"),
        (in_action(":effect (not (^and (dark)))"), "expected an atom"),
        (in_action(":effect (oneof^)"), "expected an effect"),
        (in_action(":effect (when (dark) (dark) ^(dark))"), "expected ')'"),
        (in_action(":effect (increase (^fule) 1)"), "did you mean 'fuel'?"),
        (in_action(":effect ^(probabilistic 0.7 (dark) 0.6 (and))"), "sum to 1.3"),
        (in_action(":effect (probabilistic ^-0.1 (dark))"), "negative"),
        (in_action(":effect (probabilistic ^1/0 (dark))"), "division by zero"),
        (in_action(":effect (probabilistic ^(dark))"), "expected a probability"),
        (in_action(":precondition (not (dark) ^(dark))"), "takes just one condition"),
        (in_action(":precondition (^oneof (dark))"), "belongs in an effect"),
        (in_action(":precondition (and (exists (?x) (lit ?x)) (lit ^?x))"), "unknown variable '?x'"),
        (in_problem("(:goal (dark) ^(dark))"), "takes just one condition"),
        (in_problem("(:goal (dark)) (^:goal (dark))"), "a second :goal"),
        (in_problem("(:init (^lit))"), "takes 1 argument, found 0"),
        (in_problem("(:init (lit ^attic))"), "unknown object 'attic'"),
        (in_problem("(:init (dark) (not ^(dark)))"), "both true and false"),
        (in_problem("(:constraints (^allways (dark)))"), "did you mean 'always'?"),
        (in_problem("(:constraints (within ^(dark)))"), "expected a number of steps"),
        (("(define ^(problem p))", "(define (domain d))"), "give the domain, then the problem"),
        (("; nothing^", PROBLEM), "found the end of the file"),
    ],
)
def test_wrong_input(texts, says):
    assert says in refusal(InputError, *texts)


@pytest.mark.parametrize(
    ("texts", "says"),
    [
        (in_domain("(^:durative-action a)"), "durative actions"),
        (in_action(":effect (oneof (and) (when (dark) (^probabilistic 0.5 (dark))))"), "inside a oneof"),
        (in_action(":effect (probabilistic ^1e999999999 (dark))"), "digits"),
        (in_action(":effect (probabilistic ^1e-101 (dark))"), "below 1e-100"),
        (in_action("^:observe (dark)"), "sensing actions"),
        (in_problem("(:init (^oneof (dark) (lit hall)))"), "uncertain initial states"),
        (in_problem("(:init (^at 10 (dark)))"), "timed initial literals"),
        (in_problem("(:goal (or (^preference p (dark))))"), "preferences in preconditions"),
        (in_problem("(:constraints (preference p (^preference (always (dark)))))"), "nested preferences"),
        (in_problem("(:constraints (always (^sometime (dark))))"), "nested constraints"),
    ],
)
def test_unsupported_input(texts, says):
    assert says in refusal(UnsupportedError, *texts)


BALANCED = """(define (domain d)
  (:predicates (lit ?r) (dark))
  (:action a
    :parameters (?r)
    :precondition (and (lit ?r) (not (dark)))
    :effect (and
      (when (dark)
        (lit ?r))
      (dark)))
  (:action b :effect (dark)))"""


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("(:predicates (lit ?r) (dark))", "^(:predicates (lit ?r) (dark)"),
        ("(lit ?r) (dark))", "^(lit ?r (dark))"),
        ("(lit ?r) (dark))", "(lit ?r)^) (dark))"),
        (":parameters (?r)", ":parameters ^(?r"),
        ("(and (lit ?r) (not (dark)))", "^(and (lit ?r) (not (dark))"),
        ("(and (lit ?r) (not (dark)))", "(and (lit ?r)^) (not (dark)))"),
        ("(and (lit ?r) (not (dark)))", "(and (lit ?r) (not (dark)))^)"),
        ("(when (dark)\n        (lit ?r))", "^(when (dark)\n        (lit ?r)"),
        ("      (dark)))", "      (dark)))^)"),
        ("(:action b", "^:action b"),
        (BALANCED, f"^{BALANCED[:-1]}"),
        (BALANCED, f"{BALANCED}^)"),
    ],
)
def test_the_likely_bracket_is_blamed(right, wrong):
    load(BALANCED, PROBLEM)
    assert "unbalanced brackets" in refusal(InputError, BALANCED.replace(right, wrong), PROBLEM)


def test_a_message_shows_the_line_with_a_caret():
    with pytest.raises(InputError) as caught:
        load("; İ (\n(define (domain d)\n\t(:action a :effect (p)))", PROBLEM)
    assert str(caught.value).splitlines() == [
        "domain:3:22: unknown predicate 'p'",
        "     (:action a :effect (p)))",
        "                         ^",
    ]


def test_a_domain_alone_is_not_enough():
    with pytest.raises(InputError, match="holds a domain but no problem"):
        read_problem(CASES / "buttons/domain.pddl")
    with pytest.raises(UsageError):
        read_problem(7)
