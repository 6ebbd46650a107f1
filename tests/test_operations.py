"""Each operation's record, enclosures, hazards and names, against Arb at the same points."""

import math
import operator
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
import pytest
import scipy.special
import sympy
from sympy.codegen import cfunctions

import intervalopt
import symbolic
from intervalopt import Interval, IntervalArray, functions
from intervalopt.arithmetic import array, hazards, interval
from intervalopt.proof import checker
from intervalopt.proof.mirror import fraction
from symbolic import Graph, operations
from symbolic.domain import requirements
from symbolic.graph import UNARY
from symbolic.operations import NUMPY_NAMES, OPERATIONS, SYMPY_NAMES, TEXT_NAMES
from symbolic.text.tokens import FUNCTIONS, YIELDING
from tests import oracle

# The second operands that must be constants.
HALF = Fraction(1, 2)
CONSTANTS = {"pown": -3, "besselj": HALF, "besseli": 3 * HALF, "bessely": HALF, "besselk": -HALF}
CONSTANTS |= {"polygamma": 1, "zeta_derivative": 1, "sinc_derivative": 0, "exprel_derivative": 0}
# Formulas for the operations that the oracle does not know by name.
TREES = {
    **{"neg": ("-", "0", 0), "add": ("+", 0, 1), "sub": ("-", 0, 1), "mul": ("*", 0, 1)},
    **{"div": ("/", 0, 1), "pown": ("^", 0, -3)},
    **{"lt": ("where", ("<", 0, 1), "1", "0"), "le": ("where", ("<=", 0, 1), "1", "0")},
}
# No formula names these. `tests/arithmetic` and `tests/symbolic/test_conditions.py` check them.
NAMES = [name for name in OPERATIONS if name not in ("step", "when", "join")]
ELEMENTARY = [name for name in NAMES if name not in operations.SPECIAL]
GRID = [Fraction(k, 4) for k in range(-12, 13)]
STEP, TINY = Fraction(1, 2**100), 2.0**-60
each_operation = pytest.mark.parametrize("name", NAMES)


def tree(name):
    return TREES.get(name) or (name, *range(len(OPERATIONS[name].partials)))


@cache
def values(name):
    """By point, a ball, or None where the operation is undefined."""
    points = product(GRID) if name in UNARY else product(GRID[::2], repeat=2)
    found = {}
    for point in product(GRID, [CONSTANTS[name]]) if name in CONSTANTS else points:
        try:
            found[point] = oracle.value(tree(name), point)
        except oracle.Undefined:
            found[point] = None
    return found


def defined(name):
    return {point: value for point, value in values(name).items() if value is not None}


def node_of(name):
    graph = Graph()
    second = -1 if name in UNARY else graph.variable(1)
    if name in CONSTANTS:
        second = graph.constant(CONSTANTS[name])
    return graph, graph.apply(name, graph.variable(0), second)


def enclosure(graph, root, point):
    found = {}
    for node in graph.reachable([root]):
        op, children = graph.ops[node], (graph.left[node], graph.right[node])
        if op == "pi":
            found[node] = interval.apply("acos", Interval(-1))
        elif op in ("const", "var"):
            found[node] = Interval(point[graph.data[node]] if op == "var" else graph.data[node])
        else:
            found[node] = interval.apply(op, *(found[child] for child in children if child >= 0))
    return found[root]


def assert_tight(lo, hi, value, width=1e-14):
    assert not (value < oracle.ball(lo) or value > oracle.ball(hi))
    assert hi - lo <= width * (1 + abs(lo))


def hazards_on(name, *operands):
    return hazards.RULES[name].find(*[*operands, interval.apply(name, *operands)][:2])


@each_operation
def test_both_back_ends_enclose_the_value_and_know_the_domain(name):
    columns = np.array(list(values(name)), dtype=float).T
    together = array.apply(name, *map(IntervalArray, columns))
    for (point, value), from_array in zip(values(name).items(), together, strict=True):
        for result in (interval.apply(name, *map(Interval, point)), from_array):
            assert result.is_empty == (value is None), point
            if value is not None:
                assert_tight(*result.to_floats(), value, 1e-14 if name in ELEMENTARY else 1e-12)


@each_operation
def test_the_record_and_the_hazard_know_the_domain(name):
    graph, node = node_of(name)
    relations = requirements(graph, node, lambda _: False)
    compare = {">": operator.gt, ">=": operator.ge}
    for point, value in values(name).items():
        holds = all(compare[sign](enclosure(graph, n, point).lo, 0) for n, sign in relations)
        assert holds == (value is not None), point
        assert hazards_on(name, *map(Interval, point)).undefined == (value is None), point
    wide = [Interval(-9, 9), Interval(0 if name in operations.INTERNAL else -3)][: len(point)]
    assert (OPERATIONS[name].domain is operations.EVERYWHERE) == (
        None not in values(name).values() and not hazards_on(name, *wide).undefined
    )


