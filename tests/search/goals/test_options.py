"""Claims and hypotheses with `or`."""

from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import prove, resume
from intervalopt.contractors.claims.equality_points import simplest_point, zone
from intervalopt.modelling.reading import Reader
from symbolic.readers.comparisons import read_relations
from tests import known
from tests.symbolic.test_cases import conditions, truth

LINE, SQUARE = {"x": (-3, 3)}, {"x": (-3, 3), "y": (-3, 3)}
RING = "x^2 + y^2 < 1 or x^2 > {0} or y^2 > {0}"


@pytest.mark.parametrize(
    "claim",
    [
        "x < 1 or x^2 >= 1",
        "x <= 0.1 or x^2 > 0.01",
        "x^2 > 0.01 or x <= 0.1",
        "x^3 < 0.001 or x^2 >= 0.01",
        "x <= pi/2 or cos(x) < 0",
        "sin(x) <= x or x < 0",
        "x <= 0 or sin(x) < x",
        "x == 0 or exp(x) > 1 + x",
        "x <= 0 or log(x) <= x - 1",
        "x < 0 or 0 <= sqrt(x) <= 2",
        "not (x > 1 and x^2 < 1)",
        "x < y or y <= x",
        "x + y < 1 or 2*x + 2*y >= 2",
        "x <= 0 or y <= 0 or x*y > 0",
        RING.format(0.499),
    ],
)
def test_proved(claim):
    result = prove(claim, SQUARE if "y" in claim else LINE, box_limit=20_000)
    assert result and result.message == "the claim is defined and true at every point"


@pytest.mark.parametrize(
    "claim", ["x^2 + 1 != x", "x^2 + 1 > x or x < -5", "x < -5 or x^2 + 1 > x"]
)
def test_proved_on_the_whole_line(claim):
    assert prove(claim, {"x": (None, None)})


@pytest.mark.parametrize(
    ("claim", "point", "why"),
    [
        ("x < 1 or x^2 > 1", "1", "false"),
        ("x^2 > 0.01 or x < 0.1", "0.1", "false"),
        ("x < pi/2 or cos(x) < 0", "pi/2", "false"),
        ("x < 0 or sin(x) < x", "0", "false"),
        ("x^3 != 0.001", "0.1", "false"),
        ("x < 0 or log(x) < x", "0", "undefined"),
        ("1/x^2 > 0 or x < 1", "0", "undefined"),
    ],
)
def test_refuted_at_the_only_bad_point(claim, point, why):
    result = prove(claim, LINE)
    assert result.status == "refuted" and known.holds(result.counterexample["x"], point)
    assert result.message.startswith(f"the claim is {why} at the counterexample")


def test_an_undefined_option_is_named_with_the_cure():
    message = prove("sqrt(x) >= 0 or x < 0", LINE).message
    assert "option sqrt(x) >= 0" in message and "write that one first" in message
    assert prove("x < 0 or sqrt(x) >= 0", LINE)
    doubt = prove("1/(cos(x) - x)^2 > 0 or x > 0.5", {"x": (0, 2)})
    assert doubt.status == "unknown" and "write that one first" in doubt.message
    x = sympy.Symbol("x")
    assert prove(sympy.Or(sympy.sqrt(x) < 2, x < 0), LINE)
    assert "as text" in prove(sympy.Or(sympy.sqrt(x) < 2, sympy.sqrt(-x) < 2), LINE).message


def test_messages_speak_of_no_hypotheses_that_were_not_given():
    result = prove("x < cos(x) or exp(x) >= exp(cos(x))", {"x": (0, 3)})
    assert result.status == "unknown" and "hypothes" not in result.message
    assert [known.holds(box["x"], "0.7390851332") for box in result.boxes] == [True]
    for point in (0.5, 2.5):
        assert "constraint" not in str(result.explain({"x": point}))
    assert "vacuous" not in prove("x^2 >= 0 or x > 5", LINE).message
    assert "vacuous" in prove("x > 5 or x < -5", LINE, constraints="x^2 > 10").message


def test_sympy_and_functions():
    x, y = sympy.symbols("x y")
    for most, status in ((Fraction(49, 100), "proved"), (Fraction(51, 100), "refuted")):
        for claim in (
            sympy.Or(x**2 + y**2 < 1, x**2 > most, y**2 > most),
            sympy.Implies((x**2 <= most) & (y**2 <= most), x**2 + y**2 < 1),
            lambda x, y, most=most: x**2 + y**2 < 1 or x**2 > most or y**2 > most,
            lambda x, y, most=most: (x**2 + y**2 < 1) | (x**2 > most) | (y**2 > most),
        ):
            assert prove(claim, SQUARE, box_limit=500).status == status


@pytest.mark.parametrize(
    ("claim", "hypothesis", "status"),
    [
        ("x^2 >= 0.01", "x <= -0.1 or x >= 0.1", "proved"),
        ("x^2 > 0.01", "x < -0.1 or x >= 0.1", "refuted"),
        ("exp(x) > 1 + x", "x != 0", "proved"),
        ("x > 0", "sqrt(x) > 1 or x < 0", "proved"),  # an undefined hypothesis is not met
    ],
)
def test_hypotheses_are_taken_case_by_case(claim, hypothesis, status):
    assert prove(claim, LINE, constraints=hypothesis).status == status


