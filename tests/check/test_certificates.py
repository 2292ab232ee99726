"""What solve certifies is accepted, and has the true value between its bounds."""

import json
import math
import re

import pytest

from planner.analysis.exact import best_exactly
from planner.api.certify import certifiable
from planner.api.options import Options
from planner.base.errors import UnsupportedError
from planner.semantics.instance import Environment
from tests.certified import certified, fault, options_of
from tests.houses import DOOR, GUST, instance_of
from tests.plain_game import random_instance
from tests.solved_cases import case, instance
from tests.support import ROOT, known_cases

SMALL = ("core/buttons", "core/ice", "core/stall", "core/arch-n2", "slow/", "horizon/buttons", "horizon/ice", "cost/")
SMALL += ("range/ice", "range/two", "range/seesaw", "written/rover", "written/random-start", "pddl/lamps")
NAMES = [each["name"] for each in known_cases(*SMALL) if "arch-give-up" not in each["name"]]


def bounds_of(document):
    return [math.inf if document[side] is None else document[side] for side in ("lower", "upper")]


@pytest.mark.parametrize("engine", ["explicit", "search"])
@pytest.mark.parametrize("name", NAMES)
def test_a_known_case_gets_a_certificate_of_its_bounds(name, engine, tmp_path):
    document, bounds = certified(instance(name), options_of(name, engine=engine), tmp_path)
    assert fault(document, instance(name), tmp_path) is None
    assert bounds_of(document) == pytest.approx(bounds, abs=1e-7, rel=1e-9)
    if case(name).get("value") is not None:
        assert document["lower"] - 1e-9 <= case(name)["value"] <= document["upper"] + 1e-9


AIMS = [{}, {"horizon": 3}, {"objective": "steps"}, {"objective": "steps", "give_up": 4}]


@pytest.mark.parametrize("seed", range(36))
def test_a_random_problem_gets_a_certificate_of_its_exact_value(seed, tmp_path):
    mode, engine = ("adversarial", "uniform", "cooperative")[seed % 3], ("explicit", "search", "auto")[seed // 12]
    problem, options = random_instance(seed, tmp_path), Options(mode, engine=engine, **AIMS[seed % 4])
    document, _ = certified(problem, options, tmp_path)
    assert fault(document, problem, tmp_path) is None
    lower, upper = bounds_of(document)
    assert lower <= best_exactly(problem, Environment(mode), options.aim, 10**6) <= upper
    assert upper == lower or upper - lower <= 1e-6 * max(1, lower)


def test_a_far_deadline_needs_no_entry_for_each_step(tmp_path):
    document, bounds = certified(instance("core/ice-uniform"), Options("uniform", horizon=10**7), tmp_path)
    assert fault(document, instance("core/ice-uniform"), tmp_path) is None
    assert bounds_of(document) == pytest.approx(bounds, abs=1e-9)
    assert len(document["earned"]) + len(document["unbeatable"]) < 5000


@pytest.mark.parametrize("options", [{"engine": "symbolic"}, {"reductions": "symmetry"}])
def test_what_the_checker_cannot_follow_is_refused_by_name(options):
    [(name, value)] = options.items()
    with pytest.raises(UnsupportedError, match=f"--certificate together with --{name} {value}"):
        certifiable(instance_of(DOOR), Options(**options))


def test_the_checker_stays_small_and_apart():
    files = [*(ROOT / "planner" / "check").glob("*.py"), *(ROOT / "planner" / "semantics").glob("*.py")]
    text = "".join(file.read_text() for file in files)
    assert text.count("\n") < 1200
    packages = set(re.findall(r"^\s*(?:from|import) (?:planner\.)?(\w+)", text, re.MULTILINE))
    assert not packages & {"kernels", "game", "solvers", "engines", "policy", "numba", "numpy", "scipy"}


def test_the_example_of_the_manual_is_accepted(tmp_path):
    [example] = re.findall(r"```json\n(.*?)```", (ROOT / "docs/reference/certificate-format.md").read_text(), re.DOTALL)
    assert fault(json.loads(example), instance("core/buttons"), tmp_path) is None


@pytest.mark.parametrize("aim", AIMS[:2] + AIMS[3:], ids=str)
@pytest.mark.parametrize("mode", list(Environment))
def test_rates_and_fair_actions_are_covered_in_every_mode(mode, aim, tmp_path):
    spec = "param p = 0.5..0.75 adversary (gust) with p intend any: p/2 -> skip"
    for problem in instance_of(GUST, spec), instance_of(GUST, spec + " fair any adversary (gust) where (held)"):
        options = Options(mode, **aim)
        document, _ = certified(problem, options, tmp_path)
        assert fault(document, problem, tmp_path) is None
        assert document["lower"] <= best_exactly(problem, mode, options.aim, 10**6) <= document["upper"]
