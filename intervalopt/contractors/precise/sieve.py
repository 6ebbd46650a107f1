"""The rule `series`: a search on the polynomials of a box's models, in its one free variable.

A piece of the side is cut down to where these can all hold, as they do at each point sought:

- No constraint, and no condition of the case, is negative.
- For roots, each function is zero.
- For a minimum, the formula is no higher than a value that it takes.
- For a minimum, its derivative is zero. This is asked only between the problem's faces, and where
  all constraints and conditions are positive, since the formula is then smooth around the point.

Import this lazily: it loads FLINT.
"""

import heapq
from itertools import count
from typing import Any, NamedTuple

from flint import arb, arb_poly
from mpmath import inf

from symbolic.deadline import heed

from ...arithmetic.balls import exactly, from_rational, working
from ...arithmetic.interval import Interval
from ...extensions.series.evaluation import Series
from ...extensions.series.models import Case, Model, between, cases
from ...extensions.series.quadratics import Quadratic
from ...extensions.tapes.formula import Functions, System
from ..core.witness import Witness
from .batch import PreciseBatch
from .box import PreciseBox
from .problem import PreciseProblem, Sides, ends_of

_MOST_PIECES = 256  # for one box
# A piece is divided only if its polynomials vary by this many times their errors.
_TELLING = 4


class _Rows(NamedTuple):
    """One case. A function or a constraint without a model is left out, and it is not `whole`."""

    functions: list[Model]
    constraints: list[Model]
    conditions: list[Model]
    is_whole: bool
    lower: arb


class _Piece(NamedTuple):
    """Its ends are exact, and in the order of a heap it has the least bound first."""

    lower: arb
    number: int
    lo: arb
    hi: arb
    rows: _Rows
    is_face: bool


def _nodes(formula: Functions) -> list[int]:
    """The functions, and then what the constraints keep from being negative."""
    return [*formula.roots, *(slack for slack, _ in formula.inequalities)]


def _cases(problem: PreciseProblem, sides: Sides) -> list[Case]:
    if problem.series is None:  # not kept with the formula, since balls cannot be pickled
        assert problem.modelled is not None
        formula = problem.formula
        problem.series = Series(formula.graph, formula.derived(_nodes), problem.modelled)
    return cases(problem.series, sides)


def derivative(problem: PreciseProblem, sides: Sides, order: int) -> Interval:
    """Of the first function along the free variable, on a bounded box."""
    with working(problem.bits):
        case, *others = _cases(problem, sides)
        row = case.rows[0]
        return row.range(order) if isinstance(row, Model) and not others else Interval.entire()


def sift(box: PreciseBox, batch: PreciseBatch) -> None:
    with working(box.problem.bits):
        _Sieve(box, batch).run()


def _ball(x: Any) -> arb:
    """A number or an infinity, exactly."""
    return arb(float(x)) if abs(x) == inf else exactly(Interval(x)._bounds[0])


def _is_telling(polynomial: arb_poly) -> bool:
    terms = polynomial.coeffs()
    return bool(sum(map(abs, terms[1:]), arb(0)).mid() > _TELLING * sum(map(arb.rad, terms)))


