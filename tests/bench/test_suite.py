"""From a suite file to its runs."""

import json
from collections import Counter

import pytest

from planner.api.companions import domain_beside, goal_beside, spec_beside
from planner.base.errors import InputError, UnsupportedError
from planner.bench.suite import read_suite
from tests.bench.suites import DOMAIN, PROBLEM, SPEC


def test_problems_are_multiplied_by_every_sweep(folder):
    folder.write({"ledge/p10.pddl": PROBLEM, "ledge/p2.pddl": PROBLEM, "ledge/notes.txt": "no problem"})
    runs = folder.runs(
        'problems = "ledge/*"\nerrors = "hand.err"\nengine = ["explicit", "search"]\nset.slip = [0.10, "1/3", 1e-7]'
    )
    assert [run.problem for run in runs[::6]] == ["p1.pddl", "p2.pddl", "p10.pddl"]
    assert len({run.key for run in runs}) == 18
    assert [run.setting for run in runs[2:4]] == ["engine=explicit slip=1e-7", "engine=search slip=0.10"]
    assert {"--engine=explicit", "--set=slip=1/3", f"--errors={folder.path}/hand.err"} < set(runs[1].arguments())


def test_the_horizon_goes_with_the_chance_and_the_price_with_the_cost(folder):
    runs = folder.runs('problems = "ledge"\nobjective = [false, "steps"]\nhorizon = [0, 2]\ngive_up = [5, 6.5]')
    assert [list(run.options.values()) for run in runs] == [["0"], ["2"], ["steps", "5"], ["steps", "6.5"]]
    assert "--give-up=6.5" in runs[3].arguments()
    runs = folder.runs('problems = "ledge"\nobjective = [false, "penalty"]\nthen = ["uniform,steps", false]')
    assert [run.options for run in runs] == [{"then": "uniform,steps"}, {}, {"objective": "penalty"}]
    assert folder.runs('problems = "ledge"\nobjective = "cost"\nthreshold = 20')
    for line in ("threshold = 20", "horizon = 1.5", "give_up = -1", 'then = "steps,uniform"', 'objective = "time"'):
        with pytest.raises(InputError, match=r"suite\.toml:2:"):
            folder.runs(f'problems = "ledge"\n{line}')


def test_a_group_overrides_what_stands_at_the_top(folder):
    folder.write({"g.goal": "F (over)"})
    first, second = folder.runs(
        'problems = "ledge"\ntime_limit = "2m"\ngoal = "F (down)"\nset.a = 1\n'
        '[[group]]\nname = "one"\n[[group]]\ntime_limit = 7\ngoal_file = "g.goal"\nset.b = 2'
    )
    assert (first.group, first.time_limit, first.options, first.params) == (
        "one",
        120,
        {"goal": "F (down)"},
        {"a": "1"},
    )
    assert (second.group, second.time_limit, second.options, second.params) == ("group 2", 7, {}, {"a": "1", "b": "2"})
    assert {run.time_limit for run in read_suite(folder.suite, {"time_limit": "3"})} == {3}


@pytest.mark.parametrize(
    ("problem", "domain"),
    [
        ("p1", "domain"),
        ("p1", "domain_p1"),
        ("p1", "domain-p1"),
        ("p1", "p1-domain"),
        ("p01-airport", "p01-domain"),
        ("p_3_2", "d_3_2"),
        ("p_3_2", "d_3_2-fixed"),
    ],
)
def test_domain_files_are_found_by_convention(folder, problem, domain):
    folder.write({f"d/{problem}.pddl": PROBLEM, "d/domain.pddl": DOMAIN, f"d/{domain}.pddl": DOMAIN})
    assert domain_beside(folder.path / f"d/{problem}.pddl").stem == domain
    assert [run.files["domain"].stem for run in folder.runs('problems = "d/*.pddl"')] == [domain]


