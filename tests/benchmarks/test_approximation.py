import shutil

import pytest

from benchmarks import approximation


@pytest.mark.parametrize("program", dict.fromkeys([None, shutil.which("sollya")]))
def test_it_prints_a_row_with_sollya_or_without(program, capsys, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: program)
    approximation.main(["--runs", "1", "--cases", "1"])
    row = capsys.readouterr().out.splitlines()[-1]
    assert row.startswith("| cos |") and "failed" not in row
    assert ("absent" in row) == (program is None)
