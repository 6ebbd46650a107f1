import io
import json

import pytest

from intervalopt.cli import main


def test_roots_as_text_and_json(capsys):
    assert main(["roots", "x^2 + y^2 = 2", "x=-3:3", "y == x", "y=:"]) == 0
    assert capsys.readouterr().out.count("holds exactly one root)") == 2
    assert main(["roots", "-x^2 + 2", "x=0:3", "--json"]) == 0
    (root,) = json.loads(capsys.readouterr().out)["roots"]
    assert root["unique"] and root["box"]["x"][0] < "1.41421356237309505" < root["box"]["x"][1]


def test_equations_from_standard_input(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"x = y\r\n\r\nx + y = 9\r\n")))
    assert main(["roots", "-", "x=0:1", "y=0:1"]) == 0
    assert "no root" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "status", "text"),
    [
        (["x^2", "x=-1:1"], 3, ""),
        (["x=0:1"], 2, "no equations"),
        (["x - y", "y = 2", "x=0:9"], 2, "=="),
        (["x", "x=0:1", "--atol", "1"], 2, "unknown option"),
    ],
)
def test_other_endings(words, status, text, capsys):
    assert main(["roots", *words]) == status
    assert text in capsys.readouterr().err
