"""A system inside gates, such as a network in a block diagram, is a question of its own.

Every figure of the gates is linear in the probability of each such part. So its extremes lie at
the corners of the parts' bounds, and with monotone gates at the lowest and the highest corner.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS
from netrel.core.passes.birnbaum import Birnbaum
from netrel.core.passes.probability import roundings_of
from netrel.core.rounding import of_failure, outwards
from netrel.solver.answers import Aim, Answer, Goal, Steps
from netrel.solver.planner.planner import PrivatePart
from netrel.solver.sharing import solve_all, time_share
from netrel.support.arrays import Floats

if TYPE_CHECKING:
    from netrel.solver.questions import Failure, Sensitivity

Asked: TypeAlias = "Failure | Sensitivity"

_MOST_CORNERS = 256
_NEARLY_CERTAIN = 0.999
_SHARE_OF_THE_PARTS = 0.8  # of the time


def failure(question: "Failure", aim: Aim) -> Steps:
    if not (inner := _of_parts(question, aim.goal)):
        return
    if all(one.method == "exact" for one in inner) and aim.goal.method != "bounds":
        yield _at_corners(question, [[one.value for one in inner]], aim.goal)[0]
    elif corners := _corners(question, [(one.lower, one.upper) for one in inner]):
        found = _at_corners(question, corners, replace(aim.goal, method="bounds"))
        lower = np.min([one.lower for one in found], axis=0)
        upper = np.max([one.upper for one in found], axis=0)
        yield _with_reason(Answer.between(lower, upper), [*inner, *found])


def sensitivity(question: "Sensitivity", aim: Aim) -> Steps:
    if not (inner := _of_parts(question, aim.goal)):
        return
    parts, outer = question.planner.private_parts, question.planner.outer
    if all(one.method == "exact" for one in inner):
        outcomes = [_both_outcomes(question, *each) for each in zip(parts, inner, strict=True)]
        if (found := _at_corners(question, [outcomes], aim.goal))[0].method == "exact":
            yield Answer.exact(_chained(found[0].value, parts, [one.value for one in inner]))
            return
    ends = [of_failure(one.lower[0], one.upper[0])[1:3] for one in inner]
    if not (corners := _corners(question, ends)):
        return
    found = _at_corners(question, corners, replace(aim.goal, method="bounds"))
    own = [Birnbaum.conditionals_in(side) for one in found for side in (one.lower, one.upper)]
    proved = outwards(np.min(own, 0), np.max(own, 0), outer.compiled and roundings_of(outer.tree()))
    limits = Birnbaum.limits(*proved, outer.structure.plainly_monotone)
    # The chain rule is linear in the figures of the gates, and in those of a part.
    chained = [
        _chained(side, parts, [getattr(one, end) for one in inner])
        for side, end in product(limits, ("lower", "upper"))
    ]
    lower, upper = np.min(chained, axis=0), np.max(chained, axis=0)
    lower, upper = (
        lower - 4 * np.spacing(lower) * np.sign(lower),
        upper + 4 * abs(np.spacing(upper)),
    )
    yield _with_reason(Answer.between(lower, upper), [*inner, *found])


def _of_parts(question: Asked, goal: Goal) -> list[Answer]:
    parts, (p, q) = question.planner.private_parts, question.floats
    if not parts or (question.in_fractions and goal.method == "exact"):
        return []
    inner = [question.of(part.planner, p[part.inputs], q[part.inputs]) for part in parts]
    with time_share(1 if goal.method == "exact" else 1 / _SHARE_OF_THE_PARTS):
        return solve_all(inner, _for_a_part(question, goal))


def _for_a_part(question: Asked, goal: Goal) -> Goal:
    share = goal.error_share / (len(question.planner.private_parts) + 1)
    return replace(goal, may_sample=False, error_share=share)


def _both_outcomes(question: "Sensitivity", part: PrivatePart, found: Answer) -> Floats:
    """A reliability near 0 keeps its digits only if it is computed itself."""
    if (fails := found.value[0]) < _NEARLY_CERTAIN:
        return np.array([fails, 1 - fails])
    p, q = (side[part.inputs, None] for side in question.floats)
    return np.append(*part.planner.outcomes(p, q)[::-1])


def _corners(question: Asked, ends: Sequence[Sequence[Floats]]) -> list[Sequence[Floats]]:
    """The outcomes of each part at each corner, from the lower and upper bounds on them."""
    best = [np.array([lower[FAILS], upper[WORKS]]) for lower, upper in ends]
    worst = [np.array([upper[FAILS], lower[WORKS]]) for lower, upper in ends]
    if question.planner.outer.structure.plainly_monotone:
        return [best, worst]
    return [*product(*zip(best, worst, strict=True))] if 2 ** len(ends) <= _MOST_CORNERS else []


def _at_corners(question: Asked, corners: Sequence[Sequence[Floats]], goal: Goal) -> list[Answer]:
    """The question about the gates alone, in which the first input of a part stands for it."""
    firsts, asked = [part.inputs[0] for part in question.planner.private_parts], []
    for corner in corners:
        p, q = (side.copy() for side in question.floats)
        q[firsts], p[firsts] = np.transpose(corner)
        asked.append(replace(question, planner=question.planner.outer, p=p, q=q))
    found = solve_all(asked, _for_a_part(question, goal))
    return [question.finished(one) for one in found]  # undone, as the caller will do it


def _chained(outer: Floats, parts: Sequence[PrivatePart], inner: Sequence[Floats]) -> Floats:
    """The figures of the whole, from those of the gates and of each part."""
    whole = Birnbaum.from_figures(outer.copy())
    for part, own in zip(parts, map(Birnbaum.from_figures, inner), strict=True):
        slope, if_down, if_up = (side[part.inputs[0]] for side in whole[1:])
        whole.importance[part.inputs] = slope * own.importance
        whole.if_down[part.inputs] = if_down * own.if_down + if_up * (1 - own.if_down)
        whole.if_up[part.inputs] = if_down * own.if_up + if_up * (1 - own.if_up)
    return whole.figures()


def _with_reason(answer: Answer, others: Sequence[Answer]) -> Answer:
    return replace(answer, reason=next((one.reason for one in others if one.reason), ""))
