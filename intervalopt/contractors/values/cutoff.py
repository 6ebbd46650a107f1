"""Discard the boxes on which the formula is undefined, or above the upper bound."""

import numpy as np

from ...extensions.tapes.first_order import mean_value_tape
from ..core.batch import Batch
from ..core.rule import general


def undefined(batch: Batch) -> None:
    """The natural extension holds the value at every point of the domain. Empty, it has none."""
    batch.discard(batch.value.is_empty)


@general
def cutoff(batch: Batch) -> None:
    """A box whose natural extension lies above a value that the formula takes has no minimiser."""
    batch.bound(batch.value.ends[0])


@general
def mean_value(batch: Batch) -> None:
    """The cutoff test with the mean-value form (see `forms.first_order`).

    The form is applied in the variables along which the formula is Lipschitz, with the others
    held fixed: their "centre" is the whole side. Since only those others decide where the formula
    is defined, the segment from any point of the domain to the centre stays in it.
    """
    if batch.has_no_free_variable:
        return
    centre, slopes, value = expansion(batch)
    stacked = np.concatenate([centre, slopes, value[:, None]], axis=1)
    batch.bound(mean_value_tape(batch.formula.variables)(batch.ends, stacked)[0, 0])


def expansion(batch: Batch) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ends of the centre, the slopes and the centre's value in `mean_value`."""
    centre, value, slopes = batch.centre, batch.centre_value, batch.gradient.ends
    regularity = batch.regularity
    if not regularity.everywhere_smooth and not (lipschitz := regularity.lipschitz).all():
        centre = np.where(lipschitz, centre, batch.ends)
        slopes = np.where(lipschitz, slopes, 0.0)
        rough = np.flatnonzero(~lipschitz.all(axis=0))
        value = value.copy()
        value[:, rough] = batch.sweep_value(centre.take(rough, axis=2))[:, 0]
    return centre, slopes, value
