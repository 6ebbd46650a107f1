"""Lookup by name, and the named collections."""

import difflib
import re
from dataclasses import replace

from symbolic.errors import InputError

from .families import FAMILIES
from .fixed import FIXED
from .known import KnownProblem
from .published import published

_CLASSIC = """
    branin booth rastrigin2 rastrigin5 michalewicz2 michalewicz5 griewank2 easom camel3 camel6
    hartman3 hartman6 shekel5 shekel7 shekel10 shubert2 rosenbrock2 levy3 levy4 levy5 levy8 levy10
    lavor5 lavor8 lavor10
"""
_HARD = """
    siam4 goldstein_price kowalik griewank10 ackley10 shubert4 lennard_jones4 lennard_jones5
    michalewicz10 michalewicz50 michalewicz75 lavor50 trid10 rosenbrock10 rosenbrock50 eggholder2
    eggholder3 eggholder5 eggholder10 rana2 rana3 rana5 rana7 sine_envelope2 sine_envelope5
"""
_FITS = "boxbod rat42"

# A cluster has a term for each pair of atoms, so its formula grows with the square of its size.
_MAX_SIZE = dict.fromkeys(FAMILIES, 10_000) | {"lennard_jones": 100}


def get(name: str) -> KnownProblem:
    """The problem called `name`. A family takes its size as a suffix, as in "rastrigin30"."""
    if not isinstance(name, str):
        raise InputError(f"a problem's name is text, such as 'branin', not {type(name).__name__}")
    if name in FIXED:
        return replace(
            FIXED[name], name=name, bounds=dict(FIXED[name].bounds), published=published(name)
        )
    sized = re.fullmatch(r"(\D+)([0-9]{0,9})", name)
    family, size = sized.groups() if sized else (name, "")
    if family not in FAMILIES:
        raise InputError(f"unknown problem {name!r}; {_suggestion(name, size)}")
    if not size or not 2 <= int(size) <= _MAX_SIZE[family]:
        raise InputError(
            f"problem {name!r} needs a size from 2 to {_MAX_SIZE[family]}, as in '{family}5'"
        )
    return replace(FAMILIES[family](int(size)), name=name, published=published(name))


def classic() -> list[KnownProblem]:
    """The 25 problems of Gonçalves (2009), each with its minimum and all its minimisers."""
    return [get(name) for name in _CLASSIC.split()]


def hard() -> list[KnownProblem]:
    """25 dense, separable and chain-structured problems, each with its minimum."""
    return [get(name) for name in _HARD.split()]


def fits() -> list[KnownProblem]:
    """Nonlinear least-squares fits, each with its minimum."""
    return [get(name) for name in _FITS.split()]


def _suggestion(name: str, size: str) -> str:
    candidates = [*FIXED, *(family + (size or "2") for family in FAMILIES)]
    if close := difflib.get_close_matches(name.lower(), candidates, n=1):
        return f"did you mean {close[0]!r}?"
    return "the names are " + ", ".join([*FIXED, *(family + "N" for family in FAMILIES)])
