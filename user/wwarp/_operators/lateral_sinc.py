"""Shifting an array along one trace axis by a windowed sinc, by an amount that varies with time.

Arrays here are shaped (traces along the shift, other traces, samples).
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wwarp._core import Array, Mask

_PAIRS = 4
_TAPS = 2 * _PAIRS
# The tap on the last trace at or before the source position.
_LEFT = _PAIRS - 1
# Kaiser's parameter by pairs of taps, for the least error up to 0.17, 0.25 and 0.3 cycle a trace.
_KAISER = {2: 3.8, 3: 4.4, 4: 5.0}
# Rounding in a file must not decide which trace is nearest to a shift of exactly a half.
_HALF = 0.4999


@dataclass(frozen=True, eq=False)
class LateralSinc:
    """A shift along an axis of `n` traces.

    `runs` are the times that share a whole shift, each with the offset from an output trace to its
    first tap. `weights[pairs, tap, time]` interpolates from so many pairs of traces about the
    source position. With no pairs it takes the nearest, which is on the right where `rightward`.
    """

    n: int
    runs: list[tuple[slice, int]]
    weights: Array
    rightward: Mask
    moves: bool

    @classmethod
    def of(cls, shift: Array, n: int) -> "LateralSinc":
        """For a shift in traces at each time."""
        whole, fraction = np.divmod(np.clip(shift, -n - 1, n + 1), 1)
        edges = [0, *(np.flatnonzero(np.diff(whole)) + 1).tolist(), len(shift)]
        runs = [(slice(start, stop), int(whole[start]) - _LEFT) for start, stop in pairwise(edges)]
        weights = np.array([_weights(fraction, pairs) for pairs in range(_PAIRS + 1)])
        return cls(n, runs, weights, fraction > _HALF, bool(shift.any()))

    def reach(self, adjoint: bool) -> tuple[int, int]:
        """The least and the greatest offset from an output trace to one that it needs."""
        if not self.moves:
            return 0, 0
        offsets = [offset for _, offset in self.runs]
        least, most = min(offsets), max(offsets) + _TAPS - 1
        return (-most, -least) if adjoint else (least, most)

    def needs(self, wanted: range, adjoint: bool) -> range:
        """The input traces for these output traces; one at least, even if all lie outside."""
        least, most = self.reach(adjoint)
        start = min(max(wanted.start + least, 0), self.n - 1)
        return range(start, max(start + 1, min(wanted.stop + most, self.n)))

    def forward(self, values: Array, live: Mask, held: range, wanted: range) -> tuple[Array, Mask]:
        """The `wanted` traces and where they are live, from the `held` ones."""
        if not self.moves:
            return values, live
        count = len(wanted)
        firsts = [wanted.start + offset - held.start for _, offset in self.runs]
        values, live = (self._aligned(x, firsts, count + _TAPS - 1) for x in (values, live))
        weights = self.weights.astype(values.dtype)
        result = _filtered(values, weights[_PAIRS])
        if live.all():
            return result, live[:count]

        left, right = live[_LEFT:][:count], live[_LEFT + 1 :][:count]
        alive = (left & ~self.rightward) | (right & self.rightward)
        pairs = _live_pairs(live, count)
        result *= alive
        short = np.flatnonzero(alive & (pairs < _PAIRS))
        chosen = weights[pairs.ravel()[short], :, short % values.shape[-1]]
        taps = values.ravel()[short[:, None] + values[0].size * np.arange(_TAPS)]
        result.put(short, np.einsum("ik,ik->i", chosen, taps))
        return result, alive

    def adjoint(self, values: Array, held: range, wanted: range) -> Array:
        """The transpose of `forward` for data that are live throughout."""
        if not self.moves:
            return values
        # Row i will hold the output sample whose first tap is on trace origin + i.
        origin, count = wanted.start - _TAPS + 1, len(wanted)
        firsts = [origin - offset - held.start for _, offset in self.runs]
        values = self._aligned(values, firsts, count + _TAPS - 1)
        weights = self.weights.astype(values.dtype)
        left = origin + _LEFT + np.arange(len(values))
        pairs = np.clip(np.minimum(left + 1, self.n - 1 - left), 0, _PAIRS)
        short = np.flatnonzero(pairs < _PAIRS)
        near_ends = values[short]
        values[short] = 0
        result = _filtered(values, weights[_PAIRS, ::-1])
        for tap in range(_TAPS):
            rows = short + tap - _TAPS + 1
            kept = (rows >= 0) & (rows < count)
            result[rows[kept]] += weights[pairs[short[kept]], tap][:, None] * near_ends[kept]
        return result

    def _aligned(self, values: NDArray[Any], firsts: list[int], count: int) -> NDArray[Any]:
        """Without the whole shifts: each run has `count` traces from its own first, or zeros."""
        aligned = np.zeros((count, *values.shape[1:]), values.dtype)
        for (times, _), first in zip(self.runs, firsts, strict=True):
            start, stop = max(first, 0), min(first + count, len(values))
            if start < stop:
                aligned[start - first : stop - first, :, times] = values[start:stop, :, times]
        return aligned


def _weights(fraction: Array, pairs: int) -> Array:
    """Shaped (taps, times). They add up to one, so that a level is kept."""
    distance = np.arange(_TAPS)[:, None] - _LEFT - fraction
    if pairs == 0:
        return np.asarray(np.arange(_TAPS)[:, None] == _LEFT + (fraction > _HALF), np.float64)
    linear = np.maximum(1 - np.abs(distance), 0)
    if pairs == 1:
        return np.asarray(linear)
    inside = np.maximum(1 - (distance / pairs) ** 2, 0)
    sinc = np.sinc(distance) * np.i0(_KAISER[pairs] * np.sqrt(inside)) * (inside > 0)
    # The zeros of a computed sinc are not exact, and a whole shift must be.
    return np.asarray(np.where(fraction == 0, linear, sinc / sinc.sum(0)))


def _filtered(aligned: Array, weights: Array) -> Array:
    windows = sliding_window_view(aligned, _TAPS, axis=0)
    return np.asarray(np.einsum("xytk,kt->xyt", windows, np.ascontiguousarray(weights)))


def _live_pairs(live: Mask, count: int) -> NDArray[np.uint8]:
    """How many pairs of traces about each source position are live, up to the first that is not."""
    unbroken = np.ones((count, *live.shape[1:]), bool)
    pairs = np.zeros(unbroken.shape, np.uint8)
    for pair in range(_PAIRS):
        unbroken &= live[_LEFT - pair :][:count]
        unbroken &= live[_LEFT + 1 + pair :][:count]
        pairs += unbroken.view(np.uint8)
    return pairs
