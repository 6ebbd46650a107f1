"""After the early turn, a claim's boxes lose only points that are in a proved zone."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt.contractors.core.witness import Witness
from intervalopt.modelling.reading import read_model
from intervalopt.search.engine.goal import Snapshot
from intervalopt.search.goals.claim import Claim
from intervalopt.search.precise.cancellation import CANCELS
from intervalopt.search.precise.claim import PreciseClaim
from intervalopt.search.precise.goal import Start
from intervalopt.search.settings import Settings

SPANS = st.lists(st.integers(0, 8), min_size=2, max_size=2).map(sorted)


@settings(max_examples=150)
@given(SPANS, st.lists(st.tuples(SPANS, st.sampled_from([1, 2])), max_size=3))
def test_only_points_of_a_zone_are_cut_off(side, zones):
    """A zone counts only if it has the fixed variable's value, which is 1."""
    model = read_model("a*x", {"a": (1, 1), "x": (0, 8)})
    floats = Claim(model, False, Settings.read())
    ends = np.array([[1.0, side[0]], [1.0, side[1]]])[:, :, None]
    start = Start(floats.state, ends, -np.inf, Witness(), CANCELS)
    goal = PreciseClaim(model, False, floats.settings, start, floats)
    goal._found = Snapshot(zones=[np.array([[a, lo], [a, hi]], float) for (lo, hi), a in zones])
    batch = goal.batch(goal.left())
    goal.strategy.contractors[0](batch)
    batch.compress()

    proved = [span for span, a in zones if a == 1]
    for x in np.arange(side[0], side[1] + 0.25, 0.5).tolist():
        is_kept = any(x in box.sides[1] for box in batch.boxes)
        assert is_kept or any(lo <= x <= hi for lo, hi in proved)
        if len(proved) == 1 and (proved[0][0] <= side[0] or side[1] <= proved[0][1]):
            assert not (is_kept and proved[0][0] < x < proved[0][1])
