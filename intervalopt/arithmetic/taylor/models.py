"""The arithmetic of Taylor models, for eight boxes at a time.

A box is scaled to t in [-1, 1]ⁿ. A *model* of a node is a range, a polynomial c + g·t + tᵀHt with
float coefficients, and a radius r. Its law: at each point of the box where the node is defined, the
value is in the range, and within r of the polynomial.

Every operation is one step, `combine`. For models a and b, let A and B be the values less the
constant terms. If at each point the result is k + p·A + q·B + s·A·B, for some k in an interval
and given floats p, q and s, then `combine` gives its model.

**Rounding.** Coefficients are rounded to nearest, at most four times each. That moves the
polynomial by no more than 4u/(1 - 4u) of the sum of the sizes of all products, with u = 2⁻⁵³. The
bounds on sizes and radii are sums of fewer than 2·MOST_TERMS numbers that are not negative, so
`_above` covers their rounding. Underflow loses at most 2⁻¹⁰⁷⁴ in an operation. Only s multiplies
a product again, so TINY·(1 + |s|) covers that. A model whose coefficients may add up to more
than HUGE is replaced by its range, so that no product of two coefficients overflows.

**Blame.** For the choice of a split, a model also estimates how much of its radius is due to each
variable. A step passes on its operands' blame, and shares out what it adds to the radius by how
much each variable moves the operands. This only advises.
"""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

from numba.core import cgutils

from ..binary64 import basic, rounding
from ..binary64.basic import Span
from ..binary64.lanes import INT64, Mask, Real, fma, if_any, larger, select, smaller
from ..binary64.rounding import UP, U
from ..binary64.sweep import LANES, vector_at

MOST_TERMS = 2048
TINY, HUGE = 2.0**-900, 2.0**400

# The fields of a model in memory, each a vector. The constant term is there twice, as an interval.
# LINEAR and QUADRATIC bound the sums of the sizes of those coefficients. ZERO stands for a term
# that it lacks, and the terms follow it: first the linear ones, one for each of its variables.
# ZERO and each linear term take two fields, of which the second is the blame.
RANGE, CENTRE, RADIUS, LINEAR, QUADRATIC, ZERO, TERMS = 0, 2, 4, 5, 6, 7, 9
# The memory of a routine begins with the intervals that it is given, and then those that it gives.
INPUTS, OUTPUTS = 6, 7


class Model(NamedTuple):
    """A place in the kernel's memory."""

    builder: Any
    start: Any

    def __getitem__(self, field: Any) -> Real:  # type: ignore[override]
        return Real(self.builder, self.builder.load(self._address(field), align=8))

    def __setitem__(self, field: Any, value: Real) -> None:
        self.builder.store(value.value, self._address(field), align=8)

    def span(self, field: int = RANGE) -> Span:
        return Span(self[field], self[field + 1])

    def set_span(self, field: int, value: Span) -> None:
        self[field], self[field + 1] = value

    def reach(self) -> Real:
        """About the most that the value differs from the constant term."""
        return self[LINEAR] + self[QUADRATIC] + self[RADIUS]

    def spread(self) -> Real:
        """The same, kept from zero and infinity. No variable is blamed for the quadratic part."""
        return smaller(self.reach(), HUGE) + 1 / HUGE

    def _address(self, field: Any) -> Any:
        field = INT64(field) if isinstance(field, int) else field
        return vector_at(self.builder, self.start, self.builder.mul(field, INT64(LANES)))


class Step(NamedTuple):
    """The models that an operation reads and writes, and where the result's terms come from.

    For each term, `table` has its fields in a and in b. A quadratic term of a product has two more
    such pairs, whose products it adds; `crossed` says whether there are such terms.
    """

    out: Model
    a: Model
    b: Model
    table: Any
    linear: Any  # counts of terms
    plain: Any
    crossed: Any


def _above(x: Real) -> Real:
    return fma(x, 1 + 2.0**-40, TINY)


def _middle(x: Span) -> tuple[Real, Real]:
    """A point of the interval, and the distance to its ends. The point is finite."""
    point = smaller(larger(0.5 * x.lo + 0.5 * x.hi, x.lo), x.hi)
    point = select(abs(point) < inf, point, smaller(larger(x.lo, 0.0), x.hi))
    point = select(x.is_empty(), 0.0, point)
    return point, larger(rounding.add(x.hi, -point, UP), rounding.add(point, -x.lo, UP))


def _rounded(x: Real) -> tuple[Real, Real]:
    """The centre and the radius of the number that has been rounded to x."""
    return x, abs(x) * U


