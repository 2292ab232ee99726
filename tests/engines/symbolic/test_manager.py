import subprocess
import sys
from functools import reduce
from operator import and_

import psutil
import pytest

from planner.engines.symbolic import manager as module
from planner.engines.symbolic.manager import with_growing_manager
from tests.support import CASES


def two_words_equal(manager, bits):
    """With one word's variables above the other's, it takes 2^bits nodes and more."""
    left, right = ([manager.new_variable() for _ in range(bits)] for _ in range(2))
    return manager.capacity, reduce(and_, (~(a ^ b) for a, b in zip(left, right, strict=True))).sat_count(2 * bits)


def test_work_that_fills_the_table_begins_again_with_a_larger_one(monkeypatch):
    monkeypatch.setattr(module, "FIRST_NODES", 1 << 16)
    assert with_growing_manager(lambda manager: two_words_equal(manager, 3)) == (1 << 16, 1 << 3)
    assert with_growing_manager(lambda manager: two_words_equal(manager, 15)) == (1 << 19, 1 << 15)
    monkeypatch.setattr(module, "MOST_NODES", 1 << 16)
    with pytest.raises(MemoryError):
        with_growing_manager(lambda manager: two_words_equal(manager, 15))


def test_small_work_maps_little():
    before = psutil.Process().memory_info().vms
    assert with_growing_manager(lambda _: psutil.Process().memory_info().vms) - before < 1 << 29


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts mappings as data")
@pytest.mark.parametrize(("kilobytes", "codes"), [(2_000_000, {0}), (200_000, {0, 22})])
def test_a_limit_on_data_does_not_abort_the_library(kilobytes, codes):
    solve = [sys.executable, "-m", "planner", "solve", CASES / "buttons/domain.pddl", CASES / "buttons/problem.pddl"]
    command = ["sh", "-c", f'ulimit -d {kilobytes} && exec "$@"', "sh", *solve, "--engine", "symbolic"]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (finished.returncode in codes, finished.stderr) == (True, "")
