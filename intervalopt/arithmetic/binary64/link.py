"""How a sweep reaches the special functions, whose code and tables are made when first needed.

Compiled code finds the addresses in `LINK` by a symbol, so it can be cached without them.
"""

import ctypes
import threading
from collections.abc import Callable
from importlib import import_module
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
from llvmlite import binding, ir

from .lanes import INT64

# The addresses of `_connect`, of `tabulated.ranges`, of the function that makes a node of a table,
# and of the slot for the first table. The last three are zero until the first has been called.
CONNECT, RANGES, MAKE, TABLES = range(4)
LINK = np.zeros(4, dtype=np.int64)
_SYMBOL = "intervalopt_link"
binding.add_symbol(_SYMBOL, LINK.ctypes.data)


class Lent:
    """What Python must see to around the call of any kernel."""

    memory: ClassVar[Any] = SimpleNamespace()  # of the tables; the caller holds on to it
    errors: ClassVar[dict[int, BaseException]] = {}  # by thread; none can pass through a kernel
    callbacks: ClassVar[list[Any]] = []

    @classmethod
    def raise_error(cls) -> None:
        if error := cls.errors.pop(threading.get_ident(), None):
            raise error


def offer(index: int, function: Callable[..., None], *kinds: Any) -> None:
    """Let kernels call a Python function. If it raises, the kernel must still give true bounds."""

    def guarded(*arguments: Any) -> None:
        try:
            if threading.get_ident() not in Lent.errors:
                function(*arguments)
        except BaseException as error:
            Lent.errors[threading.get_ident()] = error

    Lent.callbacks.append(callback := ctypes.CFUNCTYPE(None, *kinds)(guarded))
    LINK[index] = ctypes.c_int64.from_buffer(callback).value


def _connect() -> None:
    import_module("..special.tables", __package__).connect()


offer(CONNECT, _connect)


def linked(builder: Any, index: int) -> Any:
    """Emit the load of an entry of `LINK`."""
    module = builder.module
    table = module.globals.get(_SYMBOL) or ir.GlobalVariable(module, INT64, _SYMBOL)
    return builder.load_atomic(builder.gep(table, [INT64(index)]), "acquire", 8)


def call_linked(builder: Any, index: int, arguments: list[Any]) -> None:
    """Emit a call of the function at an entry of `LINK`."""
    kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(builder.inttoptr(linked(builder, index), kind.as_pointer()), arguments)
