"""The paper's case study: a robot builds an arch, alone or while a person moves blocks."""

from random import Random

from scripts.families.family import Family, Problem, named, require, shuffled

Pairs = list[tuple[int, int]]


def layout(blocks: int) -> tuple[Pairs, Pairs]:
    """Which place supports which, and which lie side by side: two columns, then up to two cap stones."""
    require(blocks >= 2, "an arch needs at least 2 blocks")
    in_columns = 4 if blocks == 4 else max(2, (blocks - 1) // 2 * 2)
    supports = [(place - 2, place) for place in range(3, in_columns + 1)]
    if blocks > in_columns:
        supports += [(in_columns - 1, in_columns + 1), (in_columns, in_columns + 1)]
    if blocks > in_columns + 1:
        supports.append((in_columns + 1, in_columns + 2))
    beside = [pair for left in range(1, in_columns, 2) for pair in ((left, left + 1), (left + 1, left))]
    return supports, beside


def fragile_levels(blocks: int) -> Pairs:
    """The two lowest levels, whose blocks must not change sides."""
    return [(1, 2), (3, 4)] if blocks >= 4 else [(1, 2)]


def with_person(blocks: int, moves: int, seed: int = 0) -> Problem:
    """The paper's goal: finish without ever having both blocks of a level swapped."""
    require(moves >= 0, "the number of moves cannot be negative")
    objects, init, target = _site(blocks, seed)
    objects["count"] = [f"c{count}" for count in range(moves + 1)]
    init.append([*(f"(one-less c{count + 1} c{count})" for count in range(moves)), f"(moves-left c{moves})"])
    swapped = " | ".join(f"(at b{left} l{right}) & (at b{right} l{left})" for left, right in fragile_levels(blocks))
    return Problem(named(seed, n=blocks, k=moves), "arch", objects, init, target, f"!({swapped}) U :goal")


def alone(blocks: int, seed: int = 0) -> Problem:
    """A stricter goal: not even one block may touch its twin's place. It pays to guard that place with a spare."""
    objects, init, target = _site(blocks, seed)
    astray = " | ".join(f"(at b{left} l{right}) | (at b{right} l{left})" for left, right in fragile_levels(blocks))
    return Problem(named(seed, n=blocks), "arch-alone", objects, init, target, f"!({astray}) U :goal")


def _site(blocks: int, seed: int) -> tuple[dict[str, list[str]], list[list[str]], list[str]]:
    """With seed 0 all blocks start in storage, as in the paper. Other seeds leave wrong blocks on the ground."""
    supports, beside = layout(blocks)
    numbers = range(1, blocks + 1)
    strays = dict(zip(shuffled(numbers[2:], Random(seed)), ("l1", "l2"), strict=False)) if seed else {}
    objects = {"block": [f"b{number}" for number in numbers], "place": [f"l{number}" for number in numbers]}
    init = [
        [f"(at b{number} {strays.get(number, 'storage')})" for number in numbers],
        [f"(filled {place})" for place in strays.values()],
        [f"(supports l{below} l{above})" for below, above in supports],
        [f"(beside l{one} l{other})" for one, other in beside],
    ]
    return objects, init, [f"(at b{number} l{number})" for number in numbers]


ARCH = Family("arch", ("blocks", "moves"), with_person, [(blocks, 3) for blocks in range(2, 9)])
ARCH_ALONE = Family("arch-alone", ("blocks",), alone, [(blocks,) for blocks in range(3, 9)])
