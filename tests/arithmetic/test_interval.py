"""`Interval` as a Python value: input, sets, order, text, precision."""

import asyncio
import copy
import math
import operator
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from intervalopt.arithmetic.interval import Interval, apply, precision
from intervalopt.arithmetic.multiprecision.context import current_precision
from intervalopt.arithmetic.multiprecision.conversion import rational_to_floats
from symbolic.errors import InputError
from tests.arithmetic import oracle, samples

THIRD = Fraction(1, 3)
HUGE = mpmath.ldexp(1, 2**20)
TINY = mpmath.ldexp(1, -(2**20))


def fractions(x):
    return [Fraction(*map(int, oracle.exact(end).as_integer_ratio())) for end in (x.lo, x.hi)]


@pytest.mark.parametrize(
    ("value", "exact"),
    [
        (0.1, Fraction(0.1)),
        (2**200 + 1, 2**200 + 1),
        (np.int64(2**53 + 1), 2**53 + 1),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (mpmath.mpf(0.1), Fraction(0.1)),
        (Fraction(3, 2**2000), Fraction(3, 2**2000)),
        ("-0x1.8p3", -12),
        (" −2.5e1 ", -25),
        (".125", Fraction(1, 8)),
    ],
)
def test_binary_fractions_are_held_exactly(value, exact):
    with precision(10):
        assert fractions(Interval(value)) == [exact, exact]


@pytest.mark.parametrize("value", ["0.1", "1e-1", "1/10", Decimal("0.1"), Fraction(1, 10)])
def test_other_numbers_round_outward(value):
    assert Interval(value).to_floats() == (math.nextafter(0.1, 0), 0.1)


@pytest.mark.parametrize("bits", [2, 53, 400])
def test_long_decimals_are_tightly_enclosed(bits):
    rng = samples.generator("decimals", bits)
    texts = ["1." + "0" * 600 + "1", "0." + "9" * 600]
    for _ in range(200):
        digits = "".join(map(str, rng.integers(0, 10, rng.integers(1, 500))))
        texts.append(f"-1.{digits}e{rng.integers(-900, 900)}")
    for text in texts:
        with precision(bits):
            lo, hi = fractions(Interval(text))
        assert lo <= Fraction(text) <= hi
        assert hi - lo <= abs(Fraction(text)) / 2 ** (bits - 1)


@pytest.mark.parametrize(
    ("ends", "cause"),
    [
        ((2, 1), "above its upper end"),
        (("0.10000000000000000001", "0.1"), "above its upper end"),
        ((0.1, "0.1"), "above its upper end"),
        ((math.nan,), "NaN"),
        ((0, mpmath.nan), "NaN"),
        ((math.inf,), "infinity"),
        (("-inf", "-inf"), "infinity"),
        (("0,5",), "cannot read"),
        (("1/0",), "cannot read"),
        (("",), "cannot read"),
        ((1j,), "real number"),
        (([1, 2],), "real number"),
        ((mpmath.pi,), "real number"),
        ((Interval.empty(), 1), "empty"),
        (("1e999999999999",), "size"),
        ((mpmath.ldexp(1, 10**9),), "size"),
        (("1" * 200_000,), "characters"),
    ],
)
def test_bad_ends_are_refused(ends, cause):
    with pytest.raises(InputError, match=cause):
        Interval(*ends)


def test_conversion_to_floats_is_directed_beyond_their_range():
    smallest, largest = samples.SMALLEST, samples.LARGEST
    for value, expected in [
        (Fraction(1, 2**1080), (0.0, smallest)),
        (Fraction(3, 2**1075), (smallest, 2 * smallest)),
        (2**1030, (largest, math.inf)),
        (int(largest) + 1, (largest, math.inf)),
        (Fraction(1, 2**5000), (0.0, smallest)),
    ]:
        assert Interval(value).to_floats() == rational_to_floats(value) == expected
        assert Interval(-value).to_floats() == (-expected[1], -expected[0])


def test_a_short_term_is_not_lost_beside_a_long_one():
    long = 1 - Fraction(1, 2**200)
    short = Fraction(1, 2**150) + Fraction(1, 2**400)
    assert long + short in Interval(long) + Interval(short)


@pytest.mark.parametrize("number", [3, 3.0, Fraction(3), Decimal(3), np.float32(3), mpmath.mpf(3)])
def test_numbers_mix_on_either_side(number):
    x = Interval(2, 4)
    assert x + number == number + x == Interval(5, 7)
    assert (x - number, number - x) == (Interval(-1, 1), Interval(-1, 1))
    assert (number * x, number / x) == (Interval(6, 12), Interval(0.75, 1.5))
    assert (x**number, number**x) == (Interval(8, 64), Interval(9, 81))


def test_an_integer_exponent_allows_any_base():
    x = Interval(-2, 3)
    assert x**2 == x**2.0 == x ** Fraction(4, 2) == x ** Interval(2) == Interval(0, 9)
    assert Interval(-1) ** (2**70 + 1) == -1
    assert Interval(-4, 4) ** 0.5 == Interval(0, 2)
    assert Interval(0) ** 0 == 1
    assert (Interval(0) ** -1).is_empty


def test_membership_is_exact():
    x = Interval(0.1, 1)
    assert 0.1 in x and "0.2" in x and THIRD in x and Interval(0.5, 1) in x
    assert "0.1" not in x and Fraction(1, 10) not in x and Interval(0.5, 2) not in x
    assert Interval.empty() in x and 0 not in Interval.empty()
    assert math.nan not in Interval.entire() and math.inf not in Interval.entire()


