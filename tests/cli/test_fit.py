import json
from fractions import Fraction

import pytest

LINE = ["y = a*t + b", "a=-9:9", "b=:"]


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "Run 7\n\nT (s);Y;dy;note\n0;0,1;0,1;ok\n1;0,4;0,2;\n2;0,7;0;late\n"
    (tmp_path / "data.csv").write_bytes(text.encode("utf-16"))


def test_decimals_are_exact(run):
    done = run("fit", "data.csv", *LINE, "--json", "--precision", "120", "--xtol", "1e-25")
    answer = json.loads(done.out)
    assert done.status == 0 and (answer["rows"], answer["loss"]) == (3, "squares")
    for name, value in (("a", Fraction(3, 10)), ("b", Fraction(1, 10))):
        lo, hi = map(Fraction, answer["parameters"][name])
        assert lo <= value <= hi < lo + Fraction(1e-24)


def test_sigma_and_the_loss(run):
    done = run("fit", "data.csv", "y = c", "c=0:1", "--sigma", "0.1", "--loss", "max", "--json")
    answer = json.loads(done.out)
    assert answer["weighted"] and answer["fun"] == pytest.approx(3)


def test_a_saved_fit_makes_the_same_page(run, tmp_path):
    assert run("fit", "data.csv", *LINE, "--save", "fit.run", "--report", "first.html").status == 0
    assert run("report", "fit.run").status == 0
    page = (tmp_path / "fit.html").read_text("utf-8")
    assert page == (tmp_path / "first.html").read_text("utf-8") and '"y": [0.' in page


def test_a_plot_a_certificate_and_a_checkpoint(run, tmp_path):
    pytest.importorskip("matplotlib")
    files = ["--plot", "fit.svg", "--certificate", "fit.json", "--checkpoint", "fit.ckpt"]
    assert run("fit", "data.csv", "log(y) = a*t + b", "a=0:2", "b=-5:0", *files).status == 0
    assert 'id="residuals"' in (tmp_path / "fit.svg").read_text("utf-8")
    assert run("check", "fit.json").status == run("resume", "fit.ckpt").status == 0


def test_no_feasible_parameters_is_no_success(run):
    assert run("fit", "data.csv", "y = a*t", "a=0:1", "--subject-to", "a >= 2").status == 3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["data.csv", *LINE, "--sigma", "dy"], "is 0 at line 6 of data.csv"),
        (["data.csv", "log(t) = a*y", "a=0:1"], "log(t) is undefined at line 4"),
        (["data.csv", "y = a*note", "a=0:1"], "data.csv:4: the cell of 'note' is 'ok'"),
        (["data.csv", *LINE[:2]], "if b is a parameter, give its bounds"),
        (["data.csv", "y = dy*t", "dy=0:1"], "'dy' is both a column and a parameter"),
        (["data.csv", "y = a*t", "a=0:1", "b=0:1"], "does not depend on the parameter 'b'"),
        (["data.csv", "y = a*expo(t)", "a=0:1"], "exp"),
        (["data.csv", "a*t", "a=0:1"], "needs a left side"),
        (["data.csv", "a=0:1"], "must come before the bounds"),
        (["y = a*t", "data.csv", "a=0:1"], "must come before the model"),
        (["other.csv", *LINE], "no such file"),
        (["data.csv", *LINE, "--save", "data.csv"], "the data and --save name the same file"),
    ],
)
def test_bad_input(run, words, message):
    done = run("fit", *words)
    assert done.status == 2 and message in done.err and not done.out


def test_it_says_what_it_read(run):
    out = run("fit", "data.csv", *LINE).out
    assert out.startswith("Read 3 rows:\n  y from 0.1 to 0.7, in the column 'Y'\n  t from 0 to 2, ")
