"""A flat spectrum where there is signal, zero phase, and a fixed number of samples a period."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, Mask, Sampling
from wwarp._signal.fourier import fft_length
from wwarp._signal.gain import automatic_gain
from wwarp._signal.spectra import FRAME_PERIODS, Spectra, minimum_phase, signal_spectrum

from .. import constants as tuned

_ENOUGH_GROUPS = 16
_GROUP = 8  # traces over which a dip is taken to hold


@dataclass(frozen=True, eq=False)
class Image:
    """Conditioned traces (lines, traces, samples), `d` apart from each one's `origin` in time."""

    traces: Array
    live: Mask
    d: float
    origin: Array

    @property
    def n(self) -> int:
        return int(self.traces.shape[-1])

    def covers(self, samples: Array) -> Mask:
        """Whether each trace is live at these fractional samples: its own, or the same for all."""
        index = np.floor(np.asarray(samples) + 0.5).astype(np.intp)
        index = np.broadcast_to(index, (*self.live.shape[:-1], index.shape[-1]))
        inside = (index >= 0) & (index < self.n)
        return np.asarray(inside & np.take_along_axis(self.live, index * inside, -1))


@dataclass(frozen=True, eq=False)
class Whitening:
    """The filter for one image: its `response` at the frequencies of an FFT of `size` samples."""

    time: Sampling
    size: int
    resampled_size: int
    response: Spectra

    @classmethod
    def learn(cls, strips: Array, time: Sampling, minphase: bool = False) -> "Whitening":
        """From runs of neighbouring traces (runs, traces, samples), of which some are live."""
        frequency, power, share = signal_spectrum(_groups(strips))
        gain = np.sqrt(share / (power + tuned.WATER_LEVEL))
        gain[0] = gain[-1] = 0
        period = 1 / float(np.average(frequency, weights=gain**2 * power * share))
        period = min(period, time.n / 6)
        size = fft_length(time.n + int(FRAME_PERIODS * period))
        cycles = np.fft.rfftfreq(size)
        response = np.interp(cycles, frequency, gain).astype(np.complex64)
        if minphase:
            response *= np.exp(
                -1j * _minimum_phase(strips, size, np.interp(cycles, frequency, share))
            )
        return cls(time, size, fft_length(round(size * tuned.PERIOD / period)), response)

    @property
    def d(self) -> float:
        """The interval of the conditioned traces."""
        return self.time.d * self.size / self.resampled_size

    def apply(self, traces: Array, live: Mask, origin: ArrayLike | None = None) -> Image:
        """Traces that start at `origin`, if it is given, and have an even level over time."""
        time = self.time
        start = np.broadcast_to(time.o if origin is None else origin, traces.shape[:-1])
        kept = min(self.size, self.resampled_size) // 2 + 1
        spectrum = np.fft.rfft(traces, self.size)[..., :kept] * self.response[:kept]
        if origin is not None:
            rate = (time.index(start)[..., None] * 2 * np.pi / self.size).astype(np.float32)
            angle = rate * np.arange(kept, dtype=np.float32)
            spectrum *= np.cos(angle) + 1j * np.sin(angle)
        n = max(4, int((time.last - start.min()) / self.d) // tuned.PERIOD + 1) * tuned.PERIOD
        values = np.fft.irfft(spectrum, self.resampled_size).take(np.arange(n), -1, mode="wrap")
        first = (time.o + time.d * live.argmax(-1) - start) / self.d
        last = (time.last - time.d * live[..., ::-1].argmax(-1) - start) / self.d
        index = np.arange(n, dtype=np.float32)
        inside = (index >= first[..., None]) & (
            index <= np.where(live.any(-1), last, -1)[..., None]
        )
        if (gaps := (np.diff(live, prepend=False).sum(-1) > 2)).any():
            nearest = np.round(time.index(start[gaps][:, None] + self.d * index)).astype(np.intp)
            inside[gaps] &= np.take_along_axis(live[gaps], np.clip(nearest, 0, time.n - 1), -1)
        even = automatic_gain(values * inside, inside, tuned.SLOW_GAIN)
        return Image(even, inside, self.d, np.array(start, np.float64))


def _groups(strips: Array) -> Array:
    """The live traces in small groups of neighbours."""
    traces = strips[strips.any(-1)]
    size = min(_GROUP, len(traces))
    groups = traces[: len(traces) // size * size].reshape(-1, size, traces.shape[-1])
    return groups[:: 1 + len(groups) // _ENOUGH_GROUPS]


def _minimum_phase(strips: Array, size: int, share: Array) -> Array:
    """The phase of the minimum-phase wavelet with the spectrum of the signal, by the cepstrum."""
    n = strips.shape[-1]
    traces = strips[strips.any(-1)]
    level = automatic_gain(traces, traces != 0, n / 8)
    power = (np.abs(np.fft.rfft(level * np.hanning(n), size)) ** 2).mean(0) * share
    return minimum_phase(power + 1e-9 * power.max(), size, n / 8)
