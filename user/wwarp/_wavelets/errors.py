"""How much of a fit is chance: the error on other data, and the covariance of the filters.

Residuals are correlated along and across traces, so the number of samples says little. But the
residual can be correlated with SBg at lags beyond the reach of c, where nothing was fitted and
nothing real remains. What is found there measures, frequency by frequency, the chance
correlation that the fit has absorbed at the lags within reach.
"""

import numpy as np

from wwarp._core import Array

from .bands import deviations
from .correlations import fft_length, smooth_power
from .design import FAR_LAGS
from .objective import Fit, LagQuartic, Objective, Penalty, Quartic

# Lags to which the spectrum of the errors is resolved.
_REACH = 16
_GRID = 128


def chance_correlation(objective: Objective, fit: Fit, samples: int) -> Array:
    """The autocorrelation, over lags 1 - _REACH to _REACH - 1, of the errors in effect.

    Errors of this autocorrelation, independent between traces, would explain the far lags.
    `samples` is the length of the design window.
    """
    against = objective.lags[:, :-1, :].swapaxes(1, 2) @ fit.b
    own, with_pp = against[:, :-1] @ fit.b, against[:, -1]
    leftover = with_pp - np.convolve(own, fit.c, "full")[objective.nc // 2 :][: len(own)]
    far = objective.nc // 2 + 1 + np.arange(FAR_LAGS)
    taper = np.sin(np.pi * (np.arange(FAR_LAGS) + 0.5) / FAR_LAGS) ** 0.5
    sides = taper * leftover[objective.zero + np.array([far, -far])]
    power = np.abs(np.fft.rfft(sides, fft_length(2 * FAR_LAGS))) ** 2
    overlap = taper**2 @ np.maximum(1 - far / samples, 0.1)
    observed = smooth_power(np.fft.irfft(power.mean(0)) / overlap, _REACH, _GRID)
    signal = smooth_power(own[objective.zero :], _REACH, _GRID)
    lags = np.arange(1 - _REACH, _REACH)
    spectrum = observed / (signal + 1e-3 * signal.max())
    return np.asarray(np.fft.irfft(spectrum)[lags] * (1 - np.abs(lags) / _REACH))


def coloured(objective: Objective, errors: Array) -> Quartic:
    """The correlations of the channels, convolved with those of the errors."""
    count, reach = 2 * objective.nc - 1, len(errors) // 2
    start = objective.zero - objective.nc + 1 - reach
    lags = objective.lags[start : start + count + 2 * reach, :-1, :-1]
    band = np.zeros((count, len(lags)))
    rows = np.arange(count)[:, None]
    band[rows, rows + np.arange(len(errors))] = errors
    return LagQuartic(np.tensordot(band, lags, 1))


class Sensitivity:
    """The response of a fit to errors, which `scatter` describes (see `coloured`)."""

    def __init__(
        self, objective: Objective, fit: Fit, penalty: Penalty, scatter: Quartic, known_c: bool
    ) -> None:
        self._objective, self._fit = objective, fit
        self._free = len(fit.b) + (0 if known_c else len(fit.c))
        self._curvature = self._cut(objective.normal(fit.b, fit.c, penalty).matrix)
        self._scatter = self._cut(scatter.normal(fit.b, fit.c).matrix)
        pinned = self._curvature
        if not known_c:
            # Trading scale between b and c changes nothing, so it is ruled out.
            trade = np.append(fit.b, -fit.c)
            normal = pinned.diagonal() * trade
            pinned = pinned + np.outer(normal, normal) / (normal @ trade)
        self._inverse = np.linalg.inv(pinned)

    def _cut(self, matrix: Array) -> Array:
        return matrix[: self._free, : self._free]

    @property
    def optimism(self) -> float:
        """By how much the misfit on other data would exceed this one (Takeuchi's criterion)."""
        return 2 * float(np.vdot(self._inverse, self._scatter))

    def deviations(self) -> Array:
        """Independent errors in (b, c), as rows: from the data, and from what damping holds back.

        Their covariance is too ill-conditioned to be formed first and factored afterwards.
        """
        b, c = self._fit.b, self._fit.c
        data = self._cut(self._objective.normal(b, c).matrix)
        own = slice(0, len(b))
        in_band = (b @ self._scatter[own, own] @ b) / (b @ data[own, own] @ b)
        spread = self._scatter + in_band * (self._curvature - data)
        errors = deviations(spread) @ self._inverse
        return np.pad(errors, ((0, 0), (0, len(b) + len(c) - self._free)))
