"""The journal, and the tables and plots made from it."""

import pytest

from planner.base.errors import InputError, UnsupportedError
from planner.bench import journal, plots
from planner.bench.batch import pending, write_reports
from planner.bench.outcome import Outcome, Status
from planner.bench.tables import brief
from tests.bench.suites import DOMAIN, PROBLEM

SWEEP = 'problems = "ledge"\nerrors = "hand.err"\nset.slip = [0.1, "20%", "1/3"]'


def ended(status, lower, upper):
    return Outcome(status, seconds=1.5, result={"lower": lower, "upper": upper, "sizes": {"states": 3}})


HALF = ended(Status.SOLVED, 0.5, 0.5)


def report(folder, runs, outcomes):
    """The summary, without the padding of its tables."""
    folder.out.mkdir(exist_ok=True)
    write_reports("suite", runs, {run.key: outcome for run, outcome in zip(runs, outcomes, strict=False)}, folder.out)
    return " ".join((folder.out / "summary.md").read_text().split())


def test_costs_may_be_large_or_infinite(folder):
    runs = folder.runs(f'{SWEEP}\nobjective = "steps"')
    outcomes = ended(Status.SOLVED, 5000, 5000.004), ended(Status.UNSOLVABLE, None, None), ended(Status.TIME, 7.5, None)
    assert "| 5000.0020 | inf | out-of-time, 7.5000 to inf |" in report(folder, runs, outcomes)
    assert (folder.out / "values.png").exists()


def test_a_torn_line_costs_only_its_own_run(folder):
    runs = folder.runs(SWEEP)
    with journal.opened(folder.out) as record:
        record.append(runs[0], HALF)
        record.append(runs[1], HALF)
    file = folder.out / journal.FILE_NAME
    file.write_bytes(file.read_bytes()[:-40])
    with journal.opened(folder.out) as record:
        assert pending(runs, record.outcomes) == runs[1:]
        record.append(runs[2], HALF)
    assert journal.recorded(folder.out) == {runs[0].key: HALF, runs[2].key: HALF}


def test_two_batches_cannot_share_a_folder(folder):
    with journal.opened(folder.out), pytest.raises(InputError, match="another batch"), journal.opened(folder.out):
        pass


@pytest.mark.parametrize(
    ("line", "error"),
    [('{"mine": 1}\n', InputError), ('{"format": "tremble-bench", "version": 2}\n', UnsupportedError)],
)
def test_a_foreign_or_newer_journal_is_left_alone(folder, line, error):
    folder.write({"out/runs.jsonl": line})
    with pytest.raises(error, match=r"runs\.jsonl:1"), journal.opened(folder.out):
        pass
    assert (folder.out / "runs.jsonl").read_text() == line


def test_lost_runs_are_repeated_and_other_failures_only_on_request(folder):
    runs = folder.runs(SWEEP)
    outcomes = {runs[0].key: HALF, runs[1].key: Outcome(Status.CRASHED), runs[2].key: Outcome(Status.LOST)}
    assert pending(runs, outcomes) == runs[2:]
    assert pending(runs, outcomes, retry=True) == runs[1:]


def test_a_run_that_two_groups_ask_for_is_made_once(folder):
    runs = folder.runs('problems = "ledge"\n[[group]]\n[[group]]')
    assert (len(runs), len(pending(runs, {}))) == (2, 1)


def test_the_summary_has_coverage_by_domain_and_the_gap_left_at_the_limit(folder):
    folder.write({"other/p1.pddl": DOMAIN + PROBLEM, "other/p2.pddl": DOMAIN + PROBLEM + ";"})
    runs = folder.runs('problems = ["ledge", "other"]\nengine = ["explicit", "search"]')
    outcomes = [HALF, HALF, Outcome(Status.MEMORY), ended(Status.TIME, 0.25, 0.5), ended(Status.TIME, 0.5, 1)]
    text = report(folder, runs, [*outcomes, ended(Status.SOLVED, 0.75, 0.75)])
    assert "| suite engine=explicit | 3 | 1 | 1 | 1 | 0 | 0.75 | 1.5 |" in text
    assert "| other | (gap 0.75) 0/2 | (gap 0.25) 1/2 | | all | (gap 0.75) 1/3 | (gap 0.25) 2/3 |" in text
    assert "| other/p1.pddl | out-of-memory | out-of-time, 0.2500 to 0.5000 |" in text
    assert "Contradictions" not in text


