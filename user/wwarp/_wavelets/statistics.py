"""One pass over the traces: statistics that add up over blocks."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, InputError, Mask, Sampling, parallel_stream, warn
from wwarp._operators import Warp
from wwarp._operators.knots import knot_weights

from .correlations import Correlations, Spectra, autocorrelation, fft_length, lagged_products
from .design import Pair, WaveletDesign, design_window, tapered

# Traces are stacked in fours, three times over, in groups fixed by their place in the survey.
_FAN = 4
_DEPTH = 3
GROUP: int = _FAN**_DEPTH
# Up to this many live traces are kept whole, to be fitted from a shared reflectivity.
FEW_TRACES = 8
_BATCH_VALUES = 1 << 21
# A squeeze whose logarithm has a smaller standard deviation cannot separate two wavelets.
_LEAST_VARIATION = 0.02


@dataclass(frozen=True)
class Sums:
    """The statistics of whole groups of traces.

    `levels` holds the correlations of the traces, then those of their stacks of 4, 16 and 64.
    `squeeze` holds the weighted sums of 1, log slope and its square. `few` holds the live traces
    while there are no more than FEW_TRACES.
    """

    levels: tuple[Correlations, ...]
    squeeze: Array
    live: int
    few: Pair | None

    def __add__(self, other: "Sums") -> "Sums":
        if not (self.live and other.live):
            return self if self.live else other
        live = self.live + other.live
        few = self.few + other.few if self.few and other.few and live <= FEW_TRACES else None
        levels = tuple(map(add, self.levels, other.levels))
        return Sums(levels, self.squeeze + other.squeeze, live, few)


_NOTHING = Sums((), np.zeros(3), 0, None)


@dataclass(frozen=True)
class WaveletStatistics:
    """What `wavelet_statistics` keeps of some traces. Add those of other traces with `+`.

    Traces of a group that a block cuts through wait in `loose`, under the index of the first,
    until the rest arrive. So the sum does not depend on where the blocks end.
    """

    design: WaveletDesign
    source: Sampling
    target: Sampling
    sums: Sums
    loose: tuple[tuple[int, Pair], ...]

    def __add__(self, other: "WaveletStatistics") -> "WaveletStatistics":
        if (self.design, self.source, self.target) != (other.design, other.source, other.target):
            raise InputError("these statistics differ in design or sampling; gather them alike")
        runs: list[tuple[int, Pair]] = []
        for first, pair in sorted(self.loose + other.loose, key=lambda run: run[0]):
            if runs and first % GROUP and runs[-1][0] + len(runs[-1][1]) == first:
                runs[-1] = (runs[-1][0], runs[-1][1] + pair)
            else:
                runs.append((first, pair))
        whole = (_sum_groups(pair, self.design) for _, pair in runs if len(pair) == GROUP)
        loose = tuple(run for run in runs if len(run[1]) < GROUP)
        return replace(self, sums=reduce(add, whole, self.sums + other.sums), loose=loose)


def wavelet_statistics(
    ps: ArrayLike,
    pp: ArrayLike,
    warp: Warp,
    design: WaveletDesign,
    *,
    first: int = 0,
    total: int | None = None,
) -> WaveletStatistics:
    """Reduce a block of traces to statistics whose size does not depend on their number.

    Parameters
    ----------
    ps, pp : array, (..., samples)
        On the warp's source and target axes. One PP trace may serve all PS traces.
    warp : Warp
    design : WaveletDesign
        The same for every block.
    first : int
        Index of this block's first trace in the survey.
    total : int, optional
        Traces in the survey; lets the last block finish its own work.

    Returns
    -------
    WaveletStatistics
        To be added up with `+`, in any order, and given to `solve_wavelets`.

    Notes
    -----
    CSBg is bilinear in b and c, so its misfit is a contraction of the lagged correlations of
    the channels S D^k g and f. Dead traces, mutes and samples outside the window or the PS axis
    get no weight, and the edges are tapered. A trace costs nb nknot Fourier transforms and
    about (nb nknot)^2 products a sample. Blocks that start at multiples of 64 are the quickest.
    """
    pair = Pair.of(ps, pp, warp)
    design_window(warp.target, design.tmin, design.tmax, max(design.nc, design.nb or 1))
    start = min(-first % GROUP, len(pair))
    stop = len(pair) if first + len(pair) == total else len(pair) - (len(pair) - start) % GROUP
    size = batch_size(design, warp.target)
    batches = (pair[i : min(i + size, stop)] for i in range(start, stop, size))
    sums = reduce(add, parallel_stream(lambda batch: _sum_groups(batch, design), batches), _NOTHING)
    ends = ((first, pair[:start]), (first + stop, pair[stop:]))
    loose = tuple((index, run.copy()) for index, run in ends if len(run))
    return WaveletStatistics(design, warp.source, warp.target, sums, loose)


def batch_size(design: WaveletDesign, target: Sampling) -> int:
    """Traces to transform at once: whole groups, in bounded memory."""
    values = (design.longest * design.most_knots + 1) * (target.n + design.lags)
    return GROUP * max(1, _BATCH_VALUES // (GROUP * values))


def final_sums(statistics: WaveletStatistics) -> Sums:
    """The sums over every trace; refuses them if they are empty."""
    loose = (_sum_groups(pair, statistics.design) for _, pair in statistics.loose)
    sums = reduce(add, loose, statistics.sums)
    energies = sums.levels[0].lags[0].diagonal() if sums.live else np.zeros(2)
    require_overlap(bool(energies[-1] > 0 and energies[:-1].any()))
    least = max(statistics.design.nc, statistics.design.nb or 1)
    if sums.levels[0].weight < least / 2:
        raise InputError(
            f"only {sums.levels[0].weight:.0f} live samples are shared, too few for filters of "
            f"{least}; check the warp's units and the window, or shorten the filters"
        )
    return sums


def require_overlap(overlapping: bool) -> None:
    if not overlapping:
        raise InputError(
            "no sample in the design window is alive in both images; "
            "check for all-zero data, and the units of the warp and of tmin and tmax"
        )


def warn_if_constant(sums: Sums) -> None:
    mean, square = sums.squeeze[1:] / sums.squeeze[0]
    variation = np.sqrt(max(square - mean**2, 0))
    if variation < _LEAST_VARIATION:
        warn(
            f"the warp's slope varies by only {variation:.1%}, too nearly constant to separate "
            "two wavelets; the output is sound, but neither wavelet means anything alone"
        )


def _sum_groups(pair: Pair, design: WaveletDesign) -> Sums:
    """The statistics of traces that begin at the start of a group."""
    usable = pair.usable(pair.target.window(design.tmin, design.tmax))
    alive = np.asarray(usable.any(1))
    if not alive.any():
        return _NOTHING
    weights = tapered(usable, design.nc)
    channels, ps = _channel_spectra(pair, weights, design), _ps_spectra(pair, usable, design)
    squeeze = _squeeze_moments(pair, weights)
    levels = [_correlate(channels, ps, weights, design.lags)]
    for _ in range(_DEPTH if design.debias else 0):
        channels, ps, weights = _stack(channels), _stack(ps), _stack(weights[None])[0]
        levels.append(_correlate(channels, ps, weights, design.lags))
    live = int(alive.sum())
    return Sums(tuple(levels), squeeze, live, pair[alive] if live <= FEW_TRACES else None)


def _channel_spectra(pair: Pair, weights: Array, design: WaveletDesign) -> Spectra:
    """Spectra of the weighted channels, shaped (frequencies, traces, channels)."""
    window = pair.target.window(design.tmin, design.tmax)
    times, weights, nb = pair.times[:, window], weights[:, window], design.longest
    delayed = pair.warp.forward_delayed(pair.ps, -(nb // 2), nb)[:, window]
    triangles = knot_weights(design.knots(pair.source, design.most_knots), times)
    length = fft_length(times.shape[1] + design.lags)
    channels = np.zeros((len(pair), length, nb * len(triangles) + 1))
    filled = channels[:, : times.shape[1]]
    for knot, triangle in enumerate(triangles):
        own = filled[..., knot * nb : (knot + 1) * nb]
        np.multiply(delayed, (weights * triangle)[..., None], out=own)
    filled[..., -1] = weights * pair.pp[:, window]
    return np.fft.rfft(channels, axis=1).swapaxes(0, 1)


def _ps_spectra(pair: Pair, usable: Mask, design: WaveletDesign) -> Spectra:
    """Spectra of the PS data about each knot, shaped (frequencies, traces, knots)."""
    weighted = pair.ps * tapered(pair.ps_usable(usable), 2 * design.nc)
    triangles = knot_weights(design.knots(pair.source, design.most_knots), pair.source.values)
    length = fft_length(pair.source.n + design.lags)
    return np.fft.rfft(weighted * np.sqrt(triangles)[:, None], length).T


def _squeeze_moments(pair: Pair, weights: Array) -> Array:
    logarithm = np.log(np.where(weights > 0, np.gradient(pair.times, axis=1), 1), dtype=np.float64)
    return np.array([weights.sum(), np.vdot(weights, logarithm), np.vdot(weights, logarithm**2)])


def _correlate(channels: Spectra, ps: Spectra, weights: Array, lags: int) -> Correlations:
    weight = float(np.vdot(weights, weights))
    return Correlations(lagged_products(channels, lags), autocorrelation(ps, lags), weight)


def _stack(values: np.ndarray) -> np.ndarray:
    """Sums of four neighbours along the second axis. Warped first, they still obey f = CSBg."""
    stacks = values[:, ::_FAN].copy(order="K")
    for offset in range(1, _FAN):
        others = values[:, offset::_FAN]
        stacks[:, : others.shape[1]] += others
    return stacks
