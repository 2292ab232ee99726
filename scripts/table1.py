"""The paper's Table 1, and the same problems solved in this process."""

import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import planner
from scripts.families.arch import ARCH

# As published, for a laptop at 2.6 GHz, by the number of moves that the person has.
BLOCKS = 5
PUBLISHED_STATES = {3: 1724, 4: 2155, 5: 2586, 6: 3017, 7: 3448, 8: 3879}
PUBLISHED_SECONDS = {3: 49, 4: 84, 5: 139, 6: 199, 7: 276, 8: 363}

RUNS_PER_REPEAT = 7  # one garbage collection can double a run this short


def warm_seconds(moves: int, repeats: int) -> float:
    """The median time from the files to the policy, after one run that loads the modules and the kernels."""
    times = []
    with TemporaryDirectory() as folder:
        problem, goal = ARCH.generate(BLOCKS, moves).write(Path(folder))
        for _ in range(1 + RUNS_PER_REPEAT * repeats):
            start = time.perf_counter()
            result = planner.solve(ARCH.domain, problem, errors=ARCH.spec, goal_file=goal)
            if result.policy is None:  # it is built on first use
                raise RuntimeError(f"no policy: {result.status}")
            times.append(time.perf_counter() - start)
    return median(times[1:])
