import sys

import numba
import numpy as np

import planner
from planner.api.warm_up import compile_kernels
from planner.game.compiler import _KernelCache
from tests.support import case_inputs, known_cases


def test_warming_up_compiles_each_kernel_and_no_run_needs_another_signature():
    compile_kernels()
    for case in known_cases("core/ice", "pddl/", "slow/", "core/arch-n6")[::2]:
        for engine in ("explicit", "search"):
            assert planner.solve(**case_inputs(case), engine=engine).policy
    modules = [module for name, module in sys.modules.items() if name.startswith("planner.")]
    members = [member for module in modules for member in vars(module).values()]
    kernels = {member for member in members if isinstance(getattr(member, "_cache", None), _KernelCache)}
    assert len(kernels) > 10
    assert {kernel.__name__: len(kernel.signatures) for kernel in kernels if len(kernel.signatures) != 1} == {}


def test_other_peoples_numba_code_still_counts_from_the_end():
    assert numba.njit(lambda items, index: items[index])(np.arange(5), -1) == 4
