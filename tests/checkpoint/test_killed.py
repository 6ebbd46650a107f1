"""Runs that signals end, in processes of their own."""

import signal
import subprocess
import sys
from fractions import Fraction

import pytest

import intervalopt as io

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and POSIX signals")

# Zero exactly where each variable is ±1, with poor enclosures.
WELLS = "x^4 + y^4 + z^4 - x^2*y^2 - y^2*z^2 - z^2*x^2 + (x^2*y^2*z^2 - 1)^2"
CORNERS = [(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]
CUBE = dict.fromkeys("xyz", (-3, 3))
CALLS = {
    "minimize": f"io.minimize({WELLS!r}, {CUBE}, atol='1e-20', **options)",
    "roots": "io.roots(['sin(pi*x)', 'y - x/3'], {'x': (-60.5, 60.5), 'y': (-99, 99)}, **options)",
    "prove": f"io.prove('-0.01 <= {WELLS} <= 6e5', {CUBE}, **options)",
}
# It forks, so that no leg waits for the imports. A copy is kept of what each kill leaves.
KILLER = """
import os, random, shutil, signal, sys, time
import intervalopt as io

options, rng = dict(workers=1, checkpoint="warm"), random.Random(9)
rounds = len({call}.history.boxes)
io.resume("warm", workers=1)
for leg in range(12):
    ready, tell = os.pipe()
    if not (child := os.fork()):
        turns = iter(range(rng.randint(1, 1 + rounds // 6))[::-1])
        def watch(_):
            if next(turns, None) == 0:
                os.write(tell, b".")
        options = dict(workers=1, checkpoint="run", checkpoint_every=0, callback=watch)
        io.resume("run", **options) if leg else {call}
        os._exit(0)
    os.close(tell)
    os.read(ready, 1)
    time.sleep(rng.uniform(0, 0.006))
    os.kill(child, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    shutil.copy("run", f"{{'killed' if status else 'ended'}}{{leg}}")
"""


def covers(found, point):
    return any(all(x in side for x, side in zip(point, f.box.values(), strict=True)) for f in found)


def check(kind, result):
    if kind == "minimize":
        assert 0 in result.minimum and all(covers(result.minimizers, p) for p in CORNERS)
    elif kind == "roots":
        assert all(covers(result.roots, (k, Fraction(k, 3))) for k in range(-60, 61))
    else:
        assert result.status != "refuted"


@pytest.mark.parametrize("kind", CALLS)
def test_sigkill_at_random_moments(tmp_path, kind):
    script = KILLER.format(call=CALLS[kind])
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=120)
    killed = sorted(tmp_path.glob("killed*"))
    assert killed and len(list(tmp_path.glob(".*.tmp"))) <= 1
    for path in killed:
        check(kind, io.resume(path, checkpoint=False, box_limit=0))
    for path in (killed[0], killed[len(killed) // 2], tmp_path / "run"):
        check(kind, last := io.resume(path))
        assert last.success
        if kind == "minimize":
            assert last.minimum.width <= 1e-20 and len(last.minimizers) == 8
        elif kind == "roots":
            assert len(last.roots) == 121 and all(root.unique for root in last.roots)
    assert not list(tmp_path.glob(".*.tmp"))


TERMINATED = f"""
import os, signal, sys, intervalopt as io
from intervalopt.cli import main
from intervalopt.search.engine import loop

def one_round(*given, run=loop.run_round):
    run(*given)
    os.kill(os.getpid(), signal.SIGTERM)

loop.run_round = one_round
signal.signal(signal.SIGTERM, lambda *_: None)
assert io.minimize("x^2 - x", {{"x": (0, 1)}}, checkpoint="own handler").success
signal.signal(signal.SIGTERM, signal.SIG_DFL)
if sys.argv[1] == "command":
    main(["minimize", {WELLS!r}, "x=-3:3", "y=-3:3", "z=-3:3", "--checkpoint", "run"])
else:
    io.minimize({WELLS!r}, {CUBE}, checkpoint="run")
print("the next job")
"""


@pytest.mark.parametrize("way", ["command", "function"])
def test_sigterm_saves_and_then_ends_the_process(tmp_path, way):
    words = [sys.executable, "-c", TERMINATED, way]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == -signal.SIGTERM and "the next job" not in done.stdout
    assert ("interrupted" in done.stdout) == (way == "command")
    assert io.resume(tmp_path / "run", box_limit=0).nit > 0
    check("minimize", io.resume(tmp_path / "run"))
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
