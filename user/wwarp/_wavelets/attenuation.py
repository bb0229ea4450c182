"""The apparent differential Q of a PS wavelet that varies with time."""

from dataclasses import replace

import numpy as np

from wwarp._core import Array, Sampling

from .correlations import (
    Correlations,
    centred_lags,
    dominant_period,
    fft_length,
    fourier_matrix,
    smooth_power,
)
from .noise import solution_of
from .selection import Search, best_candidate

_REACH = 40
_SIGNIFICANT = 2.0
# The colour of real reflectivity mimics smaller losses (nepers at the dominant frequency).
_LEAST_LOSS = 0.7


def differential_q(
    correlations: Correlations, c: Array, search: Search, knots: Sampling, interval: float
) -> float | None:
    """Q from log |B| = pi f t / Q + a term in f + a term in t; None unless the loss is clear.

    Knots can take over any filter from c, which would pass for attenuation. So unless c is known,
    b is fitted again beside a c that has the amplitude spectrum of the PP data.
    """
    length = fft_length(4 * max(len(c), correlations.nb))
    if search.c is None:
        phase = np.angle(fourier_matrix(len(c), length) @ c)
        amplitude = np.sqrt(smooth_power(correlations.lags[:, -1, -1], _REACH, length))
        pinned = np.fft.irfft(amplitude * np.exp(1j * phase))[centred_lags(len(c))]
        search = replace(search, c=pinned, ppphase=None)
    solution = solution_of(best_candidate(correlations, search, [correlations.nb], [knots.n]))
    contrast = _contrast(correlations.ps, knots, np.fft.rfftfreq(length, interval))
    fourier = fourier_matrix(correlations.nb, length).T
    spectra = solution.b @ fourier + 1e-300
    inverse_q = float(np.vdot(contrast, np.log(np.abs(spectra))))

    assert solution.errors is not None
    errors = solution.errors[:, : solution.b.size].reshape(-1, *solution.b.shape)
    scatter = np.linalg.norm(((errors @ fourier / spectra).real * contrast).sum((1, 2)))
    cycles = (knots.last - knots.o) / (interval * dominant_period(correlations.ps.sum(0)))
    clear = inverse_q > max(_SIGNIFICANT * float(scatter), _LEAST_LOSS / (np.pi * cycles))
    return 1 / inverse_q if clear else None


def _contrast(ps_lags: Array, knots: Sampling, frequencies: Array) -> Array:
    """The weights on log |B|, by knot and frequency, whose sum is the least-squares 1 / Q."""
    power = smooth_power(ps_lags, _REACH, 2 * len(frequencies) - 2)
    weights = (power / np.maximum(power.max(1, keepdims=True), 1e-300)) ** 2 + 1e-12
    loss = np.pi * np.outer(knots.values, frequencies)
    # Take out the terms in f, then find and take out those in t.
    shares = weights / weights.sum(0)
    loss -= (shares * loss).sum(0)
    normal = np.diag(weights.sum(1)) - weights @ shares.T
    by_knot = np.linalg.lstsq(normal, (weights * loss).sum(1), rcond=1e-12)[0]
    loss -= by_knot[:, None] - by_knot @ shares
    return np.asarray(weights * loss / (weights * loss**2).sum())
