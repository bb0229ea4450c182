"""What the search compares: each image stacked along its own beds, as waveform and envelope."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from wwarp._core import Array
from wwarp._signal.fourier import fft_length
from wwarp._signal.gain import automatic_gain
from wwarp._signal.hilbert import hilbert
from wwarp._signal.smoothing import hann_sum, live_average

from .. import constants as tuned
from ..interpolation import lookup
from ..prepare.beds import BLOCK, Average, Beds
from ..prepare.pair import Pair
from ..prepare.whitening import Image

_ENVELOPE_WIDTHS = (3.0, 80.0)  # samples: what is kept lies between them
_QUIETEST = 0.05  # of the usual power
_SPECTRUM_TRACES = 64


@dataclass(frozen=True, eq=False)
class Features:
    """An even `waveform` with its Hilbert transform, the log `envelope`, and the signal's share.

    The waveform is weighted by the root of that share, as its correlation with anything is.
    """

    waveform: Array
    quadrature: Array
    envelope: Array
    share: Array

    @classmethod
    def of(cls, image: Image, beds: Beds) -> "Features":
        live = image.live

        def mean(values: Array, width: float) -> Array:
            return live_average(values, live, [(-1, width)])

        average = Average(beds, tuned.STACK, live * np.float32(1))
        stack = average(image.traces)
        turned = hilbert(stack, 4 * tuned.PERIOD) * live
        energy = (stack**2 + turned**2) / 2
        power = mean(energy, tuned.SEARCH_GAIN) + np.float32(1e-9)
        semblance = power / (mean(average(image.traces**2), tuned.SEARCH_GAIN) + np.float32(1e-9))
        # Exponential weights that add up to w are worth about 2 w - 1 equal ones.
        count = np.maximum(2 * average.count - 1, np.float32(1.001))
        signal = np.clip((semblance * count - 1) / (count - 1), 0, 1)
        share = np.where(count > 1.5, signal * count / (1 + signal * (count - 1)), 1) * live
        # Noise that spans several traces survives the stack, and is worst where the rest is.
        share *= np.where(count > 1.5, np.sqrt(signal), 1)
        gain = np.sqrt(share / power)
        envelope = np.log(mean(energy, _ENVELOPE_WIDTHS[0]) + np.float32(_QUIETEST / 2)) * live
        envelope -= mean(envelope, _ENVELOPE_WIDTHS[1])
        spread = np.sqrt(np.vdot(envelope, envelope) / max(1, int(live.sum()))) + 1e-9
        return cls(stack * gain, turned * gain, envelope / np.float32(spread), share)

    @cached_property
    def power(self) -> Array:
        """The smooth power spectrum of the waveform."""
        traces = self.waveform.reshape(-1, self.waveform.shape[-1])
        traces = traces[traces.any(1)]
        spectra = np.fft.rfft(traces[:: 1 + len(traces) // _SPECTRUM_TRACES])
        power = (np.abs(spectra) ** 2).sum(0) + np.float32(1e-20)
        return np.maximum(hann_sum(power, len(power) // 32 + 1), 1e-20)


def low_pass(cycles: Array, cuts: Array) -> Array:
    """The gain of a zero-phase Butterworth filter for each cut: (cuts, cycles)."""
    return np.asarray(1 / np.sqrt(1 + (cycles / cuts[:, None]) ** 8))


def in_bands(waveform: Array, share: Array, cuts: Array) -> Array:
    """One trace through each high-cut filter, and then at its former level: (cuts, samples)."""
    n, live = len(waveform), share > 0
    size = fft_length(n + int(2 / cuts[-1]))
    spectra = np.fft.rfft(waveform, size) * _filters(size, tuple(cuts))
    bands = np.fft.irfft(spectra, size)[:, :n] * live
    even = automatic_gain(bands, np.broadcast_to(live, bands.shape), tuned.SEARCH_GAIN)
    return np.asarray(even * np.sqrt(share))


@lru_cache(8)
def _filters(size: int, cuts: tuple[float, ...]) -> Array:
    return low_pass(np.fft.rfftfreq(size), np.array(cuts)).astype(np.float32)


def ps_beds(pair: Pair, slope: float, reach: int) -> Beds:
    """The beds of PS, expected to move as those of PP do under a warp of this usual slope.

    That finds dips that would be aliased, and keeps weak PS from following dipping noise.
    """
    rate = slope * pair.ratio
    top = pair.lag(slope * pair.pp.origin) if pair.floor is None else pair.floor
    nodes = (np.arange(0, pair.ps.n + 1, BLOCK) - top[..., None]) / (rate * BLOCK)
    guides: list[Array] = [
        rate * lookup(links.shift[1], links.view(nodes)[:, :-1])
        + np.diff(links.view(top[..., None]), axis=1)
        for links in pair.beds.links
    ]
    return Beds.follow(pair.ps, pair.sizes, reach, guides)
