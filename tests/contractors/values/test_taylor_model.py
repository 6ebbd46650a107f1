import subprocess
import sys
from itertools import combinations

import pytest

from intervalopt import IntervalArray, Strategy, enclose, enclose_range, minimize, precision, roots
from intervalopt.contractors import taylor_model
from intervalopt.extensions.taylor.choice import rows_of
from intervalopt.modelling.reading import read_model
from tests.known import holds

SAMPLE = """
-0.13 0.67 1.22 0.38 -0.88 -1.51 1.75 -0.11 -0.69 0.14 -0.19 0.85 0.03 0.01 -0.71 0.47 -1.03
0.67 1.52 -1.52 -2.47 0.62 2.55 -1.0 -1.25 0.59 -0.84 -0.51 -0.35 0.53 3.72 4.19 3.88 3.41 3.78
3.33 4.0 3.21 3.23 5.02 3.96 3.96 4.36 3.71 3.84 4.3 4.2 3.19 4.58 3.59
"""


def test_a_mixture_is_fitted_under_a_constraint():
    def density(x, m, s):
        return f"exp(-({x} - {m})^2/(2*{s}^2))/({s}*sqrt(2*pi))"

    sample = SAMPLE.split()
    terms = (f"log(w*{density(x, 'a', 's')} + (1 - w)*{density(x, 'b', 't')})" for x in sample)
    bounds = {"w": ("0.05", "0.95"), "a": (-5, 8), "b": (-5, 8), "s": ("0.3", 5), "t": ("0.3", 5)}
    result = minimize(
        f"-({' + '.join(terms)})", bounds, constraints="a <= b", box_limit=300_000, workers=1
    )
    assert result.success and holds(result.minimum, "90.46141406")


def test_the_rule_alone_certifies_a_minimum_under_constraints():
    alone = Strategy([taylor_model], for_constraints=[])
    disc = {"x": (-2, 2), "y": (-2, 2)}
    result = minimize("x + y + x*y", disc, constraints="x^2 + y^2 <= 1", strategy=alone)
    assert result.success and holds(result.minimum, "-1") and result.nit < 5000
    assert result.statistics["taylor_model"].removed


def test_the_models_start_by_themselves_for_roots():
    names = "abcdf"
    cycles = [[(names * 2)[i : i + k] for i in range(5)] for k in range(1, 5)]
    equations = [" + ".join(map("*".join, cycle)) for cycle in cycles] + ["a*b*c*d*f - 1"]
    result = roots(equations, dict.fromkeys(names, (-5, 5)), workers=1)
    assert result.success and len(result.roots) == 10
    assert result.statistics["taylor_model"].removed > 100


def test_the_models_start_by_themselves_for_a_range():
    text = "(1 + (x + y + 1)^2*(19 - 14*x + 3*x^2 - 14*y + 6*x*y + 3*y^2))"
    text += "*(30 + (2*x - 3*y)^2*(18 - 32*x + 12*x^2 + 48*y - 36*x*y + 27*y^2))"
    result = enclose_range(text, {"x": (-2, 2), "y": (-2, 2)}, workers=1)
    assert holds(result.lowest.minimum, "3") and result.lowest.statistics["taylor_model"].removed


@pytest.mark.parametrize(("count", "order"), [(6, 2), (60, 1)])
def test_the_order_falls_where_two_is_too_costly(count, order):
    names = [f"x{i}" for i in range(count)]
    text = " + ".join(f"sin({' + '.join(names)} + {k})" for k in range(40))
    assert rows_of(read_model(text, dict.fromkeys(names, (0, 1))).formula).tape.order == order


def test_the_form_keeps_what_cancels():
    text, bounds = "(x + y)^3 - x^3 - y^3 - 3*x*y*(x + y)", {"x": (1, "1.01"), "y": (2, "2.01")}
    found = enclose(text, bounds, "taylor_model")
    assert 0 in found and found.width < 1e-5 < enclose(text, bounds, "natural").width
    with precision(100):
        assert 0 in enclose(text, bounds, "taylor_model")
    batch = enclose("sqrt(x) - x", {"x": IntervalArray([-3, 1], [-2, 1.1])}, "taylor_model")
    assert batch[0].is_empty and 0 in batch[1] and batch[1].width < 0.06


def test_best_takes_in_the_models_for_a_long_formula():
    text = " + ".join(f"sin({j}*x + y)*cos(x - {k}*y)" for j, k in combinations(range(10), 2))
    bounds = {"x": (1, "1.05"), "y": (2, "2.05")}
    assert enclose(text, bounds) in enclose(text, bounds, "taylor_model")


def test_a_small_problem_does_not_load_the_kernels():
    code = (
        "import sys, intervalopt as i; b = {'x': (-1, 2), 'y': (0, 3)}; f = 'sin(x*y) + x^2';"
        "i.minimize(f, b); i.minimize(f, b, constraints='x + y > 1'); i.enclose(f, b);"
        "i.prove(f + ' > -2 or x > 1', b); i.roots([f, 'x + y - 1'], b);"
        "sys.exit('intervalopt.arithmetic.taylor' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
