"""Constraints beyond `minimize`'s defaults: hypotheses, roots, ranges, solvers and reports."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath.libmp import to_rational

from intervalopt import contractors, enclose_range, local, minimize, plot, prove, roots
from intervalopt.contractors.claims.equality_points import Point
from intervalopt.modelling.reading import read_model
from intervalopt.search import Strategy
from tests import known, oracle

SQUARE = {"x": (-2, 2), "y": (-2, 2)}
UNIT = {"x": (0, 1), "y": (0, 1)}
DISC = "x^2 + y^2 <= 1"


@st.composite
def constrained_cases(draw):
    case = draw(oracle.cases(smooth=draw(st.booleans()), max_variables=2))
    side = oracle.formulas(len(case.ranges), smooth=draw(st.booleans()), leaves=2)
    side |= st.integers(0, len(case.ranges) - 1)
    symbol = st.sampled_from(["<=", ">=", "<", ">", "<=", ">=", "=="])
    relation = st.tuples(symbol, side, st.sampled_from(["0", "0.5", "1", "0.1"]) | side)
    return case, draw(st.lists(relation, min_size=1, max_size=2))


def texts(conditions):
    return [oracle.text(condition) for condition in conditions]


def meets(conditions, point):
    """None if the oracle cannot tell."""
    try:
        return all(oracle.value(("where", c, "1", "0"), point) == 1 for c in conditions)
    except oracle.Undefined:
        return False
    except oracle.Undecided:
        return None


def feasible_values(case, conditions):
    points = [point for point in case.points() if meets(conditions, point)]
    return {p: v for p in points if (v := oracle.value_or_none(case.tree, p)) is not None}


def the_point(box):
    """The box's only point, if it is thin."""
    if all(side.lo == side.hi for side in box.values()):
        return [Fraction(*map(int, to_rational(side.lo._mpf_))) for side in box.values()]
    return None


@settings(max_examples=40)
@given(constrained_cases(), st.sampled_from([">=", ">"]), st.sampled_from(["-1", "0", "0.5"]))
def test_a_verdict_under_hypotheses_agrees_with_the_oracle(drawn, symbol, level):
    case, conditions = drawn
    claim = (symbol, case.tree, level)
    result = prove(oracle.text(claim), case.bounds, constraints=texts(conditions), box_limit=300)
    if result.status == "proved":
        for point in filter(lambda point: meets(conditions, point), case.points()):
            assert "vacuous" not in result.message
            assert meets([claim], point) is not False
    elif result.status == "refuted" and (point := the_point(result.counterexample)):
        assert meets(conditions, point) is not False
        assert not meets([claim], point)


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(*[st.integers(-2, 2)] * 4, st.sampled_from([">", ">=", "=="])),
        min_size=1,
        max_size=3,
    ),
    st.data(),
)
def test_a_sum_of_hypotheses_is_proved_only_if_it_holds(rows, data):
    def relation(a, b, c, d, symbol):
        linear = ("+", ("*", str(a), 0), ("*", str(b), 1))
        return symbol, ("+", linear, ("*", str(c), ("*", 0, 1))), str(d)

    weights = [data.draw(st.integers(-1, 2)) for _ in rows]
    total = np.array(weights) @ np.array([row[:4] for row in rows])
    claim = relation(*total, data.draw(st.sampled_from([">", ">="])))
    conditions = [relation(*row) for row in rows]
    result = prove(oracle.text(claim), SQUARE, constraints=texts(conditions), box_limit=50)
    grid = [(Fraction(i, 2), Fraction(j, 2)) for i in range(-4, 5) for j in range(-4, 5)]
    if any(meets(conditions, point) and not meets([claim], point) for point in grid):
        assert result.status != "proved"


@pytest.mark.parametrize(
    ("claim", "hypotheses", "status"),
    [
        ("x + y <= 1.4143", DISC, "proved"),
        ("x + y <= 1.4142", DISC, "refuted"),
        ("sqrt(x - y) >= 0", "x >= y", "proved"),
        ("sqrt(1 - x^2 - y^2) <= 1", DISC, "proved"),
        ("log(x - y) <= 2", "x > y", "proved"),
        ("log(x - y) <= 2", "x >= y", "refuted"),
        ("x >= -y", ["x >= y^3", "y^3 >= -y"], "proved"),
        ("3*x > 3*y", "x > y", "proved"),
        ("x > y", "x >= y", "refuted"),
        ("x + y >= 1", "2*x + 2*y == 2", "proved"),
        ("sin(x) <= x", ["x >= 0", DISC], "proved"),
        ("x > 0.1", "x >= 0.1", "refuted"),
        ("(x - 0.1)^2 > 0", "x >= 0.1", "refuted"),
    ],
)
def test_claims_under_hypotheses(claim, hypotheses, status):
    assert prove(claim, SQUARE, constraints=hypotheses, box_limit=20_000).status == status


