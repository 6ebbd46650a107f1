import json
import os

from benchmarks import models


def test_solved_models_are_counted_and_checked(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    references = []
    for name, bracket in (("right", ["0.99", "1"]), ("wrong", ["1.5", "1.6"]), ("none", None)):
        bound = 1 if bracket else 3
        text = f"variables x in [0,2]; minimize x constraints x >= {bound} end"
        (tmp_path / f"{name}.bch").write_text(text)
        status = "ok" if bracket else "infeasible"
        references += [{"file": f"{name}.bch", "status": status, "seconds": 1, "bracket": bracket}]
    (tmp_path / "reference.json").write_text(json.dumps(references))
    assert models.main([str(tmp_path)]) == 1
    printed = capsys.readouterr().out
    assert "intervalopt: 3 of 3 solved" in printed and "Disagreements: 1\n- wrong: " in printed
