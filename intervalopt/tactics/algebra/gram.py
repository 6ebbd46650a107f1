"""Write a polynomial as a sum of given polynomials times squares, in exact rationals.

Clarabel finds Gram matrices as far inside the semidefinite cone as it can. They are rounded, and
corrected so that the identity is exact (Peyrl and Parrilo 2008). If the claim is tight they are all
singular, and rounding would leave the cone. Their kernels are then read off as rational vectors,
the bases shrink to match, and the search starts again: facial reduction. Nothing here is trusted.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat
from scipy import linalg, sparse

from symbolic.algebra.substitution import simplest_rational
from symbolic.deadline import heed, heeded

from .cases import Allowance
from .facts import Polynomial, Term
from .reading import rational

_MOST_REDUCTIONS = 6
_NOISE, _SMALL = 1e-9, 2e-3  # eigenvalues below the first are zero, and above the second are not


class Block(NamedTuple):
    """The product of some facts, to be multiplied by squares of combinations of the basis."""

    facts: tuple[int, ...]
    product: Polynomial
    basis: list[Polynomial]

    def orthogonal_to(self, vectors: Sequence[Sequence[Any]]) -> "Block":
        if not vectors:
            return self
        reduced, rank = fmpq_mat(list(vectors)).rref()
        rows = reduced.tolist()[:rank]
        pivots = {next(j for j, c in enumerate(row) if c): row for row in rows}
        basis = [
            b - sum(row[j] * self.basis[i] for i, row in pivots.items() if row[j])
            for j, b in enumerate(self.basis)
            if j not in pivots
        ]
        return self._replace(basis=[b / height(b) for b in basis])


def height(p: Polynomial) -> Any:
    return max(map(abs, p.coeffs()))


def decomposed(
    p: Polynomial, blocks: list[Block], free: list[Polynomial], allowance: Allowance
) -> tuple[list[Term], list[Any]] | None:
    """Terms, and a number for each of `free`, that add up to p."""
    scale = height(p)
    for _ in range(_MOST_REDUCTIONS):
        blocks = [block for block in blocks if block.basis]
        counts = [len(_triangle(len(block.basis))) for block in blocks]
        work = 3_000 + 150 * (sum(counts) + len(free)) + sum(n**3 for n in counts) / 150
        if not blocks or not allowance.covers(work):
            return None
        if find_spec("clarabel") is None:
            allowance.missed_solver = True
            return None
        columns = [
            product * basis[i] * basis[j] * (1 if i == j else 2)
            for _, product, basis in blocks
            for i, j in _triangle(len(basis))
        ]
        system = _System([*columns, *free], p / scale)
        if not allowance.covers(len(system.rows) ** 2 * len(system.columns) / 1_000):
            return None
        if (solved := _solved(system, [len(block.basis) for block in blocks])) is None:
            return None
        x, margin = solved
        for exact in system.near(x, margin):
            parts = list(map(_squares, blocks, _matrices(blocks, exact)))
            if all(part is not None for part in parts):
                terms = [t._replace(weight=t.weight * scale) for part in parts for t in part or ()]
                return terms, [c * scale for c in exact[len(columns) :]]
        if (smaller := _on_face(blocks, _matrices(blocks, x))) is None:
            return None
        blocks = smaller
    return None


def _triangle(size: int) -> list[tuple[int, int]]:
    return [(i, j) for j in range(size) for i in range(j + 1)]


def _matrices(blocks: list[Block], values: Any) -> Iterator[list[list[Any]]]:
    entries = iter(values)
    for block in blocks:
        matrix: list[list[Any]] = [[0] * len(block.basis) for _ in block.basis]
        for i, j in _triangle(len(block.basis)):
            matrix[i][j] = matrix[j][i] = next(entries)
        yield matrix


class _System:
    """The linear equations that make a combination of the columns equal to a polynomial."""

    def __init__(self, columns: list[Polynomial], goal: Polynomial) -> None:
        self.columns, self.goal = columns, goal
        self.rows: dict[Any, int] = {}
        entries = [
            (float(c), self.rows.setdefault(m, len(self.rows)), j)
            for j, column in enumerate([*columns, goal])
            for m, c in column.terms()
        ]
        values, i, j = zip(*entries, strict=True)
        whole = sparse.csc_matrix((values, (i, j)))
        self.matrix, self.right = whole[:, :-1], whole[:, -1].toarray().ravel()

    def near(self, x: np.ndarray, margin: float) -> Iterator[list[Any]]:
        """Exact solutions near x, the shortest first."""
        triangle, order = linalg.qr(self.matrix.toarray(), mode="r", pivoting=True)
        pivots = order[: np.count_nonzero(np.abs(triangle.diagonal()) > _NOISE)].tolist()
        for grid in (12, 720, 720 * 2**10, 720 * 2**24) if margin > 1e-7 else (720,):
            heed()
            exact = [fmpq(round(value * grid), grid) for value in x.tolist()]
            miss = self.goal - sum(c * p for c, p in zip(exact, self.columns, strict=True) if c)
            matrix = fmpq_mat(len(self.rows), len(pivots) + 1)
            for j, column in enumerate([*(self.columns[j] for j in pivots), miss]):
                for m, c in column.terms():
                    matrix[self.rows[m], j] = c
            reduced, rank = matrix.rref()
            if rank != len(pivots) or (rank and reduced[rank - 1, rank - 1] != 1):
                return
            for i, j in enumerate(pivots):
                exact[j] += reduced[i, rank]
            yield exact


def _solved(system: _System, sizes: list[int]) -> tuple[np.ndarray, float] | None:
    """A solution, and the least eigenvalue of its matrices, which is made large, up to 1."""
    import clarabel

    count = len(system.columns)
    diagonal = np.array([i == j for size in sizes for i, j in _triangle(size)])
    entries = sparse.diags(np.where(diagonal, -1, -np.sqrt(2)), shape=(len(diagonal), count))
    rows = [[system.matrix, None], [entries, diagonal[:, None] * 1.0], [None, np.ones((1, 1))]]
    cones = [clarabel.ZeroConeT(len(system.rows))]
    cones += [
        clarabel.PSDTriangleConeT(n) if n > 1 else clarabel.NonnegativeConeT(1) for n in sizes
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter, settings.max_threads = False, 60, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix((count + 1, count + 1)),
        np.append(np.zeros(count), -1.0),
        sparse.bmat(rows, format="csc"),
        np.concatenate([system.right, np.zeros(len(diagonal)), [1.0]]),
        [*cones, clarabel.NonnegativeConeT(1)],
        settings,
    )
    alarm = heeded()
    solver.set_termination_callback(lambda _: bool(alarm[0]))
    try:
        x = np.array(solver.solve().x)
    except BaseException as error:  # Rust's panics are no Exceptions
        if type(error).__name__ != "PanicException":
            raise
        return None
    heed()
    if not (np.abs(x) < 1e12).all() or x[-1] < -1e-5:
        return None
    is_solution = np.abs(system.matrix @ x[:-1] - system.right).max() < 1e-5
    return (x[:-1], x[-1]) if is_solution else None


def _squares(block: Block, matrix: list[list[Any]]) -> list[Term] | None:
    """By completing the squares. None unless the matrix is positive semidefinite."""
    terms = []
    for i, row in enumerate(matrix):
        heed()
        if row[i] < 0 or (row[i] == 0 and any(row[i:])):
            return None
        if row[i] == 0:
            continue
        root = sum(c * b for c, b in zip(row[i:], block.basis[i:], strict=True)) / row[i]
        terms.append(Term(row[i], block.facts, None if root == 1 else root))
        for j in range(i + 1, len(row)):
            if ratio := row[j] / row[i]:
                matrix[j][j:] = [a - ratio * b for a, b in zip(matrix[j][j:], row[j:], strict=True)]
    return terms


def _on_face(blocks: list[Block], matrices: Iterator[Any]) -> list[Block] | None:
    """With bases that leave out the kernels. None if none of those looks rational."""
    spectra = [np.linalg.eigh(np.array(matrix)) for matrix in matrices]
    values = np.sort(np.concatenate([[1.0], *(each for each, _ in spectra)])).clip(_NOISE)
    gaps = np.where(values[:-1] < _SMALL, values[1:] / values[:-1], 0)
    if gaps.max() < 10:
        return None
    zero, next_up = values[gaps.argmax() :][:2]
    error = min(max(3 * np.sqrt(zero / next_up), 1e-4), 0.03)
    smaller = []
    for block, (each, vectors) in zip(blocks, spectra, strict=True):
        kernel, rows = vectors[:, each <= zero].T, []
        if len(kernel):
            pivots = linalg.qr(kernel, mode="r", pivoting=True)[1][: len(kernel)]
            for row in np.linalg.solve(kernel[:, pivots], kernel).tolist():
                simple: list[Fraction] = [simplest_rational(c - error, c + error) for c in row]
                if max(c.denominator for c in simple) ** 2 * error < 0.3:
                    rows.append(list(map(rational, simple)))
        smaller.append(block.orthogonal_to(rows))
    return None if all(a is b for a, b in zip(blocks, smaller, strict=True)) else smaller
