"""Effects as small programs. Running one for every combination of picks gives all its outcomes."""

import math
from collections.abc import Container
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

from planner.base.aim import DEAREST
from planner.base.errors import UnsupportedError
from planner.base.limits import checkpoint
from planner.game.explorer.arithmetic import Arithmetic, ArithmeticCompiler
from planner.game.explorer.logic import LogicCompiler, holds
from planner.game.explorer.packing import NO_CLASH, Layout, read_number, write_number
from planner.game.explorer.rationals import OPERATIONS, combine
from planner.kernels.buffers import Bytes, Floats, Ints, Longs, ints
from planner.kernels.compiler import inline
from planner.pddl.effects import choices_without_costs
from planner.pddl.task import FREE, Dice, Effect, Task, When

# An instruction is (operation, a, b).
CHANGE = 0  # delete the `a` atoms that follow, and add the `b` after those
WHEN = 1  # unless program `a` holds, go to `b`
JUMP = 2  # go to `a`
END = 3
DICE = 4  # take one of the `a` jumps that follow; their chances start at `b`
ONEOF = 5  # take one of the `a` jumps that follow
UPDATE = 6  # combine number `a` with register `b`, by the operation that follows
COST = 7  # pay amount `a`
SWITCH = 8  # `a` deletes and `b` adds follow, each as (an atom, the truth that it must have, the atom to change)
WIDTH = 3


class Effects(NamedTuple):
    start: Ints  # for each action, and last for the task's opening
    code: Ints
    chances: Floats
    amounts: Floats  # of the costs, in a unit in which they are whole, if there is one: their sums are then exact
    most_choices: int  # in one effect
    longest: int  # code of one effect


class Picks(NamedTuple):
    """Two odometers, for dice and for oneofs, over the choices in the order that a run meets them.

    No oneof holds dice, so which dice are met never depends on the environment's picks. All digits rest at 0.
    """

    digits: Ints
    limits: Ints
    met: Ints
    adds: Ints  # kept back until the deletes are done


def new_picks(effects: Effects) -> Picks:
    digits = np.zeros((2, effects.most_choices), np.int32)
    return Picks(digits, digits.copy(), ints([0, 0]), np.empty(effects.longest, np.int32))


class EffectCompiler:
    def __init__(
        self,
        task: Task,
        logic: LogicCompiler,
        arithmetic: ArithmeticCompiler,
        *,
        fair: Container[int],
        paying: Container[int],
    ) -> None:
        """The `oneof`s of the actions in `fair` become dice. Costs count for the actions in `paying` alone."""
        self._logic, self._arithmetic = logic, arithmetic
        self._amounts: list[Fraction] = []
        self._code: list[int] = []
        self._chances: list[float] = []
        self.most_choices = self.most_costs = longest = 0
        starts = []
        for index, written in enumerate((*(action.effect for action in task.actions), task.opening)):
            checkpoint()
            starts.append(len(self._code))
            is_free = task.has_costs and index not in paying
            effect = choices_without_costs(written)._replace(cost=FREE) if is_free else written
            paid = len(self._amounts)
            self.most_choices = max(self.most_choices, self._emit(effect, index in fair))
            self.most_costs = max(self.most_costs, len(self._amounts) - paid)
            self._code += (END, 0, 0)
            longest = max(longest, len(self._code) - starts[-1])
        self.units = _units(self._amounts, self.most_costs)
        amounts = np.array([amount * self.units for amount in self._amounts], np.float64)
        chances = np.array(self._chances, np.float64)
        self.effects = Effects(ints(starts), ints(self._code), chances, amounts, self.most_choices, longest)

    def _emit(self, effect: Effect, is_fair: bool) -> int:
        """Append the effect's code, and return how many choices it holds."""
        code, choices = self._code, 0
        if effect.deletes or effect.adds:
            code += (CHANGE, len(effect.deletes), len(effect.adds), *effect.deletes, *effect.adds)
        for fluent, operator, amount in effect.updates:
            code += (UPDATE, self._arithmetic.register(fluent), self._arithmetic.register(amount), OPERATIONS[operator])
        if effect.cost:
            code += (COST, len(self._amounts), 0)
            self._amounts.append(effect.cost)
        switches = [part for part in effect.parts if isinstance(part, When) and _is_switch(part)]
        if switches:
            deletes = [(*_test(part), atom) for part in switches for atom in part.effect.deletes]
            adds = [(*_test(part), atom) for part in switches for atom in part.effect.adds]
            code += (SWITCH, len(deletes), len(adds), *chain(*deletes, *adds))
        for part in effect.parts:
            start = len(code)
            if isinstance(part, When) and _is_switch(part):
                continue
            if isinstance(part, When):
                code += (WHEN, self._logic.program(part.condition), 0)
                choices += self._emit(part.effect, is_fair)
                code[start + 2] = len(code)
                continue
            count = len(part.branches)
            if isinstance(part, Dice) or is_fair:
                code += (DICE, count, len(self._chances))
                self._chances += map(float, part.probabilities) if isinstance(part, Dice) else [1 / count] * count
            else:
                code += (ONEOF, count, 0)
            code += (JUMP, 0, 0) * count
            exits = []
            for number, branch in enumerate(part.branches, 1):
                code[start + number * WIDTH + 1] = len(code)
                choices += self._emit(branch, is_fair)
                exits.append(len(code))
                code += (JUMP, 0, 0)
            for place in exits:
                code[place + 1] = len(code)
            choices += 1
        return choices


