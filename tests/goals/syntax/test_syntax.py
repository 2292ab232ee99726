"""Spellings, precedence, errors and warnings."""

import random

import pytest

from planner.base.errors import InputError, TrembleError, UnsupportedError, UsageError
from planner.goals.syntax.formula import MAX_NESTING
from tests.goals.tasks import compiled, make_task, numbered, succeeds

BLOCKS = make_task(
    ["on f g", "on g u", "on_table f", "is-clear x", "dropped", "p", "q", "at room_1", "at room-2"],
    static=["heavy g"],
    predicates={"at": (frozenset({"room_1", "room-2"}),)},
)


@pytest.mark.parametrize(
    ("written", "understood"),
    [
        ("F(on F G)", "F (on f g)"),
        ("F(on(F,G))", "F (on f g)"),
        ("F ON ( f , G )", "F (on f g)"),
        ("F on_f_g", "F (on f g)"),
        ("F on-f-g & F is-clear-x & F at-room-2", "F (on f g) & F (is-clear x) & F (at room-2)"),
        ("at-room_1->F on_table-f", "(at room_1) -> F (on_table f)"),
        ("(weak-until (p) (weak-next (q)))", "(p) W WX (q)"),
        ('F "on_f_g" & F "on g u"', "F (on f g) & F (on g u)"),
        ("(on G U) U (on_table F)", "(on g u) U (on_table f)"),
        ("(is-clear_x U on_table_f)", "(is-clear x) U (on_table f)"),
        ("at_room_1->F at_room-2", "(at room_1) -> F (at room-2)"),
        ("F(dropped) & F dropped() & F Dropped", "F (dropped) & F (dropped) & F (dropped)"),
        ("(p U q)", "(p) U (q)"),
        ("(F G p)", "F G (p)"),
        ("(p)U(q)", "(p) U (q)"),
        ("X[!]p && ~q || ¬p ∧ q ∨ TRUE", "(X (p) & !(q)) | (!(p) & (q)) | true"),
        ("p U q U p", "(p) U ((q) U (p))"),
        ("!p R q & p W q", "(!(p) R (q)) & ((p) W (q))"),
        ("F p -> q -> p <-> q | p", "(F (p) -> ((q) -> (p))) <-> ((q) | (p))"),
        ("F p => q <=> tt", "(F (p) -> (q)) <-> true"),
        ("# reach it\nF(:GOAL) # (soon\n  & G (on # here\n f g)\n", "F :goal & G (on f g)"),
        ("p S Y q & WY first", "((p) S Y (q)) & WY first"),
        ("<p & q*; !p? + q>tt", "<(((p) & (q))*; (!(p))?) + (q)>tt"),
        ("GFp & XX!q & FWXon(f,g) & Flast", "G F (p) & X X !(q) & F WX (on f g) & F last"),
        ("[]<>p /\\ ()1 \\/ 0 --> ⊤", "((G F (p) & X true) | false) -> true"),
        ("Eventually p AND always(not q) or p until q", "(F (p) & G !(q)) | ((p) U (q))"),
        ("F p | q xor p & q ^ p", "F (p) | !(!((q) <-> ((p) & (q))) <-> (p))"),
        ("p M q & p V q", "!(!(p) W !(q)) & ((p) R (q))"),
        ("F '(on f g)' & F “on(f, g)” & F \":goal\"", "F (on f g) & F (on f g) & F :goal"),
        ("F<=5 G<3 X[2!] F[1,2] F[1..2] F=4 G>1 F[2:$] p", "F[0:5] G[0:2] X[2] F[1:2] F[1:2] F[4:4] G[2:] F[2:] (p)"),
        ("FG<=2 p U≤3 q & F>=0 p", "(F G[0:2] (p) U[0:3] (q)) & F (p)"),
        ("(AND p (q) F (p) U q (or) (and (and)))", "(p) & (q) & (F (p) U (q)) & false & true"),
        ("(forall(?X ?y)(imply(on?x ?Y)F on(?y,f)))", "(forall (?x - object ?y - object) (on ?x ?y) -> F (on ?y f))"),
        ("tt & <p>end", "tt & <(p)>end"),
        ("[true*;<p>tt?]ff", "[true*; (<(p)>tt)?]ff"),
    ],
)
def test_spelling_and_precedence(written, understood):
    goal = compiled(written, BLOCKS)
    assert goal.text == understood
    assert goal.digest == compiled(understood, BLOCKS).digest


