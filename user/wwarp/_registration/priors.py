"""Gaussian-process priors for a warp along time, chosen by marginal likelihood."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from wwarp._core import Array

from .spline import Basis

# Candidates for the slope: Matern smoothness 1/2, 3/2 or 5/2, and lengths in frames.
_ORDERS = (0, 1, 2)
_LENGTHS = (3.0, 8.0, 20.0, 50.0)
# Variance of the first sample's shift for unit variance of slope, in frames squared: as good as
# none, small, and free.
_STATICS = (0.01, 1.0, 1000.0)
# How much more Vp/Vs may vary at the top, where sediments compact, and down to what share.
_SHALLOWS, _SHALLOW_SHARE = (0.0, 4.0), 0.2
# Twice the log odds that the images share their datum, and for each order of smoothness: a rough
# prior can pass noise off as signal.
_ONE_DATUM, _SMOOTHER = 4.0, 2.0
_RATIOS = np.logspace(-5, 9, 57)
# Correlation between the errors of neighbouring frames, which overlap.
_OVERLAP = 1 / 6


@dataclass(frozen=True, eq=False)
class Prior:
    """Data of unit weight have variance `noise`, and the coefficients `noise` root root'."""

    root: Array
    noise: float


class Priors:
    """The candidates for one basis, whose coefficients `design` takes to frames."""

    def __init__(self, basis: Basis, design: Array) -> None:
        self.design = design
        self.roots = {
            key: _root(basis, *key) for key in product(_ORDERS, _LENGTHS, _STATICS, _SHALLOWS)
        }

    def choose(self, bands: list[Array], weight: Array, again: bool = False) -> list[Prior]:
        """The likeliest prior for each set of series (count, frames), given the frames' weights.

        Signal and noise can be told apart because one is smooth in time and the other white.
        With `again`, only the candidates that have won before are tried, which is quicker.
        """
        used = weight > 1e-3 * weight.max()
        n = int(used.sum())
        overlap = np.eye(n) + _OVERLAP * (np.eye(n, k=1) + np.eye(n, k=-1))
        whiten = np.linalg.inv(np.linalg.cholesky(overlap)) * np.sqrt(weight[used])
        series = [band[:, used] @ whiten.T for band in bands]
        scatter = np.array([rows.T @ rows / len(rows) for rows in series])
        design = whiten @ self.design[used]
        keys = self._winners if again else list(self.roots)
        fits = np.array([_likelihood(design @ self.roots[key], scatter) for key in keys])
        odds = np.array([_ONE_DATUM * (key[2] == _STATICS[0]) + _SMOOTHER * key[0] for key in keys])
        best = (fits[:, 0] + odds[:, None] / [len(band) for band in bands]).argmax(0)
        self._winners: list[tuple[int, float, float, float]] = [keys[k] for k in np.unique(best)]
        # Smoothing averages neighbouring frames, whose errors add up by their correlation.
        colour = 1 + 2 * _OVERLAP
        return [
            Prior(self.roots[keys[k]] * np.sqrt(fits[k, 1, b] / colour), fits[k, 2, b] * colour)
            for b, k in enumerate(best)
        ]


def _root(basis: Basis, order: int, length: float, static: float, shallow: float) -> Array:
    """L, where L L' is the covariance of the coefficients: a shift plus the integral of slope."""
    index = np.arange(basis.count - 1)
    r = np.sqrt(2 * order + 1) * np.abs(index - index[:, None]) / length
    slopes = (1, 1 + r, 1 + r + r * r / 3)[order] * np.exp(-r) + 1e-8 * np.eye(len(index))
    integral = np.tri(basis.count, basis.count - 1, -1)
    integral *= 1 + shallow * np.exp(-index / (_SHALLOW_SHARE * len(index)))
    integral -= basis.matrix([basis.start]) @ integral
    return np.column_stack(
        [np.full(basis.count, np.sqrt(static)), integral @ np.linalg.cholesky(slopes)]
    )


def _likelihood(design: Array, scatter: Array) -> Array:
    """For each scatter matrix: the best log-likelihood, its signal-to-noise ratio, its noise."""
    vectors, singular, _ = np.linalg.svd(design)
    spectrum = np.pad(singular**2, (0, len(vectors) - len(singular)))
    energy = np.maximum(((scatter @ vectors) * vectors).sum(1), 0)
    variance = 1 + _RATIOS[:, None] * spectrum
    noise = energy @ (1 / variance.T) / len(spectrum) + 1e-30
    score = -np.log(variance).sum(1) - len(spectrum) * np.log(noise)
    best = np.arange(len(score)), score.argmax(1)
    return np.array([score[best], _RATIOS[best[1]], noise[best]])
