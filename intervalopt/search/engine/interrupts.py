"""Ctrl-C and SIGTERM as requests to stop, which never land between two steps of a round."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class _Termination:
    """Of the main thread, which alone gets signals."""

    is_asked = False
    blocks = 0  # that it waits for
    request: threading.Event | None = None  # of the search that is running


@contextmanager
def deferred_termination(catch: bool = True) -> Iterator[None]:
    """SIGTERM stops a search as Ctrl-C does, and ends the process once the outermost such block
    is left. Without `catch`, the block only outlasts a signal that an inner one has caught.

    A handler that the program installed is left alone.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    catch = catch and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL

    def handle(*_: Any) -> None:
        _Termination.is_asked = True
        if _Termination.request:
            _Termination.request.set()

    _Termination.blocks += 1
    if catch:
        signal.signal(signal.SIGTERM, handle)
    try:
        yield
    finally:
        _Termination.blocks -= 1
        if catch and not _Termination.is_asked:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if _Termination.is_asked and not _Termination.blocks:
            _Termination.is_asked = False
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.raise_signal(signal.SIGTERM)
            raise SystemExit(128 + signal.SIGTERM)  # a container's first process ignores it


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Yield an event that the first Ctrl-C sets. A second one raises KeyboardInterrupt as usual.

    A search within another shares its event. A handler that the program installed is left alone.
    """
    requested = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield requested
        return
    if _Termination.request:
        yield _Termination.request
        return

    was_pressed = False  # SIGTERM sets the event too

    def handle(*_: Any) -> None:
        nonlocal was_pressed
        if was_pressed:
            raise KeyboardInterrupt
        was_pressed = True
        requested.set()

    _Termination.request = requested
    if _Termination.is_asked:
        requested.set()
    if catch := signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, handle)
    try:
        yield requested
    finally:
        _Termination.request = None
        if catch:
            signal.signal(signal.SIGINT, signal.default_int_handler)
