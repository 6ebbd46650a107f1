import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import InputError, prove
from intervalopt.cli import main
from intervalopt.contractors.claims.equality_points import simplest_point, zone
from intervalopt.modelling.reading import read_model
from symbolic.relations import Relation
from tests import known, oracle


def box(*ends):
    return dict(zip("xy", zip(ends[::2], ends[1::2], strict=True), strict=False))


@pytest.mark.parametrize("case", known.cases("inequalities"))
def test_published_claims(case):
    assert prove(case["claim"], case["bounds"]).status in case["status"]


@pytest.mark.parametrize(
    ("claim", "bounds"),
    [
        ("cos(x) >= 1 - x^2/2", box(-3, 3)),
        ("sin(x) <= x - x^3/6 + x^5/120", box(0, 2)),
        ("exp(x) >= 1 + x", box(None, None)),
        ("sqrt(x) >= x", box(0, 1)),
        ("sqrt(x)/sqrt(8) <= 1", box(7, 8)),
        ("asin(x) >= x", box(0, 1)),
        ("x^2 >= 0.01", box("0.1", 1)),
        ("sin(x) >= 2*x/pi", box(0, "pi/2")),
        ("cos(x + pi/2) <= 0", box(0, "pi")),
        ("x^2 - 0.2*x + 0.01 >= 0", box(-1, 1)),
        ("x^2 + y^2 >= x*y", box(-1, 1, -1, 1)),
        ("sin(x)*y <= x*y", box(0, 2, 0, 1)),
        ("sqrt(x - 0.1) >= 0", box("0.1", 1)),
        ("sqrt(x - sin(x)) <= 2", box(0, 2)),
        ("where(x >= 0, sqrt(x), -x) >= 0", box(-1, 1)),
        ("0 <= x*(1 - x) <= 0.25", box(0, 1)),
        ("1 < 2", box(0, 1)),
    ],
)
def test_proved(claim, bounds):
    result = prove(claim, bounds)
    assert result and result.success and result.counterexample is None and not result.boxes


@pytest.mark.parametrize(
    ("claim", "bounds", "point", "why"),
    [
        ("exp(x) > 1 + x", box(-1, 1), "0", "false"),
        ("x^2 > 0.01", box("0.1", 1), "0.1", "false"),
        ("x^2 - 0.2*x + 0.01 >= 1e-40", box(-1, 1), "0.1", "false"),
        ("0 <= x - x^2 < 0.25", box(0, 1), "0.5", "comparison 2"),
        ("1/(x - 0.1)^2 > 0", box(0, 1), "0.1", "undefined"),
        ("abs(tan(x)) >= 0", box(0, "pi/2"), "pi/2", "undefined"),
        ("log(x) <= x - 1", box(0, 3), "0", "undefined"),
        ("0*log(x) <= 1", box(0, 3), "0", "undefined"),
        ("where(x >= 0, log(x), 0) <= 9", box(-1, 1), "0", "undefined"),
        ("where(x != 0, 0, 1/x) <= 9", box(-1, 1), "0", "undefined"),
        ("where(x == 0.1, -1, 1) > 0", box(-1, 1), "0.1", "false"),
        ("x - floor(x) > 0", box(0.5, 1.5), "1", "false"),
    ],
)
def test_refuted_at_the_only_bad_point(claim, bounds, point, why):
    result = prove(claim, bounds)
    assert result.status == "refuted" and not result and why in result.message
    assert known.holds(result.counterexample["x"], point)


def test_what_cannot_be_told_is_unknown_with_its_boxes():
    result = prove("1/(cos(x) - x)^2 > 0", box(0, 2))
    assert result.status == "unknown" and not result and "defined" in result.message
    assert [known.holds(found["x"], "0.7390851332") for found in result.boxes] == [True]
    assert pickle.loads(pickle.dumps(result)).message == result.message


def test_a_counterexample_outranks_an_unknown_link():
    assert prove("-1/e <= x*log(x) <= -0.1", box(0.1, 1)).status == "refuted"


def test_limits_are_shared_by_the_links():
    result = prove("-1e-7 <= x^4 + y^4 - 2*x^2*y^2 <= 4", box(-1, 1, -1, 1), box_limit=50)
    assert result.status == "unknown" and "box limit" in result.message and result.nit <= 50
    assert any(known.has_point(found, (0.5, 0.5)) for found in result.boxes)


def test_the_callback_stops_all_links():
    def stop(_):
        raise StopIteration

    result = prove("-1e-7 <= x^4 + y^4 - 2*x^2*y^2 <= 0.5", box(-1, 1, -1, 1), callback=stop)
    assert result.status == "unknown" and result.nit == 1


