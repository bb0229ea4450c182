"""Conditioning for registration: no offset, a flat spectrum where there is signal, even gain."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wwarp._core import Array, InputError, Mask, Sampling, for_blocks

from .patches import Patches

Spectra = NDArray[np.complexfloating[Any, Any]]
SHORTEST_TRACE = 32
_SPECTRUM_SAMPLES = 400_000
_BLOCK_SAMPLES = 1 << 16
_FRAME_PERIODS = 8
_GAIN_PERIODS = 4
_SAMPLES_PER_PERIOD = 6
# Shares of the peak power: what is too weak to restore, and the least noise assumed when there
# are no neighbours to measure it by.
_WATER_LEVEL, _BLIND_NOISE = 1e-3, 3e-3


@dataclass(frozen=True, eq=False)
class Whitened:
    """Conditioned images, and the mean period of the signal in each."""

    patches: Patches
    ps_period: float
    pp_period: float

    def period(self, slope: float) -> float:
        """The mean period in PP time of the band that both share after this much squeezing."""
        return max(self.pp_period, self.ps_period / slope)


def whiten(
    patches: Patches,
    tmin: float | None = None,
    tmax: float | None = None,
    gain_periods: float = _GAIN_PERIODS,
) -> Whitened:
    """Both images, with PP muted outside a window. The filters change no time and no phase."""
    window = patches.pp_time.window(tmin, tmax)
    if window.stop - window.start < min(SHORTEST_TRACE, patches.pp_time.n):
        raise InputError(f"the window is under {SHORTEST_TRACE} samples; widen tmin and tmax")
    pp = patches.pp
    if window.stop - window.start < patches.pp_time.n:
        # Repeated end values read as a mute, whatever the offset.
        pp = pp[..., np.clip(np.arange(pp.shape[-1]), window.start, window.stop - 1)]
    ps, ps_time, ps_period = _whiten(patches.ps, patches.ps_time, "PS", gain_periods)
    pp, pp_time, pp_period = _whiten(pp, patches.pp_time, "PP", gain_periods)
    if not (ps.any((2, 3)) & pp.any((2, 3))).any():
        raise InputError("no place has live traces in both images; check that they share a grid")
    return Whitened(Patches(ps, pp, ps_time, pp_time, patches.lattice), ps_period, pp_period)


def varying_samples(traces: Array) -> Mask:
    """False on dead traces and in mutes, even when an offset has been added to their zeros."""
    changes = traces[..., 1:] != traces[..., :-1]
    first = changes.argmax(-1)[..., None]
    end = changes.shape[-1] - changes[..., ::-1].argmax(-1)[..., None]
    index = np.arange(traces.shape[-1])
    inside = (index >= first + (first > 0)) & (index <= end - (end < changes.shape[-1]))
    return np.asarray(inside & changes.any(-1, keepdims=True))


def without_offset(traces: Array, live: Mask) -> Array:
    total = traces.sum(-1, np.float64, keepdims=True, where=live)
    mean = total / np.maximum(1, live.sum(-1, keepdims=True))
    return np.asarray((traces - mean.astype(traces.dtype)) * live)


def running_mean(values: Array, half: int, axis: int = -1) -> Array:
    """The mean over 2 half + 1 values, with zeros beyond the ends."""
    values = np.moveaxis(values, axis, -1)
    total = np.zeros((*values.shape[:-1], values.shape[-1] + 2 * half + 1), np.float64)
    np.cumsum(values, -1, np.float64, out=total[..., half + 1 : half + 1 + values.shape[-1]])
    total[..., half + 1 + values.shape[-1] :] = total[..., half + values.shape[-1], None]
    mean = (total[..., 2 * half + 1 :] - total[..., : -2 * half - 1]) / (2 * half + 1)
    return np.moveaxis(mean, -1, axis)


def fast_length(n: int) -> int:
    return min(base << ((n - 1) // base).bit_length() for base in (2, 3, 5, 9, 15))


def _whiten(
    image: Array, time: Sampling, name: str, gain_periods: float
) -> tuple[Array, Sampling, float]:
    if time.n < SHORTEST_TRACE or time.d < 0:
        raise InputError(
            f"the {name} image has {time.n} samples at {time.d:g}; "
            f"give {SHORTEST_TRACE} or more, with time increasing on the first axis"
        )
    cells = image.reshape(-1, *image.shape[-2:])
    frequency, gain, period = _whitening_filter(_examples(cells, name))
    factor = max(1, int(min(period / _SAMPLES_PER_PERIOD, time.n / SHORTEST_TRACE)))
    output = time.part(slice(None, None, factor))
    size = fast_length(output.n + int(_FRAME_PERIODS * period / factor))
    response = np.interp(np.fft.rfftfreq(size, factor), frequency, gain).astype(np.float32)
    result = np.empty((*cells.shape[:2], output.n), np.float32)

    def condition(block: slice) -> None:
        traces, live = _standard(cells[block])
        spectrum = np.fft.rfft(traces, size * factor)[..., : len(response)]
        flat = np.fft.irfft(spectrum * response, size)[..., : output.n]
        half = round(gain_periods * period / factor)
        result[block] = _even(flat, live[..., ::factor], half)

    for_blocks(condition, len(cells), _BLOCK_SAMPLES // cells[0].size)
    return result.reshape(*image.shape[:-1], -1), output, period * time.d


def _standard(traces: Array) -> tuple[Array, Mask]:
    """Traces without offset and with peaks near one, which is safe to square."""
    live = varying_samples(traces)
    peak = np.abs(traces).max(-1, keepdims=True)
    return without_offset(traces / np.where(peak > 0, peak, 1), live).astype(np.float32), live


def _examples(cells: Array, name: str) -> Array:
    """A sample of the live patches, small ones being joined so that traces have neighbours."""
    alive = np.flatnonzero((cells.max(-1) > cells.min(-1)).any(-1))
    if not alive.size:
        raise InputError(f"the {name} image is zero or constant; give one with reflections")
    size = min(alive.size, -(-4 // cells.shape[1]))
    groups = alive[: alive.size // size * size].reshape(-1, size)
    groups = groups[:: 1 + groups.size * cells[0].size // _SPECTRUM_SAMPLES]
    return _standard(cells[groups].reshape(len(groups), -1, cells.shape[-1]))[0]


def _even(traces: Array, live: Mask, half: int) -> Array:
    """Unit RMS over time, by one gain for each patch, and on average in each trace."""
    traces = traces * live
    energy = (traces**2).sum(-1, keepdims=True) / np.maximum(1, live.sum(-1, keepdims=True))
    traces = traces / np.sqrt(energy + np.float32(1e-30))
    power, count = (
        running_mean(running_mean(values.sum(1, np.float32), half), half)
        for values in (traces**2, live)
    )
    gain = np.sqrt(np.maximum(count, 0) / (np.abs(power) + 1e-4 * np.abs(count) + 1e-12))
    return np.asarray(traces * gain[:, None].astype(np.float32))


def _whitening_filter(cells: Array) -> tuple[Array, Array, float]:
    """Frequencies in cycles a sample, the gain at each, and the period that results."""
    power = (np.abs(np.fft.rfft(np.diff(cells))) ** 2).sum((0, 1)) + 1e-30
    cycles = np.fft.rfftfreq(cells.shape[-1] - 1)
    # Differencing removed any drift; weighting undoes its tilt at all but the lowest frequencies.
    power /= np.sin(np.pi * cycles) ** 2 + (8 * np.pi / cells.shape[-1]) ** 2
    wanted = _FRAME_PERIODS / np.average(cycles, weights=power)
    length = 2 * int(np.clip(wanted, 16, cells.shape[-1] // 2) // 2)
    frames = sliding_window_view(cells, length, -1)[..., :: length // 2, :]
    spectra = np.fft.rfft(frames * np.hanning(length + 2)[1:-1].astype(np.float32))
    energy = np.mean(np.abs(spectra) ** 2, (1, 3), keepdims=True)
    spectra /= np.sqrt(energy + 1e-3 * energy.mean() + 1e-30)
    power = np.asarray(np.mean(np.abs(spectra) ** 2, (0, 1, 2), np.float64) + 1e-30)
    share = _signal_share(spectra)
    power /= power[1:].max()
    if share is None:
        share = (power / (power + max(_BLIND_NOISE, np.median(power)))) ** 3
    gain = np.sqrt(share / (power + _WATER_LEVEL))
    gain[0], gain[-1] = 0, 0
    frequency = np.fft.rfftfreq(length)
    return frequency, gain, float(1 / np.average(frequency, weights=gain**2 * power * share))


def _signal_share(spectra: Spectra) -> Array | None:
    """The share of power that neighbouring traces have in common, whatever their local dip.

    Products of different pairs of neighbours estimate its square without bias from noise.
    """
    if spectra.shape[1] < 3 or spectra[..., 0].size < 200:
        return None
    products = spectra[:, 1:] * spectra[:, :-1].conj()
    powers = (np.abs(spectra[:, 1:]) ** 2 + np.abs(spectra[:, :-1]) ** 2) / 2
    common, whole = (
        (np.abs(v.sum(1)) ** 2 - (np.abs(v) ** 2).sum(1)).sum((0, 1)) for v in (products, powers)
    )
    share = np.sqrt(np.clip(common / (whole + 1e-30), 0, 1))
    return np.maximum(share / share.max(), 0.02) if share.max() > 0.2 else None
