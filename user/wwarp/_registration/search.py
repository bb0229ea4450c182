"""Smooth dynamic warping: the global search for a warp."""

import math
import threading
from dataclasses import replace

import numpy as np

from wwarp._core import Array, InputError, parallel_map
from wwarp._kernels import paths

from .grid import Grid
from .limits import Constraints, extrapolate
from .patches import Lattice
from .spline import Basis, Field
from .whitening import Whitened

Cell = tuple[int, int]

# Costs, in periods of perfect correlation.
_BENDING = 4.0  # for a unit change of slope
_LATERAL_COST = 6.0  # for a change of one period between cells, if there are many
# Compaction lowers Vp/Vs with depth, so a fall costs this much less, and a rise this much more.
_COMPACTION = 0.8
_MANY_CELLS = 48
_PROBES = 6
_PHASES = np.radians(np.arange(-135, 181, 45))
_SCORE_BYTES = 256e6


class Searcher:
    """Scores of all paths through the cells of a pair of conditioned images."""

    def __init__(
        self, images: Whitened, constraints: Constraints, spacing: float | None = None
    ) -> None:
        self.patches, self.constraints = images.patches, constraints
        self.grid = Grid(images, constraints, spacing)
        self.probes = self._probes()
        self._work = threading.local()

    def _probes(self) -> list[Cell]:
        """A few of the fullest cells, spread over the survey."""
        ps, pp = (np.count_nonzero(image, (2, 3)) for image in (self.patches.ps, self.patches.pp))
        cells = np.argwhere(ps * pp >= (ps * pp).max() / 2)
        chosen = np.unique(((np.arange(_PROBES) + 0.382) * len(cells) / _PROBES).astype(int))
        return [(int(line), int(trace)) for line, trace in cells[chosen]]

    def _kernel(self) -> paths.Search:
        if not hasattr(self._work, "kernel"):
            grid = self.grid
            bending = _BENDING * grid.unit * grid.lags.d / grid.knots.d
            bias = _COMPACTION if self.constraints.limits.slopemin >= 1 else 0.0
            costs = bending * (1 + bias), bending * (1 - bias)
            self._work.kernel = paths.Search(
                grid.knots.n, grid.lags.n, grid.span, grid.least, grid.nslope, *costs
            )
        kernel: paths.Search = self._work.kernel
        return kernel

    def scores(
        self, cell: Cell, phases: Array, ties: bool = True, reverse: bool = False
    ) -> list[Array]:
        """For each phase of PS, the best score through every lag of every knot."""
        kernel, grid = self._kernel(), self.grid
        ps, pp = self.patches.ps[cell], self.patches.pp[cell]
        spikes, boxes = grid.tie_traces(cell, kernel.reach)
        f = np.zeros((grid.knots.n * grid.span, len(pp) + len(boxes)), np.float32)
        f[: pp.shape[-1], : len(pp)] = pp.T / max(1, int((ps.any(-1) & pp.any(-1)).sum()))
        f[spikes, len(pp) + np.arange(len(boxes))] = ties
        g = np.zeros((f.shape[1], kernel.reach), np.float32)
        g[len(ps) :] = boxes
        spectrum = np.fft.rfft(_reversed(ps) if reverse else ps, grid.fft_size)
        prior, results = grid.prior(cell), []
        for phase in phases:
            grid.resample(spectrum * np.complex64(np.exp(-1j * phase)), g[: len(ps)])
            results.append(kernel.scores(f, g, prior))
        if results[0].max() < paths.FORBIDDEN / 2:
            raise InputError(
                "no warp satisfies the limits; widen those on Vp/Vs (or strain and shift), "
                "and check that any starting warp lies within them"
            )
        return results

    def best_scores(self, phases: Array, ties: bool = False, reverse: bool = False) -> Array:
        """The mean score of the probes' best paths, for each phase."""
        scores = parallel_map(
            lambda cell: [s[0].max() for s in self.scores(cell, phases, ties, reverse)], self.probes
        )
        return np.asarray(np.mean(scores, 0, np.float64))

    def best_phase(self) -> float:
        """The constant phase of PS against PP that scores best."""
        scores = self.best_scores(_PHASES, ties=True)
        peak = int(scores.argmax())
        offset = _vertex(*scores.take([peak - 1, peak, peak + 1], mode="wrap"))
        return float(_PHASES[peak] + offset * (_PHASES[1] - _PHASES[0]))

    def path(self, cell: Cell, phase: float) -> Array:
        """PS times at the knots, for one cell alone."""
        return self.grid.times(_pick(self.scores(cell, np.array([phase]))[0], self.grid.nslope))

    def warp(self, phase: float, lateral: float | None = None) -> Field:
        """The best warp that varies by at most `lateral` (a time) from trace to trace."""
        grid, whole, stride = self.grid, self.patches.lattice, 1
        most = max(1, _SCORE_BYTES / (4 * grid.knots.n * grid.lags.n))
        while math.prod(whole.every(stride).cells) > most:
            stride += 1
        rows, columns = (range(c.count)[c.every(stride)[1]] for c in (whole.lines, whole.traces))
        lattice = whole.every(stride)
        scores = np.empty((*lattice.cells, grid.knots.n, grid.lags.n), np.float32)

        def score(index: tuple[int, ...]) -> None:
            (own,) = self.scores((rows[index[0]], columns[index[1]]), np.array([phase]))
            scores[index] = own - own.max()

        parallel_map(score, np.ndindex(lattice.cells))
        lateral = grid.ps_period if lateral is None else lateral
        self._smooth(scores, lateral * lattice.traces.step)
        self._smooth(scores.swapaxes(0, 1), lateral * lattice.lines.step)
        lags = parallel_map(lambda s: _pick(s, grid.nslope), scores.reshape(-1, *scores.shape[2:]))
        return self._spline(grid.times(np.reshape(lags, (*lattice.cells, -1))), lattice)

    def _smooth(self, scores: Array, change: float) -> None:
        """Along the second axis, where the warp may change by this much between cells."""
        grid = self.grid
        # Few cells may lie far apart, so that the warp has reason to change between them.
        cost = _LATERAL_COST * min(1.0, max(0.1, scores.shape[1] / _MANY_CELLS))
        cost *= grid.unit * grid.lags.d / grid.ps_period
        limit = math.ceil(min(change, 2 * grid.ps_period) / grid.lags.d)

        def smooth(knot: int) -> None:
            for row in scores[:, :, knot]:
                paths.smooth_across(row, limit, cost)
                row -= row.max()

        parallel_map(smooth, range(grid.knots.n))

    def _spline(self, times: Array, lattice: Lattice) -> Field:
        """Round the corners of the paths; a B-spline keeps the bounds of its coefficients."""
        knots, time, limits = self.grid.knots, self.patches.pp_time, self.constraints.limits
        basis = Basis.for_warp(time.o, time.last + time.d, knots.d / 2)
        field = lattice.field(extrapolate(times, knots, basis.centres), basis)
        shift = np.clip(field.coefficients - basis.centres, *limits.shifts)
        return self.constraints.bound(replace(field, coefficients=shift + basis.centres))


def _reversed(traces: Array) -> Array:
    """The live part backwards: the same spectrum and coverage, and no relation to PP."""
    live = np.flatnonzero(traces.any(0))
    result = traces.copy()
    if live.size:
        result[:, live[0] : live[-1] + 1] = traces[:, live[0] : live[-1] + 1][:, ::-1]
    return result


def _vertex(before: Array, peak: Array, after: Array) -> Array:
    """How far the top of a parabola lies from the middle one of three values."""
    curvature = np.maximum(2 * peak - before - after, 1e-20)
    return np.asarray(np.clip((after - before) / (2 * curvature), -0.5, 0.5))


def _pick(scores: Array, nslope: int) -> Array:
    path = paths.best_path(scores, nslope)
    near = np.clip(path + np.array([[-1], [0], [1]]), 0, scores.shape[1] - 1)
    values = scores[np.arange(len(path)), near].astype(np.float64)
    return np.asarray(path + _vertex(*values) * (values.min(0) > -1e9))
