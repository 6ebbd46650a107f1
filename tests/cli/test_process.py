"""What only a real process shows: signals, terminals and pipes."""

import json
import os
import re
import select
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from intervalopt import problems

pty = pytest.importorskip("pty", reason="needs POSIX terminals and signals")

COMMAND = [sys.executable, "-m", "intervalopt"]
# Long enough to compile the kernels on a busy machine.
PATIENCE = 300

HARD = problems.get("lennard_jones5")


@contextmanager
def long_search(*options, **streams):
    bounds = [f"{name}={lo}:{hi}" for name, (lo, hi) in HARD.bounds.items()]
    # No search meets this gap, so it is still running when the signal comes.
    words = ["minimize", HARD.objective, *bounds, "--atol=1e-300", "--json", *options]
    with subprocess.Popen(
        [*COMMAND, *words],
        stdout=subprocess.PIPE,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "200"},
        # A shell starts background jobs, and so maybe these tests, with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **streams,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(descriptor, pattern):
    seen = b""
    while not (match := re.search(pattern, seen)):
        assert select.select([descriptor], [], [], PATIENCE)[0], seen
        chunk = os.read(descriptor, 4096)
        assert chunk, seen
        seen += chunk
    return match


def test_ctrl_c_gives_a_true_partial_answer():
    with long_search("--progress", stderr=subprocess.PIPE) as process:
        read_until(process.stderr.fileno(), rb"boxes")
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 3
    assert b"Traceback" not in err
    result = json.loads(out)
    lo, hi = map(float, result["minimum"])
    assert result["status"] == "limit" and result["minimizers"]
    assert lo <= float(HARD.minimum) <= hi + 1e-7 < 0


def test_a_terminal_gets_a_live_line_that_is_erased():
    screen, terminal = pty.openpty()
    try:
        with long_search(stderr=terminal) as process:
            line = read_until(screen, rb"min in \[(\S+), (\S+)\]  gap \S+  [\d,]+ boxes")
            process.send_signal(signal.SIGINT)
            show_cursor, erase_line = rb"\x1b\[\?25h", rb"\x1b\[2K"
            read_until(screen, show_cursor + rb"(?s:.*)" + erase_line)
            out, _ = process.communicate(timeout=PATIENCE)
    finally:
        os.close(screen)
        os.close(terminal)
    assert float(line[1]) <= float(HARD.minimum) <= float(line[2]) + 1e-7
    assert json.loads(out)["status"] == "limit"


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        done = subprocess.run(
            [*COMMAND, "minimize", "x", "x=0:1"], stdout=pipe, stderr=subprocess.PIPE, text=True
        )
    assert done.returncode == 141
    assert "Error" not in done.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_neither_an_internal_error_nor_a_refutation():
    with open("/dev/full", "w") as full:
        words = [*COMMAND, "enclose", "x", "x=0:1", "--precision", "60"]
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
        assert done.returncode == 2 and "cannot write the output" in done.stderr
        assert subprocess.run([*COMMAND, "prove"], stderr=full).returncode == 2


def test_a_small_problem_loads_no_slow_library():
    # The first run may compile, which loads more.
    for _ in range(2):
        done = subprocess.run(
            [sys.executable, "-X", "importtime", *COMMAND[1:], "minimize", "cos(x)", "x=0:6"],
            capture_output=True,
            text=True,
            check=True,
        )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numba" in loaded
    assert not loaded & {"sympy", "networkx", "scipy.optimize", "rich"}
