import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import Strategy, minimize, problems, prove
from intervalopt.search.engine.state import State
from intervalopt.search.settings import Settings
from intervalopt.search.store.merging import coarsened
from intervalopt.search.store.nodes import Nodes
from tests import known, oracle
from tests.search import soundness

# Taylor models would finish these problems before memory runs short.
WITHOUT_MODELS = Strategy([x for x in Strategy().contractors if x.__name__ != "taylor_model"])


@pytest.fixture
def dives(monkeypatch):
    calls, dive = [], State.dive
    monkeypatch.setattr(State, "dive", lambda state: (calls.append(state), dive(state)))
    return calls


@pytest.mark.parametrize("options", [{}, {"xtol": 1e-6}, {"workers": 2}])
def test_a_search_that_is_short_of_memory_still_finishes(options, dives):
    problem, options = problems.get("goldstein_price"), {"workers": 1, "tree_limit": 0} | options
    result = minimize(problem, memory_limit=60_000, strategy=WITHOUT_MODELS, **options)
    assert dives and result.history.open_boxes.max() * 72 <= 60_000
    assert result.success and known.holds(result.minimum, problem.minimum)
    assert all(known.covered(result.minimizers, point) for point in problem.minimizers)


def test_boxes_set_aside_on_a_continuum_are_merged():
    ring, bounds = "x^4 + 2*x^2*y^2 + y^4 - 2*x^2 - 2*y^2", dict.fromkeys("xy", (-2, 2))
    options = {"memory_limit": 1_000_000, "workers": 1, "strategy": WITHOUT_MODELS}
    result = minimize(ring, bounds, atol=1e-6, **options)
    assert result.success and -1 in result.minimum and result.nit * 72 > 2_000_000
    points = [(1, 0), ("0.6", "-0.8"), ("-5/13", "12/13")]
    assert all(known.covered(result.minimizers, map(str, point)) for point in points)


def test_a_claim_is_proved_in_little_memory(dives, monkeypatch):
    monkeypatch.setattr("intervalopt.tactics.attempts.TACTICS", ())
    claim, bounds = "x^4 + 2*x^2*y^2 + y^4 - 2*x^2 - 2*y^2 > -1.0001", dict.fromkeys("xy", (-2, 2))
    assert prove(claim, bounds, memory_limit=60_000) and dives


@settings(max_examples=25)
@given(oracle.cases(), st.sampled_from([None, 1e-4]))
def test_answers_stay_true_while_diving(case, xtol):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"_DIVE": 0.0, "_SURFACE": 0.0, "_ASIDE": 0.0}.items():
            patch.setattr(f"intervalopt.search.engine.memory.{name}", value)
        result = minimize(case.text, case.bounds, xtol=xtol, box_limit=3000, workers=1)
    soundness.check(case, result, xtol)


@given(st.integers(0, 10**6), st.integers(1, 40))
def test_merged_boxes_cover_the_others_and_keep_their_bounds(seed, most):
    random = np.random.default_rng(seed)
    ends, lower = np.sort(random.normal(size=(2, 3, 60)), axis=0), random.normal(size=60)
    ends[0, 0, :3], lower[5] = -np.inf, -np.inf
    few = coarsened(Nodes(ends, lower, np.zeros(60, int), np.arange(60)), most)
    assert few.size <= most
    for (lo, hi), bound in zip(ends.transpose(2, 0, 1), lower, strict=True):
        holds = ((lo >= few.ends[0].T) & (hi <= few.ends[1].T)).all(axis=1)
        assert (holds & (few.lower <= bound)).any()


def test_a_merged_box_has_no_note_of_a_smaller_one():
    state, numbers = State(np.array([[0.0], [4.0]]), Settings.read()), np.arange(1, 5)
    ends = np.array([[numbers - 1.0], [numbers + 0.0]])
    state.restore(Nodes(ends, np.zeros(4), np.ones(4, int), numbers), state.stores[0])
    state.notes.write(np.arange(5), {"least x": np.array([0, *ends[0, 0]])})
    state.merge_aside(0.0, 2)
    merged, _ = state.prune(0.0)
    assert merged.size == 2 and np.isnan(state.notes.read(merged.number)["least x"]).all()
    assert state.notes.read(np.array([0]))["least x"] == 0
