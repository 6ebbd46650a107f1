import io
import json
import math
import random
import zipfile
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from intervalopt import InputError, fit, maximize, minimize, roots
from intervalopt.report import archive, outputs, run_file
from intervalopt.report.saved import SavedRun

# Written by version 1 of the format. It must never be made again.
SAMPLE = Path(__file__).parent / "samples" / "version1.run"
SQUARE = {"x": (-3, 3), "y": (-2, 2)}
SEARCHES = {
    "minimum": lambda: minimize("x^2 + sin(3*y)", SQUARE),
    "maximum": lambda: maximize("x*sin(x*y)", SQUARE, tree_limit=50),
    "roots": lambda: roots(["x^2 + y^2 = 1", "y = x^2"], SQUARE),
    "no root": lambda: roots("x^2 + 1", {"x": (None, None)}),
    "no tree": lambda: minimize("x^2", {"x": (-1, 1)}, tree_limit=0),
    "no round": lambda: minimize("x^2", {"x": (-1, 1)}, box_limit=0),
    "infeasible": lambda: minimize("sqrt(x)", {"x": (-2, -1)}),
    "pole": lambda: minimize("1/x + log(y)", SQUARE, box_limit=2000),
    "unbounded": lambda: maximize("x*exp(-x^2)", {"x": (None, None)}, box_limit=2000),
}


def same(a, b):
    if isinstance(a, np.ndarray):
        return (a.dtype, a.shape, a.tobytes()) == (b.dtype, b.shape, b.tobytes())
    return a == b


@pytest.mark.parametrize("kind", SEARCHES)
def test_a_run_reads_back_bit_for_bit(kind, tmp_path):
    result = SEARCHES[kind]()
    result.save(tmp_path / "a.run")
    before, after = SavedRun.of(result), run_file.read(tmp_path / "a.run")
    for name in ("title", "answer", "statistics", "bounds"):
        assert same(getattr(before, name), getattr(after, name)), name
    for field in fields(before.trace):
        assert same(getattr(before.trace, field.name), getattr(after.trace, field.name)), field.name
    assert all(map(same, before.history, after.history))


def test_version_1_opens():
    run = run_file.read(SAMPLE)
    assert (run.title, run.trace.names) == ("x^2 + sin(3*y)", ("x", "y"))
    assert run.bounds.tolist() == run.trace.box[:, :, 0].tolist() == [[-1, -3], [2, 3]]
    lo, hi = map(float, run.answer["minimum"])
    assert lo <= -1 <= hi < -0.999 and len(run.answer["minimizers"]) == 3
    assert (len(run.trace), run.trace.complete) == (12, False)
    assert run.trace.labels[run.trace.fate[0]] == "split"
    assert run.statistics["cutoff"].removed > 0
    assert run.history.boxes[-1] == run.answer["nit"]


