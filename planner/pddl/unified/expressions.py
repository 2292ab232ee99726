"""The library's expressions as PDDL text."""

from collections.abc import Iterable
from typing import NamedTuple

from unified_planning.model import FNode, OperatorKind, Parameter, Type, Variable

from planner.base.errors import UnsupportedError
from planner.base.limits import checkpoint
from planner.pddl.unified.names import AMOUNT, LITERAL_TYPE, Names, legal

_OPERATORS = {
    OperatorKind.NOT: "not",
    OperatorKind.IMPLIES: "imply",
    OperatorKind.LE: "<=",
    OperatorKind.LT: "<",
    OperatorKind.EQUALS: "=",
}


class _Chain(NamedTuple):
    """An associative operator, and the one that undoes it."""

    symbol: str
    operator: OperatorKind
    inverse_symbol: str = ""
    inverse: OperatorKind | None = None


_CHAINS = (
    _Chain("and", OperatorKind.AND),
    _Chain("or", OperatorKind.OR),
    _Chain("+", OperatorKind.PLUS, "-", OperatorKind.MINUS),
    _Chain("*", OperatorKind.TIMES, "/", OperatorKind.DIV),
)


def group(*parts: str) -> str:
    return f"({' '.join(parts)})"


class Expressions:
    def __init__(self, names: Names) -> None:
        self.names = names
        self._variables: dict[Parameter | Variable, str] = {}

    def text(self, node: FNode) -> str:
        """Of a condition, a number or an object."""
        checkpoint()
        if node.is_bool_constant():
            return "(and)" if node.is_true() else "(or)"
        if node.is_constant():
            return self.names.constant(node)
        if node.is_parameter_exp() or node.is_variable_exp():
            return self._value_of(self.argument(node), node.type)
        if node.is_fluent_exp():
            return group(self.names.fluents[node.fluent().name], *map(self.argument, node.args))
        for chain in _CHAINS:
            if node.node_type in (chain.operator, chain.inverse):
                return self._flattened(node, chain)
        parts = [self.text(arg) for arg in node.args]
        if node.is_exists() or node.is_forall():
            return self.quantified("exists" if node.is_exists() else "forall", node.variables(), *parts)
        if node.is_iff():
            return group("and", group("imply", *parts), group("imply", *parts[::-1]))
        if node.node_type not in _OPERATORS:
            raise UnsupportedError(f"this expression is not supported: {node}")
        return group(_OPERATORS[node.node_type], *parts)

    def argument(self, node: FNode) -> str:
        if node.is_parameter_exp() or node.is_variable_exp():
            return self.variable(node.parameter() if node.is_parameter_exp() else node.variable())
        if node.type.is_user_type():
            return self.text(node)
        if not (node := node.simplify()).is_constant():
            raise UnsupportedError(f"a computed number or truth value is not supported as a fluent's argument: {node}")
        return self.names.constant(node)

    def variable(self, variable: Parameter | Variable) -> str:
        """Numbered, since a parameter and a variable may have one name."""
        return self._variables.setdefault(variable, f"?{legal(variable.name)}-{len(self._variables)}")

    def type(self, type_: Type) -> str:
        return self.names.types[type_.name] if type_.is_user_type() else LITERAL_TYPE

    def typed(self, variables: Iterable[Parameter | Variable]) -> list[str]:
        return [f"{self.variable(variable)} - {self.type(variable.type)}" for variable in variables]

    def quantified(self, quantifier: str, variables: Iterable[Variable], body: str) -> str:
        variables = list(variables)
        if odd := [variable for variable in variables if not variable.type.is_user_type()]:
            raise UnsupportedError(f"quantifiers over numbers and truth values are not supported: {odd[0]}")
        return group(quantifier, group(*self.typed(variables)), body) if variables else body

    def fits(self, parameter: Parameter) -> list[str]:
        """The conditions that keep a parameter to the literals of its own type."""
        name, type_ = self.variable(parameter), parameter.type
        if type_.is_user_type():
            return []
        is_truth = group("or", group("=", name, "true"), group("=", name, "false"))
        if type_.is_bool_type():
            return [is_truth]
        amount = group(AMOUNT, name)  # a truth value has none
        return [group("<=", str(type_.lower_bound), amount), group("<=", amount, str(type_.upper_bound))]

    def _flattened(self, node: FNode, chain: _Chain) -> str:
        """Python's `sum`, or `&` in a loop, nests one level for each operand. Here a + b - c + d is (a + b + d) - c."""
        operands, inverted, pending = [], [], [node]
        while pending:
            if (part := pending.pop()).node_type == chain.operator:
                pending += reversed(part.args)
            elif part.node_type == chain.inverse:
                pending.append(part.arg(0))
                inverted.append(self.text(part.arg(1)))
            else:
                operands.append(self.text(part))
        joined = [group(chain.symbol, *texts) if texts[1:] else texts[0] for texts in (operands, inverted) if texts]
        return group(chain.inverse_symbol, *joined) if inverted else joined[0]

    def _value_of(self, variable: str, type_: Type) -> str:
        if type_.is_user_type():
            return variable
        return group("=", variable, "true") if type_.is_bool_type() else group(AMOUNT, variable)
