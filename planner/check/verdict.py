"""Checks both sides of a certificate, and then its claim about the initial state."""

import math

from planner.base.aim import COST, PROBABILITY, STEPS, Aim
from planner.base.collector import collector_paused
from planner.base.errors import UnsupportedError
from planner.check.certificate import Certificate
from planner.check.earned import Earned, check_earned
from planner.check.table import RejectedError, Setting, Table
from planner.check.unbeatable import Unbeatable, check_unbeatable
from planner.pddl.interpret import initial_states
from planner.semantics.instance import Environment, Instance
from planner.semantics.parts import Odds


def refuse_uncovered(instance: Instance, aim: Aim) -> None:
    if instance.goal.dfa.preferences:
        raise UnsupportedError("--certificate together with preferences is not supported")
    if aim.objective not in (PROBABILITY, STEPS, COST):
        raise UnsupportedError(f"--certificate together with --objective {aim.objective} is not supported")


@collector_paused()
def check(certificate: Certificate, instance: Instance, environment: Environment, aim: Aim) -> None:
    """Return if `certificate.lower <= value <= certificate.upper` is proved, and otherwise raise RejectedError."""
    refuse_uncovered(instance, aim)
    setting = Setting(certificate, instance, environment, aim)
    for entry in (*certificate.earned, *certificate.unbeatable):
        if entry.value > aim.unknown[1]:
            raise RejectedError(f"{entry.value!r} is no probability", entry)
    earned, unbeatable = Table(setting, certificate.earned), Table(setting, certificate.unbeatable)
    check_earned(setting, earned)
    check_unbeatable(setting, unbeatable)

    starts, left = initial_states(instance.task), math.inf if aim.horizon is None else aim.horizon
    odds, below, above = (
        Odds(list(starts.values())),
        Earned(setting, earned, 0, left),
        Unbeatable(setting, unbeatable, 0, left),
    )
    least, _ = below.lottery(list(map(below.arrival, starts)), odds)
    most = above.lottery(list(map(above.arrival, starts)), odds)
    lower, upper = (least, most) if aim.sign > 0 else (0 - most, 0 - least)
    if certificate.lower > lower:
        raise RejectedError(f"the initial state has the lower bound {float(lower)!r}, not {certificate.lower!r}")
    if certificate.upper < upper:
        raise RejectedError(f"the initial state has the upper bound {float(upper)!r}, not {certificate.upper!r}")
