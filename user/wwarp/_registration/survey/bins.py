"""Bins of neighbouring traces: as small as the work allows, and never wider than the dips do."""

import math
from dataclasses import dataclass

import numpy as np

from wwarp._core import Array, InputError, Mask
from wwarp._kernels import warpfit
from wwarp._volumes import Volume
from wwarp._volumes.patches import lines_and_traces

from .. import constants as tuned
from ..interpolation import Index
from ..prepare.beds import Beds
from ..prepare.whitening import Whitening

MOST_BINS = 1 << 17
_ENOUGH_BINS = (192, 24)  # along a line, and along each axis of a cube
_WIDEST_BIN = (16, 8)
_RUNS, _RUN_TRACES = 6, 40
_PROBES = 256


@dataclass(frozen=True, eq=False)
class BinAxis:
    """Bin i holds the traces from edges[i] up to edges[i + 1]."""

    edges: Index

    @classmethod
    def covering(cls, n: int, size: int) -> "BinAxis":
        return cls(np.round(np.linspace(0, n, -(-n // size) + 1)).astype(np.intp))

    @property
    def count(self) -> int:
        return len(self.edges) - 1

    @property
    def size(self) -> float:
        return float(self.edges[-1] / self.count)

    @property
    def centres(self) -> Array:
        return (self.edges[:-1] + self.edges[1:] - 1) / 2

    @property
    def middles(self) -> Index:
        """A trace at or beside each centre."""
        return (self.edges[:-1] + self.edges[1:]) // 2

    def holding(self, traces: Index) -> Index:
        return np.searchsorted(self.edges, traces, "right") - 1

    def position(self, traces: Array | Index) -> Array:
        """Fractional bins, continued beyond the first and the last centre."""
        if self.count == 1:
            return np.zeros(np.shape(traces))
        centres = self.centres
        left = np.clip(np.searchsorted(centres, traces) - 1, 0, self.count - 2)
        return np.asarray(left + (traces - centres[left]) / np.diff(centres)[left])


Binning = tuple[BinAxis, BinAxis]


def stacked(traces: Array, bins: Index, count: int) -> tuple[Array, Mask]:
    """The mean of the live traces of each bin, each without its offset and at unit RMS."""
    n = traces.shape[-1]
    sums, edges = np.zeros((count, n), np.float32), np.zeros((count, n + 1), np.float32)
    warpfit.stack(np.ascontiguousarray(traces).reshape(-1, n), np.ravel(bins).copy(), sums, edges)
    fold = np.cumsum(edges[:, :-1], 1)
    return sums / np.maximum(fold, 1), fold > 0


def standardised(traces: Array) -> tuple[Array, Mask]:
    count = math.prod(traces.shape[:-1])
    values, live = stacked(traces, np.arange(count), count)
    return values.reshape(traces.shape), live.reshape(traces.shape)


def live_places(ps: Volume, pp: Volume) -> Index:
    """A few traces, spread over the survey, that are live in both images."""
    count, seen = pp.ntraces, [False, False]
    # The golden ratio spreads the probes over lines and traces alike.
    probes = [np.unique((np.arange(_PROBES) * 0.618034 % 1 * count).astype(np.intp))]
    probes += [np.arange(first, min(count, first + 4096)) for first in range(0, count, 4096)]
    for traces in probes:
        alive = [np.ptp(volume.take(traces), axis=-1) > 0 for volume in (ps, pp)]
        seen = [was or bool(now.any()) for was, now in zip(seen, alive, strict=True)]
        if len(both := traces[alive[0] & alive[1]]):
            return np.unique(both[((np.arange(_RUNS) + 0.5) * len(both) / _RUNS).astype(int)])
    for volume, live in zip((ps, pp), seen, strict=True):
        if not live:
            raise InputError(f"{volume.name} is zero or constant; give one with reflections")
    raise InputError("no place has live traces in both images; check that they share a grid")


def runs_about(places: Index, grid: tuple[int, int], axis: int) -> Index:
    """The numbers of a run of neighbouring traces about each place, along lines (0) or traces."""
    position = list(np.divmod(places[:, None], grid[1]))
    length = min(_RUN_TRACES, grid[axis])
    position[axis] = np.clip(position[axis] - length // 2, 0, grid[axis] - length)
    position[axis] = position[axis] + np.arange(length)
    return np.unique(position[0] * grid[1] + position[1], axis=0)


def choose_bins(pp: Volume, places: Index, whitening: Whitening, cell: int | None) -> Binning:
    """Only a survey too large for `MOST_BINS` gets bins that its dips do not allow."""
    grid = lines_and_traces(pp.shape[:-1])
    cube = int(grid[0] > 1)
    sizes = []
    for axis, n in enumerate(grid):
        size = min(_WIDEST_BIN[cube], cell or -(-n // _ENOUGH_BINS[cube]), n)
        if size > 1:
            size = min(size, _widest(pp.take(runs_about(places, grid, axis)), whitening))
        sizes.append(size)
    while math.prod(-(-n // size) for n, size in zip(grid, sizes, strict=True)) > MOST_BINS:
        sizes[int(sizes[0] >= min(sizes[1], grid[0]) and sizes[1] < grid[1])] += 1
    return BinAxis.covering(grid[0], sizes[0]), BinAxis.covering(grid[1], sizes[1])


def _widest(runs: Array, whitening: Whitening) -> int:
    """The most traces over which nine reflectors in ten are flat enough to stack."""
    image = whitening.apply(*standardised(runs))
    shift = Beds.follow(image, {1: 1.0}).links[0].shift[1][..., :-1]
    live = image.live[:, :, :: tuned.PERIOD]
    count = min(4, shift.shape[1])
    dips, alive = (
        np.lib.stride_tricks.sliding_window_view(v, count, 1).mean(-1)
        for v in (shift, live[:, 1:] & live[:, :-1])
    )
    if not (alive == 1).any():
        return 1
    return 1 + int(tuned.BIN_SPREAD / max(float(np.quantile(np.abs(dips[alive == 1]), 0.9)), 1e-3))
