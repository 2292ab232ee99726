"""Certificates as documents that a test can alter and have checked."""

import json

from planner.api.certify import certifiable, write_certificate
from planner.api.options import Options
from planner.api.solve import Solving
from planner.base.progress import Progress
from planner.check.certificate import read_certificate
from planner.check.table import RejectedError
from planner.check.verdict import check
from tests.solved_cases import case


def options_of(name, **options):
    keys = ("environment", "horizon", "objective", "give-up", "threshold")
    return Options(**{key.replace("-", "_"): case(name)[key] for key in keys if key in case(name)} | options)


def certified(instance, options, folder):
    """The document, and the bounds of the solve."""
    solving = Solving(instance, certifiable(instance, options), Progress())
    result = solving.solve()
    bounds, explorer = (result.lower, result.upper), solving.job.incumbent.best.explorer
    write_certificate(folder / "made.json", instance, options, bounds, result.policy, explorer)
    return json.loads((folder / "made.json").read_text()), bounds


def fault(document, instance, folder):
    """Why the certificate is rejected, or None."""
    (folder / "checked.json").write_text(json.dumps(document))
    certificate = read_certificate(folder / "checked.json")
    try:
        check(certificate, instance, certificate.environment, certificate.aim)
    except RejectedError as rejection:
        return rejection.reason
    return None
