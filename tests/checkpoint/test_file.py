"""A file that is not a whole checkpoint is refused, with the cause."""

import json
import random
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import intervalopt as io
from intervalopt import InputError
from intervalopt.checkpoint import file as checkpoint_file

SAMPLES = sorted((Path(__file__).parent / "samples").glob("*.ckpt"))
MINIMIZE = SAMPLES[1]


def resume(path, **options):
    return io.resume(path, checkpoint=False, box_limit=2, **options)


def rewritten(sample, path, change):
    """With a right checksum, so that the checks behind it are reached."""
    with zipfile.ZipFile(sample) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    header, problem = (json.loads(members.pop(f"{x}.json")) for x in ("checkpoint", "problem"))
    change(header, problem, members)
    with checkpoint_file.writing(path) as (archive, fields):
        fields |= header
        for name, data in (members | {"problem.json": json.dumps(problem)}).items():
            archive.writestr(name, data)
    return path


def test_any_changed_or_missing_byte_is_noticed(tmp_path):
    data, path, rng = MINIMIZE.read_bytes(), tmp_path / "a", random.Random(1)
    for place in [*rng.sample(range(len(data)), 250), *range(len(data) - 100, len(data))]:
        flipped = bytes([data[place] ^ 1 << rng.randrange(8)])
        for damaged in (data[:place] + flipped + data[place + 1 :], data[:place]):
            path.write_bytes(damaged)
            with pytest.raises(InputError, match="cannot read"):
                resume(path)


def test_other_files(tmp_path):
    (tmp_path / "text").write_text("x^2")
    for path in (tmp_path / "text", Path(__file__).parents[1] / "report/samples/version1.run"):
        with pytest.raises(InputError, match="not a checkpoint"):
            resume(path)
    with pytest.raises(InputError, match="No such file"):
        resume(tmp_path / "none")
    with zipfile.ZipFile(tmp_path / "bomb", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("checkpoint.json", zipfile.ZipFile(MINIMIZE).read("checkpoint.json"))
        checkpoint_file.write_member(archive, "0/open", [bytes(2**20)] * 140)
    with pytest.raises(InputError, match="too large for the memory limit"):
        resume(tmp_path / "bomb", memory_limit=10**6)


@pytest.mark.parametrize(
    ("cause", "change"),
    [
        ("newer than 3", lambda h, p, m: h.update(version=4)),
        ("0/open is missing", lambda h, p, m: m.pop("0/open")),
        ("within a row", lambda h, p, m: m.update({"0/open": m["0/open"][:-8]})),
        ("no interval", lambda h, p, m: m.update({"0/open": np.full(9, np.nan).tobytes()})),
        ("no box is as low", lambda h, p, m: m.update({"0/open": b""})),
        ("operation is unknown", lambda h, p, m: p["nodes"].append(["eval", 0])),
        ("operand is unknown", lambda h, p, m: p["nodes"].insert(0, ["sin", 0])),
        ("reversed", lambda h, p, m: p["bounds"][0].reverse()),
        ("worse than it says", lambda h, p, m: h["searches"][0].update(value=["-0x9p0"] * 2)),
    ],
)
def test_what_is_wrong_is_named(tmp_path, cause, change):
    with pytest.raises(InputError, match=cause):
        resume(rewritten(MINIMIZE, tmp_path / "a", change))


@pytest.mark.parametrize("precision", [None, 80])
def test_boxes_that_are_not_of_the_problem_are_refused_when_that_shows(tmp_path, precision):
    for name, bounds in (("whole", (-3, 3)), ("part", (2, 3))):
        options = {"box_limit": 0, "precision": precision, "checkpoint": tmp_path / name}
        io.minimize("x^2 + sin(x)", {"x": bounds}, **options)
    io.resume(tmp_path / "whole", box_limit=1)

    def change(header, problem, members):
        with zipfile.ZipFile(tmp_path / "part") as archive:
            members.update({name: archive.read(name) for name in ("0/open", "0/kept")})

    with pytest.raises(InputError, match="boxes hold no point as low"):
        io.resume(rewritten(tmp_path / "whole", tmp_path / "a", change))


ODD = [None, True, -1, 0, 1, 3, 2**70, 1.5, "", "inf", "0x1p9999", "0x0/0x1", [], [[]], {}, "when"]


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list) and key != "statistics":
            yield from places(value[key])


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_odd_contents_give_an_input_error_or_a_result(tmp_path, sample):
    rng, results = random.Random(2), []

    def change(header, problem, members):
        if rng.random() < 0.8:
            owner, key = rng.choice([*places(header), *places(problem)])
            owner[key] = rng.choice(ODD)
        elif data := bytearray(members[name := rng.choice(sorted(members))]):
            data[rng.randrange(len(data))] = rng.randrange(256)
            members[name] = bytes(data)

    for _ in range(100):
        path = rewritten(sample, tmp_path / "a", change)
        with suppress(InputError):
            results.append(io.resume(path, checkpoint=False, box_limit=0))
            assert str(results[-1]) and results[-1].statistics is not None
    assert 0 < len(results) < 100
