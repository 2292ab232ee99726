"""A standard output that takes nothing is no internal error."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import CASES

SOLVE = ["solve", CASES / "buttons/domain.pddl", CASES / "buttons/problem.pddl"]


def run(**options):
    command = [sys.executable, "-m", "planner", *SOLVE]
    finished = subprocess.run(command, stderr=subprocess.PIPE, text=True, timeout=120, **options)
    return finished.returncode, finished.stderr


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no device that is always full")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_one_is_named(unbuffered, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    with Path("/dev/full").open("w") as full:
        assert run(stdout=full) == (31, "the output cannot be written: No space left on device\n")


def test_a_closed_one_leaves_the_exit_code_to_tell_the_result():
    assert run(preexec_fn=lambda: os.close(1)) == (0, "")
