import json

import pytest

import intervalopt
from intervalopt.cli import main


@pytest.mark.parametrize(
    ("words", "status", "code"),
    [
        (["maximize", "x*sin(5*x)", "x=0:9"], "certified", 0),
        (["roots", "sin(5*x)", "x=1:9"], "certified", 0),
        (["prove", "x*sin(5*x) < 7", "x=0:9"], "refuted", 1),
    ],
)
def test_it_answers_as_the_first_command_would(words, status, code, tmp_path, capsys):
    path = str(tmp_path / "a.ckpt")
    assert main([*words, "--checkpoint", path, "--box-limit", "0", "--checkpoint-every", "5"]) == 3
    assert main([*words, "--checkpoint", path]) == 2
    assert "resume it" in capsys.readouterr().err
    assert main(["resume", path, "--save", path]) == 2
    assert "same file" in capsys.readouterr().err
    assert main(["resume", path, "--json", "--workers", "1"]) == code
    assert json.loads(capsys.readouterr().out)["status"] == status


@pytest.mark.parametrize("flag", ["--save=a.run", "--tree=a.dot", "--report=a.html"])
def test_a_claim_has_no_outputs_and_says_so_at_once(flag, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    intervalopt.prove("x*sin(5*x) < 7", {"x": (0, 9)}, box_limit=0, checkpoint="a.ckpt")
    monkeypatch.setattr(intervalopt, "resume", lambda *_, **__: pytest.fail("it searched"))
    done = run("resume", "a.ckpt", flag)
    assert (done.status, done.out) == (2, "") and "does not apply" in done.err