@pytest.mark.parametrize(
    ("written", "place", "message"),
    [
        ("", "1:1", "the goal is empty"),
        ("# nothing", "1:1", "the goal is empty"),
        ("F(p & (q | p)", "1:2", "this '(' is never closed"),
        ("F p)", "1:4", "expected a binary operator or the end of the goal, found ')'"),
        ("F p &\n", "1:6", "expected a formula, found the end of the goal"),
        ("F p\n  G q", "2:3", "expected a binary operator or the end of the goal, found 'G'"),
        ("p & & q", "1:5", "expected a formula, found '&'"),
        ("F $p", "1:3", "expected a formula, found '$'"),
        ("p u q", "1:3", "operators are upper case"),
        ("f(p)", "1:1", "operators are upper case: 'F'"),
        ("gf p", "1:1", "operators are upper case: 'GF'"),
        ("F(droped)", "1:3", "unknown atom 'droped'; did you mean 'dropped'?"),
        ("(p U droped)", "1:6", "unknown atom 'droped'"),
        ("F on_f_gg", "1:3", "did you mean 'on_f_g'?"),
        ("F(onn f g)", "1:3", "unknown predicate 'onn'; did you mean 'on'?"),
        ("F(at room_3)", "1:6", "unknown object 'room_3'; did you mean 'room_1'?"),
        ("F at(g)", "1:6", "'g' has the wrong type for argument 1 of 'at'"),
        ("F(on f)", "1:3", "'on' takes 2 arguments, not 1"),
        ("F on", "1:3", "'on' takes 2 arguments, not 0"),
        ("F :gaol", "1:3", "did you mean ':goal'?"),
        ("<p>F q", "1:4", "'F' belongs to LTLf, but the goal is read as LDLf"),
        ("F p + q", "1:5", "'+' belongs to LDLf, but the goal is read as LTLf"),
        ("F p ; reach it", "1:5", "a comment starts with '#'"),
        ("; reach it\nF p", "1:1", "a comment starts with '#'"),
        ("F p // reach it", "1:5", "a comment starts with '#'"),
        ("F[0:2] b", "1:8", "unknown atom 'b'"),
        ("F[4:2] p", "1:2", "the bound of 'F' is empty"),
        ("F<0 p", "1:2", "the bound of 'F' is empty"),
        ("F<=2.5 p", "1:2", "must be in whole numbers of steps"),
        ("p U<=k q", "1:4", "must be in whole numbers of steps"),
        ("G[-1:2] p", "1:2", "must be in whole numbers of steps"),
        ("F[0:2 p", "1:2", "as in F<=5 or F[2:4]"),
        ("X[1:2] p", "1:2", "'X' takes one number of steps"),
        ("G[1:2!] p", "1:2", "add '& X[n] true'"),
        ('Pmax=? [ F "p" ]', "1:1", "this is a PRISM query"),
        ('P>=0.9 [ F "p" ]', "1:1", "this is a PRISM query"),
        ('R{"steps"}min=? [ F "p" ]', "1:1", "this is a PRISM query"),
        ('<<robot>> Pmax=? [ F "p" ]', "1:1", "this is a PRISM query"),
        ("F x=3", "1:3", "a comparison is written as in PDDL"),
        ("F(charge >= 3)", "1:3", "a comparison is written as in PDDL"),
        ("AG p", "1:1", "CTL's path quantifiers"),
        ("{p;q}<>-> p", "1:1", "Spot's regular expressions"),
        ("(sometime (p))", "1:2", "belong in the problem's :constraints"),
        ("(within 3 (p))", "1:2", "belong in the problem's :constraints"),
        ("F p, F q", "1:4", "formulas are joined by '&'"),
        ('F "p', "1:3", "this quote is never closed"),
        ('F "p & q"', "1:3", "quotes must hold one atom"),
        ('F "goal"', "1:4", "did you mean ':goal'?"),
        ("(imply p)", "1:1", "'imply' takes 2 formulas, not 1"),
        ("(and p q", "1:1", "this '(' is never closed"),
        ("forall ?x: F p", "1:1", "a quantifier is written (forall (?x - type) FORMULA)"),
        ("(exists ?x (at ?x))", "1:2", "a quantifier is written"),
        ("(forall (x) p)", "1:10", "expected a list of variables"),
        ("(forall (?x ?X) p)", "1:13", "'?x' is declared twice"),
        ("(forall (?x - objet) p)", "1:15", "unknown type 'objet'; did you mean 'object'?"),
        ("(forall (?x) p q)", "1:16", "expected a binary operator or ')'"),
        ("(forall (?x) p) & F (at ?x)", "1:25", "no forall or exists binds the variable '?x'"),
        ("F (= f g", "1:3", "never closed"),
        ("X^3 a", "1:2", "as in X[3]"),
        ("F(0,2] a", "1:2", "as in F<=5"),
        ("F_[0,2] a", "1:1", "a bound is written"),
        ("(:goal (and a))", "1:8", "the problem's own goal"),
        ("LTLSPEC F a", "1:1", "the formula alone"),
        ("(forall (?x) F :goal F :goal)", "1:22", "holds one formula"),
        (":goal unless :goal", "1:7", "weak until"),
        ("F (on f, g)", "1:4", "an atom is written"),
        ("(forall (?x) (= ?x h))", "1:20", "unknown object 'h'"),
        ("(forall (?x) (= ?x))", "1:15", "'=' takes 2 arguments, not 1"),
        ("(forall (?x) F ?x)", "1:16", "a variable can only be an argument"),
        ("(forall (?x) ?x != f)", "1:14", "such as (= ?x ?y)"),
        ("(forall (?x) at_?x)", "1:14", "a variable cannot be part of a name"),
        ("<p>(q*)", "1:6", "expected a formula, but '*' makes a path"),
        ("<tt>tt", "1:2", "expected a path"),
        ("<p]tt", "1:3", "expected a binary operator or '>', found ']'"),
    ],
)
def test_errors_point_at_the_fault(written, place, message):
    with pytest.raises(InputError) as caught:
        compiled(written, BLOCKS)
    assert str(caught.value.position) == f"goal:{place}"
    assert message in caught.value.message


