import numpy as np
import pytest

from intervalopt import InputError
from intervalopt.contractors import Batch, WhilePaying
from intervalopt.contractors.core.witness import Witness
from intervalopt.modelling.reading import read_model


def rounds_at_work(size, pays, after=0):
    model, memory, rounds = read_model("x", {"x": (0, 1)}), {}, []

    def rule(batch):
        rounds.append(now)
        batch.discard(pays)

    paced = WhilePaying(rule, after=after)
    for now in range(12):  # noqa: B007
        ends = np.repeat(model.region.outer[:, :, None], size, axis=2)
        batch = Batch(model.formula, model.region, ends, np.zeros(size), Witness())
        batch.memory = memory
        paced(batch)
    return rounds


def test_rests_double_after_large_batches_only():
    assert rounds_at_work(200, pays=False) == [0, 2, 5, 10]
    assert rounds_at_work(200, pays=True) == rounds_at_work(8, pays=False) == list(range(12))


def test_the_start_is_put_off_once():
    assert rounds_at_work(8, pays=False, after=60) == [7, 8, 9, 10, 11]
    assert rounds_at_work(200, pays=False, after=600) == [2, 4, 7]


@pytest.mark.parametrize("after", [-1, 0.5, "3", None])
def test_after_is_a_count(after):
    with pytest.raises(InputError, match="after must be a whole number"):
        WhilePaying(after=after)
