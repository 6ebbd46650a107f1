"""Searches on a real cluster of two processes, on loopback."""

import itertools
import math
import os
import shutil
import signal
import socket
import sys
import threading
import time

import numpy as np
import pytest

from intervalopt import InputError, enclose_range, maximize, minimize, pave, prove, resume, roots
from intervalopt.cli import main
from intervalopt.search import Strategy

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")

from benchmarks.cluster import local_cluster  # noqa: E402
from intervalopt.search.cluster import lending, tasks  # noqa: E402

# It is 0 where each sine is: x + y, y + z and z + x are multiples of pi. It is positive elsewhere.
WAVES = "sin(x + y)^2 + sin(y + z)^2 + sin(z + x)^2 + (sin(x + y) * sin(y + z) * sin(x*y*z))^2"
CUBE = dict.fromkeys("xyz", (-5, 5))
ZEROS = [
    point
    for point in (np.array(k) * math.pi / 2 for k in itertools.product(range(-3, 4), repeat=3))
    if abs(np.sin(point + np.roll(point, 1))).max() < 1e-9
]
# Its minimum, -sqrt(2), is taken on many surfaces, so no search of it ends soon.
ANGLE = "50*(x + y + z)*x*y + x"
ENDLESS = f"sin({ANGLE}) + cos({ANGLE})"


@pytest.fixture(scope="module")
def client():
    minimize(WAVES, CUBE, box_limit=100)  # so that the workers find the kernels compiled
    with local_cluster(2) as client:
        client.run(lambda: minimize(WAVES, CUBE, box_limit=500).nit)
        yield client


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    """Lend at once and for a round at a time, so that a short search makes many loans."""
    for name in ("HEAD_START", "_SHORTEST", "_OF_ELAPSED"):
        monkeypatch.setattr(lending, name, 0.0)
    monkeypatch.setattr(lending, "_GRACE", 20.0)
    start = tasks.Tasks.__init__

    def start_and_count(self, client, job):
        start(self, client, job)
        self._threads = client.nthreads()

    monkeypatch.setattr(tasks.Tasks, "__init__", start_and_count)


def loans(result):
    return result.statistics["cluster"].calls if "cluster" in result.statistics else 0


def covered(found, points):
    ends = np.array([[side.to_floats() for side in each.box.values()] for each in found])
    lo, hi = ends[..., 0] - 1e-12, ends[..., 1] + 1e-12  # the points are rounded
    return all(((lo <= point) & (point <= hi)).all(axis=1).any() for point in points)


def check_waves(result, zeros=ZEROS):
    assert result.status == "certified"
    assert 0 in result.minimum and result.minimum.hi - result.minimum.lo <= 1e-8
    assert covered(result.minimizers, zeros) and len(result.minimizers) == len(zeros)


def test_every_minimiser_is_covered_at_all_times(client):
    def watch(so_far):
        assert 0 in so_far.minimum and covered(so_far.minimizers, ZEROS)

    result = minimize(WAVES, CUBE, xtol=1e-6, workers=client, callback=watch)
    check_waves(result)
    assert loans(result) > 2
    assert all(s.hi - s.lo <= 1e-6 for each in result.minimizers for s in each.box.values())
    assert not result.tree.graph["complete"]
    assert result.explain(ZEROS[0].tolist()).fate == "unrecorded"


def test_constraints(client):
    result = minimize(WAVES, CUBE, constraints="x^2 + y^2 + z^2 >= 12", xtol=1e-5, workers=client)
    check_waves(result, [point for point in ZEROS if point @ point >= 12])
    assert loans(result)


def test_maximum_and_range(client):
    result = maximize(f"-({WAVES})", CUBE, workers=client)
    assert result.success and 0 in result.maximum and covered(result.maximizers, ZEROS)
    found = enclose_range(ENDLESS, CUBE, box_limit=20_000, workers=client)
    assert found.range.lo < -math.sqrt(2) < math.sqrt(2) < found.range.hi
    assert loans(found.lowest) and loans(found.highest)


def test_roots(client):
    result = roots(["sin(x + y)", "sin(y + z)", "sin(z + x)"], CUBE, workers=client)
    assert result.success and loans(result)
    assert len(result.roots) == len(ZEROS) and covered(result.roots, ZEROS)


