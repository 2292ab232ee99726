"""Resolves the atoms of a goal against the task."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from itertools import islice, pairwise

from planner.base.errors import InputError, did_you_mean
from planner.base.source import Source
from planner.goals.syntax.formula import Binding, Formula, Op, Variable, atom
from planner.goals.syntax.spellings import LETTERS, operator_named
from planner.pddl.conditions import FALSE, TRUE, Condition
from planner.pddl.later import LaterConditions
from planner.pddl.task import Atom, Task, value_predicate

MAX_CANDIDATES = 20_000
MAX_SUGGESTIONS = 300
MAX_SHOWN = 80


class Vocabulary:
    """The atoms that a goal may name. Offsets are into the goal's text."""

    def __init__(
        self, task: Task, source: Source, conditions: LaterConditions | None, problem_goal: Callable[[], Formula]
    ) -> None:
        self.task, self.source, self.conditions = task, source, conditions
        self.problem_goal = problem_goal  # what `:goal` stands for
        self._indices = {known: index for index, known in enumerate(task.atoms)}
        self._scope: dict[str, list[Variable]] = {}  # innermost last
        self._members: dict[tuple[str, ...], tuple[str, ...]] = {("object",): task.objects}
        self._readings: dict[str, list[Atom]] = {}
        self._overlaps: dict[tuple[str, str, int], bool] = {}
        self._can_hold: dict[str, bool] = {}  # by the name of each atom that was looked up

    @property
    def warnings(self) -> list[str]:
        never = [name for name, can_hold in self._can_hold.items() if not can_hold]
        empty = [types for types, objects in self._members.items() if not objects and types != ("object",)]
        return [f"the goal's atom {name} can never hold, so it is read as false" for name in never] + [
            f"the goal quantifies over '{' or '.join(types)}', which has no objects" for types in empty
        ]

    def members(self, types: tuple[str, ...]) -> tuple[str, ...]:
        if types not in self._members:
            groups = (self.task.objects if name == "object" else self.task.types[name] for name in set(types))
            self._members[types] = tuple(sorted(set().union(*groups)))
        return self._members[types]

    def bind(self, variables: tuple[Variable, ...]) -> None:
        for variable in variables:
            self._scope.setdefault(variable.name, []).append(variable)

    def unbind(self, variables: tuple[Variable, ...]) -> None:
        for variable in variables:
            self._scope[variable.name].pop()

    def check_term(self, name: str, offset: int) -> None:
        """That it is an object, or a variable in scope."""
        if name.startswith("?") and not self._scope.get(name):
            hint = _nearest(name, [known for known, variables in self._scope.items() if variables])
            raise self.error(f"no forall or exists binds the variable '{shortened(name)}' here{hint}", offset)
        if not name.startswith("?") and name not in self._objects:
            raise self.error(f"unknown object '{shortened(name)}'{_nearest(name, self._objects)}", offset)

    def is_term(self, word: str) -> bool:
        return word.startswith("?") or word in self._objects

    def is_name(self, word: str) -> bool:
        return self.arity(word) is not None or bool(self.readings(word))

    def arity(self, word: str) -> int | None:
        signature = self.task.predicates.get(word.lower())
        return None if signature is None else len(signature)

    def fits(self, words: list[str]) -> bool:
        """Whether a predicate and its arguments make a well-formed atom."""
        candidate = _atom_of(words)
        if candidate in self._indices or candidate in self.task.static_atoms:
            return True
        return self.arity(candidate.predicate) == len(candidate.args) and all(
            self._fits_at(candidate, place) for place in range(len(candidate.args))
        )

    def readings(self, word: str) -> list[Atom]:
        """Up to two atoms that `on_a_b` or `on-a-b` may stand for. A hyphen is first taken as part of a name."""
        word = word.lower()
        if word not in self._readings:
            self._readings[word] = self._split(word, "_") or self._split(word, "_-")
        return self._readings[word]

    def spaced(self, words: list[str], offsets: list[int]) -> Formula:
        """The atom written as `(on a b)` or `on(a,b)`."""
        candidate = _atom_of(words)
        if self.fits(words):
            return self._formula(candidate)
        predicate = candidate.predicate
        self._refuse_function(predicate, offsets[0])
        if (signature := self.task.predicates.get(predicate)) is None:
            if predicate in self.task.types and len(candidate.args) == 1:
                return self._has_type(predicate, candidate.args[0], offsets[1])
            hint = _operator_hint(words[0]) or _nearest(predicate, self.task.predicates)
            raise self.error(f"unknown predicate '{shortened(words[0])}'{hint}", offsets[0])
        if len(signature) != len(candidate.args):
            takes = f"{len(signature)} argument{'' if len(signature) == 1 else 's'}"
            hint = next(filter(None, map(_operator_hint, words[1:2])), "") if not signature else ""
            if op := operator_named(words[0]):
                hint = f"; it is a predicate of this task, so write '{op}' for the operator"
            raise self.error(f"'{predicate}' takes {takes}, not {len(candidate.args)}{hint}", offsets[0])
        place = next(i for i, name in enumerate(candidate.args) if not self._fits_at(candidate, i))
        name = candidate.args[place]
        if name.startswith("?"):
            self.check_term(name, offsets[place + 1])
            fault = f"'{name}' has the wrong type for argument {place + 1} of '{predicate}'"
            raise self.error(fault, offsets[place + 1])
        if name in self._objects:
            fault = f"'{name}' has the wrong type for argument {place + 1} of '{predicate}'"
        else:
            fault = f"unknown object '{shortened(name)}'"
        raise self.error(fault + _nearest(name, signature[place]), offsets[place + 1])

    def joined(self, word: str, offset: int) -> Formula:
        """The atom written as `on_a_b`."""
        match self.readings(word):
            case [only]:
                return self._formula(only)
            case [one, other]:
                raise self.error(f"'{word}' is ambiguous: write {one} or {other}", offset)
        if self.arity(word) is not None:
            return self.spaced([word], [offset])
        self._refuse_function(word.lower(), offset)
        known = islice((*self.task.atoms, *sorted(self.task.static_atoms)), MAX_CANDIDATES)
        names = {"_".join((predicate, *args)) for predicate, args in known}
        hint = _operator_hint(word) or _nearest(word.lower(), {*names, *self.task.predicates, ":goal"})
        raise self.error(f"unknown atom '{shortened(word)}'{hint}", offset)

    def error(self, message: str, offset: int) -> InputError:
        return InputError(message, self.source.position(offset))

    def schema(self, name: str, instance: Callable[[Binding], Condition]) -> Formula:
        """An atom that may hold variables."""
        return Formula(Op.ATOM, name=name, instance=instance) if "?" in name else atom(name, instance({}))

    def watched(self, name: str, instance: Callable[[Binding], Condition]) -> Formula:
        """A schema that earns a warning if none of its instances can hold."""

        def noted(binding: Binding) -> Condition:
            condition = instance(binding)
            self._can_hold[name] = condition is not FALSE or self._can_hold.get(name, False)
            return condition

        return self.schema(name, noted)

    @cached_property
    def _objects(self) -> frozenset[str]:
        return frozenset(self.task.objects)

    @cached_property
    def _longest_name(self) -> int:
        return max(map(len, (*self.task.predicates, *self.task.objects)), default=0)

    def _split(self, word: str, separators: str) -> list[Atom]:
        ends = partial(_ends, word, separators, self._longest_name)
        found = (
            Atom(word[:end], args)
            for end in ends(0)
            if (signature := self.task.predicates.get(word[:end])) is not None
            for args in _arguments(word, end, signature, ends)
        )
        return list(islice(found, 2))

    def _has_type(self, type_name: str, term: str, offset: int) -> Formula:
        """A type that stands as a predicate."""
        self.check_term(term, offset)
        members = frozenset(self.members((type_name,)))
        return self.watched(
            f"({type_name} {term})", lambda binding: TRUE if binding.get(term, term) in members else FALSE
        )

    def _refuse_function(self, name: str, offset: int) -> None:
        if self.arity(name) is None and self.conditions and name in self.conditions.formulas.vocabulary.functions:
            term = f"({name}{' ...' * bool(self.conditions.formulas.vocabulary.functions[name])})"
            example = f"(= {term} OBJECT)" if self.arity(value_predicate(name)) else f"(>= {term} 2)"
            raise self.error(f"'{name}' is a function, not a predicate; compare it as in PDDL: {example}", offset)

    def _fits_at(self, candidate: Atom, place: int) -> bool:
        """A variable fits unless none of its objects does. For those that do not, the atom is false."""
        name, objects = candidate.args[place], self.task.predicates[candidate.predicate][place]
        if not (variables := self._scope.get(name)):
            return name in objects
        key = variables[-1].type, candidate.predicate, place
        if key not in self._overlaps:
            self._overlaps[key] = not variables[-1].objects or not objects.isdisjoint(variables[-1].objects)
        return self._overlaps[key]

    def _formula(self, written: Atom) -> Formula:
        name, (predicate, args) = str(written), written
        if written in self._indices:
            return atom(name, self._indices[written])

        def instance(binding: Binding) -> Condition:
            known = Atom(predicate, tuple(map(binding.get, args, args)))
            return self._indices.get(known, TRUE if known in self.task.static_atoms else FALSE)

        return self.watched(name, instance)


