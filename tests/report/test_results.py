import errno
import os
import pickle
from xml.etree import ElementTree

import pytest

from intervalopt import InputError, Result, RootResult, enclose_range, maximize, minimize, roots
from intervalopt.report import run_file

LINE = {"x": (-3, 3)}


@pytest.mark.parametrize(
    ("search", "kind"), [(minimize, Result), (maximize, Result), (roots, RootResult)]
)
def test_every_result_shows_and_writes_itself(search, kind, tmp_path):
    seen = []
    final = search("sin(3*x)", LINE, callback=seen.append)
    for result in (final, seen[0], pickle.loads(pickle.dumps(final))):
        assert type(result) is kind
        assert result.message in str(result) and "x in [" in str(result)
        assert result.message in "".join(ElementTree.fromstring(as_xml(result)).itertext())
        result.save(tmp_path / "a.run")
        assert run_file.read(tmp_path / "a.run").answer["nit"] == result.nit
        result.write_tree(str(tmp_path / "a.GV"))
        assert "digraph" in (tmp_path / "a.GV").read_text()
        result.report(tmp_path / "a.html")
        assert "sin(3*x)" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert len(os.listdir(tmp_path)) == 3


def as_xml(result):
    return result._repr_html_().replace("<br>", "<br/>")


def test_the_searches_of_a_range_are_results_too():
    assert isinstance(enclose_range("x^2", LINE).highest, Result)


def test_the_notebook_view_escapes_text():
    def objective(x):
        return x[0] ** 2

    objective.__name__ = "<script>&"
    tree = ElementTree.fromstring(as_xml(minimize(objective, [(-1, 1)])))
    assert tree.find("pre").text == "<script>&" and tree.find(".//script") is None


def test_the_notebook_view_says_what_it_leaves_out():
    assert "The first 20 of 31 boxes" in roots("sin(x)", {"x": (-1, 95)})._repr_html_()
    assert "no minimum" in minimize("sqrt(-1 - x^2)", LINE)._repr_html_()


@pytest.mark.parametrize(
    ("method", "name", "cause"),
    [
        ("write_tree", "a.xml", r"must end in \.graphml"),
        ("report", "a.pdf", r"must end in \.html"),
        ("save", "missing/a.run", "no folder"),
        ("save", ".", "is a folder"),
        ("save", "a/", "not the name of a file"),
        ("save", "a\0", "not the name of a file"),
        ("save", "a" * 5000, "too long"),
        ("save", None, "text or a path"),
    ],
    ids=range(8),
)
def test_a_bad_path_is_refused(method, name, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        getattr(minimize("x", LINE), method)(name)
    assert not os.listdir()


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file(fault, raised, tmp_path, monkeypatch):
    def fail(_):
        raise fault

    result, path = minimize("x", LINE), tmp_path / "a.run"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        result.save(path)
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["a.run"]


def test_a_link_and_a_mode_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    minimize("x", LINE).save(link)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600
    assert run_file.read(target).title == "x"
