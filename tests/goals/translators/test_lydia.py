"""The reader on every recorded run of Lydia 0.1.3, and the call on stand-in programs."""

import json
import os
import shlex
import signal
import sys
import time
from fractions import Fraction
from pathlib import Path
from threading import Timer

import psutil
import pytest

from planner.base.limits import Budget, Limit, LimitReached
from planner.goals.translators import lydia
from planner.goals.translators.lydia_output import LydiaError, LydiaMachine
from planner.pddl.task import Constraint
from tests.goals.tasks import compiled, machine_accepts, make_task, numbered, succeeds, traces
from tests.goals.translators import fake_lydia

RUNS = [json.loads(line) for line in Path(__file__).with_name("lydia_runs.jsonl").read_text().splitlines()]
MISREAD = ("F(aB)", "F(Ab)", "WX(a)")  # Lydia skipped a character, and printed the DFA of another formula
UNTIL = next(run["stdout"] for run in RUNS if run["argv"][-4:] == ["-p", "-q", "-i", "a U b"])


def variables(output):
    header = output.partition("free variables:")[2].partition("\n")[0]
    return [token for token in fake_lydia.TOKEN.findall(header) if token != " "]


def walk(output, names, trace):
    """Acceptance by matching the printed lines one by one."""
    lines, state = output.splitlines(), "0"
    for letter in trace:
        bits = ["01"[names.index(name) in letter] for name in variables(output)]
        rows = (line.split(" ") for line in lines if line.startswith(f"State {state}:"))
        [state] = [row[-1] for row in rows if all(c in ("X", bit) for c, bit in zip(row[2], bits, strict=True))]
    return state in next(line for line in lines if line.startswith("Accepting")).split()


