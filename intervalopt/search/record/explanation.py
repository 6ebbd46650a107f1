"""Follow a point down the tree, to what became of it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arithmetic.box import Box
from ...arithmetic.interval import Interval
from ...contractors.core.batch import Batch
from ...contractors.core.constrained import failing, infeasible
from ...contractors.core.witness import Witness
from ...contractors.structure.parts import independent_parts, label, separation_on
from ...extensions.tapes.formula import Formula
from ..model import Model
from .tree_columns import KEPT, OPEN, SPLIT, Trace

OUTSIDE, UNRECORDED = "outside", "unrecorded"
_SHOWN = 3
_FOR_CONSTRAINTS = (
    "hull_consistency",
    "shaving",
    "convex_bound",
    "linear_relaxation",
    "taylor_model",
)


@dataclass(frozen=True)
class Explanation:
    """`fate` is the rule that removed the point, or `kept`, `open`, `outside` or `unrecorded`.

    `box` is the node's box as that rule met it. `numbers` has enclosures on it, by name.
    """

    fate: str
    message: str
    node: int | None = None
    box: Box | None = None
    lower: float = -np.inf
    upper: float = np.inf
    best: float = np.nan
    numbers: dict[str, Interval] = field(default_factory=dict)

    @property
    def rule(self) -> str | None:
        """The fate, if it is a rule."""
        return None if self.fate in (KEPT, OPEN, OUTSIDE, UNRECORDED) else self.fate

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class _Ending:
    fate: str
    node: int
    ends: np.ndarray
    best: float
    # What a rule left of the box, if it took only a slice or a gap.
    left: np.ndarray | None = None
    in_gap: bool = False


def _holds(ends: np.ndarray, point: np.ndarray) -> Any:
    return ((point >= ends[0].T) & (point <= ends[1].T)).all(axis=-1)


def explain(trace: Trace, model: Model, point: np.ndarray) -> Explanation:
    if not _holds(model.region.outer, point):
        return Explanation(OUTSIDE, "The point is outside the bounds.")
    if not len(trace):
        return Explanation(UNRECORDED, "No tree was recorded; raise tree_limit.")
    # A point on a split lies in several nodes. It is removed only if all of them lose it.
    rank = {KEPT: 0, OPEN: 1, UNRECORDED: 2}
    nodes = np.flatnonzero(_holds(trace.box, point))
    parents = set(trace.parent[nodes].tolist())
    endings = (_follow(trace, node, point, node in parents) for node in nodes.tolist())
    ending = min(filter(None, endings), key=lambda end: (rank.get(end.fate, 3), -end.node))
    node, numbers = ending.node, _numbers(model, ending)
    lower, upper = float(trace.lower[node]), float(trace.upper[node])
    message = _message(trace, model, ending, point, numbers)
    box = model.box(ending.ends)
    return Explanation(ending.fate, message, node, box, lower, upper, ending.best, numbers)


def _follow(trace: Trace, node: int, point: np.ndarray, passed_on: bool) -> _Ending | None:
    """None if the point went on to a child, and to no unrecorded one."""
    ends = trace.box[:, :, node]
    for step in trace.steps_of(node):
        left = trace.step_box[:, :, step]
        if not _holds(left, point):
            rule = trace.labels[trace.step_rule[step]]
            return _Ending(rule, node, ends, float(trace.step_best[step]), left)
        ends = left
    fate, best = trace.labels[trace.fate[node]], float(trace.best[node])
    if fate != SPLIT:
        return _Ending(fate, node, ends, best)
    if passed_on:
        return None
    if trace.cut[node] or trace.gap[node] < 0:
        return _Ending(UNRECORDED, node, ends, best)
    return _Ending(trace.labels[trace.gap[node]], node, ends, best, in_gap=True)


def _numbers(model: Model, ending: _Ending) -> dict[str, Interval]:
    """The enclosures that the rule rests on, computed again."""
    ends, names, formula = ending.ends[:, :, None].copy(), list(model.positions), model.formula
    values = formula.value(ends)[:, :-1, 0]
    if not isinstance(formula, Formula):
        rows = {f"equation {i}": value for i, value in enumerate(values.T, 1)}
    else:
        batch = Batch(formula, model.region, ends, np.zeros(1), Witness())
        rows = {"f": values[:, 0]}
        if ending.fate in ("monotonicity", "newton", "gradient_consistency"):
            slopes = batch.gradient.ends[:, :, 0].T
            rows |= {f"∂f/∂{name}": slope for name, slope in zip(names, slopes, strict=True)}
        elif ending.fate == "nonconvexity" and formula.hessian:
            curvatures = batch.hessian_entries[:, formula.hessian.diagonal, 0].T
            rows |= {f"∂²f/∂{name}²": row for name, row in zip(names, curvatures, strict=True)}
    found = {
        key: Interval(*row) if row[0] <= row[1] else Interval.empty() for key, row in rows.items()
    }
    return found if model.sign > 0 else {key: -value for key, value in found.items()}


def _broken(model: Model, ends: np.ndarray) -> str | None:
    """The first constraint that is proved to fail throughout a box."""
    formula = model.formula
    if formula.constraints:
        for i in np.flatnonzero(failing(formula, ends[:, :, None].copy()))[:1]:
            other = "the assumption that the claim's other options fail"
            unnamed = other if formula.constraints[i] in model.options else "a constraint"
            return model.labels.get(formula.constraints[i], unnamed)
    return None


def _message(
    trace: Trace, model: Model, ending: _Ending, point: np.ndarray, numbers: dict[str, Interval]
) -> str:
    node, rule = ending.node, ending.fate
    place = f"node {node} (depth {trace.depth[node]})"
    if rule == KEPT:
        return f"Kept at {place}: its box is part of the answer."
    if rule == OPEN:
        return f"Still open at {place}: the search stopped before it could rule the point out."
    if rule == UNRECORDED:
        return f"The tree was cut below {place}; raise tree_limit to follow the point further."

    what = "its box was discarded"
    if ending.in_gap:
        what = "it lies in a gap of the box"
    elif ending.left is not None:
        i = int(((point < ending.left[0]) | (point > ending.left[1])).argmax())
        sides = Interval(*ending.ends[:, i]), Interval(*ending.left[:, i])
        what = f"{trace.names[i]} was narrowed from {sides[0]:.6} to {sides[1]:.6}"
    if rule == infeasible.__name__ and (broken := _broken(model, ending.ends)):
        reason = f"since {broken} fails throughout it"
    elif rule in _FOR_CONSTRAINTS and model.formula.constraints:
        reason = _without_feasible_point(model, ending)
    else:
        reason = _part_at_fault(trace, model, ending, point) or _reason(
            trace, model, ending, numbers
        )
    if rule != infeasible.__name__ and (broken := _broken(model, np.array([point, point]))):
        reason += f". The point breaks {broken}"
    return f"Removed by {rule} at {place}: {what}, {reason}."


def _without_feasible_point(model: Model, ending: _Ending) -> str:
    if not isinstance(model.formula, Formula):
        return f"since no {'root' if model.formula.roots else 'point'} there meets the constraints"
    if not np.isfinite(ending.best):
        return "since no point there is feasible and in the formula's domain"
    best = Interval(ending.best).to_decimals(9)[model.sign > 0]
    return f"since no feasible point there is as good as the best value so far, {best}"


def _part_at_fault(trace: Trace, model: Model, ending: _Ending, point: np.ndarray) -> str | None:
    """The reason, if `independent_parts` left no box with the point's values for one part."""
    if ending.fate != independent_parts.__name__ or not isinstance(model.formula, Formula):
        return None
    if ending.left is not None:
        left = ending.left[:, :, None]
    elif ending.in_gap:
        left = trace.box[:, :, trace.parent == ending.node]
    else:
        return None
    whole = model.region.outer[:, :, None].copy()
    separation = separation_on(Batch(model.formula, model.region, whole, np.zeros(1), Witness()))
    for part in sorted(separation.parts, key=lambda part: part.variables) if separation else []:
        if not _holds(left[:, part.variables], point[part.variables]).any():
            name = label([trace.names[i] for i in part.variables])
            return f"since the {name} is not at an extreme there that can give the optimum"
    return None