def test_two_engines_on_several_groups_make_two_columns_and_two_curves(folder, monkeypatch):
    drawn = []
    monkeypatch.setattr(plots, "draw_curves", lambda _, curves, **__: drawn.append(list(curves)))
    monkeypatch.setattr(plots, "logarithmic", lambda *_: None)
    folder.write({"other/p1.pddl": DOMAIN + PROBLEM})
    groups = ['problems = "ledge"', 'problems = "other"', 'name = "shaky"\nproblems = "other"\nerrors = "hand.err"']
    runs = folder.runs("\n[[group]]\n".join(['engine = ["explicit", "search"]', *groups]))
    text = report(folder, runs, [HALF, HALF, Outcome(Status.MEMORY), HALF, HALF, HALF])
    assert drawn and all(curves == ["engine=explicit", "engine=search"] for curves in drawn)
    assert "| engine=explicit | 3 | 2 | 0 | 1 |" in text
    assert (folder.out / "coverage.tex").read_text().splitlines()[1:] == [
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"domain & engine=explicit & engine=search \\",
        r"\midrule",
        r"ledge & 1/1 & 1/1 \\",
        r"group 2: other & 0/1 & 1/1 \\",
        r"shaky: other & 1/1 & 1/1 \\",
        r"all & 2/3 & 3/3 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


@pytest.mark.parametrize(
    "sweep", ['engine = ["explicit", "search"]', 'reductions = ["all", "none"]', 'environment = [false, "adversarial"]']
)
def test_runs_that_contradict_each_other_are_shown(folder, sweep):
    runs = folder.runs(f'problems = "ledge"\n{sweep}')
    assert "Contradictions" in report(folder, runs, [HALF, ended(Status.TIME, 0.6, 1)])


def test_bounds_are_rounded_outward():
    assert brief(ended(Status.TIME, 0.12349, 0.50001)) == "out-of-time, 0.1234 to 0.5001"


def test_plots_are_written_while_they_have_data(folder):
    runs = folder.runs(SWEEP)
    assert "(values.png)" in report(folder, runs, [HALF] * 3)
    assert {path.name for path in folder.out.glob("*.png")} == {"coverage.png", "scaling.png", "values.png"}
    for name in ("coverage", "scaling", "values"):
        content = (folder.out / f"{name}.pdf").read_bytes()
        assert content.startswith(b"%PDF") and b"/Type3" not in content
    assert "0 of 3 runs" in report(folder, runs, [])
    assert not list(folder.out.glob("*.p[nd][gf]"))


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@x", "007", "1-2", "mar-1", "TRUE"])
def test_names_stay_text_in_a_spreadsheet(folder, name):
    report(folder, folder.runs(f'name = "{name}"\n{SWEEP}'), [Outcome(Status.CRASHED, "\t=cmd")] * 3)
    rows = folder.table()
    assert (rows[0]["group"], rows[0]["domain"], rows[0]["message"]) == (f"'{name}", "ledge", "' =cmd")
    assert [row["set.slip"] for row in rows] == ["0.1", "'20%", "'1/3"]


def test_names_stay_text_in_markdown_latex_and_plots(folder):
    name = "<b>$\\frac$ | [é](_x_)"
    text = report(folder, folder.runs(f"name = '{name}'\n{SWEEP}"), [HALF] * 3)
    assert r"## \<b\>\$\\frac\$ \| \[é\](\_x\_)" in text
    assert folder.table()[0]["group"] == f"'{name}"
    spelt = r"\textless{}b\textgreater{}\$\textbackslash{}frac\$ \textbar{} {[}é](\_x\_) & 3 & 3 &"
    assert spelt in (folder.out / "overview.tex").read_text()