def test_any_jumble_of_tokens_gives_a_goal_or_a_placed_error():
    pieces = [*'()()<>[]*?;+!&|,"#\n FGXUYS', "p", "q", "on", "f", "->", "tt", "end", "last", "true", ":goal", "é"]
    pieces += ["(and", "(imply", "not", "(forall (?x)", "(at ?x)", "?x", "(=", "<=", "[2]", "1", ":", "xor", "M"]
    rng, accepted = random.Random(1), 0
    for _ in range(4000):
        written = rng.choice(["", " "]).join(rng.choices(pieces, k=rng.randint(1, 6)))
        try:
            compiled(written, BLOCKS, rng.choice([None, "ltlf", "ppltl", "ldlf"]))
            accepted += 1
        except TrembleError as error:
            assert error.position, written
    assert accepted > 50


def test_an_ambiguous_atom_is_refused_with_both_readings():
    with pytest.raises(InputError, match=r"write \(on a b\) or \(on_a b\)"):
        compiled("F on_a_b", make_task(["on a b", "on_a b"]))
    task = make_task(["f a", "a"])
    with pytest.raises(InputError, match=r"write \(f a\) for the atom, or F \(\(a\)\) for the formula"):
        compiled("F(a)", task)
    assert (compiled("G (f a)", task).text, compiled("F ((a))", task).text) == ("G (f a)", "F (a)")


def test_predicates_may_be_named_like_operators_and_constants():
    task = make_task(["f x", "u x", "end", "last", "first x", "g"])
    assert compiled("F(x) U U(x) U (G)", task).text == "(f x) U ((u x) U (g))"
    goal = compiled("F(end & (last) & last & (first x))", task)
    assert goal.text == "F ((end) & (last) & last & (first x))"
    assert goal.warnings == ("'last' is read as the constant; write (last) for the atom",)


