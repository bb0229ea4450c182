"""Lagged correlations of S D^k g and f: all that a bilinear fit needs of the data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wwarp._core import Array

Spectra = NDArray[np.complexfloating[Any, Any]]

# Channels whose cross-spectra are formed at once; bounds memory, and skips the lower triangle.
_ROWS = 12


@dataclass(frozen=True)
class Correlations:
    """Sums over traces.

    Attributes
    ----------
    lags : array, (lags, channels, channels)
        lags[l, a, b] is the sum of x_a(t) x_b(t + l). The channels are the weighted S D^k g,
        knot by knot, and lastly the weighted f.
    ps : array, (knots, lags)
        Autocorrelation of g about each knot, in PS time.
    weight : float
        Sum of the squared weights: the number of samples, in effect.
    """

    lags: Array
    ps: Array
    weight: float

    def __add__(self, other: "Correlations") -> "Correlations":
        return Correlations(self.lags + other.lags, self.ps + other.ps, self.weight + other.weight)

    @property
    def nknot(self) -> int:
        return len(self.ps)

    @property
    def nb(self) -> int:
        return int((self.lags.shape[1] - 1) // self.nknot)

    def shortened(self, nb: int) -> "Correlations":
        """Those of the middle `nb` delays."""
        if nb == self.nb:
            return self
        delays = self.nb // 2 - nb // 2 + np.arange(nb)
        kept = np.append(np.add.outer(self.nb * np.arange(self.nknot), delays), -1)
        return Correlations(self.lags[:, kept[:, None], kept], self.ps, self.weight)

    def coarsened(self, weights: Array) -> "Correlations":
        """Those of fewer knots, whose triangles have `weights` at the present ones."""
        if len(weights) == self.nknot:
            return self
        mix = np.pad(np.kron(weights, np.eye(self.nb)), (0, 1))
        mix[-1, -1] = 1
        return Correlations(mix @ self.lags @ mix.T, weights @ self.ps, self.weight)


def fft_length(least: int) -> int:
    """A short even length from `least` up whose only factors are 2, 3 and 5."""
    odd_parts = (1, 3, 5, 9, 15, 25, 27, 45, 75, 81)
    return min(odd << max(1, (-(-least // odd) - 1).bit_length()) for odd in odd_parts)


def lagged_products(spectra: Spectra, count: int) -> Array:
    """Lags 0 to count - 1 of every pair of channels, from (frequencies, traces, channels)."""
    channels = spectra.shape[2]
    lags = np.empty((count, channels, channels))
    for start in range(0, channels, _ROWS):
        rows = slice(start, start + _ROWS)
        cross = spectra[:, :, rows].conj().swapaxes(1, 2) @ spectra[:, :, start:]
        circular = np.fft.irfft(cross, axis=0)
        lags[:, rows, start:] = circular[:count]
        lags[:, start:, rows] = circular[-np.arange(count)].swapaxes(1, 2)
    return lags


def autocorrelation(spectra: Spectra, count: int) -> Array:
    """Lags 0 to count - 1 for each knot, from (frequencies, traces, knots)."""
    power = (spectra.real**2 + spectra.imag**2).sum(1)
    return np.fft.irfft(power.T)[:, :count]


def two_sided(lags: Array) -> Array:
    """Lags -(n - 1) to n - 1 of a correlation or a matrix of them, from lags 0 to n - 1."""
    mirrored = lags[:0:-1]
    return np.concatenate([mirrored.swapaxes(1, 2) if lags.ndim == 3 else mirrored, lags])


def smooth_power(lags: Array, reach: int, n: int) -> Array:
    """The power spectrum on an `n`-point grid, from an autocorrelation tapered over `reach` lags.

    The taper is Bohman's, whose transform is never negative.
    """
    x = np.arange(min(reach, lags.shape[-1])) / min(reach, lags.shape[-1])
    kept = lags[..., : len(x)] * ((1 - x) * np.cos(np.pi * x) + np.sin(np.pi * x) / np.pi)
    return np.asarray(np.maximum(2 * np.fft.rfft(kept, n).real - kept[..., :1], 0))


def dominant_period(lags: Array) -> float:
    """In samples, from the fall of an autocorrelation at lag one."""
    return float(2 * np.pi / np.arccos(np.clip(lags[1] / lags[0], -1, 0.9999)))


def centred_lags(n: int) -> NDArray[np.intp]:
    return np.arange(n) - n // 2


def toeplitz_index(n: int) -> NDArray[np.intp]:
    """Indices that turn a one-sided autocorrelation into its matrix."""
    return np.asarray(np.abs(np.subtract.outer(np.arange(n), np.arange(n))))


def fourier_matrix(n: int, length: int) -> Spectra:
    """Maps `n` centred coefficients to their spectrum on a `length`-point grid."""
    impulses = np.zeros((length, n))
    impulses[centred_lags(n), np.arange(n)] = 1
    return np.asarray(np.fft.rfft(impulses, axis=0))
