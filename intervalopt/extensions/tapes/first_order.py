"""Centred forms, as lines of a program."""

from collections.abc import Mapping, Sequence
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


def second_order(
    program: Program,
    centre_value: int,
    centre_gradient: Sequence[int],
    hessian: Mapping[tuple[int, int], int],
    offsets: Sequence[int],
) -> int:
    """f(c) + ∇f(c)·(x - c) + ½ (x - c)ᵀH(x - c), given the nonzero entries of H with i <= j.

    Theorem (Taylor): if f is twice differentiable on an open set around the box X, c is in X, and
    H encloses the Hessian on X, then this encloses f(X).
    """
    half, rows, squares = program.constant(0.5, 0.5), list(centre_gradient), []
    for (i, j), entry in hessian.items():
        if i == j:
            squares.append(program.apply("mul", entry, program.apply("square", offsets[i])))
        else:
            rows[i] = program.apply("add", rows[i], program.apply("mul", entry, offsets[j]))
    curvature = program.apply("mul", half, program.total(squares))
    return program.apply("add", first_order(program, centre_value, rows, offsets), curvature)


@lru_cache(maxsize=32)
def mean_value_tape(variables: int) -> Tape:
    """`first_order` on the boxes, and on the centre, the slopes and the centre's value stacked."""
    program, rows = Program(), range(variables)
    offsets = [program.apply("sub", program.load(i), program.load(i, 1)) for i in rows]
    slopes = [program.load(variables + i, 1) for i in rows]
    return program.tape([first_order(program, program.load(2 * variables, 1), slopes, offsets)])
