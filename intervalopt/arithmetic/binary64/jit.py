"""Compile kernels with Numba: cached on disk, free of the GIL, and announced the first time."""

import hashlib
import logging
import pickle
import threading
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from time import perf_counter
from types import ModuleType
from typing import Any, ClassVar

import numba
from numba.core import event, serialize

from .link import Lent

logger = logging.getLogger("intervalopt")

_ARITHMETIC = Path(__file__).parent.parent


@cache
def _digest(*more: ModuleType) -> str:
    """Numba watches only a kernel's own file, so its name carries a digest of all it may call."""
    sources = [*sorted((_ARITHMETIC / "binary64").rglob("*.py")), _ARITHMETIC / "hazards.py"]
    sources += [Path(str(module.__file__)) for module in more]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


@cache
def _say_once(message: str) -> None:
    """Without logging set up, this goes to standard error."""
    logger.warning("intervalopt: %s", message)


class _Notice(event.Listener):
    heard: ClassVar[set[str]] = set()  # the groups of which a kernel had to be compiled

    def __init__(self, group: str) -> None:
        self.group = group

    def on_start(self, _: Any) -> None:
        _Notice.heard.add(self.group)
        _say_once(f"compiling {self.group}; this is needed only once ...")

    def on_end(self, _: Any) -> None:
        pass


_loading = threading.RLock()
_seconds_loading = 0.0
_waiting: dict[str, list[Callable[[], None]]] = {}  # by group


def seconds_loading() -> float:
    """The time this process has spent compiling kernels or reading them from the cache."""
    with _loading:  # which waits for a compilation that another thread has begun
        return _seconds_loading


def kernel(
    signature: str, group: str = "the kernels", calls: Sequence[ModuleType] = ()
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a function for this one signature when it, or another of its group, is first called.

    It may call `helper` functions of its own file, of `binary64`, and of the modules in `calls`.
    """
    waiting = _waiting.setdefault(group, [])

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        compiled: Callable[..., Any] | None = None

        def load() -> None:
            nonlocal compiled
            waiting.remove(load)
            try:
                compiled = _compile(function, signature, group)
            finally:
                if compiled is None:  # interrupted
                    waiting.append(load)

        @wraps(function)
        def call(*arguments: Any) -> Any:
            if compiled is None:
                with _loading:
                    if compiled is None:
                        load()
                    # If one had to be compiled, do the others too, so that it happens only once.
                    while group in _Notice.heard and waiting:
                        waiting[0]()
            assert compiled is not None
            _held = Lent.memory
            result = compiled(*arguments)
            if Lent.errors:
                Lent.raise_error()
            return result

        waiting.append(load)
        _stamp(function, calls)
        return call

    return decorate


def native(signature: str, group: str) -> Callable[[Callable[..., Any]], Callable[[], int]]:
    """For a function that kernels call by address. The result compiles it, and gives that."""

    def decorate(function: Callable[..., Any]) -> Callable[[], int]:
        compiled: list[Any] = []

        def address() -> int:
            with _loading:
                if not compiled:
                    compiled.append(_compile(function, signature, group, for_c=True))
            (result,) = compiled[0].overloads.values()
            return numba.types.CompileResultWAP(result).__wrapper_address__()

        _stamp(function, ())
        return address

    return decorate


def _stamp(function: Callable[..., Any], calls: Sequence[ModuleType]) -> None:
    # Whole-number constants, such as a table's layout, may come from any file.
    constants = [value for value in function.__globals__.values() if type(value) is int]
    function.__qualname__ += f"_{zlib.crc32(repr(constants).encode()):x}_{_digest(*calls)}"


def _compile(
    function: Callable[..., Any], signature: str, group: str, for_c: bool = False
) -> Callable[..., Any]:
    global _seconds_loading
    start = perf_counter()
    options = {"nogil": True, "error_model": "numpy", "fastmath": False}
    options["no_cfunc_wrapper"] = not for_c
    with _compiler_on(), event.install_listener("numba:compile", _Notice(group)):
        try:
            compiled = numba.jit(cache=True, **options)(function)
            with suppress(AttributeError):  # these are Numba's internals
                compiled._cache._cache_file = _CheckedFiles(compiled._cache._cache_file)
            if not _load_cached(compiled, signature):
                compiled.compile(signature)
        except (RuntimeError, OSError):  # no cache directory can be written
            _say_once("cannot cache the kernels; set NUMBA_CACHE_DIR")
            compiled = numba.jit(signature, **options)(function)
    compiled.disable_compile()
    _seconds_loading += perf_counter() - start
    return compiled


@contextmanager
def _compiler_on() -> Iterator[None]:
    """Kernels emit LLVM and cannot run as Python, so NUMBA_DISABLE_JIT must pass them by."""
    config: Any = numba.config
    with _loading:
        was_off, config.DISABLE_JIT = config.DISABLE_JIT, 0
        try:
            yield
        finally:
            config.DISABLE_JIT = was_off


class _CheckedFiles:
    """Numba's cache files for one kernel, with a checksum. A damaged one counts as missing.

    Numba itself would run whatever machine code it can still read.
    """

    def __init__(self, files: Any) -> None:
        self._files = files
        self.flush = files.flush

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # damage can make pickle raise almost anything
            checksum, data = self._files.load(key)
            if checksum == zlib.crc32(data):
                return pickle.loads(data)
        return None

    def save(self, key: Any, entry: Any) -> None:
        data = serialize.dumps(entry)
        checked = zlib.crc32(data), data
        try:
            self._files.save(key, checked)
        except Exception:  # a damaged index
            self.flush()
            self._files.save(key, checked)


def _load_cached(dispatcher: Any, signature: str) -> bool:
    """Read a kernel from the cache without starting Numba's compiler, which takes half a second.

    This uses Numba's internals, so any failure leaves the job to its public interface.
    """
    try:
        from numba.core.compiler_lock import global_compiler_lock
        from numba.core.runtime import rtsys

        with global_compiler_lock:
            rtsys.initialize(dispatcher.targetctx)
            result = dispatcher._cache._load_overload(signature, dispatcher.targetctx)
            if result is not None:
                dispatcher.add_overload(result)
    except Exception:
        return False
    return result is not None


def helper(function: Callable[..., Any]) -> Any:
    """A function for kernels to call. It allocates nothing, and so counts no references."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    with _compiler_on():
        return numba.jit(error_model="numpy", fastmath=False, _nrt=False, **options)(function)
