"""A system that no chance can bring down, or keep up."""

from typing import TYPE_CHECKING

from netrel.solver.answers import Aim, Answer, Steps

if TYPE_CHECKING:
    from netrel.solver.questions import Failure


def failure(question: "Failure", aim: Aim) -> Steps:
    structure, never_fails, may_work = question.planner.structure, question.q == 0, question.p > 0
    if structure.plainly_monotone or (never_fails == may_work).all():
        if structure.works(never_fails):
            yield Answer.exact([0.0, 1.0])
        elif not structure.works(may_work):
            yield Answer.exact([1.0, 0.0])
