"""Check the user's Dask client, or make one from an address."""

import queue
import re
import sys
import threading
from typing import Any

from symbolic import InputError

_ADDRESS = re.compile(r"(?:[a-z]+://)?(?:[\w.-]+|\[[0-9a-fA-F:.]+\]):([0-9]{1,5})")
_SECONDS_TO_CONNECT = 3


def read_client(workers: Any) -> Any:
    """`workers` if it is a client that can be used, or None if it is no client."""
    distributed = sys.modules.get("distributed")  # without which there can be no client
    if distributed is None:
        return None
    if isinstance(workers, distributed.deploy.Cluster):
        raise InputError("workers must be a client, not a cluster: give Client(cluster)")
    if not isinstance(workers, distributed.Client):
        return None
    if workers.asynchronous or getattr(workers, "_asynchronous", False):
        raise InputError("the Dask client is asynchronous; give one made without asynchronous=True")
    if workers.status in ("closing", "closed"):
        raise InputError("the Dask client is closed")
    return workers


def connect(address: str) -> Any:
    match = _ADDRESS.fullmatch(address)
    if not (match and 0 < int(match[1]) < 2**16):
        raise InputError(f"expected a scheduler's address such as tcp://HOST:8786, got {address!r}")
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a cluster needs Dask: pip install "intervalopt[cluster]"') from None
    # Dask's own timeout does not cover a port that accepts the connection and then says nothing.
    answers: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def attempt() -> None:
        try:
            answers.put(Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False))
        except Exception as error:  # whose kind depends on the protocol, and on what answers
            answers.put(error)

    threading.Thread(target=attempt, daemon=True).start()
    try:
        answer = answers.get(timeout=1.5 * _SECONDS_TO_CONNECT)
    except queue.Empty:
        answer = TimeoutError("it does not answer")
    if isinstance(answer, Exception):
        cause = str(answer) or type(answer).__name__
        raise InputError(f"cannot reach a Dask scheduler at {address}: {cause}")
    return answer