def rewritten(folder, change, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(SAMPLE) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    header = json.loads(members.pop("run.json"))
    change(header, members)
    with zipfile.ZipFile(folder / "changed.run", "w", compression) as archive:
        for name, data in ({"run.json": json.dumps(header)} | members).items():
            archive.writestr(name, data)
    return folder / "changed.run"


def test_later_additions_are_skipped(tmp_path):
    def add(header, members):
        header["extra"] = header["answer"]["extra"] = header["statistics"]["cutoff"]["extra"] = [1]
        members["tree/extra"] = b"anything"

    assert run_file.read(rewritten(tmp_path, add)).statistics == run_file.read(SAMPLE).statistics


def put(member, index, value):
    def change(_, members):
        values = np.frombuffer(members[member], "<i8" if isinstance(value, int) else "<f8").copy()
        values[index] = value
        members[member] = values.tobytes()

    return change


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda h, m: h.update(version=2), "version 2, newer"),
        (lambda h, m: h.update(version="1"), "no valid version"),
        (lambda h, m: h.update(format="other"), "not a saved run"),
        (lambda h, m: h.update(nodes=10**12, total=10**12), "too large"),
        (lambda h, m: h.update(nodes=11), "tree/parent has 96 bytes, not 88"),
        (lambda h, m: h.update(total=1), "more nodes"),
        (lambda h, m: h.update(names=["x", "x"]), "invalid 'names'"),
        (lambda h, m: h.update(labels=["kept"]), "invalid 'labels'"),
        (lambda h, m: h.pop("title"), "lacks 'title'"),
        (lambda h, m: h["answer"].update(minimum=["1", "<b>"]), "invalid 'minimum'"),
        (lambda h, m: h["answer"].update(status="limit"), "invalid 'success'"),
        (lambda h, m: h["answer"].update(seconds=math.nan), "not valid JSON"),
        (lambda h, m: h["answer"]["minimizers"][0]["box"].pop("x"), "invalid 'minimizers'"),
        (lambda h, m: h["statistics"].update(cutoff=3), "'cutoff' is not an object"),
        (lambda h, m: m.update({"run.json": "[" * 100_000}), "not valid JSON"),
        (lambda h, m: m.update({"tree/box": bytes(10**6)}), "tree/box has 1,000,000 bytes"),
        (lambda h, m: m.pop("tree/fate"), "tree/fate is missing"),
        (put("tree/parent", 0, 3), "cycle"),
        (put("tree/parent", 3, 3), "cycle"),
        (put("tree/parent", 3, -1), "second root"),
        (put("tree/parent", 3, 12), "tree/parent is out of range"),
        (put("tree/depth", 3, 7), "tree/depth"),
        (put("tree/fate", 3, -1), "tree/fate is out of range"),
        (put("tree/gap", 3, 99), "tree/gap is out of range"),
        (put("tree/step_node", 0, 12), "tree/step_node is out of range"),
        (put("tree/step_node", 0, 11), "not in order"),
        (put("tree/step_rule", 0, 99), "tree/step_rule is out of range"),
        (put("tree/box", 0, 9.0), "no interval"),
        (put("tree/lower", 0, math.nan), "NaN"),
        (put("history/boxes", 0, -1), "history/boxes is out of range"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(change, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        run_file.read(rewritten(tmp_path, change))


def test_only_deflate_is_unpacked(tmp_path):
    with pytest.raises(InputError, match="deflate"):
        run_file.read(rewritten(tmp_path, lambda h, m: None, zipfile.ZIP_BZIP2))


@pytest.mark.parametrize("limit", ["MAX_HEADER_BYTES", "MAX_ARRAY_BYTES"])
def test_what_is_too_large_to_read_is_not_written(limit, monkeypatch):
    run = run_file.read(SAMPLE)
    monkeypatch.setattr(archive if "HEADER" in limit else run_file, limit, 1000)
    with pytest.raises(InputError, match="too large"):
        run_file.read(SAMPLE)
    with pytest.raises(InputError, match="too large"):
        run_file.write(run, io.BytesIO())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b'{"status": "certified"}', "not a saved run"),
        (b"\x80\x04N.", "not a saved run"),
        (SAMPLE.read_bytes()[:-30], "truncated"),
        (SAMPLE.read_bytes()[:500], "truncated"),
    ],
    ids=["empty", "json", "pickle", "no end", "only the start"],
)
def test_other_bytes_are_refused(data, cause, tmp_path):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        run_file.read(tmp_path / "a")


def test_a_changed_byte_is_refused_or_harmless(tmp_path):
    def contents(path):
        run = run_file.read(path)
        return run.answer, str(vars(run.trace)), str(run.history), run.statistics

    original, expected, chance, refused = SAMPLE.read_bytes(), contents(SAMPLE), random.Random(1), 0
    for _ in range(300):
        data = bytearray(original)
        data[chance.randrange(len(data))] ^= chance.randrange(1, 256)
        (tmp_path / "a").write_bytes(data)
        try:
            assert contents(tmp_path / "a") == expected
        except InputError:
            refused += 1
    assert refused > 150


@pytest.mark.parametrize("change", [{"y": [1.0]}, {"x": "abc"}, {"line_y": None}, {"up": 3}])
def test_a_damaged_fit_is_refused(change, tmp_path):
    run = SavedRun.of(fit("a*x", [1, 2], [2, 5], {"a": (0, 9)}))
    outputs.save(replace(run, fit=run.fit | change), tmp_path / "fit.run")
    with pytest.raises(InputError, match="the fit has an invalid"):
        run_file.read(tmp_path / "fit.run")


def test_a_stored_fit_keeps_opening():
    run = run_file.read(SAMPLE.with_name("fit1.run"))
    assert run.fit["x"] == [1, 2] and run.fit["residuals"] == pytest.approx([-0.4, 0.2])
