"""Takes in a tarski Problem that was built through tarski's own API or reader."""

from collections.abc import Iterable

from tarski.fstrips import Problem
from tarski.syntax import Interval, Sort

from planner.base.errors import InputError
from planner.base.source import digest
from planner.pddl.lifted.arithmetic import values_of
from planner.pddl.lifted.normalise import normalise
from planner.pddl.lifted.problem import Facts, Lifted, Row
from planner.pddl.lifted.vocabulary import Vocabulary, plain
from planner.pddl.reading.declarations import NAME


def adopt(problem: Problem) -> Lifted:
    """The problem itself is left as it is."""
    if problem.language is None or problem.init is None:
        raise InputError("the tarski Problem has no language or no initial state")
    if isinstance(problem.init, Facts):
        vocabulary, facts, values = problem.init.vocabulary, _facts(problem), problem.init.values
    else:
        vocabulary, facts, values = _vocabulary(problem), _facts(problem), values_of(problem.init)
    normal = normalise(problem, numeric=False)  # stored policies have digests that leave the costs out
    for derivation in normal.derivations:
        if facts.get(derivation.name):
            raise InputError(f"'{derivation.name}' is a derived predicate, so it cannot be in the initial state")
    types = [(name, sorted(vocabulary.members((name,)))) for name in sorted(vocabulary.subtypes)]
    digests = {
        "domain": digest(map(repr, (*normal.actions, *normal.derivations))),
        "problem": digest(map(repr, (types, sorted(facts.items()), normal.goal, normal.clauses))),
    }
    warnings = ("the problem has no goal, so :goal is always true",) if problem.goal is None else ()
    return Lifted(problem, vocabulary, facts, digests, warnings, values=values)


def _vocabulary(problem: Problem) -> Vocabulary:
    language = problem.language
    sorts = [sort for sort in language.sorts if not sort.builtin]
    predicates = [predicate for predicate in language.predicates if not predicate.builtin]
    _check_names("type", (sort.name for sort in sorts))
    _check_names("object", (constant.name for constant in language.constants()))
    _check_names("predicate", (predicate.name for predicate in predicates))
    _check_names("action", problem.actions)
    vocabulary = Vocabulary()
    for sort in language.sorts:
        vocabulary.add_type(plain(sort.name), ())
    for sort in filter(_is_enumerable, sorts):
        for constant in sort.domain():
            vocabulary.add_object(plain(constant.name), [plain(sort.name)])
    for predicate in predicates:
        vocabulary.add_predicate(plain(predicate.name), [(plain(sort.name),) for sort in predicate.sort])
    return vocabulary


def _is_enumerable(sort: Sort) -> bool:
    return not isinstance(sort, Interval)


def _facts(problem: Problem) -> dict[str, list[Row]]:
    return {
        plain(name): sorted(tuple(plain(term.expr.name) for term in row) for row in rows)
        for (name, *_), rows in problem.init.predicate_extensions.items()
    }


def _check_names(role: str, names: Iterable[object]) -> None:
    seen: dict[str, object] = {}
    for name in names:
        if not NAME.fullmatch(str(name)):
            raise InputError(f"the {role} '{name}' does not have a name that PDDL allows")
        if (other := seen.setdefault(plain(name), name)) != name:
            raise InputError(f"the {role}s '{other}' and '{name}' differ only in letter case")
