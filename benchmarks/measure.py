"""Time one solver on one problem: warm, on one thread, in a process of its own."""

import multiprocessing
import os
import statistics
import tempfile
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.connection import Connection

from intervalopt import problems
from intervalopt.problems import KnownProblem

from .outcome import Ending, Outcome

Solve = Callable[[KnownProblem, float], Outcome]

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")

# The warm-up problem is in no collection, so no solver can have its answer cached.
WARM_UP = "levy2"
WARM_UP_SECONDS = 300.0
# A run shorter than this is made three times, and the median is kept.
REPEAT_BELOW_SECONDS = 1.0
# How long a solver may overrun its limit before its process is ended.
GRACE_SECONDS = 5.0


def measure(solve: Solve, problem: KnownProblem, time_limit: float) -> Outcome:
    """A crash or a hang of `solve`, which must pickle, becomes an Outcome too."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory() as folder, receiver:
        child = context.Process(target=_work, args=(solve, problem, time_limit, folder, sender))
        child.start()
        sender.close()
        try:
            if not receiver.poll(WARM_UP_SECONDS):
                return Outcome(Ending.FAILED, reason="the warm-up did not end")
            receiver.recv()
            if not receiver.poll(time_limit + GRACE_SECONDS):
                return Outcome(Ending.TIMED_OUT)
            outcome: Outcome = receiver.recv()
        except EOFError:
            child.join()
            return Outcome(Ending.FAILED, reason=f"its process ended with code {child.exitcode}")
        finally:
            child.kill()
            child.join()
    if outcome.ending is Ending.SOLVED and outcome.seconds > time_limit:
        return replace(outcome, ending=Ending.TIMED_OUT)
    return outcome


def _work(
    solve: Solve, problem: KnownProblem, time_limit: float, folder: str, sender: Connection
) -> None:
    # Solvers leave files in the working directory, and print to standard output from C++.
    os.chdir(folder)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    solve(problems.get(WARM_UP), WARM_UP_SECONDS)
    sender.send("warm")
    try:
        outcome = solve(problem, time_limit)
        if outcome.ending is Ending.SOLVED and outcome.seconds < REPEAT_BELOW_SECONDS:
            repeats = [solve(problem, time_limit).seconds for _ in range(2)]
            outcome = replace(outcome, seconds=statistics.median([outcome.seconds, *repeats]))
    except Exception as error:
        outcome = Outcome(Ending.FAILED, reason=f"{type(error).__name__}: {error}")
    sender.send(outcome)
