"""Reads `:init`: the atoms that are true, the values of functions, and what is left to chance."""

from collections import defaultdict
from fractions import Fraction
from math import prod
from operator import contains

from planner.base.errors import InputError, did_you_mean
from planner.base.limits import checkpoint
from planner.pddl.expressions import Fluent, evaluate, reads
from planner.pddl.lifted.problem import Facts, LiftedEffect, Row, Values
from planner.pddl.lifted.vocabulary import plain
from planner.pddl.numbers import NUMBER, bounded, spelt
from planner.pddl.reading.declarations import NAME
from planner.pddl.reading.effects import EffectReader
from planner.pddl.reading.sexpr import Group
from planner.pddl.task import function_of


class InitialReader:
    def __init__(self, effects: EffectReader) -> None:
        self._effects, self._terms = effects, effects.terms
        self._rows: dict[str, list[Row]] = defaultdict(list)
        self._objects: dict[Row, str] = {}
        self._values = Values()
        self._amounts: dict[str, Fraction] = {}  # by their text, since many are alike
        self._dice: list[LiftedEffect] = []
        self.undeclared: dict[str, str] = {}  # a warning for each function

    def read(self, sections: list[Group]) -> Facts:
        vocabulary, rows = self._terms.vocabulary, self._rows
        fitting = {
            name: [vocabulary.members(type_) for type_ in signature]
            for name, signature in vocabulary.signatures.items()
            if name not in self._effects.derived
        }
        denied: list[Group] = []
        pending = [group for section in sections for group in section.groups(1, "an atom")][::-1]
        while pending:
            checkpoint()
            group = pending.pop()
            words: Row = tuple(group)  # type: ignore[arg-type]
            if words and Group not in map(type, words) and words[0] in fitting:
                row, members = words[1:], fitting[words[0]]
                if len(row) != len(members) or not all(map(contains, members, row)):
                    self._effects.formulas.atom(group, {})  # raises or warns
                rows[words[0]].append(row)
            elif group.head == "and" or not group:
                pending += group.groups(1, "an atom")[::-1]
            elif group.head == "not":
                denied.append(group.only("one atom"))
                self._effects.basic_atom(denied[-1], {})
            elif group.head == "=":
                group.ends_at(3, "(= function value)")
                if self._is_declared(group):
                    (self._object if self._terms.is_object_function(group, 1) else self._number)(group)
            elif self._effects.formulas.is_type(group) and str(group[1]) in vocabulary.members((group.head,)):
                continue
            else:
                self._dice += self._uncertain(group)
        stated = {(name, *row) for name, own in rows.items() for row in own} if denied else set()
        for group in denied:
            if tuple(group) in stated:
                raise group.error("this atom is said to be both true and false in the initial state")
        self._values.start_costs_at_zero()
        vocabulary.total.update(filter(self._is_total, filter(function_of, vocabulary.signatures)))
        return Facts(vocabulary, dict(rows), self._values, self._dice)

    def _is_total(self, predicate: str) -> bool:
        members = [self._terms.vocabulary.members(type_) for type_ in self._terms.vocabulary.signatures[predicate][:-1]]
        given = {row[:-1] for row in self._rows.get(predicate, ()) if all(map(contains, members, row))}
        return predicate not in self._effects.cleared and len(given) == prod(map(len, members))

    def _is_declared(self, group: Group) -> bool:
        """The value of an undeclared function is skipped with a warning: no action can read it."""
        vocabulary, item = self._terms.vocabulary, group[1] if len(group) == 3 else ""
        name = item.head if isinstance(item, Group) else "" if item in vocabulary.constants else item
        if name in vocabulary.functions or name in vocabulary.predicates or not NAME.fullmatch(name):
            return True
        if name not in self.undeclared:
            hint = did_you_mean(name, vocabulary.functions)
            self.undeclared[name] = f"{group.position(1)}: '{name}' is not a declared function, so it is ignored{hint}"
        return False

    def _object(self, group: Group) -> None:
        if group[2:] == ["undefined"] and "undefined" not in self._terms.vocabulary.constants:
            return
        atom = self._terms.has_value(group, 1, self._terms.new_variable(), {}, None)
        value = plain(self._effects.formulas.value(group, 2, atom, {}, None).name)
        name, args = plain(atom.predicate.name), tuple(plain(term.name) for term in atom.subterms[:-1])
        if (earlier := self._objects.setdefault((name, *args), value)) != value:
            raise _second_value(group, earlier)
        self._rows[name].append((*args, value))

    def _number(self, group: Group) -> None:
        function, args = self._terms.fluent(group, 1, {}, None)
        text = group[2] if len(group) > 2 and isinstance(group[2], str) else ""
        if not text or text not in self._amounts:
            self._amounts[text] = self._amount(group)
        amount = self._amounts[text]
        earlier = self._values.given[function].setdefault(args, amount)
        if earlier is not amount and earlier != amount and function not in self._values.contradictions:
            self._values.contradictions[function] = _second_value(group, spelt(earlier))

    def _amount(self, group: Group) -> Fraction:
        expression = self._terms.expression(group, 2, {}, None)
        known: dict[Fluent, Fraction] = {}
        for fluent in reads(expression):
            if fluent.args not in self._values.of(fluent.function):
                raise group.error(f"{fluent} has not been given a value yet", 2)
            known[fluent] = self._values.of(fluent.function)[fluent.args]
        if (amount := evaluate(expression, known)) is None:
            raise group.error("division by zero", 2)
        return bounded(amount, group.position)

    def _uncertain(self, group: Group) -> list[LiftedEffect]:
        """A `probabilistic` fact or a branch of one, as effects on the facts that are certain."""
        if self._effects.formulas.is_atom(group) or group.head == "not":
            return self._effects.effects(group, {})
        if group.head == "and" or not group:
            return [effect for part in group.groups(1, "an atom") for effect in self._uncertain(part)]
        if group.head == "probabilistic":
            return self._effects.dice(group, {}, self._uncertain)
        if group.head == "=":
            return self._effects.update("assign", group, {})
        if group.head in ("oneof", "or", "unknown"):
            raise group.unsupported(f"uncertain initial states without probabilities ({group.head})")
        if group.head == "at" and len(group) == 3 and isinstance(group[2], Group) and NUMBER.match(str(group[1])):
            raise group.unsupported("timed initial literals")
        self._effects.basic_atom(group, {})  # raises, with the reason
        raise group.expected("an atom", 0)


def _second_value(group: Group, earlier: str) -> InputError:
    return group.error(f"this function has already been given the value {earlier}", 2)
