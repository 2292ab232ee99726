"""Reduced ordered binary decision diagrams, without recursion, since a long goal makes them deep."""

from collections.abc import Callable, Sequence

from planner.goals.automata.machine import DEAD, NO_QUESTION, Work

NO, YES = DEAD, 1


class Bdd:
    """A store of Boolean functions, each of them a number. Equal functions have equal numbers.

    A variable is known by the function that is just that variable. A new one is tested first, which makes it cheap
    to build a formula from the inside out, or else just before the functions it speaks of, which keeps it small.
    """

    def __init__(self, work: Work) -> None:
        self._work = work
        self._nodes = [(-1, NO, NO), (-1, YES, YES)]  # variable, function if it is false, function if it is true
        self._levels = [(-1, 0), (-1, 0)]  # of each function's variable; the highest is tested first
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, ...], int] = {}
        self._cofactors: tuple[dict[int, int], dict[int, int]] = ({}, {})
        self.questions = [NO_QUESTION, NO_QUESTION]  # the lowest proposition that each function depends on

    def variable(self, proposition: int = NO_QUESTION, near: Sequence[int] = ()) -> int:
        variable = len(self._nodes)
        self._levels.append((max((self._levels[function][0] for function in near), default=variable), variable))
        self._nodes.append((variable, NO, YES))
        self._numbers[variable, NO, YES] = variable
        self.questions.append(proposition)
        return variable

    def both(self, left: int, right: int) -> int:
        return self.choose(left, right, NO)

    def either(self, left: int, right: int) -> int:
        return self.choose(left, YES, right)

    def negate(self, function: int) -> int:
        return self.choose(function, NO, YES)

    def choose(self, test: int, then: int, otherwise: int) -> int:
        """If-then-else."""
        nodes, known = self._nodes, self._choices
        tasks: list[tuple[int, ...]] = [(test, then, otherwise)]
        results: list[int] = []
        while tasks:
            task = tasks.pop()
            if len(task) == 4:  # both halves are done
                high = results.pop()
                results[-1] = known[task[1:]] = self._node(task[0], results[-1], high)
                continue
            test, then, otherwise = task
            if test == YES or then == otherwise:
                results.append(then)
            elif test == NO:
                results.append(otherwise)
            elif then == YES and otherwise == NO:
                results.append(test)
            elif task in known:
                results.append(known[task])
            else:
                self._work.spend()
                top = nodes[max(task, key=self._levels.__getitem__)][0]
                halves = [nodes[part] if nodes[part][0] == top else (top, part, part) for part in task]
                _, lows, highs = zip(*halves, strict=True)
                tasks += (top, *task), highs, lows
        return results[0]

    def evaluate(self, function: int, value: Callable[[int], bool]) -> bool:
        while function > YES:
            variable, low, high = self._nodes[function]
            function = high if value(variable) else low
        return function == YES

    def substitute(self, function: int, replacement: Callable[[int], int], done: dict[int, int]) -> int:
        """Replace all variables at once. `done` remembers results, and can serve again for the same replacement."""
        done[NO], done[YES] = NO, YES
        pending = [function]
        while pending:
            if (node := pending.pop()) in done:
                continue
            self._work.spend()
            variable, low, high = self._nodes[node]
            test = replacement(variable)
            needed = (low,) if test == NO else (high,) if test == YES else (low, high)
            if missing := [part for part in needed if part not in done]:
                pending += node, *missing
            else:
                done[node] = self.choose(test, done[needed[-1]], done[needed[0]])
        return done[function]

    def answers(self, function: int) -> tuple[int, int]:
        """The function with its lowest proposition false, and with it true."""
        questions, (if_false, if_true) = self.questions, self._cofactors
        asked = questions[function]
        pending = [function]
        while pending:
            if (node := pending.pop()) in if_false:
                continue
            self._work.spend()
            variable, *parts = self._nodes[node]
            if questions[variable] == asked:
                if_false[node], if_true[node] = parts
            elif missing := [part for part in parts if questions[part] == asked and part not in if_false]:
                pending += node, *missing
            else:
                for side in self._cofactors:
                    low, high = (side[part] if questions[part] == asked else part for part in parts)
                    side[node] = self._node(variable, low, high)
        return if_false[function], if_true[function]

    def _node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        key = variable, low, high
        number = self._numbers.setdefault(key, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(key)
            self._levels.append(self._levels[variable])
            self.questions.append(min(self.questions[variable], self.questions[low], self.questions[high]))
        return number
