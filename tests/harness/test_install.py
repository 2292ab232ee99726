"""The places where harnesses put a planner: a wheel, a read-only folder, a container."""

import ctypes
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.harness import workloads
from tests.support import ROOT

PR_CAPBSET_DROP, CAP_DAC_OVERRIDE = 24, 1
TINY_KERNEL = "from planner.kernels.compiler import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"
FEATURES = """DerivedPredicates UniversallyQuantifiedPreconditions ExistentiallyQuantifiedPreconditions
    UniversallyQuantifiedEffects NegativePreconditions EqualityPreconditions InequalityPreconditions
    ConditionalEffects ImplyPreconditions"""


def bound_by_permissions():
    """Root gives up its right to ignore them. Another user might be unable to read root's Python."""
    if os.getuid() == 0:
        ctypes.CDLL(None).prctl(PR_CAPBSET_DROP, CAP_DAC_OVERRIDE, 0, 0, 0)


@pytest.fixture
def read_only(tmp_path):
    """Starts Python on a copy of the package, in a read-only folder that is also its home."""
    install, scratch = tmp_path / "install", tmp_path / "scratch"
    shutil.copytree(ROOT / "planner", install / "planner", ignore=shutil.ignore_patterns("*.tmp"))
    (install / "planner/game/tiny.py").write_text(TINY_KERNEL)
    scratch.mkdir()
    places = {"HOME": str(install), "PYTHONPATH": str(install), "TMPDIR": str(scratch)}

    def start(*args, **variables):
        return subprocess.Popen(
            [sys.executable, *args],
            cwd=install,
            env=os.environ | places | {"XDG_CACHE_HOME": ""} | variables,
            preexec_fn=bound_by_permissions,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    subprocess.run(["chmod", "-R", "a-w", install], check=True)
    try:
        if "PermissionError" not in start("-c", "open('probe', 'w')").communicate()[1]:
            pytest.skip("permissions do not bind here")
        yield start
    finally:
        subprocess.run(["chmod", "-R", "u+w", install], check=True)


def test_a_read_only_install_runs_on_the_kernels_that_it_came_with(read_only, tmp_path):
    process = read_only(
        "-m", "planner", "plan", *workloads.one_step(tmp_path), tmp_path / "plan", TREMBLE_COMPILE="always"
    )
    assert (process.communicate(timeout=300)[1], process.returncode) == ("", 0)
    assert (tmp_path / "plan").read_text().startswith("(win)\n")
    assert not list((tmp_path / "scratch").rglob("*.kernel"))


def test_copies_that_start_at_once_on_a_cold_cache_leave_one_sound_kernel(read_only, tmp_path):
    code = "from planner.game.tiny import double\n"
    code += "import sys; print(double.in_machine_code(21), int('numba' not in sys.modules))"
    for process in [read_only("-c", code, TREMBLE_CACHE="") for _ in range(3)]:
        assert process.communicate(timeout=300) in (("42 0\n", ""), ("42 1\n", ""))
    assert [file.suffix for file in (tmp_path / "scratch").glob("*/*")] == [".kernel"]
    assert read_only("-c", code, TREMBLE_CACHE="").communicate(timeout=300) == ("42 1\n", "")


def test_the_wheel_holds_every_file_of_the_package_and_no_cache(tmp_path):
    pytest.importorskip("hatchling")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    files = (file for file in (ROOT / "planner").rglob("*") if file.is_file() and "__pycache__" not in file.parts)
    assert packed == {file.relative_to(ROOT).as_posix() for file in files}
    assert {"planner/goals/syntax/goal.lark", "planner/hand/spec.lark", "planner/formats/web/page.html"} <= packed


def recipe(section):
    text = (ROOT / "Apptainer.tremble").read_text()
    return re.search(rf"^%{section}\n(.*?)(?=^%|\Z)", text, re.MULTILINE | re.DOTALL)[1].strip()


def test_the_recipe_has_the_competitions_labels_and_names_files_that_exist():
    labels = dict(line.split(maxsplit=1) for line in recipe("labels").splitlines())
    supports = {f"Supports{feature}" for feature in FEATURES.split()}
    assert labels.keys() == {"Name", "Description", "Authors", "License", "Tracks"} | supports
    assert {labels[name] for name in supports} <= {"yes", "no"}
    assert all((ROOT / line.split()[0]).exists() for line in recipe("files").splitlines())
    subprocess.run(["sh", "-n", "-c", recipe("post")], check=True)


def test_the_recipes_run_script_writes_a_plan(tmp_path):
    """With this Python and this processor's kernels, to spare an install and a compilation."""
    assert all("export NUMBA_CPU_NAME=generic" in recipe(section) for section in ("post", "runscript"))
    script = re.sub(r"export NUMBA.*|unset .*", "", recipe("runscript"))
    script = script.replace("/opt/tremble/venv/bin/python", '"$0"')
    subprocess.run(["sh", "-c", script, sys.executable, *workloads.one_step(tmp_path), tmp_path / "a plan"], check=True)
    assert (tmp_path / "a plan").read_text().startswith("(win)\n")