@pytest.mark.parametrize(
    ("claim", "hypothesis", "status"),
    [
        ("x*y < 1 or x < y", "x*y < 1 or x < y", "proved"),
        ("x < y or x*y < 1", "x*y < 1 or x < y", "proved"),
        ("x*y < 1 or exp(x) + sin(y) < x", "2*x*y < 2", "proved"),
        ("abs(1/(x - y)) > 0.1", "x != y", "proved"),
        ("x*y < 2 or sqrt(4*x*(x*y - 2)) < 20", None, "proved"),
        ("x*y <= 2 or atan2(y - 2, sqrt(4*x*(x*y - 2))) < 2", None, "proved"),
        ("x*y < 2 or atan2(y - 2, sqrt(4*x*(x*y - 2))) < 2", None, "refuted"),
        ("x*y > -2 or sqrt(4*y*(-2 - x*y)) < 20", None, "refuted"),
    ],
)
def test_what_is_tight_along_a_curve_follows_by_algebra(claim, hypothesis, status):
    bounds = {"x": (1, 3), "y": (-3, 3)}
    assert prove(claim, bounds, constraints=hypothesis, box_limit=3000).status == status


@pytest.mark.parametrize("precision", [None, 100])
def test_a_run_is_resumed_with_its_options(precision, tmp_path):
    claim, path = "sin(3*x) < 0.5 or cos(6*x) < 0.6", tmp_path / "a"
    given = {"constraints": "x != 0", "precision": precision}
    assert prove(claim, LINE, box_limit=1, checkpoint=path, **given).status == "unknown"
    assert resume(path)


def test_a_stored_checkpoint_keeps_its_options_and_hypotheses():
    """Its claim is false without the hypotheses, and so is each of its options alone."""
    sample = Path(__file__).parents[2] / "checkpoint/samples/prove2.ckpt"
    assert resume(sample, checkpoint=False)


def test_more_digits_settle_a_narrow_overlap():
    assert prove("x^2 < 2 + 1e-30 or x^4 > 4", {"x": (0, 3)})
    assert prove("x^2 < 2 - 1e-30 or x^4 > 4", {"x": (0, 3)}).status != "proved"


GRID = list(product([Fraction(k, 2) for k in range(-2, 5)], repeat=2))


@settings(max_examples=60)
@given(conditions, st.none() | conditions)
def test_the_answer_agrees_with_exact_values(claim, hypothesis):
    bounds = {"x": (-1, 2), "y": (-1, 2)}
    claim = f"x > 2 or {claim}"  # so that it is no equation
    result = prove(claim, bounds, constraints=hypothesis, box_limit=300, workers=1)
    if result:
        assert all(truth(claim, point) for point in GRID if truth(hypothesis or "True", point))
    elif result.status == "refuted":
        sides = [side.to_floats() for side in result.counterexample.values()]
        if all(lo == hi for lo, hi in sides):
            point = [Fraction(lo) for lo, _ in sides]
            assert truth(hypothesis or "True", point) and not truth(claim, point)


_TERMS = st.sampled_from(["u", "u**2", "u**3", "v", "v**2", "u*v", "u**2*v", "u**3*v**2"])
_WEIGHTS = st.sampled_from(["1", "1", "9", "-1", "-9"])


def inequalities(terms):
    """Each holds with equality at u = v = 0."""
    sums = st.lists(st.tuples(_WEIGHTS, terms).map("*".join), min_size=1, max_size=3)
    return st.builds("{} {} 0".format, sums.map(" + ".join), st.sampled_from([">", ">="]))


def one_variable(name):
    return inequalities(st.sampled_from([name, name, f"{name}**2", f"{name}**3"]))


@settings(max_examples=300)
@given(
    inequalities(_TERMS),
    st.lists(one_variable("u") | one_variable("v"), min_size=1, max_size=2),
    st.sampled_from([-1, 0]),
)
def test_a_claim_holds_in_a_zone_wherever_the_hypotheses_do(claim, hypotheses, least):
    reader = Reader({"u": (-1, 1), "v": (least, 1)})
    (relation,), *given = (reader.read(read_relations, text) for text in (claim, *hypotheses))
    model = reader.model(relation.slack, "")
    origin = simplest_point(model.formula, model.region, model.bounds, np.zeros((2, 2)))
    found = zone(model.formula, model.region, origin, relation, [each for (each,) in given])
    shares = [Fraction(share) for share in ("1", "1/3", "1/50", "1/9999", "0")]
    sides = [] if found is None else found.T.tolist()
    axes = [{Fraction(end) * share for end in side for share in shares} for side in sides]
    for u, v in product(*axes) if axes else ():
        point = {"u": u, "v": v}
        assert eval(claim, point) or not all(eval(text, point) for text in hypotheses), (u, v)
