"""Loans as Dask tasks. Threads do all the waiting, so a silent cluster cannot hold up a search."""

import logging
import pickle
import queue
import threading
import uuid
from collections import Counter
from contextlib import suppress
from time import perf_counter
from typing import Any

import cloudpickle

from symbolic import InputError

from .loans import Job, Loan, Report
from .worker import version, work

logger = logging.getLogger("intervalopt")

_SECONDS_BETWEEN_COUNTS = 0.5
# After this many failures in a row, no task is sent for a while: a second, and then ever longer.
_FAILURES = 3


class Tasks:
    def __init__(self, client: Any, job: Job) -> None:
        try:
            self._job = cloudpickle.dumps(job)
        except Exception as error:
            what = "the strategy or the local solver"
            raise InputError(f"{what} cannot be sent to the workers: {error}") from None
        self._client, self._name = client, uuid.uuid4().hex
        self._sent_job: Any = None
        self._threads: dict[str, int] | None = None  # by the workers' addresses, once known
        self._refusing: set[str] = set()
        self._running: dict[int, tuple[Any, str, int]] = {}  # the future, its worker, its bytes
        self._done: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        self._failures, self._rest_until = 0, 0.0
        self._said: set[str] = set()
        self._closed = threading.Event()
        threading.Thread(target=self._count_workers, daemon=True).start()

    @property
    def slots(self) -> int:
        return sum(self._usable().values())

    def free(self) -> list[str]:
        """A worker's address for each thread without a task of ours, late ones included."""
        if self._threads == {}:
            self._say("the cluster has no workers; searching here until one joins")
        if perf_counter() < self._rest_until:
            return []
        busy = Counter(address for _, address, _ in self._running.values())
        return list((self._usable() - busy).elements())

    def send(self, key: int, loan: Loan, address: str) -> None:
        data = pickle.dumps(loan, pickle.HIGHEST_PROTOCOL)
        try:
            if self._sent_job is None or self._sent_job.status in ("cancelled", "error"):
                # As a task's result, Dask copies it once to each worker, and remakes it if lost.
                name = f"intervalopt_job-{uuid.uuid4().hex}"
                self._sent_job = self._client.submit(bytes, self._job, key=name)
            future = self._client.submit(
                work,
                *(version(), self._name, self._sent_job, data),
                key=f"intervalopt-{self._name}-{key}",
                # Or else Dask prefers the few workers that have the job already.
                workers=[address],
                allow_other_workers=True,
            )
        except Exception as error:  # the client has been closed, or has lost its scheduler
            self._running[key] = None, address, 0
            self._done.put((key, error))
        else:
            self._running[key] = future, address, len(data)
            threading.Thread(target=self._fetch, args=(key, future), daemon=True).start()

    def receive(self, seconds: float) -> tuple[int, Report | None] | None:
        """A task that has ended, with its report unless it failed. None if none ends in time."""
        try:
            key, answer = self._done.get(timeout=seconds)
        except queue.Empty:
            return None
        *_, sent = self._running.pop(key)
        if isinstance(answer, bytes):
            logger.debug("a task took %d bytes and gave %d", sent, len(answer))
            self._failures = 0
            return key, pickle.loads(answer)
        if isinstance(answer, BaseException):
            self._failures += 1
            if self._failures >= _FAILURES:
                self._rest_until = perf_counter() + 2 ** min(self._failures - _FAILURES, 6)
                self._say(f"tasks fail with {type(answer).__name__}; searching here", answer)
        else:
            address, reason = answer
            self._refusing.add(address)
            self._say(f"the worker {address} is left out: {reason}")
        return key, None

    def close(self) -> None:
        self._closed.set()
        futures = [self._sent_job, *(future for future, _, _ in self._running.values())]
        if futures := [future for future in futures if future is not None]:
            with suppress(Exception):  # a closed client has no tasks
                self._client.cancel(futures)
        self._sent_job, self._running = None, {}

    def _usable(self) -> Counter[str]:
        threads = self._threads or {}
        return Counter({at: count for at, count in threads.items() if at not in self._refusing})

    def _fetch(self, key: int, future: Any) -> None:
        try:
            self._done.put((key, future.result()))
        except BaseException as error:  # which a cancellation may be
            self._done.put((key, error))

    def _count_workers(self) -> None:
        while not self._closed.is_set():
            try:
                self._threads = self._client.nthreads()
            except Exception:
                self._threads = None
                if not self._closed.is_set():
                    self._say("the scheduler does not answer; searching here")
            self._closed.wait(_SECONDS_BETWEEN_COUNTS)

    def _say(self, message: str, detail: object = "") -> None:
        """Once. Without logging set up, this goes to standard error."""
        if message not in self._said:
            self._said.add(message)
            logger.warning("intervalopt: %s%s", message, f" ({detail})" if str(detail) else "")
