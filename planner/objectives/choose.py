"""The objective that a question asks for."""

from planner.base.aim import PROBABILITY
from planner.objectives.chance import Chance
from planner.objectives.cost import Cost
from planner.objectives.deadline import ChanceByDeadline
from planner.objectives.explored import Question
from planner.objectives.objective import Objective


def objective_for(question: Question) -> Objective:
    if question.aim.objective != PROBABILITY:
        return Cost(question)
    return Chance(question) if question.aim.horizon is None else ChanceByDeadline(question)
