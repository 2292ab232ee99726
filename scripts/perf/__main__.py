"""Time Tremble beside Storm, print the tables, and put them in docs/performance.md. Use an idle machine."""

import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from planner.base.files import write_text
from planner.base.limits import parse_bytes, parse_seconds
from planner.bench.process import TREMBLE
from planner.bench.tables import markdown_table
from planner.cli.options import checked
from scripts.machine import hardware
from scripts.perf.page import with_table
from scripts.perf.peer import Storm
from scripts.perf.published import read_published
from scripts.perf.rows import NAMES, ON_REQUEST, Tables
from scripts.perf.stopwatch import Failed, Stopwatch
from scripts.perf.workloads import FULL, SMALL

PAGE = Path(__file__).parents[2] / "docs" / "performance.md"
REPEAT_WITHIN = 3  # seconds


def main(argv: Sequence[str] | None = None) -> int:
    """A missed target is a result. The exit code is 1 only if a process failed or two values differ."""
    args, failed = _arguments(argv), False
    memory = args.memory_limit or int(0.9 * psutil.virtual_memory().available)
    with TemporaryDirectory() as folder:
        watch = Stopwatch(Path(folder), args.repeats, args.time_limit, memory, REPEAT_WITHIN)
        watch.time([*TREMBLE, "compile"], once=True)
        tables = Tables(watch, Storm(watch, args.survey), SMALL if args.small else FULL, args.published)
        for name in args.tables:
            load = ", while other work shared them" * (psutil.cpu_percent(0.5) * (psutil.cpu_count() or 1) > 50)
            start, lines = time.monotonic(), []
            try:
                for line in getattr(tables, name)():
                    lines.append(line)
                    print(" | ".join(line), file=sys.stderr)
            except Failed as error:
                print(f"{name}: {error}", file=sys.stderr)
                failed = True
                continue
            print(f"{name} took {time.monotonic() - start:.0f} s", file=sys.stderr)
            peer = f"; stormpy {version('stormpy')}" * ("Storm" in lines[0])
            setting = f"On {hardware()}{load}{peer}."
            print(f"\n{markdown_table(lines[0], lines[1:])}\n\n{setting}\n", flush=True)
            if args.page:
                head, *body = _without_targets(lines)
                table = f"{markdown_table(head, body)}\n\n{setting}"
                write_text(args.page, with_table(args.page.read_text(encoding="utf-8"), name, table))
    return int(failed)


def _without_targets(lines: Sequence[Sequence[str]]) -> list[list[str]]:
    """The page has figures alone."""
    kept = [place for place, title in enumerate(lines[0]) if not title.startswith("target")]
    return [["" if line[place].startswith("target") else line[place] for place in kept] for line in lines]


def _arguments(argv: Sequence[str] | None) -> Namespace:
    parser = ArgumentParser(prog="python -m scripts.perf", description=__doc__)
    add = parser.add_argument
    add("tables", metavar="TABLE", nargs="*", help=f"of {', '.join(NAMES)} (default: all but {', '.join(ON_REQUEST)})")
    add("--skip", metavar="TABLE", nargs="+", default=[], help="leave these out")
    add("--published", metavar="FOLDER", type=Path, help="PPDDL and JANI models, with a .jsonl list that pairs them")
    add("--survey", action="store_true", help="race all of Storm's configurations again, and record the winners")
    add("--repeats", metavar="N", type=int, default=3, help=f"of a run, for up to {REPEAT_WITHIN} s (default: 3)")
    add("--small", action="store_true", help="try it on small problems, where targets mean nothing; writes no page")
    add("--page", metavar="FILE", type=Path, help="(default: docs/performance.md)")
    add("--time-limit", metavar="T", type=checked(parse_seconds), default="5m", help="of a process")
    add("--memory-limit", metavar="M", type=checked(parse_bytes), help="(default: 90%% of what is free)")
    args = parser.parse_args(argv)
    if unknown := [name for name in args.tables + args.skip if name not in NAMES]:
        parser.error(f"no table is called '{unknown[0]}'; there are {', '.join(NAMES)}")
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")
    if "published" in args.tables and not args.published:
        parser.error("the table 'published' needs --published FOLDER")
    usual = [name for name in NAMES if name not in ON_REQUEST and (args.published or name != "published")]
    args.tables = [name for name in args.tables or usual if name not in args.skip]
    args.page = args.page or (None if args.small else PAGE)
    try:
        args.published = read_published(args.published) if args.published else []
        for name in args.tables if args.page else ():
            with_table(args.page.read_text(encoding="utf-8"), name, "")
    except (OSError, ValueError, LookupError) as error:
        parser.error(str(error))
    return args


if __name__ == "__main__":
    sys.exit(main())
