"""Drives the successor kernel, and gives it whatever it stops for: room, more of the DFA, or a wider packing."""

from contextlib import closing
from copy import copy
from typing import Self

import numpy as np

from planner.base.errors import UnsupportedError
from planner.base.limits import checkpoint
from planner.game.arrays import BEST, CHANCE, LOST, OPEN, ROOT, SKIP, WORST, Decisions, Game
from planner.game.explorer.applicable import index_actions
from planner.game.explorer.arithmetic import ArithmeticCompiler
from planner.game.explorer.crew import FEWEST_CHUNKS, Crew
from planner.game.explorer.effects import EffectCompiler
from planner.game.explorer.expand import (
    CLASH,
    DONE,
    EDGES_PER_SUCCESSOR,
    NODES_PER_SUCCESSOR,
    PENDING_FULL,
    ROWS_FULL,
    STOPPED,
    UNBUILT_NODE,
    WISHES,
    Model,
    Scratch,
    describe,
    expand_nodes,
)
from planner.game.explorer.logic import LogicCompiler
from planner.game.explorer.packing import ACTED, ARRIVED, PHASE_BITS, UNROLLED, Packing
from planner.game.explorer.rationals import Rationals
from planner.game.explorer.rows import new_rows, rows_with_room
from planner.game.explorer.slips import NOT_APPLICABLE, SlipCompiler
from planner.game.explorer.store import NO_KEY, Pending, Store, fill_slots
from planner.game.reductions.reducer import new_reducer, new_workspace
from planner.game.reductions.reduction import UNREDUCED, Reduction
from planner.goals.dfa import Dfa
from planner.hand.rules import Hand
from planner.kernels.buffers import Floats, Ints, Longs, ints, record, reserve, stop_flag, with_room
from planner.kernels.compiler import always_compiled
from planner.pddl.conditions import holds
from planner.pddl.effects import NOTHING, choices_without_costs, outcome_count
from planner.pddl.expressions import Value
from planner.pddl.growth import MAX_VALUES, GrowthError, unbounded_numbers
from planner.pddl.interpret import values_in
from planner.pddl.numbers import MAX_DIGITS
from planner.pddl.task import State, Task
from planner.semantics.instance import Environment, Instance

CHOOSERS = {Environment.ADVERSARIAL: WORST, Environment.UNIFORM: CHANCE, Environment.COOPERATIVE: BEST}
MAX_SUCCESSORS = 1 << 20  # of one state
COUNTED_FROM = 1 << 16  # successors
GROWING_DFA_BITS = 31
GROWTH_SAMPLE = 1024  # keys


