"""A direct interpreter of the texts in random_domains. It grounds nothing and shares no code with the planner."""

import re
from collections import Counter
from fractions import Fraction
from itertools import product

from tests.random_domains import TYPES

CHANCES = {"slip": "1/10", "slip/2": "1/20", "(1 - slip) * .25": "9/40"}


def parse(text):
    stack = [[]]
    for token in re.findall(r"[()]|[^\s()]+", text):
        if token == "(":
            stack.append([])
        else:
            item = stack.pop() if token == ")" else token
            stack[-1].append(item)
    return stack[0]


def bindings(typed, env):
    if "-" not in typed:
        typed = [word for name in typed for word in (name, "-", "object")]
    ranges = [TYPES[type_ if isinstance(type_, str) else f"({' '.join(type_)})"] for type_ in typed[2::3]]
    return [env | dict(zip(typed[::3], objects, strict=True)) for objects in product(*ranges)]


def bound(atom, env):
    return tuple(env.get(word, word) for word in atom)


def true(condition, env, atoms):
    head, *rest = condition
    if head in ("and", "or"):
        return (all if head == "and" else any)(true(part, env, atoms) for part in rest)
    if head == "not":
        return not true(rest[0], env, atoms)
    if head == "imply":
        return not true(rest[0], env, atoms) or true(rest[1], env, atoms)
    if head in ("forall", "exists"):
        return (all if head == "forall" else any)(true(rest[1], inner, atoms) for inner in bindings(rest[0], env))
    return len(set(bound(rest, env))) == 1 if head == "=" else bound(condition, env) in atoms


def falls(effect, env, atoms):
    """Each fall of the dice: its chance, and the environment's options as (uniform chance, adds, deletes)."""
    head, *rest = effect
    if head == "when":
        return falls(rest[1] if true(rest[0], env, atoms) else ["and"], env, atoms)
    if head == "oneof":
        options = [option for branch in rest for option in falls(branch, env, atoms)[0][1]]
        return [(1, [(Fraction(share, len(rest)), adds, deletes) for share, adds, deletes in options])]
    if head == "probabilistic":
        branches = list(zip(map(Fraction, rest[::2]), rest[1::2], strict=True))
        branches.append((1 - sum(chance for chance, _ in branches), ["and"]))
        return [(p * q, options) for p, branch in branches if p for q, options in falls(branch, env, atoms)]
    if head not in ("and", "forall"):
        return [(1, [(1, set(), {bound(rest[0], env)}) if head == "not" else (1, {bound(effect, env)}, set())])]
    parts = [(part, env) for part in rest] if head == "and" else [(rest[1], e) for e in bindings(rest[0], env)]
    result = [(1, [(1, set(), set())])]
    for part, inner in parts:
        result = [
            (p * q, [(s * t, a | b, d | e) for (s, a, d), (t, b, e) in product(left, right)])
            for (p, left), (q, right) in product(result, falls(part, inner, atoms))
        ]
    return result


def distribution(rolls):
    """Falls of the dice that leave the same options are one."""
    merged = Counter()
    for chance, options in rolls:
        merged[frozenset(options.items())] += chance
    return merged


def words(item):
    return [item] if isinstance(item, str) else [word for part in item for word in words(part)]


def fits(selector, action, env, atoms):
    """The pattern's bindings if the action fits it and the `where` holds, or else None."""
    pattern, *where = selector
    env = dict(env)
    if pattern != "any":
        if pattern[0] != action[0]:
            return None
        for term, name in zip(pattern[1:], action[1:], strict=False):
            if term != "_" and (env.setdefault(term, name) if term[0] == "?" else term) != name:
                return None
    loose = [name for name in ("?i", "?j", "?k") if name not in env and name in words(where)]
    return env if not where or true(["exists", loose, where[1]], env, atoms) else None


class Direct:
    def __init__(self, domain, problem, spec):
        sections = parse(domain)[0][2:] + parse(problem)[0][2:]
        self.actions = [section[1::2] for section in sections if section[0] == ":action"]
        self.derived = [section[1:] for section in sections if section[0] == ":derived"]
        self.initial = frozenset(map(tuple, sections[-2][1:]))
        self.goal = sections[-1][1]
        self.adversaries, self.rules = [], []
        for line in spec.splitlines()[1:]:
            if line.startswith("adversary"):
                self.adversaries.append(parse(line)[1:])
            elif line.startswith("intend"):
                self.rules.append((parse(line[:-1])[1:], []))
            else:
                chance, targets = line.strip().split(" -> ")
                self.rules[-1][1].append((Fraction(CHANCES.get(chance, chance)), [*map(parse, targets.split("else"))]))

    def closure(self, state):
        atoms = set(state)
        for name in "de":
            rules = [(head, body) for head, body in self.derived if head[0] == name]
            while new := {
                bound([name, *head[1::3]], env)
                for head, body in rules
                for env in bindings(head[1:], {})
                if true(body, env, atoms)
            }.difference(atoms):
                atoms |= new
        return atoms

    def successors(self, state):
        """For each applicable action, its distribution."""
        atoms, found = self.closure(state), {}
        for name, typed, precondition, effect in self.actions:
            for env in bindings(typed, {}):
                if true(precondition, env, atoms):
                    rolls = []
                    for chance, options in falls(effect, env, atoms):
                        rolls.append((chance, Counter()))
                        for share, adds, deletes in options:
                            rolls[-1][1][state - deletes | adds] += share
                    found[bound([name, *typed[::3]], env)] = distribution(rolls)
        return found

    def owners(self, applicable, atoms):
        """The agent's actions, and the environment's."""
        agent = [a for a in applicable if all(fits(s[:1], a, {}, atoms) is None for s in self.adversaries)]
        return agent, [a for a in applicable if any(fits(s, a, {}, atoms) is not None for s in self.adversaries)]

    def instructed(self, intended, agent, atoms):
        chances = Counter({intended: Fraction(1)})
        for selector, slips in self.rules:
            if (env := fits(selector, intended, {}, atoms)) is not None:
                for chance, targets in slips:
                    for target in targets:
                        others = [a for a in agent if a != intended and fits(target, a, env, atoms) is not None]
                        if others := [None] if target == ["skip"] else others:
                            chances.update(dict.fromkeys(others, chance / len(others)))
                            chances[intended] -= chance
                            break
                break
        return dict(+chances)