def test_prove(client):
    angle = "x*y + y*z + z"
    proved = prove(f"sin({angle}) + cos({angle}) < 1.9", CUBE, workers=client)
    assert proved.status == "proved" and loans(proved)
    dip = "2*exp(-1e4*((x - 1.234)^2 + (y + 2.345)^2 + (z - 3.456)^2))"
    refuted = prove(f"1.5 + sin({angle}) + cos({angle}) > 2*{dip}", CUBE, workers=client)
    assert refuted.status == "refuted" and loans(refuted)
    found = [float(side.mid) for side in refuted.counterexample.values()]
    assert found == pytest.approx([1.234, -2.345, 3.456], abs=0.03)


def test_limits(client):
    result = minimize(ENDLESS, CUBE, box_limit=30_000, workers=client)
    assert result.nit == 30_000 and "box limit" in result.message and loans(result)
    result = minimize(ENDLESS, CUBE, time_limit=0.3, workers=client)
    assert "time limit" in result.message and -math.sqrt(2) in result.minimum


def test_memory_limit(client, monkeypatch):
    monkeypatch.setattr(lending, "_SHORTEST", 0.05)
    limit, send, seen = 4_000_000, tasks.Tasks.send, []

    def spy(self, key, loan, address):
        seen.append(loan.diving)
        send(self, key, loan, address)

    def watch(so_far):
        assert so_far.open_boxes * 88 <= limit
        if sum(seen) >= 6:
            raise StopIteration

    monkeypatch.setattr(tasks.Tasks, "send", spy)
    options = {"memory_limit": limit, "tree_limit": 0, "box_limit": 3_000_000}
    result = minimize(ENDLESS, CUBE, workers=client, callback=watch, **options)
    assert "callback" in result.message and -math.sqrt(2) in result.minimum


def test_ctrl_c_cancels_the_tasks(client):
    def interrupt(so_far):
        if loans(so_far):
            signal.raise_signal(signal.SIGINT)

    result = minimize(ENDLESS, CUBE, workers=client, callback=interrupt)
    assert result.message == "interrupted" and -math.sqrt(2) in result.minimum
    assert not client.futures