def _reason(trace: Trace, model: Model, ending: _Ending, numbers: dict[str, Interval]) -> str:
    rule, is_system = ending.fate, "f" not in numbers
    if any(value.is_empty for key, value in numbers.items() if not key.startswith("∂")):
        return "since the formula is undefined throughout it"
    # A slope or an equation that keeps its sign decides the matter, so it is shown first.
    telling = [(key, value) for key, value in numbers.items() if key != "f"]
    telling = [pair for pair in telling if 0 not in pair[1]] or telling
    shown = " and ".join(f"{key} is in {value:.6}" for key, value in telling[:_SHOWN])
    if is_system:
        return f"since no root lies there; on the box, {shown}"
    if rule == "newton":
        return (
            f"since a Newton step shows that the gradient cannot vanish there; on the box, {shown}"
        )
    if shown:
        return f"since on the box {shown}"
    # Each is rounded the way that keeps it true.
    side, bound = (0, trace.lower[ending.node]) if model.sign > 0 else (1, trace.upper[ending.node])
    best = Interval(ending.best).to_decimals(9)[1 - side] if np.isfinite(ending.best) else None
    if best is None:
        is_hull = rule == "hull_consistency"
        return "since the formula is undefined there" if is_hull else "by its own test"
    if ending.left is None and not ending.in_gap and model.sign * (bound - ending.best) > 0:
        limit = Interval(bound).to_decimals(9)[side]
        return f"since f {'≥≤'[side]} {limit} on it, and the best value so far was {best}"
    return f"given the best value so far, {best}; on the box, f is in {numbers['f']:.6}"
