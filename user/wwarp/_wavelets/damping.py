"""What is assumed of wavelets where the data say little: short, steady, and of a given phase."""

import numpy as np

from wwarp._core import Array

from .correlations import centred_lags, dominant_period, fft_length, fourier_matrix, smooth_power
from .objective import Objective, Penalty

# Weights relative to the ridge. Each is the inverse of the share of a filter's energy that one
# coefficient of the penalised kind is expected to hold; for lags, one dominant period out.
_PP_OUTER = 150.0
_PS_OUTER = 1000.0
_UNSTEADY = 300.0
QUADRATURE = 2000.0


def wavelet_penalty(objective: Objective, eps: float, ppphase: float | None) -> Penalty:
    """A ridge of `eps`, with penalties in proportion on outer lags, on changes and on phase."""
    nb, nknot = objective.nb, objective.nknot
    power = objective.lags[objective.zero, :-1, :-1] + 1e-9 * np.eye(nb * nknot)
    ps_periods = centred_lags(nb) / dominant_period(objective.correlations.ps.sum(0))
    on_b = np.diag(np.tile(1 + _PS_OUTER * ps_periods**4, nknot))
    if nknot > 1:
        change = np.diff(np.eye(nknot), axis=0)
        shared = power.reshape(nknot, nb, nknot, nb).sum((0, 2))
        on_b += _UNSTEADY * np.kron(change.T @ change, shared) / nknot
    centre = objective.centre if ppphase is None else 0.0
    pp_periods = (centred_lags(objective.nc) - centre) / dominant_period(objective.pp_lags)
    on_c = eps * np.diag(_PP_OUTER * pp_periods**4)
    if ppphase is not None:
        anywhere, on_average = phase_penalties(objective, ppphase)
        on_c += eps * QUADRATURE * anywhere + on_average
    return (np.eye(objective.nc), eps * on_b), (on_c, power)


def phase_penalties(objective: Objective, degrees: float) -> tuple[Array, Array]:
    """Matrices for the energy of c that is out of phase: at any frequency, and on average."""
    length = fft_length(4 * objective.nc)
    quadrature = (fourier_matrix(objective.nc, length) * np.exp(-1j * np.radians(degrees))).imag
    amplitude = np.sqrt(smooth_power(objective.pp_lags, objective.nc, length))
    average = amplitude @ quadrature / np.sqrt(length / 2 * (amplitude @ amplitude))
    return quadrature.T @ quadrature / (length / 2), np.outer(average, average)


def phased_wavelet(objective: Objective, degrees: float) -> Array:
    """The wavelet of constant phase that has the amplitude spectrum of the PP data."""
    length = fft_length(4 * objective.nc)
    amplitude = np.sqrt(smooth_power(objective.pp_lags, objective.nc // 2 + 1, length))
    spectrum = amplitude * np.exp(1j * np.radians(degrees))
    return np.fft.irfft(spectrum)[centred_lags(objective.nc)]
