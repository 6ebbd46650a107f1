import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import intervalopt

PROBLEM = ("sin(3*x)", "x=-3:3")
SAMPLE = Path(__file__).parents[1] / "report" / "samples" / "version1.run"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", ["minimize", "maximize", "roots"])
def test_a_saved_run_gives_the_same_page(command, run):
    flags = "--save a.run --report now.html --tree a.json --tree-limit 7 --statistics"
    done = run(command, *PROBLEM, *flags.split())
    assert (done.status, done.err) == (0, "")
    assert "certified" in done.out and "calls  boxes  removed" in done.out
    assert len(json.loads(Path("a.json").read_text())["nodes"]) == 7
    assert run("report", "a.run").out == "a.html\n"
    assert Path("a.html").read_bytes() == Path("now.html").read_bytes()


def test_statistics_keep_json_readable(run):
    done = run("minimize", *PROBLEM, "--json", "--statistics")
    assert json.loads(done.out)["success"] and "cutoff" in done.err


def test_a_search_that_stops_early_is_saved(run):
    assert run("minimize", *PROBLEM, "--box-limit=0", "--save=a").status == 3
    assert run("report", "a", "-o", "b.html").status == 0


@pytest.mark.parametrize("command", ["minimize", "roots"])
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--tree a.png", "--tree: the name 'a.png' must end in"),
        ("--report a", "--report: the name 'a' must end in"),
        ("--save missing/a", "no folder"),
        ("--save .", "is a folder"),
        ("--save=", "not the name of a file"),
        ("--save a.json --tree ./a.json", "the same file"),
    ],
)
def test_a_bad_path_is_refused_before_the_search(command, flags, cause, run, monkeypatch):
    monkeypatch.setattr(intervalopt, command, lambda *_, **__: pytest.fail("it searched"))
    done = run(command, *PROBLEM, *flags.split())
    assert (done.status, done.out) == (2, "") and cause in done.err
    assert not os.listdir()


@pytest.mark.parametrize(
    "words",
    [
        "resume a.ckpt --checkpoint b.ckpt --save a.ckpt",
        "resume a.ckpt --checkpoint b.ckpt --save b.ckpt",
        "resume a.ckpt --checkpoint b.ckpt --certificate ./a.ckpt",
        "resume a.ckpt --no-checkpoint --save link.json",
        "resume link.json --tree link.json",
        "minimize m.bch --save m.bch",
        "minimize m.bch --certificate ./m.bch",
        "minimize m.bch --certificate c.json --tree c.json",
        "roots m.bch --save m.bch",
    ],
)
def test_no_output_replaces_an_input_or_another_output(words, run):
    Path("m.bch").write_text("variables x in [0, 1]; minimize x;")
    intervalopt.minimize("m.bch", box_limit=0, checkpoint="a.ckpt")
    os.symlink("a.ckpt", "link.json")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = run(*words.split())
    assert (done.status, done.out) == (2, "") and "name the same file" in done.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
    assert run("resume", "a.ckpt", "--checkpoint", "./a.ckpt").status == 0


def test_a_late_failure_loses_neither_the_answer_nor_other_files(run, monkeypatch):
    def search(*arguments, minimize=intervalopt.minimize, **options):
        os.rmdir("gone")
        return minimize(*arguments, **options)

    os.mkdir("gone")
    monkeypatch.setattr(intervalopt, "minimize", search)
    done = run("minimize", *PROBLEM, "--save", "gone/a", "--tree", "a.dot")
    assert done.status == 2 and "minimum in [" in done.out and "--save: cannot write" in done.err
    assert os.listdir() == ["a.dot"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("missing.run", "No such file"),
        (".", "not a regular file"),
        ("run.html", "would replace the saved run"),
        ("run.html -o a.txt", "must end in"),
    ],
)
def test_report_refuses_bad_input(words, cause, run):
    shutil.copy(SAMPLE, "run.html")
    done = run("report", *words.split())
    assert done.status == 2 and cause in done.err
    assert Path("run.html").read_bytes() == SAMPLE.read_bytes()


def test_unused_outputs_are_not_loaded():
    script = (
        "import sys; from intervalopt.cli import main; main(['minimize', 'x', 'x=0:1']);"
        "from intervalopt import *;"
        "unused = {'matplotlib', 'networkx', 'intervalopt.report.files', 'intervalopt.plot'};"
        "sys.exit(', '.join(unused & set(sys.modules)) or 0)"
    )
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
