import math

import pytest

from intervalopt.local import shubert
from symbolic import InputError

MINIMUM = -12.03124944  # of `waves` on [-10, 10]


def waves(x):
    return -sum(k * math.sin((k + 1) * x[0] + k) for k in range(1, 6))


@pytest.mark.parametrize(("lipschitz", "error"), [(70, 1.3e-3), (None, 1e-6)])
def test_shuberts_own_function(lipschitz, error):
    result = shubert(waves, bounds=[(-10, 10)], lipschitz=lipschitz)
    assert result.success and result.fun == pytest.approx(MINIMUM, abs=error)


def test_an_exact_constant_puts_the_tooth_on_the_minimiser():
    result = shubert(lambda x: abs(x[0] - 0.25), [0], bounds=[(0, 1)], lipschitz=1)
    assert (result.x[0], result.nfev, result.success) == (0.25, 3, True)


@pytest.mark.parametrize("well", ["2*exp(-1e6*(x - 7.3)^2)", "max(0, 2 - 1e4*abs(x - 7.3))"])
def test_a_formulas_derivative_reveals_a_narrow_well(well):
    result = shubert(f"x^2/100 - {well}", bounds={"x": (-10, 10)})
    assert result.success and result.x[0] == pytest.approx(7.3, abs=1e-5) and result.nfev < 200


def test_a_jump_is_not_taken_for_a_gentle_slope():
    result = shubert("x/100 - floor(x)", bounds={"x": (0, 1.5)})
    assert result.success and result.fun == pytest.approx(-0.99, abs=1e-6)


@pytest.mark.parametrize("objective", ["sqrt(x - 0.7)", lambda x: math.sqrt(x[0] - 0.7)])
def test_reaches_the_edge_of_the_domain(objective):
    result = shubert(objective, bounds={"x": (-1, 1)})
    assert result.success and result.fun < 1e-4


@pytest.mark.parametrize("lipschitz", [None, 70, [70, 0, 70]])
def test_takes_free_coordinates_in_turn(lipschitz):
    bounds = [(-10, 10), (3, 3), (-10, 10)]
    result = shubert(lambda x: waves(x) + waves(x[2:]), bounds=bounds, lipschitz=lipschitz)
    assert result.success and result.x[1] == 3
    assert result.fun == pytest.approx(2 * MINIMUM, abs=5e-3)


def test_sweeps_until_coupled_variables_settle():
    result = shubert("(x + 2*y - 7)^2 + (2*x + y - 5)^2", bounds={"x": (-9, 9), "y": (-9, 9)})
    assert result.success and result.x == pytest.approx([1, 3], abs=1e-3)


def test_a_function_without_values_fails_early():
    result = shubert(lambda x: math.nan, bounds=[(0, 1), (0, 1)])
    assert not result.success and result.nfev < 1000


@pytest.mark.parametrize("lipschitz", [0.01, -1, math.inf, "7", [70, 70]])
def test_bad_constants(lipschitz):
    with pytest.raises(InputError, match="lipschitz"):
        shubert(waves, bounds=[(-10, 10)], lipschitz=lipschitz)
