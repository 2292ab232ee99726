"""Seeded random numeric tasks, each with a twin in which every valuation of the numbers is an object.

The twin's tables are worked out here, by arithmetic that shares nothing with the planner's.
"""

import operator
import random
from fractions import Fraction
from math import prod
from typing import NamedTuple

CONSTANTS = ["0", "1", "1", "2", "3", "-1", "0.5", "1/3", "0.30000000000000004", "3000000000"]
FUNCTIONS = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": lambda a, b: a / b if b else None},
    **{"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt},
}
UPDATES = {"increase": "+", "decrease": "+", "scale-up": "*", "scale-down": "*", "assign": "="}
STEPS = 3


class Valuation(NamedTuple):
    x: Fraction | None
    y: Fraction | None
    time: int


def value(term, numbers):
    """A term is a constant's text, `x`, `y`, the static `k`, or (function, term, term)."""
    if isinstance(term, str):
        return getattr(numbers, term) if term in Valuation._fields else Fraction(2 if term == "k" else term)
    left, right = value(term[1], numbers), value(term[2], numbers)
    return None if left is None or right is None else FUNCTIONS[term[0]](left, right)


def text(term):
    if isinstance(term, str):
        return f"({term})" if term.isalpha() else term
    return f"({' '.join([term[0], *map(text, term[1:])])})"


def updated(updates, numbers):
    """The next valuation, or None if an update is undefined or two of them clash."""
    changes = {"time": numbers.time - 1}
    for name in "xy":
        own = [(kind, term) for when, kind, target, term in updates if target == name and value(when, numbers)]
        inverses = {"decrease": ("-", "0"), "scale-down": ("/", "1")}
        amounts = [value((*inverses[kind], term) if kind in inverses else term, numbers) for kind, term in own]
        ways, old = {UPDATES[kind] for kind, _ in own}, getattr(numbers, name)
        if None in amounts or len(ways) > 1 or (old is None and ways - {"="}):
            return None
        if ways:
            changes[name] = (
                amounts[0] if ways == {"="} else old + sum(amounts) if ways == {"+"} else old * prod(amounts)
            )
    return numbers._replace(**changes)


def twins(seed):
    """For the task and for its twin: the texts of a domain, a problem, an error spec and a goal."""
    generator = _Generator(seed)
    return generator.texts(_Numeric(generator)), generator.texts(_Spelt(generator))


class _Generator:
    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        self.actions = [
            (self.comparison(), pick.choice(["oneof", "probabilistic"]), [self.updates(), self.updates()])
            for _ in range(3)
        ]
        self.starts = [
            Valuation(Fraction(pick.choice(CONSTANTS)), Fraction(2) if pick.random() < 0.8 else None, STEPS)
            for _ in range(pick.choice([1, 1, 2]))
        ]
        self.has_foe = self.actions[2][1] == "oneof" and pick.random() < 0.3
        self.rule, self.derived, self.reserve = self.comparison(), self.comparison(), self.comparison()
        self.goal = pick.choice(["<", ">"]), "x", ("+", str(self.starts[0].x), pick.choice(["-1", "0", "1"]))

    def term(self, depth=1):
        if depth and self.random.random() < 0.3:
            return self.random.choice("+-*/"), self.term(depth - 1), self.term(depth - 1)
        return self.random.choice(CONSTANTS if self.random.random() < 0.6 else "xyk")

    def comparison(self):
        left = (
            (self.random.choice("+-*/"), "x", self.term(0)) if self.random.random() < 0.3 else self.random.choice("xy")
        )
        return self.random.choice(["<", "<=", "=", ">=", ">"]), left, self.term()

    def updates(self):
        updates = {}
        for number in range(self.random.randint(1, 3)):
            when = self.comparison() if self.random.random() < 0.4 else ("=", "0", "0")
            kind, target = self.random.choice([*UPDATES, "increase", "decrease"]), self.random.choice("xxy")
            updates[target if kind == "assign" else number] = when, kind, target, self.term()
        return list(updates.values())

    def texts(self, form):
        actions = []
        for number, (comparison, choice, branches) in enumerate(self.actions):
            first, second = map(form.effect, branches)
            effect = f"(oneof {first} {second})" if choice == "oneof" else f"(probabilistic 0.7 {first} 0.3 {second})"
            needs = [form.holds((">", "time", "0")), f"(or {form.fails(comparison)} (lucky))"]
            needs += map(form.is_defined, branches)
            actions.append(f"(:action act{number} :precondition (and {' '.join(needs)}) :effect {effect})")
        rules = f"(:derived (lucky) {form.holds(self.derived)}) (:derived (safe) {form.fails(self.reserve)})"
        spec = "adversary (act2)\n" * self.has_foe
        spec += f"intend any where {form.holds(self.rule)}: 0.3 -> any\nintend any: 0.1 -> skip"
        goal = f"(and {form.holds(self.goal)} {form.holds(('<', 'time', str(STEPS)))})"
        starts = [form.start(start) for start in self.starts]
        init = starts[0] if len(starts) == 1 else f"(probabilistic 0.25 (and {starts[0]}) 0.75 (and {starts[1]}))"
        domain = f"(define (domain d) {form.declarations()} {rules}\n{chr(10).join(actions)})"
        problem = f"(define (problem p) (:domain d) (:init {init} {form.facts()}) (:goal {goal}))"
        return domain, problem, spec, f"({form.atom(self.reserve)} | X :goal) U :goal"


