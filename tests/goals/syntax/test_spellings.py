"""Each other spelling gives the automaton of its plain form, which is written out here by the definitions."""

import random
from itertools import product

import pytest

from tests.goals.reference import random_formula, text
from tests.goals.tasks import compiled, make_task, same_automaton, same_language, succeeds

OTHERS = {
    "!": "~ ¬ not NOT",
    "&": "&& ∧ /\\ and And",
    "|": "|| ∨ \\/ or",
    "->": "=> --> ==> → ⟶ ⇒ ⟹ implies imply",
    "<->": "<=> <--> <==> ↔ ⟷ ⇔ ⟺ iff",
    "X": "X[!] X[1] X[1!] () ○ ◯ Ⓧ next",
    "WX": "WX[1] G[1:1]",
    "F": "<> ◇ ◊ ⋄ ♢ eventually finally F>=0",
    "G": "[] □ ◻ ☐ ⬜ always globally G[0:]",
    "U": "until",
    "R": "V release",
    "Y": "yesterday",
    "O": "once",
    "H": "historically",
    "S": "since",
    "true": "1 ⊤ TRUE (and)",
    "false": "0 ⊥ (or)",
    "a": '"a" \'a\' "(a)" “a()” (A)',
}
LISTS = {"!": "not", "&": "and", "|": "or", "->": "imply", "<->": "iff", "U": "until"}
LETTERS = {"X", "WX", "F", "G", "Y", "WY", "O", "H"}


def assert_same(written, plain, task=None, logic=None, same=same_automaton):
    goal, task = compiled(written, task, logic), task or make_task("a b")
    again = compiled(goal.formula, task, goal.logic)
    assert (again.formula, again.digest) == (goal.formula, goal.digest), written
    expected = compiled(plain, task, logic).dfa
    assert same(goal.dfa, expected, len(task.atoms)), (written, plain)
    assert same(again.dfa, expected, len(task.atoms)), (written, plain)


def respelt(rng, formula):
    if isinstance(formula, str):
        return rng.choice([formula, *OTHERS.get(formula, "").split()])
    op, *parts = formula
    if op in LETTERS and rng.random() < 0.5:  # run together with the operators that follow, and with the atom
        while not isinstance(parts[0], str) and parts[0][0] in LETTERS:
            op, parts = op + parts[0][0], parts[0][1:]
        return f"({op}{parts[0] if isinstance(parts[0], str) else respelt(rng, parts[0])})"
    parts = [respelt(rng, part) for part in parts]
    if op in LISTS and rng.random() < 0.4:
        return f"({LISTS[op]} {' '.join(parts)})"
    op = rng.choice(OTHERS.get(op, op).split())
    return f"({op} {parts[0]})" if len(parts) == 1 else f"({parts[0]} {op} {parts[1]})"


def test_the_comparison_tells_automata_apart():
    assert not same_language(compiled("F<=2 a").dfa, compiled("F<=3 a").dfa, 2)
    assert not same_automaton(compiled("a U b").dfa, compiled("b U a").dfa, 2)


@pytest.mark.parametrize("plain", OTHERS)
def test_every_symbol_and_word(plain):
    shape = "b U {}" if plain in ("true", "false", "a") else "{} a" if plain in {*LETTERS, "!"} else "a {} b"
    context = "b & Y({})" if plain in ("Y", "O", "H", "S") else "F(b & last) & X({})"
    for other in OTHERS[plain].split():
        assert_same(context.format(shape.format(other)), context.format(shape.format(plain)))


@pytest.mark.parametrize("logic", ["ltlf", "ppltl"])
def test_random_formulas_in_random_spellings(logic):
    rng = random.Random(logic)
    for _ in range(150):
        formula = random_formula(rng, logic, 3, "ab")
        if logic == "ltlf":  # else most goals would be settled by their first letter
            formula = ("&", formula, ("X", ("X", "true")))
        assert_same(respelt(rng, formula), text(formula), logic=logic)


def test_xor_and_strong_release():
    rng = random.Random(1)
    for _ in range(20):
        p, q = (text(random_formula(rng, "ltlf", 2, "ab")) for _ in "pq")
        assert_same(f"X X true & ({p} {rng.choice(['xor', '^', '⊕'])} {q})", f"X X true & ({p} & !{q} | !{p} & {q})")
        assert_same(f"X X true & {p} M {q}", f"X X true & {q} U ({p} & {q})")


def bounded(rng, logic, depth):
    """A formula with bounds, and the same with nexts or yesterdays in their place."""
    if depth == 0:
        return (rng.choice(["a", "b", "!a", "(a | b)"]),) * 2
    step, weak, some, every, until = ("X", "WX", "F", "G", "U") if logic == "ltlf" else ("Y", "WY", "O", "H", "S")
    (p, plain_p), (q, plain_q) = bounded(rng, logic, depth - 1), bounded(rng, logic, rng.randrange(depth))
    first = rng.choice([0, 0, 1, 2])
    last = rng.choice([None, first, first + 1, first + 2, first + 4])

    def window(left, right):
        result = f"({left} {until} {right})" if last is None else right
        for _ in range(0 if last is None else last - first):
            result = f"({right} | {left} & {step} {result})"
        for _ in range(first):
            result = f"({left} & {step} {result})"
        return result

    bound = f">={first}" if last is None else f"<={last}" if first == 0 else f"[{first}:{last}]"
    forms = [
        (f"{step}[{first}] {p}", f"{step} " * first + plain_p),
        (f"{weak}[{first}] {p}", f"{weak} " * first + plain_p),
        (f"{some}{bound} {p}", window("true", plain_p)),
        (f"{every}{bound} {p}", "!" + window("true", f"!{plain_p}")),
        (f"{every}{bound} ({p} & {q})", "!" + window("true", f"!({plain_p} & {plain_q})")),
        (f"!{some}{bound} ({p} | {q})", "!" + window("true", f"({plain_p} | {plain_q})")),
        (f"{p} {until}{bound} {q}", window(plain_p, plain_q)),
        (f"{every}({p} -> {some}{bound} {q})", f"{every}({plain_p} -> {window('true', plain_q)})"),
    ]
    if logic == "ltlf":
        forms.append((f"{p} R{bound} {q}", "!" + window(f"!{plain_p}", f"!{plain_q}")))
        forms.append((f"{p} W{bound} {q}", "!" + window(f"!{plain_q}", f"!({plain_p} | {plain_q})")))
    return tuple(f"({form})" for form in rng.choice(forms))