def _times(x: Real, y: Real) -> Real:
    """A product in which zero times infinity is zero."""
    return select(x == 0, 0.0, x * y)


def combine(
    step: Step,
    natural: Span,
    k: tuple[Real, Real],
    factors: tuple[Real, Real, Real | None],
    error: Real | float = 0.0,
    guilt: tuple[Real | float, Real | float] | None = None,
) -> None:
    """k is a centre and a radius. The result is also in `natural`, and `error` adds to its radius.

    The natural range takes the model's place where it has the smaller radius. So any argument may
    be infinite or NaN. `guilt` weighs a's spread against b's; by default each is relative.
    """
    out, a, b, (p, q, s) = step.out, step.a, step.b, factors
    centre, radius = k
    size = abs(p) * (a[LINEAR] + a[QUADRATIC]) + abs(q) * (b[LINEAR] + b[QUADRATIC])
    radius = radius + _times(abs(p), a[RADIUS]) + _times(abs(q), b[RADIUS]) + error
    if s is not None:
        # A·B is the product of the linear parts, and a rest. At order one it is all rest.
        rest_a, rest_b = a[QUADRATIC] + a[RADIUS], b[QUADRATIC] + b[RADIUS]
        product = a[LINEAR] * b[LINEAR]
        rest = fma(a[LINEAR] + rest_a, rest_b, fma(b[LINEAR], rest_a, TINY))
        is_kept = step.out.builder.icmp_signed(">", step.crossed, INT64(0))
        lost = Real(out.builder, out.builder.select(is_kept, rest.value, (rest + product).value))
        radius, size = radius + _times(abs(s), lost), fma(abs(s), product, size)
    radius = _above(fma(size, 4 * U, radius))

    is_better = (radius < 0.5 * natural.hi - 0.5 * natural.lo) & (size < HUGE)
    centre, final = if_any(~is_better, lambda: _middle(natural), (centre, radius))
    p, q = select(is_better, p, 0.0), select(is_better, q, 0.0)
    s = None if s is None else select(is_better, s, 0.0)
    added = smaller(final, HUGE) - _times(abs(p), a[RADIUS]) - _times(abs(q), b[RADIUS])
    of_a, of_b = guilt or (smaller(abs(x[CENTRE]), HUGE) + x.spread() for x in (b, a))
    share = larger(added, 0.0) / (a.spread() * of_a + b.spread() * of_b)
    linear, quadratic = _fill_terms(step, p, q, s, share * of_a, share * of_b)
    reach = _above(linear + quadratic + fma(abs(centre), U, radius))  # with the next rounding
    bound = Span(centre - reach, centre + reach)
    out.set_span(RANGE, natural.replaced(is_better, *basic.intersect(natural, bound)))
    _finish(out, centre, final)
    out[LINEAR], out[QUADRATIC] = (x * (1 + 2.0**-40) for x in (linear, quadratic))


def _finish(out: Model, centre: Real, radius: Real) -> None:
    out.set_span(CENTRE, Span(centre, centre))
    out[RADIUS] = select(radius.is_nan(), 0.0, radius)  # of the empty set


def _fill_terms(step: Step, p: Any, q: Any, s: Any, of_a: Real, of_b: Real) -> tuple[Real, Real]:
    """Write the coefficients. Returns the sums of the sizes of the linear ones, and of the rest."""
    out, a, b, builder = step.out, step.a, step.b, step.out.builder
    row, field = (cgutils.alloca_once_value(builder, x) for x in (step.table, INT64(TERMS)))
    linear, quadratic = (cgutils.alloca_once_value(builder, p.like(0.0).value) for _ in range(2))

    def fill(count: Any, width: int, total: Any) -> None:
        with cgutils.for_range(builder, count):
            at, to = builder.load(row), builder.load(field)
            i = [builder.load(builder.gep(at, [INT64(k)])) for k in range(width)]
            out[to] = term = coefficient(i)
            builder.store((Real(builder, builder.load(total)) + abs(term)).value, total)
            builder.store(builder.gep(at, [INT64(width)]), row)
            if total is linear:
                out[to := builder.add(to, INT64(1))] = blame(a, i[0], p, of_a) + blame(
                    b, i[1], q, of_b
                )
            builder.store(builder.add(to, INT64(1)), field)

    def blame(x: Model, at: Any, factor: Real, share: Real) -> Real:
        return fma(abs(factor) + share, x[builder.add(at, INT64(1))], share * abs(x[at]))

    def coefficient(i: list[Any]) -> Real:
        term = fma(p, a[i[0]], q * b[i[1]])
        return fma(s, fma(a[i[2]], b[i[3]], a[i[4]] * b[i[5]]), term) if i[2:] else term

    fill(step.linear, 2, linear)
    fill(step.plain, 2, quadratic)
    if s is not None:
        fill(step.crossed, 6, quadratic)
    return Real(builder, builder.load(linear)), Real(builder, builder.load(quadratic))