def shortened(text: str) -> str:
    return text if len(text) <= MAX_SHOWN else text[:MAX_SHOWN] + "..."


def _atom_of(words: list[str]) -> Atom:
    return Atom(words[0].lower(), tuple(word.lower() for word in words[1:]))


def _nearest(name: str, known: Iterable[str]) -> str:
    """Comparing names is slow, so among many only those that share the most pairs of letters are compared."""
    name = name[:MAX_SHOWN]
    pairs = set(pairwise(name))
    ranked = sorted(known, key=lambda other: (len(pairs.symmetric_difference(pairwise(other))), other))
    return did_you_mean(name, ranked[:MAX_SUGGESTIONS])


def _ends(word: str, separators: str, longest: int, start: int) -> list[int]:
    """Where a name that begins at `start` may end."""
    return [end for end in range(start + 1, min(start + longest, len(word)) + 1) if word[end : end + 1] in separators]


def _arguments(
    word: str, start: int, signature: tuple[frozenset[str], ...], ends: Callable[[int], list[int]]
) -> list[tuple[str, ...]]:
    """Up to two ways to read `_a_b` as objects that fit the signature. Objects may hold the separators too."""
    ways: dict[int, list[tuple[str, ...]]] = {start: [()]}  # by where they end
    for objects in signature:
        longer: dict[int, list[tuple[str, ...]]] = {}
        for begin, readings in ways.items():
            for end in ends(begin + 1):
                if (name := word[begin + 1 : end]) in objects:
                    longer[end] = [*longer.get(end, ()), *((*args, name) for args in readings)][:2]
        ways = longer
    return ways.get(len(word), [])


def _operator_hint(word: str) -> str:
    if word.islower() and (word.upper() in LETTERS or (len(word) <= 3 and not word.strip("xfg"))):
        return f"; operators are upper case: '{word.upper()}'"
    return "; the weak next is written 'WX'" if word == "N" else ""
