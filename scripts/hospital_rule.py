"""The yardstick for a controller in the hospital: a rule that somebody might write in an afternoon.

Sanitise after the isolation ward, answer calls, charge with 10 to spare, and else do the nearest errand.
"""

from collections import defaultdict
from collections.abc import Iterable

from planner.pddl.task import Task

SPARE_CHARGE = 10
TRAY = 3


class Rule:
    basis: str | None = "guess"
    bound: float | None = None
    ending: str | None = None

    def __init__(self, task: Task) -> None:
        self._static, self._medicines = list(map(str, task.static_atoms)), task.types["med"]
        self._is_soiled = False

    def act(self, atoms: Iterable[str]) -> str | None:
        facts: dict[str, list[list[str]]] = defaultdict(list)
        for atom in (*atoms, *self._static):
            name, *args = atom.replace("(", " ").replace(")", " ").replace("=", " ").split()
            facts[name].append(args)
        [[here]], [[charge]], [[dock]], [[lamp]] = facts["at"], facts["battery"], facts["charger"], facts["uv"]
        if facts["broken"]:
            return None
        self._is_soiled = here == "iso" or (self._is_soiled and not facts["sanitising"])
        ways = {here: [here]}
        for place in (queue := [here]):
            for start, end in sorted(facts["adj"]):
                if start == place and end not in ways:
                    ways[end] = [*ways[place], end]
                    queue.append(end)
        errands = self._errands(facts)
        if here == "iso" and (last := [each for each in errands if each[0] == here]):
            errands = last
        elif self._is_soiled:
            errands = [(lamp, f"(sanitise {lamp})")]
        elif facts["calling"]:
            errands = [(ward, f"(answer {ward})") for [ward] in facts["calling"]]
        elif int(charge) < len(ways[dock]) - 1 + SPARE_CHARGE:
            errands = [(dock, f"(charge {dock})")]
        place, action = min(errands or [(dock, "(wait)")], key=lambda errand: (len(ways[errand[0]]), errand))
        if place == here:
            return action
        return f"({'ask' if [ways[place][1]] in facts['blocked'] else 'move'} {here} {ways[place][1]})"

    def _errands(self, facts: dict[str, list[list[str]]]) -> list[tuple[str, str]]:
        """Each with its place. The second medicine waits for the first."""
        tray = [item for [item] in facts["on-tray"]]
        waiting = [] if ["m1"] in facts["done"] else ["m2"]
        errands = [(to, f"(deliver {item} {to})") for item, to in facts["dest"] if item in tray and item not in waiting]
        for item, place in facts["in"] if len(tray) < TRAY else ():
            if all((item in self._medicines) == (other in self._medicines) for other in tray):
                errands.append((place, f"(pick {item} {place})"))
        return errands
