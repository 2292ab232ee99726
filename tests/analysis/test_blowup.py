from planner.analysis.blowup import multipliers
from planner.api.inputs import Inputs
from planner.game.explorer.explorer import explore
from planner.semantics.instance import Environment
from scripts.families.family import BENCHMARKS, SPECS


def test_the_numbers_predicates_and_requirements_with_the_most_values_are_named():
    problem = BENCHMARKS / "hospital/h3-i3-c14-k1.pddl"
    files = problem.with_name("domain.pddl"), problem, SPECS / "hospital.err"
    instance = Inputs(*files, goal_file=problem.with_suffix(".goal")).load()
    found = {each.name: each.values for each in multipliers(instance, explore(instance, Environment.UNIFORM))}
    assert (found["(battery)"], found["at"]) == (13, 10)  # from 2 to 14; three halls, three wards and four rooms
    assert any("goal" in name or "answer-calls" in name for name in found)
    assert list(found.values()) == sorted(found.values(), reverse=True)
