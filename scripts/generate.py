"""Write one problem of any size with its goal file, or with no arguments rewrite all the bundled problems."""

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from scripts.families.arch import ARCH, ARCH_ALONE
from scripts.families.battery import BATTERY
from scripts.families.courier import COURIER
from scripts.families.dosing import DOSING
from scripts.families.family import BENCHMARKS
from scripts.families.hospital import HOSPITAL
from scripts.families.marsh import MARSH
from scripts.families.panel import PANEL
from scripts.families.rally import RALLY
from scripts.families.roads import ROADS

FAMILIES = {
    family.name: family for family in (ARCH, ARCH_ALONE, BATTERY, COURIER, DOSING, HOSPITAL, MARSH, PANEL, RALLY, ROADS)
}


def write_bundled(root: Path) -> None:
    for family in FAMILIES.values():
        (root / family.name).mkdir(parents=True, exist_ok=True)
        for sizes in family.bundled:
            family.generate(*sizes).write(root / family.name)


def main(argv: Sequence[str] | None = None) -> None:
    parser = ArgumentParser(prog="python -m scripts.generate", description=__doc__)
    commands = parser.add_subparsers(dest="family", metavar="FAMILY")
    for family in FAMILIES.values():
        command = commands.add_parser(family.name, help=" ".join(family.sizes).upper())
        for size in family.sizes:
            command.add_argument(size, metavar=size.upper(), type=int)
        command.add_argument("--seed", type=int, default=0, help="(default: 0, as for the bundled problems)")
        command.add_argument("--out", metavar="FOLDER", type=Path, default=Path(), help="(default: this folder)")
    args = parser.parse_args(argv)
    try:
        if args.family is None:
            write_bundled(BENCHMARKS)
            return
        family = FAMILIES[args.family]
        problem = family.generate(*(getattr(args, size) for size in family.sizes), args.seed)
        args.out.mkdir(parents=True, exist_ok=True)
        print(*problem.write(args.out), sep="\n")
    except (ValueError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
