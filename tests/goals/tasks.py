"""Small tasks to compile goals against, and ways to run the result."""

from itertools import product

from planner.base.source import Source
from planner.goals.automata.machine import NO_QUESTION
from planner.goals.compile import compile_goal
from planner.goals.dfa import Verdict
from planner.pddl.conditions import holds
from planner.pddl.task import Atom, Task


def make_task(atoms="a b c", *, goal=0, initial=(), constraints=(), static=(), predicates=None, types=None):
    """Atoms are given as "a b c", or as a list such as ["on a b"]. Each object fits every argument."""
    fluent, fixed = _atoms(atoms), _atoms(static)
    objects = tuple(dict.fromkeys(name for atom in fluent + fixed for name in atom.args))
    signatures = {atom.predicate: (frozenset(objects),) * len(atom.args) for atom in fluent + fixed}
    return Task(
        domain_name="domain",
        problem_name="problem",
        atoms=fluent,
        fluent_count=len(fluent),
        static_atoms=frozenset(fixed),
        predicates=signatures | (predicates or {}),
        objects=objects,
        initial=frozenset(initial),
        actions=(),
        axioms=(),
        goal=goal,
        constraints=tuple(constraints),
        digests={},
        warnings=(),
        types=types or {},
    )


def _atoms(atoms):
    words = map(str.split, atoms.split() if isinstance(atoms, str) else atoms)
    return tuple(Atom(predicate, tuple(args)) for predicate, *args in words)


def numbered(count, **options):
    """A task whose atom number i is `pi`."""
    return make_task([f"p{i}" for i in range(count)], **options)


def compiled(text, task=None, logic=None, dfa="builtin"):
    return compile_goal(None if text is None else Source.of("goal", text), task or make_task(), logic, dfa)


def verdict(dfa, trace):
    state = 0
    for letter in trace:
        state = dfa.step(state, letter)
    return dfa.verdict(state)


def succeeds(dfa, trace):
    return verdict(dfa, trace) is Verdict.ACCEPTING


def _side_by_side(one, other, atom_count):
    """The pairs of states that some trace leads to."""
    letters = [letter for (letter,) in traces(atom_count, 1)]
    pairs, pending = {(0, 0)}, [(0, 0)]
    for left, right in pending:
        moves = {(one.step(left, letter), other.step(right, letter)) for letter in letters}
        pending += moves - pairs
        pairs |= moves
    return pairs


def same_language(one, other, atom_count):
    pairs = _side_by_side(one, other, atom_count)
    return all((one.verdict(p) is Verdict.ACCEPTING) == (other.verdict(q) is Verdict.ACCEPTING) for p, q in pairs)


def same_automaton(one, other, atom_count):
    """Their states also pair off one to one."""
    pairs = _side_by_side(one, other, atom_count)
    return len(pairs) == len(dict(pairs)) == len({q for _, q in pairs}) and same_language(one, other, atom_count)


def machine_accepts(machine, conditions, trace):
    accepts, residual = False, machine.start
    for letter in trace:
        while (question := machine.question(residual)) != NO_QUESTION:
            residual = machine.answers(residual)[holds(conditions[question], letter)]
        accepts, residual = machine.advance(residual)
    return accepts


def traces(atom_count, longest):
    """All non-empty traces, shortest first."""
    letters = [frozenset(i for i in range(atom_count) if bits >> i & 1) for bits in range(1 << atom_count)]
    return [trace for length in range(1, longest + 1) for trace in product(letters, repeat=length)]
