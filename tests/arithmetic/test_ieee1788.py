"""The ITF1788 vectors, for every operation offered."""

import math
import re
from collections import defaultdict
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest

from intervalopt.arithmetic.array import IntervalArray
from tests.arithmetic.subjects import assert_tight_enclosures

FOLDER = Path(__file__).resolve().parents[2].parent / "shared" / "ieee1788"
pytestmark = pytest.mark.skipif(
    not FOLDER.is_dir(), reason="the ITF1788 vectors are not in ../shared/ieee1788"
)

SAME_NAME = re.findall(
    r"\w+",
    """add sub mul div neg sqrt pown pow exp log log2 log10 sin cos tan asin acos atan atan2
    sinh cosh tanh asinh acosh atanh abs min max sign floor ceil""",
)
# The standard's name: our function, and the operation whose stated excess applies.
OTHER_NAME = {
    "pos": (lambda x: +x, "neg"),
    "sqr": (np.square, "mul"),
    "recip": (np.reciprocal, "div"),
    "exp2": (lambda x: 2**x, "pow"),
    "exp10": (lambda x: 10**x, "pow"),
    "intersection": (lambda x, y: x & y, "intersect"),
    "convexHull": (lambda x, y: x | y, "hull"),
}
NUMBERS = {"mid": "mid", "wid": "width", "mag": "mag", "mig": "mig"}


def contains(x, member):
    return x.contains(member) if isinstance(x, IntervalArray) else member in x


PREDICATES = {
    "isEmpty": lambda x: x.is_empty,
    "equal": lambda x, y: x == y,
    "subset": lambda x, y: contains(y, x),
    "disjoint": lambda x, y: (x & y).is_empty,
}
OFFERED = [*SAME_NAME, *OTHER_NAME, *NUMBERS, *PREDICATES, "mulRevToPair", "mulRev", "isMember"]


def parse(token):
    if token in ("true", "false"):
        return token == "true"
    if not token.startswith("["):
        return float.fromhex(token) if "x" in token.lower() else float(token)
    body = token[1:-1].strip()
    if body in ("empty", "entire"):
        return None if body == "empty" else (-math.inf, math.inf)
    ends = [parse(end.strip()) for end in body.split(",")]
    return ends[0], ends[-1]


@cache
def statements():
    """From an operation's name to its (operands, results); None stands for a decorated one."""
    found = defaultdict(list)
    for path in sorted(FOLDER.glob("*.itl")):
        text = re.sub(r"/\*.*?\*/|//[^\n]*", "", path.read_text(), flags=re.DOTALL)
        for name, left, right in re.findall(r"^\s*(\w+) ([^=;{]*)=([^;]*);", text, re.MULTILINE):
            if re.search(r"\]_|\[nai\]", left + right):
                found[name].append(None)
                continue
            sides = (re.findall(r"\[[^\]]*\]|\S+", side) for side in (left, right))
            found[name].append([tuple(map(parse, tokens)) for tokens in sides])
    return found


def vectors(name, result=0):
    plain = [statement for statement in statements()[name] if statement]
    assert plain
    return [operands for operands, _ in plain], [results[result] for _, results in plain]


@pytest.mark.parametrize("name", [*SAME_NAME, *OTHER_NAME])
def test_operation(subject, name):
    function, operation = OTHER_NAME.get(name, (partial(subject.apply, name), name))
    cases, expected = vectors(name)
    if name == "pown":
        cases = [(x, (n, n)) for x, n in cases]
    results = subject.evaluate(function, cases)
    assert_tight_enclosures(cases, results, expected, subject.excess(operation))


@pytest.mark.parametrize("piece", [0, 1])
def test_extended_division(subject, piece):
    cases, expected = vectors("mulRevToPair", piece)
    results = subject.evaluate(lambda y, x: x.divide_extended(y)[piece], cases)
    assert_tight_enclosures(cases, results, expected, subject.excess("div"))


def test_hull_of_extended_division(subject):
    def hull(y, x):
        below, above = x.divide_extended(y)
        return below | above

    cases, expected = vectors("mulRev")
    assert_tight_enclosures(cases, subject.evaluate(hull, cases), expected, subject.excess("div"))


@pytest.mark.parametrize("name", NUMBERS)
def test_number(subject, name):
    cases, expected = vectors(name)
    results = subject.evaluate(lambda x: getattr(x, NUMBERS[name]), cases)
    np.testing.assert_array_equal([float(result) for result in results], expected)


@pytest.mark.parametrize("name", PREDICATES)
def test_predicate(subject, name):
    cases, expected = vectors(name)
    assert subject.evaluate(PREDICATES[name], cases) == expected


def test_membership(subject):
    for (number, x), expected in zip(*vectors("isMember"), strict=True):
        assert subject.evaluate(partial(contains, member=number), [(x,)]) == [expected], (number, x)


def test_every_statement_is_read(record_property):
    total = sum(map(len, statements().values()))
    lines = [line for path in FOLDER.glob("*.itl") for line in path.read_text().splitlines()]
    assert total == sum(bool(re.match(r"\s*\w+ .*=.*;", line)) for line in lines)
    run = sum(len(vectors(name)[0]) for name in OFFERED)
    decorated = sum(group.count(None) for group in statements().values())
    record_property(
        "vector_tally",
        f"ITF1788: {run} vectors run on each of Interval and IntervalArray; skipped {decorated} "
        f"with decorations and {total - run - decorated} of operations not offered",
    )
