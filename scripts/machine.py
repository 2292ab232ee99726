"""Names the hardware that a figure was measured on."""

import platform
import re
from pathlib import Path

import psutil


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"^model name\s*: (.*)", info.read_text() if info.exists() else "", re.MULTILINE)
    cores = len(psutil.Process().cpu_affinity()) if hasattr(psutil.Process, "cpu_affinity") else psutil.cpu_count()
    memory = psutil.virtual_memory().total / (1 << 30)
    return f"{cores} cores of an {model[1] if model else platform.machine()}, {memory:.0f} GiB"
