"""What the parts of a unified-planning problem are called in PDDL, and the way back."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import count

from unified_planning.exceptions import UPUsageError
from unified_planning.model import Fluent, FNode, Problem, State, Type
from unified_planning.model.fluent import get_all_fluent_exp
from unified_planning.plans import ActionInstance

from planner.base.errors import UsageError
from planner.pddl.numbers import spelt

LITERAL_TYPE, AMOUNT = "literal_", "amount_"  # a number or a truth value as an argument is an object, with an amount

_KEYWORDS = {
    *("and", "or", "not", "imply", "implies", "exists", "forall", "preference", "when", "oneof", "probabilistic"),
    *("increase", "decrease", "assign", "scale-up", "scale-down", "is-violated", "total-cost", "total-time", "reward"),
    *("always", "sometime", "at-most-once", "sometime-after", "sometime-before", AMOUNT),
}
_RESERVED_TYPES = {"object", "either", "number", "int", "integer", "float", "real", LITERAL_TYPE}


class Names:
    """A name is put in lower case, with `_` for what PDDL cannot spell. One that is taken then gets a number."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        types = [parameter.type for action in problem.actions for parameter in action.parameters]
        types += [parameter.type for fluent in problem.fluents for parameter in fluent.signature]
        self.literals = {str(value).lower(): value for type_ in types for value in _values(type_)}
        self.types = distinct((type_.name for type_ in problem.user_types), _RESERVED_TYPES)
        self.objects = distinct((each.name for each in problem.all_objects), {*self.literals, "undefined"})
        self.fluents = distinct((fluent.name for fluent in problem.fluents), _KEYWORDS)
        self.actions = distinct(action.name for action in problem.actions)
        self.partial = {fluent for fluent in problem.fluents if _lacks_a_value(problem, fluent)}
        # For each Boolean among those, a predicate that says where it has a value.
        flags = {
            f.name: f"{self.fluents[f.name]}-defined"
            for f in problem.fluents
            if f in self.partial and f.type.is_bool_type()
        }
        spelling = distinct(flags.values(), self.fluents.values())
        self.flags = {name: spelling[flag] for name, flag in flags.items()}

    def constant(self, node: FNode) -> str:
        if node.is_object_exp():
            return self.objects[node.object().name]
        return str(node.constant_value()).lower() if node.is_bool_constant() else spelt(Fraction(node.constant_value()))

    def facts(self, fluent: FNode, value: FNode) -> Iterator[str]:
        """That a ground fluent has this value."""
        name, arguments = fluent.fluent().name, list(map(self.constant, fluent.args))
        term = f"({' '.join([self.fluents[name], *arguments])})"
        if not value.is_bool_constant():
            yield f"(= {term} {self.constant(value)})"
        elif value.is_true():
            yield term
        if name in self.flags:
            yield f"({' '.join([self.flags[name], *arguments])})"

    def atoms(self, state: State) -> list[str]:
        """Those that can change."""
        static, facts = self.problem.get_static_fluents(), list[str]()
        for fluent in self.problem.fluents:
            for ground in () if fluent in static else get_all_fluent_exp(self.problem, fluent):
                with suppress(UPUsageError):  # it has no value
                    facts += self.facts(ground, state.get_value(ground))
        return facts

    def action_instances(self, texts: Iterable[str]) -> list[ActionInstance]:
        actions = {self.actions[action.name]: action for action in self.problem.actions}
        values = self.literals | {self.objects[each.name]: each for each in self.problem.all_objects}
        instances = []
        for text in texts:
            name, *args = text.lower().strip("() ").split() or [""]
            if name not in actions or len(args) != len(actions[name].parameters) or not values.keys() >= set(args):
                raise UsageError(f"{text} is no action of the problem '{self.problem.name}'")
            instances.append(ActionInstance(actions[name], [values[arg] for arg in args]))
        return instances


def atoms_of(state: object) -> list[str]:
    """The library gives no public way from a state to its problem."""
    if not isinstance(state, State) or not isinstance(problem := getattr(state, "_fluent_set", None), Problem):
        raise UsageError(f"expected a collection of atoms or a UPState, found {type(state).__name__}")
    return Names(problem).atoms(state)


def distinct(names: Iterable[str], reserved: Iterable[str] = ()) -> dict[str, str]:
    """Names that are legal as they are come first, so that they stay as they are."""
    taken, chosen = set(reserved), {}
    for name in sorted(names, key=lambda name: legal(name) != name):
        options = (f"{legal(name)}_{number}" if number else legal(name) for number in count())
        chosen[name] = next(option for option in options if option not in taken)
        taken.add(chosen[name])
    return chosen


def legal(name: str) -> str:
    return re.sub(r"[^\w-]|^-|^$", "_", name.lower())


def _lacks_a_value(problem: Problem, fluent: Fluent) -> bool:
    if fluent in problem.fluents_defaults:
        return False
    return any(ground not in problem.explicit_initial_values for ground in get_all_fluent_exp(problem, fluent))


def _values(type_: Type) -> Iterable[int]:
    if type_.is_bool_type():
        return False, True
    return range(type_.lower_bound, type_.upper_bound + 1) if type_.is_int_type() else ()
