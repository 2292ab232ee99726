"""Seeded random tasks that use the whole language: ADL, oneof, probabilistic, derived predicates and error specs."""

import random

TYPES = {"object": "abc", "red": "ab", "dark": "a", "blue": "c", "(either dark blue)": "ac", "void": ""}
FLUENT = {"p": 0, "q": 0, "r": 1, "s": 1, "t": 2}
STATIC = {"fixed": 1, "link": 2}


def random_problem(seed, costs=(), people=None):
    """The texts of a domain, a problem and an error spec. Most have fewer than a hundred states, a few thousands."""
    return _Generator(seed, costs, people).texts()


class _Generator:
    def __init__(self, seed, costs, people):
        self.costs, self.people = costs, people
        self.random = random.Random(seed)
        self.fluent = dict(self.random.sample(sorted(FLUENT.items()), self.random.randint(2, 4)))
        self.derived = {}
        self.arities = {}

    def texts(self):
        rules = [rule for name in ("d", "e") if self.chance(0.4) for rule in self.derivations(name)]
        actions = [self.action(f"act{number}", dice=True) for number in range(self.random.randint(2, 4))]
        if has_foe := self.chance(0.35) or bool(self.people):
            actions.append(self.action("foe", dice=False))
        predicates = " ".join(
            f"({name} {' '.join(['?x', '?y'][:arity])})"
            for name, arity in (self.fluent | STATIC | self.derived).items()
        )
        domain = "\n  ".join(
            [
                "(define (domain random)",
                "(:types dark - red red blue void)",
                "(:constants a - dark b - red c - blue)",
                f"(:predicates {predicates})",
                *["(:functions (total-cost))"] * bool(self.costs),
                *rules,
                *actions,
            ]
        )
        rows = [[""], list("abc"), [f"{x} {y}" for x in "abc" for y in "abc"]]
        atoms = [f"({name} {row})" for name, arity in (self.fluent | STATIC).items() for row in rows[arity]]
        init = " ".join(atom for atom in atoms if self.chance(0.45))
        goal = f"(and {self.atom(self.fluent, [])} {self.condition([], 1)})"
        problem = f"(define (problem random) (:domain random)\n  (:init {init})\n  (:goal {goal}))\n"
        return domain + ")\n", problem, self.spec(has_foe)

    def chance(self, probability):
        return self.random.random() < probability

    def several(self, make, least, most):
        return " ".join(make() for _ in range(self.random.randint(least, most)))

    def variables(self, least, most):
        """Few names, so that they often shadow each other."""
        names = self.random.sample(["?x", "?y", "?z"], self.random.randint(least, most))
        types = self.random.choices(list(TYPES), [8, 5, 1, 1, 2, 0.5], k=len(names))
        return names, " ".join(f"{name} - {type_}" for name, type_ in zip(names, types, strict=True))

    def term(self, scope):
        return self.random.choice(scope if scope and self.chance(0.85) else "abc")

    def atom(self, predicates, scope):
        name = self.random.choice(sorted(predicates))
        return f"({' '.join([name, *(self.term(scope) for _ in range(predicates[name]))])})"

    def condition(self, scope, depth):
        kind = self.random.choice(["atom", "and", "or", "not", "imply", "exists", "forall"]) if depth else "atom"
        if kind == "atom":
            atom = self.atom(self.fluent | STATIC | self.derived | {"=": 2}, scope)
            return f"(not {atom})" if self.chance(0.35) else atom
        if kind in ("exists", "forall"):
            names, typed = self.variables(1, 2)
            return f"({kind} ({typed}) {self.condition(scope + names, depth - 1)})"
        counts = {"not": (1, 1), "imply": (2, 2)}.get(kind, (0 if self.chance(0.1) else 2, 3))
        return f"({kind} {self.several(lambda: self.condition(scope, depth - 1), *counts)})"

    def derivations(self, name):
        names, typed = self.variables(0, 2)
        rules = [f"(:derived ({name} {typed}) {self.condition(names, self.random.randint(0, 2))})"]
        if self.chance(0.6):
            scope, quantifier = [*names, "?w"], self.random.choice(["exists", "exists", "forall"])
            parts = f"{self.condition(scope, 0)} {self.atom({name: len(names)}, scope)}"
            body = f"({'and' if quantifier == 'exists' else 'imply'} {parts})"
            rules.append(f"(:derived ({name} {typed}) ({quantifier} (?w) {body}))")
        self.derived[name] = len(names)
        return rules

    def effect(self, scope, depth, dice):
        kinds = ["atom", "and", "when", "forall", "oneof", *["probabilistic"] * dice]
        kind = self.random.choice(kinds) if depth else "atom"
        if kind == "atom":
            atom = self.atom(self.fluent, scope)
            change = f"(not {atom})" if self.chance(0.45) else atom
            return f"(and {change} (increase (total-cost) {self.random.choice(self.costs)}))" if self.costs else change
        if kind == "when":
            return f"(when {self.condition(scope, self.random.randint(0, 1))} {self.effect(scope, depth - 1, dice)})"
        if kind == "forall":
            names, typed = self.variables(1, 1)
            inner = self.effect(scope + names, min(depth - 1, 1), dice)
            guarded = f"(when {self.condition(scope + names, self.random.randint(0, 1))} {inner})"
            return f"(forall ({typed}) {guarded if self.chance(0.5) else inner})"
        if kind == "probabilistic":
            chances = self.random.choice([["0.5"], ["1/3", "2/3"], ["0.1", "0.25"], ["0", "0.9"], ["1"]])
            return f"(probabilistic {' '.join(f'{p} {self.effect(scope, depth - 1, dice)}' for p in chances)})"
        dice = dice and kind == "and"
        return f"({kind} {self.several(lambda: self.effect(scope, depth - 1, dice), int(kind == 'oneof'), 3)})"

    def action(self, name, dice):
        names, typed = self.variables(0, 2)
        self.arities[name] = len(names)
        precondition = self.condition(names, self.random.randint(0, 3))
        effect = f"(and {self.effect(names, 0, dice)} {self.effect(names, self.random.randint(1, 3), dice)})"
        return f"(:action {name} :parameters ({typed})\n    :precondition {precondition}\n    :effect {effect})"

    def selector(self, names, anything=0.25):
        scope = ["?i", "?j", "?k"]
        name = self.random.choice(names)
        terms = ["_" if self.chance(0.2) else self.term(scope) for _ in range(self.arities[name])]
        pattern = "any" if self.chance(anything) else f"({' '.join([name, *(terms if self.chance(0.8) else [])])})"
        return f"{pattern} where {self.condition(scope, self.random.randint(0, 2))}" if self.chance(0.45) else pattern

    def spec(self, has_foe):
        names = sorted(self.arities)
        lines = ["param slip = 10%"]
        lines += [f"adversary {self.selector(['foe'], 0)}" for _ in range(self.random.randint(1, 2) * has_foe)]
        for _ in range(self.random.randint(1, 3)):
            lines.append(f"intend {self.selector(names)}:")
            for _ in range(self.random.randint(0, 3)):
                count = self.random.choice([1, 1, 2, 3])
                targets = ["skip" if self.chance(0.15) else self.selector(names) for _ in range(count)]
                chance = self.random.choice(["slip", "slip/2", "1/3", "(1 - slip) * .25", "2e-2", "0"])
                lines.append(f"    {chance} -> {' else '.join(targets)}")
        if self.people:
            del lines[1 : 1 + self.random.randint(0, 1)]
            rates = self.random.choice([["rate"], ["rate", "1/4"], ["rate", "1 - rate"], ["slip", "rate/2"]])
            lines += [
                f"param rate = {self.people}",
                *(f"adversary {self.selector(['foe'], 0)} with {p}" for p in rates),
            ]
            lines += [f"fair ({name})" for name in names if name != "foe" and self.chance(0.3)]
        return "\n".join(lines) + "\n"
