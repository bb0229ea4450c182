"""From the covariance of the filters to bands on the wavelets, and to attenuation."""

import numpy as np

from wwarp._core import Array, Sampling

from .correlations import fft_length, fourier_matrix, smooth_power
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
    wavelet = invert(b)
    return half_width(wavelet, (invert(b + _NUDGE * errors) - wavelet) / _NUDGE)


def differential_q(
    b: Array, errors: Array, ps_lags: Array, knots: Sampling, interval: float
) -> float | None:
    """Q from log |B| = pi f t / Q + a term in f + a term in t, if 1 / Q is well above zero."""
    length = fft_length(4 * max(b.shape[-1], 32))
    fourier = fourier_matrix(b.shape[-1], length)
    power = smooth_power(ps_lags, 32, length)
    weights = (power / np.maximum(power.max(1, keepdims=True), 1e-300)).ravel()
    loss = np.pi * np.outer(knots.values, np.fft.rfftfreq(length, interval))
    terms = np.vstack(
        [np.kron(np.eye(knots.n), np.ones(len(fourier))), np.tile(np.eye(len(fourier)), knots.n)]
    )
    explained = np.linalg.lstsq((terms * weights).T, loss.ravel() * weights)[0] @ terms
    contrast = (loss.ravel() - explained) * weights**2
    if not contrast @ loss.ravel() > 0:
        return None
    contrast /= contrast @ loss.ravel()
    spectra = (b @ fourier.T).ravel() + 1e-300
    inverse_q = float(contrast @ np.log(np.abs(spectra)))
    scatter = ((errors @ fourier.T).reshape(len(errors), -1) / spectra).real @ contrast
    return 1 / inverse_q if inverse_q > 3 * np.linalg.norm(scatter) else None
