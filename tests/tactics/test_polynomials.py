from fractions import Fraction
from itertools import product

import pytest
from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import prove
from intervalopt.tactics.algebra import gram
from intervalopt.tactics.algebra.facts import Absurd, Fact, Term, refutes
from intervalopt.tactics.algebra.line import Root, solutions
from intervalopt.tactics.algebra.reading import TooLarge, facts_of
from intervalopt.tactics.factors import signs_of_factors
from intervalopt.tactics.lemma import Guess, Hint, Reduction, Situation
from intervalopt.tactics.polynomials import polynomials
from tests.tactics.rational import fails, lemma_for, value

LINE, RAY, UNIT = (None, None), (0, None), (0, 1)
POSITIVE = [("x", ">"), ("y", ">"), ("z", ">")]
MOTZKIN = "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1"
SQUARE = {"x": (-1, 1), "y": (-1, 1)}
GRID = list(product([Fraction(k, 2) for k in range(-2, 3)], repeat=2))


def steps_for(slack, side, hypotheses=(), symbol=">="):
    lemma = lemma_for((slack, symbol), hypotheses, dict.fromkeys("xyzt", side))
    return list(polynomials(lemma, Situation(None, 0)))


TIGHT = [
    ("x^2 + y^2 - 2*x*y", LINE, []),
    ("(x^2 + y^2 + 1)*(z^2 + t^2 + 4) - (x*z + y*t + 2)^2", LINE, []),
    (MOTZKIN, LINE, []),
    ("x^4*y^2 + y^4*z^2 + z^4*x^2 - 3*x^2*y^2*z^2", LINE, []),
    ("(x^2 + y^2 + z^2)^2 - 3*(x^3*y + y^3*z + z^3*x)", LINE, []),
    ("x*(x - y)*(x - z) + y*(y - x)*(y - z) + z*(z - x)*(z - y)", RAY, []),
    ("x/(y + z) + y/(z + x) + z/(x + y) - 3/2", RAY, POSITIVE),
    ("7/27 - (x*y + y*z + z*x - 2*x*y*z)", UNIT, [("x + y + z - 1", "==")]),
    ("x*y + y*z + z*x + 1/2", LINE, [("x^2 + y^2 + z^2 - 1", "==")]),
    ("x^3/3 + 2*y^(3/2)/3 - x*y", RAY, []),
    ("(x + y + z)/3 - (x*y*z)^(1/3)", RAY, []),
    ("sqrt(x^2 + y^2) + sqrt(z^2 + t^2) - sqrt((x + z)^2 + (y + t)^2)", LINE, []),
    ("sqrt(x^2 + y^2) - x*sin(t) - y*cos(t)", LINE, []),
    ("x^2 + y^2 - 2*abs(x*y)", LINE, []),
    ("sqrt(x^2 - 2*x*y + y^2) - x + y", LINE, []),
    ("x^6 - 4*x^3 + 4", LINE, []),
]


@pytest.mark.parametrize(("slack", "side", "hypotheses"), TIGHT)
def test_a_tight_claim_is_proved_and_a_slightly_stronger_one_is_not(slack, side, hypotheses):
    assert steps_for(slack, side, hypotheses) == [Reduction([])]
    assert Reduction([]) not in steps_for(slack + " - 1e-50", side, hypotheses)
    assert Reduction([]) not in steps_for(slack, side, hypotheses, ">")


@pytest.mark.parametrize(
    ("slack", "hypotheses"),
    [("(x*y - 1)^2 + x^2", []), ("(1 + y^2)*x - 1 - y^2", [("x - 1", ">")]), ("exp(x) + y^2", [])],
)
def test_strict_claims_whose_infimum_is_zero(slack, hypotheses):
    assert steps_for(slack, LINE, hypotheses, ">") == [Reduction([])]


@pytest.mark.parametrize(
    ("claim", "side", "hypotheses"),
    [
        ("x^2 + y^2 >= (2 + 1e-30)*x*y", (-1, 1), None),
        (MOTZKIN + " > 0", LINE, None),
        ("x*y/(x^2 + y^2) <= 0.4999", (0, "1e-200"), "x > 0"),
        ("x^2 + y^2 + 1 >= 1e-450*x^3", LINE, None),
        ("(x - y)^2 + 1e-50*(x - y) >= 0", LINE, None),
        ("(x^2 - 2)^2 > 0", LINE, None),
    ],
)
def test_claims_that_are_barely_false_are_refuted(claim, side, hypotheses):
    result = prove(claim, dict.fromkeys("xy", side), constraints=hypotheses, box_limit=50_000)
    assert result.status == "refuted"


