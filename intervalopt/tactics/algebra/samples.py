"""Look for points that meet some facts, or nearly do: on a grid, and on lines through its best."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice, product
from math import prod
from random import Random
from typing import Any

from flint import fmpq

from symbolic.deadline import heed

from .facts import Fact, Polynomial
from .line import along, solutions
from .reading import TooLarge, rational

Point = tuple[Any, ...]  # of fmpq

_SIMPLE = [fmpq(*q) for q in ((1, 1), (0, 1), (-1, 1), (2, 1), (1, 2), (3, 1), (1, 3), (-2, 1))]
_SIMPLE += [fmpq(*q) for q in ((-1, 2), (1, 4), (4, 1), (2, 3), (3, 2), (-3, 1))]
_MOST_POINTS, _MOST_TERMS = 600, 60_000  # the second counts all evaluations of the first fact


def occurring(*polynomials: Polynomial) -> list[int]:
    return sorted({i for p in polynomials for i, degree in enumerate(p.degrees()) if degree > 0})


def holds(fact: Fact, point: Point) -> bool:
    value = fact.polynomial(*point)
    return bool(value > 0 if fact.is_strict else value >= 0)


def grid(facts: Sequence[Fact]) -> list[Point]:
    """Simple points within the bounds that the facts put on single variables."""
    count, used = facts[0].polynomial.context().nvars(), occurring(*(p for p, _ in facts))
    sides = [_values(facts[1:], i) if i in used else _SIMPLE[:1] for i in range(count)]
    most = max(min(_MOST_POINTS, _MOST_TERMS // (1 + len(facts[0].polynomial))), 30)
    width = max(k for k in range(1, 20) if k == 1 or prod(len(s[:k]) for s in sides) <= most)
    points = list(product(*(side[:width] for side in sides)))
    points += [tuple(x if x in side else side[0] for side in sides) for x in sides[0][width:]]
    if width < 4:
        choose = Random(0).choice
        points += [tuple(choose(side[:5]) for side in sides) for _ in range(most // 2)]
    return points


def _values(facts: Sequence[Fact], i: int) -> list[Any]:
    lower, upper = list[Any](), list[Any]()
    for p, _ in facts:
        if p.total_degree() == 1 and occurring(p) == [i]:
            slope = p.leading_coefficient()
            (lower if slope > 0 else upper).append(-p(*[fmpq(0)] * len(p.degrees())) / slope)
    lo, hi = max(lower, default=None), min(upper, default=None)
    ends = [end for end in (lo, hi) if end is not None]
    if lo is not None and hi is not None:
        more = [lo + (hi - lo) * x for x in _SIMPLE]
    else:
        more = [end + x for end in ends for x in _SIMPLE]
    values = dict.fromkeys([*_SIMPLE[:3], *ends, *_SIMPLE[3:], *more])
    inside = [x for x in values if (lo is None or lo <= x) and (hi is None or x <= hi)]
    return inside or ends


def ranked(facts: Sequence[Fact]) -> list[tuple[Any, Point]]:
    """Points of the grid that meet all facts but the first, at least weakly, with the value of the
    first, from the largest down.
    """
    found = []
    for point in grid(facts):
        heed()
        if all(p(*point) >= 0 for p, _ in facts[1:]):
            found.append((facts[0].polynomial(*point), point))
    return sorted(found, key=lambda pair: -pair[0])


def on_lines(facts: Sequence[Fact], best: Sequence[Point], lines: int) -> Iterator[Point]:
    """Points that meet all the facts, on up to so many lines. Each line is decided exactly, so a
    solution may be very near to one of the `best` points, or very far.
    """
    t = facts[0].polynomial.context().gen(0)
    for start, way in islice(_lines(facts, best), lines):
        line = [x + d * t for x, d in zip(start, way, strict=True)]
        with suppress(TooLarge):
            for s in solutions([(along(p.compose(*line)), strict) for p, strict in facts]):
                if isinstance(s, Fraction):
                    yield tuple(x + d * rational(s) for x, d in zip(start, way, strict=True))
                    break


def _lines(facts: Sequence[Fact], best: Sequence[Point]) -> Iterator[tuple[Point, Point]]:
    first, random = facts[0].polynomial, Random(0)
    count = first.context().nvars()
    axes = [tuple(int(i == j) for j in range(count)) for i in range(count)]
    yield (0,) * count, (1,) * count
    inner = [point for point in best if all(holds(fact, point) for fact in facts[1:])]
    others = grid(facts)
    for k in range(len(others)):
        for point in (*inner[k : k + 1], *best[k : k + 1], random.choice(others)):
            yield point, point
            yield point, tuple(first.derivative(i)(*point) for i in range(count))
            yield from ((point, axis) for axis in axes)