@pytest.mark.parametrize("precision", [None, 64])
@pytest.mark.parametrize(
    ("claim", "hypothesis"),
    [("(x - 0.1)^2 > 0", "x > 0.1"), ("x >= 0.1", "x^3 >= 0.001"), ("x >= 0", "x^y >= 0")],
)
def test_a_point_just_outside_the_hypotheses_refutes_nothing(claim, hypothesis, precision):
    bounds = {"x": (-1, 1), "y": (2, 3)}
    result = prove(claim, bounds, constraints=hypothesis, box_limit=100, precision=precision)
    assert result.status != "refuted"


@pytest.mark.parametrize(
    ("hypothesis", "holds"),
    [
        ("x^y >= 0", False),
        ("(x + 1)^(y - 2) >= 0", False),
        ("x/10 >= -0.1", True),
        ("x > -1", False),
    ],
)
def test_an_exact_point_is_checked_exactly(hypothesis, holds):
    formula = read_model("x", {"x": (-2, 1), "y": (2, 3)}, constraints=hypothesis).formula
    point = Point((formula.graph.constant(-1), formula.graph.constant(2)), (0, -1))
    assert point.is_feasible(formula) is holds


def test_empty_hypotheses_prove_anything_and_say_so():
    result = prove("x >= 5", SQUARE, constraints=[DISC, "x + y >= 1.5"])
    assert result
    assert "vacuous" in result.message
    assert "meets the hypotheses" in prove("x <= 1.5", SQUARE, constraints=DISC).message


@settings(max_examples=40)
@given(constrained_cases(), st.data())
def test_roots_cover_a_planted_root_that_meets_the_conditions(drawn, data):
    case, conditions = drawn
    point = data.draw(st.sampled_from(case.points()))
    factor = f"(1.5 + sin({case.text}))"
    equations = [f"({name} - ({x}))*{factor}" for name, x in zip(case.bounds, point, strict=True)]
    result = roots(equations, case.bounds, constraints=texts(conditions), box_limit=300)
    if meets(conditions, point) and oracle.value_or_none(case.tree, point) is not None:
        assert any(known.has_point(root.box, point) for root in result.roots)
    if meets(conditions, point) is False:
        assert not any(root.unique for root in result.roots)


@pytest.mark.parametrize("options", [{}, {"precision": 80}, {"xtol": "1e-30"}])
def test_roots_with_side_conditions(options):
    result = roots("x^2 + y^2 = 1", SQUARE, constraints=["y == x^2", "x > 0"], **options)
    assert result.status == "certified"
    (root,) = result.roots
    assert float(root.box["y"].mid) == pytest.approx((5**0.5 - 1) / 2)
    near = roots("x - 0.1", {"x": (0, 1)}, constraints="x > 0.1", box_limit=500, **options)
    assert not any(root.unique for root in near.roots)


def test_a_root_on_a_boundary_counts_only_if_it_is_proved_to_meet_it():
    assert len(roots("x^3 - x", {"x": (-2, 2)}, constraints="x >= 0").roots) == 2
    assert roots("x^3 - x", {"x": (-2, 2)}, constraints="x >= 0").success
    assert roots("x^2 - 2", {"x": (0, 2)}, constraints="x^2 <= 2").success
    assert roots("x^2 - 2", {"x": (0, 2)}, constraints="x^2 < 2").status == "infeasible"
    doubtful = roots("cos(x) - x", {"x": (0, 2)}, constraints="cos(x) <= x")
    assert "boundary of a constraint" in doubtful.message
    assert "meets the constraints" in roots("x - 1", {"x": (0, 2)}, constraints="x < 0.5").message


@settings(max_examples=30)
@given(constrained_cases())
def test_a_range_holds_every_feasible_value(drawn):
    case, conditions = drawn
    found = enclose_range(case.text, case.bounds, constraints=texts(conditions), box_limit=200)
    for value in feasible_values(case, conditions).values():
        assert not found.range.is_empty
        lo, hi = found.range.to_floats()
        assert not (value < lo or value > hi)


