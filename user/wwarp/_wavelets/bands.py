"""From the covariance of the filters to bands on the wavelets."""

import numpy as np

from wwarp._core import Array

from .inverse import InBandInverse

_DEVIATIONS = 1.96
_NUDGE = 1e-3


def deviations(covariance: Array) -> Array:
    """Rows that are independent errors of one standard deviation, and add up to `covariance`."""
    scales = np.sqrt(np.maximum(covariance.diagonal(), 0))
    safe = np.where(scales > 0, scales, 1)
    variances, directions = np.linalg.eigh(covariance / safe / safe[:, None])
    return np.asarray((directions * np.sqrt(np.maximum(variances, 0))).T * scales)


def half_width(wavelet: Array, errors: Array) -> Array:
    """The 95% band of a wavelet's shape: errors that only change its scale are left out."""
    unit = wavelet / np.linalg.norm(wavelet, axis=-1, keepdims=True)
    of_shape = errors - (errors * unit).sum(-1, keepdims=True) * unit
    return np.asarray(_DEVIATIONS * np.sqrt((of_shape**2).sum(0)))


def inverse_half_width(invert: InBandInverse, b: Array, errors: Array) -> Array:
    """The band of the PS wavelet, to first order in the errors of b."""
    change = invert(b + _NUDGE * errors) - invert(b - _NUDGE * errors)
    return half_width(invert(b), change / (2 * _NUDGE))
