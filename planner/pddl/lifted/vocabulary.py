"""The types, objects and predicates of a task, and the tarski language that holds them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from tarski import fstrips
from tarski.syntax import Constant, Predicate, Sort

from planner.base.limits import checkpoint

ROOT_TYPE = "object"

Type = tuple[str, ...]
"""The alternatives of an `either`, or one name."""


def tagged(role: str, name: str) -> str:
    """tarski has one namespace and reserves some names, so each name carries its role."""
    return f"{role} {name}"


def plain(name: object) -> str:
    """The PDDL name of a tarski symbol, whether it is tagged or was made elsewhere."""
    return str(name).rpartition(" ")[2].lower()


class Types(Mapping[str, frozenset[str]]):
    """The objects of each type and of its subtypes. Found on demand, since a deep hierarchy has many in all."""

    def __init__(self, subtypes: Mapping[str, set[str]], declared: Mapping[str, list[str]]) -> None:
        self._subtypes, self._declared = subtypes, declared

    def __getitem__(self, name: str) -> frozenset[str]:
        names, pending = {name}, [name]
        while pending:
            checkpoint()
            below = self._subtypes[pending.pop()] - names
            names |= below
            pending += below
        return frozenset().union(*(self._declared.get(name, ()) for name in names))

    def __iter__(self) -> Iterator[str]:
        return iter(self._subtypes)

    def __len__(self) -> int:
        return len(self._subtypes)


class Vocabulary:
    """Declare all types and objects before asking for members or sorts.

    tarski's sorts form a tree and its atoms must be well typed, while PDDL has `either`, types with two parents and
    loosely typed atoms. So every sort lies right under `object`, and lists its members itself.
    """

    def __init__(self) -> None:
        self.language = fstrips.language("pddl")
        self.subtypes: dict[str, set[str]] = {ROOT_TYPE: set()}
        self.constants: dict[str, Constant] = {}
        self.predicates: dict[str, Predicate] = {}
        self.signatures: dict[str, tuple[Type, ...]] = {}
        self.functions = {"total-cost": 0, "reward": 0, "total-time": 0}  # with their arities
        self.total: set[str] = set()  # the predicates of the object fluents that have values in every state
        self._declared: dict[str, list[str]] = defaultdict(list)
        self.types = Types(self.subtypes, self._declared)
        self._members: dict[Type, frozenset[str]] = {}
        self._sorts: dict[Type, Sort] = {(ROOT_TYPE,): self.language.Object}

    def add_type(self, name: str, parents: Iterable[str]) -> None:
        self.subtypes.setdefault(name, set())
        for parent in parents:
            self.subtypes.setdefault(parent, set()).add(name)

    def add_object(self, name: str, types: Iterable[str]) -> None:
        if name not in self.constants:
            self.constants[name] = self.language.constant(tagged("object", name), self.language.Object)
            self._declared[ROOT_TYPE].append(name)
        for type_name in types:
            self._declared[type_name].append(name)

    def add_predicate(self, name: str, signature: Sequence[Type]) -> None:
        """A predicate that is declared again takes the objects of both declarations."""
        if name in self.predicates:
            signature = [old + new for old, new in zip(self.signatures[name], signature, strict=True)]
        else:
            sorts = [self.language.Object] * len(signature)
            self.predicates[name] = self.language.predicate(tagged("predicate", name), *sorts)
        self.signatures[name] = tuple(tuple(dict.fromkeys(type_)) for type_ in signature)

    def members(self, type_: Type) -> frozenset[str]:
        if type_ not in self._members:
            names = [ROOT_TYPE] if ROOT_TYPE in type_ else type_
            self._members[type_] = frozenset().union(*map(self.types.__getitem__, names))
        return self._members[type_]

    def sort(self, type_: Type) -> Sort:
        if type_ not in self._sorts:
            self.language.indirect_ancestor_sorts.clear()  # a cache, which tarski would walk for every new sort
            sort = self._sorts[type_] = self.language.sort(tagged("type", " ".join(type_)))
            for name in self.members(type_):
                sort.extend(self.constants[name])
        return self._sorts[type_]
