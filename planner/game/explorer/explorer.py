"""Drives the successor kernel, and gives it whatever it stops for, such as more room or a wider packing."""

from collections.abc import Sequence
from contextlib import closing
from copy import copy
from typing import Self

import numpy as np

from planner.base.errors import UnsupportedError
from planner.base.limits import checkpoint
from planner.game.arrays import BEST, CHANCE, LOST, NO_ROW, OPEN, ROOT, SINK, SKIP, Decisions, Game
from planner.game.explorer.applicable import index_actions
from planner.game.explorer.arithmetic import ArithmeticCompiler
from planner.game.explorer.automata import AutomataCompiler
from planner.game.explorer.crew import FEWEST_CHUNKS, Crew
from planner.game.explorer.effects import EffectCompiler
from planner.game.explorer.environment import CHOOSERS, compile_adversary
from planner.game.explorer.expand import (
    CLASH,
    DONE,
    EDGES_PER_SUCCESSOR,
    LIMIT_REACHED,
    NODES_PER_SUCCESSOR,
    OVERFLOW,
    PENDING_FULL,
    ROWS_FULL,
    UNBUILT_NODE,
    Model,
    expand_nodes,
    new_scratch,
    with_successors,
)
from planner.game.explorer.logic import LogicCompiler
from planner.game.explorer.packing import (
    ACTED,
    ARRIVED,
    FREE,
    MAY_STOP,
    NO_CLASH,
    PHASE,
    READ,
    STOPPED,
    UNROLLED,
    Packing,
)
from planner.game.explorer.rationals import Rationals
from planner.game.explorer.rows import new_rows, rows_with_room
from planner.game.explorer.slips import NOT_APPLICABLE, SlipCompiler
from planner.game.explorer.states import States, progresses_in
from planner.game.explorer.store import NO_KEY, Pending, Store, fill_slots, look_up
from planner.game.reductions.reducer import new_reducer
from planner.game.reductions.reduction import UNREDUCED, Reduction
from planner.goals.dfa import Verdict
from planner.goals.product import Product
from planner.hand.rules import Hand
from planner.kernels.buffers import Floats, Ints, Longs, ints, record, reserve, stop_flag, where, with_room
from planner.kernels.compiler import always_compiled
from planner.pddl.conditions import holds
from planner.pddl.effects import NOTHING, choices_without_costs, outcome_count
from planner.pddl.growth import MAX_VALUES, GrowthError, unbounded_numbers
from planner.pddl.interpret import values_in
from planner.pddl.numbers import MAX_DIGITS
from planner.pddl.task import State, Task
from planner.semantics.instance import Environment, Instance

MAX_SUCCESSORS = 1 << 20  # of one state
COUNTED_FROM = 1 << 16  # successors
GROWTH_SAMPLE = 1024  # keys
LARGEST_BATCH = 1 << 18  # nodes


