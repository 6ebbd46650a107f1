"""What a worker runs. It takes bytes, so that it can check its version before it reads them."""

import ctypes
import hashlib
import os
import pickle
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import symbolic

from ...arithmetic.binary64.environment import check_environment

# The most jobs that a thread remembers, for a cluster that serves several searches at once.
_JOBS = 4
_DASK_TRIM_THRESHOLD = "65536"
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3

_thread = threading.local()


@cache
def version() -> str:
    """Of Python, and of the solver's source: a proof must not mix two sets of rules."""
    digest = hashlib.sha256()
    for package in (Path(__file__).parents[2], Path(symbolic.__file__).parent):
        for path in sorted(package.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    major, minor = sys.version_info[:2]
    return f"intervalopt {digest.hexdigest()[:12]} on Python {major}.{minor}"


def work(expected: str, name: str, job: bytes, loan: bytes) -> bytes | tuple[str, str]:
    """The report on a loan, or this worker's address and why it can take none."""
    jobs = vars(_thread).setdefault("jobs", {})
    if version() != expected:
        return _refusal(f"it has {version()}, and the search has {expected}")
    _keep_freed_memory()
    try:
        check_environment()
        jobs[name] = ready = jobs.pop(name, None) or pickle.loads(job)
    except Exception as error:  # such as a user's rule from a module that is not here
        return _refusal(f"{type(error).__name__}: {error}")
    if len(jobs) > _JOBS:
        del jobs[next(iter(jobs))]
    return pickle.dumps(ready.work(pickle.loads(loan)), pickle.HIGHEST_PROTOCOL)


@cache
def _keep_freed_memory() -> None:
    """Dask tells glibc to return freed memory at once, and the page faults then double the time
    of a round. Unless the user has chosen a setting, take the limits that glibc would reach itself.
    """
    if os.environ.get("MALLOC_TRIM_THRESHOLD_") == _DASK_TRIM_THRESHOLD:
        with suppress(OSError, AttributeError, TypeError):  # another C library
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_M_MMAP_THRESHOLD, 2**25)
            mallopt(_M_TRIM_THRESHOLD, 2**26)


def _refusal(reason: str) -> tuple[str, str]:
    from distributed import get_worker

    return get_worker().address, reason
