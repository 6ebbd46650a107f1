"""Every form of constraint, by the points that it lets through."""

import numpy as np
import pytest
import sympy
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import coo_matrix, csr_array

from intervalopt.extensions.tapes.constants import Constants
from intervalopt.extensions.tapes.formula import Formula
from intervalopt.local.objective import FloatFormula
from symbolic import Graph, InputError
from symbolic.readers.constraints import listed, numbered

X, Y = sympy.symbols("x y")
INF = np.inf
GRID = [(x, y) for x in range(-2, 4) for y in range(-2, 4)]


def read(given):
    graph = Graph()
    relations = list(numbered(graph, listed(given), ["x", "y"], vector=False))
    return FloatFormula(Formula(Constants(graph), graph.constant(0), 2, relations))


@pytest.mark.parametrize(
    ("given", "holds"),
    [
        (None, lambda x, y: True),
        ("x < y", lambda x, y: x < y),
        ("0 <= x < y <= 2", lambda x, y: 0 <= x < y <= 2),
        ("x == y and x > 0", lambda x, y: x == y > 0),
        ("x + y = 1", lambda x, y: x + y == 1),
        ("x != y", lambda x, y: x != y),
        ("x <= -1 or y >= 2", lambda x, y: x <= -1 or y >= 2),
        ("not (x < 0 and y < 0)", lambda x, y: x >= 0 or y >= 0),
        ("sqrt(x) >= 0", lambda x, y: x >= 0),
        ("1 > 2", lambda x, y: False),
        (iter(["x >= 0", Y <= 1]), lambda x, y: x >= 0 and y <= 1),
        (sympy.Eq(X, 2 * Y), lambda x, y: x == 2 * y),
        (sympy.And(X > 0, sympy.Eq(X, Y), Y < 3), lambda x, y: 0 < x == y < 3),
        (sympy.Or(X > 2, Y > 2), lambda x, y: x > 2 or y > 2),
        (sympy.Eq(X, X), lambda x, y: True),
        (sympy.Eq(X, X + 1), lambda x, y: False),
        (lambda x, y: [x >= 0, x * y <= 1], lambda x, y: x >= 0 and x * y <= 1),
        (LinearConstraint([1, 1], 1, 1), lambda x, y: x + y == 1),
        (LinearConstraint([[1, 2], [0, 1]], [-INF, 0], [3, INF]), lambda x, y: 0 <= 2 * y <= 3 - x),
        (LinearConstraint(csr_array([[0, 2], [0, 0]]), ub=2), lambda x, y: y <= 1),
        (LinearConstraint(coo_matrix(([1, 1], ([0, 0], [0, 0])), (1, 2)), 4), lambda x, y: x >= 2),
        (LinearConstraint([[1, 1]]), lambda x, y: True),
        (Bounds([0, -INF], 1), lambda x, y: 0 <= x <= 1 and y <= 1),
        (
            NonlinearConstraint(lambda v: v**2, 1, [4, 1]),
            lambda x, y: 0 < abs(x) < 3 and y * y == 1,
        ),
        (NonlinearConstraint(lambda x, y: x * y, -INF, 0), lambda x, y: x * y <= 0),
        (NonlinearConstraint(lambda v: np.sqrt(v[0]), -INF, INF), lambda x, y: True),
        ({"type": "ineq", "fun": lambda v, a: v - a, "args": (1,)}, lambda x, y: min(x, y) >= 1),
        ({"type": "EQ", "fun": lambda v, a: v[0] - a, "args": 2, "jac": 0}, lambda x, y: x == 2),
    ],
)
def test_a_form_lets_through_the_points_that_meet_it(given, holds):
    formula = read(given)
    assert [p for p in GRID if formula.is_feasible(p)] == [p for p in GRID if holds(*p)]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (["x >= 0", "x + y"], "constraint 2: .*(comparison|condition)"),
        (X + Y, "comparison|condition|relation"),
        (lambda x, y: x + y, "must return a comparison"),
        ("", "empty"),
        ("z <= 1", "z"),
        ("x =< 1", "column 3"),
        (True, "reduced the comparison to True"),
        (np.True_, "reduced the comparison to True"),
        (3, "not int"),
        ([["x >= 0"]], "not list"),
        (LinearConstraint([[1, 2, 3]], 0, 1), "needs 2 columns"),
        (LinearConstraint([[1, np.nan]], 0, 1), "holds nan"),
        (LinearConstraint([[1, INF]], 0, 1), "holds inf"),
        (LinearConstraint([[1, 1]], np.nan, 1), "(?i)nan"),
        (LinearConstraint([[1, 1]], INF, INF), "wrong infinity"),
        (LinearConstraint([[1, 1]], 2, 1), "lb is above its ub"),
        (NonlinearConstraint(lambda v: v, [0, 0, 0], 1), "has 2 values"),
        (NonlinearConstraint(lambda v: v, [[0], [0]], 1), "has 2 values"),
        (NonlinearConstraint("x", 0, 1), "must be a function"),
        (NonlinearConstraint(lambda v: v[0] >= 1, 0, INF), "."),
        ({"type": "le", "fun": abs}, "'eq' or 'ineq'"),
        ({"type": "eq"}, "must be a function"),
        ({"type": "eq", "fun": abs, "lb": 0}, "unknown key 'lb'"),
    ],
)
def test_a_bad_constraint_is_refused_with_its_cause(given, cause):
    with pytest.raises(InputError, match=cause):
        read(given)
