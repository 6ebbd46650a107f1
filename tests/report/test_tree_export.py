import json
import math
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction

import networkx
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from intervalopt import maximize, minimize, roots
from intervalopt.arithmetic.decimals import directed_decimals
from intervalopt.report import outputs, tree_rows
from intervalopt.report.saved import SavedRun

SQUARE = {"x": ("-0.1", 3), "y": (-2, "pi")}
SEARCHES = {
    "minimum": lambda: minimize("x^2 + sin(3*y)", SQUARE),
    "cut maximum": lambda: maximize("x*sin(x*y)", SQUARE, tree_limit=50),
    "unbounded roots": lambda: roots("x^2 - 2", {"x": (None, None)}),
    "no tree": lambda: minimize("x", {"x": (0, 1)}, tree_limit=0),
}
NEEDS_DOT = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
FORMATS = ["json", "graphml", pytest.param("dot", marks=NEEDS_DOT)]


def read(path):
    if path.suffix == ".graphml":
        return networkx.read_graphml(path, node_type=int)
    if path.suffix == ".json":
        data = json.loads(path.read_bytes(), parse_constant=pytest.fail)
        modern = tuple(map(int, networkx.__version__.split(".")[:2])) >= (3, 4)
        return networkx.node_link_graph(data, **{"edges" if modern else "link": "edges"})
    done = subprocess.run(["dot", "-Tdot_json", path], capture_output=True, check=True)
    assert not done.stderr
    data = json.loads(done.stdout)
    nodes, edges = data.pop("objects", []), data.pop("edges", [])
    tree = networkx.DiGraph(**data)
    tree.add_nodes_from((int(node["name"]), node) for node in nodes)
    tree.add_edges_from((edge["tail"], edge["head"], edge) for edge in edges)
    return tree


def parsed(value):
    return json.loads(value) if isinstance(value, str) else value


def ends(box):
    return {name: tuple(map(float, side)) for name, side in parsed(box).items()}


def exact(box):
    return {name: (side.lo, side.hi) for name, side in box.items()}


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("kind", SEARCHES)
def test_the_tree_reads_back_exactly(kind, extension, tmp_path, monkeypatch):
    monkeypatch.setattr(tree_rows, "_ENDS_AT_ONCE", 64)
    result, path = SEARCHES[kind](), tmp_path / f"tree.{extension}"
    result.write_tree(path)
    tree, expected = read(path), result.tree
    assert tree.is_directed() and list(tree) == list(expected)
    assert set(tree.edges) == set(expected.edges)
    assert int(tree.graph["total"]) == expected.graph["total"]
    assert parsed(tree.graph["complete"]) is expected.graph["complete"]
    for node, wanted in expected.nodes.items():
        found = tree.nodes[node]
        assert (found["fate"], found.get("gap") or None) == (wanted["fate"], wanted["gap"])
        assert all(parsed(found.get(key)) == wanted[key] for key in ("depth", "order", "cut"))
        assert all(float(found[key]) == wanted[key] for key in ("lower", "upper", "best"))
        assert all(ends(found[key]) == exact(wanted[key]) for key in ("box", "contracted"))
        steps = [(rule, ends(box)) for rule, box in parsed(found["narrowings"])]
        assert steps == [(rule, exact(box)) for rule, box in wanted["narrowings"]]
    for edge, wanted in expected.edges.items():
        assert ends(tree.edges[edge]["split"]) == exact(wanted["split"])


@pytest.mark.parametrize(("kind", "side"), [("minimum", 1), ("cut maximum", -1)])
def test_decimals_are_true_bounds(kind, side, tmp_path):
    result = SEARCHES[kind]()
    result.write_tree(tmp_path / "tree.json")
    for found in json.loads((tmp_path / "tree.json").read_bytes(), parse_float=Fraction)["nodes"]:
        wanted = result.tree.nodes[found["id"]]
        for key, sign in (("lower", -1), ("upper", 1), ("best", side)):
            assert math.isinf(wanted[key]) or sign * (found[key] - Fraction(wanted[key])) >= 0
        for name, (lo, hi) in found["box"].items():
            assert lo <= float(wanted["box"][name].lo) and float(wanted["box"][name].hi) <= hi


@given(st.floats(allow_nan=False, allow_infinity=False))
@example(5e-324)
@example(1.7976931348623157e308)
@example(2.0**70)
def test_eighteen_digits_bound_a_float_and_name_it(x):
    (lo,), (hi,) = (directed_decimals([x], 18, upward) for upward in (False, True))
    assert Fraction(lo) <= Fraction(x) <= Fraction(hi)
    assert json.loads(lo) == json.loads(hi) == x


@pytest.mark.parametrize("extension", FORMATS)
def test_awkward_names_survive(extension, tmp_path):
    names = ('a"<b>&amp;]]>\\', 'θ\\"\n\0\ud800')
    run = SavedRun.of(minimize("x^2 + sin(3*y)", SQUARE, tree_limit=3))
    title = 'x < "θ" & \0\n' + "x+" * 10_000 + "\\"
    run = replace(run, title=title, trace=replace(run.trace, names=names))
    outputs.write_tree(run, tmp_path / f"tree.{extension}")
    tree = read(tmp_path / f"tree.{extension}")
    assert tuple(parsed(tree.graph["names"])) == tuple(ends(tree.nodes[2]["box"])) == names
    assert tree.graph["title"].startswith('x < "θ" & ') and "x+" * 10_000 in tree.graph["title"]
