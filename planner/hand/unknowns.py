"""A spec with its params left open: which slips can happen where, and their chances as functions of the params."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.base.errors import InputError, UsageError
from planner.base.source import Source
from planner.hand.arithmetic import evaluate, operands_first, operator_of
from planner.hand.chances import Chances, RuleChances, constant_amounts
from planner.hand.ground import ground_spec
from planner.hand.matching import Matcher
from planner.hand.params import read_params
from planner.hand.rules import Range, Rate, Slip, Variation
from planner.hand.syntax import Expression, parse_spec, parse_value
from planner.pddl.grounding.joins import Table
from planner.pddl.lifted.problem import Lifted
from planner.pddl.task import Task

Formula = Callable[[Mapping[str, Any]], Any]
"""From the params' values, which may be arrays, to a value."""

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Unknowns:
    """A param is unknown unless it is set, or is defined by other params.

    In `hand`, what stands for a slip's probability only tells its `place` among the chances.
    """

    def __init__(self, source: Source | None, lifted: Lifted, task: Task, settings: Mapping[str, object]) -> None:
        if source is None:
            raise UsageError("there is no error spec (--errors) whose params could be estimated")
        self._source, self._formulas = source, list[Formula]()
        self.rules: list[range] = []  # the places of each rule's slips, once for each set of values of its functions
        self._read_params(lifted, task, {str(name).lower(): value for name, value in settings.items()})
        self.hand = ground_spec(source, [Variation(settings)], lifted, task, lambda *given: _Places(self, *given))

    @property
    def size(self) -> int:
        return len(self._formulas)

    @staticmethod
    def place(slip: Slip | Rate) -> int:
        return int(slip.probability) - 1

    def chances(self, points: NDArray[Any]) -> NDArray[Any]:
        """From a row for each unknown to a row for each place."""
        params = dict(zip(self.names, points, strict=True))
        for name, formula in self._others.items():
            params[name] = formula(params)
        found = np.empty((self.size, points.shape[1]), points.dtype)
        for place, formula in enumerate(self._formulas):
            found[place] = formula(params)
        return found

    def add(self, expressions: list[Expression], amounts: Callable[[Expression], Fraction]) -> range:
        self.rules.append(range(self.size, self.size + len(expressions)))
        self._formulas += [_formula(expression, self._source, amounts) for expression in expressions]
        return self.rules[-1]

    def _read_params(self, lifted: Lifted, task: Task, settings: Mapping[str, object]) -> None:
        source, spec = self._source, parse_spec(self._source, lifted.vocabulary.functions)
        amounts = constant_amounts(source, Matcher(lifted, task))
        values = read_params(spec, source, settings, amounts).values
        self.names: list[str] = []
        self.start: list[float] = []
        self._others: dict[str, Formula] = {}
        for token, ends in spec.params:
            name, value, where = str(token), values[token], source
            if isinstance(text := settings.get(name), str):
                ends = parse_value(where := Source.of(f"--set {name}", text))
            follows = len(ends) == 1 and any(node.data == "reference" for node in operands_first(ends[0]))
            if follows and isinstance(settings.get(name, ""), str):
                self._others[name] = _formula(ends[0], where, amounts)
            elif name not in settings:
                self.names.append(name)
                self.start.append(float(sum(value) / 2 if isinstance(value, Range) else value))
            elif isinstance(value, Range):
                raise UsageError(f"a param that is set is held fixed, so '{name}' cannot be set to a range here")
            else:
                self._others[name] = _constant(value)
        if not self.names:
            fault = "all its params are set" if spec.params else "it has none; name a rate, as in 'param slip = 0.1'"
            raise InputError(f"{source.name}: there is no param to estimate: {fault}")


class _Places(RuleChances):
    def __init__(self, unknowns: Unknowns, *given: Any) -> None:
        self._unknowns = unknowns
        super().__init__(*given)

    def _chances(self, amounts: tuple[Fraction, ...], table: Table, row: int) -> list[Chances]:
        if amounts not in self._known:
            values = dict(zip(map(id, self._nodes), amounts, strict=True))
            expressions = [slip.probability for slip in self._rule.slips]
            places = self._unknowns.add(expressions, lambda node: values[id(node)])
            self._known[amounts] = [(Fraction(place + 1),) for place in places]
        return self._known[amounts]


def _constant(value: Fraction) -> Formula:
    number = np.float64(value)
    return lambda _: number


def _formula(expression: Expression, source: Source, amounts: Callable[[Expression], Fraction]) -> Formula:
    nodes = [
        (node, [id(each) for each in node.children if not isinstance(each, str)]) for node in operands_first(expression)
    ]
    leaves = (node for node, operands in nodes if not operands and node.data != "reference")
    constants = {id(node): np.float64(evaluate(node, source, {}, [], amounts)) for node in leaves}
    steps = [
        (id(node), node.data, operator_of(node), operands) for node, operands in nodes if id(node) not in constants
    ]

    def value(params: Mapping[str, Any]) -> Any:
        found: dict[int, Any] = dict(constants)
        for key, kind, token, operands in steps:
            parts = [0.0] * (kind == "signed") + [found[operand] for operand in operands]
            found[key] = reduce(_OPERATORS[token], parts) if operands else params[token]
        return found[id(expression)]

    return value
