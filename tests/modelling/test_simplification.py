import json
import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import intervalopt
from intervalopt.modelling.reading import Reader, read_model
from symbolic.algebra import simplification
from tests import oracle

BOUNDS = {"x": (0, 4), "y": (1, 2), "z": (-3, 3)}


def simplify(text, bounds=BOUNDS):
    reader = Reader(bounds)
    root = reader.formula(text)
    return reader, root, reader.simplify([root])[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sqrt(x)^2", "x"),
        ("sqrt(x)*sqrt(x)", "x"),
        ("z*sqrt(x)*sqrt(x)", "z*x"),
        ("sqrt(x + y)^-4", "(x + y)^-2"),
        ("(x^(1/3))^6", "x^2"),
        ("sqrt(x^2)", "x"),
        ("sqrt((y - 2)^2)", "-(y - 2)"),
        ("sqrt(z^2)", "abs(z)"),
        ("sqrt(z^4)", "z^2"),
        ("abs(z)^2", "z^2"),
        ("abs(sqrt(z))", "sqrt(z)"),
        ("exp(log(y))", "y"),
        ("sin(asin(z/3))", "z/3"),
        ("tan(atan(z))", "z"),
        ("sin(x + y + z)/cos(z + y + x)", "sin(x + y + z)/cos(x + y + z)"),
        ("sin(x^2 - 2*x + 1) + sqrt((x - 1)^2 + 1)", "sin((x - 1)^2) + sqrt((x - 1)^2 + 1)"),
        ("sin(x - y - z) + exp(z + y - x)", "sin(x - y - z) + exp(-(x - y - z))"),
        ("exp(x/2 + y/2) - exp((x + y)/2)", "0"),
        ("sqrt(x + y + z)*sqrt(z + y + x)", "sqrt(x + y + z)^2"),
        ("(x + 1)^2 - x^2 - 2*x - 1", "0"),
        ("sqrt(z) + y - sqrt(z)", "y + 0*sqrt(z)"),
        ("where(x*y*z < x*(y*z), log(z), y)", "y"),
        # The condition becomes the constant 1, not the polynomial that equals it.
        ("where(x*y*z <= x*(y*z), y, z) + ((x + 4) - (x + 3))", "y + ((x + 4) - (x + 3))"),
        ("where(x*y*z <= x*(y*z), y, z) + -((x + 3) - (x + 4))", "y + -((x + 3) - (x + 4))"),
    ],
)
def test_what_is_simplified(text, expected):
    reader, _, simple = simplify(text)
    assert simple == reader.formula(expected)


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(z)^2",
        "sqrt(x - 1e-400)^2",
        "exp(log(x))",
        "abs(z)",
        "abs(z)^3",
        "(z^3)^(1/3)",
        "(x^-0.5)^-2",
        "sin(asin(y))",
        "asin(sin(z))",
        "tanh(atanh(y - 1))",
        "z^(y + 2 - y)",
        "where(z > 0, sqrt(z)^2, 1)",
        f"sin(x) - sin({2**61}*x)",  # equal modulo the prime
        f"x/{2**61 - 1}",
        "(x + y + z + 1)^200 - ((x + y + z + 1)^100)^2",  # too long to expand
        "(x*y)^1e9 - x^1e9*y^1e9",
    ],
)
def test_what_is_not_proved_equal_stays(text):
    _, root, simple = simplify(text)
    assert simple == root


@pytest.mark.parametrize(
    ("lo", "is_simpler"), [("-1e-400", False), ("1e-400", True), (None, False)]
)
def test_an_inexact_bound_is_rounded_outward(lo, is_simpler):
    _, root, simple = simplify("sqrt(x)^2", {"x": (lo, None)})
    assert (simple != root) == is_simpler


def test_a_lighter_form_with_a_smaller_domain_does_not_spread():
    reader = Reader(BOUNDS)
    roots = [
        reader.formula(text)
        for text in ("x^2 + y^2 + 0*log(z)", "(x + y)*(x + y + 0*z) - 2*x*y + z - z")
    ]
    assert reader.graph.is_total(reader.simplify(roots)[1])


def reordered(tree, random):
    """An equal formula: sums and products are shuffled or multiplied out, and terms cancel."""
    if not isinstance(tree, tuple):
        return tree
    name, *parts = tree
    if name in ("^", "pow"):
        return name, reordered(parts[0], random), parts[1]
    parts = [reordered(part, random) for part in parts]
    if name not in ("+", "-", "*"):
        return name, *parts
    a, b = parts
    if name == "-":
        return random.choice([("-", "0", ("-", b, a)), ("+", ("*", "-1", b), a)])
    if isinstance(b, tuple) and b[0] == name:
        return name, b[1], (name, a, b[2])
    if isinstance(b, tuple) and (name, b[0]) == ("*", "+"):
        return "+", ("*", a, b[1]), ("*", a, b[2])
    return name, b, a


def power(base, exponent):
    return ("pow" if isinstance(exponent, str) else "^"), base, exponent


PAIRS = [("exp", "log"), ("expm1", "log1p"), ("sin", "asin"), ("cos", "acos"), ("tan", "atan")]
PAIRS += [("cosh", "acosh"), ("tanh", "atanh"), ("sinh", "asinh"), ("abs", "abs")]
EXPONENTS = st.sampled_from([2, 2, 3, 4, -2, -1, 0, "0.5", "0.5", "-0.5", "1/3", "1.5"])


