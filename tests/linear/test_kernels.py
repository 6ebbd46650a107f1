import numpy as np
from flint import fmpq_mat
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from intervalopt.linear.definite import positive_definite
from intervalopt.linear.gauss_seidel import sweep_preconditioned, sweep_rows

N = 3
PATTERN = np.arange(0, N * N + 1, N), np.tile(np.arange(N), N), np.arange(N * N)
EVERY = np.ones((N, 1), dtype=bool)
whole = st.integers(-4, 4)
radii = st.sampled_from([0, 0, 0.125, 1, 5])


def around(data, values):
    below, above = (data.draw(arrays(float, values.shape, elements=radii)) for _ in range(2))
    return np.array([values - below, values + above]).reshape(2, -1, 1)


@settings(max_examples=300)
@given(arrays(int, (N, N), elements=whole), arrays(int, N, elements=whole), st.data())
def test_gauss_seidel_keeps_a_solution(matrix, solution, data):
    boxes = around(data, solution)
    centre = boxes.mean(axis=0)[None].repeat(2, axis=0)
    residual = around(data, matrix @ (centre[0, :, 0] - solution))
    gaps, no_faces = np.full((4, 1), -1.0), np.array([[-np.inf] * N, [np.inf] * N])
    system = (boxes, centre, residual, around(data, matrix), *PATTERN, EVERY, EVERY)
    for sweep in (
        lambda: sweep_preconditioned(*system, gaps, np.empty(1, dtype=bool)),
        lambda: sweep_rows(*system, no_faces, gaps),
    ):
        sweep()
        assert (boxes[0, :, 0] <= solution).all() and (solution <= boxes[1, :, 0]).all()
        assert not (gaps[0, 0] >= 0 and gaps[1, 0] < solution[int(gaps[0, 0])] < gaps[2, 0])


@settings(max_examples=300)
@given(arrays(int, (N, N), elements=whole), st.integers(-3, 9), st.sampled_from([0, 0.125, 1]))
def test_definiteness_agrees_with_the_leading_minors(factor, shift, radius):
    matrix = factor @ factor.T + shift * np.eye(N, dtype=int)
    proved = np.empty(1, dtype=bool)
    entries = np.array([matrix - radius, matrix + radius], dtype=float).reshape(2, -1, 1)
    positive_definite(entries, *PATTERN, EVERY, proved)
    definite = all(fmpq_mat(matrix[:k, :k].tolist()).det() > 0 for k in range(1, N + 1))
    assert proved[0] == definite if radius == 0 else proved[0] <= definite
