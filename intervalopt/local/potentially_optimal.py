"""DIRECT's choice of boxes (Jones, Perttunen and Stuckman 1993)."""

import numpy as np

EPSILON = 1e-4


def potentially_optimal(
    sizes: np.ndarray, values: np.ndarray, best: float, epsilon: float = EPSILON
) -> np.ndarray:
    """The positions j, smallest size first, with a K > 0 for which values[j] - K·sizes[j] is the
    least of all, and at most best - epsilon·|best|. All must be finite. Of equals, the first goes.

    These points form the lower right part of the convex hull.
    """
    order = np.lexsort((values, -sizes))
    # Only a point below every larger one can be on that part.
    ranked = values[order]
    order = order[ranked < np.minimum.accumulate(np.concatenate([[np.inf], ranked[:-1]]))]
    size, value = sizes[order].tolist(), values[order].tolist()
    # From the largest size down: each point of the hull, and the greatest K that favours it.
    hull: list[tuple[int, float]] = []
    for j in range(len(order)):
        slope = np.inf
        while hull:
            i, limit = hull[-1]
            slope = (value[i] - value[j]) / (size[i] - size[j])
            if slope <= limit:
                break
            hull.pop()
        hull.append((j, slope))
    target = best - epsilon * abs(best)
    chosen = [j for j, slope in hull if slope == np.inf or value[j] - slope * size[j] <= target]
    return order[chosen[::-1]]
