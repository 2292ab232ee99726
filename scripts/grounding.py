"""Times `tremble inspect`, and Fast Downward's translator beside it, on pairs of PDDL files.

    python -m scripts.grounding PAIRS.jsonl [--translator PYTHON]

Each line of PAIRS.jsonl is {"domain": ..., "problem": ...}, with paths relative to that file.
Times are CPU seconds of the whole process, one process at a time.
"""

import json
import os
import re
import resource
import subprocess
import sys
from argparse import ArgumentParser
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from planner.base.errors import Exit
from scripts.machine import hardware

SECONDS = 60
BYTES = 6 << 30

# The translator goes on to find invariants and to write its task, which Tremble has no counterpart of.
_GROUNDING_PHASE = re.compile(r"^(?:Parsing|Normalizing task|Instantiating)\W+([\d.]+)s CPU", re.MULTILINE)


class Run(NamedTuple):
    code: int
    seconds: float
    output: str


def measure(command: list[str]) -> Run:
    def restrict() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS + 5))
        resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))

    before = os.times()
    with TemporaryDirectory() as folder:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, preexec_fn=restrict)
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Run(done.returncode, seconds, done.stdout + done.stderr)


def verdict(run: Run) -> str:
    if run.code == Exit.SOLVED:
        return "ground"
    return "refused" if run.code in (Exit.INPUT, Exit.UNSUPPORTED) else f"failed with {run.code}"


def main() -> None:
    parser = ArgumentParser(description="Time reading and grounding on pairs of PDDL files.")
    parser.add_argument("pairs", type=Path, help="a JSON line for each domain and problem")
    parser.add_argument("--translator", type=Path, metavar="PYTHON", help="a Python that has fast-downward-translate")
    args = parser.parse_args()
    ours: list[Run] = []
    both: list[tuple[Run, Run]] = []
    for pair in map(json.loads, filter(str.strip, args.pairs.read_text().splitlines())):
        files = [str((args.pairs.parent / pair[key]).resolve()) for key in ("domain", "problem")]
        ours.append(run := measure([sys.executable, "-m", "planner", "inspect", *files, "--json", "--dfa", "builtin"]))
        line = f"{pair['problem']:70} {run.seconds:6.2f} s {verdict(run):8}"
        if args.translator:
            peer = measure([str(args.translator.absolute()), "-m", "fast_downward.translate", *files])
            line += f" translator {peer.seconds:6.2f} s, exit {peer.code}"
            if run.code == peer.code == 0:
                both.append((run, peer))
        print(line, flush=True)
    print(f"\n{hardware()}")
    print(", ".join(f"{count} {name}" for name, count in Counter(map(verdict, ours)).items()))
    print(f"in all {sum(run.seconds for run in ours):.1f} s, at most {max(run.seconds for run in ours):.1f} s")
    if both:
        own = [json.loads(run.output)["seconds"] for run, _ in both]
        our_part = sum(phases["read"] + phases["ground"] for phases in own)
        their_part = sum(float(seconds) for _, peer in both for seconds in _GROUNDING_PHASE.findall(peer.output))
        print(f"on the {len(both)} pairs that both finish: whole process, and reading and grounding alone")
        print(f"Tremble     {sum(run.seconds for run, _ in both):7.1f} s {our_part:7.1f} s (by the clock)")
        print(f"translator  {sum(peer.seconds for _, peer in both):7.1f} s {their_part:7.1f} s")


if __name__ == "__main__":
    main()
