"""Traces each chance of a slip or a rate to the spec, so that one explored game serves every corner of a hand."""

from typing import NamedTuple

import numpy as np

from planner.base.limits import checkpoint
from planner.game.arrays import AGENT, CERTAIN, Game, edges_of
from planner.game.explorer.applicable import AGENT_SIDE, find_applicable
from planner.game.explorer.expand import Model, Scratch, load
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.packing import ACTED, ARRIVED
from planner.game.explorer.rows import Rows, draft, finish_row, has_room, new_rows, rows_with_room
from planner.game.explorer.slips import NO_RULE, NOT_APPLICABLE, applying_rule, draft_targets
from planner.game.explorer.store import NO_KEY, Store
from planner.game.transforms.modes import in_mode
from planner.kernels.buffers import Floats, Ints, Longs, Mask, ints, reserve, where
from planner.kernels.compiler import inline, kernel
from planner.semantics.instance import Environment

# A recipe is a row whose weights are codes: a term, whether it is spread, and the number of edges that share it.
SPREAD, TERM = 1 << 21, 1 << 22
NODES_AT_ONCE = 1 << 16


class Recipes(NamedTuple):
    game: Game  # its rows from `first_row` on are missing: they are the recipes
    first_row: int
    start: Ints
    offset: Ints
    is_spread: Mask
    shared_by: Longs
    term: Longs
    chances: Floats  # by corner and term
    dice: Ints  # the nodes in which the die of the rates is rolled; none if no corner changes it
    before_dice: Ints  # those, and the nodes between the agent's edges and them
    rates: Floats  # by corner, the chance of each edge of a die
    rolls: bool  # False if the adversary is passive, so that the dice keep their row

    @property
    def recipe(self) -> Longs:
        """For each entry."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    def weights(self, corner: int) -> Floats:
        """For each entry, what it gives to one edge."""
        return np.asarray(self.chances[corner, self.term] / self.shared_by)

    def in_corner(self, corner: int) -> Game:
        """Its edges are those of all corners, so some may have no weight."""
        game, weights, count = self.game, self.weights(corner), len(self.start) - 1
        kept = (weights > 0) & ~self.is_spread
        ends = np.bincount(self.recipe[kept], minlength=count).cumsum() + game.row_start[-1]
        game = game._replace(
            row_start=np.append(game.row_start, ends.astype(np.int32)),
            offset=np.append(game.offset, self.offset[kept]),
            weight=np.append(game.weight, weights[kept]),
            spread=np.append(game.spread, np.bincount(self.recipe, weights * self.is_spread, count)),
        )
        return self.with_rates(game._replace(row=game.row.copy()), self.dice, corner) if len(self.dice) else game

    def with_rates(self, game: Game, dice: Ints, corner: int) -> Game:
        """Give these dice a new row for the corner. It changes `game.row` in place."""
        if not self.rolls:
            return game
        places = where(self.rates[corner] > 0)
        game.row[game.first[dice]] = len(game.spread)
        return game._replace(
            row_start=np.append(game.row_start, np.int32(game.row_start[-1] + len(places))),
            offset=np.append(game.offset, places),
            weight=np.append(game.weight, self.rates[corner, places]),
            spread=np.append(game.spread, 0.0),
        )


def trace(explorer: Explorer, mode: Environment | None = None) -> Recipes:
    game, rows = in_mode(explorer, mode), new_rows()
    first_row = len(game.spread)
    reserve(game.row.nbytes)
    nodes, row = where(game.kind == AGENT), game.row.copy()
    longest = (explorer.model.most_slips + 1) * (int(game.degree.max()) + 1)
    while len(nodes):
        checkpoint()
        rows = rows_with_room(rows, 2 * longest + int(rows.size.entries))
        parts = explorer.model, explorer.store, explorer.scratch
        nodes = nodes[_trace(*parts, nodes[:NODES_AT_ONCE], rows, longest, first_row, row) :]
    entries = int(rows.size.entries)
    codes = rows.weight[:entries].astype(np.int64)
    return Recipes(
        game._replace(row=row),
        first_row,
        rows.start[: rows.size.rows + 1],
        rows.offset[:entries],
        codes & SPREAD > 0,
        codes % SPREAD,
        codes // TERM,
        np.array([[1.0] * explorer.hand.all_corners, *explorer.terms], np.float64).T,
        *_dice(explorer),
        rolls=(mode or explorer.environment) is not Environment.PASSIVE,
    )


def _dice(explorer: Explorer) -> tuple[Ints, Ints, Floats]:
    game, hand, sides = explorer.game, explorer.hand, len(explorer.model.adversary.die)
    by_corner = [[rate.chances[corner] for rate in hand.rates] for corner in range(hand.all_corners)]
    rates = np.array([[*chances, 1 - sum(chances)][:sides] for chances in by_corner], np.float64)
    if (rates == rates[0]).all():
        return ints([]), ints([]), rates
    nodes = where(game.degree > 0)
    phases = np.full(len(game.kind), ARRIVED)
    phases[nodes] = explorer.phases(nodes)
    found, sources = [], where(game.kind == AGENT)
    while len(sources):
        targets = np.unique(game.target[edges_of(game, sources)])
        found.append(sources := targets[phases[targets] == NO_KEY])
    dice = where(phases == ACTED)
    return dice, np.concatenate((dice, *found)), rates


@kernel
def _trace(
    model: Model, store: Store, scratch: Scratch, nodes: Ints, rows: Rows, longest: int, first_row: int, row: Ints
) -> int:
    """Return how many nodes were done before the table filled up."""
    applicable, tests = scratch.applicable, model.logic.tests
    for done in range(len(nodes)):
        load(model, store.keys, store.key_of[nodes[done]], scratch)
        count = find_applicable(
            model.finder, tests, AGENT_SIDE, scratch.truth, scratch.atoms, scratch.note.atom_count, applicable
        )
        for place in range(count):
            scratch.place_of[applicable[place]] = place
        own = 0
        while own < count and has_room(rows, longest):
            recipe = _recipe(model, scratch, count, own, rows)
            row[store.first[nodes[done]] + own] = CERTAIN if recipe == CERTAIN else first_row + recipe
            own += 1
        for place in range(count):
            scratch.place_of[applicable[place]] = NOT_APPLICABLE
        if own < count:
            return done
    return len(nodes)


@inline
def _recipe(model: Model, scratch: Scratch, count: int, own: int, rows: Rows) -> int:
    """Term 0 is certainty, so the others count from 1. The intended action's entry comes first."""
    slips, tests, truth = model.slips, model.logic.tests, scratch.truth
    rule = applying_rule(slips, tests, truth, scratch.applicable[own])
    if rule == NO_RULE:
        return CERTAIN
    draft(rows, 0, float((slips.steady_terms[rule] + 1) * TERM + 1))
    for slip in range(slips.rules[rule, 2], slips.rules[rule, 3]):
        found, is_spread = draft_targets(
            slips, slip, tests, truth, scratch.applicable, count, scratch.place_of, own, rows
        )
        code = float((slips.slip_terms[slip] + 1) * TERM + is_spread * SPREAD + max(found, 1))
        if is_spread or not found:
            draft(rows, 0, code)
        else:
            for entry in range(rows.size.entries - found, rows.size.entries):
                rows.weight[entry] = code
    return finish_row(rows, 0.0)