@pytest.mark.parametrize("run", RUNS, ids=range(len(RUNS)))
def test_every_recorded_run_is_read_or_refused(run):
    output = run["stdout"]
    names = variables(output)[::-1]  # the header's order must not be taken for ours
    numbers = {name: index for index, name in enumerate(names)}
    if "DFA for" not in output or run["formula"] in MISREAD:
        with pytest.raises(LydiaError, match="not a DFA"):
            LydiaMachine(output, numbers)
        return
    machine = LydiaMachine(output, numbers)
    all_traces = traces(len(names), max(1, 8 // max(len(names), 1)))
    expected = [walk(output, names, trace) for trace in all_traces]
    assert [machine_accepts(machine, range(len(names)), trace) for trace in all_traces] == expected


def test_the_stand_in_agrees_with_the_recorded_runs():
    runs = [run for run in RUNS if run["argv"][1:5] == ["-l", "ltlf", "-n", "-p"] and "p11" not in run["formula"]]
    assert len(runs) > 50
    for run in runs:
        code, output, _ = fake_lydia.run("release", [*run["argv"][1:5], "-i", run["formula"]])
        assert code == run["exit"], run["formula"]
        if code == 0:
            names = variables(run["stdout"])
            assert variables(output) == names
            for trace in traces(len(names), 2):
                assert walk(output, names, trace) == walk(run["stdout"], names, trace), run["formula"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DFA", "ADFA", "it starts 'ADFA"),
        ("a b", "a z", "variables are not the formula's"),
        ("a b", "a a", "variables are not the formula's"),
        ("Accepting states: 2", "Accepting states: 1 2", "states do not agree"),
        ("Initial state: 0", "Initial state: 3", "states do not agree"),
        ("State 0: 10 -> state 0\n", "", "lacks a transition"),
        ("State 2: XX -> state 2\n", "", "lacks a transition"),
        ("0: 10", "0: 1X", "overlap"),
        ("0: 10", "0: 100", "expected a transition"),
        ("11 -> state 2", "11 -> state 3", "expected a transition"),
        ("XX -> state 2\n", "XX -> sta", "expected a transition"),
    ],
)
def test_damaged_output_is_refused(old, new, message):
    with pytest.raises(LydiaError, match=message):
        LydiaMachine(UNTIL.replace(old, new), {"a": 0, "b": 1})


def test_wide_guards_are_not_expanded():
    names = [f"v{i}" for i in range(80)]
    guards = [("1" * i + "0").ljust(80, "X") for i in range(80)]
    output = (
        f"DFA for formula with free variables: {' '.join(names)} \nInitial state: 0\nAccepting states: 1 \n"
        "Rejecting states: 0 \n\nAutomaton has 2 state(s) and 82 BDD-node(s)\nTransitions:\n"
        + "".join(f"State 0: {guard} -> state 0\n" for guard in guards)
        + f"State 0: {'1' * 80} -> state 1\nState 1: {'X' * 80} -> state 1\n"
    )
    machine = LydiaMachine(output, {name: index for index, name in enumerate(names)})
    assert [machine_accepts(machine, range(80), [range(count)]) for count in (79, 80)] == [False, True]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Makes a shell script the program that TREMBLE_LYDIA names."""

    def write(body):
        program = tmp_path / "a folder; with $igns" / "lydia"
        program.parent.mkdir()
        program.write_text(f"#!/bin/sh\n{body}\n")
        program.chmod(0o755)
        monkeypatch.setenv("TREMBLE_LYDIA", str(program))
        return program

    return write


def stand_in(version):
    return f'exec {shlex.join([sys.executable, "-S", fake_lydia.__file__, version])} "$@"'


@pytest.mark.parametrize("version", ["release", "main"])
def test_the_call(version, install):
    install(stand_in(version))
    deadline = Constraint("within", (Fraction(1),), (2,))
    task = make_task(["at Goal", "is-up", "c"], constraints=[deadline, Constraint("always", (), (~1,))])
    goal = compiled("!is-up W X(:goal & last)", task, dfa="lydia")
    assert goal.translator == "lydia"
    outcomes = [succeeds(goal.dfa, trace) for trace in ([(), {0, 2}], [(), {0}, {2}], [{1}, {0, 2}])]
    assert outcomes == [True, False, False]


def test_auto_finds_lydia_on_the_path_and_builtin_ignores_it(install, monkeypatch):
    monkeypatch.setenv("PATH", str(install(stand_in("main")).parent))
    monkeypatch.delenv("TREMBLE_LYDIA")
    monkeypatch.setattr(lydia, "WITH_FALLBACK", lydia.WITHOUT_FALLBACK)
    assert [compiled(None, dfa=dfa).translator for dfa in ("auto", "builtin")] == ["lydia", "builtin"]


def test_many_propositions_keep_their_meaning(install):
    install(stand_in("release"))
    dfa = compiled("p0" + "".join(f" & X(p{i}" for i in range(1, 11)) + ")" * 10, numbered(11), dfa="lydia").dfa
    assert succeeds(dfa, [{i} for i in range(11)])
    assert not succeeds(dfa, [{i} for i in (0, 1, 10, *range(2, 10))])


def test_without_lydia(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("TREMBLE_LYDIA", raising=False)
    goal = compiled("F a", dfa="auto")
    assert (goal.translator, goal.warnings) == ("builtin", ())
    with pytest.raises(LydiaError, match=r"not found: get it from https://github\.com/whitemech/lydia"):
        compiled("F a", dfa="lydia")
    monkeypatch.setenv("TREMBLE_LYDIA", str(tmp_path / "gone"))
    assert "gone', which is not a program" in compiled("F a", dfa="auto").warnings[0]


@pytest.mark.parametrize("goal", ["O a", "<true*; a>tt"])
def test_other_logics_never_reach_lydia(goal, install):
    install("exit 1")
    assert compiled(goal, dfa="auto").warnings == ()
    forced = compiled(goal, dfa="lydia")
    assert forced.translator == "builtin"
    assert "LTLf only" in forced.warnings[0]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("echo 'Parse failed!' >&2; exit 1", "exit code 1: 'Parse failed!'"),
        ("echo '*** out of memory, execution aborted ***'; exit 255", "exit code 255: '*** out of memory"),
        ("kill -KILL $$", "ended by a signal"),
        ("exit 0", "it is empty"),
        ("printf '\\377\\033[2J'", "it starts"),
        ("yes", "printed more than 1 MiB"),
        ("yes >&2", "printed more than 1 MiB"),
        ("sleep 60", "did not finish within 0.3 s"),
        ("exec >&- 2>&-; sleep 60", "did not finish within 0.3 s"),
    ],
)
def test_a_failure_is_a_warning_under_auto_and_an_error_otherwise(body, message, install, monkeypatch, capfd):
    install(body)
    for name in ("WITH_FALLBACK", "WITHOUT_FALLBACK"):
        monkeypatch.setattr(lydia, name, lydia.Allowance(0.3 if "sleep" in body else 30, 1 << 20))
    goal = compiled("F a", dfa="auto")
    assert goal.translator == "builtin"
    assert succeeds(goal.dfa, [(), {0}])
    assert message in goal.warnings[0]
    assert goal.warnings[0].isprintable()
    with pytest.raises(LydiaError) as caught:
        compiled("F a", dfa="lydia")
    assert message in caught.value.message
    assert capfd.readouterr() == ("", "")


def test_a_formula_that_lydia_would_need_written_out_exponentially(install):
    install("exit 1")
    with pytest.raises(LydiaError, match="too long for Lydia"):
        compiled("(" * 60 + "a" + " W X b)" * 60, dfa="lydia")


def test_unasked_lydia_gets_each_small_shape_once_and_no_large_conjunct(monkeypatch):
    asked = []

    def output(command, _allowance):
        asked.append(command[-1])
        return fake_lydia.run("release", command[1:])[1]

    monkeypatch.setenv("TREMBLE_LYDIA", "lydia")
    monkeypatch.setattr(lydia, "_program", lambda: "lydia")
    monkeypatch.setattr(lydia, "_output", output)
    monkeypatch.setattr("planner.goals.conjuncts.LYDIA_SECONDS", 60)
    chain = "".join(f"F(p{i} & " for i in range(19)) + "F p19" + ")" * 19
    goal = compiled(" & ".join([chain, *(f"F p{i}" for i in range(40))]), numbered(40), dfa="auto")
    assert (asked, goal.translator, goal.warnings) == (["(F(p0))"], "lydia", ())


def test_the_memory_limit_covers_lydia(install):
    install("sleep 60")
    budget = Budget()
    with budget.enforced(), pytest.raises(MemoryError):
        budget.memory = 1  # set after the watcher would have started, so that only Lydia's check sees it
        compiled("F a", dfa="lydia")


@pytest.mark.parametrize("ending", [LydiaError, LimitReached, KeyboardInterrupt])
def test_lydias_children_do_not_outlive_the_call(ending, install, tmp_path, monkeypatch):
    record = tmp_path / "pid"
    install(f"sleep 60 &\necho $! > {shlex.quote(str(record))}\nwait")
    budget = Budget()
    stop = {
        LydiaError: lambda: None,
        LimitReached: lambda: budget.stop(Limit.TIME),
        KeyboardInterrupt: lambda: os.kill(os.getpid(), signal.SIGUSR1),
    }[ending]
    monkeypatch.setattr(lydia, "WITHOUT_FALLBACK", lydia.Allowance(1 if ending is LydiaError else 30, 1 << 20))
    previous = signal.signal(signal.SIGUSR1, signal.default_int_handler)  # SIGINT is ignored in background jobs
    timer = Timer(0.5, stop)
    try:
        with budget.enforced(), pytest.raises(ending):
            timer.start()
            compiled("F a", dfa="lydia")
    finally:
        timer.join()
        signal.signal(signal.SIGUSR1, previous)
    assert ends_soon(int(record.read_text()))


def ends_soon(pid):
    for _ in range(500):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.01)
    return False


def test_a_goal_with_bounds_passes_lydia_by(monkeypatch):
    monkeypatch.setenv("TREMBLE_LYDIA", "no-such-program")
    forced, free = compiled("F<=2 a", dfa="lydia"), compiled("F<=2 a", dfa="auto")
    assert (forced.translator, free.translator, free.warnings) == ("builtin", "builtin", ())
    assert forced.warnings == (
        "Lydia has no bounded operators; the built-in translator compiled the conjuncts that have one",
    )