def test_checkpoints_hold_the_lent_boxes(client, tmp_path):
    path, copies = tmp_path / "run.ckpt", []

    def copy(_):
        copies.append(shutil.copy(path, tmp_path / f"{len(copies)}.ckpt"))

    options = {"checkpoint": path, "checkpoint_every": 0, "callback": copy}
    whole = minimize(WAVES, CUBE, xtol=1e-6, workers=client, **options)
    assert loans(whole) > 2
    for saved in copies[:: len(copies) // 12 + 1]:
        check_waves(resume(saved, workers=1, checkpoint=False))
    again = resume(copies[0], workers=client)
    check_waves(again)
    assert loans(again)


def test_a_late_report_is_ignored(client, monkeypatch, tmp_path):
    monkeypatch.setattr(lending, "_GRACE", 0.2)
    home, mark, settle, late = os.getpid(), str(tmp_path / "mark"), lending.Lender._receive, []

    def dawdle(batch):
        if os.getpid() != home and not os.path.exists(mark):
            open(mark, "w").close()
            time.sleep(0.6)

    def spy(self, key, report):
        late.append(key in self._recalled and report is not None)
        settle(self, key, report)

    def wait_for_it(so_far):
        if os.path.exists(mark) and not any(late):
            time.sleep(0.3)

    monkeypatch.setattr(lending.Lender, "_receive", spy)
    strategy = Strategy((dawdle, *Strategy().contractors))
    options = {"strategy": strategy, "callback": wait_for_it}
    check_waves(minimize(WAVES, CUBE, xtol=1e-6, workers=client, **options))
    assert any(late)


def test_failing_tasks_change_only_the_time(client, caplog):
    home = os.getpid()

    def homesick(batch):
        if os.getpid() != home:
            raise OSError("no such disk")

    strategy = Strategy((homesick, *Strategy().contractors))
    result = minimize(WAVES, CUBE, xtol=1e-6, strategy=strategy, workers=client)
    check_waves(result)
    assert not loans(result) and "no such disk" in caplog.text


def test_workers_of_another_version_are_left_out(client, monkeypatch, caplog):
    monkeypatch.setattr(tasks, "version", lambda: "another")
    result = minimize(WAVES, CUBE, xtol=1e-6, workers=client)
    check_waves(result)
    assert not loans(result) and "the search has another" in caplog.text


def test_command(client, capsys):
    bounds = [f"{name}=-5:5" for name in CUBE]
    assert main(["minimize", WAVES, *bounds, "--scheduler", client.scheduler.address]) == 0
    assert "certified" in capsys.readouterr().out


def test_bad_clients(client):
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent"):
        minimize("x", {"x": (0, 1)}, strategy=Strategy([lambda _: lock and None]), workers=client)
    with pytest.raises(InputError, match="not a cluster"):
        minimize("x", {"x": (0, 1)}, workers=client.cluster)
    other = distributed.Client(client.scheduler.address, set_as_default=False)
    other.close()
    with pytest.raises(InputError, match="closed"):
        minimize("x", {"x": (0, 1)}, workers=other)

    async def asynchronously():
        address = client.scheduler.address
        async with distributed.Client(address, asynchronous=True, set_as_default=False) as other:
            with pytest.raises(InputError, match="asynchronous"):
                minimize("x", {"x": (0, 1)}, workers=other)

    client.sync(asynchronously)


@pytest.mark.parametrize(
    ("words", "cause"),
    [([], "cannot reach"), (["--workers", "2"], "not both"), ([], "intervalopt[cluster]")],
)
def test_bad_schedulers(words, cause, capsys, monkeypatch):
    monkeypatch.setattr("intervalopt.search.clients._SECONDS_TO_CONNECT", 0.3)
    if "[" in cause:
        monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert main(["minimize", "x", "x=0:1", "--scheduler", address, *words]) == 2
    assert cause in capsys.readouterr().err


def test_a_port_that_says_nothing(capsys, monkeypatch):
    monkeypatch.setattr("intervalopt.search.clients._SECONDS_TO_CONNECT", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as held:
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert main(["minimize", "x", "x=0:1", "--scheduler", address]) == 2
        assert "cannot reach" in capsys.readouterr().err
        held.accept()[0].close()  # which ends the attempt while the port is still held
        time.sleep(0.2)


def test_an_empty_address_is_refused(capsys):
    assert main(["minimize", "x", "x=0:1", "--scheduler", ""]) == 2
    assert "expected a scheduler's address" in capsys.readouterr().err


def test_a_worker_is_killed_with_its_loan(client, tmp_path):
    home, mark = os.getpid(), str(tmp_path / "mark")

    def die(batch):
        if os.getpid() != home and len(batch) > 50 and not os.path.exists(mark):
            open(mark, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)

    strategy = Strategy((*Strategy().contractors, die))
    result = minimize(WAVES, CUBE, xtol=1e-6, strategy=strategy, workers=client)
    check_waves(result)
    assert os.path.exists(mark) and loans(result)


def test_no_workers_and_then_a_late_one(client, caplog):
    client.cluster.scale(0)
    while client.nthreads():
        time.sleep(0.05)
    check_waves(minimize(WAVES, CUBE, xtol=1e-6, workers=client))
    assert "no workers" in caplog.text

    def add_one(so_far):
        if so_far.nit > 500 and not client.cluster.workers:
            client.cluster.scale(1)
            client.wait_for_workers(1)
        if loans(so_far) >= 3:
            raise StopIteration
        time.sleep(0.02)

    result = minimize(ENDLESS, CUBE, workers=client, callback=add_one, time_limit=60)
    assert loans(result) >= 3 and -math.sqrt(2) in result.minimum
    # With x = 1 and y = 2, the angle is 100 z + 301.
    angles = 1.25 * math.pi + 2 * math.pi * np.arange(-30, 120)
    assert covered(result.minimizers, [np.array([1, 2, (a - 301) / 100]) for a in angles])


def test_a_paving_keeps_its_inner_boxes(client):
    result = pave("x^2 + y^2 + z^2 <= 1", CUBE, xtol=0.03, workers=client)
    assert result.success and result.statistics["cluster"].boxes > 0
    assert 4 * math.pi / 3 in result.volume and result.volume.width < 0.5
    assert (np.maximum(result.inner.lo**2, result.inner.hi**2).sum(axis=1) <= 1 + 1e-15).all()
