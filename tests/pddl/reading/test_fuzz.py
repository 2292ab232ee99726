"""Mutated input is read or refused with a place: no other exception, and no hang."""

import random
import re
from collections import Counter
from functools import cache

import pytest

from planner.base.errors import TrembleError
from planner.base.limits import Budget
from planner.base.source import Source
from planner.goals.compile import compile_goal
from tests.pddl.helpers import load
from tests.random_domains import random_problem
from tests.support import CASES

SAMPLES = [
    ("arch/domain.pddl", "arch/n2-k3.pddl", "arch/tame-human.err"),
    ("ice/domain.pddl", "ice/lake-once.pddl", "ice/hand.err"),
    *((f"pddl/{name}.pddl", f"pddl/{name}-problem.pddl", "specs/any.err") for name in ("names", "bridges", "ferry")),
]
GOALS = [
    ("F((at b1 l1) & X[!] (filled(l1) U at_b2_l2)) & G !(at b2 l1)", None),
    ("(:goal <-> last) R (true W ~filled_l1) || WX false", None),
    ("O(filled_l1 & Y H !filled_l2) -> (first S :goal)", None),
    ("<(true* ; (filled l1)? + filled_l2)*> [true] (ff | end)", "ldlf"),
]
JUNK = [
    *"()()?-:;#,%/*=_.\\\"'\n\x01é²İ٣",
    *("()", "(())", "->", "1e999999999", "1e-400", "0", "1/0", "9" * 5000, "(" * 300, "?x", "either", "object"),
    *("and", "not", "forall", "oneof", "probabilistic", "when", ":derived", ":action", "define", "at end", "increase"),
    *("any", "skip", "else", "where", "param", "intend", "adversary", "X", "U", "Y", "<", ">", "[", "]", "&"),
]


def mutate(text, choose):
    tokens = re.findall(r"[()]\s*|[^\s()]+\s*", re.sub(r"(?m)^[;#].*", "", text))
    for _ in range(choose.choice([1, 1, 1, 2, 4])):
        start = choose.randrange(len(tokens) + 1)
        span, other = item_at(tokens, start), tokens[item_at(tokens, choose.randrange(len(tokens) + 1))]
        junk = [choose.choice(JUNK) + choose.choice(["", " "])]
        match choose.randrange(12):
            case 0:
                del tokens[start : start + 1]
            case 1:
                del tokens[start:]
            case _:
                own = tokens[span]
                tokens[span] = choose.choice(
                    [[], other, other, junk, junk + own, own * 2, ["(", *own, ")"], other + own]
                )
    return "".join(tokens)


def item_at(tokens, start):
    """A word, or a group with its brackets, so that most mutants get past the count of brackets."""
    depth = 0
    for end in range(start, len(tokens)):
        depth += (tokens[end][0] == "(") - (tokens[end][0] == ")")
        if depth <= 0:
            return slice(start, end + (depth == 0))
    return slice(start, len(tokens))


@cache
def arch():
    return load(*((CASES / name).read_text() for name in SAMPLES[0][:2]))[0]


def attempt(reader, seed):
    choose = random.Random(f"{reader}{seed}")
    sample = choose.choice([*SAMPLES, None, None])
    texts = [(CASES / name).read_text() for name in sample] if sample else list(random_problem(seed))
    try:
        with Budget(seconds=60).enforced():
            if reader == "goal":
                goal, logic = choose.choice(GOALS)
                compile_goal(Source.of("goal", mutate(goal, choose)), arch(), logic, "builtin")
            else:
                index = ["domain", "problem", "spec"].index(reader)
                texts[index] = mutate(texts[index], choose)
                load(*texts)
    except TrembleError as error:
        assert str(error).startswith(f"{error.position}: "), error
        return "refused"
    return "read"


@pytest.mark.parametrize("reader", ["domain", "problem", "spec", "goal"])
def test_mutants_are_read_or_refused(reader):
    verdicts = Counter(attempt(reader, seed) for seed in range(250))
    assert verdicts["read"] >= 10 and verdicts["refused"] >= 100
