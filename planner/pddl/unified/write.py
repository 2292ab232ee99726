"""A unified-planning problem as one PDDL text.

The library's own writer will not do: it rounds fractions, drops the bounds of types, and has no object fluents.
"""

from collections.abc import Iterator

from unified_planning.model import Effect, FNode, InstantaneousAction, OperatorKind, Problem, ProblemKind
from unified_planning.model.fluent import get_all_fluent_exp

from planner.base.errors import UnsupportedError, UsageError
from planner.base.limits import checkpoint
from planner.base.source import Source
from planner.pddl.capacity import MAX_DEPTH, exceeded
from planner.pddl.unified.bounds import staying_in_bounds
from planner.pddl.unified.expressions import Expressions, group
from planner.pddl.unified.names import AMOUNT, LITERAL_TYPE, Names, legal
from planner.pddl.unified.undefined import Guards

FEATURES = frozenset(
    """ACTION_BASED FLAT_TYPING HIERARCHICAL_TYPING SIMPLE_NUMERIC_PLANNING GENERAL_NUMERIC_PLANNING BOUNDED_TYPES
    NEGATIVE_CONDITIONS DISJUNCTIVE_CONDITIONS EQUALITIES EXISTENTIAL_CONDITIONS UNIVERSAL_CONDITIONS
    CONDITIONAL_EFFECTS INCREASE_EFFECTS DECREASE_EFFECTS FORALL_EFFECTS INT_FLUENTS REAL_FLUENTS OBJECT_FLUENTS
    STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS STATIC_FLUENTS_IN_NUMERIC_ASSIGNMENTS STATIC_FLUENTS_IN_OBJECT_ASSIGNMENTS
    FLUENTS_IN_BOOLEAN_ASSIGNMENTS FLUENTS_IN_NUMERIC_ASSIGNMENTS FLUENTS_IN_OBJECT_ASSIGNMENTS
    BOOL_FLUENT_PARAMETERS BOUNDED_INT_FLUENT_PARAMETERS BOOL_ACTION_PARAMETERS BOUNDED_INT_ACTION_PARAMETERS
    ACTIONS_COST PLAN_LENGTH FINAL_VALUE STATIC_FLUENTS_IN_ACTIONS_COST FLUENTS_IN_ACTIONS_COST
    INT_NUMBERS_IN_ACTIONS_COST REAL_NUMBERS_IN_ACTIONS_COST TRAJECTORY_CONSTRAINTS STATE_INVARIANTS
    UNDEFINED_INITIAL_NUMERIC UNDEFINED_INITIAL_SYMBOLIC""".split()  # noqa: SIM905
)
_CONSTRAINTS = {
    OperatorKind.ALWAYS: "always",
    OperatorKind.SOMETIME: "sometime",
    OperatorKind.SOMETIME_BEFORE: "sometime-before",
    OperatorKind.SOMETIME_AFTER: "sometime-after",
    OperatorKind.AT_MOST_ONCE: "at-most-once",
}


