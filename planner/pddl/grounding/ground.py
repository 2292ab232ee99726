"""The lifted task to the ground task. Atoms and actions are sorted by name, so every run numbers them alike."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, pairwise, repeat
from math import prod
from operator import itemgetter

from planner.base.collector import collector_paused
from planner.base.errors import InputError, UnsupportedError
from planner.base.limits import checkpoint
from planner.pddl import capacity
from planner.pddl.conditions import FALSE, TRUE, Condition, conjunction, disjunction
from planner.pddl.effects import choices_without_costs, least_cost, merged, updates_of
from planner.pddl.expressions import Fluent, Value, reads
from planner.pddl.grounding.derived import least_model, stratify
from planner.pddl.grounding.instantiate import Instantiator
from planner.pddl.grounding.joins import UNIT, Table
from planner.pddl.grounding.quantities import Quantities, changing_functions
from planner.pddl.grounding.reach import reach
from planner.pddl.grounding.trajectories import hard_constraints, preferences
from planner.pddl.grounding.updates import Updates
from planner.pddl.grounding.weights import weights_of
from planner.pddl.lifted.normalise import normalise
from planner.pddl.lifted.problem import FAILURE, Lifted, Row
from planner.pddl.lifted.schemas import EQUALS, Schema, compared_in, literals_in, updates_in
from planner.pddl.lifted.vocabulary import plain
from planner.pddl.task import Action, Atom, Axiom, Effect, Task, When, function_of


def ground(lifted: Lifted, watched: Iterable[str] = ()) -> Task:
    """A numeric function is part of the state if it changes, and if the task reads it or it is `watched`."""
    with collector_paused():
        return _Grounder(lifted, watched).task()


class _Grounder:
    def __init__(self, lifted: Lifted, watched: Iterable[str]) -> None:
        self.lifted = lifted
        self.schemas = normalise(lifted.problem)
        self.strata = stratify(self.schemas.derivations, lifted.position)
        changers = (*self.schemas.actions, self.schemas.opening)
        written = [literal for schema in changers for literal in literals_in(schema.change)]
        self.fluent = {literal.predicate for literal in written}
        self.deleted = {literal.predicate for literal in written if not literal.positive}
        derived = {rule.name for rule in self.schemas.derivations}
        if both := self.fluent & derived:
            raise InputError(f"'{min(both)}' is a derived predicate, so no action can change it")
        self.updated, self.kept = changing_functions(self.schemas, watched)
        self.reached = reach(lifted, changers + self.schemas.derivations, self.fluent | derived, self.updated)
        self.objects = tuple(sorted(lifted.vocabulary.constants))
        self.atoms: list[Atom] = []
        self.relations: dict[str, dict[Row, Condition]] = {EQUALS: {(name, name): TRUE for name in self.objects}}
        self.quantities = Quantities(lifted.values, self.updated, self.atoms)
        self.weights = weights_of(self.schemas.metric, lifted.values, self.updated)
        self.updates = Updates(self.quantities, self.kept, self.weights.numbers)
        self.instantiator = Instantiator(self.relations, self.quantities, self.updates)
        self.warnings = list(lifted.warnings)

    def task(self) -> Task:
        initial = self._number_fluents()
        fluent_count = len(self.atoms)
        axioms = tuple(filter(None, self._strata()))
        by_name: dict[str, list[Schema]] = defaultdict(list)
        for schema in self.schemas.actions:
            by_name[schema.name].append(schema)
        actions = [action for name in sorted(by_name) for action in self._namesakes(by_name[name])]
        opening, goal = self._opening(), self.instantiator.conditions(self.schemas.goal, UNIT)[0]
        actions, has_costs = self._with_step_costs(actions)
        clauses, metric = self.schemas.clauses, self.schemas.metric
        constraints = hard_constraints(clauses, self.instantiator, in_goal=False)
        temporal_goal = hard_constraints(clauses, self.instantiator, in_goal=True)
        preferred = tuple(preferences(clauses, self.instantiator, self.weights, metric.place() if metric else None))
        numbers = self._numbers([opening, *(each.effect for each in actions)])
        amounts = {fluent: self.lifted.values.of(fluent.function).get(fluent.args) for fluent in numbers}
        values = [Value(fluent, amount) for fluent, amount in amounts.items() if amount is not None]
        return Task(
            domain_name=plain(self.lifted.problem.domain_name or "unnamed"),
            problem_name=plain(self.lifted.problem.name or "unnamed"),
            atoms=tuple(self.atoms),
            fluent_count=fluent_count,
            static_atoms=frozenset(self._static_atoms()),
            predicates={name: self._fitting(name) for name in sorted(self.lifted.vocabulary.signatures)},
            objects=self.objects,
            initial=frozenset([*initial, *values]),
            actions=tuple(actions),
            axioms=axioms,
            goal=goal,
            constraints=constraints,
            digests=self.lifted.digests,
            warnings=tuple(self.warnings),
            types=self.lifted.vocabulary.types,
            opening=opening,
            numbers=numbers,
            comparisons={atom: comparison for comparison, atom in self.quantities.comparisons.items()},
            updated=self.updated,
            ignored=self.updated - self.kept,
            has_costs=has_costs,
            cost_fault=self._cost_fault(actions),
            score=self.weights.score,
            temporal_goal=temporal_goal,
            preferences=preferred,
        )

    def _opening(self) -> Effect:
        [effect] = self.instantiator.effects(self.schemas.opening.change, UNIT)
        if _outcomes(effect) > capacity.MAX_OUTCOMES:
            raise capacity.exceeded(capacity.MAX_OUTCOMES, "initial states", self.lifted.position(":init"))
        effect, condition, twice = self.updates.checked(effect)
        if condition is not TRUE:
            fault = f"give {twice} two values at once" if twice else "use a function that has no value"
            raise InputError(f"the probabilistic facts may {fault}", self.lifted.position(":init"))
        return effect

    def _numbers(self, effects: Iterable[Effect]) -> tuple[Fluent, ...]:
        numbers = {fluent for comparison in self.quantities.comparisons for fluent in reads(comparison)}
        for effect in effects if self.kept else ():
            for update in updates_of(effect):
                numbers.update((update.fluent,), reads(update.amount))
        return tuple(sorted(numbers))

    def _with_step_costs(self, actions: list[Action]) -> tuple[list[Action], bool]:
        """Also whether the task has costs. A metric that is just `total-time` leaves it to count steps."""
        step, has_costs = self.weights.step, self.updates.has_costs or bool(self.weights.prices)
        if not step or (step == 1 and not has_costs):
            return actions, has_costs
        return [action._replace(effect=merged([action.effect, Effect(cost=step)])) for action in actions], True

    def _cost_fault(self, actions: Iterable[Action]) -> str | None:
        may_earn = self.updates.may_earn or self.weights.step < 0
        earning = (action for action in actions if least_cost(action.effect) < 0) if may_earn else ()
        negative = next((f"{action} may have a negative cost" for action in earning), None)
        return self.weights.fault or self.updates.cost_fault or negative

    def _number_fluents(self) -> frozenset[int]:
        """Fill the relations of all predicates that are not derived. Returns the initial state."""
        initial: set[Condition] = set()
        for name in sorted(self.lifted.vocabulary.signatures):
            facts = sorted(self.lifted.facts.get(name, ()))
            relation = self.relations[name] = {} if name in self.deleted else dict.fromkeys(facts, TRUE)
            if name in self.fluent:
                self._number(name, [row for row in self.reached.atoms[name] if row not in relation])
                initial.update(map(relation.__getitem__, facts))
        return frozenset(atom for atom in initial if isinstance(atom, int))

    def _number(self, predicate: str, rows: Sequence[Row]) -> None:
        self.relations[predicate].update(zip(rows, count(len(self.atoms))))
        self.atoms += map(Atom, repeat(predicate), rows)

    def _strata(self) -> Iterator[tuple[Axiom, ...]]:
        varying = set(self.fluent)
        for rules in self.strata:
            names = sorted({rule.name for rule in rules})
            first = len(self.atoms)
            for name in names:
                self._number(name, self.reached.atoms[name])
            axioms = self._axioms(rules)
            compared = [f.function for rule in rules for each in compared_in(rule.condition) for f in reads(each)]
            predicates = [literal.predicate for rule in rules for literal in literals_in(rule.condition)]
            if not (varying.isdisjoint(predicates) and self.updated.isdisjoint(compared)):
                varying.update(names)
                yield axioms
            else:
                true = least_model(axioms)
                for name in names:
                    self.relations[name] = {row: TRUE for row, atom in self.relations[name].items() if atom in true}
                del self.atoms[first:]
                self.instantiator.forget(names)

    def _axioms(self, rules: Sequence[Schema]) -> tuple[Axiom, ...]:
        bodies: dict[Condition, list[Condition]] = defaultdict(list)
        for rule in rules:
            for rows, table in self._batches(rule):
                for row, body in zip(rows, self.instantiator.conditions(rule.condition, table), strict=True):
                    if body is not FALSE:
                        bodies[self.relations[rule.name][row]].append(body)
        return tuple(Axiom(head, disjunction(ways)) for head, ways in bodies.items() if isinstance(head, int))

    def _namesakes(self, schemas: Sequence[Schema]) -> list[Action]:
        actions: list[Action] = []
        for schema in schemas:
            try:
                actions += self._actions(schema)
            except UnsupportedError as error:
                position = error.position or self.lifted.position(schema.key)
                raise UnsupportedError(f"action '{schema.name}': {error.message}", position) from None
        if len(schemas) > 1:
            actions.sort(key=itemgetter(1))
            if twin := next((a for a, b in pairwise(actions) if a.args == b.args), None):
                self.warnings.append(f"two different actions are both written {twin}; a policy cannot tell them apart")
        return actions

    def _actions(self, schema: Schema) -> Iterator[Action]:
        undefined = self.updates.undefined = []
        for rows, table in self._batches(schema):
            conditions = self.instantiator.conditions(schema.condition, table)
            possible = [index for index, condition in enumerate(conditions) if condition is not FALSE]
            if len(possible) < table.size:
                table = table.pick(possible)
                rows, conditions = [rows[index] for index in possible], [conditions[index] for index in possible]
            effects = self.instantiator.effects(schema.change, table)
            for effect in effects if schema.change.parts else ():
                if _outcomes(effect) > capacity.MAX_OUTCOMES < _outcomes(choices_without_costs(effect)):
                    raise capacity.exceeded(capacity.MAX_OUTCOMES, "outcomes of one action")
            actions = map(Action, repeat(schema.name), rows, conditions, effects)
            yield from self._checked(actions, schema) if undefined or self._sets_functions(schema) else actions
        if undefined:
            where = self.lifted.position(schema.key) or "the domain"
            self.warnings.append(
                f"{where}: '{schema.name}' is not applicable where an update is undefined: {undefined[0]}"
            )

    def _sets_functions(self, schema: Schema) -> bool:
        return any(function_of(literal.predicate) for literal in literals_in(schema.change)) or any(
            update.fluent.function in self.kept or update == FAILURE for update in updates_in(schema.change)
        )

    def _checked(self, actions: Iterable[Action], schema: Schema) -> Iterator[Action]:
        """An action is applicable only where its updates are defined, and set nothing in two ways."""
        has_warned = False
        for action in actions:
            checkpoint()
            effect, condition, twice = self.updates.checked(action.effect)
            if twice and not has_warned:
                has_warned = True
                where = self.lifted.position(schema.key)
                self.warnings.append(f"{where}: {action} sets {twice} in two ways at once, so it is never applicable")
            if condition is not FALSE:
                yield action._replace(precondition=conjunction([action.precondition, condition]), effect=effect)

    def _batches(self, schema: Schema) -> Iterator[tuple[Sequence[Row], Table]]:
        instances = self.reached.instances[schema.key]
        for start in range(0, len(instances), capacity.BATCH):
            rows = instances[start : start + capacity.BATCH]
            yield rows, Table.of([parameter.name for parameter in schema.parameters], rows)

    def _static_atoms(self) -> Iterator[Atom]:
        for name in self.lifted.vocabulary.signatures:
            yield from map(Atom, repeat(name), [row for row, atom in self.relations[name].items() if atom is TRUE])

    def _fitting(self, predicate: str) -> tuple[frozenset[str], ...]:
        """The objects of each argument's type, and any others that a loosely typed domain puts there."""
        vocabulary = self.lifted.vocabulary
        fitting = []
        for place, members in enumerate(map(vocabulary.members, vocabulary.signatures[predicate])):
            others = set(map(itemgetter(place), self.relations[predicate])) - members
            fitting.append(members | others if others else members)
        return tuple(fitting)


def _outcomes(effect: Effect) -> int:
    """A conditional effect counts alone, since it may exclude the others."""
    if not effect.parts:
        return 1
    certain = prod(sum(map(_outcomes, part.branches)) for part in effect.parts if not isinstance(part, When))
    return certain * max((_outcomes(part.effect) for part in effect.parts if isinstance(part, When)), default=1)
