"""What the parts of a unified-planning problem are called in PDDL, and the way back."""

import re
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from itertools import count

from unified_planning.exceptions import UPUsageError
from unified_planning.model import FNode, Problem, State, Type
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

    def constant(self, node: FNode) -> str:
        if node.is_object_exp():
            return self.objects[node.object().name]
        return str(node.constant_value()).lower() if node.is_bool_constant() else spelt(Fraction(node.constant_value()))

    def fact(self, fluent: FNode, value: FNode) -> str | None:
        """None if the ground fluent is false."""
        term = f"({' '.join([self.fluents[fluent.fluent().name], *map(self.constant, fluent.args)])})"
        return (term if value.is_true() else None) if value.is_bool_constant() else f"(= {term} {self.constant(value)})"

    def atoms(self, state: State) -> list[str]:
        """Those that can change."""
        static, facts = self.problem.get_static_fluents(), []
        for fluent in self.problem.fluents:
            for ground in () if fluent in static else get_all_fluent_exp(self.problem, fluent):
                with suppress(UPUsageError):  # it has no value
                    facts.append(self.fact(ground, state.get_value(ground)))
        return list(filter(None, facts))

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


def _values(type_: Type) -> Iterable[int]:
    if type_.is_bool_type():
        return False, True
    return range(type_.lower_bound, type_.upper_bound + 1) if type_.is_int_type() else ()