class _Numeric:
    def __init__(self, generator):
        self.holds = text

    def fails(self, comparison):
        return f"(not {text(comparison)})"

    def atom(self, comparison):
        return f"!{text(comparison)}"

    def effect(self, updates):
        parts = [f"(when {text(when)} ({kind} ({target}) {text(term)}))" for when, kind, target, term in updates]
        return f"(and (decrease (time) 1) {' '.join(parts)})"

    def is_defined(self, updates):
        return ""

    def start(self, numbers):
        return " ".join(f"(= ({name}) {amount})" for name, amount in numbers._asdict().items() if amount is not None)

    def declarations(self):
        return "(:predicates) (:functions (x) (y) (k) (time))"

    def facts(self):
        return "(= (k) 2)"


class _Spelt:
    def __init__(self, generator):
        self.tables = {}
        found = list(dict.fromkeys(generator.starts))
        for numbers in found:
            branches = [updates for _, _, own in generator.actions for updates in own] if numbers.time else []
            found += [
                each for each in {updated(updates, numbers) for updates in branches} if each and each not in found
            ]
        self.names = {numbers: f"v{place}" for place, numbers in enumerate(found)}

    def table(self, arity, rows):
        name = f"table{len(self.tables)}"
        self.tables[name] = arity, rows
        return name

    def holds(self, comparison, truth=True):
        table = self.table(1, [name for numbers, name in self.names.items() if value(comparison, numbers) is truth])
        return f"(exists (?v) (and (now ?v) ({table} ?v)))"

    def fails(self, comparison):
        """An undefined comparison neither holds nor fails."""
        return self.holds(comparison, False)

    def atom(self, comparison):
        return "(safe)"

    def steps(self, updates):
        pairs = [(name, self.names.get(updated(updates, numbers))) for numbers, name in self.names.items()]
        return self.table(2, [f"{old} {new}" for old, new in pairs if new])

    def effect(self, updates):
        return f"(forall (?v ?w) (when (and (now ?v) ({self.steps(updates)} ?v ?w)) (and (not (now ?v)) (now ?w))))"

    def is_defined(self, updates):
        return f"(exists (?v ?w) (and (now ?v) ({self.steps(updates)} ?v ?w)))"

    def start(self, numbers):
        return f"(now {self.names[numbers]})"

    def declarations(self):
        tables = " ".join(f"({name} ?v {'?w' * (arity - 1)})" for name, (arity, _) in self.tables.items())
        return f"(:constants {' '.join(self.names.values())}) (:predicates (now ?v) {tables})"

    def facts(self):
        return " ".join(f"({name} {row})" for name, (_, rows) in self.tables.items() for row in rows)