def test_a_name_of_the_task_wins_over_an_operator_word():
    task = make_task(["next a b", "always", "until", "fg", "ga", "a", "m", "not a", "at next"])
    goal = compiled("F((next a b) & always & (or a until) & FG & Ga & M & (not a) & (at next))", task)
    assert goal.text == "F ((next a b) & (always) & ((a) | (until)) & (fg) & (ga) & (m) & (not a) & (at next))"
    assert compiled("a until XGa", task).text == "(a) U X G (a)"
    with pytest.raises(InputError, match="it is a predicate of this task, so write 'X' for the operator"):
        compiled("next :goal", task)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("F<=1000000001 p", "over the limit of 1,000,000,000 steps"),
        ("X[" + "9" * 5000 + "] p", "over the limit of 1,000,000,000 steps"),
        ("O<=10001 p", "over the limit of 10,000 steps"),
        ("OF p", "inside a past one"),
        ("(forall (?a ?b ?c ?d ?e ?f ?g ?h ?i ?j) F p)", "quantifiers make more than the limit"),
        ("F p & " * 40_000 + "p", "names and symbols"),
        (" " * 4_000_000 + "p", "characters"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_legal_but_too_much_is_named(written, message):
    with pytest.raises(UnsupportedError, match=message):
        compiled(written, BLOCKS)


def test_a_hyphen_is_first_taken_as_part_of_a_name():
    task = make_task(["at-shed", "at shed", "on a-b c", "on a b-c"])
    assert compiled("F at-shed & F at_shed & F on_a-b_c", task).text == "F (at-shed) & F (at shed) & F (on a-b c)"
    with pytest.raises(InputError, match="'on-a-b-c' is ambiguous"):
        compiled("F on-a-b-c", task)


def test_the_operators_choose_the_logic():
    logics = {"F a": "ltlf", "O a": "ppltl", "<a>tt": "ldlf", "a": "ltlf", None: "ltlf"}
    assert {goal: compiled(goal).logic for goal in logics} == logics
    with pytest.raises(UnsupportedError, match=r"a future operator \('F'\) inside a past one \('O'\)"):
        compiled("O(a & F b)")
    with pytest.raises(InputError, match="'F' belongs to LTLf, but the goal is read as pure-past LTL"):
        compiled("F a", logic="ppltl")
    with pytest.raises(UsageError, match="logic must be one of ltlf, ppltl, ldlf, not 'ctl'"):
        compiled("F a", logic="ctl")


def test_a_propositional_formula_in_ldlf_needs_a_letter():
    dfa = compiled("<true*>!a").dfa
    assert not succeeds(dfa, [{0}])
    assert succeeds(dfa, [{0}, set()])


@pytest.mark.parametrize(
    ("written", "warnings"),
    [
        ("F p", []),
        ("F(p & (heavy g))", []),
        ("G !dropped", ["true at the start"]),
        ("F p & G !p", ["unsatisfiable"]),
        ("F(p & q) & G !q", ["unsatisfiable"]),
        ("O p & H !p", ["unsatisfiable"]),
        ("p U q", ["already violates"]),
        ("!p", ["no temporal operator", "true at the start"]),
        ("F(p | (on g f) | (on g f))", ["(on g f) can never hold"]),
        ("F (exists (?x) (on ?x ?x))", ["(on ?x ?x) can never hold", "unsatisfiable"]),
        ("F (exists (?x) (on ?x g))", []),
        ("F (not (p) U (q))", ["is read as (not p) U q"]),
        ("F ((not (p)) U (q))", []),
        ("F heavy_f", ["(heavy f) can never hold", "unsatisfiable"]),
    ],
)
def test_warnings(written, warnings):
    given = compiled(written, BLOCKS).warnings
    assert len(given) == len(warnings)
    assert all(part in warning for part, warning in zip(warnings, given, strict=True))


NESTS = {
    "next": lambda n: "X " * n + "a",
    "not": lambda n: "!" * (n - 1) + "F a",
    "until": lambda n: "a U " * n + "b",
    "iff": lambda n: "a <-> " * n + "b",
    "implies": lambda n: "(" * n + "a" + " -> b)" * n,
    "and-or": lambda n: "".join(f"(F a {'&|'[i % 2]} " for i in range(n - 1)) + "b" + ")" * (n - 1),
    "always": lambda n: "G " * n + "a",
    "forall": lambda n: "(forall () " * (n - 1) + "F a" + ")" * (n - 1),
    "under-forall": lambda n: "(forall () " + "X " * (n - 1) + "a)",
    "past": lambda n: "O " * n + "a",
    "diamond": lambda n: "<a>" * n + "tt",
    "star": lambda n: "<a" + "*" * (n - 1) + ">tt",
    "test": lambda n: "<" * (n // 2) + "tt" + "?>tt" * (n // 2),
}


@pytest.mark.parametrize("nest", NESTS.values(), ids=NESTS)
def test_nesting_works_up_to_its_limit(nest):
    assert compiled(compiled(nest(MAX_NESTING)).text).dfa.complete
    for depth in (MAX_NESTING + 2, 3000):
        with pytest.raises(UnsupportedError, match=f"the limit is {MAX_NESTING}"):
            compiled(nest(depth))


def test_parentheses_and_flat_lists_do_not_count_as_nesting():
    assert compiled("(" * 3000 + "F a" + ")" * 3000).text == "F (a)"
    count = 1200
    everything, task = set(range(count)), numbered(count)
    conjunction = "(" * (count - 1) + "F p0" + "".join(f" & F p{i})" for i in range(1, count))
    dfa = compiled(conjunction, task).dfa
    assert not succeeds(dfa, [everything - {700}])
    assert succeeds(dfa, [everything - {700}, {700}])
    assert succeeds(compiled(" | ".join(f"X p{i}" for i in range(count)), task).dfa, [set(), {count - 1}])
    steps = compiled("<" + "; ".join(["a"] * count) + ">tt").dfa
    assert [succeeds(steps, [{0}] * length) for length in (count - 1, count)] == [False, True]
