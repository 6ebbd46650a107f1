"""`resume`."""

from collections.abc import Callable
from os import PathLike
from typing import Any

from ..report.results import ProofResult, Result, RootResult
from ..search.settings import Tolerance, Workers
from ..search.strategies.strategy import Strategy


def resume(
    path: str | PathLike[str],
    *,
    atol: Tolerance | None = None,
    rtol: Tolerance | None = None,
    xtol: Tolerance | None = None,
    time_limit: float | None = None,
    box_limit: int | None = None,
    memory_limit: int | None = None,
    strategy: str | Strategy = "saved",
    local: str | Callable[..., Any] | None = "saved",
    workers: Workers | None = None,
    progress: bool = False,
    callback: Callable[[Any], object] | None = None,
    certificate: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | bool | None = True,
    checkpoint_every: float | None = None,
) -> Result | RootResult | ProofResult:
    """Go on from a checkpoint of `minimize`, `maximize`, `fit`, `roots` or `prove`, for its result.

    The options are those of `minimize`. The tolerances, `memory_limit`, `strategy`, `local` and
    `checkpoint_every` stay as they were unless given. `time_limit` and `box_limit` count from now,
    and are not inherited; the result's `seconds` and `nit` are totals. It goes on saving to the
    same file, unless `checkpoint` is another path, or False.
    """
    checkpoint = True if checkpoint is None else checkpoint
    options = dict(locals())
    from .resuming import go_on  # which `import *` should not wait for

    return go_on(options)
