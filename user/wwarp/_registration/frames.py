"""Local cross-spectra of PP and warped PS."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wwarp._core import Array, Mask, Sampling, for_blocks
from wwarp._operators import Warp

from .patches import Patches
from .spline import Field
from .whitening import Spectra

_FRAME_PERIODS = 7.0
_BLOCK_SAMPLES = 1 << 16


class Frames:
    """Half-overlapping sine windows along PP time, whose squares add up to one."""

    def __init__(self, time: Sampling, period: float) -> None:
        self.time = time
        self.hop = int(np.clip(round(_FRAME_PERIODS * period / time.d / 2), 6, time.n // 4))
        self.count = -(-time.n // self.hop) + 1
        lag = np.arange(2 * self.hop) + 0.5 - self.hop
        self.window = np.cos(np.pi * lag / (2 * self.hop))
        # Lower frequencies would mix with their negative twins.
        cycles = np.arange(1.25, 0.9 * self.hop) / (2 * self.hop)
        self.omega: Array = 2 * np.pi * cycles / time.d
        kernel = self.window[:, None] * np.exp(-2j * np.pi * lag[:, None] * cycles)
        self._kernel = kernel.astype(np.complex64).view(np.float32)

    def _cut(self, traces: Array) -> Array:
        padded = np.zeros((*traces.shape[:-1], (self.count + 1) * self.hop), traces.dtype)
        padded[..., self.hop : self.hop + self.time.n] = traces
        return sliding_window_view(padded, 2 * self.hop, -1)[..., :: self.hop, :]

    def spectra(self, traces: Array) -> Spectra:
        """Shaped (..., frames, frequencies)."""
        frames = self._cut(traces)
        spectra = (frames.reshape(-1, 2 * self.hop) @ self._kernel).view(np.complex64)
        return np.asarray(spectra).reshape(*frames.shape[:-1], -1)

    def average(self, values: Array) -> Array:
        """The weighted mean in each frame, with zeros beyond the ends."""
        return np.asarray(self._cut(values) @ (self.window**2 / self.hop))

    def means(self, matrix: Array) -> Array:
        """The mean of each column of a (samples, n) matrix over the samples of each frame."""
        return np.asarray((self.average(matrix.T) / self.average(np.ones(self.time.n))).T)


@dataclass(frozen=True, eq=False)
class Comparison:
    """For each cell and frame: the coherency at each frequency, and the share that is live."""

    coherency: Spectra
    live: Array


def compare(patches: Patches, field: Field, frames: Frames) -> Comparison:
    """Warp the PS patches and compare them with PP wherever both are live."""
    ps, pp = (image.reshape(-1, *image.shape[2:]) for image in (patches.ps, patches.pp))
    lattice = patches.lattice
    lines, traces = np.divmod(lattice.members.reshape(len(ps), -1), lattice.shape[1])
    basis = field.time.matrix(frames.time.values).T
    coherency = np.empty((len(ps), frames.count, len(frames.omega)), np.complex64)
    live = np.empty(coherency.shape[:2])

    def compare_block(block: slice) -> None:
        g, f = ps[block], pp[block]
        times = (field.columns(lines[block], traces[block]) @ basis).reshape(f.shape)
        both = (f != 0) & within_live(g, patches.ps_time, times)
        warped = Warp(times, patches.ps_time, frames.time, mute_folds=True).forward(g, scale=False)
        a, b = frames.spectra(f * both), frames.spectra(warped * both)
        level = _power(a) * _power(b)
        level += 1e-6 * level.max((1, 2), keepdims=True) + 1e-30
        live[block] = frames.average(both.mean(1))
        coherency[block] = (a * b.conj()).sum(1) * live[block, :, None] / np.sqrt(level)

    for_blocks(compare_block, len(ps), _BLOCK_SAMPLES // pp[0].size)
    return Comparison(coherency, live)


def within_live(traces: Array | Mask, time: Sampling, times: Array) -> Mask:
    """Whether each of `times` falls between the first and last live sample of its trace."""
    live = traces != 0
    first = time.o + time.d * live.argmax(-1, keepdims=True)
    last = time.last - time.d * live[..., ::-1].argmax(-1, keepdims=True)
    return np.asarray((times >= first) & (times <= last) & live.any(-1, keepdims=True))


def _power(spectra: Spectra) -> Array:
    """Summed over the patch and averaged over three frequencies."""
    power = np.pad((spectra.real**2 + spectra.imag**2).sum(1), ((0, 0), (0, 0), (1, 1)), "edge")
    return np.asarray((power[..., :-2] + power[..., 1:-1] + power[..., 2:]) / 3)
