"""Compares Tremble's engines under Downward Lab:  python -m scripts.lab.experiment --all"""

import os
import sys
from pathlib import Path
from typing import Any

from downward.reports.absolute import AbsoluteReport
from lab.environments import LocalEnvironment
from lab.experiment import ARGPARSER, Experiment
from lab.reports import Attribute, arithmetic_mean, geometric_mean

from planner.api.companions import domain_beside
from planner.api.warm_up import compile_kernels
from planner.base.choices import ENGINES
from scripts.lab.parser import make_parser

ROOT = Path(__file__).resolve().parents[2]
BUNDLED = ["arch-alone/n4.pddl", "courier/n5-o3.pddl", "dosing/v2-m6.pddl", "marsh/n7-d3.pddl", "rally/n6.pddl"]
SPARE_SECONDS = 5  # Lab's limit is a backstop: a run that knows its own can hand over a policy in time
ATTRIBUTES = [
    "coverage",
    "error",
    "plan_length",
    "states",
    "memory",
    *(Attribute(bound, min_wins=bound == "upper", function=arithmetic_mean, digits=6) for bound in ("lower", "upper")),
    Attribute("total_time", function=geometric_mean),
]


class Report(AbsoluteReport):  # type: ignore[misc]
    INFO_ATTRIBUTES = ("time_limit", "memory_limit")
    ERROR_ATTRIBUTES = ("domain", "problem", "algorithm", "unexplained_errors", "error")


def main() -> None:
    ARGPARSER.add_argument("--problems", metavar="FILE", nargs="+", type=Path, help="each with its domain beside it")
    ARGPARSER.add_argument("--errors", metavar="FILE", type=Path, help="error spec (default: the one beside a problem)")
    ARGPARSER.add_argument("--engines", nargs="+", choices=ENGINES, default=["explicit", "search"])
    ARGPARSER.add_argument("--time-limit", metavar="SECONDS", type=int, default=60)
    ARGPARSER.add_argument("--memory-limit", metavar="MIB", type=int, default=2048)
    ARGPARSER.add_argument("--jobs", type=int, choices=range(1, (os.cpu_count() or 1) + 1), metavar="N")
    ARGPARSER.add_argument("--folder", type=Path, default=ROOT / "results" / "lab", help="default: results/lab")
    args = ARGPARSER.parse_args()

    experiment = Experiment(str(args.folder.resolve()), LocalEnvironment(args.jobs))
    for problem in args.problems or [ROOT / "pddl_benchmarks" / name for name in BUNDLED]:
        spec = args.errors or (None if args.problems else ROOT / "errors_specs" / f"{problem.parent.name}.err")
        for engine in args.engines:
            _add_run(experiment.add_run(), problem.absolute(), spec, engine, args.time_limit, args.memory_limit)
    experiment.add_parser(make_parser())
    experiment.add_step("compile", compile_kernels)
    experiment.add_step("build", experiment.build)
    experiment.add_step("start", experiment.start_runs)
    experiment.add_step("parse", experiment.parse)
    experiment.add_fetcher(name="fetch")
    experiment.add_report(Report(attributes=ATTRIBUTES), name="report", outfile="report.html")
    experiment.run_steps()


def _add_run(run: Any, problem: Path, spec: Path | None, engine: str, seconds: int, megabytes: int) -> None:
    domain = domain_beside(problem)
    if not (domain and problem.is_file()):
        sys.exit(f"{problem}: expected a problem file with a domain file beside it")
    # The files are named where they lie, not linked into the run's folder, so that a spec or goal beside them is found.
    command = [sys.executable, "-m", "planner", "plan", str(domain), str(problem), "sas_plan", "--json"]
    command += ["--engine", engine, "--time-limit", str(seconds), *(["--errors", str(spec.resolve())] if spec else [])]
    run.add_command("plan", command, time_limit=seconds + SPARE_SECONDS, memory_limit=megabytes)
    names = {"algorithm": engine, "domain": problem.parent.name, "problem": problem.name}
    for key, value in {"id": list(names.values()), **names, "time_limit": seconds, "memory_limit": megabytes}.items():
        run.set_property(key, value)


if __name__ == "__main__":
    main()
