"""The search with local solvers plugged in."""

import numpy as np
import pytest
from scipy.optimize import OptimizeResult

from intervalopt import InputError, Strategy, local, maximize, minimize, problems
from intervalopt.cli import main
from tests import known

HARTMAN = problems.get("hartman3")
SCIPY = ["scipy:SLSQP", "scipy:nelder-mead", "scipy:BFGS", "scipy:trust-exact"]


@pytest.mark.parametrize("name", ["auto", *local.SOLVERS, *SCIPY])
def test_each_solver_improves_the_first_upper_bound(name, caplog):
    text, bounds = "(x - 0.3)^2 + (y - x)^2 + exp(x)", {"x": (-2, 5), "y": (0, None)}
    options = {"box_limit": 1, "strategy": Strategy(contractors=())}
    plain = minimize(text, bounds, local=None, **options)
    assert minimize(text, bounds, local=name, **options).fun < plain.fun - 1
    assert minimize(HARTMAN, local=name).success
    assert not caplog.records


def scribble(fun, x0, bounds, **_):
    x0[:] = 1e9
    bounds.clear()
    return OptimizeResult(x=x0, fun=-1e9)


def endless(fun, x0, **_):
    while True:
        try:
            fun(x0)
        except Exception:
            continue


LIARS = {
    "claims": lambda fun, x0, **_: OptimizeResult(x=x0, fun=-1e9, success=True),
    "leaves": lambda fun, x0, **_: OptimizeResult(x=x0 - 7, fun=fun(x0 - 7)),
    "undefined": lambda fun, x0, **_: OptimizeResult(x=np.array([-0.5]), fun=-9.0),
    "nan": lambda fun, x0, **_: OptimizeResult(x=x0 * np.nan, fun=np.nan),
    "infinite": lambda fun, x0, **_: OptimizeResult(x=x0 + np.inf),
    "shape": lambda fun, x0, **_: OptimizeResult(x=np.zeros(5)),
    "nothing": lambda fun, x0, **_: None,
    "raises": lambda fun, x0, **_: 1 / 0,
    "scribbles": scribble,
    "endless": endless,
}


@pytest.mark.parametrize("strategy", ["auto", "bbia2"])
@pytest.mark.parametrize("liar", LIARS)
def test_no_solver_can_make_a_result_false(liar, strategy):
    options = {"local": LIARS[liar], "strategy": strategy}
    result = minimize("x + 0*sqrt(x - 0.1) + 1/(1 + x^2)", {"x": (-1, None)}, **options)
    assert result.success and known.holds(result.minimum, "0.1 + 1/1.01")
    assert known.covered(result.minimizers, ["0.1"])


def test_a_failure_is_reported_once(caplog):
    minimize(HARTMAN, local=LIARS["raises"])
    assert ["ZeroDivisionError" in record.getMessage() for record in caplog.records] == [True]


def test_x0_is_tried_but_not_trusted():
    needle, bounds = "x^2 - 5*exp(-1e12*(x - 1.25)^2)", {"x": (-10, 10)}
    assert minimize(needle, bounds, x0=[1.25], box_limit=0).fun < -3
    assert maximize(f"-({needle})", bounds, x0={"x": 1.25}, box_limit=0).fun > 3
    assert minimize("x", {"x": (0, 1)}, x0=-5, box_limit=0).fun == 0
    assert minimize("sqrt(x)", {"x": (-1, 1)}, x0=-1, box_limit=0).witness is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"x0": [1, 2]}, "x0 must be 1"),
        ({"x0": [np.nan]}, "finite"),
        ({"x0": {"y": 1}}, "variables"),
        ({"local": "BFGS"}, "did you mean 'bfgs'"),
        ({"local": "scipy:fast"}, "no method"),
        ({"local": 3}, "choices"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        minimize("x", {"x": (0, 1)}, **options)


@pytest.mark.parametrize(
    ("words", "status"),
    [("--local nelder_mead --x0 -1,2", 0), ("--local none", 0), ("--x0 a", 2), ("--local z", 2)],
)
def test_the_command_takes_both(words, status):
    assert main(["minimize", "x^2 + sin(y)", "x=-1:2", "y=0:9", *words.split()]) == status
