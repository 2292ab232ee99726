"""An LTLf goal as an LTL property, by the translation of De Giacomo and Vardi (IJCAI 2013).

The agent ends the finite trace by moving to a sink, so the best chance of the property is the best chance that some
prefix satisfies the goal. The property reads only states with the label `IN_TRACE`, and looks past those in which the
environment chooses. Nothing here comes from the translators that make the goal's automata.
"""

from collections.abc import Callable, Iterable, Sequence

from planner.base.errors import UnsupportedError
from planner.goals.syntax.formula import DYNAMIC, PAST, Formula, Op, apply, subformulas
from planner.goals.syntax.statement import Statement
from planner.pddl.conditions import And, Condition

IN_TRACE, STOPPED = "in_trace", "stopped"
MOST_CHARACTERS = 200_000
LONGEST_BOUND = 100  # each step nests the property deeper, and model checkers parse by recursion

_SEEN = f'"{IN_TRACE}"'
_CONSTANTS = {"true": _SEEN, "false": f"!{_SEEN}"}  # Storm mistakes some of the constants in LTL for labels


def ltl_property(
    statements: Sequence[Statement], horizon: int | None, label: Callable[[int], str | None], *, has_gaps: bool
) -> str:
    """It is read one transition before the trace begins. `label` gives an atom's label, or None if no state has it.

    `has_gaps` says that other states may lie between two of the trace. That makes the property much harder to check.
    """
    for statement in statements:
        _check(statement)
    formulas = [statement.formula for statement in statements]
    if horizon is not None:
        formulas.append(Formula(Op.EVENTUALLY, (apply(Op.LAST),), numbers=(0, horizon)))
    goal = _joined("&", map(_Translator(label, has_gaps).text, formulas))
    return _joined("&", [f'(F "{STOPPED}")', f"(X {goal})"])


def _check(statement: Statement) -> None:
    operators = {member.op for member in subformulas(statement.formula)}
    if statement.price is not None:
        raise _refusal(f"a preference, such as '{statement.name}',")
    if statement.logic == "ppltl" or operators & PAST:
        raise _refusal("the past")
    if statement.logic == "ldlf" or operators & DYNAMIC:
        raise _refusal("LDLf")


class _Translator:
    """Each text is meant for a state of the trace."""

    def __init__(self, label: Callable[[int], str | None], has_gaps: bool) -> None:
        self._label, self._has_gaps = label, has_gaps

    def text(self, formula: Formula) -> str:
        op, bound = formula.op, formula.numbers
        steps = bound[0] if bound else 1  # of a next
        match op, list(map(self.text, formula.parts)):
            case Op.ATOM, []:
                return self._condition(formula.condition)
            case Op.TRUE | Op.FALSE, []:
                return op.value
            case Op.LAST, []:
                return _not(self._next("true"))
            case Op.NOT, [p]:
                return _not(p)
            case Op.AND | Op.OR, parts:
                return _joined(op.value, parts)
            case Op.IMPLIES, [p, q]:
                return _joined("|", [_not(p), q])
            case Op.IFF, [p, q]:
                return _joined("|", [_joined("&", [p, q]), _joined("&", [_not(p), _not(q)])])
            case Op.NEXT, [p]:
                return self._until("true", p, steps, steps)
            case Op.WEAK_NEXT, [p]:
                return _not(self._until("true", _not(p), steps, steps))
            case Op.EVENTUALLY, [p]:
                return self._until("true", p, *bound)
            case Op.ALWAYS, [p]:
                return _not(self._until("true", _not(p), *bound))
            case Op.UNTIL, [p, q]:
                return self._until(p, q, *bound)
            case Op.RELEASE, [p, q]:
                return _not(self._until(_not(p), _not(q), *bound))
            case Op.WEAK_UNTIL, [p, q]:
                return _not(self._until(_not(q), _not(_joined("|", [p, q])), *bound))
        raise AssertionError(op)

    def _condition(self, condition: Condition) -> str:
        if not isinstance(condition, int):
            return _joined("&" if isinstance(condition, And) else "|", map(self._condition, condition.parts))
        if condition < 0:
            return _not(self._condition(~condition))
        return f'"{label}"' if (label := self._label(condition)) else "false"

    def _until(self, p: str, q: str, first: int = 0, last: int | None = None) -> str:
        """`p U q`, with q from `first` to `last` steps on."""
        if max(first, last or 0) > LONGEST_BOUND:
            raise _refusal(f"a bound or a horizon of more than {LONGEST_BOUND} steps")
        if last is None:
            reached = _joined("&", [_SEEN, q])
            text = f"(F {reached})" if p == "true" else f"({_joined('|', [_not(_SEEN), p])} U {reached})"
        else:
            text = q
            for _ in range(last - first):
                text = _joined("|", [q, _joined("&", [p, self._next(text)])])
        for _ in range(first):
            text = _joined("&", [p, self._next(text)])
        return text

    def _next(self, text: str) -> str:
        seen = _joined("&", [_SEEN, text])
        return f"(X ({_not(_SEEN)} U {seen}))" if self._has_gaps else f"(X {seen})"


def _not(text: str) -> str:
    return {"true": "false", "false": "true"}.get(text) or (text[1:] if text.startswith("!") else f"!{text}")


def _joined(operator: str, parts: Iterable[str]) -> str:
    unit = "true" if operator == "&" else "false"
    kept = [_CONSTANTS.get(part, part) for part in parts if part != unit] or [unit]
    if sum(map(len, kept)) > MOST_CHARACTERS:
        raise _refusal(f"a property of more than {MOST_CHARACTERS:,} characters")
    return f"({f' {operator} '.join(kept)})" if kept[1:] else kept[0]


def _refusal(feature: str) -> UnsupportedError:
    return UnsupportedError(f"--goal-as-property together with {feature} is not supported")
