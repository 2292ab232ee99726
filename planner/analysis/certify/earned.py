"""The side of a certificate that a policy earns, without a deadline: its actions, their values and ranks."""

import math

import numpy as np

from planner.analysis.agents import PolicyAgent
from planner.analysis.certify.draft import Draft, Walk
from planner.analysis.evaluate import solved
from planner.analysis.execution import Execution
from planner.analysis.unfolding import Unfolding
from planner.check.certificate import Entry
from planner.game.arrays import BEST, WON, WORST, Game
from planner.kernels.buffers import Floats
from planner.policy.runtime import Policy
from planner.solvers.solve import Solution


def list_earned(draft: Draft, policy: Policy, precision: float) -> Solution:
    execution = Execution(draft.instance, PolicyAgent(policy, draft.instance.task), draft.aim)
    unfolding = Unfolding(execution, draft.environment)
    solution = solved(game := unfolding.builder.game(), unfolding.costs(), precision)
    situations, walk = {node: situation for situation, node in unfolding.nodes.items()}, Walk(game)
    is_state = np.zeros(len(game.kind), bool)
    is_state[list(unfolding.intended)] = True
    places = draft.places(walk, is_state, lambda nodes: (situations[node][:2] for node in nodes.tolist()))
    ranks, worths = _ranks(game, walk, solution.lower), solution.lower.tolist()
    for node, place in places.items():
        if worths[node] > draft.aim.sign * draft.aim.failure:
            action = draft.action(unfolding.intended[node])
            draft.earned.append(Entry(*place, math.inf, abs(worths[node]), ranks[node], action))
    return solution


def _ranks(game: Game, walk: Walk, worths: Floats) -> list[int]:
    """How far each node is from success, whatever a hostile environment does, if a helpful one gives nothing away."""
    missing = np.where(game.kind == WORST, np.diff(walk.graph.indptr), 1).tolist()  # successors yet to be ranked
    least = np.where(game.kind == BEST, worths, -np.inf).tolist()
    backwards, ranks, worth = walk.graph.tocsc(), [0] * len(missing), worths.tolist()
    starts, sources = backwards.indptr.tolist(), backwards.indices.tolist()
    ranked = np.flatnonzero(game.kind == WON).tolist()
    for node in ranked:
        for source in sources[starts[node] : starts[node + 1]]:
            if missing[source] and worth[node] >= least[source]:
                missing[source] -= 1
                if not missing[source]:
                    ranks[source] = ranks[node] + 1
                    ranked.append(source)
    return ranks
