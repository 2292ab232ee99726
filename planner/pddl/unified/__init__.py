"""Problems and states of the unified-planning library, put into PDDL. Only the modules below import that library."""

from planner.base.source import Source


def is_unified(thing: object) -> bool:
    """Whether it is one of that library's objects."""
    return any(kind.__module__.startswith("unified_planning.") for kind in type(thing).__mro__)


def unified_source(problem: object) -> Source:
    from planner.pddl.unified.write import source_of

    return source_of(problem)


def unified_atoms(state: object) -> list[str]:
    from planner.pddl.unified.names import atoms_of

    return atoms_of(state)
