"""Centred forms, as lines of a program."""

from collections.abc import Sequence
from functools import lru_cache

from .program import Program, Tape


def first_order(
    program: Program, centre_value: int, slopes: Sequence[int], offsets: Sequence[int]
) -> int:
    """f(c) + Σ slope·(x - c).

    Theorem (Moore 1966; Lebourg 1975 for kinks): if f is Lipschitz on an open set around the box
    X, c is in X, and the slopes enclose its generalised gradient on X, then this encloses f(X).
    """
    terms = [program.apply("mul", *pair) for pair in zip(slopes, offsets, strict=True)]
    return program.apply("add", centre_value, program.total(terms))


@lru_cache(maxsize=32)
def mean_value_tape(variables: int) -> Tape:
    """`first_order` on the boxes, and on the centre, the slopes and the centre's value stacked."""
    program, rows = Program(), range(variables)
    offsets = [program.apply("sub", program.load(i), program.load(i, 1)) for i in rows]
    slopes = [program.load(variables + i, 1) for i in rows]
    return program.tape([first_order(program, program.load(2 * variables, 1), slopes, offsets)])