def test_a_lone_domain_needs_no_conventional_name_and_may_hold_the_problem(folder):
    folder.write(
        {"a/world.pddl": DOMAIN, "a/x.pddl": f"; (define (domain old))\n{PROBLEM}", "b/x.pddl": DOMAIN + PROBLEM}
    )
    apart, together = folder.runs('problems = ["a", "b"]')
    assert apart.files["domain"].name == "world.pddl"
    assert [word for word in together.arguments() if not word.startswith("--")] == [f"{folder.path}/b/x.pddl"]
    folder.write({"a/other.pddl": DOMAIN})
    with pytest.raises(InputError, match="cannot tell which is the domain"):
        folder.runs('problems = "a"')
    assert folder.runs('problems = "a"\ndomain = "a/other.pddl"')[0].files["domain"].name == "other.pddl"


def test_a_problems_own_companions_come_before_its_folders(folder):
    problem = folder.path / "ledge/p1.pddl"
    assert (spec_beside(problem), goal_beside(problem)) == (None, None)
    folder.write({"ledge/domain.err": SPEC, "ledge/domain.goal": "F (up)", "ledge/p1.goal": "F (over)"})
    assert (spec_beside(problem).name, goal_beside(problem).name) == ("domain.err", "p1.goal")
    [run] = read_suite(folder.path / "ledge")
    assert (run.files["errors"].name, run.files["goal_file"].name) == ("domain.err", "p1.goal")
    [run] = folder.runs('problems = "ledge"\nerrors = false\ngoal = "F (down)"')
    assert set(run.files) == {"domain", "problem"}


def test_a_steady_hand_is_run_once_in_a_sweep_of_params(folder):
    runs = folder.runs('problems = "ledge"\nerrors = [false, "hand.err"]\nset.slip = [0.1, 0.2]')
    assert [run.setting for run in runs] == ["errors=none", "errors=hand.err slip=0.1", "errors=hand.err slip=0.2"]


def test_a_list_names_pairs_from_where_it_lies(folder):
    pair = {"domain": "../ledge/domain.pddl", "problem": "x/q.pddl"}
    folder.write({"lists/x/q.pddl": PROBLEM, "lists/all.JSONL": json.dumps(pair) + "\n\n"})
    for [run] in (folder.runs('problems = "lists/all.JSONL"'), read_suite(folder.path / "lists/all.JSONL")):
        assert (run.folder, run.files["domain"]) == ("x", folder.path / "ledge/domain.pddl")
    folder.write({"lists/all.JSONL": json.dumps(pair) + "\n[1]"})
    with pytest.raises(InputError, match=r"all\.JSONL:2:1: expected"):
        read_suite(folder.suite)


def test_a_list_gives_each_problem_its_goal_and_spec(folder):
    lines = [{"goal_file": "up.txt", "errors": "hand.err"}, {"goal_file": "down.txt"}, {"goal_file": None}]
    listed = "\n".join(json.dumps({"problem": "ledge/p1.pddl"} | line) for line in lines)
    folder.write({"all.jsonl": listed, "up.txt": "F (up)", "down.txt": "F (down)", "ledge/p1.goal": "F (over)"})
    runs = read_suite(folder.path / "all.jsonl")
    assert [run.files["goal_file"].name for run in runs] == ["up.txt", "down.txt", "p1.goal"]
    assert [run.problem for run in runs] == ["p1.pddl hand.err up.txt", "p1.pddl down.txt", "p1.pddl"]
    assert ["errors" in run.files for run in runs] == [True, False, False]
    runs = folder.runs('problems = "all.jsonl"\nerrors = false\ngoal = "F (down)"')
    assert {role for run in runs for role in run.files} == {"domain", "problem"}
    (folder.path / "down.txt").unlink()
    with pytest.raises(InputError, match=r"all\.jsonl:2:1: there is no file 'down\.txt'"):
        read_suite(folder.path / "all.jsonl")


