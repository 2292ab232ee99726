"""An error spec, if there is one, to the hand."""

from collections.abc import Mapping, Sequence

from planner.base.collector import collector_paused
from planner.base.errors import InputError
from planner.base.source import Source
from planner.hand.rules import STEADY, Hand, Variation
from planner.pddl.lifted.problem import Lifted
from planner.pddl.task import Task


def read_hand(
    spec: Source | None, params: Mapping[str, object], lifted: Lifted, task: Task, variations: Sequence[Variation] = ()
) -> Hand:
    if spec is None:
        if params:
            raise InputError(f"the param '{next(iter(params))}' is set, but there is no error spec (--errors)")
        return STEADY
    from planner.hand.ground import ground_spec  # a steady hand does not pay for importing lark

    with collector_paused():
        read = [Variation({**params, **settings}, without) for settings, without in variations or [Variation({})]]
        return ground_spec(spec, read, lifted, task)