class Explorer:
    """The product of a task, a hand and a DFA, explored on demand. Nodes are numbered as they are found."""

    def __init__(self, task: Task, hand: Hand, dfa: Dfa, environment: Environment, *, priced: bool = False) -> None:
        self.dfa, self.hand, self.priced, self.reduction = dfa, hand, priced, UNREDUCED
        self._rationals = Rationals()
        logic, arithmetic = LogicCompiler(), ArithmeticCompiler(task, self._rationals)
        index = index_actions(task, hand.adversary, logic)
        paying = set(range(len(task.actions))).difference(hand.adversary) if priced else ()
        effects = EffectCompiler(task, logic, arithmetic, uniform=environment is Environment.UNIFORM, paying=paying)
        slips = SlipCompiler(hand, len(task.actions), logic)
        self._roundings = 2 * max(effects.most_choices, slips.most_slips + 1, effects.most_costs)
        self.units, self.terms = effects.units, slips.terms
        codes = list(map(self._rationals.code, map(values_in(task.initial).get, task.numbers)))
        self._packing = Packing(task, (len(dfa.states) - 1).bit_length() if dfa.complete else GROWING_DFA_BITS, codes)
        self._model = Model(
            logic=logic.finish(task, dfa.propositions),
            arithmetic=arithmetic.finish(),
            finder=index,
            effects=effects.effects,
            slips=slips.slips,
            layout=self._packing.layout,
            reducer=new_reducer(UNREDUCED, task.fluent_count),
            dfa_states=dfa.states,
            dfa_nodes=dfa.nodes,
            chooser=CHOOSERS[environment],
            after_acting=ACTED if hand.adversary else ARRIVED,
            most_slips=slips.most_slips,
            stop=stop_flag(),
        )
        self._task, self._picks, self._has_whole_dfa = task, effects.picks, dfa.complete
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
        key = self._packing.initial_key()
        key[0] |= ARRIVED if task.opening == NOTHING else UNROLLED
        self.store = Store(
            kind=np.array([LOST, OPEN], np.uint8),
            first=ints([0, 0]),
            degree=ints([0, 0]),
            key_of=ints([NO_KEY, 0]),
            target=ints([0]),
            row=ints([0]),
            cost=np.empty(int(self.priced)),
            keys=np.array([[*key, ROOT]], np.int64),
            slots=np.zeros(0, np.int64),
            size=record(nodes=2, edges=0, keys=1, states=0),
        )
        self.scratch = Scratch(
            truth=np.append(np.zeros(len(task.atoms), np.uint8), np.uint8(1)),
            atoms=np.empty(task.fluent_count, np.int32),
            applicable=np.empty(len(task.actions) + 1, np.int32),
            place_of=np.full(len(task.actions), NOT_APPLICABLE, np.int32),
            picks=self._picks,
            reduced=new_workspace(self._model.reducer),
            pending=Pending(np.empty((0, 0), np.int64), np.empty(0, np.int64), record(count=0)),
            fall_end=ints([]),
            fall_chance=np.empty(0),
            costs=np.empty(0),
            listed=ints([]),
            note=record(atom_count=0, detail=0, cursor=0, defers=0),
        )
        self._resize_pending(512)

    @property
    def model(self) -> Model:
        return self._model._replace(
            arithmetic=self._model.arithmetic._replace(memo=self._rationals.memo),
            layout=self._packing.layout,
            dfa_states=self.dfa.states,
            dfa_nodes=self.dfa.nodes,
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
        end, note, is_smooth = self.cursor + count, self.scratch.note, self._has_whole_dfa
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

    def advance_in_chunks(self, end: int) -> bool:
        """False if something is needed that only `provide` can give."""
        status = DONE
        chunks = self._crew.expansions(self.model, self.store, self.scratch, self.cursor, end, self.priced)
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
        if status == STOPPED:
            checkpoint()
        elif status == UNBUILT_NODE:
            self.dfa.build(detail)
        elif status == ROWS_FULL:
            self.scratch.place_of.fill(NOT_APPLICABLE)
            self.rows = rows_with_room(self.rows, 2 * detail + len(self.rows.offset) // 2)
        elif status == PENDING_FULL:
            self._resize_pending(2 * len(self.scratch.pending.keys))
        elif status == WISHES:
            self._grant_wishes()
        elif status == CLASH:
            self._packing, keys = self._packing.separated(detail, self.store.keys[: self.store.size.keys])
            self.store = self.store._replace(keys=keys)
            self.release()
            self._resize_pending(len(self.scratch.pending.keys))
        else:
            self._grow_store(len(self.scratch.pending.keys))

    def release(self) -> None:
        """Free the hash table and the chunks. They are made again if more is expanded."""
        self.store = self.store._replace(slots=np.zeros(0, np.int64))
        self._crew.dismiss()

    def decisions(self, nodes: Ints, places: Ints, values: Floats) -> Decisions:
        """What it means in the task to pick these places in these AGENT nodes."""
        wanted, actions = self.store.key_of[nodes], np.empty(len(nodes), np.int32)
        ends: Longs = np.zeros(len(nodes) + 1, np.int64)
        atoms, done = ints([]), 0
        while done < len(nodes):
            atoms = with_room(atoms, ends[done], len(atoms) + len(self.scratch.atoms) + 1024)
            rest = wanted[done:], places[done:], actions[done:], ends[done:]
            done += describe(self.model, self.store.keys, self.scratch, *rest, atoms)
        memory = (self.store.keys[wanted, 0] & self.model.layout.header) >> PHASE_BITS
        codes = self._packing.codes(self.store.keys[wanted])
        distinct, numbers = np.unique(codes, return_inverse=True)
        amounts = list(map(self._rationals.value, distinct.tolist()))
        return Decisions(
            ends, atoms[: ends[-1]], ints(memory), actions, values, ints(numbers).reshape(codes.shape), amounts
        )

    def applicable(self, node: int) -> list[int]:
        """The action of each edge of an AGENT node."""
        self._describe(node)
        last = self.store.first[node] + self.store.degree[node] - 1
        return [
            int(action)
            for action in self.scratch.applicable[: self.store.degree[node] - (self.store.row[last] == SKIP)]
        ]

    def state(self, node: int) -> State:
        return state_in(self._task, self._describe(node), 0)

    def memory(self, node: int) -> int:
        return int(self._describe(node).memory[0])

    def _describe(self, node: int) -> Decisions:
        return self.decisions(ints([node]), ints([0]), np.zeros(1))

    def _grant_wishes(self) -> None:
        try:
            self._rationals.grant_wishes()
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
        keys = np.empty((length, self._packing.words + 1), np.int64)
        self.scratch = self.scratch._replace(
            pending=self.scratch.pending._replace(keys=keys, hashes=np.empty(length, np.int64)),
            fall_end=np.empty(length, np.int32),
            fall_chance=np.empty(length),
            costs=np.empty(length),
        )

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
            (("first", "degree", "key_of", "kind"), self.nodes, NODES_PER_SUCCESSOR * most),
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


def state_in(task: Task, decisions: Decisions, index: int) -> State:
    atoms = decisions.atoms[decisions.atom_start[index] : decisions.atom_start[index + 1]].tolist()
    amounts = [decisions.amounts[place] for place in decisions.numbers[index]] if task.numbers else []
    pairs = zip(task.numbers, amounts, strict=True)
    return frozenset([*atoms, *(Value(fluent, amount) for fluent, amount in pairs if amount is not None)])


def explore(instance: Instance, environment: Environment) -> Explorer:
    """The whole product."""
    return explored(Explorer(instance.task, instance.hand, instance.goal.dfa, environment))


def completes(explorer: Explorer, edges: int) -> bool:
    """Explore all, or little more than so many edges."""
    while not explorer.complete and explorer.edges < edges:
        explorer.advance(min(1 + explorer.cursor // 4, 1 << 12))
    return explorer.complete


def explored(explorer: Explorer) -> Explorer:
    while not explorer.complete:
        explorer.advance(1 << 14)
    explorer.release()
    return explorer
