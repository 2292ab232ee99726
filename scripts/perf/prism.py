"""Families as native PRISM models, each written to suit Storm. The value of each is QUERY."""

from collections.abc import Iterable, Iterator
from itertools import product

from scripts.families.arch import fragile_levels, layout
from scripts.families.battery import RESERVE, terrain
from scripts.families.marsh import wet_lines
from scripts.families.panel import wiring

QUERY = 'Pmax=? [!"obstacle" U "target"]'


def arch(blocks: int, moves: int) -> str:
    """The slip is 0.1 and the person picks uniformly. `b1` is block 1's place (0: storage); `f1`: place 1 is full."""
    supports, beside = layout(blocks)
    near, numbers = dict(beside), range(1, blocks + 1)
    all_moves = [(block, place) for block in numbers for place in range(blocks + 1)]

    def legal(block: int, place: int) -> str:
        free = f"!f{place}" if place else f"b{block}!=0"
        supported = [f"f{below} & b{block}!={below}" for below, above in supports if above == place]
        return f"({all_of([free, *supported, f'top{block}'])})"

    def put(block: int, place: int) -> str:
        filled = (f"(f{p}'=true)" if p == place else f"(f{p}'=f{p} & b{block}!={p})" for p in numbers)
        return all_of([f"(b{block}'={place})", *filled])

    tops = [f"formula top{b} = {all_of(f'(b{b}!={below} | !f{above})' for below, above in supports)};" for b in numbers]
    lines = [f"b{block} : [0..{blocks}] init 0;" for block in numbers]
    lines += [f"left : [0..{max(moves, 1)}] init {moves};", "human : bool init false;"]
    lines += [f"f{place} : bool init false;" for place in numbers]
    turn = "(human'=left>0)"
    lines.append(f"[wait] !human -> {turn};")
    for block, place in all_moves:
        guard, meant = f"[m{block}_{place}] !human & {legal(block, place)}", f"0.9:{put(block, place)} & {turn}"
        if place in near:
            drift = f"0.05:{put(block, near[place])} & {turn}"
            lines.append(f"{guard} & {legal(block, near[place])} -> {meant} + {drift} + 0.05:{turn};")
            guard += f" & !{legal(block, near[place])}"
        lines.append(f"{guard} -> {meant} + 0.1:{turn};")
    if (
        moves
    ):  # the person draws any move, and again if it is illegal: of the encodings tried, Storm builds this fastest
        share = f"1/{len(all_moves) + 1}"
        draws = [
            f"({legal(*move)}?{share}:0):{put(*move)} & (left'=left-1) & (human'=false)"
            f" + ({legal(*move)}?0:{share}):true"
            for move in all_moves
        ]
        lines.append(f"[] human & left>0 -> {share}:(human'=false) + {' + '.join(draws)};")
    built = all_of(f"b{block}={block}" for block in numbers)
    swapped = " | ".join(f"b{left}={right} & b{right}={left}" for left, right in fragile_levels(blocks))
    return model_text("arch", tops, lines, f"!human & {built}", f"!human & ({swapped})")


def timed_arch(blocks: int, moves: int) -> str:
    """The robot's turns are the reward `steps`."""
    return arch(blocks, moves) + 'rewards "steps"\n!human : 1;\nendrewards\n'


def panel(rank: int, buttons: int, lamps: int, slip: str) -> str:
    """A slip goes through a state of its own that presses any button, so a state has 3n transitions and not n²."""
    wired, lit, fuses = wiring(rank, buttons, lamps, seed=0)
    presses = [all_of(f"(l{lamp}'=!l{lamp})" for lamp in sorted(toggled)) for toggled in wired]
    lines = [f"l{lamp} : bool init {str(lamp in lit).lower()};" for lamp in range(lamps)]
    lines.append("slipped : bool init false;")
    lines += [f"[] !slipped -> 1-astray:{press} + astray:(slipped'=true);" for press in presses]
    lines.append("[] slipped -> " + " + ".join(f"1/{buttons}:{press} & (slipped'=false)" for press in presses) + ";")
    astray = f"const double astray = {slip} * {buttons} / {buttons - 1};"  # the draw may hit the button that was meant
    blown = " | ".join(all_of(f"l{lamp}" for lamp in fuse) for fuse in fuses)
    return model_text("panel", [astray], lines, all_of(f"!l{lamp}" for lamp in range(lamps)), blown)


def marsh(side: int, spacing: int, slip: str) -> str:
    last = side - 1
    lines = [f"{axis} : [0..{last}] init 0;" for axis in "xy"]
    lines += _grid_moves(last, "true", "slip", "")
    wet = zip("xy", wet_lines(side, spacing, seed=0), strict=True)
    bog = all_of("(" + " | ".join(f"{axis}={line}" for line in wet_ones) + ")" for axis, wet_ones in wet)
    return model_text("marsh", [f"const double slip = {slip};"], lines, f"x={last} & y={last}", bog)


def battery(side: int, capacity: int, slip: str) -> str:
    phase, spacing, first_dock = terrain(side, capacity, seed=0)
    last = side - 1
    lines = [f"{axis} : [0..{last}] init 0;" for axis in "xy"] + [f"c : [0..{capacity}] init {capacity};"]
    bands = {f"4*c<{capacity}": 3, f"4*c>={capacity} & 2*c<{capacity}": 2, f"2*c>={capacity}": 1}
    for band, factor in bands.items():
        lines += _grid_moves(last, f"{band} & c>=drain", f"{factor}*slip", " & (c'=c-drain)")
    dock = all_of(f"mod({axis},{spacing})={first_dock}" for axis in "xy")
    lines.append(f"[] {dock} & c<{capacity} -> (c'={capacity});")
    definitions = [f"const double slip = {slip};", f"formula drain = 1 + mod(x + 2*y + {phase}, 3);"]
    return model_text("battery", definitions, lines, f"x={last} & y={last}", f"c<{RESERVE}")


def _grid_moves(last: int, guard: str, slip: str, also: str) -> Iterator[str]:
    """The inside, each edge and each corner have their own commands, so that all probabilities are constants."""
    zones = {"{0}=0": ["+1"], f"{{0}}>0 & {{0}}<{last}": ["-1", "+1"], f"{{0}}={last}": ["-1"]}
    for (x_zone, x_steps), (y_zone, y_steps) in product(zones.items(), repeat=2):
        steps = [f"(x'=x{step}){also}" for step in x_steps] + [f"(y'=y{step}){also}" for step in y_steps]
        for meant in steps:
            slips = " + ".join(f"{slip}/{len(steps) - 1}:{step}" for step in steps if step != meant)
            yield f"[] {x_zone.format('x')} & {y_zone.format('y')} & {guard} -> 1-{slip}:{meant} + {slips};"


def model_text(name: str, definitions: list[str], module: list[str], target: str, obstacle: str) -> str:
    labels = [f'label "target" = {target};', f'label "obstacle" = {obstacle};']
    return "\n".join(["mdp", *definitions, f"module {name}", *module, "endmodule", *labels]) + "\n"


def all_of(parts: Iterable[str]) -> str:
    return " & ".join(parts) or "true"
