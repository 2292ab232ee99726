"""Writes logic programs in a shape that clingo grounds quickly."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from planner.base.limits import checkpoint
from planner.pddl.lifted import Row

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
        self.lines = ["#show."]
        self.fact_count = 0
        self._fresh = count()

    def relation(self, rows: Iterable[Row] = ()) -> str:
        checkpoint()
        name, number = f"r{next(self._fresh)}", self.numbers.__getitem__
        facts = [f"{name}({','.join(map(number, row))})." for row in rows]
        self.lines += facts
        self.fact_count += len(facts)
        return name

    def define(self, variables: Sequence[str], bodies: Iterable[Body]) -> Subgoal:
        """A new relation, which holds where one of the bodies does."""
        head = Subgoal(self.relation(), variables)
        for body in bodies:
            self.rule(head, body)
        return head

    def rule(self, head: Subgoal, body: Body) -> None:
        checkpoint()
        if len(body) > MAX_ALIKE:
            body = self._shortened(body)
        uses = Counter(term for goal in (head, *body) for term in goal.terms)
        # clingo projects `_` away before it joins.
        blanks = {term: "_" for term, times in uses.items() if times == 1 and term[0] == "?" and len(body) > 1}
        self.lines.append(f"{self._text(head, {})}:-{','.join(self._text(goal, blanks) for goal in body)}.")

    def show(self, relation: str, arity: int) -> None:
        self.lines.append(f"#show {relation}/{arity}.")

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


def independent_parts(body: Body) -> list[Body]:
    """Parts that share no variable. The subgoals that have none make up one part."""
    parts: list[tuple[set[str], Body]] = []
    for goal in body:
        variables = set(goal.variables) or {""}
        linked = [part for part in parts if not variables.isdisjoint(part[0])]
        if not linked:
            parts.append((variables, [goal]))
            continue
        for other in linked[1:]:
            parts.remove(other)
        for more, goals in (*linked[1:], (variables, [goal])):
            linked[0][0].update(more)
            linked[0][1].extend(goals)
    return [goals for _, goals in parts]
