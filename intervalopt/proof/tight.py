"""Steps for a goal that holds with equality somewhere, which takes exact arithmetic."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from symbolic.algebra.substitution import simplest_rational
from symbolic.printing import exact_text

from ..extensions.forms.combination import nonnegative_weights
from . import checker
from .mirror import floats, fraction

_HIGHEST_DERIVATIVE, _MOST_HYPOTHESES, _DENOMINATOR = 9, 300, 10**6


def by_signs(scope: checker.Scope, goal: checker.Goal) -> list[str]:
    """The step, if the goal follows from the signs of its hypotheses, or from a sum of them."""
    if checker.apply_rule(scope, goal, "signs").holds():
        return ["signs"]
    if not 0 < len(goal.given) <= _MOST_HYPOTHESES or goal.bound in checker.ENTIRE:
        return []
    algebra = scope.algebra
    forms = [algebra.expanded[algebra.simplify(row.formula)][0] for row in (goal, *goal.given)]
    monomials = sorted({monomial for form in forms for monomial in form} | {()})
    try:
        matrix = np.array([[float(form.get(m, 0)) for form in forms] for m in monomials])
    except (OverflowError, ValueError):
        return []
    # The first monomial is 1, and the sum may fall short by a constant.
    columns = np.column_stack([matrix[:, 1:], np.eye(len(matrix), 1)])
    if (weights := nonnegative_weights(columns, matrix[:, 0])) is None:
        return []
    multiples = [Fraction(w).limit_denominator(_DENOMINATOR) for w in weights[:-1].tolist()]
    step = " ".join(["signs", *(f"{k}:{m}" for k, m in enumerate(multiples, 1) if m)])
    return [step] if any(multiples) and checker.apply_rule(scope, goal, step).holds() else []


def by_contact(scope: checker.Scope, goal: checker.Goal) -> list[str]:
    """The steps, if the goal is tight at a plain point, and along each variable in turn the
    formula rises from there.
    """
    before, after = list[str](), list[str]()
    while not (rule := _closing(scope, goal)):
        moving = [i for i in scope.formulas.used(goal.formula) if len(set(goal.box[i])) > 1]
        tries = (_contact(scope, goal, i, x) for i in moving for x in _plain_points(scope, goal, i))
        if not (found := next(filter(None, tries), None)):
            return []
        first, goal, last = found
        before, after = before + first, last + after
    return [*before, rule, *after]


def _contact(
    scope: checker.Scope, goal: checker.Goal, i: int, text: str
) -> tuple[list[str], checker.Goal, list[str]] | None:
    """The goal with variable i at a point, between the steps that reduce this goal to it."""
    point = scope.constant(text)
    if checker.clip(point, goal.box[i]) != point:
        return None
    [(value, _)] = scope.formulas.evaluate((goal.formula,), goal.box | {i: point})
    if value is None or checker.clip((goal.bound,) * 2, value)[0] != goal.bound:
        return None
    one_sided = (side for side in ("above", "below") if _is_edge(scope, goal, i, side, text))
    side = next(one_sided, "around")
    for order in range(1, _HIGHEST_DERIVATIVE + 1):
        step, at = f"contact {scope.listed[i]} {order} {side} {text}", int(side != "around")
        taken = checker.apply_rule(scope, goal, step)
        rules = [_closing(scope, subgoal) for subgoal in taken.subgoals[at + 1 :]]
        # Only the last derivative's goals are not asked again at the next order.
        if not (all(rules[: -2 if side == "around" and order % 2 else -1]) and taken.holds()):
            break
        if all(rules):
            edge = [_closing(scope, subgoal) for subgoal in taken.subgoals[:at]]
            return [step, *edge], taken.subgoals[at], rules
    return None


def _is_edge(scope: checker.Scope, goal: checker.Goal, i: int, side: str, text: str) -> bool:
    """Whether all points that count are on one side of this one."""
    taken = checker.apply_rule(scope, goal, f"contact {scope.listed[i]} 1 {side} {text}")
    return bool(_closing(scope, taken.subgoals[0]))


def _plain_points(scope: checker.Scope, goal: checker.Goal, i: int) -> Iterator[str]:
    """The true bounds, the ends of the side, and its simplest fraction."""
    texts = [text for text in scope.bounds[scope.listed[i]] if text not in checker.INFINITE]
    ends = [fraction(end) for end in goal.box[i] if np.isfinite(floats(end)).all()]
    inner = [simplest_rational(*ends)] if len(ends) == 2 else []
    yield from dict.fromkeys([*texts, *map(exact_text, [*ends, *inner])])


def _closing(scope: checker.Scope, goal: checker.Goal) -> str:
    """The rule that closes a goal by one evaluation, if one does."""
    rules = ("natural", "signs")
    return next((rule for rule in rules if checker.apply_rule(scope, goal, rule).holds()), "")
