"""What settles the parts of a wavelet that stretch cannot.

A power of frequency and a constant phase both commute with a warp, so they can pass between the
wavelet and the reflectivity almost without changing the fit. Each class here adds a term to
-2 log(likelihood) that decides one of them, and that yields wherever the data do decide.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wwarp._core import Array

from .gather_model import GatherModel

_TIME_BINS = 24
_ANGLES = np.linspace(0, np.pi, 36, endpoint=False)
# Frequencies whose signal-to-noise power on one trace is below this are too noisy to judge.
_WEAK = 0.25
_BLOCK = 16
# Levels that a Gaussian reflectivity passes about one time in twenty.
_CHANCE_SILENCE = 2.7
_CHANCE_PEAKS = 1.8


class Whiteness:
    """log det of the reflectivity's normal matrix, in Whittle's local-spectrum approximation.

    With it the fit maximises the likelihood of the data for a white reflectivity. At zero-offset
    frequency f the matrix is close to 1 + sum over traces of |W(f / slope)|^2 / slope, which is
    linear in the wavelet's autocorrelation.
    """

    def __init__(self, model: GatherModel) -> None:
        n = model.design.n
        columns = np.flatnonzero(model.seen.any(0))
        picked = columns[((np.arange(_TIME_BINS) + 0.5) * len(columns) / _TIME_BINS).astype(int)]
        frequencies = (np.arange(n + 16) + 0.5) / (2 * n + 32)
        rows = [_symbol(model.slopes[model.seen[:, i], i], frequencies, n) for i in picked]
        self._symbol = np.concatenate(rows)
        self._weight = len(columns) / len(self._symbol)

    def _levels(self, wavelet: Array) -> Array:
        autocorrelation = np.correlate(wavelet, wavelet, "full")[len(wavelet) - 1 :]
        return np.asarray(1 + np.maximum(self._symbol @ autocorrelation, 0))

    def value(self, wavelet: Array) -> float:
        return self._weight * float(np.log(self._levels(wavelet)).sum())

    def linearise(self, wavelet: Array) -> tuple[Array, Array, Array]:
        """Half the negative gradient, half the convex part of the Hessian, and a metric.

        The metric weighs a change at each frequency against the wavelet's own amplitude there.
        """
        n = len(wavelet)
        padded, lags = np.pad(wavelet, n), np.arange(n)
        derivative = padded[n + lags + lags[:, None]] + padded[n + lags - lags[:, None]]
        relative = self._symbol / self._levels(wavelet)[:, None]
        rates = relative @ derivative
        by_lag = self._weight / 2 * relative.sum(0) * (1 + (lags == 0))
        metric = by_lag[np.abs(lags - lags[:, None])]
        return -self._weight / 2 * rates.sum(0), metric - self._weight / 4 * rates.T @ rates, metric


def _symbol(slopes: Array, frequencies: Array, n: int) -> Array:
    """The matrix from an autocorrelation to the local spectrum; similar slopes are merged."""
    groups = np.array_split(np.sort(slopes), min(len(slopes), 6))
    means, counts = np.array([(group.mean(), len(group)) for group in groups]).T
    recorded = frequencies / means[:, None]
    weights = (recorded < 0.5) * (counts / means)[:, None]
    cosines = np.cos(2 * np.pi * recorded[..., None] * np.arange(n))
    cosines[..., 1:] *= 2
    return np.asarray(np.einsum("gf,gfl->fl", weights, cosines))


class Departure:
    """The share of a wavelet's energy that no constant-phase rotation of the start has.

    Coherent events that the model lacks, such as refractions or residual moveout, are fitted a
    little better by a long, ringing wavelet. This is what the fit must pay for one.
    """

    def __init__(self, start: Array) -> None:
        basis = np.linalg.qr(np.column_stack([start, quadrature(start)]))[0]
        self._beyond = np.eye(len(start)) - basis @ basis.T

    def value(self, wavelet: Array) -> float:
        return float(wavelet @ self._beyond @ wavelet / (wavelet @ wavelet))

    def linearise(self, wavelet: Array) -> tuple[Array, Array]:
        """Half the negative gradient, and half the convex part of the Hessian."""
        energy = wavelet @ wavelet
        across = np.eye(len(wavelet)) - np.outer(wavelet, wavelet) / energy
        return -across @ self._beyond @ wavelet / energy, across @ self._beyond @ across / energy


@dataclass(frozen=True)
class Sparseness:
    """The rotation that makes the reflectivities sparsest, and the weight of evidence for it.

    Sparseness is the log-likelihood of a heavy-tailed distribution. Evidence that a Gaussian
    reflectivity would show by chance is discounted, which leaves its phase to the data.
    """

    angle: float = 0.0
    weight: float = 0.0

    @classmethod
    def of(cls, reflectivities: Sequence[Array], wavelet: Array) -> "Sparseness":
        powers = np.hstack([_rotated_power(_in_band(values, wavelet)) for values in reflectivities])
        curve = _silence(powers) + _peaks(powers)
        best = int(curve.argmin())
        before, depth, after = curve[np.arange(best - 1, best + 2) % len(curve)]
        if not before + after > 2 * depth:
            return cls()
        shift = (before - after) / (2 * (before - 2 * depth + after))
        angle = (_ANGLES[best] + shift * _ANGLES[1] + np.pi / 2) % np.pi - np.pi / 2
        return cls(float(angle), -float(depth))

    @property
    def value(self) -> float:
        return -self.weight * float(np.cos(2 * self.angle))


def quadrature(values: Array) -> Array:
    """The trace with its phase advanced by 90 degrees."""
    size = 1 << (2 * len(values)).bit_length()
    return np.fft.irfft(1j * np.fft.rfft(values, size), size)[: len(values)]


def _in_band(values: Array, wavelet: Array) -> Array:
    """Without the frequencies where the wavelet is weak, at which it is mostly noise."""
    size = 1 << (len(values) + len(wavelet)).bit_length()
    power = np.abs(np.fft.rfft(wavelet, size)) ** 2
    weights = power / (power + _WEAK)
    return np.fft.irfft(weights * np.fft.rfft(values, size), size)[: len(values)]


def _rotated_power(values: Array) -> Array:
    """The squared samples at each angle of rotation, with a mean of one."""
    rotated = np.outer(np.cos(_ANGLES), values) + np.outer(np.sin(_ANGLES), quadrature(values))
    return np.asarray(rotated**2 / (np.mean(values**2) + 1e-300))


def _contrast(costs: Array) -> Array:
    """The cost at each angle less that at right angles to it."""
    return np.asarray(costs - np.roll(costs, len(_ANGLES) // 2, 0)) / 2


def _beyond_chance(depth: float, chance: float) -> float:
    return 1 - (chance / depth) ** 2 if depth > chance else 0.0


def _silence(powers: Array) -> Array:
    """Evidence from the quiet between reflections, which is precise in a broad band."""
    starts = np.arange(0, powers.shape[1], _BLOCK)
    blocks = np.add.reduceat(_contrast(np.log(powers + 0.1)), starts, axis=1)
    curve, scatter = blocks.sum(1), np.sqrt((blocks**2).sum(1).mean())
    return np.asarray(curve * _beyond_chance(curve.max(), _CHANCE_SILENCE * scatter))


def _peaks(powers: Array) -> Array:
    """Evidence from large reflections, which is all that a narrow band preserves."""
    cubes = float(_contrast((powers**1.5).sum(1)).max())
    trust = _beyond_chance(cubes, _CHANCE_PEAKS * np.sqrt(powers.shape[1]))
    return 4 * trust * _contrast(np.log(powers + 3).sum(1))


def phase_is_biased(wavelet: Array) -> bool:
    """Whether the wavelet is cut off at its ends and has no zero frequency to pin its phase.

    The fit would then rotate it to whatever phase loses least to the cut, as with a sweep.
    """
    power, ends = np.abs(np.fft.rfft(wavelet, 4 * len(wavelet))) ** 2, 1 + len(wavelet) // 6
    cut = min((wavelet[:ends] ** 2).sum(), (wavelet[-ends:] ** 2).sum()) / (wavelet @ wavelet)
    return bool(cut > 1e-3 and power[0] < 0.05 * power.max())