def _sum(sign: float, operation: Callable[[Span, Span], Span]) -> Callable[[Step, Model], None]:
    def emit(step: Step, _: Model) -> None:
        a, b, one = step.a, step.b, step.a[ZERO].like(1.0)
        k = _rounded(fma(b[CENTRE], sign, a[CENTRE]))
        combine(
            step, operation(a.span(), b.span()), k, (one, one.like(sign), None), guilt=(1.0, 1.0)
        )

    return emit


def _product(step: Step, _: Model) -> None:
    """(a₀ + A)(b₀ + B) = a₀b₀ + b₀A + a₀B + AB."""
    x, y, a0, b0 = step.a.span(), step.b.span(), step.a[CENTRE], step.b[CENTRE]
    natural = basic.mul(x, y).emptied(x.is_empty() | y.is_empty())
    combine(step, natural, _rounded(a0 * b0), (b0, a0, a0.like(1.0)))


def _constant(step: Step, _: Model) -> None:
    """The model of a node of which only the range, already in place, is known."""
    _finish(step.out, *_middle(step.out.span()))


def _stepwise(step: Step, natural: Model) -> None:
    """The same for a function of a and b, whose variables get the blame."""
    zero = natural[ZERO]
    combine(step, natural.span(), (zero, zero), (zero, zero, None), inf)


def _centre(step: Step, _: Model) -> None:
    """The number that is the constant term of a."""
    step.out.set_span(RANGE, step.a.span(CENTRE))
    _finish(step.out, step.a[CENTRE], step.a[ZERO])


def _refine(step: Step, margin: Model) -> None:
    """The node b, which equals a on the boxes where `margin` is proved positive."""
    a, natural, holds = step.a, step.b.span(), margin[RANGE] > 0
    natural = natural.replaced(holds, *basic.intersect(natural, a.span()))
    factors = a[ZERO].like(1.0), a[ZERO], None
    combine(step, natural, (a[CENTRE], a[ZERO]), factors, select(holds, 0, inf), guilt=(1.0, 0.0))


def _before_routine(step: Step, routine: Model) -> None:
    """Give it the ranges and the constant terms of a and b, and the two ends of a's range."""
    a, b = step.a, step.b
    ends = [Span(end, end).replaced(abs(end) == inf, -inf, inf) for end in a.span()]
    for k, value in enumerate([a.span(), b.span(), a.span(CENTRE), b.span(CENTRE), *ends]):
        routine.set_span(2 * k, value)


def _after_routine(step: Step, routine: Model) -> None:
    """It has left the natural range, hazard words, and intervals for p, q, s and k. A last interval
    is k if s is taken as zero, which may be better on a wide range.

    Those intervals count if there is no hazard and the constant terms are within the ranges. Their
    midpoints go to `combine`, and their widths to the radius. An empty operand is never the value.
    """
    natural, words, *factors, k, flat = (routine.span(2 * (INPUTS + i)) for i in range(OUTPUTS))
    (p, p_error), (q, q_error), (s, s_error) = map(_middle, factors)
    reach_a, reach_b = step.a.reach(), step.b.reach()
    lost = abs(s) * (reach_a * reach_b - step.a[LINEAR] * step.b[LINEAR])
    is_flat = flat.hi - flat.lo < k.hi - k.lo + 2 * lost
    k, s, s_error = k.replaced(is_flat, *flat), select(is_flat, 0, s), select(is_flat, 0, s_error)
    error = _times(p_error, reach_a) + _times(q_error, reach_b)
    error = error + _times(s_error, fma(reach_a, reach_b, TINY))
    fails = ~((words.lo.bits() | words.hi.bits()) == 0) | _is_off(step.a) | _is_off(step.b)
    combine(step, natural, _middle(k), (p, q, s), select(fails, inf, error))


def _is_off(x: Model) -> Mask:
    return (x[CENTRE] < x[RANGE]) | (x[CENTRE] > x[RANGE + 1])


STEPS: dict[str, Callable[[Step, Model], None]] = {
    "add": _sum(1.0, basic.add),
    "sub": _sum(-1.0, basic.sub),
    "mul": _product,
    "constant": _constant,
    "stepwise": _stepwise,
    "centre": _centre,
    "refine": _refine,
    "before_routine": _before_routine,
    "routine": _after_routine,
}
