"""Grounds the statements of a spec. Whatever does not depend on the intended action is built once and shared."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise, repeat
from typing import NamedTuple

from planner.base.errors import Position, UnsupportedError
from planner.base.limits import checkpoint
from planner.base.source import Source, digest
from planner.hand.cases import Chain, cases
from planner.hand.chances import Chances, Corner, RuleChances, constant_amounts
from planner.hand.matching import Matcher, Query
from planner.hand.params import read_params
from planner.hand.rules import Candidates, Hand, Rate, Rule, Slip, Special, Variation
from planner.hand.syntax import AdversaryText, RuleText, Selector, offset_of, parse_spec
from planner.pddl.conditions import FALSE, TRUE, Condition, disjunction
from planner.pddl.effects import choices_without_costs, nodes
from planner.pddl.grounding.joins import UNIT, Table
from planner.pddl.lifted.normalise import Names
from planner.pddl.lifted.problem import Lifted
from planner.pddl.lifted.schemas import free_in
from planner.pddl.task import Dice, Effect, OneOf, Task, When

_Target = Candidates | Special | None
"""None finds no action in any state."""


class _Intended(NamedTuple):
    actions: list[int]
    table: Table  # a row for each action


def ground_spec(
    source: Source,
    variations: Sequence[Variation],
    lifted: Lifted,
    task: Task,
    chances_of: Callable[..., RuleChances] = RuleChances,
) -> Hand:
    """With several variations, the hand is their mean, and each slip knows its chances in all of them."""
    spec, matcher = parse_spec(source, lifted.vocabulary.functions), Matcher(lifted, task)
    read = [
        read_params(spec, source, variation.settings, constant_amounts(source, matcher)) for variation in variations
    ]
    corners = [
        Corner(corner, one.without) for one, each in zip(variations, read, strict=True) for corner in each.corners
    ]
    spans = tuple(range(*ends) for ends in pairwise(accumulate((len(each.corners) for each in read), initial=0)))
    params = read[0].values
    grounder = _Grounder(source, matcher, task)
    for text in spec.adversaries:
        if not text.rate:
            grounder.add_free(text, is_idle=all(text.offset in each.without for each in variations))
    if rates := spec.rates:
        grounder.add_rates(rates, chances_of(rates, source, corners, matcher, {}))
    for fair in spec.fair:
        grounder.add_fair(fair.selector)
    for rule in spec.rules:
        grounder.add_rule(rule, partial(chances_of, rule, source, corners, matcher))
    if not (spec.rules or spec.adversaries or spec.fair):
        grounder.warnings.append(f"{source.name}: the spec has no rules, so the hand is steady")
    return Hand(
        rules=dict(sorted(grounder.rules.items())),
        adversary=dict(sorted(grounder.adversary.items())),
        params=params,
        digest=digest([*spec.tokens, *(f"{name}={value}" for name, value in params.items())]),
        warnings=(*grounder.warnings, *grounder.matcher.formulas.warnings),
        comparisons=grounder.matcher.quantities.new_comparisons,
        corners=spans[0] if len(spans) == 1 < len(corners) else range(0),
        variations=spans if len(spans) > 1 else (),
        free=dict(sorted(grounder.free.items())),
        rates=tuple(grounder.rates),
        fair=frozenset(grounder.fair),
    )


class _Grounder:
    """All adversaries must be added before the first rule or `fair`."""

    def __init__(self, source: Source, matcher: Matcher, task: Task) -> None:
        self.source, self.matcher, self.task = source, matcher, task
        self.adversary: dict[int, Condition] = {}
        self.free: dict[int, Condition] = {}
        self.rates: list[Rate] = []
        self.fair: set[int] = set()
        self.rules: dict[int, tuple[Rule, ...]] = {}
        self.warnings: list[str] = []

    def add_free(self, text: AdversaryText, *, is_idle: bool) -> None:
        moves = self._moves(text.selector)
        for allowed in self.adversary, self.free:
            _allow(allowed, dict.fromkeys(moves, FALSE) if is_idle else moves)

    def add_rates(self, text: RuleText, written: RuleChances) -> None:
        by_number = written.for_rows(UNIT)
        for number, (_, [selector]) in enumerate(text.slips):
            assert selector
            moves, [chances] = self._moves(selector), by_number.get(number, [()])
            _allow(self.adversary, moves if any(chances) else dict.fromkeys(moves, FALSE))
            possible = {action: moves[action] for action in sorted(moves) if moves[action] is not FALSE}
            if possible and any(chances):
                mean = sum(chances, Fraction(0)) / len(chances)
                self.rates.append(Rate(mean, possible, chances if chances[1:] else ()))

    def add_fair(self, selector: Selector) -> None:
        fitting = {
            action: condition
            for action, condition in self._conditions(selector).items()
            if condition is not FALSE and action not in self.adversary and _has_oneof(self.task.actions[action].effect)
        }
        if any(condition is not TRUE for condition in fitting.values()):
            message = "after 'fair', a 'where' that reads what can change is not supported"
            raise UnsupportedError(message, self.source.position(selector.offset))
        if not fitting:
            self._warn(selector.offset, "'fair' changes nothing here: no action of the agent's that fits has a oneof")
        self.fair.update(fitting)

    def add_rule(self, text: RuleText, chances_with: Callable[[Names], RuleChances]) -> None:
        query = self.matcher.query(text.selector, {})
        targets = [[self.matcher.query(t, query.names) if t else None for t in slip.targets] for slip in text.slips]
        position = self.source.position(text.offset)
        written = chances_with(query.names)
        fits = applies = False
        idle = set(written.possible)
        for fitting, table in self._fitting(query):
            for condition, chains in cases(query, targets):
                conditions = self.matcher.instantiator.conditions(condition, table)
                possible = [i for i, a in enumerate(fitting) if a not in self.adversary and conditions[i] is not FALSE]
                kept = [index for index in possible if not self._is_settled(fitting[index])]
                fits, applies = fits or bool(possible), applies or bool(kept)
                actions, rows = [fitting[index] for index in kept], table.pick(kept)
                chances = written.for_rows(rows)
                slips = {number: self._slips(own, chains[number], rows) for number, own in chances.items()}
                idle = {
                    n for n in idle if not any(map(_finds_another, slips[n], actions)) and all(map(any, chances[n]))
                }
                self._append(actions, [conditions[index] for index in kept], list(slips.values()), position)
        if not applies:
            reason = "earlier rules take all its actions" if fits else "no action of the agent's can fit it"
            self._warn(text.offset, f"this rule can never apply: {reason}")
        for number in sorted(idle) if applies else ():
            reason = "no other action of the agent's can fit its target"
            self._warn(offset_of(text.slips[number].probability), f"this slip can never apply: {reason}")

    def _conditions(self, selector: Selector) -> dict[int, Condition]:
        """The actions that fit a pattern, each with its `where`."""
        query, found = self.matcher.query(selector, {}), dict[int, Condition]()
        for actions, table in self._fitting(query):
            found.update(zip(actions, self.matcher.instantiator.conditions(query.condition, table), strict=True))
        return found

    def _moves(self, selector: Selector) -> dict[int, Condition]:
        """The same for an `adversary` statement, with its checks."""
        moves = self._conditions(selector)
        for action in map(self.task.actions.__getitem__, moves):
            if _has_dice(choices_without_costs(action.effect)):
                message = f"probabilistic effects in an adversary action are not supported: {action}"
                raise UnsupportedError(message, self.source.position(selector.offset))
        if all(condition is FALSE for condition in moves.values()):
            self._warn(selector.offset, "the adversary can never take an action that fits this pattern")
        return moves

    def _append(
        self, actions: list[int], conditions: list[Condition], slips: list[list[Slip | None]], position: Position
    ) -> None:
        shared: dict[object, tuple[Rule, ...]] = {}
        keys = zip(map(self.rules.get, actions, repeat(())), map(id, conditions), *slips, strict=True)
        for action, condition, key in zip(actions, conditions, keys, strict=True):
            if (rules := shared.get(key)) is None:
                checkpoint()
                rules = shared[key] = (*key[0], Rule(condition, tuple(filter(None, key[2:])), position))
            self.rules[action] = rules

    def _fitting(self, query: Query) -> Iterator[_Intended]:
        if query.patterns is None:
            yield _Intended(list(range(len(self.task.actions))), Table(len(self.task.actions), {}))
        for table, _, actions in self.matcher.instances(query, UNIT):
            yield _Intended(actions, table)

    def _is_settled(self, action: int) -> bool:
        return action in self.rules and self.rules[action][-1].condition is TRUE

    def _slips(self, chances: Sequence[Chances], queries: Chain, table: Table) -> list[Slip | None]:
        if not queries:
            return [None] * table.size
        targets = [self._targets(query, table) for query in queries]
        keys = list(zip(map(id, chances), *targets, strict=True))  # hashing a Fraction is slow
        means = {key: sum(each, Fraction(0)) / len(each) for key, each in {id(each): each for each in chances}.items()}
        slips = {
            key: Slip(means[key[0]], tuple(filter(None, key[1:])), each if each[1:] else ())
            for key, each in dict(zip(keys, chances, strict=True)).items()
            if means[key[0]] and any(key[1:])
        }
        return list(map(slips.get, keys))

    def _targets(self, query: Query | None, table: Table) -> list[_Target]:
        if query is None:
            return [Special.SKIP] * table.size
        read = [name for name in free_in([*(query.patterns or ()), query.condition]) if name in table.columns]
        keys, indices = table.distinct(read)
        targets: list[_Target]
        if query.patterns is None:
            conditions = self.matcher.instantiator.conditions(query.condition, keys)
            by_condition = {condition: self._anything(condition) for condition in dict.fromkeys(conditions)}
            targets = [by_condition[condition] for condition in conditions]
        else:
            targets = list(map(self._candidates, self.matcher.candidates(query, keys)))
        return list(map(targets.__getitem__, indices))

    def _anything(self, condition: Condition) -> _Target:
        if condition is TRUE or condition is FALSE:
            return Special.ANY if condition is TRUE else None
        self.matcher.instantiator.charge(len(self.task.actions))
        return self._candidates(dict.fromkeys(range(len(self.task.actions)), condition))

    def _candidates(self, conditions: Mapping[int, Condition]) -> _Target:
        checkpoint()
        own = {action: conditions[action] for action in sorted(conditions) if action not in self.adversary}
        return Candidates(own) if own else None

    def _warn(self, offset: int, message: str) -> None:
        self.warnings.append(f"{self.source.position(offset)}: {message}")


def _finds_another(slip: Slip | None, intended: int) -> bool:
    return slip is not None and any(
        isinstance(target, Special) or len(target.conditions) > (intended in target.conditions)
        for target in slip.targets
    )


def _allow(allowed: dict[int, Condition], moves: Mapping[int, Condition]) -> None:
    """Where several statements fit an action, one true condition is enough."""
    for action, condition in moves.items():
        allowed[action] = disjunction([allowed[action], condition]) if action in allowed else condition


def _has_dice(effect: Effect) -> bool:
    return any(isinstance(part, Dice) or (isinstance(part, When) and _has_dice(part.effect)) for part in effect.parts)


def _has_oneof(effect: Effect) -> bool:
    return any(isinstance(part, OneOf) for node in nodes(effect) for part in node.parts)
