"""What is taken out of the wavelets before deconvolution, so that it stays in the data."""

import numpy as np
from numpy.typing import NDArray

from wwarp._core import Array

from .reflectivity import TINY

# Frequencies weaker than this, against the RMS spectrum, have no phase worth keeping.
_WATER = 0.01


def live_rms(traces: Array, live: Array) -> float:
    kept = (live * traces).ravel()
    return float(np.sqrt(kept @ kept / max(float(live.sum()), 1)))


def autocorrelation(trace: Array, count: int) -> Array:
    """Lags 0 to count - 1, as fractions of the first; an impulse if the trace is zero."""
    size = 1 << (len(trace) + count).bit_length()
    lags = np.fft.irfft(np.abs(np.fft.rfft(trace.astype(np.float64), size)) ** 2)[:count]
    lags[0] += TINY
    return np.asarray(lags / lags[0], np.float32)


def rms_gain(wavelets: Array, reflectivity: Array) -> Array:
    """The factor by which each wavelet scales the RMS amplitude of this reflectivity.

    For a white reflectivity it is the root of the sum of squares. Otherwise that sum would count
    frequencies at which the data say nothing about the wavelet.
    """
    nw = wavelets.shape[-1]
    index = np.arange(nw)
    covariance = autocorrelation(reflectivity, nw)[np.abs(index[:, None] - index)]
    rows = wavelets.reshape(-1, nw)
    power = np.einsum("ij,ij->i", rows @ covariance, rows).reshape(wavelets.shape[:-1])
    return np.asarray(np.sqrt(np.maximum(power, TINY)))


def whiten(wavelets: Array) -> Array:
    """The wavelets with their phase and a flat spectrum, as far as their length allows."""
    return _lags(_unit(_spectrum(wavelets)), wavelets.shape[-1])


def keep_phase(wavelets: Array, weights: Array) -> Array:
    """Take out of all wavelets the phase of their weighted mean, knot by knot.

    The same phase moves into the reflectivity, so deconvolution leaves that of the weighted traces
    alone. `weights` is (traces, knots); a knot without any is not changed.
    """
    mean = (weights[..., None] * wavelets).sum(0)
    mean[weights.sum(0) == 0, wavelets.shape[-1] // 2] = 1
    return _lags(_spectrum(wavelets) * _unit(_spectrum(mean)).conj(), wavelets.shape[-1])


def _spectrum(wavelets: Array) -> NDArray[np.complex128]:
    nw = wavelets.shape[-1]
    periodic = np.zeros((*wavelets.shape[:-1], 2 << nw.bit_length()), np.float32)
    periodic[..., np.arange(nw) - nw // 2] = wavelets
    return np.fft.rfft(periodic)


def _lags(spectrum: NDArray[np.complex128], nw: int) -> Array:
    return np.fft.irfft(spectrum).take(np.arange(nw) - nw // 2, -1).astype(np.float32)


def _unit(spectrum: NDArray[np.complex128]) -> NDArray[np.complex128]:
    power = spectrum.real**2 + spectrum.imag**2
    floor = _WATER**2 * power.mean(-1, keepdims=True) + TINY
    return np.asarray(spectrum / np.sqrt(np.maximum(power, floor)))
