"""The .nl reader. AMPL's writer library (nlwpy 0.0.1b0) wrote the two files in nl_samples."""

import contextlib
import itertools
import math
import operator
import re
import struct
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import load, maximize, minimize
from symbolic import InputError
from symbolic.models.nl.reader import read
from tests.symbolic.oracle import compute, number

SAMPLES = Path(__file__).parent / "nl_samples"
HEADER = {
    1: "g3 1 1 0",
    2: "2 0 1 0 0",
    **{3: "0 1", 4: "0 0", 5: "0 2 0", 6: "0 0 0 1", 7: "0 0 0 0 0", 8: "0 0", 9: "0 0"},
    10: "0 0 0 0 0",
}
BOUNDS = "b;0 -4 4;0 -4 4"


def text(body, **lines):
    """`body` has semicolons for line ends, and line2="..." replaces a line of the header."""
    header = [lines.get(f"line{i}", line) for i, line in HEADER.items()]
    return "\n".join(header + body.split(";")) + "\n"


def objective(expression):
    return text(f"O0 0;{expression.replace(' ', ';')};{BOUNDS}")


def binary(source, order):
    """Reals are written with a point or an exponent, except in n records and in ranges."""
    lines = source.splitlines()
    lines[0], lines[5] = "b" + lines[0][1:], f"0 0 {1 if order == '<' else 2} 1"
    data, ranges = "\n".join([*lines[:10], ""]).encode(), False
    for line in lines[10:]:
        ranges = line in ("b", "r") or (ranges and line[0].isdigit())
        letter = line[0] if ranges or line[0].isalpha() else ""
        data += letter.encode()
        for word in line[len(letter) :].split():
            if word.isalpha():
                data += struct.pack(order + "i", len(word)) + word.encode()
            elif ranges or letter == "n" or "." in word:
                data += struct.pack(order + "d", float(word))
            else:
                data += struct.pack(order + ("h" if letter == "s" else "i"), int(word))
    return data