@pytest.mark.parametrize(
    ("claim", "failing"),
    [
        ("x*sin(5*x) + x*cos(5*x) - 12.9 < 0 < x - 1", 0.5),  # in a search that has not begun
        ("sqrt(x*sin(5*x) + x*cos(5*x) + 13.5) < 4 + x/10", 9.0),  # after that of the domain
    ],
)
def test_a_stopped_claim_keeps_every_point_in_doubt(claim, failing):
    seen = []

    def stop(so_far):
        seen.append(so_far)
        raise StopIteration

    result = prove(claim, {"x": (0, 9.5)}, callback=stop)
    assert prove(claim, {"x": (failing, failing)}).status == "refuted"
    for found in (result, *seen):
        assert found.status == "unknown"
        assert any(failing in left["x"] for left in found.boxes)


def test_sympy_and_functions():
    x = sympy.Symbol("x")
    assert prove(sympy.sin(x) <= x, {x: (0, 2)})
    assert prove(sympy.And(x**2 <= 4, x**2 >= 0), {x: (0, 2)})
    assert prove(lambda v, top: np.abs(v) <= top, [(-1, 1)] * 3, args=(1,))
    assert not prove(lambda x: [x >= 0, x < 2], {"x": (0, 2)})


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ("x + 1", "condition"),
        ("x == 1", "inequality"),
        ("x < y", "y"),
        (True, "reduced"),
        (3, "not int"),
        (lambda x: x + 1, "comparison"),
        (sympy.Symbol("x") + 1, "compare"),
    ],
)
def test_bad_claims(claim, cause):
    with pytest.raises(InputError, match=cause):
        prove(claim, box(0, 1))


@pytest.mark.parametrize(
    ("claim", "status", "code"),
    [("-x <= 0", "proved", 0), ("-x < 0", "refuted", 1), ("1/(cos(x) - x)^2 > 0", "unknown", 3)],
)
def test_command(claim, status, code, capsys):
    assert main(["prove", claim, "x=0:2"]) == code
    assert capsys.readouterr().out.startswith(status)
    assert main(["prove", claim, "x=0:2", "--json"]) == code
    answer = json.loads(capsys.readouterr().out)
    assert answer["status"] == status and bool(answer["boxes"]) == (status == "unknown")
    assert answer["counterexample"] == ({"x": ["0", "0"]} if code == 1 else None)


def breaks(tree, point, strict):
    """None where the oracle cannot tell."""
    try:
        value = oracle.value(tree, point)
        return oracle.decide(*((value <= 0, value > 0) if strict else (value < 0, value >= 0)))
    except oracle.Undefined:
        return True
    except oracle.Undecided:
        return None


def at(tree, point):
    """The formula with numbers for its variables."""
    if isinstance(tree, int | str):
        return str(point[tree]) if isinstance(tree, int) else tree
    if tree[0] == "^":
        return "^", at(tree[1], point), tree[2]
    return tree[0], *(at(operand, point) for operand in tree[1:])


def touching(case, index):
    """The formula less its value at a sample point, and that point."""
    points = case.points()
    point = points[index % len(points)]
    return ("-", case.tree, at(case.tree, point)), point


@settings(max_examples=100)
@given(oracle.cases(max_variables=2), st.integers(0, 99), st.booleans(), st.integers(0, 2))
def test_no_false_claim_is_proved_and_no_true_one_refuted(case, index, strict, margin):
    tree = ("+", touching(case, index)[0], str(margin**4))
    claim = f"{oracle.text(tree)} {'>' if strict else '>='} 0"
    try:
        result = prove(claim, case.bounds, box_limit=2000, workers=1)
    except InputError as error:
        assert "exponent" in str(error) or "too large" in str(error)
        return
    if result:
        assert not any(breaks(tree, point, strict) for point in case.points())
    elif result.status == "refuted":
        sides = [side.to_floats() for side in result.counterexample.values()]
        point = [Fraction(lo) if lo == hi else Fraction(lo).limit_denominator() for lo, hi in sides]
        if known.has_point(result.counterexample, point):
            assert case.holds(point) and breaks(tree, point, strict) is not False


@settings(max_examples=120)
@given(oracle.cases(max_variables=2), st.integers(0, 99))
def test_a_formula_is_not_negative_in_a_zone(case, index):
    tree, point = touching(case, index)
    try:
        model = read_model(oracle.text(tree), case.bounds)
    except InputError:
        return
    around = np.array([[float(x) - 1e-9, float(x) + 1e-9] for x in point]).T
    contact = simplest_point(model.formula, model.region, model.bounds, around)
    if (
        found := zone(model.formula, model.region, contact, Relation(model.formula.root, ">="))
    ) is None:
        return
    shares = [Fraction(share) for share in ("0", "1/1000", "0.3", "0.49", "0.51", "0.999", "1")]
    for first in shares:
        for rest in shares:
            sample = [
                Fraction(lo) + (Fraction(hi) - Fraction(lo)) * share
                for (lo, hi), share in zip(found.T.tolist(), (first, rest), strict=False)
            ]
            value = oracle.value_or_none(tree, sample) if case.holds(sample) else None
            assert value is None or not value < 0, sample
