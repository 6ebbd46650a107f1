"""Containment and width of every operation, on seeded hard arguments."""

import math
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement, product

import gmpy2
import numpy as np
import pytest

from intervalopt.arithmetic.interval import Interval, apply, precision
from intervalopt.arithmetic.multiprecision.endpoints import EXPONENT_LIMIT
from symbolic import operations
from tests.arithmetic import oracle, samples
from tests.arithmetic.subjects import Arrays, Scalars, assert_tight_enclosures

OPERATIONS = [name for name in operations.OPERATIONS if name not in operations.SPECIAL]


@pytest.mark.parametrize("name", OPERATIONS)
def test_binary64_arguments(subject, name):
    cases = samples.cases(name, samples.generator(name), 1500)
    results = subject.evaluate(partial(subject.apply, name), cases)
    expected = [oracle.tightest(name, *case) for case in cases]
    assert_tight_enclosures(cases, results, expected, subject.excess(name))


@pytest.mark.parametrize("name", ["sin", "cos", "tan"])
def test_the_hardest_reductions_of_each_binade(subject, name):
    cases = []
    for x in samples.nearest_to_right_angles():
        cases += [[(x, x)], [(-x, -x)], [(math.nextafter(x, 0), x)]]
    results = subject.evaluate(partial(subject.apply, name), cases)
    expected = [oracle.tightest(name, *case) for case in cases]
    assert_tight_enclosures(cases, results, expected, subject.excess(name))


def extreme_operands():
    sizes = [0.0, samples.SMALLEST, 1.0, 2.5, samples.LARGEST, math.inf]
    pairs = combinations_with_replacement([-size for size in reversed(sizes)] + sizes, 2)
    return [None, *((lo, hi) for lo, hi in pairs if lo < math.inf and hi > -math.inf)]


@pytest.mark.parametrize("name", OPERATIONS)
def test_the_two_types_agree_on_empty_unbounded_and_extreme_operands(name):
    if name == "pown":
        sizes = [0, 1, 2, 3, 1075, 2**53 - 1, 2**63, 1e300]
        exponents = [(n, n) for size in sizes for n in (size, -size)]
        cases = list(product(extreme_operands(), exponents))
    else:
        cases = list(product(extreme_operands(), repeat=2 if name in oracle.BINARY else 1))
    scalars, arrays = Scalars(), Arrays()
    expected = scalars.evaluate(partial(apply, name), cases)
    results = arrays.evaluate(partial(arrays.apply, name), cases)
    for case, result, reference in zip(cases, results, expected, strict=True):
        if all(operand and math.isfinite(operand[0] - operand[1]) for operand in case):
            tightest = oracle.tightest(name, *case)
            assert_tight_enclosures([case], [reference], [tightest], scalars.excess(name))
            reference = tightest
        assert_tight_enclosures([case], [result], [reference], arrays.excess(name))


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: x & y,
        lambda x, y: x | y,
        lambda x, y: np.square(x),
        lambda x, y: x.divide_extended(y)[0],
        lambda x, y: x.divide_extended(y)[1],
    ],
    ids=["intersection", "hull", "square", "lower piece", "upper piece"],
)
def test_the_two_types_give_the_same_sets(function):
    cases = [*product(extreme_operands(), repeat=2)]
    cases += samples.cases("div", samples.generator("sets"), 1000)
    results, expected = (each.evaluate(function, cases) for each in (Arrays(), Scalars()))
    assert_tight_enclosures(cases, results, expected, 0)


def long_number(rng, bits):
    """A binary fraction of up to 3·bits bits, very near a point where accuracy is at risk."""
    length = int(rng.integers(2, 3 * bits + 1))
    noise = Fraction(int.from_bytes(rng.bytes(length // 8 + 1)) % 2**length + 1, 2**length)
    with gmpy2.context(precision=length):
        multiple = gmpy2.const_pi() / 2 * int(2 ** rng.uniform(0, 40))
    small = noise / 2 ** int(rng.integers(1, 2 * bits + 200)) * int(rng.choice([-1, 1]))
    choices = [
        noise,
        noise * 2 ** int(rng.integers(0, 12)),
        small,
        1 + small,
        Fraction(2) ** int(rng.integers(-3, 3)) + small,
        Fraction(*map(int, multiple.as_integer_ratio())),
    ]
    return choices[rng.integers(len(choices))] * (1 if rng.random() < 0.7 else -1)


def saturates(end):
    return abs(gmpy2.get_exp(end)) >= EXPONENT_LIMIT


def check_long_arguments(name, bits, count):
    rng = samples.generator(name, bits)
    down, up = contexts = oracle.directed(bits)
    for _ in range(count):
        operands = []
        for _ in range(2 if name in oracle.BINARY else 1):
            ends = [long_number(rng, bits) for _ in range(rng.choice([1, 1, 2]))]
            operands.append(Interval(*sorted(ends)))
        if name == "pown":
            operands[1] = Interval(rng.integers(-40, 40))
        with precision(bits):
            result = apply(name, *operands)
        expected = oracle.tightest(name, *((x.lo, x.hi) for x in operands), contexts=contexts)
        assert result.is_empty == (expected is None), operands
        if expected is None:
            continue
        lo, hi = oracle.exact(result.lo), oracle.exact(result.hi)
        if name in (
            "min",
            "max",
            "neg",
            "abs",
            "floor",
            "ceil",
            "when",
            "join",
        ):  # these never round
            lo, hi = down.plus(lo), up.plus(hi)
            expected = down.plus(expected[0]), up.plus(expected[1])
        assert lo <= expected[0] and expected[1] <= hi, operands
        if Scalars().excess(name):
            expected = down.next_below(expected[0]), up.next_above(expected[1])
        assert expected[0] <= lo or saturates(expected[0]), operands
        assert hi <= expected[1] or saturates(expected[1]), operands


# libmp changes algorithm at several hundred and at a few thousand bits.
@pytest.mark.parametrize(("bits", "count"), [(2, 60), (24, 60), (113, 60), (700, 30), (3200, 8)])
@pytest.mark.parametrize("name", OPERATIONS)
def test_any_precision(name, bits, count):
    check_long_arguments(name, bits, count)
