"""The Minibex reader. A model is compared with the same one in our own formula text."""

import math
import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import intervalopt
from intervalopt import InputError, load
from symbolic import Graph, parse, parse_condition
from tests.known import OUTSIDE

MODEL = """// Café, 20 °C
Constants c = 1.5e3; M[2][2] = ((1,2);(3,4));
Variables x[2] in [-1,pi]; y in [-oo,+oo];
function f(a, b[2]) t = a*b(1); return t + b(2); end
Minimize c*x(1)^2 - sum(i=1:2, ln(2 + x(i))) + f(y, M*x); /* and */
Constraints
  for i=1:2; x(i) + y >= -i; end
  u = x[0]*y; u in [0.1,2]; x'*x = chi(y, <1,0>, max(1, 2, y));
End
"""
NAMES = ("x", "y", "v[0]", "v[1]", "v[2]")
HEAD = """constants n = 3; M[2][3] = ((1,2,3);(4,5,6)); r in [3,4];
variables x, y; v[n];
function f(a, b[2]) t = a*b(1); return t + b(2); end
function g(a) return (a; f(a, (a; 1))); end
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "m.bch"

    def read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path)

    return read


def stated(problem):
    bounds = {name: tuple(map(str, ends)) for name, ends in problem.bounds.items()}
    return str(problem.objective), bounds, list(map(str, problem.constraints))


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("-x^2", "-(x^2)"),
        ("x^3^2", "(x^3)^2"),
        ("x^-1*4", "x^(-4)"),
        ("x^+2*2+y", "x^4 + y"),
        ("8/-x*2", "8/(-(x*2))"),
        ("x/y/2-1-x", "((x/y)/2 - 1) - x"),
        ("x^(4/2) + x^2.0", "x^2 + x^2"),
        ("x^0.5 + pow(x,y) + 2^x", "exp(0.5*log(x)) + exp(y*log(x)) + 2^x"),
        ("0.1 + 1.e2 + .5 + 1E3 + #3ff8000000000000", "1102.1"),
        ("sqr (x)\n*LN(y) + PI", "x^2*log(y) + pi"),
        ("min(x,y,1) + atan2(y,x)", "min(min(x,y),1) + atan2(y,x)"),
        ("chi(x, y, 2)", "where(x <= 0, y, 2)"),
        ("v(1) + 2*v[1] + v(n)", "v[0] + 2*v[1] + v[2]"),
        ("v'*v", "v[0]^2 + v[1]^2 + v[2]^2"),
        ("M(2,1)*x + M[0][2] + M'(3,2)*y", "4*x + 3 + 6*y"),
        ("M(2,:)*v", "4*v[0] + 5*v[1] + 6*v[2]"),
        ("M(:,2)'*v(2:3)", "2*v[1] + 5*v[2]"),
        ("(M(:,1),M(:,3))(2,2) + (-2*v)[0:1](2)", "6 + -(2*v[1])"),
        ("sum(i=1:n, sum(j=i:n, j))*x", "14*x"),
        ("sum(i=1:2, M(i))*v", "5*v[0] + 7*v[1] + 9*v[2]"),
        ("f(2, g(f(x, (y;1))))", "2*(x*y + 1) + ((x*y + 1)^2 + 1)"),
        ("inf(r) + 10*mid(r) + 100*sup(<1,0.5>) + [2,2]", "190"),
        ("diff(sin(x) + y, x) + diff(x*v(2), v)(2)", "cos(x) + x"),
    ],
)
def test_expressions(read, theirs, ours):
    objective, graph = read(f"{HEAD} minimize {theirs}").objective, Graph()
    assert objective.copy_to(graph, NAMES) == parse(graph, ours, NAMES)
    assert objective.copy_to(graph, NAMES) == parse(graph, str(objective), NAMES)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("", []),
        ("x = 1; x < y; ((y > 2))", ["x == 1", "x < y", "y > 2"]),
        ("(x + 1)*2 <= y;", ["(x + 1)*2 <= y"]),
        ("x in r; y in [0,oo]; x in 2", ["x >= 3", "x <= 4", "y >= 0", "x == 2"]),
        ("ln(x) in [-oo,oo]", ["log(x) <= log(x)"]),
        ("t = x*y; t >= 0", ["x*y >= 0"]),
        ("v(1:2) <= (1;2); v(2:3) >= x", ["v[0] <= 1", "v[1] <= 2", "v[1] >= x", "v[2] >= x"]),
        (
            "for i=1:n; t = v(i); for j=i+1:n; t <= v(j) end; end t = 1; x >= t",
            ["v[0] <= v[1]", "v[0] <= v[2]", "v[1] <= v[2]", "x >= 1"],
        ),
    ],
)
def test_constraints(read, theirs, ours):
    found, graph = read(f"{HEAD} minimize x constraints {theirs} end").constraints, Graph()
    wanted = [parse_condition(graph, text, NAMES) for text in ours]
    assert [each.copy_to(graph, NAMES) for each in found] == wanted
    assert [parse_condition(graph, str(each), NAMES) for each in found] == wanted


def test_bounds(read):
    problem = read("variables a[2] in ([1,2];-[0.1,oo]), b; A[2][2] in <1,1>; minimize A(2,1)")
    assert problem.bounds == {
        "a[0]": (1, 2),
        "a[1]": (-math.inf, Fraction(-1, 10)),
        "b": (-math.inf, math.inf),
        **{f"A[{i}]": (0, 2) for i in range(4)},
    }
    assert (problem.name, str(problem.objective)) == ("m.bch", "A[2]")


def test_a_fractional_power_is_undefined_at_zero(read):
    assert (
        intervalopt.minimize(read("variables x in [-1,0]; minimize x^0.5")).status == "infeasible"
    )


_SHOUTED = re.sub(r"\b[a-zA-Z]{2,}\b", lambda word: word[0].upper(), MODEL)
_WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
VARIANTS = {
    **{name: MODEL.encode(name) for name in ["cp1252", *_WIDE]},
    **{f"marked {name}": ("\ufeff" + MODEL).encode(name) for name in ["utf-8", *_WIDE]},
    "crlf": MODEL.replace("\n", "\r\n"),
    "cr": MODEL.replace("\n", "\r"),
    "upper case": _SHOUTED.replace("1.5e3", "1.5E3"),
    "mixed case": MODEL.replace("Minimize", "mInImIzE"),
    "minus": MODEL.replace("-", "−"),
    "dash": MODEL.replace("-", "–").replace(" ", "\xa0").encode("cp1252"),
    "no newline": MODEL.rstrip(),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_reads_alike_however_it_was_saved(read, name):
    assert stated(read(VARIANTS[name])) == stated(read(MODEL))


@pytest.mark.parametrize(
    ("rest", "column", "cause"),
    [
        ("minimize log(x)", 10, "unknown function 'log'; the logarithm is ln"),
        ("minimize x + z", 14, "'z' is not declared"),
        ("minimize x**2", 11, "written with ^"),
        ("minimize 2x", 11, "expected an operator"),
        ("minimize 2(x)", 11, "expected an operator"),
        ("minimize x(y + 1)", 11, "is a * missing?"),
        ("minimize (x + 1", 16, "the file ends"),
        ("minimize v(0)", 11, "count from 1"),
        ("minimize v[3]", 11, "outside 0:2"),
        ("minimize v", 1, "expected a scalar"),
        ("minimize v*v", 11, "sizes do not match"),
        ("minimize r*x", 11, "interval constant"),
        ("minimize x + oo", 12, "only be a bound"),
        ("minimize sin(x, y)", 10, "takes 1 argument, not 2"),
        ("minimize sum(i=2:1, x)", 10, "is empty"),
        ("minimize diff(abs(x), x)", 10, "kink"),
        ("minimize 9^9^9^9^9^9", 19, "too large"),
        ("minimize x /* y", 12, "never closed"),
        ("maximize x", 1, "no maximize"),
        ("constraints integer(x); end", 13, "integer variables are not supported"),
        ("constraints 0 <= x <= 1; end", 20, "chained"),
        ("constraints x == 1; end", 15, "written with ="),
        ("constraints x in [2,1]; end", 18, "reversed"),
        ("constraints x <= 1;", 20, "'end'"),
        ("constraints end x <= 1; end", 17, "the end of the file"),
        ("function h(a) return h(a); end", 22, "unknown function 'h'"),
        ("function h(a) return x; end", 22, "cannot use the variable"),
        ("minimize sum(i=1:1e9, x)", 10, "expands past"),
        ("minimize sum(i=1:2000, sum(j=1:2000, x))", 10, "expands past"),
        ("constraints for i=1:1e5; for j=1:1e3; x <= 1; end end end", 13, "expands past"),
    ],
)
def test_errors_give_the_place_and_the_cause(read, rest, column, cause):
    with pytest.raises(InputError, match=rf"m\.bch:5:{column}: .*{re.escape(cause)}"):
        read(HEAD + rest)


def test_sizes_are_limited(read):
    doubling = "".join(f"function f{i + 1}(a) return f{i}(f{i}(a)); end " for i in range(99))
    for text in (
        "variables x[1e4][1e4]; minimize 0",
        "constants c[1e9] = 0; variables x; minimize x",
        "variables x[9000]; minimize (x*x')(1,1)",
        f"function f0(a) return sin(a); end {doubling} variables x; minimize f99(x)",
        "variables x; minimize " + "(" * 200_002,
    ):
        with pytest.raises(InputError, match=r"past the limit|nested more than"):
            read(text)


def test_depth_needs_no_recursion(read):
    n = 3000
    calls = "".join(f"function f{i + 1}(a) return f{i}(a); end " for i in range(n))
    loops = "".join(f"for i{i}=1:1; " for i in range(n))
    problem = read(
        f"function f0(a) return a; end {calls} variables x; minimize {'sin(' * n}x{')' * n}"
        f" constraints {loops} f{n}(x) <= 1 {'end ' * n} end"
    )
    assert stated(problem)[::2] == ("sin(" * 500 + "...", ["x <= 1"])


_TOKENS = re.findall(r"\w+|[<>]=|\S", MODEL.partition("\n")[2])
_EXTRA = [*sorted(set(_TOKENS)), "diff", "mid", "#", "0", "1e99", "integer", "/*", "\0", "é"]


@settings(max_examples=300)
@given(
    st.lists(
        st.tuples(st.integers(0, len(_TOKENS)), st.integers(0, 2), st.sampled_from([*_EXTRA, ""])),
        max_size=3,
    ),
    st.binary(max_size=30),
)
def test_any_input_gives_a_model_or_a_placed_error(read, edits, noise):
    tokens = list(_TOKENS)
    for at, dropped, added in edits:
        tokens[at : at + dropped] = [added]
    for content in (" ".join(tokens), noise):
        try:
            assert stated(read(content))[1]
        except InputError as error:
            assert re.fullmatch(r".*m\.bch:\d+:\d+: .{1,200}", str(error))


def test_the_benchmarks_of_ibex_load():
    folder = OUTSIDE / "ibex-benchmarks"
    if not folder.is_dir():
        pytest.skip("../shared/ibex-benchmarks is absent")
    assert sum(bool(load(path).bounds) for path in folder.glob("*.bch")) == 101
