"""Make a true claim false by one part in a million, without using the solver.

A case has `bounds`, subformulas by name under `where`, and under `any` comparisons by < or <=.
"""

import ast
import operator
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import mpmath
import numpy as np
from scipy.optimize import minimize

Case = dict[str, Any]

MARGIN = 1e-6
_SAMPLES, _STARTS, _STEP, _DIGITS = 2000, 3, 1e-7, 50
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}
_NAMES = ("sqrt", "sin", "cos", "asin", "acos", "atan2", "pi")
_FLOATS = {name: getattr(np, re.sub("^a", "arc", name)) for name in _NAMES} | {"": np.float64}
_PRECISE = {name: getattr(mpmath, name) for name in _NAMES} | {"": lambda x: mpmath.mpf(repr(x))}


def tightened(case: Case) -> Case:
    """The options are moved by the same share of their usual sizes, until all fail at one point by
    `MARGIN` of those. That is the worst point found, so the claim stays true nearly everywhere.
    """
    ends = [[_value(end, _FLOATS) for end in pair] for pair in case["bounds"].values()]
    lo, hi = np.array(ends).T

    def slacks(shares: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            found = _slacks(case, (lo + (hi - lo) * shares).T, _FLOATS)
        return np.array([slack + np.zeros(len(shares)) for slack in found])

    # Many samples lie on faces, as the worst point usually does.
    samples = np.random.default_rng(0).uniform(-0.4, 1.4, (_SAMPLES, len(lo))).clip(0, 1)
    sizes = np.nanmedian(np.abs(slacks(samples)), axis=1)
    sizes[sizes == 0] = 1
    shares, least = _worst(lambda shares: slacks(shares) / sizes[:, None], samples)
    options = []
    for option, size in zip(case["any"], sizes, strict=True):
        below, sign, above = re.split("(<=?)", option)
        options.append(f"({below}) + ({float((least + MARGIN) * size)!r}) {sign} {above}")
    false = case | {"any": options}

    with mpmath.workdps(_DIGITS):
        ends = [[_value(end, _PRECISE) for end in pair] for pair in case["bounds"].values()]
        point = [a + (b - a) * share for (a, b), share in zip(ends, shares.tolist(), strict=True)]
        found = zip(_slacks(false, point, _PRECISE), sizes.tolist(), strict=True)
        if not all(isinstance(s, mpmath.mpf) and s < -MARGIN / 2 * size for s, size in found):
            raise ArithmeticError(f"mpmath does not confirm that {case['name']} is now false")
    return false


def _worst(
    slacks: Callable[[np.ndarray], np.ndarray], samples: np.ndarray
) -> tuple[np.ndarray, float]:
    """A point of the unit cube where the greatest slack is nearly least, and that slack."""
    count = samples.shape[1]

    def room(x: np.ndarray) -> np.ndarray:  # the last coordinate is above every slack
        return x[-1] - slacks(x[None, :-1])[:, 0]

    def slopes(x: np.ndarray) -> np.ndarray:
        values = slacks(x[:-1] + _STEP * np.eye(count + 1)[:, :-1])
        return np.column_stack([(values[:, -1:] - values[:, :-1]) / _STEP, np.ones(len(values))])

    greatest, last = slacks(samples).max(axis=0), np.eye(count + 1)[-1]
    points = [samples[np.nanargmin(greatest)]]
    for i in greatest.argsort()[:_STARTS]:
        found = minimize(
            lambda x: (x[-1], last),
            np.append(samples[i], greatest[i]),
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * count + [(None, None)],
            constraints={"type": "ineq", "fun": room, "jac": slopes},
            options={"ftol": 1e-11, "maxiter": 40},
        )
        points.append(found.x[:-1].clip(0, 1))
    greatest = slacks(np.array(points)).max(axis=0)
    return points[np.nanargmin(greatest)], float(np.nanmin(greatest))


def _slacks(case: Case, point: Sequence[Any] | np.ndarray, library: dict[str, Any]) -> list[Any]:
    """By how much each option holds."""
    names = library | dict(zip(case["bounds"], point, strict=True))
    for name, text in case["where"].items():
        names[name] = _value(text, names)
    sides = (re.split("<=?", option) for option in case["any"])
    return [_value(above, names) - _value(below, names) for below, above in sides]


def _value(text: str, names: dict[str, Any]) -> Any:
    """The empty name converts a number."""
    stack: list[Any] = []
    for step, operands in _postfix(text):
        if operands:
            function = names[step] if isinstance(step, str) else step
            stack[-operands:] = [function(*stack[-operands:])]
        else:
            stack.append(names[step] if isinstance(step, str) else names[""](step))
    return stack[0]


@cache
def _postfix(text: str) -> list[tuple[Any, int]]:
    """Numbers, names and operators, each with its count of operands."""
    steps: list[tuple[Any, int]] = []
    pending = [ast.parse(text.strip().replace("^", "**"), mode="eval").body]
    while pending:
        step: Any
        match node := pending.pop():
            case ast.Constant(step) | ast.Name(step):
                operands = []
            case ast.UnaryOp(sign, operand):
                step, operands = _OPERATORS[type(sign)], [operand]
            case ast.BinOp(left, sign, right):
                step, operands = _OPERATORS[type(sign)], [left, right]
            case ast.Call(ast.Name(step), given):
                operands = given
            case _:
                raise ValueError(f"cannot evaluate {ast.unparse(node)}")
        steps.append((step, len(operands)))
        pending += operands
    return steps[::-1]
