import os
import shutil
import subprocess
import sys
from collections import Counter

import numba
import numpy as np
import pytest
from numba.cpython import slicing

import planner
from planner.api.warm_up import compile_kernels
from planner.kernels import cache, compiler, loader, toolchain
from planner.kernels.buffers import record
from planner.kernels.compiler import Kernel, always_compiled, kernel
from tests.support import CASES, ROOT, case_inputs, known_cases, tremble

CALLER = """
from planner.kernels.compiler import kernel
from planner.anywhere.callee import Pair, scaled
@kernel
def run(pair):
    return scaled(pair.left)
"""
CALLEE = """
from typing import NamedTuple
from planner.kernels.compiler import inline
FACTOR = 2
class Pair(NamedTuple):
    left: int
    right: int
@inline
def scaled(number):
    return FACTOR * number + 1
"""
WITHOUT_INTERNALS = """
import sys
from numba.core.codegen import CodeLibrary
del CodeLibrary._get_compiled_object
import numpy as np
from planner.kernels import compiler
from planner.kernels.compiler import lowest_bit
from planner.kernels import machine_code
from planner.game.builder import GameBuilder
from planner.game.arrays import ROOT, SINK, WON
from planner.solvers.graph import analyse
builder = GameBuilder()
builder.chance(ROOT, {builder.node(WON): 0.25, ROOT: 0.5, SINK: 0.25})
with compiler.always_compiled():
    print(machine_code._numba, analyse(builder.game()).back.nodes, compiler.kernel(lambda x: lowest_bit(x))(24))
"""


@always_compiled()
def test_warming_up_compiles_each_kernel_and_no_run_needs_another_signature():
    compile_kernels()
    for case in known_cases("core/ice", "pddl/", "slow/", "core/arch-n6")[::2]:
        for engine in ("explicit", "search"):
            assert planner.solve(**case_inputs(case), engine=engine).policy
    modules = [module for name, module in sys.modules.items() if name.startswith("planner.")]
    members = [member for module in modules for member in vars(module).values()]
    kernels = {member for member in members if isinstance(member, Kernel)}
    assert len(kernels) > 10
    counts = Counter(kernel for kernel, _ in loader.loaded)
    assert {kernel.py_func.__name__: counts[kernel] for kernel in kernels if counts[kernel] != 1} == {}
    assert all(map(cache.is_cached, kernels))  # none needs numba to run


@pytest.mark.parametrize("value", [True, -7, np.int32(-7), 2**62, -0.25, (False, 1.5)])
def test_scalars_pass_in_and_out(value, tmp_path, monkeypatch):
    monkeypatch.setenv("TREMBLE_CACHE", str(tmp_path))
    assert kernel(lambda value: value).in_machine_code(value) == value


def test_arrays_of_any_layout_and_records_are_changed_in_place(tmp_path, monkeypatch):
    @kernel
    def mark(items, state):
        items[1, 0], state.seen = state.seen, items[0, 1] + len(items)

    monkeypatch.setenv("TREMBLE_CACHE", str(tmp_path))
    items, state = np.arange(12).reshape(3, 4), record(other=0.5, seen=-1)
    assert mark.in_machine_code(items[::2, 1::2], state) is None
    assert (items[2, 1], state.seen, state.other) == (-1, 5, 0.5)


def test_a_damaged_file_in_the_cache_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setenv("TREMBLE_CACHE", str(tmp_path))
    assert (first := kernel(lambda number: number + 1)).in_machine_code(1) == 2
    [file] = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:-200])
    assert kernel(first.py_func).in_machine_code(2) == 3
    assert cache.stored(first, file.stem.rpartition("-")[2])


def test_another_processors_files_are_no_reason_to_compile(tmp_path, monkeypatch):
    monkeypatch.setenv("TREMBLE_CACHE", str(tmp_path))
    assert (elsewhere := kernel(lambda number: number + 1)).in_machine_code(1) == 2
    assert cache.is_cached(elsewhere)
    monkeypatch.setattr(cache, "processor_id", lambda: "another")
    monkeypatch.setattr(loader, "run", lambda *_: pytest.fail("Python would have been quicker"))
    monkeypatch.setattr(compiler, "_missed", set())
    monkeypatch.setattr(Kernel, "_spent", 0.0)
    monkeypatch.setattr(Kernel, "always_compiled", False)
    assert not cache.is_cached(elsewhere)
    assert kernel(elsewhere.py_func)(2) == 3


@pytest.mark.parametrize("library", ["numba", "llvmlite"])
def test_another_version_of_the_compiler_has_other_files(library, tmp_path, monkeypatch):
    assert sys.modules[library].__version__ in toolchain._version(library)
    (tmp_path / library).mkdir()
    (tmp_path / library / "__init__.py").touch()
    (tmp_path / library / "_version.py").write_text("version = '99.0'")
    installed = toolchain.compiler_id()
    monkeypatch.syspath_prepend(tmp_path)
    assert toolchain.compiler_id.__wrapped__() != installed


def test_other_peoples_numba_code_is_left_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setenv("TREMBLE_CACHE", str(tmp_path))
    assert kernel(lambda items: items[0]).in_machine_code(np.arange(5)) == 0
    assert slicing.fix_index.__module__ == slicing.__name__
    assert numba.njit(lambda items, index: items[index])(np.arange(5), -1) == 4


def test_kernels_compile_through_the_public_api_when_the_internals_differ():
    run = subprocess.run([sys.executable, "-c", WITHOUT_INTERNALS], capture_output=True, text=True, cwd=ROOT)
    assert (run.stdout, run.stderr) == ("None [1 1 1] 3\n", "")


def test_disabling_the_compiler_is_refused_by_name():
    files = CASES / "buttons/domain.pddl", CASES / "buttons/problem.pddl"
    run = tremble("solve", *files, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert run.returncode == 34
    assert "NUMBA_DISABLE_JIT" in run.stderr


@pytest.fixture
def package_copy(tmp_path):
    """Runs a kernel whose callee has the given source, and returns its result and its cache hits."""
    shutil.copytree(ROOT / "planner", tmp_path / "planner", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "planner/anywhere").mkdir()
    (tmp_path / "planner/game/caller.py").write_text(CALLER)

    def run(callee):
        (tmp_path / "planner/anywhere/callee.py").write_text(callee)
        code = "from planner.game.caller import *\n"
        code += "import sys; print(run.in_machine_code(Pair(10, 100)), int('numba' not in sys.modules))"
        variables = os.environ | {"PYTHONPATH": str(tmp_path), "TREMBLE_CACHE": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-Bc", code], cwd=tmp_path, env=variables, text=True).split()

    return run


def test_changing_a_callee_recompiles_its_callers(package_copy):
    assert package_copy(CALLEE) == ["21", "0"]
    assert package_copy(f"# a comment changes nothing\n{CALLEE}") == ["21", "1"]
    assert package_copy(CALLEE.replace("+ 1", "- 1")) == ["19", "0"]
    assert package_copy(CALLEE.replace("FACTOR = 2", "FACTOR = 3")) == ["31", "0"]
    assert package_copy(CALLEE.replace("left: int\n    right", "right: int\n    left")) == ["201", "0"]
