"""A run that is stopped and resumed ends as truly as one that is not."""

import shutil
import warnings
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest

import intervalopt as io
from intervalopt import InputError
from intervalopt.checkpoint.file import opened
from intervalopt.report import files, run_file

SAMPLES = Path(__file__).parent / "samples"
SQUARE = {"x": (-5, 5), "y": (-5, 5)}
# Zero at (±1, ±2), and written so that its enclosures are poor.
WELLS = "x^4 - 2*x^2 + y^4 - 8*y^2 + 17 + (x^2*y^2 - 4)^2/50"
ZEROS = [(x, y) for x in (-1, 1) for y in (-2, 2)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.ckpt"


def covers(found, point):
    return any(all(x in side for x, side in zip(point, f.box.values(), strict=True)) for f in found)


def legs(first, path, boxes, **options):
    """The result of each leg, until one ends by itself."""
    results = [first]
    while "limit" in results[-1].message:
        assert len(results) < 300
        results.append(io.resume(path, box_limit=boxes, **options))
        assert results[-1].nit > results[-2].nit and results[-1].seconds > 0.9 * results[-2].seconds
    assert len(results) > 1
    return results


@pytest.mark.parametrize(
    "options",
    [{}, {"xtol": 1e-9}, {"strategy": "diria2"}, {"local": None}, {"precision": 64, "atol": 1e-3}],
    ids=str,
)
def test_every_leg_of_a_minimisation_is_true(path, options):
    first = io.minimize(WELLS, SQUARE, box_limit=5, checkpoint=path, **options)
    results = legs(first, path, 60)
    for result in results:
        assert 0 in result.minimum and all(covers(result.minimizers, p) for p in ZEROS)
    assert results[-1].success and len(results[-1].minimizers) >= 4
    assert all(result.message.startswith("the box limit (60)") for result in results[1:-1])


def test_the_record_goes_on(path, tmp_path):
    first = io.maximize(f"-({WELLS})", SQUARE, box_limit=40, checkpoint=path)
    same = io.resume(path, box_limit=0)
    assert (same.maximum, same.nit, same.nfev) == (first.maximum, first.nit, first.nfev)
    assert same.statistics == first.statistics
    for name in ("box", "contracted", "parent", "order", "lower", "upper", "step_box"):
        assert np.array_equal(getattr(same._record.trace, name), getattr(first._record.trace, name))
    last = io.resume(path)
    assert last.success and 0 in last.maximum and len(last.tree) > len(first.tree)
    assert list(last.history.boxes[: len(first.history.boxes)]) == list(first.history.boxes)
    last.save(tmp_path / "a.run")
    assert run_file.read(tmp_path / "a.run").title == f"-({WELLS})"


def test_tolerances_tighten_through_the_precise_stage_and_loosen(path):
    io.minimize("exp(x) - 2*x", {"x": ("0.1", "pi")}, atol=1e-2, checkpoint=path)
    with mpmath.workprec(1000):
        true = 2 - 2 * mpmath.log(2)
    for atol in ("1e-9", "1e-40", "1e-120", "1e-3"):
        result = io.resume(path, atol=atol)
        assert result.success and true in result.minimum and result.minimum.width <= float(atol)
    assert io.resume(path, xtol="1e-50").minimizers[0].box["x"].width <= 1e-50


def test_the_precise_stage_is_saved_exactly(path):
    def stop(result):
        if result.precision > 53:
            raise StopIteration

    first = io.minimize(WELLS, SQUARE, atol="1e-60", callback=stop, checkpoint=path)
    assert first.status == "limit" and io.resume(path, box_limit=0).minimum == first.minimum
    last = legs(io.resume(path, box_limit=1), path, 8)[-1]
    assert last.success and 0 in last.minimum and last.minimum.width <= 1e-60
    assert all(covers(last.minimizers, p) for p in ZEROS)


FINISHED = {
    "minimum": lambda **o: io.minimize(
        lambda v: (v[0] - 0.1) ** 2 + io.abs(v[1]), [(-1, 1)] * 2, **o
    ),
    "branches": lambda **o: io.maximize("where(x < 1, x, 2 - x^2)", {"x": (0, None)}, **o),
    "infeasible": lambda **o: io.minimize("x", SQUARE, constraints="x^2 + y^2 <= -x - 9", **o),
    "stalled": lambda **o: io.minimize("1/x", {"x": (-1, 1)}, **o),
    "roots": lambda **o: io.roots("sin(x)", {"x": (-7, 7)}, xtol="1e-30", **o),
    "double root": lambda **o: io.roots("x^2 - 2*x + 1", {"x": (-7, 7)}, **o),
    "proved": lambda **o: io.prove("0 <= sin(x) <= x", {"x": (0, 2)}, **o),
    "vacuous": lambda **o: io.prove("x > 9", SQUARE, constraints="x^2 + y^2 <= -x - 9", **o),
    "refuted": lambda **o: io.prove("-1 <= sqrt(x) < 1", {"x": (0, 1)}, **o),
    "precisely": lambda **o: io.prove("exp(x) < 3*x + 1.2", {"x": (0, 2)}, precision=80, **o),
}


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_run_gives_its_answer_again(path, name):
    first = FINISHED[name](checkpoint=path)
    again = io.resume(path)
    assert type(again) is type(first)
    for key in ("status", "message", "nit", "optimum", "counterexample"):
        assert repr(getattr(again, key, None)) == repr(getattr(first, key, None))
    assert repr(again._description) == repr(first._description)


@pytest.mark.parametrize("options", [{}, {"precision": 64}], ids=str)
def test_roots(path, options):
    first = io.roots(
        "sin(pi*x)",
        {"x": (-9.5, 9.5)},
        constraints="x^2 >= 2",
        box_limit=1,
        checkpoint=path,
        **options,
    )
    results = legs(first, path, 7)
    for result in results:
        assert all(covers(result.roots, [k]) for k in range(-9, 10) if abs(k) > 1)
    assert results[-1].success and len(results[-1].roots) == 16


@pytest.mark.parametrize(("least", "status"), [("-0.001", "proved"), ("0.001", "refuted")])
def test_a_claim_keeps_each_of_its_searches(path, least, status):
    claim = f"5000 >= sqrt({WELLS} + 1)^2/2 >= 0.5 + {least}"
    first = io.prove(claim, SQUARE, box_limit=1, checkpoint=path)
    assert legs(first, path, 25)[-1].status == status
    with opened(path, None) as (_, header):
        assert len(header["searches"]) > 1


def test_substituted_variables_and_a_certificate(path, tmp_path):
    bounds, rules = SQUARE | {"z": (-99, 99)}, ["z == x*y", "x^2 + y^2 <= 2"]
    first = io.minimize("z", bounds, constraints=rules, atol=1e-3, box_limit=1, checkpoint=path)
    assert io.resume(path, box_limit=0).names == first.names == ("x", "y", "z")
    last = io.resume(path)
    assert last.success and -1 in last.minimum
    assert covers(last.minimizers, (1, -1, -1)) and covers(last.minimizers, (-1, 1, -1))

    from intervalopt.proof import checker

    io.minimize("z + x^2", bounds, constraints="z == x + y^2", atol=1e-2, checkpoint=tmp_path / "b")
    proof = io.resume(tmp_path / "b", certificate=tmp_path / "proof.json").certificate
    assert "z == x + y^2" in checker.verify(checker.load(proof))


def test_a_model_file_is_not_needed_again(path, tmp_path):
    model = tmp_path / "m.bch"
    model.write_text(
        "variables x in [-2,2]; y in [-2,2]; minimize x+y; constraints x^2+y^2<=2; end"
    )
    io.minimize(model, box_limit=0, checkpoint=path)
    model.unlink()
    assert (last := io.resume(path)).success and -2 in last.minimum


@pytest.mark.parametrize(
    "term", ["100*(x[{j}] - x[{i}]^2)^2 + (1 - x[{i}])^2", "x[{i}]^4 - 4*x[{i}] + 3"]
)
def test_structure_rules_start_again(path, term):
    formula = " + ".join(term.format(i=i, j=i + 1) for i in range(19)) + " + (x[19] - 1)^2"
    whole = io.minimize(formula, [(-5, 5)] * 20, atol=1e-10)
    rounds = iter(range(max(len(whole.history.boxes) // 2 - 1, 0)))
    first = io.minimize(
        formula, [(-5, 5)] * 20, atol=1e-2, checkpoint=path, callback=lambda _: next(rounds)
    )
    assert io.resume(path, box_limit=0).minimum.lo >= min(first.minimum.lo, -0.011)
    for atol in (1e-2, 1e-10):
        last = io.resume(path, atol=atol, box_limit=3 * whole.nit)
        assert last.success and 0 in last.minimum and covers(last.minimizers, [1] * 20)


def test_a_structure_rule_that_a_box_limit_cut_short_starts_again(path):
    whole = io.minimize(problem := io.problems.get("michalewicz20"))
    assert not io.minimize(problem, box_limit=whole.nit // 30, checkpoint=path).success
    io.resume(path, box_limit=5)
    last = io.resume(path, box_limit=3 * whole.nit)
    assert last.success and not (last.minimum & whole.minimum).is_empty


def test_a_strategy_of_ones_own_is_given_again_or_replaced(path):
    own = io.Strategy(contractors=())
    io.minimize(WELLS, SQUARE, strategy=own, box_limit=9, checkpoint=path)
    assert "monotonicity" not in io.resume(path, strategy=own, box_limit=9).statistics
    with pytest.warns(UserWarning, match="its own strategy"):
        assert io.resume(path).success


def test_no_file_is_overwritten_unasked(path, tmp_path):
    io.minimize(WELLS, SQUARE, box_limit=9, checkpoint=path)
    (notes := tmp_path / "notes").write_text("mine")
    before = path.read_bytes()
    for target, cause in [(path, "resume it"), (notes, "not a checkpoint"), (notes / "a", "write")]:
        with pytest.raises(InputError, match=cause):
            io.minimize(WELLS, SQUARE, checkpoint=target)
    for options in [{"checkpoint": notes}, {"certificate": path}, {"atol": -1}]:
        with pytest.raises(InputError):
            io.resume(path, **options)
    assert io.resume(path, checkpoint=False).success
    assert io.resume(path, checkpoint=tmp_path / "b").nit == io.resume(tmp_path / "b").nit
    assert path.read_bytes() == before and notes.read_text() == "mine"
    with pytest.raises(InputError, match="needs a checkpoint"):
        io.minimize(WELLS, SQUARE, checkpoint_every=1)


def test_a_full_disk_leaves_the_last_checkpoint_and_the_search(path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    def fill(_):
        monkeypatch.setattr(files.os, "fsync", full)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = io.minimize(WELLS, SQUARE, checkpoint=path, checkpoint_every=0, callback=fill)
    assert result.success and ["No space" in str(w.message) for w in caught] == [True, True]
    assert list(path.parent.iterdir()) == [path]
    assert io.resume(path, checkpoint=False, box_limit=0).nit == 1
    assert 0 in io.resume(path, checkpoint=False).minimum


@pytest.mark.parametrize("kind", ["minimize", "maximize", "roots", "prove"])
def test_version_1_still_resumes(path, kind):
    shutil.copy(SAMPLES / f"{kind}1.ckpt", path)
    result = io.resume(path)
    assert result.success
    if kind == "minimize":  # with a variable substituted
        assert -1 in result.minimum and covers(result.minimizers, (1, -1, -1))
    elif kind == "maximize":  # in the precise stage
        assert Fraction(2, 27) in result.maximum and result.maximum.width < 1e-60
    elif kind == "roots":
        assert len(result.roots) == 7 and all(covers(result.roots, [k]) for k in range(-3, 4))
    else:
        with pytest.raises(InputError, match="atol does not apply"):
            io.resume(path, atol=1)


def test_a_stall_on_xtol_names_a_substituted_variable_by_its_value(path):
    bounds = {"x": (0, 1), "w": (0, 9)}
    io.minimize("(x - 0.1)^2 + (w - 3.01)^2", bounds, constraints="w == x^2 + 3", checkpoint=path)
    result = io.resume(path, xtol=1e-20)
    assert result.status == "stalled" and "near x = 0.1, w = 3.01" in result.message
