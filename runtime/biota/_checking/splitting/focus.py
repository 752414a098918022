"""Learning from a pilot which levels matter at each stop, given the time that is left.

A level's *depth* is minus the logarithm of the weight at or above it, rounded down.
"""

import numpy as np

from biotac.model.evaluate import Array

BLUR_IN_STOPS, BLUR_IN_DEPTH = 3, 2
# A pilot can be wrong, so no depth gets less than this share of what the best one gets.
LEAST_FOCUS = 0.08


def learn_focus(flows: list[Array], stops: int) -> Array:
    """For each stop and depth, a factor on the number of copies.

    `flows[k][i, j]` is the weight that left stop k at depth i and came to the next at depth j. The last two
    columns are for runs that missed the outcome, and that reached it. Copies are worth most where the next
    stretch changes the chance of the outcome most.
    """
    from scipy.ndimage import gaussian_filter

    depths = len(flows[0])
    worth, chances = np.zeros((stops, depths)), np.zeros(depths)
    for stop, flow in reversed(list(enumerate(flows))):
        ahead, weights = np.append(chances, [0, 1]), flow.sum(axis=1)
        shares = flow / np.where(weights > 0, weights, 1)[:, None]
        chances = shares @ ahead
        worth[stop] = weights * np.sqrt((shares * (ahead - chances[:, None]) ** 2).sum(axis=1))
    worth = gaussian_filter(worth, (BLUR_IN_STOPS, BLUR_IN_DEPTH), mode="nearest")
    best = worth.max(axis=1, keepdims=True)
    focus: Array = LEAST_FOCUS + worth / np.where(best > 0, best, 1)
    return focus
