"""The plots draw what the search did."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy.optimize import rosen

from intervalopt import InputError, local, maximize, minimize, plot, problems, roots

SQUARE = {"x": (-2, 2), "y": (-2, 2)}
FREE = {"x": (None, None), "y": (0, None)}
CAMEL = "4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4"
SHUBERT, BRANIN = problems.get("shubert2"), problems.get("branin")
RESULTS = {
    "default": lambda: minimize(SHUBERT),
    "gaps": lambda: minimize(CAMEL, SQUARE, strategy="bbia1", xtol=1e-4),
    "back-boxing": lambda: minimize(CAMEL, SQUARE, strategy="bbia2", xtol=1e-4),
    "six variables": lambda: minimize(problems.get("hartman6")),
    "maximum": lambda: maximize("sin(3*x)*cos(2*y) + x/5", SQUARE),
    "roots": lambda: roots(["x^2 + y^2 - 1", "sin(4*x) - y"], SQUARE),
    "no roots": lambda: roots(["x^2 + y^2 + 1", "x - y"], FREE),
    "unbounded": lambda: minimize("(x - 30)^2 + (y - 1)^2", FREE),
    "no minimum": lambda: minimize("x - y", FREE, box_limit=300),
    "huge": lambda: minimize("x^2 + y^2", dict.fromkeys("xy", (-1e308, 1e308))),
    "pole": lambda: minimize("1/x + y", SQUARE, box_limit=300),
    "constant": lambda: minimize("1", SQUARE),
    "infeasible": lambda: minimize("sqrt(x - 5) + y", SQUARE),
    "cut": lambda: minimize(SHUBERT, tree_limit=200),
    "no tree": lambda: minimize(CAMEL, SQUARE, tree_limit=0),
    "limit": lambda: minimize(SHUBERT, box_limit=200),
}


@pytest.fixture(scope="module", params=RESULTS)
def result(request):
    return RESULTS[request.param]()


def drawn(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def boxes(collection):
    """Of shape (count, lower or upper, x or y)."""
    return np.array([path.vertices[[0, 2]] for path in collection.get_paths()]).reshape(-1, 2, 2)


def fate_shown(ax, point):
    """What a reader finds, by looking up the topmost colour in the legend."""
    (shapes,) = drawn(ax, "paving")
    ends = boxes(shapes)[:, :, : len(point)]
    top = np.flatnonzero(((ends[:, 0] <= point) & (point <= ends[:, 1])).all(axis=1))[-1]
    keys = zip(legend(ax), ax.get_legend().get_patches(), strict=False)
    colour = to_hex(shapes.get_facecolor()[top])
    return next(label for label, patch in keys if to_hex(patch.get_facecolor()) == colour)


@pytest.mark.parametrize(("draw", "shown"), [(plot.paving, 2), (plot.enclosures, 1)])
def test_each_point_has_the_colour_that_explain_gives(result, draw, shown):
    rng = np.random.default_rng(0)
    point = np.full(len(result.names), 0.3)
    ax = draw(result, at=point)
    ax.figure.draw_without_rendering()
    view = np.array([ax.get_xlim(), ax.get_ylim()]).T[:, :shown]
    (shapes,) = drawn(ax, "paving")
    ends = boxes(shapes)[:, :, :shown]
    wide = ends[(ends[:, 1] - ends[:, 0] > 1e-9).all(axis=1)]
    for lo, hi in [*[view] * 15, *rng.choice(wide, 25)]:
        point[:shown] = rng.uniform(lo, hi)
        assert fate_shown(ax, point[:shown]) == result.explain(point).fate


def test_tree_draws_every_node_at_its_depth(result):
    ax = plot.tree(result)
    ax.figure.draw_without_rendering()
    places = drawn(ax, "nodes")[0].get_offsets()
    assert sorted(places[:, 1]) == sorted(depth for _, depth in result.tree.nodes(data="depth"))
    assert len(np.unique(places, axis=0)) == len(result.tree)
    assert ("tree_limit" in ax.get_title("left")) != result.tree.graph["complete"]


def test_convergence_draws_the_history(result):
    ax, history = plot.convergence(result), result.history
    ax.figure.draw_without_rendering()
    series = {"open boxes": history.open_boxes}
    if hasattr(result, "optimum"):
        series = {"lower bound": history.lower, "upper bound": history.upper}
        plot.convergence(result, "seconds", gap=True).figure.draw_without_rendering()
    for name, values in series.items():
        x, y = drawn(ax, name)[0].get_data()
        assert (x == history.boxes).all()
        np.testing.assert_array_equal(y, np.where(abs(values) < 1e150, values, np.nan))


def test_gap_is_on_a_log_scale():
    result = minimize(SHUBERT)
    ax = plot.convergence(result, gap=True)
    assert ax.get_yscale() == "log"
    assert (drawn(ax, "gap")[0].get_ydata() == result.history.upper - result.history.lower).all()


def test_minimisers_are_starred_on_the_chosen_axes():
    ax = Figure().subplots()
    assert plot.paving(minimize(BRANIN, xtol=1e-6), "x2", 0, ax=ax) is ax
    stars = sorted(drawn(ax, "minimiser box")[0].get_xydata()[:, ::-1].tolist())
    np.testing.assert_allclose(stars, sorted(np.array(BRANIN.minimizers, float).tolist()), 1e-4)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_xlim()) == ("x2", "x1", (0, 15))


def test_a_large_box_is_not_starred():
    result = minimize("(x - y)^2", SQUARE)
    ax = plot.paving(result)
    assert not drawn(ax, "minimiser box")
    assert (drawn(ax, "best point")[0].get_xydata() == result.x).all()


def test_other_variables_are_held_and_named():
    result = maximize("-(x^2 - 1)^2 - y^2 - (z - x)^2", SQUARE | {"z": (-2, 2)}, xtol=1e-6)
    ax = plot.paving(result, at={"z": 1})
    assert ax.get_title("left") == "slice at z = 1"
    assert drawn(ax, "maximiser box")[0].get_xdata() == pytest.approx([1])
    assert drawn(ax, "maximiser box, off the slice")[0].get_xdata() == pytest.approx([-1])
    (lines,) = drawn(ax, "contours")
    x, y = lines.get_paths()[3].vertices.T
    assert -((x**2 - 1) ** 2) - y**2 - (1 - x) ** 2 == pytest.approx(lines.levels[3], rel=0.01)


def test_fixed_variables_are_passed_over_or_drawn_as_a_strip():
    result = minimize("a*x^2 + y^2", {"a": (3, 3)} | SQUARE)
    assert plot.paving(result).get_xlabel() == "x"
    ax = plot.paving(result, "a")
    assert list(ax.get_xticks()) == [3]
    assert fate_shown(ax, [3.1, 1.5]) == result.explain([3, 1.5, result.x[2]]).fate


@pytest.mark.parametrize("solve", [minimize, maximize, roots])
def test_enclosures_hold_the_function(solve):
    ax = plot.enclosures(solve("x*sin(x) + 1", {"x": (0, 10)}))
    x, y = drawn(ax, "function")[0].get_data()
    assert y == pytest.approx(x * np.sin(x) + 1)
    ends = boxes(drawn(ax, "enclosures")[0])
    assert (ends[1:, 0, 0] == ends[:-1, 1, 0]).all()
    around = ends[ends[:, 1, 0].searchsorted(x)]
    assert ((around[:, 0, 1] <= y) & (y <= around[:, 1, 1])).all()


def test_no_line_crosses_a_pole():
    y = drawn(plot.enclosures(roots("1/(x - 0.3001)", {"x": (0, 1)})), "function")[0].get_ydata()
    assert np.nanmin(y) < 0 < np.nanmax(y) and not (y[1:] * y[:-1] < 0).any()
    ax = plot.paving(roots(["(x - 1)/(x - 0.301)", "y - x"], SQUARE))
    assert drawn(ax, "zeros")[0].get_paths()[0].vertices[:, 0] == pytest.approx(1, abs=1e-3)


def test_names_are_not_read_as_tex():
    bounds = {r"$\no$": (-1, 1), "_y": (-1, 1), "$a^$": (0, 1)}
    ax = plot.path(rosen, {"_$^$": [[0, 0, 0], [1, 1, 1]]}, bounds)
    ax.figure.draw_without_rendering()
    assert (ax.get_xlabel(), ax.get_ylabel(), legend(ax)[0]) == (r"$\no$", "_y", "_$^$")
    assert ax.get_title("left") == "contours at $a^$ = 1"


@pytest.mark.parametrize("variant", ["jones", "one_side", "median"])
def test_direct_diagram_shows_the_next_iteration(variant):
    result = local.direct(BRANIN, maxiter=6, variant=variant)
    ax = plot.direct_diagram(result)
    sizes, values = drawn(ax, "boxes")[0].get_offsets().T
    hull, chosen = drawn(ax, "hull")[0].get_xydata(), drawn(ax, "chosen")[0].get_offsets()
    assert len(sizes) == result.nfev and values.min() == result.fun
    assert (values >= np.interp(sizes, *hull.T) - 1e-12).all()
    assert (np.diff(np.diff(hull[:, 1]) / np.diff(hull[:, 0])) >= 0).all()
    assert set(map(tuple, chosen.tolist())) <= set(map(tuple, hull.tolist()))
    if variant == "one_side":
        assert local.direct(BRANIN, maxiter=7, variant=variant).nfev == len(sizes) + 2 * len(chosen)


@pytest.mark.parametrize("maxfev", [1, 2, 40, 41, 42])
def test_direct_loses_no_box_when_stopped_in_an_iteration(maxfev):
    result = local.direct("sqrt(x - 0.2) + sin(20*x)", bounds={"x": (0, 1)}, maxfev=maxfev)
    assert 2 * result.box_sizes.sum() == pytest.approx(1)
    shown = drawn(plot.direct_diagram(result), "boxes")[0].get_offsets()
    assert len(shown) == np.isfinite(result.box_values).sum()


@pytest.mark.parametrize("objective", [rosen, "100*(x[1] - x[0]^2)^2 + (1 - x[0])^2"])
def test_path_follows_the_iterates_over_true_contours(objective):
    points = [[-1.2, 1]]
    local.bfgs(objective, points[0], callback=points.append)
    ax = plot.path(objective, points)
    assert (drawn(ax, "path")[0].get_xydata() == points).all()
    assert ax.get_xlim()[0] < -1.2 and ax.get_xlim()[1] > 1
    (lines,) = drawn(ax, "contours")
    assert rosen(lines.get_paths()[-3].vertices.T) == pytest.approx(lines.levels[-3], rel=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: plot.paving(r, "z"), "must be a variable"),
        (lambda r: plot.paving(r, "x", 0), "different"),
        (lambda r: plot.paving(r, at={"z": 1}), "'z'"),
        (lambda r: plot.paving(r, at=[0, 9]), "y outside"),
        (lambda r: plot.paving(r, xlim=(1, 1)), "xlim"),
        (lambda r: plot.paving(minimize("x", {"x": (0, 1)})), "enclosures"),
        (lambda r: plot.tree(r, ax=3), "Axes"),
        (lambda r: plot.tree(r.tree), "result of minimize"),
        (lambda r: plot.convergence(r, "time"), "seconds"),
        (lambda r: plot.convergence(roots("x", {"x": (0, 1)}), gap=True), "no gap"),
        (lambda r: plot.direct_diagram(r), "local.direct"),
        (lambda r: plot.path(rosen, []), "finite points"),
        (lambda r: plot.path(rosen, {}), "at least one"),
        (lambda r: plot.path(BRANIN, [[1, 2, 3]]), "2 bounds"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(minimize("x^2 + y^2", SQUARE))


def test_missing_matplotlib_is_explained_only_when_drawing():
    code = (
        "import sys; sys.modules['matplotlib'] = None; from intervalopt import plot;"
        "plot.path('x[0]*x[1]', [[0, 0]])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "intervalopt[plot]" in done.stderr.splitlines()[-1]


def test_a_large_tree_is_a_few_collections():
    result = minimize("sin(x - y)^2 + x - x*cos(y)^2 - x*sin(y)^2", SQUARE, box_limit=25_000)
    assert len(result.tree) > 20_000
    for ax, gid in ((plot.paving(result), "paving"), (plot.tree(result), "nodes")):
        assert len(ax.get_children()) < 20 and drawn(ax, gid)[0].get_rasterized()


def test_minimisers_that_fill_an_edge_are_visible():
    (shapes,) = drawn(plot.paving(minimize("x", SQUARE)), "paving")
    assert boxes(shapes)[-1, :, 0] == pytest.approx(-2)
    assert shapes.get_linewidth()[-1] > 1 and to_hex(shapes.get_edgecolor()[-1]) != "#ffffff"
