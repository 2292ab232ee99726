"""Writes logic programs in a shape that clingo grounds quickly."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from planner.base.limits import checkpoint
from planner.pddl.capacity import BATCH
from planner.pddl.lifted.problem import Row

MAX_ALIKE = 6  # clingo plans a rule's joins in time cubic in its length, so long bodies are cut up


class Subgoal(NamedTuple):
    relation: str  # a name, `not` and a name, or a comparison
    terms: Sequence[str]

    @property
    def variables(self) -> list[str]:
        return [term for term in self.terms if term[0] == "?"]

    @property
    def binds(self) -> bool:
        return self.relation[0] == "r"


Body = list[Subgoal]


class Program:
    """Objects are numbers and relations are `r<number>`, so no name of the user's reaches clingo."""

    def __init__(self, objects: Sequence[str]) -> None:
        self.numbers = {name: str(number) for number, name in enumerate(objects)}
        self.declarations = ["#show."]  # with the facts, each batch of which is fetched by a call of @rows
        self.rules: list[str] = []
        self.clauses: list[tuple[Subgoal, Body]] = []  # the rules again, as heads and bodies
        self.facts: dict[str, Sequence[Row]] = {}
        self.batches: list[Sequence[Row]] = []
        self._fresh = count()

    def relation(self, rows: Sequence[Row] = ()) -> str:
        name = f"r{next(self._fresh)}"
        self.facts[name] = rows
        for start in range(0, len(rows), BATCH):
            terms = "".join(f"V{place}," for place in range(len(rows[0])))
            self.declarations.append(f"{name}({terms[:-1]}):-({terms})=@rows({len(self.batches)}).")
            self.batches.append(rows[start : start + BATCH])
        return name

    def define(self, variables: Sequence[str], bodies: Iterable[Body]) -> Subgoal:
        """A new relation, which holds where one of the bodies does."""
        head = Subgoal(self.relation(), variables)
        for body in bodies:
            self.rule(head, body)
        return head

    def rule(self, head: Subgoal, body: Body) -> None:
        """The rule that is written may derive more than the one given, never less."""
        checkpoint()
        # A test that ties two variables missing from the head would have clingo try every pair, with nothing to show.
        body = [goal for goal in body if goal.binds or len(set(goal.variables).difference(head.terms)) < 2]
        if len(body) > MAX_ALIKE:
            body = self._shortened(body)
        uses = Counter(term for goal in (head, *body) for term in goal.terms)
        # clingo projects `_` away before it joins.
        blanks = {term: "_" for term, times in uses.items() if times == 1 and term[0] == "?" and len(body) > 1}
        self.clauses.append((head, body))
        self.rules.append(f"{self._text(head, {})}:-{','.join(self._text(goal, blanks) for goal in body)}.")

    def show(self, relation: str, arity: int) -> None:
        self.declarations.append(f"#show {relation}/{arity}.")

    def _shortened(self, body: Body) -> Body:
        """Atoms over the same variables are folded into a tree of short rules."""
        alike: dict[tuple[str, ...], Body] = defaultdict(list)
        for goal in body:
            if goal.binds:
                alike[tuple(sorted(set(goal.variables)))].append(goal)
        shorter = [goal for goal in body if not goal.binds]
        for variables, goals in alike.items():
            while len(goals) > MAX_ALIKE:
                goals = [self.define(variables, [goals[at : at + MAX_ALIKE]]) for at in range(0, len(goals), MAX_ALIKE)]
            shorter += goals
        return shorter

    def _text(self, goal: Subgoal, blanks: Mapping[str, str]) -> str:
        terms = [blanks.get(term) or f"V{term[1:]}" if term[0] == "?" else self.numbers[term] for term in goal.terms]
        return goal.relation.join(terms) if goal.relation in ("=", "!=") else f"{goal.relation}({','.join(terms)})"
