"""Small random games with ties and stalling loops, as PDDL, and their values by brute force."""

import math
import random
from functools import reduce
from itertools import product
from typing import NamedTuple

import planner

SIZE, GOAL, TRAP = 6, 4, 5
MOST_BACKUPS = 3000
PICKS = {"adversarial": min, "cooperative": max}


class SmallGame(NamedTuple):
    actions: list  # by state, then by action, then by equally likely fall: what the environment may pick
    nudges: dict  # where the adversary may move the agent from a state

    @classmethod
    def random(cls, seed):
        rng = random.Random(seed)

        def action(state):
            if rng.random() < 0.2:
                return [[state, GOAL]]  # a hostile environment can stall this for ever
            targets = [*range(SIZE), state, TRAP, GOAL]
            return [sorted(set(rng.choices(targets, k=rng.randint(1, 2)))) for _ in range(rng.randint(1, 2))]

        actions = [[action(state) for _ in range(rng.randint(2, 3))] for state in range(GOAL)]
        return cls([*actions, [], []], {rng.randrange(GOAL): rng.randrange(SIZE) for _ in range(rng.randint(0, 2))})

    def problem(self, **options):
        def effect(falls):
            picks = (" ".join(f"(at s{target})" for target in fall) for fall in falls)
            return f"(probabilistic {' '.join(f'1/{len(falls)} (oneof {each})' for each in picks)})"

        moves = [(f"a{s}-{a}", s, effect(falls)) for s, own in enumerate(self.actions) for a, falls in enumerate(own)]
        moves += [(f"nudge{state}", state, f"(at s{target})") for state, target in self.nudges.items()]
        schema = "(:action {0} :precondition (at s{1}) :effect (and (not (at s{1})) {2}))"
        schemas = (schema.format(*move) for move in moves)
        text = f"""(define (domain d) (:constants {" ".join(f"s{s}" for s in range(SIZE))}) (:predicates (at ?s))
            {" ".join(schemas)}) (define (problem p) (:domain d) (:init (at s0)) (:goal (at s{GOAL})))"""
        spec = " ".join(f"adversary (nudge{state})" for state in self.nudges)
        return planner.Problem.from_text(text, errors=spec or None, **options)

    def worth(self, state, action, mode, values):
        """Of one step, where more is better."""

        def pick(options):
            return PICKS[mode](options) if mode in PICKS else sum(options) / len(options)

        def after(target):
            may_nudge = target in self.nudges and mode != "passive"
            return pick([values[target], values[self.nudges[target]]]) if may_nudge else values[target]

        falls = self.actions[state][action]
        return sum(pick([after(target) for target in fall]) for fall in falls) / len(falls)

    def backed_up(self, mode, timetable, ends=None):
        """The chance, or with `ends` minus the steps. `timetable` has the choices by step; the last stay for ever."""

        def backup(values, choices_by_state):
            return [
                values[state]
                if state == GOAL or state in (ends or ()) or not choices
                else max(self.worth(state, action, mode, values) for action in choices) - (ends is not None)
                for state, choices in enumerate(choices_by_state)
            ]

        values = [float(state == GOAL and ends is None) for state in range(SIZE)]
        for _ in range(MOST_BACKUPS):
            earlier, values = values, backup(values, timetable[-1])
            if math.dist(earlier, values) < 1e-13:
                break
        return reduce(backup, reversed(timetable), values)

    def ranked(self, ranks):
        """The value of each rank, and the states where the last chance is 0."""
        kept, found = [range(len(own)) for own in self.actions], []
        modes = [rank for rank in ranks if rank != "steps"]
        for mode in modes:
            values = self.backed_up(mode, [kept])
            kept = [[a for a in own if self.worth(s, a, mode, values) > values[s] - 1e-9] for s, own in enumerate(kept)]
            found.append(values[0])
        lost = {state for state in range(SIZE) if values[state] == 0}
        return found + [-self.backed_up(mode, [kept], lost)[0] for _ in ranks[len(modes) :]], lost

    def stationary_policies(self):
        return product(*([[action] for action in range(len(own))] or [[]] for own in self.actions))


def timetable_of(policy):
    """As `backed_up` takes it, read through the policy's public methods."""
    memory, timetable = policy.initial_memory, []
    while memory != (memory := policy.update(memory, ["(at s0)"])) or not timetable:
        actions = (policy.action(memory, [f"(at s{state})"]) for state in range(SIZE))
        timetable.append([[int(action[:-1].split("-")[1])] if action else [] for action in actions])
    return timetable
