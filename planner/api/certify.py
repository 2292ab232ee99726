"""Writes the certificate of a solve's bounds."""

import math
from dataclasses import replace

from planner.analysis.certify.deadline import list_ceilings, list_timetable
from planner.analysis.certify.draft import Draft, save_certificate
from planner.analysis.certify.earned import list_earned
from planner.analysis.certify.region import Region
from planner.analysis.certify.unbeatable import list_unbeatable, solve_hopefully, solve_until
from planner.api.options import Options
from planner.base.collector import collector_paused
from planner.base.errors import UnsupportedError
from planner.base.source import PathLike
from planner.check.certificate import Certificate
from planner.check.table import RejectedError
from planner.check.verdict import check, refuse_uncovered
from planner.game.arrays import ROOT
from planner.game.explorer.explorer import Explorer
from planner.game.transforms.arena import explorer_for
from planner.policy.runtime import Policy
from planner.semantics.instance import Environment, Instance
from planner.solvers.solve import STRATEGY_ITERATION

FINE = 1e-10  # the precision of a certificate's own solves, and so about how much wider its bounds may be
ROUNDING = 1e-12  # relative: by so much may the same backups differ on a larger game
TOO_FINE = (
    "--certificate is not supported here: runs are so long that the proof needs more digits than a certificate holds; "
    "try a coarser --precision"
)


def certifiable(instance: Instance, options: Options) -> Options:
    """The options without the techniques whose results the checker cannot follow."""
    refuse_uncovered(instance, options.aim)
    if options.ranks(instance):
        raise UnsupportedError("--certificate together with --then is not supported")
    if options.engine == "symbolic":
        raise UnsupportedError("--certificate together with --engine symbolic is not supported")
    if options.reductions not in ("all", "none"):
        raise UnsupportedError(f"--certificate together with --reductions {options.reductions} is not supported")
    return replace(options, reductions="none")


@collector_paused()
def write_certificate(
    path: PathLike,
    instance: Instance,
    options: Options,
    bounds: tuple[float, float],
    policy: Policy | None,
    explorer: Explorer | None = None,
) -> tuple[float, float]:
    """Return the bounds that the file claims. They are `bounds`, but for rounding. The explorer may be grown."""
    environment, aim = Environment(options.mode), options.aim
    if explorer is None or explorer.reduction.names:
        explorer = explorer_for(instance, environment, aim)
    for precision in sorted({min(FINE, options.precision / 8), options.precision / 8}):
        draft = Draft(instance, environment, aim)
        certificate, has_equations = _certificate(draft, bounds, policy, explorer, precision)
        try:
            if has_equations:  # their proofs may be finer than a double
                check(certificate, instance, environment, aim)
        except RejectedError:
            continue
        save_certificate(certificate, path)
        return certificate.lower, certificate.upper
    raise UnsupportedError(TOO_FINE)


def _certificate(
    draft: Draft, bounds: tuple[float, float], policy: Policy | None, explorer: Explorer, precision: float
) -> tuple[Certificate, bool]:
    """It works in worths: a chance, or minus a cost."""
    aim, region, methods = draft.aim, Region(draft, explorer), []
    least, most = sorted(aim.sign * bound for bound in bounds)
    floor, ceiling = least - _allowance(least, precision), most + _allowance(most, precision)

    earned = aim.sign * aim.failure
    if aim.horizon is not None:
        earned = list_timetable(draft, region, aim.horizon, least * (1 - ROUNDING))
    elif policy:
        solution = list_earned(draft, policy, precision)
        earned, methods = max(earned, float(solution.lower[ROOT])), [solution.method]

    unbeatable = aim.success
    if most < aim.success:
        if aim.horizon is None:
            solution = solve_until(draft, region, ceiling, precision)
        else:  # a bound for unlimited time takes far fewer entries, if it will do
            solution = solve_hopefully(draft, region, precision)
        if aim.horizon is not None and solution.upper[ROOT] > ceiling:
            unbeatable = list_ceilings(draft, region, aim.horizon, ceiling)
        else:
            list_unbeatable(draft, region, solution.upper)
            unbeatable, methods = float(solution.upper[ROOT]), [*methods, solution.method]

    # A bound that is missed by more than rounding is claimed all the same, so that the fault comes to light.
    least = earned if floor <= earned < least else least
    most = unbeatable if most < unbeatable <= ceiling else most
    return draft.certificate(*sorted((abs(least), abs(most)))), STRATEGY_ITERATION in methods


def _allowance(worth: float, precision: float) -> float:
    """By how much a second solve may miss this bound. Those that graph analysis finds are exact."""
    return 0.0 if abs(worth) in (0, math.inf) else 2 * precision * max(1, abs(worth))
