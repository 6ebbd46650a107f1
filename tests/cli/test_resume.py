import json

import pytest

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