def test_a_sweep_that_several_groups_have_is_pooled(folder):
    groups = ["", 'environment = ["uniform", "passive"]', 'engine = "auto"\nnext = ["strong", "weak"]']
    top = 'problems = "ledge"\nengine = ["explicit", "search"]'
    runs = folder.runs("\n[[group]]\n".join([top, *groups]))
    assert Counter(run.configuration for run in runs) == {
        "engine=explicit": 3,
        "engine=search": 3,
        "group 3 next=strong": 1,
        "group 3 next=weak": 1,
    }


def test_folders_of_one_name_are_told_apart(folder):
    folder.write({f"{name}/instances/p[1].pddl": DOMAIN + PROBLEM for name in "ab"})
    assert [run.folder for run in folder.runs('problems = ["a", "b/instances/p[1].pddl"]')] == [
        "a/instances",
        "b/instances",
    ]


def test_a_key_follows_the_inputs_and_not_their_place(folder, tmp_path_factory):
    text = 'problems = "ledge"\nerrors = "hand.err"\n'
    keys = [folder.runs(text)[0].key]
    assert folder.runs(text + 'name = "renamed"')[0].key == keys[0]
    keys += [folder.runs(text + more)[0].key for more in ("time_limit = 9", "set.slip = 0.2", 'engine = "search"')]
    for name in ("hand.err", "ledge/domain.pddl", "ledge/p1.pddl"):
        folder.write({name: (folder.path / name).read_text() + "\n; changed"})
        keys.append(folder.runs(text)[0].key)
    assert len(set(keys)) == len(keys)
    moved = folder.path.rename(tmp_path_factory.mktemp("elsewhere") / "moved")
    assert read_suite(moved / "suite.toml")[0].key == keys[-1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_suite_may_be_saved_on_windows(folder, encoding):
    folder.suite.write_bytes('name = "café"\r\nproblems = "ledge"\r\n'.encode(encoding))
    assert [run.group for run in read_suite(folder.suite)] == ["café"]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("engine = search", "2:10: not valid TOML"),
        ("set.slip = [0.1,", "2:17: not valid TOML"),
        ('[[group]]\n[[group]]\n  enginee = "search"', "4:3: unknown key 'enginee'; did you mean 'engine'"),
        ('engine = ["auto", "fast"]', "2:1: the engine must be one of auto, explicit, search, symbolic, not 'fast'"),
        ('check = "prove"', "2:1: the check must be one of verify, certify"),
        ("engine = []", "has no value"),
        ("engine = true", "takes text or a number"),
        ("set = 0.1", "takes a table"),
        ("set.slip = [[0.1]]", "takes text or a number"),
        ('time_limit = "soon"', "2:1: expected a time"),
        ('precision = "fine"', "must be a number"),
        ("threshold = 2", "from 0 to 1"),
        ('errors = "missing.err"', "2:1: there is no file 'missing.err'"),
        ('goal = "F (up)"\ngoal_file = "g"', "not both"),
        ('name = "twice"\n[[group]]\n[[group]]', "two groups are named 'twice'"),
        ("[group]", r"starts with \[\[group]]"),
        ('[[group]]\nproblems = "nothing/*.pddl"', "3:1: 'nothing/.*' matches no problem"),
        ("\n".join(f"set.p{i} = [1, 2]" for i in range(20)), "more than 1,000,000 runs"),
    ],
    ids=lambda text: text[:30],
)
def test_a_wrong_suite_is_refused_with_its_place(folder, text, says):
    with pytest.raises(InputError, match=says):
        folder.runs(f'problems = "ledge"\n{text}')


def test_a_suite_needs_problems_and_a_known_version(folder):
    with pytest.raises(InputError, match="'problems' is missing"):
        folder.runs("")
    with pytest.raises(UnsupportedError, match="version 1"):
        folder.runs('version = 2\nproblems = "ledge"')