class Explorer:
    """The product of a task, a hand and a goal's automata, explored on demand. Nodes are numbered as they are found."""

    def __init__(
        self,
        task: Task,
        hand: Hand,
        dfa: Product,
        environment: Environment,
        *,
        priced: bool = False,
        all_modes: bool = False,
    ) -> None:
        """With `all_modes` it keeps what `transforms.modes.in_mode` needs to give the game of any other mode."""
        if environment is Environment.PASSIVE and not all_modes:
            hand = hand.passive
        self.dfa, self.hand, self.environment, self.reduction = dfa, hand, environment, UNREDUCED
        self._task, self.priced, self.all_modes = task, priced, all_modes
        self._rationals, actions = Rationals(), range(len(task.actions))
        logic, arithmetic = LogicCompiler(), ArithmeticCompiler(task, self._rationals)
        index = index_actions(task, hand.adversary, logic)
        fair = actions if CHOOSERS[environment] == CHANCE and not all_modes else hand.fair
        paying = set(actions).difference(hand.adversary) if priced else ()
        effects = EffectCompiler(task, logic, arithmetic, fair=fair, paying=paying)
        slips = SlipCompiler(hand, len(actions), logic)
        adversary = compile_adversary(hand, len(actions), environment, logic, all_modes=all_modes)
        self._automata = AutomataCompiler(dfa, logic)
        self._roundings = 2 * max(effects.most_choices, slips.most_slips + 1, effects.most_costs)
        self.units, self.terms = effects.units, slips.terms
        self._packing = Packing(task, [part.bits for part in dfa.parts], self._codes(task.initial))
        self._model = Model(
            logic=logic.finish(task),
            arithmetic=arithmetic.finish(),
            finder=index,
            effects=effects.effects,
            slips=slips.slips,
            adversary=adversary,
            automata=self._automata.tables,
            layout=self._packing.layout,
            reducer=new_reducer(UNREDUCED, task.fluent_count),
            after_acting=ACTED if hand.rates else FREE if hand.free else ARRIVED,
            most_slips=slips.most_slips,
            stop=stop_flag(),
        )
        self._start()

    def fresh(self) -> Self:
        """Another explorer of the same product, with nothing explored."""
        other = copy(self)
        other._start()
        return other

    def reduced(self, reduction: Reduction) -> "Explorer":
        """A fresh one in which each state that is not a representative has one edge, to its representative."""
        other = copy(self)
        other.reduction = reduction
        other._model = self._model._replace(reducer=new_reducer(reduction, self._task.fluent_count))
        other._start()
        return other

    def _start(self) -> None:
        task = self._task
        self._checked_until = MAX_VALUES * 11 // 10  # keys
        self.cursor = ROOT  # no node before it is OPEN
        self.rows, self._crew = new_rows(), Crew()
        key, _ = self._key(task.initial, 0, ARRIVED if task.opening == NOTHING else UNROLLED)
        self.store = Store(
            kind=np.array([LOST, OPEN], np.uint8),
            first=ints([0, 0]),
            degree=ints([0, 0]),
            key_of=ints([NO_KEY, 0]),
            odds=ints([NO_ROW, NO_ROW] * self.all_modes),
            target=ints([0]),
            row=ints([0]),
            cost=np.empty(int(self.priced)),
            keys=np.array([[*key, ROOT]], np.int64),
            slots=np.zeros(0, np.int64),
            size=record(nodes=2, edges=0, keys=1, states=0),
        )
        self.scratch = new_scratch(task, self._model)
        self._resize_pending(512)

    @property
    def model(self) -> Model:
        return self._model._replace(
            arithmetic=self._model.arithmetic._replace(memo=self._rationals.memo),
            layout=self._packing.layout,
            automata=self._automata.tables,
            stop=stop_flag(),
        )

    @property
    def nodes(self) -> int:
        return int(self.store.size.nodes)

    @property
    def edges(self) -> int:
        return int(self.store.size.edges)

    @property
    def states(self) -> int:
        """The product states expanded so far."""
        return int(self.store.size.states)

    @property
    def complete(self) -> bool:
        return self.cursor == self.nodes

    @property
    def game(self) -> Game:
        """A view of what is explored, good until the next expansion."""
        store, rows, nodes, edges = self.store, self.rows, self.nodes, self.edges
        return Game(
            *(store.kind[:nodes], store.first[:nodes], store.degree[:nodes], store.target[:edges], store.row[:edges]),
            *(rows.start[: rows.size.rows + 1], rows.offset[: rows.size.entries], rows.weight[: rows.size.entries]),
            spread=rows.spread[: rows.size.rows],
            roundings=self._roundings,
        )

    @property
    def costs(self) -> Floats | None:
        """Of each edge, if it is priced."""
        return self.store.cost[: self.edges] / self.units if self.priced else None

    def advance(self, count: int) -> None:
        """Expand the next `count` nodes, breadth first."""
        end, note, is_smooth = self.cursor + count, self.scratch.note, self.dfa.complete
        while not self.complete and self.cursor < end:
            checkpoint()
            wide = FEWEST_CHUNKS * self._crew.chunk_nodes(self._model, self.store, self.cursor)
            if is_smooth and min(end, self.nodes) - self.cursor >= wide:
                is_smooth = self.advance_in_chunks(min(end, self.nodes))
                continue
            note.cursor = self.cursor
            status = expand_nodes(self.model, self.store, self.rows, self.scratch, min(end, self.cursor + wide))
            self.cursor = int(note.cursor)
            self.provide(status)

    def explore_up_to(self, edges: float) -> bool:
        """Explore all, or little more than so many edges. Return whether that was all."""
        while not self.complete and self.edges < edges:
            edges_each = 1 + self.edges / self.cursor
            self.advance(1 + int(min(self.cursor, (edges - self.edges) / edges_each, LARGEST_BATCH)))
        return self.complete

    def expand(self, nodes: Ints, *, even_if_lost: bool = False) -> None:
        """Those of them that are OPEN. One that is LOST may be so only by a heuristic's word."""
        if even_if_lost:
            self.store.kind[nodes[(self.store.kind[nodes] == LOST) & (self.store.key_of[nodes] != NO_KEY)]] = OPEN
        done, note = 0, self.scratch.note
        while done < len(nodes):
            checkpoint()
            listed, note.cursor = ints(nodes[done : done + self.nodes]), 0
            status = expand_nodes(self.model, self.store, self.rows, self.scratch._replace(listed=listed), len(listed))
            done += int(note.cursor)
            self.provide(status)

    def nodes_of(self, situations: Sequence[tuple[State, int]], *, is_read: bool = False) -> Ints:
        """The node of each state with a progress of the goal, made OPEN if it is new.

        The progress is that before the goal reads the state, or with `is_read` that after.
        """
        keys: list[list[int]] = []
        while len(keys) < len(situations):
            state, progress = situations[len(keys)]
            key, clash = self._key(state, progress, self._phase_after(progress) if is_read else ARRIVED)
            keys.append([*key, len(keys)])
            if clash != NO_CLASH:
                self._repack(clash)
                keys = []
        self._grow_store(len(keys))
        nodes, rows = np.empty(len(keys), np.int32), np.array(keys, np.int64).reshape(-1, self._packing.words + 1)
        look_up(
            self.store._replace(target=nodes), Pending(rows, np.empty(len(keys), np.int64), record(count=len(keys)))
        )
        if is_read:
            nodes[[self.dfa.verdict(progress) is Verdict.HOPELESS for _, progress in situations]] = SINK
        return nodes

    def advance_in_chunks(self, end: int) -> bool:
        """False if something is needed that only `provide` can give."""
        status = DONE
        chunks = self._crew.expansions(self.model, self.store, self.scratch, self.cursor, end)
        with always_compiled(), closing(chunks):
            for chunk in chunks:
                self._grow_store(chunk.bulk)
                self.rows = rows_with_room(self.rows, int(chunk.rows.size.entries + chunk.rows.size.rows))
                chunk.hand_over(self.store, self.rows)
                self.cursor, status = chunk.end, chunk.status
                if status != DONE:
                    break
                checkpoint()
        return status == DONE or self._crew.make_room(status)

    def provide(self, status: int) -> None:
        """Put right what made the kernel return."""
        self._check_growth()
        if status == DONE:
            return
        detail = int(self.scratch.note.detail)
        self.scratch.picks.digits.fill(0)
        if status == LIMIT_REACHED:
            checkpoint()
        elif status == UNBUILT_NODE:
            self._automata.build(detail)
        elif status == ROWS_FULL:
            self.scratch.place_of.fill(NOT_APPLICABLE)
            self.rows = rows_with_room(self.rows, 2 * detail + len(self.rows.offset) // 2)
        elif status == PENDING_FULL:
            self._resize_pending(2 * len(self.scratch.pending.keys))
        elif status == OVERFLOW:
            self._compute_overflows()
        elif status == CLASH:
            self._repack(detail)
        else:
            self._grow_store(len(self.scratch.pending.keys))

    def release(self) -> None:
        """Free the hash table and the chunks. They are made again if more is expanded."""
        self.store = self.store._replace(slots=np.zeros(0, np.int64))
        self._crew.dismiss()

    def phases(self, nodes: Ints) -> Longs:
        """NO_KEY for a node of dice or of a `oneof`, which has no state of its own."""
        keys = self.store.key_of[nodes]
        return np.where(keys == NO_KEY, NO_KEY, self.store.keys[keys, 0] & PHASE)

    def stops(self) -> tuple[Ints, Floats]:
        """The nodes in which the agent goes on by the first edge or stops by the last, and the price of stopping."""
        nodes = where(self.game.kind == BEST) if self.dfa.preferences else ints([])
        nodes = nodes[self.phases(nodes) == MAY_STOP]
        progresses, which = self.progresses(nodes)
        return nodes, np.array(list(map(self.dfa.penalty, progresses)), np.float64)[which]

    def progresses(self, nodes: Ints) -> tuple[list[int], Longs]:
        """The distinct progresses of the goal in these nodes, and which of them each node has."""
        return progresses_in(self.dfa, self._packing, self.store.keys[self.store.key_of[nodes]])

    def states_of(self, nodes: Ints) -> States:
        keys = self.store.keys[self.store.key_of[nodes]]
        return States(self._task, self.dfa, self.model, self._packing, self._rationals, keys)

    def decisions(self, nodes: Ints, places: Ints, values: Floats) -> Decisions:
        return self.states_of(nodes).decisions(np.arange(len(nodes), dtype=np.int32), places, values)

    def applicable(self, node: int) -> list[int]:
        """The action of each edge of an AGENT node."""
        first, degree = int(self.store.first[node]), int(self.store.degree[node])
        return self.states_of(ints([node])).applicable(0, degree - int(self.store.row[first + degree - 1] == SKIP))

    def state(self, node: int) -> State:
        return self.states_of(ints([node])).state(0)

    def memory(self, node: int) -> int:
        return self.progresses(ints([node]))[0][0]

    def _codes(self, state: State) -> list[int]:
        return list(map(self._rationals.code, map(values_in(state).get, self._task.numbers)))

    def _key(self, state: State, progress: int, phase: int) -> tuple[Longs, int]:
        atoms = [fact for fact in state if isinstance(fact, int)]
        return self._packing.key(phase, self.dfa.states_of(progress), atoms, self._codes(state))

    def _phase_after(self, progress: int) -> int:
        """Of a state that the goal has read."""
        if self.dfa.verdict(progress) is not Verdict.ACCEPTING:
            return READ
        return MAY_STOP if self.dfa.preferences else STOPPED

    def _repack(self, clash: int) -> None:
        self._packing, keys = self._packing.separated(clash, self.store.keys[: self.store.size.keys])
        self.store = self.store._replace(keys=keys)
        self.release()
        self._resize_pending(len(self.scratch.pending.keys))

    def _compute_overflows(self) -> None:
        try:
            self._rationals.compute_overflows()
        except OverflowError:
            amounts = map(self._rationals.value, self._model.arithmetic.registers.tolist())
            _, fluent = max(zip(map(len, map(str, amounts)), self._task.numbers, strict=False))
            raise UnsupportedError(f"{fluent} grows past the limit of {MAX_DIGITS:,} digits") from None

    def _least_successors(self) -> int:
        """Of the loaded state, counted without making them. With an adversary it may not be the agent's turn."""
        true_atoms = set(np.flatnonzero(self.scratch.truth).tolist())
        actions = self._task.actions if self._model.after_acting == ARRIVED else ()
        effects = (choices_without_costs(each.effect) for each in actions if holds(each.precondition, true_atoms))
        return max((outcome_count(effect, true_atoms) for effect in effects), default=0)

    def _resize_pending(self, length: int) -> None:
        if length > MAX_SUCCESSORS or (length == COUNTED_FROM and self._least_successors() > MAX_SUCCESSORS):
            raise UnsupportedError(f"a state has more than the limit of {MAX_SUCCESSORS:,} successors")
        self.scratch = with_successors(self.scratch, length, self._packing.words + 1)

    def _check_growth(self) -> None:
        if self.store.size.keys <= self._checked_until:
            return
        keys = self.store.keys[: self.store.size.keys]
        self._checked_until = 2 * len(keys)
        for fluent in unbounded_numbers(self._task):
            number = [self._task.numbers.index(fluent)]
            sample = self._packing.codes(keys[:: len(keys) // GROWTH_SAMPLE], number)
            is_varied = 2 * len(np.unique(sample)) > len(sample)  # sorting all values is slow
            if is_varied and len(np.unique(self._packing.codes(keys, number))) > MAX_VALUES:
                raise GrowthError.of(fluent)

    def _grow_store(self, most: int) -> None:
        """For so many successors. One array at a time, so that only one is ever held twice."""
        keys = int(self.store.size.keys)
        for names, used, more in (
            (("first", "degree", "key_of", "kind", *["odds"] * self.all_modes), self.nodes, NODES_PER_SUCCESSOR * most),
            (("row", "target", *["cost"] * self.priced), self.edges, EDGES_PER_SUCCESSOR * most),
            (("keys",), keys, most),
        ):
            for name in names:
                if used + more > len(getattr(self.store, name)):
                    self.store = self.store._replace(**{name: with_room(getattr(self.store, name), used, used + more)})
        if keys + most > len(self.store.slots) * 5 // 8:
            self.store = self.store._replace(slots=np.zeros(0, np.int64))
            self._check_growth()
            length = (keys + most) * (8 if keys < 1 << 20 else 3)
            reserve(8 * length)
            slots = np.zeros(length, np.int64)
            fill_slots(self.store.keys[:keys], slots)
            self.store = self.store._replace(slots=slots)


def explore(instance: Instance, environment: Environment) -> Explorer:
    """The whole product."""
    return explored(Explorer(instance.task, instance.hand, instance.goal.dfa, environment))


def explored(explorer: Explorer) -> Explorer:
    while not explorer.complete:
        explorer.advance(1 << 14)
    explorer.release()
    return explorer
