"""Runs the command, and stops it once it is inside a chosen phase, however slow the machine is.

    python ambush.py PHASE STOP MARK ARGUMENT...

STOP names a signal, or is `time` or `memory`, which use up what is left of the command's own limit. The file MARK
takes the time of that moment. Saving goes to a disk that is slow, or that has stalled. In `stalled-solve` a
solver never returns, once an earlier round has found a policy.
"""

import os
import signal
import sys
import threading
import time
from pathlib import Path

from planner.base.limits import Budget
from planner.base.progress import Progress
from planner.cli.main import main

phase, stop, mark, *arguments = sys.argv[1:]
made = {}
stalling = threading.Event()


def remember_first(kind):
    initialise = kind.__init__

    def remembering(self, *args, **options):
        initialise(self, *args, **options)
        made.setdefault(kind, self)

    kind.__init__ = remembering


def slow_sync(_):
    if phase.endswith("save") and made[Progress].activity == "save":
        stalling.set()
        time.sleep(0.4 if phase == "slow-save" else 120)


def stall_solver():
    from planner.objectives import chance

    def solve_game(*args, solve=chance.solve_game):
        if made[Progress].run.bounds[0] > 0:
            stalling.set()
            time.sleep(120)
        return solve(*args)

    chance.solve_game = solve_game


def has_begun():
    if phase.endswith(("-save", "-solve")):
        return stalling.is_set()
    if phase == "dfa":
        return Path(mark).with_name("pids").exists()
    if phase == "compile":
        return getattr(sys.modules.get("planner.kernels.compiler"), "is_compiling", bool)()
    progress = made.get(Progress)
    if not progress or progress.activity != phase:
        return False
    lower, _ = progress.run.bounds if progress.run else (0, 1)
    return {"explore": progress.sizes.get("states", 0) > 1000, "search": lower > 0}.get(phase, True)


def strike():
    while not has_begun():
        time.sleep(0.01)
    time.sleep(0.05)
    Path(mark).write_text(str(time.monotonic()))
    if stop == "time":
        made[Budget].deadline = time.monotonic()
    elif stop == "memory":
        made[Budget].memory = Budget.resident() * (0.9 if phase == "stalled-save" else 0.99)
    else:
        for name in stop.split(","):
            os.kill(os.getpid(), signal.Signals[name])
            time.sleep(0.1)


remember_first(Budget)
remember_first(Progress)
os.fsync = slow_sync
if phase == "stalled-solve":
    stall_solver()
threading.Thread(target=strike, daemon=True).start()
sys.exit(main(arguments))
