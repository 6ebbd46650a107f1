from math import sqrt

from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import prove
from intervalopt.tactics.means import means
from symbolic.printing import to_text
from tests.tactics.rational import fails, lemma_for

SHAPES = ["{}/sqrt({})", "{}*sqrt({})", "{}*({})^(3/2)", "{}/({})^(1/3)", "{}*({})^(2/3)"]
POSITIVE = st.sampled_from(["x", "y", "2", "(x + 3*y)", "(1/x)"])


def test_a_sum_of_reciprocal_roots():
    claim = "a/sqrt(a^2 + 8*b*c) + b/sqrt(b^2 + 8*c*a) + c/sqrt(c^2 + 8*a*b) >= 1"
    positive = ["a > 0", "b > 0", "c > 0"]
    assert prove(claim, dict.fromkeys("abc", (0, None)), constraints=positive, box_limit=100_000)


def test_a_negative_weight_breaks_a_part():
    lemma = lemma_for(("(x - 2)*y^(3/2) + 3*x^(3/2)", ">="), [], {"x": (1, 9), "y": (1, 9)})
    [step] = means(lemma, None)
    assert any(fails(part, (1, 4)) for part in step.parts[1:])


@settings(max_examples=40)
@given(st.sampled_from(SHAPES), st.sampled_from("+-"), st.lists(POSITIVE, min_size=4, max_size=4))
def test_the_merged_sum_is_never_larger(shape, sign, pieces):
    text = f"x {sign} {shape} {sign} {shape}".format(*pieces)
    lemma = lemma_for((text, ">="), [], {"x": (1, 9), "y": (1, 9)})
    for step in means(lemma, None):
        slacks = [lemma.relation.slack, step.parts[0].relation.slack]
        texts, definitions = to_text(lemma.graph, slacks, ["x", "y"])
        names = {"x": 2.0, "y": 7.0, "sqrt": sqrt}
        for name, formula in definitions.items():
            names[name] = eval(formula.replace("^", "**"), names)
        whole, merged = (eval(each.replace("^", "**"), names) for each in texts)
        assert merged <= whole + 1e-9
