"""The named strategies. All but `auto` are Algorithms 6 and 7 of Gonçalves (2009)."""

from dataclasses import replace
from typing import Any

from symbolic import InputError

from ...contractors import (
    WhenSmall,
    WhileUseful,
    back_boxing,
    box_consistency,
    cutoff,
    gradient_consistency,
    linear_inequality,
    local_search,
    mean_value,
    monotonicity,
    nested,
    newton,
    nonconvexity,
)
from .direct import note_centre, potentially_optimal, trisection
from .splitting import Bisection
from .strategy import Strategy

_NARROWING = (
    mean_value,  # step 11
    linear_inequality,  # 12
    WhileUseful(box_consistency),  # 13
    WhileUseful(nonconvexity, gradient_consistency),  # 14 and 15
    WhenSmall(nonconvexity, newton),  # 16
)
_PLAIN = (nested, local_search, monotonicity, *_NARROWING)
_BACK_BOXING = (nested, local_search, monotonicity, back_boxing, *_NARROWING)

_BBIA = Strategy(split=Bisection(0.5), on_creation=(cutoff,), batch_size=1, enough_progress=0.25)
_DIRIA = replace(
    _BBIA,
    select=potentially_optimal,
    split=trisection,
    on_creation=(cutoff, note_centre),
    batch_size=64,
)

STRATEGIES = {
    "auto": Strategy(),
    "bbia1": replace(_BBIA, contractors=_PLAIN),
    "bbia2": replace(_BBIA, contractors=_BACK_BOXING),
    "diria1": replace(_DIRIA, contractors=_PLAIN),
    "diria2": replace(_DIRIA, contractors=_BACK_BOXING),
}


def read_strategy(value: Any) -> Strategy:
    if isinstance(value, Strategy):
        return value
    if isinstance(value, str) and value in STRATEGIES:
        return STRATEGIES[value]
    raise InputError(f"unknown strategy {value!r}; the choices are {', '.join(STRATEGIES)}")
