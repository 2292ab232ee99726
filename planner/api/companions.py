"""The files that belong to a problem by where they lie and what they are called."""

import re
from collections.abc import Iterable
from pathlib import Path


def spec_beside(problem: Path) -> Path | None:
    return _first(problem, [f"{problem.stem}.err", "domain.err"])


def goal_beside(problem: Path) -> Path | None:
    return _first(problem, [f"{problem.stem}.goal", "domain.goal"])


def domain_beside(problem: Path) -> Path | None:
    """By the conventions of the public collections, the most specific first."""
    stem = problem.stem
    names = [f"domain_{stem}", f"domain-{stem}", f"{stem}-domain", f"{stem.partition('-')[0]}-domain"]
    if re.match(r"p_\d", stem):
        names.append(f"d{stem[1:]}")
    return _first(problem, (f"{name}{ending}.pddl" for name in (*names, "domain") for ending in ("", "-fixed")))


def _first(problem: Path, names: Iterable[str]) -> Path | None:
    return next((path for name in names if (path := problem.parent / name).is_file()), None)