@each_operation
def test_the_derivative_is_right_wherever_the_hazard_allows_one(name):
    graph, node = node_of(name)
    slopes = symbolic.gradient(graph, node, 1 if name in UNARY or name in CONSTANTS else 2)
    seen, has_edge = set(), False
    for point, value in defined(name).items():
        found = hazards_on(name, *map(Interval, point))
        seen |= {kind for kind in ("rough", "kinked") if getattr(found, kind)}
        for (i, slope), step in product(enumerate(slopes), (STEP, -STEP)):
            near = oracle.value_or_none(tree(name), (*point[:i], point[i] + step, *point[i + 1 :]))
            has_edge |= near is None
            if not (found.rough or found.kinked):
                quotient = float(near - value) / float(step)
                ends = enclosure(graph, slope, point).to_floats()
                assert ends == pytest.approx((quotient, quotient), rel=1e-12, abs=TINY), point
    if name == "lambertw":  # its edge is no point of the grid
        has_edge, seen = True, {"rough"} if hazards_on(name, Interval(-0.37, 0)).rough else seen
    record = OPERATIONS[name]
    assert record.domain.has_edge == has_edge
    if record.smoothness is operations.SMOOTH:
        assert seen == ({"rough"} if has_edge else set())
    else:
        assert seen == {"kinked" if record.smoothness is operations.KINKS else "rough"}
    assert (record.smoothness is operations.STEPS) == (set(slopes) == {graph.constant(0)})


@each_operation
def test_exact_values(name):
    for point, value in values(name).items():
        exact = OPERATIONS[name].exact(*point)
        # A whole exponent makes a `pown`, which takes more bases.
        if exact is not None and not (name == "pow" and point[1].denominator == 1):
            assert value is not None and value.overlaps(oracle.ball(exact)), point


@pytest.mark.parametrize("name", [name for name in NAMES if name in UNARY])
def test_monotonicity_curvature_and_inverse(name):
    record, samples = OPERATIONS[name], [(x, float(y)) for (x,), y in defined(name).items()]
    if record.rising:
        assert all(a < b for (_, a), (_, b) in pairwise(samples))
    for x, y in samples if record.inverse else []:
        assert x in interval.apply(record.inverse, interval.apply(name, Interval(x))), (x, y)
    for i, j in combinations(range(len(samples)), 2) if record.curvature else []:
        xs, ys = np.array(samples[i : j + 1], dtype=float).T
        side = {operations.CHANGES_AT_ZERO: xs, operations.CHANGES_AT_ROOTS: ys}
        signs = side.get(record.curvature, np.ones(1))
        if signs.min() * signs.max() >= 0 and not hazards_on(name, Interval(xs[0], xs[-1])).pole:
            bends = np.diff(ys, 2)
            assert (bends >= -1e-12).all() or (bends <= 1e-12).all(), xs


@pytest.mark.parametrize("name", ELEMENTARY)
def test_the_checker_encloses_the_value_or_refuses_the_name(name):
    scope = checker.Scope({"x": ["-3", "3"], "y": ["-3", "3"]}, {})
    text = {"lt": "where(x < y, 1, 0)", "le": "where(x <= y, 1, 0)"}.get(name)
    text = text or oracle.text(tree(name))
    if name not in {*TREES, "min", "pow", *checker.UNARY, *checker.IDENTITIES}:
        with pytest.raises(checker.Refused):
            scope.formulas.parse(text, scope.names)
        return
    root = scope.formulas.parse(text, scope.names)
    for point, value in values(name).items():
        box = {i: scope.constant(str(x)) for i, x in enumerate(point)}
        [(ends, level)] = scope.formulas.evaluate((root,), box)
        if value is None:
            assert level == checker.DOUBTFUL, point
        else:
            assert_tight(*map(fraction, ends), value)


def test_each_name_in_text_and_each_public_function():
    for alias, name in TEXT_NAMES.items():
        graph, node = node_of(name)
        text = f"{alias}(x)" if name in UNARY else f"{alias}(x, y)"
        assert symbolic.parse(graph, text, ["x", "y"]) == node
    public = {*FUNCTIONS.values(), "euler"} - {"pow", "polygamma", "zeta_derivative"}
    assert set(functions.__all__) == public <= set(dir(intervalopt))
    assert public - set(intervalopt.__all__) == {"abs", "min", "max", "euler", *(YIELDING & public)}


@pytest.mark.parametrize("library", ["numpy", "sympy"])
def test_other_libraries_mean_the_same_by_each_name(library):
    """A record's own name is the default, so the library need not have that one."""
    names, modules = {
        "numpy": (NUMPY_NAMES, (np, scipy.special)),
        "sympy": (SYMPY_NAMES, (sympy, cfunctions)),
    }[library]
    for alias, name in names.items():
        function = next((getattr(m, alias) for m in modules if hasattr(m, alias)), None)
        assert function or alias == name
        for point, value in list(defined(name).items())[::3] if function else []:
            given = map(float if library == "numpy" else sympy.Rational, point)
            found = function(*given) if library == "numpy" else function(*given).expand(func=True)
            assert float(found) == pytest.approx(float(value), abs=1e-12), alias


@pytest.mark.parametrize("name", [name for name in NAMES if name in UNARY and hasattr(math, name)])
def test_a_traced_function_catches_the_domain_errors_of_math(name):
    def function(x):
        try:
            return getattr(math, name)(x)
        except ValueError:
            return 7

    graph = Graph()
    root = symbolic.trace(graph, function, ["x"], vector=False)
    for point, value in values(name).items():
        assert (enclosure(graph, root, point) == Interval(7)) == (value is None), point
