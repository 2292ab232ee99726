"""A kernel's source, run as Python, does what its machine code does."""

import json
import os
import subprocess
import sys
import time

import numpy as np
import pytest

import planner
from planner.api.warm_up import compile_kernels
from planner.base.limits import Budget, Limit
from planner.kernels import cache, uncompiled
from planner.kernels.buffers import record, stop_flag
from planner.kernels.compiler import Kernel, kernel
from tests.numeric_twins import twins
from tests.support import ROOT, case_inputs, known_cases

# Reports what was imported, and whether the rest would be compiled behind it.
SOLVE = """
import sys
from planner.cli.main import main
from planner.kernels import compiler
compiler.SECONDS_BEFORE_COMPILING = 100
compiler.SECONDS_BEFORE_LOADING = float(sys.argv[1])
compiler.cache.fill_in_background = lambda: print("behind")
main(["solve", *sys.argv[2:], "--json"])
print(sorted({"llvmlite", "numba", "scipy"} & set(sys.modules)))
"""


def memory_of(arguments):
    for argument in arguments:
        if isinstance(argument, tuple):
            yield from memory_of(argument)
        elif isinstance(argument, np.ndarray | np.void):
            yield argument.tobytes()


def test_every_call_leaves_the_same_bytes_either_way(monkeypatch):
    compared = set()

    def both_ways(self, *arguments):
        try:
            before = uncompiled._Views()
            before.of(arguments)
            in_python = uncompiled.run(self, arguments, 0.2), list(memory_of(arguments))
        except (uncompiled.GaveUpError, ValueError):
            return self.in_machine_code(*arguments)
        before.undo()
        result = self.in_machine_code(*arguments)
        is_same = (result, list(memory_of(arguments))) == in_python
        assert is_same, self.py_func.__name__
        compared.add(self.py_func.__name__)
        return result

    monkeypatch.setattr(Kernel, "__call__", both_ways)
    compile_kernels()
    for engine in ("explicit", "search"):
        for case in known_cases("core/ice-adv", "core/arch-n2", "core/stall", "pddl/lamps", "pddl/bridges"):
            assert planner.solve(**case_inputs(case), engine=engine).policy
        for seed in range(4):
            domain, problem, spec, goal = twins(seed)[0]
            planner.Problem.from_text(domain, problem, errors=spec, goal=goal, engine=engine).solve()
    assert compared >= {"expand_nodes", "fill_slots", "repack", "_describe", "_iterate", "follow"}


@kernel
def count_up(items, state, step):
    while True:
        for place in range(len(items)):
            items[place] += step
            state.steps += 1


@pytest.mark.parametrize(("step", "cause"), [(1, TimeoutError), (1 << 30, ValueError)])
def test_a_call_that_is_too_long_or_overflows_is_undone(step, cause):
    items, state = np.arange(3, dtype=np.int32), record(steps=7)
    with pytest.raises(uncompiled.GaveUpError) as caught:
        uncompiled.run(count_up, (items, state, step), 0.01)
    assert isinstance(caught.value.__cause__, cause)
    assert (items.tolist(), state.steps) == ([0, 1, 2], 7)


def test_an_index_out_of_range_is_not_left_to_machine_code():
    with pytest.raises(IndexError):
        uncompiled.run(kernel(lambda items: items[len(items)]), (np.arange(3),), 1)


def test_undoing_keeps_a_limit_that_was_reached_meanwhile():
    with Budget().enforced() as budget:
        with pytest.raises(uncompiled.GaveUpError):
            uncompiled.run(kernel(lambda flag: budget.stop(Limit.TIME) or 1 / 0), (stop_flag(),), 1)
        assert stop_flag()[0] == 1


def solve_apart(seconds_before_loading, blocks, *options, **variables):
    problem = ROOT / f"pddl_benchmarks/arch/n{blocks}-k3.pddl"
    files = [problem.with_name("domain.pddl"), problem, "--errors", ROOT / "errors_specs/arch.err"]
    command = [sys.executable, "-c", SOLVE, str(seconds_before_loading), *files, *options]
    result, *rest = subprocess.check_output(command, env=os.environ | variables, text=True, cwd=ROOT).splitlines()
    return json.loads(result)["lower"], rest


def test_a_first_run_needs_no_compiler_and_gives_the_same_policy(tmp_path):
    compile_kernels()
    cold = solve_apart(0, 3, "--policy", tmp_path / "cold", TREMBLE_CACHE=str(tmp_path / "empty"))
    warm = solve_apart(0.02, 3, "--policy", tmp_path / "warm")  # it changes over on the way
    assert (cold[1], warm[1]) == (["[]", "behind"], ["['llvmlite']"])
    assert (tmp_path / "cold").read_bytes() == (tmp_path / "warm").read_bytes()


def test_one_process_at_a_time_compiles_in_the_background(tmp_path, monkeypatch):
    monkeypatch.setenv("TREMBLE_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "is_rationed", lambda: False)
    script = cache._BACKGROUND.replace('runpy.run_module("planner")', "open(lock.name + '.done', 'w').close()")
    monkeypatch.setattr(cache, "_BACKGROUND", script.replace("(19)", "(0)"))
    with (tmp_path / cache.LOCK).open("ab") as lock, monkeypatch.context() as patch:
        assert not cache.is_locked_by_another(lock)
        patch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a second one was started"))
        cache.fill_in_background()
    cache.fill_in_background()
    deadline = time.monotonic() + 60
    while not (tmp_path / f"{cache.LOCK}.done").exists():
        assert time.monotonic() < deadline
        time.sleep(0.05)
