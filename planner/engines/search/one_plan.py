"""Seeks one weak plan, with the search's own passes, and stops there."""

from planner.base.collector import collector_paused
from planner.base.limits import LimitReached
from planner.engines.job import Job
from planner.engines.search.passes import Passes
from planner.game.arrays import AGENT
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.store import NO_KEY
from planner.pddl.task import State

Way = list[tuple[int, int]]  # nodes, each with the place of the edge that is taken


def seek_weak_plan(job: Job, explorer: Explorer) -> Way | None:
    """None if there is no way to the goal without a slip or the adversary's help."""
    with job.progress.phase("search"), collector_paused():
        passes = Passes(job.instance, explorer, 0.0)
        limit = passes.seek_once()
        if (way := passes.way_to_goal()) is None and limit:
            raise LimitReached(limit)
        return way


def steps_of(explorer: Explorer, way: Way) -> list[tuple[int, State]]:
    """Each action with the state that it leads to."""
    game, steps = explorer.game, []
    ends = [int(game.target[game.first[node] + place]) for node, place in way]
    for step, (node, place) in enumerate(way):
        if game.kind[node] == AGENT:
            following = next(end for end in ends[step:] if explorer.store.key_of[end] != NO_KEY)
            steps.append((explorer.applicable(node)[place], explorer.state(following)))
    return steps
