"""Chooses an action for any state, by planning and by solving an envelope round the plans. What it learns is kept.

Work is counted, not timed, so a choice does not depend on the machine unless the time runs out first.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planner.acting.envelope import PER_BIT, Envelope, Outlook, complete, follow_policy, sweep
from planner.acting.neighbours import widen
from planner.acting.notes import NOTE, OUTLINE, TABLE_BITS, Corridor
from planner.acting.plans import IDLE, PAUSED, Manner, evaluate, new_search, seek_plans
from planner.base.limits import LimitReached, checkpoint
from planner.game.arrays import AGENT, CHANCE, LOST, OPEN, WON, edges_of
from planner.game.explorer.expand import DONE
from planner.game.explorer.explorer import Explorer
from planner.goals.dfa import Dfa
from planner.heuristics.ff import DEAD, UNREACHED, new_heuristic
from planner.heuristics.relaxation import relax
from planner.kernels.buffers import Floats, Ints, ints, record, with_room
from planner.pddl.effects import updates_of
from planner.pddl.task import State
from planner.semantics.instance import Environment, Instance

# A unit of work is one step of the heuristic's inner loop, a few nanoseconds.
WORK_PER_CALL = 300_000
WORK_PER_ROUND = 8_000_000
ENDLESS = 1 << 60
REPAIR = Manner(weight=4, boost=0, caution=1000, patience=4_000_000, repairs=True, prunes=True)
AFRESH = REPAIR._replace(weight=3, patience=30_000_000, repairs=False)
GREEDY = Manner(weight=100, boost=1000, caution=0, patience=ENDLESS, repairs=True, prunes=True)
IMPATIENT = GREEDY._replace(patience=AFRESH.patience)
THOROUGH = GREEDY._replace(prunes=False)
DETOUR = IMPATIENT._replace(repairs=False)
MOST_DETOURS, GAMBLE_PRICE = 16, 100  # the price is in steps

DOUBTS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.1)  # in each round: at first the unknown is tried, and in the end avoided
WIDENINGS = 2  # the first rounds
MOST_IMPROVEMENTS = 4
MOST_BACKUPS = 1_500_000  # in one deliberation, after which no improvement is begun
NEGLIGIBLE = 0.002  # a risk, or a gain in value
DEPTH = 22 * PER_BIT  # runs are looked into down to a chance of about 2 ** -22
BAND = 4 * PER_BIT  # of remoteness, in which unknown outcomes are taken on together
TRUSTED_DEPTH = 6  # a choice is settled if the look went so many times as deep as its node is remote
NEIGHBOURS = 6_000  # nodes that are admitted for being near the policy's
MOST_SWEEPS, TOLERANCE = 60, 2e-5
COST_SAMPLE = 4096  # edges
MOST_NODES = 2_000_000
NO_NODES = ints([])


class Advice(NamedTuple):
    action: int | None
    steps: int | None = None  # of the way to the goal that it begins; None if it is only a guess
    is_lost: bool = False  # there is no way to the goal; a proof, if the search was thorough
    is_new: bool = False  # it was worked out just now


NO_ADVICE = Advice(None)


class Lookahead:
    def __init__(self, instance: Instance, step_loss: float, *, priced: bool) -> None:
        """All that is not the agent's choice is left to chance, as in the uniform mode."""
        task, self._dfa = instance.task, instance.goal.dfa
        self._explorer = Explorer(task, instance.hand, self._dfa, Environment.UNIFORM, priced=priced)
        self._heuristic = new_heuristic(relax(instance))
        self._actions = task.actions
        self._search = new_search(_signs(instance))
        self._outlines = np.zeros(1 << TABLE_BITS, OUTLINE)
        state = record(number=0, members=0, followed=0, room=0)
        self._envelope = Envelope(ints([]), ints([]), np.zeros(1, np.int64), np.zeros(0), state)
        self._notes = np.zeros(0, NOTE)
        self._layout: object = None
        self._step_loss, self._backups = step_loss, 0

    def advice(self, state: State, progress: int, is_thorough: bool) -> Advice:
        """`progress` is the goal's, before it reads this state. At a limit, this gives the best that is known."""
        if self._explorer.nodes > MOST_NODES // 2:
            self._explorer, self._notes = self._explorer.fresh(), np.zeros(0, NOTE)
        root, is_lost = self._node_of(state, progress), False
        if is_new := bool(self._explorer.store.kind[root] == AGENT and not self._notes["settled"][root]):
            self._search.state.nearest = root
            with suppress(LimitReached, MemoryError):
                is_lost = not self._deliberate(root, (GREEDY, THOROUGH) if is_thorough else (IMPATIENT,))
        if is_lost or self._explorer.store.kind[root] != AGENT:
            return Advice(None, is_lost=True, is_new=is_new)
        note, actions = self._notes[root], self._explorer.applicable(root)
        place = int(note["choice"]) if note["connected"] else self._most_promising(root)
        if place is None or place >= len(actions):  # the last place may be that of a skip
            return Advice(None, is_new=is_new)
        return Advice(actions[place], int(note["steps"]) if note["connected"] else None, is_new=is_new)

    def out_of_reach(self, state: State, progress: int) -> set[Dfa]:
        """The goal's automata that cannot accept from here, even in the relaxation."""
        node, explorer, task = self._node_of(state, progress), self._explorer, self._heuristic.task
        if evaluate(explorer.model, explorer.store, explorer.scratch, self._heuristic, self._notes, node) != DEAD:
            return set()
        costs = self._heuristic.cost[task.entries[task.entries_start[1:] - 1]]
        return {part for part, cost in zip(self._dfa.parts, costs, strict=True) if cost == UNREACHED}

    def _node_of(self, state: State, progress: int) -> int:
        explorer = self._explorer
        [node] = explorer.nodes_of([(state, progress)])
        while True:
            if explorer.store.kind[node] == OPEN:
                explorer.expand(ints([node]))
            if explorer.store.kind[node] != CHANCE:  # or else the goal has read the state, and it leads on
                self._make_room()
                return int(node)
            node = explorer.store.target[explorer.store.first[node]]

    def _most_promising(self, root: int) -> int | None:
        """The first step towards the state with the best estimate, in the search that was cut short."""
        node, place = int(self._search.state.nearest), None
        while node != root:
            node, place = int(self._notes["parent"][node]), int(self._notes["place"][node])
        return place

    def _deliberate(self, root: int, last_resorts: Sequence[Manner]) -> bool:
        """Return whether a way to the goal was found."""
        self._envelope.state.number += 1
        self._envelope.state.members = self._backups = 0
        if not self._notes["connected"][root] and not self._plan(root, last_resorts):
            return False
        self._seek_detours(root)
        for doubt in DOUBTS[:WIDENINGS]:
            self._cover(root)
            self._widen()
            self._solve(doubt)
        self._converge(root, DOUBTS[WIDENINGS:])
        for _ in range(MOST_IMPROVEMENTS):
            value, steps = self._notes["value"][root], self._notes["steps"][root]
            if value > (1 - NEGLIGIBLE) * (1 - self._step_loss) ** steps or self._backups > MOST_BACKUPS:
                break
            self._try_alternatives(root)
            self._converge(root, DOUBTS[-2:], must_solve=True)
            if self._notes["value"][root] < (1 + NEGLIGIBLE) * value:
                break
        return True

    def _converge(self, root: int, doubts: Sequence[float], *, must_solve: bool = False) -> None:
        """Cover and solve in turn, until the policy meets nothing new. Then settle the choices near the root."""
        for doubt in doubts:
            work, depth = self._work, self._cover(root)
            if self._work == work and not must_solve:
                break
            self._solve(doubt)
            must_solve = False
        followed = self._follow(root)
        notes = self._notes[followed]
        self._notes["settled"][followed[notes["connected"] & (notes["spent"] * TRUSTED_DEPTH <= depth)]] = True

    def _try_alternatives(self, root: int) -> None:
        """Plan from where the actions lead that the policy does not take, and let it choose these plans in hope."""
        followed, game = self._follow(root), self._explorer.game
        targets = game.target[edges_of(game, followed[game.kind[followed] == AGENT])]
        targets = targets[~self._notes["abandoned"][targets]]
        self._seek(targets, REPAIR, self._work + WORK_PER_ROUND)
        self._solve(DOUBTS[0], targets[self._notes["connected"][targets]], is_wary=False)

    def _plan(self, root: int, last_resorts: Sequence[Manner]) -> bool:
        """Connect the root, by a good plan if one is found soon."""
        for manner in (REPAIR, AFRESH, *last_resorts):
            if manner is not AFRESH and self._notes["connected"][root]:
                break
            self._seek(ints([root]), manner, ENDLESS)
            if manner is AFRESH and self._notes["connected"][root]:
                self._weigh_last_plan(root)
        return bool(self._notes["connected"][root])

    def _weigh_last_plan(self, root: int) -> None:
        plan = self._search.trail[: self._search.state.length].copy()
        self._solve(DOUBTS[0], np.append(plan, np.int32(root)))

    def _seek_detours(self, root: int) -> None:
        """The relaxation takes a gamble for a sure short cut, and so hides the safe way. Make its schema dear."""
        prices = self._heuristic.task.fresh[:, 1]
        for _ in range(MOST_DETOURS):
            schemas = {self._actions[each].name for each in self._gambles(root) if prices[each] < GAMBLE_PRICE}
            if not schemas:
                return
            prices[[index for index, action in enumerate(self._actions) if action.name in schemas]] = GAMBLE_PRICE
            self._notes["evaluated"] = False
            self._seek(ints([root]), DETOUR, ENDLESS)
            self._weigh_last_plan(root)

    def _gambles(self, node: int) -> Iterator[int]:
        """The actions on the way to the goal whose own effect may end in a dead end."""
        game, notes = self._explorer.game, self._notes
        while game.kind[node] != WON and notes["connected"][node]:
            if game.kind[node] == AGENT:
                place, actions = int(notes["choice"][node]), self._explorer.applicable(node)
                after = game.target[edges_of(game, ints([node]))[place : place + 1]]
                outcomes = game.target[edges_of(game, after[game.kind[after] == CHANCE])]
                if place < len(actions) and (game.kind[outcomes] == LOST).any():
                    yield actions[place]
            node = int(notes["onward"][node])

    def _cover(self, root: int) -> int:
        """Seek a way from each unknown outcome, the likeliest first. Return the remoteness to which all have one."""
        end = self._work + WORK_PER_ROUND
        while True:
            followed = self._follow(root)
            notes, kinds = self._notes[followed], self._explorer.store.kind[followed]
            is_unknown = ((kinds == OPEN) | (kinds == AGENT)) & ~notes["connected"] & ~notes["abandoned"]
            if not is_unknown.any():
                return DEPTH
            remoteness = notes["spent"][is_unknown]
            if self._work >= end:
                return int(remoteness[0])
            self._seek(followed[is_unknown][remoteness <= remoteness[0] + BAND], REPAIR, end)

    def _follow(self, root: int) -> Ints:
        explorer, envelope = self._explorer, self._envelope
        follow_policy(explorer.store, explorer.rows, self._notes, envelope, root, self._new_walk(), DEPTH)
        return envelope.followed[: envelope.state.followed].copy()

    def _widen(self) -> None:
        """Round the nodes that were followed last."""
        explorer, walk = self._explorer, self._new_walk()
        self._envelope.state.room = NEIGHBOURS
        while True:
            parts = explorer.model, explorer.store, explorer.rows, explorer.scratch
            explorer.provide(status := widen(*parts, self._notes, self._corridor, self._envelope, walk))
            self._make_room()
            if status == DONE:
                return
            checkpoint()

    def _solve(self, doubt: float, newcomers: Ints = NO_NODES, *, is_wary: bool = True) -> None:
        """At a limit, the choices stay as they were."""
        explorer, envelope, notes = self._explorer, self._envelope, self._notes
        complete(explorer.store, notes, self._corridor, envelope, newcomers)
        members = envelope.members[: envelope.state.members]
        members = members[notes["connected"][members]]
        order = members[np.lexsort((explorer.store.kind[members], notes["steps"][members]))]
        notes["value"][order] = 0.0
        parts = explorer.store, explorer.rows, notes, envelope, Outlook(*self._losses(), doubt, is_wary)
        for count in range(MOST_SWEEPS):
            checkpoint()
            self._backups += len(order)
            if sweep(*parts, order, False) < TOLERANCE:
                break
            if count & count + 1 == 0:
                order = order[np.argsort(-notes["value"][order], kind="stable")]
        sweep(*parts, order, True)

    def _losses(self) -> tuple[float, float]:
        """Where costs count, a step of the usual cost takes nearly all of the loss through that."""
        costs = self._explorer.store.cost[: min(self._explorer.edges, COST_SAMPLE)]
        if not costs.any():
            return self._step_loss, 0.0
        return self._step_loss / 10, self._step_loss / float(costs[costs > 0].mean())

    def _seek(self, starts: Ints, manner: Manner, end: int) -> None:
        """No search is begun once the work has reached `end`."""
        state = self._search.state
        state.cursor, state.start, state.length = 0, IDLE, 0
        for queue in self._search.queues:
            queue[0] = 0
        while True:
            explorer = self._explorer
            parts = explorer.model, explorer.store, explorer.rows, explorer.scratch, self._heuristic, self._notes
            status = seek_plans(*parts, self._corridor, self._search, manner, starts, self._work + WORK_PER_CALL)
            if status != PAUSED:
                explorer.provide(status)
            self._make_room()
            if status == DONE:
                return
            checkpoint()
            if explorer.nodes > MOST_NODES:
                raise MemoryError
            if self._work >= end:
                starts = starts[: state.cursor + 1]

    @property
    def _work(self) -> int:
        return int(self._heuristic.tally.work)

    def _new_walk(self) -> int:
        self._search.state.walk += 1
        return int(self._search.state.walk)

    def _make_room(self) -> None:
        """Keep up with the explorer, which may have grown, or packed its states in a new way."""
        explorer, search, envelope = self._explorer, self._search, self._envelope
        if (layout := explorer.model.layout) is not self._layout:
            masks = np.full(len(layout.atom_bits), -1, np.int64)
            for word, most, shift in layout.numbers:
                masks[word] &= ~(most << shift)
            self._layout, self._corridor = layout, Corridor(masks, self._outlines)
        room, successors = len(explorer.store.kind), len(explorer.scratch.pending.keys)
        if len(self._notes) < room or len(envelope.worths) < successors:
            notes, self._notes = self._notes, np.zeros(room, NOTE)
            self._notes[: len(notes)] = notes
            self._envelope = envelope._replace(
                members=with_room(envelope.members, envelope.state.members, room),
                followed=with_room(envelope.followed, envelope.state.followed, room),
                agenda=with_room(envelope.agenda, envelope.agenda[0] + 1, 2 * room),
                worths=np.empty(successors),
            )
            search = search._replace(trail=with_room(search.trail, search.state.length, room))
        needed = max(queue[0] for queue in search.queues) + 2 * successors + 4
        first, helpful, every = (with_room(queue, queue[0] + 1, needed) for queue in search.queues)
        self._search = search._replace(queues=(first, helpful, every))


def _signs(instance: Instance) -> Floats:
    """What most of the agent's actions use up, it is better to have more of, and the other way round."""
    task, votes = instance.task, dict.fromkeys(instance.task.numbers, 0)
    for index, action in enumerate(task.actions if votes else ()):
        for fluent, operator, amount in updates_of(action.effect) if index not in instance.hand.adversary else ():
            if operator == "+" and isinstance(amount, Fraction):
                votes[fluent] -= (amount > 0) - (amount < 0)
    return np.sign(np.array(list(votes.values()), np.float64))