def test_equal_values_hash_alike():
    assert len({Interval(-1), Interval("-1.0"), -1, -1.0}) == 1
    assert len({Interval(1, 2), Interval("1", 2.0), Interval(1, 3)}) == 2
    assert len({Interval.empty(), Interval(1) & Interval(2)}) == 1
    assert Interval(THIRD) != THIRD


def test_decidable_orderings():
    assert Interval(1, 2) < Interval(3, 4) and Interval(1, 2) <= Interval(2, 3)
    assert not Interval(1, 2) > Interval(2, 3) and not Interval(1, 2) >= 3
    assert Interval(0.1) > Fraction(1, 10) and np.float64(0) < Interval(1, 2) < math.inf
    assert max(Interval(1, 2), Interval(3, 4)) == Interval(3, 4)


@pytest.mark.parametrize("relation", [operator.lt, operator.le, operator.gt, operator.ge, min, max])
@pytest.mark.parametrize("other", [Interval(2, 4), 2, Interval.empty()])
def test_undecidable_orderings_raise(relation, other):
    with pytest.raises(ValueError, match="cannot decide"):
        relation(Interval(1, 3), other)


@pytest.mark.parametrize("convert", [bool, float, int, math.sin])
def test_no_silent_way_to_a_plain_value(convert):
    with pytest.raises(TypeError):
        convert(Interval(1, 2))


def test_immutable():
    with pytest.raises(AttributeError):
        Interval(1).lo = 0


def test_pickles_keep_every_bit():
    with precision(300):
        values = [Interval(THIRD), Interval.empty(), Interval.entire(), Interval(-HUGE, 0)]
    assert pickle.loads(pickle.dumps(values)) == copy.deepcopy(values) == values


@pytest.mark.parametrize("specification", ["", ".1", ".3g", ".17g", "e", ".0e", ".0f", ".4f"])
def test_text_rounds_outward_by_less_than_a_digit(specification):
    for ends in samples.intervals(samples.generator("text"), 300):
        printed = format(Interval(*ends), specification)[1:-1].split(", ")
        for text, end, outward in zip(printed, ends, (-1, 1), strict=True):
            last_place = Fraction(10) ** Decimal(text).as_tuple().exponent
            assert 0 <= outward * (Fraction(text) - Fraction(end)) < last_place, (ends, text)


def test_text():
    assert f"{Interval(THIRD):.3}" == "[0.333, 0.334]"
    assert f"{Interval(-0.9999, 9.999):>12.2}" == "    [-1, 10]"
    assert (str(Interval.empty()), str(Interval.entire())) == ("[empty]", "[-inf, inf]")
    with pytest.raises(InputError, match="format"):
        format(Interval(1), "d")


def test_repr_reads_back_as_an_enclosure():
    with precision(200):
        for x in (Interval(THIRD), Interval(0.1), Interval.entire(), Interval.empty()):
            assert x in eval(repr(x))
        assert eval(repr(Interval(THIRD))).width < 2.0**-198


def test_precision_nests_and_leaves_mpmath_alone():
    with precision(300):
        with pytest.raises(KeyError), precision(10):
            assert Interval(THIRD).width == 2.0**-11
            raise KeyError
        x = Interval(THIRD)
        assert mpmath.mp.prec == 53
    assert x.width == 2.0**-301 and x.mid in x
    with mpmath.workprec(5):
        assert Interval(THIRD).width == 2.0**-54
        assert x.lo < x.hi


@pytest.mark.parametrize("bits", [1, -5, 53.0, "53", None, 10**9])
def test_bad_precision_is_refused(bits):
    with pytest.raises(InputError, match="precision"), precision(bits):
        pass


def test_precision_is_local_to_the_thread():
    barrier = threading.Barrier(2, timeout=60)

    def work(bits):
        with precision(bits):
            barrier.wait()
            width = Interval(THIRD).width
            barrier.wait()
        return width

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(work, [20, 200])) == [2.0**-21, 2.0**-201]


def test_precision_is_local_to_the_task():
    async def work(bits):
        with precision(bits):
            await asyncio.sleep(0)
            return current_precision()

    async def both():
        return await asyncio.gather(work(20), work(200))

    assert asyncio.run(both()) == [20, 200]


def test_huge_exponents_saturate():
    tower = apply("exp", apply("exp", Interval(1e10)))
    assert tower == Interval(HUGE, math.inf) == Interval(2) ** 10**9 == Interval(3) ** 10**400
    assert 1 / tower == Interval(0, TINY) == apply("exp", Interval(-1e10))
    assert Interval(-HUGE) * HUGE == -tower
    assert Interval(TINY) * TINY == Interval(0, TINY)
    assert apply("sin", tower) == apply("cos", Interval(HUGE)) == Interval(-1, 1)
    assert apply("tan", Interval(HUGE)) == Interval.entire()
    assert tower.to_floats() == (sys.float_info.max, math.inf)
    assert f"{tower:.3}" == "[6.74e+315652, inf]"


def test_numpy_functions_keep_the_precision():
    with precision(200):
        x = Interval(THIRD)
        assert np.sin(x) == apply("sin", x)
        terms = np.exp(np.array([1.0, 2.0]) * x)
        assert list(terms) == [apply("exp", x), apply("exp", 2 * x)]
    assert (np.array([0.0, 1.0]) < x).tolist() == [True, False]