class _Sieve:
    def __init__(self, box: PreciseBox, batch: PreciseBatch) -> None:
        self.box, self.batch, self.problem = box, batch, (problem := box.problem)
        assert problem.modelled is not None
        self.i = i = problem.modelled
        self.seeks_roots = isinstance(problem.formula, System)
        self.first, self.last = _ball(problem.first[i]), _ball(problem.last[i])
        self.upper = _ball(batch.upper)
        self.atol, self.rtol = map(from_rational, batch.tolerances)
        # As in `PreciseProblem.cut`, pieces do not narrow for ever, even near zero.
        self.unit = arb(2) ** -problem.bits
        self.least_scale = _ball(min(problem.outer[i].width, 1)) * self.unit
        self.numbers = count()

    @property
    def tolerance(self) -> arb:
        """Safely within what the search allows."""
        relative = self.rtol * abs(self.upper) if self.upper.is_finite() else arb(0)
        return self.atol.max(relative) / 4

    def run(self) -> None:
        box = self.box
        found = [rows for case in _cases(self.problem, box.sides) if (rows := self._rows(case))]
        pieces, done = sorted(piece for rows in found for piece in self._first_pieces(rows)), []
        for _ in range(_MOST_PIECES):
            heed()
            if not pieces or pieces[0].lower > self.upper:
                break
            for piece, is_done in self._work_on(heapq.heappop(pieces)):
                done.append(piece) if is_done else heapq.heappush(pieces, piece)
        left = [piece for piece in pieces + done if not piece.lower > self.upper]
        if not left:
            box.alive = False
            return
        box.parts = _merged(left)
        box.narrow(self.i, box.parts[0] | box.parts[-1])
        box.lower = max(box.lower, between(*[min(piece.lower for piece in left)] * 2).lo)
        box.is_modelled = all(rows.is_whole for rows in found)
        self._measure_noise(list({id(piece.rows): piece.rows for piece in left}.values()))

    def _rows(self, case: Case) -> _Rows | None:
        """None if a row without a model rules the case out."""
        number, lower = len(self.problem.formula.roots), arb.neg_inf()
        for k, row in enumerate(case.rows):
            if isinstance(row, Model):
                continue
            if row.is_empty or (row.hi < 0 if k >= number else self.seeks_roots and 0 not in row):
                return None
            if k < number and not self.seeks_roots:
                lower = _ball(row.lo)
        functions, constraints = (
            [row for row in rows if isinstance(row, Model)]
            for rows in (case.rows[:number], case.rows[number:])
        )
        is_whole = len(functions) + len(constraints) == len(case.rows)
        return _Rows(functions, constraints, case.conditions, is_whole, lower)

    def _first_pieces(self, rows: _Rows) -> list[_Piece]:
        side = self.box.sides[self.i]
        lo, hi = _ball(side.lo), _ball(side.hi)
        spans = [(lo, hi, False)]
        if not self.seeks_roots:
            spans += [(lo, min(hi, self.first), True), (max(lo, self.last), hi, True)]
        return [
            _Piece(rows.lower, next(self.numbers), a, b, rows, is_face)
            for a, b, is_face in spans
            if a <= b
        ]

    def _work_on(self, piece: _Piece) -> list[tuple[_Piece, bool]]:
        """What is left of it, and whether that needs no more work."""
        lower, _, lo, hi, rows, is_face = piece
        middle = min(max(((lo + hi) / 2).mid(), self.first), self.last)
        middle = min(max(middle, lo), hi)
        radius = (hi - middle).max(middle - lo).upper()
        doubtful, needs, is_feasible = [], [], rows.is_whole
        for model in rows.constraints + rows.conditions:
            slack = Quadratic.of(polynomial := model.around(middle, radius))
            if slack.highest < 0:
                return []
            if not slack.lowest > 0:
                doubtful.append(polynomial)
                needs.append(slack)
                is_feasible &= slack.constant > 0
        is_smooth = rows.is_whole and not (doubtful or is_face)
        for model in rows.functions:
            value = Quadratic.of(polynomial := model.around(middle, radius))
            doubtful.append(polynomial)
            if self.seeks_roots:
                needs += value, value.subtracted_from(0)
                continue
            if is_feasible:
                self._offer(middle, value.constant)
            if (lower := max(lower, value.lowest)) > self.upper:
                return []
            if self.upper.is_finite():
                needs.append(value.subtracted_from(self.upper))
            if is_smooth:
                slope = Quadratic.of(polynomial.derivative())
                needs += slope, slope.subtracted_from(0)

        is_finest = not radius > self.unit * abs(middle).max(self.least_scale)
        for need in needs:
            if (span := need.not_negative()) is None:
                return []
            if not is_finest:
                lo = max(lo, (middle + radius * span[0]).lower())
                hi = min(hi, (middle + radius * span[1]).upper())
        if lo > hi:
            return []
        spans, is_done = [(lo, hi)], is_finest
        if not (is_finest or hi - lo < radius):
            cut = ((lo + hi) / 2).mid()
            is_near = not self.seeks_roots and lower >= self.upper - self.tolerance
            may_tell = rows.functions and all(map(_is_telling, doubtful))
            is_done = is_near or not (may_tell and lo < cut < hi)
            spans = spans if is_done else [(lo, cut), (cut, hi)]
        return [(_Piece(lower, next(self.numbers), *at, rows, is_face), is_done) for at in spans]

    def _offer(self, x: arb, value: arb) -> None:
        """A point at which the formula is defined and the constraints hold."""
        if self.first <= x <= self.last and value.upper() < _ball(self.batch.best.upper):
            point, found = self.box.centre(), between(value, value)
            point[self.i] = _exact(x)
            if self.problem.meets(point):
                self.batch.best = Witness(found.hi, found.lo, ends_of(point))
                self.upper = _ball(self.batch.upper)

    def _measure_noise(self, left: list[_Rows]) -> None:
        """Tell the box of the row that rounding errors spoil most. This only advises."""
        level, worst = arb(0) if self.seeks_roots else self.upper, None
        for rows in left:
            undecided = [model for model in rows.constraints if 0 in model.range()]
            for k, model in enumerate(rows.functions + undecided):
                *terms, remainder = model.terms()
                noise = sum(map(arb.rad, terms), arb(0)).upper()
                spread = (sum(map(abs, terms[1:]), terms[0].rad()) + abs(remainder)).upper()
                is_function = k < len(rows.functions)
                terms[0] -= level if is_function else 0
                # If all terms are lost, a smaller remainder is of no use.
                if not any(term != 0 for term in terms) and noise > self.tolerance * is_function:
                    spread = noise
                if noise > 0 and (worst is None or noise / spread > worst[0] / worst[1]):
                    worst = noise, spread
        if worst:
            self.box.noise, self.box.spread = (between(x, x).hi for x in worst)


def _exact(x: arb) -> Interval:
    """An exact ball, with all its bits."""
    with working(max(x.bits(), 2)):
        return between(x, x)


def _merged(pieces: list[_Piece]) -> list[Interval]:
    """In order, and apart."""
    spans: list[list[arb]] = []
    for piece in sorted(pieces, key=lambda piece: piece.lo):
        if spans and piece.lo <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], piece.hi)
        else:
            spans.append([piece.lo, piece.hi])
    return [_exact(lo) | _exact(hi) for lo, hi in spans]
