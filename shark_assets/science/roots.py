"""Bisection of many replicates at once, which SciPy offers only from 1.15."""

from collections.abc import Callable

import numpy as np


def bisect(
    is_below: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray, halvings: int
) -> tuple[np.ndarray, np.ndarray]:
    """Narrower limits about each point at which `is_below` turns from true to false."""
    for _ in range(halvings):
        middle = (low + high) / 2
        below = is_below(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low, high