def _is_switch(part: When) -> bool:
    """One literal decides on a few atoms. Which way is hard to foresee, so it is run without a branch."""
    adds, deletes, parts, updates, cost = part.effect
    return isinstance(part.condition, int) and len(adds) + len(deletes) <= 4 and not (parts or updates or cost)


def _test(switch: When) -> tuple[int, int]:
    assert isinstance(switch.condition, int)
    return max(switch.condition, ~switch.condition), int(switch.condition >= 0)


def _units(amounts: list[Fraction], terms: int) -> int:
    """How many units make a cost of 1."""
    distinct = set(amounts)
    if any(not 1 / DEAREST <= abs(amount) <= DEAREST for amount in distinct):
        raise UnsupportedError(f"costs below {1 / DEAREST} or above {DEAREST} are not supported")
    units = math.lcm(*(amount.denominator for amount in distinct))
    if max([Fraction(1), *(abs(amount) for amount in distinct)]) * units * terms < 2**53:
        return units
    if min(distinct) < 0:
        raise UnsupportedError("a refund within an action's cost is not supported among costs of more than 15 digits")
    return 1


@inline
def run_effect(
    effects: Effects,
    tests: Ints,
    arithmetic: Arithmetic,
    layout: Layout,
    picks: Picks,
    action: int,
    truth: Bytes,
    keys: Longs,
    index: int,
) -> tuple[float, float, int]:
    """Apply the picked outcome to `keys[index]`. Return the dice's chance, the cost, and a clash or NO_CLASH."""
    code, places = effects.code, layout.places
    at, adds, chance, cost = np.int64(effects.start[action]), 0, 1.0, 0.0
    picks.met[0] = picks.met[1] = 0
    while code[at] != END:
        operation, a, b = code[at], code[at + 1], code[at + 2]
        at += WIDTH
        if operation == CHANGE:
            for place in range(at, at + a):
                keys[index, places[code[place], 0]] &= ~(places[code[place], 1] * np.int64(truth[code[place]]))
            for place in range(at + a, at + a + b):
                picks.adds[adds] = code[place]
                adds += 1
            at += a + b
        elif operation == SWITCH:
            for _ in range(a):
                atom = code[at + 2]
                happens = np.int64(truth[code[at]] == code[at + 1]) & np.int64(truth[atom])
                keys[index, places[atom, 0]] &= ~(places[atom, 1] * happens)
                at += WIDTH
            for _ in range(b):
                picks.adds[adds] = code[at + 2]
                adds += truth[code[at]] == code[at + 1]
                at += WIDTH
        elif operation == WHEN:
            if not holds(tests, a, truth):
                at = b
        elif operation == JUMP:
            at = a
        elif operation == COST:
            cost += effects.amounts[a]
        elif operation == UPDATE:
            old = read_number(layout.numbers, keys, index, a)
            new = combine(arithmetic.memo, code[at], old, arithmetic.registers[b])
            field = write_number(layout.numbers, keys, index, a, new)
            if field != NO_CLASH:
                return chance, cost, len(places) + field
            at += 1
        else:
            odometer = operation - DICE
            met = picks.met[odometer]
            picks.met[odometer] += 1
            picks.limits[odometer, met] = a
            at += picks.digits[odometer, met] * WIDTH
            if operation == DICE:
                chance *= effects.chances[b + picks.digits[odometer, met]]
    for place in range(adds):
        atom = picks.adds[place]
        word = places[atom, 0]
        held = keys[index, word] & places[atom, 1]
        if held != places[atom, 2] * np.int64(held != 0):
            return chance, cost, atom
        keys[index, word] |= places[atom, 2]
    return chance, cost, NO_CLASH


@inline
def uniform_share(picks: Picks) -> float:
    """The chance of the `oneof` branches that were just picked, if each is as likely as its siblings."""
    share = 1.0
    for digit in range(picks.met[ONEOF - DICE]):
        share /= picks.limits[ONEOF - DICE, digit]
    return share


@inline
def advance(picks: Picks, operation: int) -> bool:
    """Step the DICE or ONEOF odometer on. After its last combination it is back at 0, and the answer is False."""
    odometer = operation - DICE
    for digit in range(picks.met[odometer] - 1, -1, -1):
        picks.digits[odometer, digit] += 1
        if picks.digits[odometer, digit] < picks.limits[odometer, digit]:
            return True
        picks.digits[odometer, digit] = 0
    return False
