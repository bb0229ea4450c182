"""The part of a wavelet that only delays and rotates its trace."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wwarp._core import Array, Mask, Sampling

from .dynamic import between_knots

_FRACTIONS = 64  # delays are rounded to this part of a sample


@dataclass(frozen=True)
class Alignment:
    """Delay in samples and phase in radians, shaped (traces, knots).

    `significant` runs from 1, where they were measured, to 0, where both were left at zero.
    """

    knots: Sampling
    delay: Array
    phase: Array
    significant: Array

    @classmethod
    def none(cls, traces: int) -> "Alignment":
        return cls(Sampling(1), *np.zeros((3, traces, 1), np.float32))

    def at(self, knots: Sampling) -> "Alignment":
        """On other knots. Blending filters of unlike delay would notch them, so blend these."""
        values = self.delay, np.unwrap(self.phase), self.significant
        return Alignment(knots, *(between_knots(v, self.knots, knots.values) for v in values))

    def from_times(self, times: Array) -> "Alignment":
        """Move values that hold at `times` (traces, knots) to their knots, along straight lines.

        A window measures the delay of its strongest events, which need not lie at its middle.
        """
        index, last = np.arange(self.knots.n), self.knots.n - 1
        towards = self.knots.values - times
        partner = np.where((towards > 0) & (index < last) | (index == 0), index + 1, index - 1)

        def change(values: Array) -> Array:
            return np.take_along_axis(values, np.minimum(partner, last), 1) - values

        gap = change(times)
        usable = (change(self.significant) == 0) & (np.abs(gap) > 0.3 * self.knots.d)
        part = np.divide(towards, gap, out=np.zeros_like(gap), where=usable).clip(-0.5, 1)
        delay = (self.delay + part * change(self.delay)).astype(np.float32)
        phase = (self.phase + part * wrap(change(self.phase))).astype(np.float32)
        return replace(self, delay=delay, phase=phase)

    def filters(self, nw: int) -> Array:
        """All-pass wavelets of `nw` lags: a windowed sinc and its Hilbert transform, mixed."""
        half = nw // 2
        steps = np.rint((half - np.clip(self.delay, -half, half)) * _FRACTIONS).astype(np.intp)
        whole, fraction = np.divmod(steps, _FRACTIONS)
        plain, rotated = (table[fraction, whole] for table in _tables(nw))
        plain *= np.cos(self.phase)[..., None]
        rotated *= np.sin(self.phase)[..., None]
        plain += rotated
        return np.asarray(plain)

    def mean_phase(self) -> Array:
        """Each trace's usual phase, shaped (traces, 1)."""
        total = (self.significant * np.exp(1j * self.phase)).sum(1, keepdims=True)
        return np.asarray(np.angle(total))

    def without_reversals(self) -> "Alignment":
        """Bridge the knots whose polarity is against their trace's, which AVO may have caused."""
        usual = self.mean_phase()
        turn = wrap(self.phase - usual)
        trusted = (np.cos(turn) > 0) | (self.significant == 0)
        phase = usual + _bridge(turn, trusted)
        return replace(self, delay=_bridge(self.delay, trusted), phase=phase)

    def anchored(self, weights: Array, reference: Mask | None, frequency: float) -> "Alignment":
        """Remove the delay and phase that the reference traces, or else all traces, share.

        Data cannot tell them from a delay and phase of the reflectivity. `weights` (traces, knots)
        is the live part of each window, and `frequency` the dominant one in radians a sample.
        """
        weights = (self.significant > 0.5) * weights
        common = self._common(weights, frequency)
        if reference is not None:
            weights = weights * reference[:, None]
            excess = self._common(weights, frequency) - common
            known = np.broadcast_to(weights.any(0), excess.shape)
            excess[1] = wrap(excess[1])
            common += _bridge(excess * known, known)
        moved = np.minimum(2 * self.significant, 1)
        delay, phase = self.delay - moved * common[0], wrap(self.phase - moved * wrap(common[1]))
        return replace(self, delay=delay, phase=phase)

    def _common(self, weights: Array, frequency: float) -> Array:
        """The typical delay and phase at each knot: those that the traces' stack would show."""
        total = weights.sum(0)
        order = np.argsort(self.delay, axis=0)
        below = np.cumsum(np.take_along_axis(weights, order, 0), axis=0)
        middles = np.array([(below < share * total).sum(0) for share in (0.499, 0.501)])
        median = np.take_along_axis(np.take_along_axis(self.delay, order, 0), middles, 0).mean(0)
        phase = np.angle((weights * np.exp(1j * self.phase)).sum(0))
        turns = self.phase - phase - frequency * (self.delay - median)
        stack = (weights * np.exp(1j * turns)).sum(0) / np.maximum(total, 1e-6)
        # Where the traces cancel, their stack has no time to keep, and the median stands.
        delay = median - stack.imag / np.maximum(np.abs(stack), 0.3) / frequency
        return np.array([delay * (total > 0), phase], np.float32)


def wrap(angles: Array) -> Array:
    return np.asarray((angles + np.pi) % (2 * np.pi) - np.pi)


def _bridge(values: Array, known: Mask) -> Array:
    """Fill in each row between its known values."""
    result, index = values.copy(), np.arange(values.shape[1])
    for row in np.flatnonzero(known.any(1) & ~known.all(1)):
        result[row] = np.interp(index, index[known[row]], values[row, known[row]])
    return result


@lru_cache(4)
def _tables(nw: int) -> tuple[Array, Array]:
    """Filters for phases of 0 and 90 degrees, indexed by fractional and whole advance."""
    distance = np.arange(1 - nw, nw) + np.arange(_FRACTIONS)[:, None] / _FRACTIONS
    window = np.cos(np.pi * np.clip(distance / (nw + 1), -0.5, 0.5))
    plain = np.sinc(distance) * window
    rotated = -np.sinc(distance / 2) * np.sin(np.pi / 2 * distance) * window
    return (
        sliding_window_view(plain.astype(np.float32), nw, axis=1),
        sliding_window_view(rotated.astype(np.float32), nw, axis=1),
    )