def source_of(problem: object) -> Source:
    """The domain and the problem."""
    if not isinstance(kind := getattr(problem, "kind", None), ProblemKind):
        raise UsageError(f"expected a problem, found {type(problem).__name__}")
    if (features := sorted(kind.features - FEATURES)) or not isinstance(problem, Problem):
        raise UnsupportedError(f"these features of unified-planning are not supported: {', '.join(features)}")
    try:
        return Source.of(f"<{legal(problem.name or 'problem')}>", "\n".join(_Writer(problem).lines()))
    except RecursionError:
        raise exceeded(MAX_DEPTH, "levels of nesting") from None


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.names = problem, Names(problem)
        self.expressions = Expressions(self.names)
        self.text, self.guards = self.expressions.text, Guards(self.expressions)
        self.costs = next((each for each in problem.quality_metrics if each.is_minimize_action_costs()), None)

    def lines(self) -> Iterator[str]:
        problem, name = self.problem, legal(self.problem.name or "problem")
        yield f"(define (domain {name})"
        yield from self._declarations()
        for action in problem.actions:
            yield from self._action(action)
        yield f")\n(define (problem {name}) (:domain {name})\n(:init"
        yield from self._initial()
        yield ")"
        yield group(":goal", self._condition(*problem.goals))
        if problem.trajectory_constraints:
            yield group(":constraints", group("and", *map(self._constraint, problem.trajectory_constraints)))
        yield from self._metric()
        yield ")"

    def _condition(self, *nodes: FNode) -> str:
        return group("and", *map(self.text, nodes), *self.guards.of_conditions(nodes, is_simplified=False))

    def _constraint(self, node: FNode) -> str:
        if node.is_bool_constant():  # the library simplifies a trivial one to this, which PDDL3 does not take alone
            return group("always", self.text(node))
        if node.is_and():
            return group("and", *map(self._constraint, node.args))
        if node.is_forall():
            return self.expressions.quantified("forall", node.variables(), self._constraint(node.arg(0)))
        if node.node_type not in _CONSTRAINTS:
            raise UnsupportedError(f"this trajectory constraint is not supported: {node}")
        return group(_CONSTRAINTS[node.node_type], *map(self._condition, node.args))

    def _metric(self) -> Iterator[str]:
        """PDDL has room for one. Without it, a cost counts the steps."""
        on_final_state = [each for each in self.problem.quality_metrics if hasattr(each, "expression")]
        if self.costs:
            yield "(:metric minimize (total-cost))"
        elif on_final_state:
            way = "minimize" if on_final_state[0].is_minimize_expression_on_final_state() else "maximize"
            yield group(":metric", way, self.text(on_final_state[0].expression))

    def _declarations(self) -> Iterator[str]:
        problem, names, type_of = self.problem, self.names, self.expressions.type
        types = [
            f"{type_of(each)} - {type_of(each.father) if each.father else 'object'}" for each in problem.user_types
        ]
        objects = [f"{names.objects[each.name]} - {type_of(each.type)}" for each in problem.all_objects]
        predicates, functions = [], ["(total-cost) - number"] * bool(self.costs)
        if names.literals:
            types.append(LITERAL_TYPE)
            objects += [f"{literal} - {LITERAL_TYPE}" for literal in names.literals]
            functions.append(f"({AMOUNT} ?x - {LITERAL_TYPE}) - number")
        for fluent in problem.fluents:
            head = group(names.fluents[fluent.name], *self.expressions.typed(fluent.signature))
            if fluent.type.is_bool_type():
                predicates.append(head)
                if fluent.name in names.flags:
                    predicates.append(group(names.flags[fluent.name], *self.expressions.typed(fluent.signature)))
            else:
                functions.append(f"{head} - {type_of(fluent.type) if fluent.type.is_user_type() else 'number'}")
        sections = {":types": types, ":constants": objects, ":predicates": predicates, ":functions": functions}
        return (group(keyword, *items) for keyword, items in sections.items())

    def _action(self, action: InstantaneousAction) -> Iterator[str]:
        expressions = self.expressions
        conditions = [condition for parameter in action.parameters for condition in expressions.fits(parameter)]
        conditions += [*map(self.text, action.preconditions), *staying_in_bounds(action.effects, expressions)]
        conditions += self.guards.of_conditions(action.preconditions, is_simplified=True)
        conditions += self.guards.of_effects(action.effects)
        effects = [self._effect(effect) for effect in action.effects]
        if self.costs and (cost := self.costs.get_action_cost(action)) is not None:
            effects.append(group("increase", "(total-cost)", self.text(cost)))
        yield f"(:action {self.names.actions[action.name]} :parameters {group(*expressions.typed(action.parameters))}"
        yield f"  :precondition {group('and', *conditions)}"
        yield f"  :effect {group('and', *effects)})"

    def _effect(self, effect: Effect) -> str:
        fluent, value = self.text(effect.fluent), self.text(effect.value)
        if not effect.fluent.type.is_bool_type():
            verb = "increase" if effect.is_increase() else "decrease" if effect.is_decrease() else "assign"
            text = group(verb, fluent, value)
        elif effect.value.is_bool_constant():
            text = fluent if effect.value.is_true() else group("not", fluent)
        else:
            text = group("and", group("not", fluent), group("when", value, fluent))  # an add beats a delete
        if flag := self.names.flags.get(effect.fluent.fluent().name):
            text = group("and", text, group(flag, *map(self.expressions.argument, effect.fluent.args)))
        text = group("when", self.text(effect.condition), text) if effect.is_conditional() else text
        return self.expressions.quantified("forall", effect.forall, text)

    def _initial(self) -> Iterator[str]:
        """Without going through all that is false by default."""
        problem = self.problem
        values: dict[FNode, FNode] = {}
        for fluent, default in problem.fluents_defaults.items():
            if not default.is_false():
                values |= dict.fromkeys(get_all_fluent_exp(problem, fluent), default)
        for fluent, value in (values | problem.explicit_initial_values).items():
            checkpoint()
            yield from self.names.facts(fluent, value)
        numbers = (name for name, value in self.names.literals.items() if not isinstance(value, bool))
        yield from (f"(= ({AMOUNT} {number}) {number})" for number in numbers)
        yield from ["(= (total-cost) 0)"] * bool(self.costs)