# Maximise -w^2 + y - 3 with w = sin(x) + 2y, subject to 1 <= w*x + y/2 <= 5 and x - y == 1/4.
FULL = text(
    "S4 1 scale;0 2.5;S1 1 status;1 3;V2 1 0;1 2.0;o41;v0;C0;o2;v2;v0;C1;n0;"
    "O0 1;o54;3;o16;o5;v2;s2;l-100000;n99997;d1;0 1.0;x1;1 0.5;r;0 1 5;4 0.25;b;2 -1;1 3;k1;2;"
    "J0 2;0 0.0;1 0.5;J1 2;0 1.0;1 -1.0;G0 1;1 1.0",
    line2="2 2 1 1 1",
    line8="4 1",
    line10="1 0 0 0 0",
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("nl")


@pytest.fixture
def file(tmp_path):
    def write(content, name="m.nl"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def value(graph, node, point):
    op, left, right = graph.ops[node], graph.left[node], graph.right[node]
    if op in ("const", "var"):
        return number(graph.data[node] if op == "const" else point[graph.data[node]])
    if op == "join":
        taken = left if value(graph, graph.left[left], point) else right
        return value(graph, graph.right[taken], point)
    return compute(op, *(value(graph, child, point) for child in (left, right) if child >= 0))


def contents(model):
    return vars(model) | {"graph": vars(model.graph)}


def test_every_segment(file):
    model = read(file(FULL))
    graph = model.graph
    assert (model.names, model.sense, model.initial) == (["v0", "v1"], "maximize", {1: 0.5})
    assert model.bounds == [(graph.constant(-1), math.inf), (-math.inf, graph.constant(3))]
    for x, y in [(1, 0.75), (0.25, 0), (2, 1.75), (1, 0.5)]:
        w = math.sin(x) + 2 * y
        assert float(value(graph, model.objective, (x, y))) == pytest.approx(-w * w + y - 3)
        holds = [bool(value(graph, node, (x, y))) for node in model.constraints]
        assert holds == [w * x + y / 2 >= 1, w * x + y / 2 <= 5, x - y == 0.25]


@pytest.mark.parametrize("order", "<>")
def test_binary_is_the_same_model(file, order):
    assert contents(read(file(binary(FULL, order)))) == contents(read(file(FULL)))


def test_files_from_ampls_writer():
    assert contents(read(SAMPLES / "binary.nl")) == contents(read(SAMPLES / "text.nl"))
    result = maximize(load(SAMPLES / "binary.nl"))
    # On a + b = 1 and c = b - 0.1, the objective is 99999.98 + 3.55 b - 6.15 b^2.
    assert result.fun == pytest.approx(99999.98 + 3.55**2 / (4 * 6.15), abs=2e-3)


UNARY = {
    **{13: "floor", 14: "ceil", 15: "fabs", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh"},
    **{41: "sin", 42: "log10", 43: "log", 44: "exp", 45: "cosh", 46: "cos", 47: "atanh"},
    **{49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos"},
}
P, Q = "o22 v0 n1", "o28 v1 n0"  # x < 1 and y >= 0
COUNT = f"o59 2 {P} {Q}"
MEANINGS = {
    **{f"o{c} v0": lambda x, y, f=name: getattr(math, f)(x) for c, name in UNARY.items()},
    **{
        f"o{code} v0 v1": getattr(operator, name)
        for code, name in {0: "add", 1: "sub", 2: "mul", 3: "truediv", 22: "lt", 23: "le"}.items()
    },
    **{"o24 v0 v1": operator.eq, "o28 v0 v1": operator.ge, "o29 v0 v1": operator.gt},
    **{"o30 v0 v1": operator.ne, "o4 v0 v1": math.fmod, "o48 v0 v1": math.atan2},
    "o16 v0": lambda x, y: -x,
    "o5 o15 v0 v1": lambda x, y: abs(x) ** y,
    "o5 v0 n-3": lambda x, y: x**-3,
    "o76 v0 n3": lambda x, y: x**3,
    "o77 v0": lambda x, y: x * x,
    "o78 n2 v0": lambda x, y: 2**x,
    "o79 v0": lambda x, y: (1 + math.tanh(x / 2)) / 2,
    "o80 v0 v1": lambda x, y: math.copysign(abs(x) ** y, x),
    **{
        f"o80 v0 n{power}": lambda x, y, p=power: math.copysign(abs(x) ** p, x)
        for power in (-1, 0.5, 1, 1.5, 2)
    },
    "o6 v0 v1": lambda x, y: max(x - y, 0),
    "o55 v0 v1": lambda x, y: int(x / y),
    "o58 o3 v0 n7 n1": lambda x, y: int(x / 7 * 10) / 10,
    "o11 3 v0 v1 n1": lambda x, y: min(x, y, 1),
    "o12 3 v0 v1 n0": lambda x, y: max(x, y, 0),
    "o54 3 v0 v1 s-7": lambda x, y: x + y - 7,
    "o35 o29 v0 n0 o43 v0 v1": lambda x, y: math.log(x) if x > 0 else y,
    "o35 o0 v0 n0.5 n3 n4": lambda x, y: 3 if x + 0.5 else 4,
    f"o20 {P} {Q}": lambda x, y: x < 1 or y >= 0,
    f"o21 {P} {Q}": lambda x, y: x < 1 and y >= 0,
    f"o34 {P}": lambda x, y: x >= 1,
    f"o70 3 {P} {Q} n1": lambda x, y: x < 1 and y >= 0,
    f"o71 3 {P} n0 {Q}": lambda x, y: x < 1 or y >= 0,
    f"o72 {P} {Q} o22 v0 v1": lambda x, y: y >= 0 if x < 1 else x < y,
    f"o73 {P} {Q}": lambda x, y: (x < 1) == (y >= 0),
    "o60 3 n2 v0 v1": lambda x, y: (x, y).count(2),
    **{
        f"o{code} n1 {COUNT}": lambda x, y, f=name: getattr(operator, f)((x < 1) + (y >= 0), 1)
        for code, name in {62: "ge", 63: "le", 66: "eq", 67: "lt", 68: "gt", 69: "ne"}.items()
    },
    # The slopes are 5, 2 and -1, and they change at -1 and 1.
    "o64 3 n5 n-1 n2 n1 n-1 v0": lambda x, y: min(5 * x + 3, 2 * x, 3 - x),
}


@pytest.mark.parametrize("expression", MEANINGS)
def test_operators(file, expression):
    model, compared = read(file(objective(expression))), 0
    for point in itertools.product([-3.25, -0.5, 0.75, 2], repeat=2):
        try:
            expected = MEANINGS[expression](*point)
        except ValueError:
            continue
        found = value(model.graph, model.objective, point)
        assert float(found) == pytest.approx(float(expected), abs=1e-14), point
        compared += 1
    assert compared


@pytest.mark.parametrize("power", [0.5, 1, 1.5, 2])
def test_a_signed_power_is_defined_at_zero(file, power):
    result = minimize(file(objective(f"o80 v0 n{power}")), {"v0": (0, 1)})
    assert result.success and result.fun == 0


def test_the_last_bounds_and_ranges_count(file):
    model = read(file(FULL))
    again = read(file(FULL.replace("r\n0 1 5", "b\n3\n3\nr\n3\n1 7\nr\n0 1 5")))
    assert contents(again) == contents(model)


def test_a_decimal_is_a_float(file):
    result = minimize(load(file(text("O0 0;v0;b;0 0.1 1;4 0"))))
    assert Fraction(0.1) in result.minimum and Fraction(1, 10) not in result.minimum


def test_logical_constraints(file):
    body = "L0;o20;o23;v0;n-2;o28;v0;n1;O0 0;o5;v0;n2;b;0 -4 4;4 0"
    result = minimize(load(file(text(body, line2="2 0 1 0 0 1"))), atol=1e-6)
    assert result.status == "certified" and 1 in result.minimum


def test_crossed_bounds_are_infeasible(file):
    assert minimize(load(file(text("O0 0;v0;b;0 2 1;3")))).status == "infeasible"


def test_names(file):
    path = file(text("O0 0;o1;v0;v1;" + BOUNDS))
    file("x[1,'a b']\r\nblock.é\r\n".encode("cp1252"), "m.col")
    result = minimize(load(path))
    assert result.names == ("x[1,'a b']", "block.é") and result.x.tolist() == [-4, 4]
    file("x[1,2]\nblock.v\n", "m.col")
    assert -3 in minimize(load(path), constraints="x[1, 2] >= 1").minimum
    for names, cause in [("x", "1 names, but the model has 2"), ("x\nx", "2: .* on line 1 too")]:
        file(names, "m.col")
        with pytest.raises(InputError, match=f"m.col:.*{cause}"):
            read(path)


@pytest.mark.parametrize(
    "saved",
    [
        lambda s: s.encode("utf-8-sig"),
        lambda s: s.encode("utf-16"),
        lambda s: s.encode("utf-16-be"),
        lambda s: s.replace("\n", "\t# é\n").encode("cp1252"),
        lambda s: s.replace("\n", "\r\n"),
        lambda s: s.replace("\n", " \n\n"),
        lambda s: s.replace("-", "−"),
        lambda s: s.replace("n99997", "n9.9997E+4"),
        str.rstrip,
    ],
)
def test_however_it_was_saved(file, saved):
    assert contents(read(file(saved(FULL)))) == contents(read(file(FULL)))


ROW = {"line2": "2 1 1 0 0"}
REFUSED = [
    (text("", line7="1 0 0 0 0"), "7: binary variables, such as y,"),
    (text("", line7="0 2 0 0 0"), "7: integer variables, such as x,"),
    (text("", line5="1 2 1", line7="0 0 1 0 0"), "7: integer variables, such as x,"),
    (text("", line5="1 2 1", line7="0 0 0 0 1"), "7: integer variables, such as y,"),
    (text("r;5 1 2", **ROW), "12:1: complementarity .*in constraint first"),
    (text(f"O0 0;n0;{BOUNDS}", line3="0 0 1 0 0 0"), "3: complementarity"),
    (text("S0 1 sosno;0 1"), "12:3: special ordered sets"),
    (text("F0 1 -1 gamma"), "11:9: imported functions, such as gamma"),
    (text("C0;o57;v0;n0", **ROW), r"12:2: the operator round \(o57\).*in constraint first"),
    (text("O0 0;o99", **ROW), "12:2: unknown operator o99 .in objective second"),
    (text("", line2="2 0 2 0 0"), "2: there are 2 objectives"),
    (objective("o58 v0 v1"), "14:2: trunc is supported only"),
    (objective("n0,5"), "12:2: expected a number, not '0,5'"),
    (objective("nnan"), "12:2: expected a number"),
    (objective("n1e999"), "12:2: .*too large for a float"),
    (objective("v2"), "12:2: v2 is not a variable"),
    (objective("o5 v0 n1e300"), "14:2: an integer exponent is past the limit"),
    (text("O0 0;n1 5"), "12:4: expected the end of the line"),
    (text("O0 0;n1;O0 0;n2"), "13:2: the segment O0 is given twice"),
    (text("b;2 inf"), "12:3: .*wrong infinity"),
    (text("V2 0 0;v2", line10="1 0 0 0 0"), "12:2: v2 .*has not been defined"),
    (text("", line2="1000000000 0 1 0 0"), "2:.* the limit is 1,000,000"),
    (text("r;3", line2=f"2 {10**17} 1 0 0"), "13:1: the file ends too early"),
    (text(f"O0 0;o54;{10**17};v0"), "15:1: the file ends too early"),
    (binary(objective("o99"), ">"), r" byte \d+: unknown operator o99"),
    (binary(FULL, "<").replace(b"0 0 1 1", b"0 0 4 1"), "6: floating-point format 4"),
    ("var x;", "1:1: an .nl file starts with g"),
    ("", " the file is empty"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refusals(file, content, message):
    file("x\ny\n", "m.col")
    file("first\nsecond\n", "m.row")
    with pytest.raises(InputError, match=f"m.nl:{message}"):
        read(file(content))


def test_a_file_cut_short_is_no_model(file):
    data = binary(FULL, "<")
    # A cut within the last number of a text cannot be told from a missing line end.
    cuts = [FULL[:i] for i in range(FULL.rindex(" "))] + [data[:i] for i in range(len(data))]
    for cut in cuts:
        with pytest.raises(InputError):
            read(file(cut))


def test_deep_expressions(file):
    model = read(file(objective("o41 " * 5000 + "v0")))
    assert model.graph.ops.count("sin") == 5000


WORDS = st.sampled_from(
    [*"CJLOGVbrxdkSFnvosfh#\n", "", "-1", "1e308", "inf", "9" * 17, "9" * 5000]
) | st.integers(0, 80).map(str)


def reads_or_refuses(path):
    with contextlib.suppress(InputError):
        model = read(path)
        assert len(model.bounds) == len(model.names) > max(model.graph.last_variable)


@settings(max_examples=400)
@given(st.sampled_from([FULL] * 30 + list(map(objective, MEANINGS))), st.data())
def test_damaged_text(folder, source, data):
    words = re.findall(r"[0-9.]+|.|\n", source)
    for _ in range(data.draw(st.integers(1, 3))):
        words[-data.draw(st.integers(1, len(words)))] = data.draw(WORDS)
    (folder / "text.nl").write_text("".join(words))
    reads_or_refuses(folder / "text.nl")


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(1, 450), st.binary(max_size=4)), min_size=1, max_size=3))
def test_damaged_binary(folder, changes):
    data = bytearray(binary(FULL, "<"))
    for back, new in changes:
        start = len(data) - back
        data[start : start + max(len(new), 1)] = new
    (folder / "binary.nl").write_bytes(data)
    reads_or_refuses(folder / "binary.nl")