@pytest.mark.parametrize("logic", ["ltlf", "ppltl"])
def test_bounded_operators(logic):
    """Written out, a formula has other propositions, which share atoms, and so it may have states to spare."""
    rng = random.Random(logic)
    context = "F(c & last) & {}" if logic == "ltlf" else "c & {}"
    for number in range(90):
        written, plain = map(context.format, bounded(rng, logic, 1 + (number % 3 == 0)))
        assert_same(written, plain, make_task(), logic, same_language)


@pytest.mark.parametrize(
    ("goal", "met", "missed"),
    [
        ("F<=1000 a", {1000: 0}, {1001: 0}),
        ("X[1000] a", {1000: 0}, {999: 0}),
        ("F b & G[2:1000] !a", {1: 0, 1001: 0, 1002: 1}, {1000: 0, 1002: 1}),
        ("F c & G(a -> F<=1000 b)", {0: 0, 500: 0, 1000: 1, 1001: 2}, {0: 0, 500: 0, 1001: 1, 1002: 2}),
        ("F<=1000 (a & F<=1000 b)", {0: 0, 1000: 0, 2000: 1}, {1000: 0, 2001: 1}),
        ("F<=1000000000 a", {100: 0}, {100: 1}),
        ("b & O<=100 a", {0: 0, 100: 1}, {0: 0, 101: 1}),
    ],
)
def test_long_bounds_are_counted_exactly(goal, met, missed):
    """A trace is given by the atom that holds at some steps."""
    dfa = compiled(goal).dfa
    traces = [[{events.get(step)} for step in range(max(events) + 1)] for events in (met, missed)]
    assert [succeeds(dfa, trace) for trace in traces] == [True, False]


TYPES = {"room": ["r", "s"], "key": ["k"], "ghost": [], "(either room key)": ["k", "r", "s"], "object": ["k", "r", "s"]}
ROOMS = make_task(
    ["at r", "at s", "at k"],
    static=["door r s", "door k k"],
    types={name: frozenset(TYPES[name]) for name in ("room", "key", "ghost")},
)


def quantified(rng, logic, depth, scope):
    """A formula with quantifiers, and a function that writes it out for the objects of the variables in scope."""
    if depth == 0:
        x, y = rng.choices([*scope, *scope, "r", "k"], k=2)
        name = rng.choice(["at", "at", "at", "door", "="])
        if name == "=":
            return f"(= {x} {y})", lambda at: str(at.get(x, x) == at.get(y, y)).lower()
        terms = [x] if name == "at" else [x, y]
        return f"({name} {' '.join(terms)})", lambda at: f"({name} {' '.join(at.get(t, t) for t in terms)})"
    if not scope or rng.random() < 0.25:
        word, kind = rng.choice(["forall", "exists"]), rng.choice(list(TYPES))
        names = rng.sample(["?x", "?y"], rng.choice([1, 1, 2]))
        body, plain = quantified(rng, logic, depth - 1, [*scope, *names])

        def written_out(at):
            rows = product(TYPES[kind], repeat=len(names))
            parts = [plain(at | dict(zip(names, row, strict=True))) for row in rows]
            constants = ["ff", "tt"] if logic == "ldlf" and ("<" in body or "[" in body) else ["false", "true"]
            return "(" + ((" & " if word == "forall" else " | ").join(parts) or constants[word == "forall"]) + ")"

        return f"({word} ({' '.join(names)} - {kind}) {body})", written_out
    temporal = {
        "ltlf": ["F {0}", "G {0}", "X {0}", "{0} U {1}", "F<=2 {0}"],
        "ppltl": ["O {0}", "H {0}", "Y {0}", "{0} S {1}"],
        "ldlf": ["<true*>{0}", "[true]{0}", "<{0}?; true>{1}"],
    }[logic]
    shape = "(" + rng.choice([*temporal, *temporal, "not {0}", "and {0} {1}", "or {0} {1}", "imply {0} {1}"]) + ")"
    (p, plain_p), (q, plain_q) = (quantified(rng, logic, rng.randrange(depth), scope) for _ in "pq")
    return shape.format(p, q), lambda at: shape.format(plain_p(at), plain_q(at))


def test_a_word_processors_dash_before_a_type():
    assert compiled("(forall (?x – room) F (at ?x))", ROOMS).formula == "(forall (?x - room) F (at ?x))"


@pytest.mark.parametrize("logic", ["ltlf", "ppltl", "ldlf"])
def test_quantifiers(logic):
    rng = random.Random(logic)
    context = {"ltlf": "X X true & {}", "ppltl": "Y Y true & {}", "ldlf": "<true; true>{}"}[logic]
    for _ in range(100):
        written, plain = quantified(rng, logic, 4, [])
        assert_same(context.format(written), context.format(plain({})), ROOMS, logic, same_language)
