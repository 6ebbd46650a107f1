"""A path in place of a formula, in the command and in Python."""

import json
from fractions import Fraction

import pytest

import intervalopt
from intervalopt import InputError, underestimators


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "system.mbx").write_text("variables x in [-3,3]; constraints x^2 = 4; x > 0; end")
    (tmp_path / "free.bch").write_text("variables x in [0.1,2]; minimize x")
    path = tmp_path / "Disc.BCH"
    path.write_text("variables x in [-9,9]; y in [4,9]; minimize x constraints x^2+y^2 <= 25 end")
    return path


def test_the_search_heeds_constraints_and_overrides(model):
    result = intervalopt.minimize(model)
    assert result.status == "certified" and -3 in result.minimum
    assert result._model.title == "Disc.BCH: x\nsubject to x^2 + y^2 <= 25"
    assert 4 in intervalopt.maximize(str(model), {"y": (3, 9)}).maximum
    assert Fraction(1, 10) in intervalopt.minimize("free.bch").minimum


@pytest.mark.parametrize(
    ("words", "ends"),
    [("Disc.BCH y=3:9 --atol 1e-6", (-4, 4)), ("free.bch", (0.1, 2)), ("free.bch x=1", (1, 1))],
)
def test_enclose(run, words, ends):
    found = json.loads(run("enclose", *words.split(), "--json").out)["range"]
    assert tuple(map(float, found)) == pytest.approx(ends, abs=1e-5)


def test_roots_of_a_model_without_objective(run):
    done = run("roots", "system.mbx")
    assert done.status == 0 and "lies in 1 box" in done.out
    assert "no root" in run("roots", "system.mbx", "x=-3:1").out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("minimize absent.bch", "absent.bch: there is no such file"),
        ("maximize model.gms", "must end in .bch, .mbx, .nl"),
        ("minimize Disc.BCH z=0:1", "no variable 'z'"),
        ("enclose Disc.BCH", "has constraints"),
        ("roots Disc.BCH", "has an objective"),
        ("roots system.mbx x-1", "must come alone"),
        ("prove Disc.BCH", "no claim"),
    ],
)
def test_refusals(run, words, cause):
    done = run(*words.split())
    assert done.status == 2 and cause in done.err


@pytest.mark.parametrize(
    "work",
    [
        intervalopt.enclose_gradient,
        intervalopt.enclose_hessian,
        underestimators.alpha_bb,
        lambda problem: intervalopt.local.nelder_mead(problem, [0, 4]),
        lambda problem: intervalopt.plot.path(problem, [[0, 4], [1, 4]]),
    ],
)
def test_work_on_the_whole_box_refuses_constraints(model, work):
    with pytest.raises(InputError, match="has constraints"):
        work(intervalopt.load(model))
