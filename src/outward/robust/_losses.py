"""Losses that grow slowly, and the weights that minimize them."""

import numpy as np

from outward._base.arrays import Floats, floats


def student_loss(errors: Floats, scales: Floats) -> Floats:
    """Minus the log likelihood of a Student law, summed over the first axis."""
    return floats(6 * np.log(np.hypot(1, errors / scales / 5**0.5)).sum(axis=0))


def pseudo_huber_weights(residuals: Floats, bends: Floats) -> Floats:
    """Those of the pseudo-Huber loss, which is smooth. An infinite bend gives least squares."""
    return floats(np.nan_to_num(1 / np.hypot(1, residuals / bends)))
