"""The hospital as a native PRISM model, written to suit Storm. The people pick uniformly, and the value is QUERY.

The requirements are written as a flag and a counter for each ward that can call. A broken requirement or
sample ends the run, and the people's turn is skipped once they can do nothing, so Storm builds no state in vain.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from scripts.families.hospital import generate
from scripts.perf.prism import all_of, model_text

TRAY_SIZE, RESERVE, PATIENCE = 3, 2, 10
END = "(people'=busy)"  # of each of the robot's updates


def hospital(halls: int, items: int, capacity: int, nuisance: int, slip: str) -> str:
    return _Hospital(halls, items, capacity, nuisance).text(slip)


class _Hospital:
    """`at`, `blocked` and each item hold the number of a place. An item may also be on the TRAY or DELIVERED."""

    def __init__(self, halls: int, items: int, capacity: int, nuisance: int) -> None:
        problem = generate(halls, items, capacity, nuisance)
        self.capacity, self.nuisance, self.objects = capacity, nuisance, problem.objects
        self.facts: dict[str, list[list[str]]] = defaultdict(list)
        for fact in re.findall(r"\(([\w -]+)\)", " ".join(line for group in problem.init for line in group)):
            predicate, *arguments = fact.split()
            self.facts[predicate].append(arguments)
        self.places = [place for kind in ("hall", "ward", "loc") for place in self.objects[kind]]
        self.starts = {item: place for item, place in self.facts["in"]}  # noqa: C416
        self.callers = [ward for [ward] in self.facts["can-call"]]

    def text(self, slip: str) -> str:
        medicines, samples, names = self.objects["med"], self.objects["sample"], ["NONE", *self.places]
        constants = [f"const int {name} = {number};" for number, name in enumerate([*names, "TRAY", "DELIVERED"])]
        moves = list(self._peoples_moves())
        formulas = {
            "load": _count(f"{item}=TRAY" for item in self.starts),
            "within_reach": _count(f"{item}=at" for item in self.starts),
            "options": f"1+{_count(guard for guard, _, _ in moves)}",
            "busy": " | ".join(["nuisance>0", "blocked!=NONE", *(f"waited_{ward}>0" for ward in self.callers)]),
        }
        lost = [
            f"broken | battery<{RESERVE} | m2=DELIVERED & m1!=DELIVERED",
            f"({_any_on_tray(medicines)}) & ({_any_on_tray(samples)})",
            *(f"dirty & at={ward}" for ward in self.objects["ward"] if ward != "iso"),
            *(f"waited_{ward}>{PATIENCE}" for ward in self.callers),
        ]
        won = ["!people & at=dock", *(f"{item}=DELIVERED" for item in self.starts)]
        won += [*(f"!calls_{ward}" for ward in self.callers), f"battery>={RESERVE}"]
        definitions = [f"const double slip = {slip};", *constants]
        definitions += [f"formula {name} = {text};" for name, text in formulas.items()]
        module = [*self._variables(), *self._moves(), *self._errands(), *self._peoples_turn(moves)]
        return model_text("hospital", definitions, module, all_of(won), " | ".join(lost))

    def _variables(self) -> Iterator[str]:
        yield f"at : [1..{len(self.places)}] init dock;"
        yield f"blocked : [0..{len(self.objects['hall'])}] init NONE;"
        yield f"battery : [0..{self.capacity}] init {self.capacity};"
        yield f"nuisance : [0..{max(self.nuisance, 1)}] init {self.nuisance};"
        yield from (f"{item} : [1..DELIVERED] init {place};" for item, place in self.starts.items())
        yield from (f"waited_{ward} : [0..{PATIENCE + 1}] init 0;" for ward in self.callers)
        flags = ("people", "dirty", "broken", *(f"calls_{ward}" for ward in self.callers))
        yield from (f"{flag} : bool init false;" for flag in flags)

    def _moves(self) -> Iterator[str]:
        """Each place has commands of its own for each hall beside it that may be blocked, so chances are constants."""

        def to(place: str) -> str:
            return all_of([f"(at'={place})", "(battery'=battery-1)", *["(dirty'=true)"] * (place == "iso"), END])

        for here in self.places:
            doors = list(dict.fromkeys(there for start, there in self.facts["adj"] if start == here))
            halls = [door for door in doors if door in self.objects["hall"]]
            cases = {all_of(f"blocked!={hall}" for hall in halls): doors}
            for hall in halls:
                cases[f"blocked={hall}"] = [door for door in doors if door != hall]
                yield f"[] !people & at={here} & blocked={hall} -> 0.7:(blocked'=NONE) & {END} + 0.3:{END};"
            for case, free in cases.items():
                for meant in free:
                    slips = "".join(f" + slip/{len(free) - 1}:{to(door)}" for door in free if door != meant)
                    yield f"[] !people & at={here} & {case} & battery>0 -> {'1-slip:' * bool(slips)}{to(meant)}{slips};"

    def _errands(self) -> Iterator[str]:
        yield f"[] !people -> {END};"
        yield f"[] !people & at=dock -> (battery'={self.capacity}) & {END};"
        yield f"[] !people & at=uvroom -> (dirty'=false) & {END};"
        yield from (f"[] !people & at={w} & calls_{w} -> (calls_{w}'=false) & {END};" for w in self.callers)
        for item, destination in self.facts["dest"]:
            is_sample = item in self.objects["sample"]
            can_pick, take = f"[] !people & {item}=at & load<{TRAY_SIZE}", f"({item}'=TRAY) & {END}"
            alike = (other for other in self.objects["sample" if is_sample else "med"] if other != item)
            slips = "".join(f" + ({other}=at ? slip/(within_reach-1) : 0):({other}'=TRAY) & {END}" for other in alike)
            yield f"{can_pick} & within_reach=1 -> 1-slip:{take} + slip:{END};"
            if slips:
                yield f"{can_pick} & within_reach>1 -> 1-2*slip:{take} + slip:{END}{slips};"
            held, deliver = f"[] !people & {item}=TRAY", f"({item}'=DELIVERED) & {END}"
            if is_sample:
                yield f"{held} & at={destination} -> 1-slip/5:{deliver} + slip/5:(broken'=true);"
            else:
                yield f"{held} & at={destination} -> {deliver};"
                yield f"{held} & at=pharmacy -> ({item}'=pharmacy) & {END};"

    def _peoples_moves(self) -> Iterator[tuple[str, str, str | None]]:
        """The guard and the update of each, and the ward that it calls from."""
        spend = "(nuisance'=nuisance-1)"
        yield "blocked!=NONE", "(blocked'=NONE)", None
        for hall in self.objects["hall"]:
            yield f"nuisance>0 & blocked=NONE & at!={hall}", f"(blocked'={hall}) & {spend}", None
        for ward in self.callers:
            yield f"nuisance>0 & !calls_{ward}", f"(calls_{ward}'=true) & {spend}", ward
        for sample in self.objects["sample"]:
            for ward, beside in self.facts["near"]:
                yield f"nuisance>0 & {sample}={ward}", f"({sample}'={beside}) & {spend}", None

    def _peoples_turn(self, moves: list[tuple[str, str, str | None]]) -> Iterator[str]:
        def ending(caller: str | None) -> str:
            counts = {ward: f"calls_{ward} ? waited_{ward}+1 : 0" for ward in self.callers}
            counts |= {caller: f"waited_{caller}+1"} if caller else {}
            return all_of(["(people'=false)", *(f"(waited_{ward}'={count})" for ward, count in counts.items())])

        in_time = all_of(["people", *(f"waited_{ward}<={PATIENCE}" for ward in self.callers)])
        draws = "".join(f" + ({guard} ? 1/options : 0):{update} & {ending(ward)}" for guard, update, ward in moves)
        yield f"[] {in_time} & nuisance>0 -> 1/options:{ending(None)}{draws};"
        yield f"[] {in_time} & nuisance=0 & blocked=NONE -> {ending(None)};"
        yield f"[] {in_time} & nuisance=0 & blocked!=NONE -> 0.5:{ending(None)} + 0.5:(blocked'=NONE) & {ending(None)};"


def _count(conditions: Iterator[str]) -> str:
    return "+".join(f"({condition} ? 1 : 0)" for condition in conditions)


def _any_on_tray(items: Sequence[str]) -> str:
    return " | ".join(f"{item}=TRAY" for item in items)