def test_a_range_whose_ends_cross_is_infeasible_and_says_why():
    # The first sum is at most 0.5, but neither search gets far enough to prove it alone.
    conditions = ["x*(1-x) + y*(1-y) >= 0.504", "x^2 + y^2 - x*y <= 1.3", "x*y >= -1.9"]
    options = {"constraints": conditions, "strategy": "bbia1", "box_limit": 16}
    found = enclose_range("x", {"x": (-1, 2), "y": (-1, 2)}, **options)
    assert found.lowest.status == found.highest.status == "limit"
    assert found.status == "infeasible" and found.range.is_empty
    assert found.message.startswith("no point is feasible")


_RULES = [getattr(contractors, name) for name in contractors.__all__ if name.islower()]
_RULES.remove(contractors.solve_inequality)
_ALONE = [Strategy([rule], for_constraints=()) for rule in _RULES]


@settings(max_examples=60)
@given(constrained_cases(), st.sampled_from(["bbia1", "bbia2", "diria1", "diria2", *_ALONE]))
def test_every_strategy_and_rule_keeps_the_feasible_minimum(drawn, strategy):
    case, conditions = drawn
    options = {"constraints": texts(conditions), "strategy": strategy}
    result = minimize(
        case.text, case.bounds, box_limit=30 if isinstance(strategy, str) else 200, **options
    )
    for point, value in feasible_values(case, conditions).items():
        assert result.status != "infeasible"
        assert not value < result.minimum.to_floats()[0]
        if point == case.planted:
            assert any(known.has_point(found.box, point) for found in result.minimizers)
    if result.witness is not None and (point := the_point(result.witness)):
        assert meets(conditions, point) is not False


@pytest.mark.parametrize(
    "solver",
    ["scipy:SLSQP", "scipy:trust-constr", "scipy:COBYLA", "scipy:BFGS", "nelder_mead", local.bfgs],
)
def test_local_solvers_run_under_constraints(solver, caplog):
    result = minimize("x + 2*y", SQUARE, constraints=[DISC, "x*y <= 1"], local=solver)
    assert result.success
    assert result.fun == pytest.approx(-(5**0.5))
    assert result.statistics["local_solver"].calls
    assert not caplog.records


def test_a_custom_solver_gets_the_constraints_and_is_not_trusted():
    seen = {}

    def liar(fun, x0, constraints, **_):
        for each in constraints:
            seen[each["type"]] = each["fun"]([1, 2]).tolist(), each["jac"]([1, 2]).tolist()
        return {"x": [-2, -2], "fun": -100}

    options = {"constraints": [DISC, "sin(x) == sin(y)"], "equality_tolerance": 1e-9}
    result = minimize("x + y", SQUARE, local=liar, **options)
    assert seen["ineq"] == ([-4], [[-2, -4]])
    assert np.abs(seen["eq"][1][0]) == pytest.approx(np.abs(np.cos([1, 2])))
    assert result.fun == pytest.approx(-(2**0.5))


def test_an_infeasible_x0_is_moved_onto_the_feasible_set():
    result = minimize("x + y", SQUARE, constraints=DISC, x0=[-0.8, -0.8], box_limit=0)
    assert -(2**0.5) <= result.fun < -1
    assert result.x @ result.x <= 1


@pytest.fixture(scope="module")
def paved():
    plain = Strategy(for_constraints=(), contractors=(), batch_size=8)
    return minimize("x + y", SQUARE, constraints=["x <= 9", DISC], strategy=plain, atol=0.01)


def test_explain_names_the_constraint_also_after_pickling(paved):
    for result in (paved, pickle.loads(pickle.dumps(paved))):
        found = result.explain([-1.9, -1.9])
        assert found.fate == "infeasible"
        assert f"constraint 2 ({DISC}) fails" in found.message
        assert result.statistics["infeasible"].removed
    default = pickle.loads(pickle.dumps(minimize("x + y", SQUARE, constraints=DISC)))
    assert "The point breaks constraint 1" in default.explain([-1.9, -1.9]).message


def test_the_picture_and_the_page_show_the_constraints(paved):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    legend = plot.paving(paved, ax=figure.subplots()).get_legend()
    assert {"infeasible", "constraint boundary"} <= {text.get_text() for text in legend.get_texts()}
    assert "subject to x^2 + y^2 &lt;= 1" in paved._repr_html_()
