import re

from tests.support import ROOT

ORDER = ["base", "pddl", "hand", "goals", "game", "solvers", "search", "policy", "api", "bench", "cli"]


def test_imports_go_one_way():
    packages = {file.parent.name for file in (ROOT / "planner").glob("*/__init__.py")}
    assert packages == set(ORDER)
    for place, package in enumerate(ORDER):
        for file in (ROOT / "planner" / package).glob("*.py"):
            imported = re.findall(r"^\s*(?:from|import) planner\.(\w+)", file.read_text(), re.MULTILINE)
            assert set(imported) <= set(ORDER[: place + 1]), file
