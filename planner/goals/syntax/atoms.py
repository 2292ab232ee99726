"""Resolves the atoms of a goal against the task."""

from collections.abc import Iterator
from itertools import islice

from planner.base.errors import InputError, did_you_mean
from planner.base.limits import checkpoint
from planner.base.source import Source
from planner.goals.syntax.formula import Formula, atom
from planner.pddl.conditions import FALSE, TRUE
from planner.pddl.task import Atom, Task

MAX_SUGGESTIONS = 20_000
MAX_SHOWN = 80


class Vocabulary:
    """The atoms that a goal may name. Offsets are into the goal's text."""

    def __init__(self, task: Task, source: Source) -> None:
        self.task = task
        self.source = source
        self._indices = {known: index for index, known in enumerate(task.atoms)}
        self.never_true: dict[Atom, None] = {}

    def arity(self, word: str) -> int | None:
        signature = self.task.predicates.get(word.lower())
        return None if signature is None else len(signature)

    def fits(self, words: list[str]) -> bool:
        """Whether a predicate and its arguments make a well-formed atom."""
        candidate = _atom_of(words)
        if candidate in self._indices or candidate in self.task.static_atoms:
            return True
        return self.arity(candidate.predicate) == len(candidate.args) and all(
            name in objects
            for name, objects in zip(candidate.args, self.task.predicates[candidate.predicate], strict=True)
        )

    def readings(self, word: str) -> list[Atom]:
        """Up to two atoms that `on_a_b` may stand for."""
        word = word.lower()
        found = (
            Atom(predicate, args)
            for predicate, signature in self.task.predicates.items()
            if word.startswith(predicate)
            for args in _arguments(word[len(predicate) :], signature)
        )
        return list(islice(found, 2))

    def spaced(self, words: list[str], offsets: list[int]) -> Formula:
        """The atom written as `(on a b)` or `on(a,b)`."""
        candidate = _atom_of(words)
        if self.fits(words):
            return self._formula(candidate)
        predicate = candidate.predicate
        if (signature := self.task.predicates.get(predicate)) is None:
            hint = _operator_hint(words[0]) or did_you_mean(predicate, self.task.predicates)
            raise self.error(f"unknown predicate '{shortened(words[0])}'{hint}", offsets[0])
        if len(signature) != len(candidate.args):
            takes = f"{len(signature)} argument{'' if len(signature) == 1 else 's'}"
            hint = next(filter(None, map(_operator_hint, words[1:2])), "") if not signature else ""
            raise self.error(f"'{predicate}' takes {takes}, not {len(candidate.args)}{hint}", offsets[0])
        place = next(i for i, name in enumerate(candidate.args) if name not in signature[i])
        name = candidate.args[place]
        if name in self.task.objects:
            fault = f"'{name}' has the wrong type for argument {place + 1} of '{predicate}'"
        else:
            fault = f"unknown object '{shortened(name)}'"
        raise self.error(fault + did_you_mean(name, signature[place]), offsets[place + 1])

    def joined(self, word: str, offset: int) -> Formula:
        """The atom written as `on_a_b`."""
        match self.readings(word):
            case [only]:
                return self._formula(only)
            case [one, other]:
                raise self.error(f"'{word}' is ambiguous: write {one} or {other}", offset)
        if self.arity(word) is not None:
            return self.spaced([word], [offset])
        known = islice((*self.task.atoms, *sorted(self.task.static_atoms)), MAX_SUGGESTIONS)
        names = {"_".join((predicate, *args)) for predicate, args in known}
        hint = _operator_hint(word) or did_you_mean(word.lower(), {*names, *self.task.predicates, ":goal"})
        raise self.error(f"unknown atom '{shortened(word)}'{hint}", offset)

    def error(self, message: str, offset: int) -> InputError:
        return InputError(message, self.source.position(offset))

    def _formula(self, known: Atom) -> Formula:
        if known in self._indices:
            return atom(str(known), self._indices[known])
        if known in self.task.static_atoms:
            return atom(str(known), TRUE)
        self.never_true[known] = None
        return atom(str(known), FALSE)


def shortened(text: str) -> str:
    return text if len(text) <= MAX_SHOWN else text[:MAX_SHOWN] + "..."


def _atom_of(words: list[str]) -> Atom:
    return Atom(words[0].lower(), tuple(word.lower() for word in words[1:]))


def _arguments(text: str, signature: tuple[frozenset[str], ...]) -> Iterator[tuple[str, ...]]:
    """The ways to read `_a_b` as objects that fit the signature. Objects may hold underscores themselves."""
    pending: list[tuple[tuple[str, ...], str]] = [((), text)]
    while pending:
        checkpoint()
        args, rest = pending.pop()
        if len(args) == len(signature):
            if not rest:
                yield args
        elif rest.startswith("_"):
            objects = signature[len(args)]
            ends = (end for end in range(2, len(rest) + 1) if end == len(rest) or rest[end] == "_")
            pending.extend(((*args, rest[1:end]), rest[end:]) for end in ends if rest[1:end] in objects)


def _operator_hint(word: str) -> str:
    if word in ("x", "wx", "f", "g", "u", "r", "w", "y", "wy", "o", "h", "s"):
        return f"; operators are upper case: '{word.upper()}'"
    if len(word) > 1 and not word.strip("XFGYOH"):
        return f"; put spaces between operators: '{shortened(' '.join(word))}'"
    symbol = {"and": "&", "or": "|", "not": "!", "imply": "->"}.get(word.lower())
    return f"; in a goal, '{word}' is written '{symbol}'" if symbol else ""