def extended(part):
    def twice(name, f, g, u, random):
        return name, (f, u), (g, reordered(u, random))

    function, rooted = st.sampled_from(["sqrt", "log", "sin"]), st.sampled_from(["sqrt", "abs"])
    random = st.randoms(use_true_random=True)
    return st.one_of(
        st.tuples(st.sampled_from("+-*"), part, part),
        st.tuples(st.sampled_from("+-*/"), part, part),
        st.tuples(rooted | function, part),
        st.builds(power, st.builds(power, part, EXPONENTS) | st.tuples(rooted, part), EXPONENTS),
        st.tuples(st.just("sqrt"), st.builds(power, part, EXPONENTS)),
        st.builds(lambda u, c: ("*", ("*", c, ("sqrt", u)), ("sqrt", u)), part, part),
        st.builds(lambda f, u: (f[0], (f[1], u)), st.sampled_from(PAIRS), part),
        st.builds(lambda f, u: (f[1], (f[0], u)), st.sampled_from(PAIRS), part),
        st.builds(lambda a, b: ("-", ("+", a, b), b), part, part),
        st.builds(twice, st.sampled_from("+-*"), function, function, part, random),
        st.builds(lambda u, r: ("-", u, reordered(u, r)), part, random),
        st.builds(lambda u, n: ("pow", u, ("-", ("+", 0, n), 0)), part, st.sampled_from("123")),
        st.builds(
            lambda s, u, r, a, b: ("where", (s, u, reordered(u, r)), a, b),
            *(st.sampled_from(["<", "<=", "=="]), part, random, part, part),
        ),
        st.tuples(st.just("where"), oracle.conditions(part), part, part),
    )


TREES = extended(
    st.recursive(st.sampled_from([0, 0, 1, 1, "1", "2", "0.5"]), extended, max_leaves=5)
)
ENDS = st.sampled_from([Fraction(k) for k in ("-2", "-1", "-1/3", "0", "0", "1/2", "1", "2")])
RANGES = st.tuples(*[st.tuples(ENDS, ENDS).map(sorted)] * 2)


def as_tree(graph, node):
    op, a, b = graph.ops[node], graph.left[node], graph.right[node]
    if op == "pi":
        return "acos", "-1"
    if op in ("var", "const"):
        return graph.data[node] if op == "var" else str(graph.data[node])
    if op == "join":
        return (
            "where",
            as_condition(graph, graph.left[a]),
            *(as_tree(graph, graph.right[k]) for k in (a, b)),
        )
    if op in ("lt", "le"):
        return "where", as_condition(graph, node), "1", "0"
    if op in ("neg", "pown"):
        return ("-", "0", as_tree(graph, a)) if b < 0 else ("^", as_tree(graph, a), graph.data[b])
    name = {"add": "+", "sub": "-", "mul": "*", "div": "/"}.get(op, op)
    return name, *(as_tree(graph, k) for k in (a, b) if k >= 0)


def as_condition(graph, node):
    sides = (as_tree(graph, side) for side in (graph.left[node], graph.right[node]))
    return {"lt": "<", "le": "<="}[graph.ops[node]], *sides


def outcome(tree, point):
    try:
        return oracle.value(tree, point)
    except oracle.Undefined:
        return None


@pytest.mark.parametrize("prime", [simplification._PRIME, 3])
def test_values_and_domains_are_kept_even_if_residues_mislead(prime, monkeypatch):
    monkeypatch.setattr(simplification, "_PRIME", prime)
    compared = []

    @settings(max_examples=300)
    @given(TREES, RANGES)
    def check(tree, ranges):
        case = oracle.Case(tree, ranges)
        reader, root, simple = simplify(case.text, case.bounds)
        for point in case.points() if simple != root else ():
            try:
                before, after = outcome(tree, point), outcome(as_tree(reader.graph, simple), point)
            except oracle.Undecided:
                continue
            assert (before is None) == (after is None), point
            assert before is None or before.overlaps(after), point
            compared.append(before is None)

    check()
    assert min(compared.count(True), compared.count(False)) > 50


def test_constraints_share_with_the_objective_and_keep_their_names():
    constraints = ["x*(y*z) >= 1", "(x + 1)^2 >= x^2 + 2*x + 1"]
    model = read_model("x*y*z + y", BOUNDS, constraints=constraints, simplify=True)
    graph, (relation,) = model.formula.graph, model.formula.constraints
    assert graph.left[relation.slack] in graph.reachable([model.formula.root])
    assert model.labels[relation] == "constraint 1 (x*(y*z) >= 1)"


def test_every_search_simplifies_and_one_evaluation_does_not():
    zero = "sqrt(x)^2*(y + z) - (x*z + y*x)"
    assert intervalopt.prove(f"{zero} >= 0", BOUNDS, box_limit=5).status == "proved"
    assert intervalopt.maximize(zero, BOUNDS, box_limit=5).maximum == 0
    assert intervalopt.enclose_range(zero, BOUNDS, box_limit=5).range == 0
    assert intervalopt.roots("sqrt(x)^2", {"x": (0, 1)}).status == "certified"
    assert intervalopt.enclose(zero, BOUNDS, "natural").hi > 1


@pytest.mark.parametrize("search", [intervalopt.minimize, intervalopt.maximize])
def test_a_certificate_states_the_written_formula_also_after_a_checkpoint(search, tmp_path):
    def f(x):
        return math.exp(math.log(x)) + 1 / x

    first, second, saved = (tmp_path / name for name in ("a.json", "b.json", "run.ckpt"))
    search(f, {"x": (0.5, 3)}, certificate=first, checkpoint=saved)
    intervalopt.resume(saved, certificate=second)
    for path in first, second:
        assert "exp(log(x))" in json.loads(path.read_text())["formula"]
