"""Policies that generalise, and files that a tool has laid out anew."""

import contextlib
import json
import random
from pathlib import Path

import pytest

import planner
from planner import InputError, Policy
from planner.policy import build
from planner.policy.diagrams import Paths, listing_of
from tests.support import case_inputs, known_cases

HERE = Path(__file__).parent
LISTS = ("automata", "preferences", "memories")  # without the form of a list, they have no checksum to compare
STORED = {
    "version-2-reduced": (["(done c0)", "(spoilt c1)", "(worry c1)", "(done c2)"], "(mend c1)"),
    "version-2-sure": (["(over s1)", "(shot s0)", "(shot s1)", "(wanted s2)"], "(pass s1 s2)"),
    "version-2-replanning": (["(held b2)", "(down b0)", "(clear b0)", "(down b1)", "(clear b1)"], "(drop b2)"),
    "version-3-quantified": (["(done c0)", "(todo c1)", "(done c2)", "(done c3)", "(done c4)"], "(do c1)"),
    "version-3-milestones": (["(held b2)", "(down b0)", "(clear b0)", "(down b1)", "(clear b1)"], "(drop b2)"),
    "version-1": ([], "(build a c)"),
}


def whole_floats(value):
    """As jq writes them."""
    return int(number) if (number := float(value)).is_integer() else number


@pytest.mark.parametrize("name", STORED)
@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: (text + "\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: json.dumps(json.loads(text), indent=2).encode(),
        lambda text: json.dumps(json.loads(text, parse_float=whole_floats), sort_keys=True, separators=",:").encode(),
    ],
)
def test_a_stored_policy_acts_the_same_however_it_is_laid_out(name, saved, tmp_path):
    (tmp_path / "policy").write_bytes(saved((HERE / f"{name}.policy").read_text()))
    policy, (atoms, action) = Policy.load(tmp_path / "policy"), STORED[name]
    assert policy.action(policy.update(policy.initial_memory, atoms), atoms) == action


def changes(value):
    """Copies with one part changed."""
    if isinstance(value, dict | list):
        for key in list(value)[:6] if isinstance(value, dict) else range(min(len(value), 3)):
            for part in changes(value[key]):
                yield value | {key: part} if isinstance(value, dict) else [*value[:key], part, *value[key + 1 :]]
    yield from (other for other in (10**6, -7, "AAAA", [], [[1]]) if other != value)


@pytest.mark.parametrize("name", list(STORED)[:-1])
def test_changed_content_is_refused_and_without_a_checksum_does_no_harm(name, tmp_path):
    document, path, atoms = json.loads((HERE / f"{name}.policy").read_text()), tmp_path / "policy", STORED[name][0]
    for member in document.keys() & {"forgetting", "symmetry", "listing", "sure", "replanning", *LISTS}:
        for changed in changes(document[member]):
            path.write_text(json.dumps(document | {member: changed}))
            with pytest.raises(InputError, match="damaged" if member in LISTS else "checksum"):
                Policy.load(path)
            path.write_text(json.dumps({k: v for k, v in document.items() if k != "checksum"} | {member: changed}))
            with contextlib.suppress(InputError):
                policy = Policy.load(path)
                policy.action(policy.update(policy.initial_memory, atoms), atoms)


def test_a_listing_holds_its_rows_and_no_others():
    rng = random.Random(0)
    states = [[atom for atom in range(7) if number >> atom & 1] for number in range(128)]
    for _ in range(30):
        tables = [
            {tuple(s): (rng.randrange(3), 0.5) for s in rng.sample(states, rng.choice([0, 1, 9, 99]))} for _ in "ab"
        ]
        listing = listing_of([(list(state), leaf) for state, leaf in table.items()] for table in tables)
        for memory, table in enumerate(tables):
            assert [Paths(listing).chooser(memory)(s[::-1]) for s in states] == [table.get(tuple(s)) for s in states]


def test_the_diagram_of_seven_blocks_is_under_a_tenth_of_the_table(tmp_path, monkeypatch):
    [case] = known_cases("large/arch-n7-k3")
    problem = planner.Problem(**case_inputs(case), engine="explicit")
    problem.solve(policy_file=tmp_path / "diagram")
    monkeypatch.setattr(build, "LARGEST_PLAIN_TABLE", 10**9)
    problem.solve(policy_file=tmp_path / "table")
    diagram, table = (tmp_path / name for name in ("diagram", "table"))
    assert 10 * diagram.stat().st_size <= table.stat().st_size
    assert len(Policy.load(diagram)) == len(Policy.load(table))
    runs = [problem.simulate(path, runs=30).as_dict() for path in (diagram, table)]
    assert runs[0] == runs[1]


@pytest.mark.parametrize(("time_limit", "is_diagram"), [(None, True), (600, False)])
def test_a_diagram_that_would_come_too_late_gives_way_to_a_table(time_limit, is_diagram, tmp_path, monkeypatch):
    monkeypatch.setattr(build, "SECONDS_PER_ATOM", 1)
    [case] = known_cases("large/arch-n7-k3")
    result = planner.Problem(**case_inputs(case), time_limit=time_limit).solve(policy_file=tmp_path / "policy")
    assert ("listing" in json.loads((tmp_path / "policy").read_text())) == is_diagram
    assert len(Policy.load(tmp_path / "policy")) == result.sizes["policy_states"]