def test_a_square_is_dropped_from_a_claim_that_is_no_polynomial():
    assert prove("x^2*exp(x) + y^2*exp(x) - 2*x*y*exp(x) >= (1 + x)*(x - y)^2", SQUARE)


def test_differences_need_no_solver_but_squares_do(monkeypatch):
    monkeypatch.setattr(gram, "find_spec", lambda _: None)
    assert steps_for("x^3 + y^3 + z^3 - 3*x*y*z", RAY) == [Reduction([])]
    assert [type(step) for step in steps_for(MOTZKIN, LINE)] == [Hint]


@pytest.mark.parametrize(
    ("claim", "is_named"),
    [
        (MOTZKIN + " >= 0", True),
        ("sin(x)^2*cos(exp(exp(20))) + y^2 >= 0", False),
    ],
)
def test_the_solver_is_named_only_if_it_was_wanted(claim, is_named, monkeypatch):
    monkeypatch.setattr(gram, "find_spec", lambda _: None)
    result = prove(claim, dict.fromkeys("xy", LINE), box_limit=4_000)
    assert result.status == "unknown" and ("[squares]" in result.message) == is_named


def test_the_verifier_wants_an_exact_identity_with_a_positive_term():
    x, y = fmpq_mpoly_ctx.get(("x", 2), "degrevlex").gens()
    denial, proof = -((x - y) ** 2), [Absurd([Term(1, (0,)), Term(1, (), x - y)])]
    assert refutes([Fact(denial, True)], proof)
    assert not refutes([Fact(denial)], proof)
    assert not refutes([Fact(denial + fmpq(1, 10**50), True)], proof)
    vanishing = Absurd([Term(1, (0,), y), Term(1, (1,))])
    assert not refutes([Fact(x, True), Fact(-x * y * y)], [vanishing])
    assert not refutes([Fact(denial, True)], [Fact(x), *proof])
    with pytest.raises(ValueError, match="positive"):
        refutes([Fact(x, True)], [[Term(1, (0,)), Term(-1, (0,))]])


def test_roots_that_are_very_close_are_told_apart():
    near = fmpq_poly([-2, 0, 1]), fmpq_poly([2 + fmpq(1, 10**60), 0, -1])
    found = list(solutions([(p, False) for p in near]))
    inner = [x for x in found if not isinstance(x, Root)]
    assert len(found) == 6 and len(inner) == 2
    assert all(2 < x * x < 2 + Fraction(1, 10**60) for x in inner)
    assert not list(solutions([(near[0], True), (-near[0], False)]))


def formulas(*leaves):
    shapes = [
        "({} + {})",
        "({} - {})",
        "({}*{})",
        "({}/{})",
        "({})^2",
        "({})^-1",
        "(-{})",
        "abs({})",
    ]
    return st.recursive(
        st.sampled_from([*leaves, "(2*x - 1)", "1", "2"]),
        lambda inner: st.builds(str.format, st.sampled_from(shapes), inner, inner),
        max_leaves=6,
    )


FORMULAS = formulas("x", "y", "(x - y)") | formulas("x")
LEMMAS = st.builds(
    lemma_for,
    st.tuples(FORMULAS, st.sampled_from([">", ">="])),
    st.lists(st.tuples(FORMULAS, st.sampled_from([">", ">=", "=="])), max_size=2),
    st.just(SQUARE),
)


@settings(max_examples=80)
@given(LEMMAS)
def test_a_counterexample_meets_the_facts_and_breaks_some_part(lemma):
    try:
        reading, facts = facts_of(lemma)
    except TooLarge:
        return
    steps = [*signs_of_factors(lemma, None), *polynomials(lemma, Situation(None, 0))]
    for point in (point for point in GRID if fails(lemma, point)):
        atoms = [value(lemma.graph, atom, point) for atom in reading.atoms] or [Fraction(0)]
        for polynomial, is_strict in facts:
            found = polynomial(*(fmpq(*x.as_integer_ratio()) for x in atoms))
            assert found > 0 if is_strict else found >= 0
        for step in steps:
            assert isinstance(step, Guess) or any(fails(part, point) for part in step.parts)
