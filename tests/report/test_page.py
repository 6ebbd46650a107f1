"""The report page, driven in headless Chromium."""

import math
import os
import shutil
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np
import pytest

from intervalopt import fit, maximize, minimize, problems, roots
from intervalopt.report.html import render
from intervalopt.report.saved import SavedRun

SQUARE = {"x": (-3, 3), "y": (-3, 3)}
QUARTIC = "x^4 - 3*x^2 + x*y + y^2"
LONG = {"xtol": 1e-6, "box_limit": 110_000}


@pytest.fixture(scope="module")
def browser():
    missing = pytest.fail if os.environ.get("INTERVALOPT_REQUIRE_CHROMIUM") else pytest.skip
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        missing("needs chromium on the PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("needs playwright, of the test extra")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser, tmp_path):
    """Open a report. The test fails if it logs anything, or asks for anything but itself."""
    page, file, faults = browser.new_page(offline=True), tmp_path / "report.html", []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("request", lambda sent: sent.url == file.as_uri() or faults.append(sent.url))

    def show(run, width=1280):
        run = run if isinstance(run, SavedRun) else SavedRun.of(run)
        file.write_text(render(run), encoding="utf-8")
        page.set_viewport_size({"width": width, "height": 1200})
        page.goto(file.as_uri())
        page.locator("#loading").wait_for(state="detached")
        return page

    yield show
    page.close()
    assert not faults


def picture(page):
    page.evaluate("() => new Promise(requestAnimationFrame)")
    return hash(page.locator("#paving").evaluate("canvas => canvas.toDataURL()"))


def selected(page):
    """The node in the tree's selected row, which the details must be about too."""
    node = int(page.locator(".row[aria-selected=true]").get_attribute("data-node"))
    assert page.inner_text("#details h3").startswith(f"Node {node} ")
    return node


def test_a_click_selects_the_node_that_explain_names_and_the_tree_follows(show):
    result = minimize(problems.get("shubert2"))
    page = show(result)
    size = page.locator("#paving").bounding_box()
    left, right, top, bottom = 50, size["width"] - 14, 8, size["height"] - 40
    for x, y in np.random.default_rng(0).integers(60, 500, (8, 2)).tolist():
        page.click("#paving", position={"x": x, "y": y})
        point = [20 * (x - left) / (right - left) - 10, 20 * (bottom - y) / (bottom - top) - 10]
        near = np.mgrid[-1:2, -1:2].reshape(2, -1).T * 0.08 + point
        assert selected(page) in {result.explain(p).node for p in near}
    page.click("#found button")
    assert result.tree.nodes[selected(page)]["fate"] == "kept"


def test_the_slider_replays_the_search(show):
    page = show(minimize(QUARTIC, SQUARE))
    end, last = picture(page), page.input_value("#time")
    page.fill("#time", "0")
    assert picture(page) != end and page.inner_text("#moment").startswith("After 0 of")
    assert "open" in page.inner_text("#node-0") and page.locator(".row.future").count()
    page.fill("#time", last)
    assert picture(page) == end and not page.locator(".row.future").count()


def test_the_slices_shown_are_those_that_the_rules_removed(show):
    result = minimize(QUARTIC, dict.fromkeys("xy", (-100, 100)))
    root, slices = result.tree.nodes[0], show(result).locator(".slice").all_inner_texts()
    assert slices
    for name, sign, bound in (text.replace("−", "-").split() for text in slices):
        left = root["contracted"][name]
        lo, hi = Decimal(float(left.lo)), Decimal(float(left.hi))
        assert Decimal(bound) <= lo if sign == "<" else Decimal(bound) >= hi


def test_the_keyboard_is_enough(show):
    result = minimize(QUARTIC, SQUARE)
    page = show(result)
    page.focus("#zoom-all")
    page.keyboard.press("Tab")
    views = [picture(page)]
    for key in ["+", "ArrowLeft", "0"]:
        page.keyboard.press(key)
        views.append(picture(page))
    assert len(set(views)) == 3 and views[0] == views[-1]
    page.keyboard.press("Enter")
    assert selected(page) > 0
    for key in ["Tab", "Tab", "Tab", "Home", "ArrowRight"]:
        page.keyboard.press(key)
    assert result.tree.has_edge(0, selected(page))
    for key in ["Home", "ArrowLeft"]:
        page.keyboard.press(key)
    assert selected(page) == 0 and page.locator(".row").count() == 1


def test_users_text_stays_text(show):
    text = "</script><!--<i>&amp;\"' $data"
    run = SavedRun.of(minimize(QUARTIC, SQUARE))
    names, labels = (text, "y"), (*run.trace.labels[:3], *(text + r for r in run.trace.labels[3:]))
    found = [{"box": dict.fromkeys(names, ("0", "1")), "unique": False}]
    answer = run.answer | {"message": text, "minimizers": found}
    trace = replace(run.trace, names=names, labels=labels)
    statistics = {text: run.statistics["cutoff"]}
    page = show(replace(run, title=text, answer=answer, trace=trace, statistics=statistics))
    page.press("#tree", "End")
    for part in ["title", "message", "found", "across", "legend", "tree", "details", "rules"]:
        assert text in page.text_content(f"#{part}")
    assert not page.locator("i").count()


def test_bounds_are_rounded_outward(show):
    page = show(minimize("x^2", {"x": (-1, 1)}))
    floats = np.random.default_rng(0).integers(0, 0x7FF << 52, 200).view(float).tolist()
    floats += [0.1, 0.3, 1.0, 1e23, 5e-324, 999999.5, 1e-4, 1200.0, math.nextafter(1000, 0)]
    cases = [(k * x, s, d) for x in floats for k in (1, -1) for s in (1, -1) for d in (6, 17)]
    texts = page.evaluate("cases => cases.map(c => boundText(...c))", [*map(list, cases)])
    for (x, side, digits), text in zip(cases, texts, strict=True):
        rounding = Context(digits, ROUND_CEILING if side > 0 else ROUND_FLOOR)
        assert Decimal(text.replace("−", "-")) == rounding.plus(Decimal(x))


@pytest.mark.parametrize(
    ("solve", "words"),
    [
        (lambda: maximize("sin(x)", {"x": (0, 3)}), "The maximum is in"),
        (lambda: minimize(QUARTIC, dict.fromkeys("xy", (-math.inf, math.inf))), "compressed"),
        (lambda: minimize("x^2 + y*z", SQUARE | {"z": (1, 1)}), "The section at z ≈ 1"),
        (lambda: minimize("sqrt(x)", {"x": (-2, -1)}), "There is no minimum"),
        (lambda: minimize(QUARTIC, SQUARE, tree_limit=20), "the first 20 of"),
        (lambda: minimize(QUARTIC, SQUARE, tree_limit=0), "No tree was recorded"),
        (lambda: roots("x^2 = 2", {"x": (-2, 2)}), "Exactly 2 roots"),
    ],
)
def test_every_view_of_every_kind_of_run_fits_a_narrow_window(show, solve, words):
    page = show(solve(), width=360)
    assert words in page.inner_text("main")
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 360
    if page.is_visible("#paving"):
        for index in reversed(range(page.locator("#up option").count())):
            page.select_option("#up", index=index)
            assert page.input_value("#up") != page.input_value("#across")
            picture(page)


def test_a_tree_of_100_000_nodes_makes_few_elements(show):
    run = SavedRun.of(minimize("(x^2 + y^2 + z^2 - 1)^2", SQUARE | {"z": (-3, 3)}, **LONG))
    assert len(run.trace) == 100_000
    page = show(run)
    section = picture(page)
    page.select_option("#mode", "projection")
    assert picture(page) != section
    page.click("#paving")
    assert selected(page) > 0 and page.locator("*").count() < 3000


def test_a_fit_shows_its_data_and_residuals(show):
    data = {"t": [0, 1, 2, 4], "y": [-0.3, -0.7, -2.1, 0.7]}
    page = show(fit("y = a/(t - b)", data, None, {"a": (0, 5), "b": (2, 4)}, sigma=0.1))
    labels = [each.get_attribute("aria-label") for each in page.locator("#fit canvas").all()]
    assert labels == ["y against t", "residual / sigma against t"]
    assert page.inner_text("#answer").startswith("The least loss is in")
    page = show(fit("y = a*t", data, None, {"a": (0, 1)}, constraints="a >= 2"))
    assert page.locator("#fit canvas").count() == 1
    assert show(minimize(QUARTIC, SQUARE)).locator("#fit").is_hidden()
