import re

import pytest

from tests.support import ROOT

ORDERS = {
    "": "base kernels pddl hand goals semantics check game solvers policy objectives heuristics engines acting "
    "analysis formats api "
    "integrations bench cli",
    "pddl": "unified lifted reading grounding",
    "goals": "syntax automata translators",
}


@pytest.mark.parametrize("parent", ORDERS)
def test_imports_go_one_way(parent):
    order, folder = ORDERS[parent].split(), ROOT / "planner" / parent
    assert {file.parent.name for file in folder.glob("*/__init__.py")} == set(order)
    prefix = re.escape(".".join(filter(None, ("planner", parent))))
    for place, package in enumerate(order):
        for file in (folder / package).rglob("*.py"):
            imported = re.findall(rf"^\s*(?:from|import) {prefix}\.(\w+)", file.read_text(), re.MULTILINE)
            assert not set(imported) & set(order[place + 1 :]), file
