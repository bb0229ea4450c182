"""The knots and lags of smooth dynamic warping, and what is known beforehand of each."""

import math

import numpy as np

from wwarp._core import Array, InputError, Sampling
from wwarp._kernels import paths

from .limits import Constraints
from .whitening import Spectra, Whitened, fast_length

# Lengths are in mean periods of the signal, and costs in periods of perfect correlation.
_SPAN_PERIODS = 5.0
_STATIC_PERIODS = 6.0
_LEEWAY_PERIODS = 3.0
_LAGS_PER_PERIOD, _MOST_LAGS_PER_PERIOD = 9, 256
_FEWEST_SLOPES = 32
_STATIC_COST = 1.5
_FIRM_TIE, _NEARBY_TIE = 300.0, 2.0
_WORK_BYTES = 1e9


class Grid:
    """Knots in PP time and lags in PS time: lag l of knot k is sample l + k least of `lags`.

    `unit` is the score of one period of perfect correlation.
    """

    def __init__(self, images: Whitened, constraints: Constraints, spacing: float | None) -> None:
        self.patches, self.constraints = images.patches, constraints
        limits, time = constraints.limits, images.patches.pp_time
        self.ps_period, self.period = images.ps_period, images.period(limits.usual_slope)
        self.unit = self.period / time.d
        self.fft_size = fast_length(self.patches.ps_time.n + 16)
        constraints.check_ties(_STATIC_PERIODS * self.ps_period)
        wanted = max(2, (spacing or _SPAN_PERIODS * self.period) / time.d)
        self.span = math.ceil((time.n - 1) / max(1, round((time.n - 1) / wanted)))
        self.knots = Sampling(math.ceil((time.n - 1) / self.span) + 1, self.span * time.d, time.o)
        step = self._lag_step()
        self.least = math.ceil(limits.slopemin * self.knots.d / step - 1e-6)
        most = math.floor(limits.slopemax * self.knots.d / step + 1e-6)
        self.nslope = max(1, most - self.least + 1)
        self._bounds = self._corridor()
        self.lags = self._lag_axis(step)

    def times(self, lags: Array) -> Array:
        """PS times, from a lag for each knot."""
        return self.lags.o + self.lags.d * (lags + self.least * np.arange(self.knots.n))

    def _lag_step(self) -> float:
        """A whole fraction of the FFT's length, so that one inverse transform makes the lags."""
        limits, length = self.constraints.limits, self.fft_size * self.patches.ps_time.d
        for_slopes = (limits.slopemax - limits.slopemin) * self.knots.d / _FEWEST_SLOPES
        per_period = np.clip(self.ps_period / for_slopes, _LAGS_PER_PERIOD, _MOST_LAGS_PER_PERIOD)
        return length / fast_length(math.ceil(length * per_period / self.ps_period))

    def _corridor(self) -> tuple[Array, Array]:
        """The least and greatest PS time at each knot, for all cells or for each."""
        guide, limits = self.constraints.guide, self.constraints.limits
        if guide is None:
            return limits.reach(self.knots.values, _STATIC_PERIODS * self.ps_period)
        leeway = _LEEWAY_PERIODS * self.ps_period if guide.leeway is None else guide.leeway
        leeway, middle = max(leeway, self.ps_period / _LAGS_PER_PERIOD), guide.at(self.knots.values)
        return middle - leeway, middle + leeway

    def _lag_axis(self, step: float) -> Sampling:
        low, high = (v - self.least * step * np.arange(self.knots.n) for v in self._bounds)
        start = self.patches.ps_time.o
        origin = start + math.floor((low.min() - start) / step) * step
        nlag = max(1, math.ceil((high.max() - origin) / step) + 1)
        if 4 * (2 * self.knots.n * self.nslope + self.span) * nlag > _WORK_BYTES:
            raise InputError(
                f"a search of {self.knots.n} knots, {self.nslope} slopes and {nlag} lags needs "
                "over 1 GB; window the images in time, or narrow the limits and check their units"
            )
        return Sampling(nlag, step, origin)

    def prior(self, cell: tuple[int, int]) -> Array:
        """What a path gains at each lag of each knot, whatever the images."""
        low, high = (v[cell] if v.ndim > 1 else v for v in self._bounds)
        times = self.times(np.zeros(1))[:, None] + self.lags.d * np.arange(self.lags.n)
        slack = self.lags.d / 2
        allowed = (times >= low[:, None] - slack) & (times <= high[:, None] + slack)
        prior = np.where(allowed, np.float32(0), np.float32(paths.FORBIDDEN))
        # Both images usually start from one datum, so a static must earn its place.
        low, high = self.constraints.limits.reach(self.knots.values[:1], 0.0)
        excess = np.abs(times[0] - np.clip(times[0], low, high)) / self.ps_period
        prior[0] -= _STATIC_COST * self.unit * np.minimum(2 * excess, 1)
        return prior

    def resample(self, spectrum: Spectra, out: Array) -> None:
        """From spectra of `fft_size` PS samples to traces on the lags, where there are data."""
        time, lags = self.patches.ps_time, self.lags
        size = round(self.fft_size * time.d / lags.d)
        fine = np.fft.irfft(spectrum, size)[:, : int((time.last - time.o) / lags.d) + 1]
        first = round((time.o - lags.o) / lags.d)
        part = fine[:, max(0, -first) :][:, : max(0, out.shape[1] - max(0, first))]
        out[:, max(0, first) :][:, : part.shape[1]] = part * np.float32(size / self.fft_size)

    def tie_traces(self, cell: tuple[int, int], n: int) -> tuple[list[int], Array]:
        """Ties as extra traces: a spike in PP that meets a box in PS rewards passing there.

        A tie is firm in its own cell, and elsewhere a hint whose box widens with distance.
        Of ties at much the same PP time, the nearest counts.
        """
        ties, lattice, time = self.constraints.ties, self.patches.lattice, self.patches.pp_time
        distance = np.zeros(len(ties))
        axes = zip((lattice.lines, lattice.traces), cell, (ties[:, 3], ties[:, 2]), strict=True)
        for cells, index, position in axes:
            nearest = cells.nearest(np.nan_to_num(position, nan=cells.centres[index]))
            distance = np.hypot(distance, nearest - index)
        samples = np.round(time.index(ties[:, 0])).astype(np.intp)
        samples = samples.clip(0, min(time.n, (self.knots.n - 1) * self.span) - 1)
        order = np.argsort(distance, kind="stable")
        chosen = order[np.unique(2 * samples[order] // self.span, return_index=True)[1]]
        drift = (time.values[samples] - ties[:, 0]) * self.constraints.limits.usual_slope
        width = self.constraints.tolerance / self.lags.d + 1 + distance / 2
        miss = np.abs(np.arange(n) - self.lags.index(ties[:, 1] + drift)[chosen, None])
        reward = self.unit * np.where(distance > 0, _NEARBY_TIE, _FIRM_TIE)
        return list(samples[chosen]), reward[chosen, None] * (miss <= width[chosen, None])
