"""Times `tremble verify` beside the solve of the same problem, for a policy or for a certificate.

python -m scripts.verify_speed policy DOMAIN PROBLEM --errors hand.err --environment uniform
python -m scripts.verify_speed certificate DOMAIN PROBLEM --errors hand.err --goal-file mission.goal
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def measure(*args: str) -> str:
    """Run the command in a process of its own."""
    began = time.monotonic()
    process = subprocess.Popen([sys.executable, "-m", "planner", *args], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    seconds = f"{time.monotonic() - began:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of CPU"
    return f"{args[0]:<7} exit {process.returncode}, {seconds}, {usage.ru_maxrss >> 10} MiB"


def main() -> None:
    if len(sys.argv) < 3 or sys.argv[1] not in ("policy", "certificate"):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        for command in ("solve", "verify"):
            print(measure(command, *sys.argv[2:], f"--{sys.argv[1]}", str(Path(folder) / "file")), flush=True)


if __name__ == "__main__":
    main()
