"""Fits in checkpoints, and what follows a fit whose loss is one sum over many rows."""

import json
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import least_squares

from intervalopt import Strategy, fit, maximize, resume
from intervalopt.contractors.values.epigraph import epigraph

BOUNDS = {"a": (0, 10), "k": (0, 5)}


def decay(rows):
    draw = np.random.default_rng(0)
    t = draw.uniform(0, 5, rows)
    return t, 2.5 * np.exp(-1.3 * t) + 0.1 * draw.standard_normal(rows)


@pytest.mark.parametrize("rows", [1000, 4096])
def test_a_long_sum_stays_one_sum_in_a_checkpoint(rows, tmp_path):
    (t, y), path = decay(rows), tmp_path / "fit.ckpt"
    assert not fit("a*exp(-k*x)", t, y, BOUNDS, box_limit=2, checkpoint=path).success
    with zipfile.ZipFile(path) as archive:
        problem = json.loads(archive.read("problem.json"))
    assert len(problem["nodes"]) < 30 and sorted(problem["columns"]) == [y.tolist(), t.tolist()]
    result = resume(path)
    local = least_squares(lambda p: p[0] * np.exp(-p[1] * t) - y, [2, 1], xtol=1e-14, ftol=1e-14)
    assert result.success and result.minimum.lo <= 2 * local.cost <= result.minimum.hi + 1e-9
    assert result.residuals == pytest.approx(-local.fun, abs=1e-4)


@pytest.mark.parametrize("kind", [float, "{:.3f}".format, lambda v: Fraction(int(99 * v), 99)])
def test_the_data_of_a_checkpoint_are_exact(kind, tmp_path):
    y, path = list(map(kind, decay(1000)[1])), tmp_path / "fit.ckpt"
    fit("y = c", {"y": y}, None, {"c": (-9, 9)}, box_limit=1, checkpoint=path)
    column = resume(path)._fit.curve.columns[0][1]
    assert [column.exact(row) for row in range(1000)] == list(map(Fraction, y))


def test_a_sum_in_a_traced_maximum(tmp_path):
    y, path = decay(1000)[1], tmp_path / "run.ckpt"
    maximize(lambda c: -np.mean((y - c) ** 2), {"c": (-9, 9)}, box_limit=1, checkpoint=path)
    assert resume(path).fun == pytest.approx(-y.var())


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("a*exp(-k*x)", {"sigma": 0.1}),
        ("a*exp(-k*x)", {"constraints": "a = 2*k"}),
        (lambda x, a, k: a * np.exp(-k * (x - x.min())), {}),
    ],
)
def test_a_resumed_fit_is_a_fit_within_the_stated_bounds(model, options, tmp_path):
    given, path = (model, *decay(12), {"a": (None, None), "k": ("0.1", 3)}), tmp_path / "fit.ckpt"
    fit(*given, box_limit=1, checkpoint=path, **options)
    whole, resumed = fit(*given, **options), resume(path)
    assert resumed.parameters["k"].mid == pytest.approx(whole.parameters["k"].mid, abs=1e-2)
    assert resumed.residuals == pytest.approx(whole.residuals, abs=1e-2)
    assert resumed._fit.model.region.outer.tolist() == whole._fit.model.region.outer.tolist()
    assert resumed._picture["x"] == whole._picture["x"] and resumed.weighted == whole.weighted
    ranges = resumed.confidence()["a"], whole.confidence()["a"]
    assert ranges[0].to_floats() == pytest.approx(ranges[1].to_floats(), rel=1e-2)


def test_version_3_still_resumes():
    result = resume(Path(__file__).parents[1] / "checkpoint/samples/rows3.ckpt", checkpoint=False)
    t, y, sigma = np.arange(4), np.array([5.1, 2.9, 1.9, 1.1]), np.array([0.1, 0.2, 0.1, 0.2])
    local = least_squares(lambda p: (p[0] * np.exp(-p[1] * t) - y) / sigma, [5, 1], xtol=1e-14)
    assert result.success and result.rows == 4 and result.fun == pytest.approx(2 * local.cost)


@pytest.mark.parametrize("rows", [12, 4096])
def test_the_region_of_a_line_is_its_ellipse(rows):
    t, y = decay(rows)
    region = fit("a*x + b", t, y, {"a": (-9, 9), "b": (-9, 9)}).confidence()
    design = np.column_stack([t, np.ones(rows)])
    (centre, (least,), *_), gram = np.linalg.lstsq(design, y, rcond=None), design.T @ design
    rise = region.limit - least
    halves = np.sqrt(rise * np.linalg.inv(gram).diagonal())
    for side, middle, half in zip(region.values(), centre, halves, strict=True):
        assert side.lo <= middle - half and middle + half <= side.hi and side.width < 2.01 * half

    paving = region.pave(box_limit=400)
    assert "roots" not in vars(region._model.formula) or rows < 1000  # nothing was written out
    assert 0 < paving.volume.lo < np.pi * rise / np.sqrt(np.linalg.det(gram)) < paving.volume.hi
    points = centre + halves * np.random.default_rng(0).uniform(-1, 1, (3000, 2))
    is_in = np.einsum("ki,ij,kj->k", points - centre, gram, points - centre) <= rise
    inner, boundary = (
        ((boxes.lo[:, None] <= points) & (points <= boxes.hi[:, None])).all(axis=2).any(axis=0)
        for boxes in (paving.inner, paving.boundary)
    )
    assert is_in[inner].all() and (inner | boundary)[is_in].all()


@pytest.mark.parametrize("rows", [1000, 4096])
def test_the_epigraph_rule_keeps_the_best_fit_of_a_long_sum(rows):
    """With one factor, the least absolute loss is at a weighted median."""
    t, y = decay(rows)
    shape = np.exp(-t)
    order = np.argsort(y / shape)
    best = (y / shape)[order][shape[order].cumsum().searchsorted(shape.sum() / 2)]
    alone = Strategy([epigraph])
    result = fit("a^3*exp(-x)", t, y, {"a": (-3, 4)}, loss="absolute", strategy=alone)
    assert result.success and result.statistics["epigraph"].removed > 0
    assert result.minimum.lo - 1e-9 <= np.abs(best * shape - y).sum() <= result.minimum.hi + 1e-9
    assert result.parameters["a"].lo - 1e-12 <= np.cbrt(best) <= result.parameters["a"].hi + 1e-12
