"""The branches for macOS and Windows, tried on Linux by substitution."""

import errno
import math
import os
import re
import subprocess
import sys
import tempfile

import psutil
import pytest

from planner.base import files, system
from planner.base.limits import Limit, clean_up_now
from planner.bench.process import measure
from tests.base.pretend import modules_of, refusing_open_files
from tests.bench.suites import ENDLESS, Folder, eventually
from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the substitutes are made of Linux's parts")

UNPORTABLE = re.compile(
    r"/proc\b|\bimport (resource|fcntl|pwd|select|selectors)\b|sys\.platform|preexec_fn|signal\.SIG(?!INT|TERM|_IGN)"
    r"|\bos\.(fork|getuid|killpg|pread|posix_spawn|sched_|setsid|wait)"
)


@pytest.fixture
def platform(request, monkeypatch):
    monkeypatch.setattr(system, "PLATFORM", request.param)
    monkeypatch.setattr(system, "import_module", modules_of(request.param).__getitem__)
    return request.param


on_both = pytest.mark.parametrize("platform", ["darwin", "win32"], indirect=True)
on_windows = pytest.mark.parametrize("platform", ["win32"], indirect=True)


def test_no_other_module_names_what_only_some_systems_have():
    found = {file.name for file in (ROOT / "planner").rglob("*.py") if UNPORTABLE.search(file.read_text())}
    assert found == {"system.py", "forking.py", "guard.py"}


@pytest.mark.parametrize("name", ["darwin", "win32"])
def test_the_commands_run(name, tmp_path):
    Folder(tmp_path).write({"endless.pddl": ENDLESS})
    ledge = "ledge/domain.pddl ledge/p1.pddl --errors hand.err"
    lines = [f"solve {ledge} --policy p --json", f"inspect {ledge}", f"plan {ledge} plan", f"verify {ledge} --policy p"]
    lines += [f"simulate {ledge}", f"view {ledge} -o p.html", f"export {ledge} -o m.drn"]
    lines += ["bench ledge --jobs 1"] * (name == "win32") + ["solve endless.pddl --time-limit 0.3"]
    run = subprocess.run(
        [sys.executable, "-m", "tests.base.pretend", name, *lines],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert run.stderr == ""
    codes = [*re.findall(r"^exit code (\d+)", run.stdout, re.MULTILINE), str(run.returncode)]
    assert codes[: len(lines)] == ["0"] * (len(lines) - 1) + ["23"]  # the watchdog may end the process for the last
    assert 30 < int(re.search(r'"peak_memory_mb": (\d+)', run.stdout)[1]) < 10_000
    assert name != "win32" or '"status": "solved"' in (tmp_path / "results/ledge/runs.jsonl").read_text()


@on_both
def test_address_space_is_no_limit(platform):
    assert system.address_space_left() == math.inf


@on_both
def test_a_file_has_one_lock(platform, tmp_path):
    with (tmp_path / "f").open("a+b") as first, (tmp_path / "f").open("a+b") as second:
        assert [system.is_locked_by_another(file) for file in (first, second)] == [False, True]


@on_both
def test_a_folder_that_others_can_write_to_is_not_private(platform, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = system.private_folder("kernels")
    assert folder.parent == tmp_path
    folder.chmod(0o777)
    if platform == "win32":  # it reports every folder so
        assert system.private_folder("kernels") == folder
    else:
        with pytest.raises(PermissionError):
            system.private_folder("kernels")


@on_both
def test_a_closed_pipe_is_known(platform):
    assert system.is_broken_pipe(BrokenPipeError())
    assert system.is_broken_pipe(OSError(errno.EINVAL, "Invalid argument")) == (platform == "win32")
    assert not system.is_broken_pipe(OSError(errno.EINVAL, "Invalid argument", "a?b"))


@on_windows
def test_files_are_named_alike_everywhere(platform):
    assert system.relative_name(r"C:\suites\fond\p1.pddl", r"C:\suites\mine") == "../fond/p1.pddl"
    assert system.relative_name(r"D:\fond\p1.pddl", r"C:\suites") == "D:/fond/p1.pddl"


def test_an_unfinished_file_is_removed_where_an_open_one_cannot_be(tmp_path, monkeypatch):
    monkeypatch.setattr(files.Path, "unlink", refusing_open_files(files.Path.unlink))
    with pytest.raises(ValueError, match="closed file"), files.atomic_file(tmp_path / "f"):
        clean_up_now()
    assert not list(tmp_path.iterdir())


@on_windows
def test_a_run_past_its_memory_is_ended_with_its_children(platform):
    child = [sys.executable, "-c", "import time; data = b'x' * (100 << 20); time.sleep(60)"]
    code = f"import subprocess; child = subprocess.Popen({child!r}); print(child.pid, flush=True); child.wait()"
    finished = measure([sys.executable, "-c", code], seconds=30, memory=80 << 20)
    assert (finished.stopped, finished.peak_bytes > 80 << 20) == (Limit.MEMORY, True)
    assert eventually(lambda: all(p.status() == psutil.STATUS_ZOMBIE for p in system.family(int(finished.stdout))), 10)
