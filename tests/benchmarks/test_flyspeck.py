"""Three inequalities of the Flyspeck project (Hales et al. 2017), with one to three options."""

import gzip
import json

import pytest

from benchmarks import flyspeck
from benchmarks.tightening import tightened
from tests import known

CASES = known.cases("flyspeck")


@pytest.mark.parametrize("case", CASES)
def test_a_claim_is_proved_and_its_tightened_form_is_refuted(case):
    assert flyspeck.run(case, 100).status == "proved"
    assert flyspeck.run(tightened(case), 100).status == "refuted"


@pytest.mark.parametrize(
    ("words", "line"), [([], "| proved | 1 |"), (["--false"], "| proved | 0 |")]
)
def test_the_command(words, line, tmp_path, capsys):
    case = {"name": "a", "bounds": {"x": ["0", "2"]}, "where": {"t": "x^2"}}
    path = tmp_path / "cases.json.gz"
    path.write_bytes(gzip.compress(json.dumps([case | {"any": ["t < 2", "1 < x"]}]).encode()))
    flyspeck.main([str(path), *words])
    assert line in capsys.readouterr().out
    with pytest.raises(SystemExit):
        flyspeck.main([str(path), "b"])
