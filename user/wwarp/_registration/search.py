"""Smooth dynamic warping: the global search for a warp."""

import math
import threading
from dataclasses import dataclass, replace

import numpy as np

from wwarp._core import Array, InputError, Sampling, for_blocks, parallel_map
from wwarp._kernels import paths

from .limits import Constraints, extrapolate
from .patches import Lattice
from .spline import Basis, Field
from .whitening import Spectra, Whitened, fast_length

# Lengths are in mean periods of the signal, and costs in periods of perfect correlation.
_SPAN_PERIODS = 5.0
_LAGS_PER_PERIOD = 9
_STATIC_PERIODS = 6.0
_LEEWAY_PERIODS = 3.0
_BENDING = 4.0  # for a unit change of slope
_LATERAL_COST = 6.0  # for a change of one period between cells
_STATIC_COST = 1.5
# Compaction lowers Vp/Vs with depth, so a fall costs this much less, and a rise this much more.
_COMPACTION = 0.8
_FIRM_TIE, _NEARBY_TIE = 300.0, 2.0
_FEWEST_SLOPES = 8
_PROBES = 6
_PHASES = np.radians(np.arange(-135, 181, 45))
_SCORE_BYTES = 256e6
_WORK_BYTES = 1e9


@dataclass(frozen=True)
class Grid:
    """Knots in PP time, and lags in PS time: lag l of knot k is sample l + k least of `lags`."""

    knots: Sampling
    span: int
    lags: Sampling
    least: int
    nslope: int

    def times(self, lags: Array) -> Array:
        return self.lags.o + self.lags.d * (lags + self.least * np.arange(self.knots.n))


class Searcher:
    """Scores of all paths through the cells of a pair of conditioned images."""

    def __init__(
        self, images: Whitened, constraints: Constraints, spacing: float | None = None
    ) -> None:
        self.patches, self.constraints = images.patches, constraints
        self.ps_period = images.ps_period
        self.period = images.period(constraints.limits.usual_slope)
        self.unit = self.period / self.patches.pp_time.d
        constraints.check_ties(_STATIC_PERIODS * self.ps_period)
        self.grid = self._plan(spacing)
        self._work = threading.local()

    def _plan(self, spacing: float | None) -> Grid:
        pp_time, limits = self.patches.pp_time, self.constraints.limits
        wanted = (spacing or _SPAN_PERIODS * self.period) / pp_time.d
        segments = max(1, round((pp_time.n - 1) / max(wanted, 2)))
        span = math.ceil((pp_time.n - 1) / segments)
        knots = Sampling(math.ceil((pp_time.n - 1) / span) + 1, span * pp_time.d, pp_time.o)
        step = self.ps_period / _LAGS_PER_PERIOD
        step = min(step, (limits.slopemax - limits.slopemin) * knots.d / _FEWEST_SLOPES)
        # A whole fraction of the sample interval lets one inverse FFT make the lags.
        size = self._fft_size
        step = (
            size
            * self.patches.ps_time.d
            / fast_length(
                math.ceil(size * self.patches.ps_time.d / max(step, self.ps_period / 256))
            )
        )
        least = math.ceil(limits.slopemin * knots.d / step - 1e-6)
        nslope = max(1, math.floor(limits.slopemax * knots.d / step + 1e-6) - least + 1)
        low, high = self._corridor(knots.values)
        shear = least * step * np.arange(knots.n)
        first = math.floor(((low - shear).min() - self.patches.ps_time.o) / step)
        origin = self.patches.ps_time.o + first * step
        nlag = max(1, math.ceil(((high - shear).max() - origin) / step) + 1)
        if 8 * knots.n * nslope * nlag > _WORK_BYTES:
            raise InputError(
                f"a search of {knots.n} knots, {nslope} slopes and {nlag} lags needs over 1 GB; "
                "window the images in time, or narrow the limits and check their units"
            )
        return Grid(knots, span, Sampling(nlag, step, origin), least, nslope)

    @property
    def _fft_size(self) -> int:
        return fast_length(self.patches.ps_time.n + 16)

    def _corridor(self, times: Array) -> tuple[Array, Array]:
        """The least and greatest PS time at each knot, for all cells or for each."""
        guide, limits = self.constraints.guide, self.constraints.limits
        if guide is None:
            return limits.reach(times, _STATIC_PERIODS * self.ps_period)
        leeway = _LEEWAY_PERIODS * self.ps_period if guide.leeway is None else guide.leeway
        leeway = max(leeway, self.ps_period / _LAGS_PER_PERIOD)
        return guide.at(times) - leeway, guide.at(times) + leeway

    def prior(self, cell: tuple[int, int]) -> Array:
        grid = self.grid
        low, high = (v[cell] if v.ndim > 1 else v for v in self._corridor(grid.knots.values))
        times = grid.times(np.zeros(1))[:, None] + grid.lags.d * np.arange(grid.lags.n)
        slack = grid.lags.d / 2
        allowed = (times >= low[:, None] - slack) & (times <= high[:, None] + slack)
        prior = np.where(allowed, np.float32(0), np.float32(paths.FORBIDDEN))
        # Both images usually start from one datum, so a static must earn its place.
        low, high = self.constraints.limits.reach(grid.knots.values[:1], 0.0)
        excess = np.abs(times[0] - np.clip(times[0], low, high)) / self.ps_period
        prior[0] -= _STATIC_COST * self.unit * np.minimum(2 * excess, 1)
        return prior

    def scores(
        self, cell: tuple[int, int], phases: Array, reverse: bool = False, ties: bool = True
    ) -> list[Array]:
        """For each phase of PS, the best score through every lag of every knot."""
        kernel, grid = self._kernel(), self.grid
        ps, pp = self.patches.ps[cell], self.patches.pp[cell]
        alive = max(1, int((ps.any(-1) & pp.any(-1)).sum()))
        spikes, boxes = self._tie_traces(cell, kernel.reach, ties)
        f = np.zeros((grid.knots.n * grid.span, len(pp) + len(boxes)), np.float32)
        f[: pp.shape[-1], : len(pp)] = pp.T / alive
        f[spikes, len(pp) + np.arange(len(boxes))] = 1
        g = np.zeros((f.shape[1], kernel.reach), np.float32)
        g[len(ps) :] = boxes
        spectrum = np.fft.rfft(_reversed(ps) if reverse else ps, self._fft_size)
        prior, results = self.prior(cell), []
        for phase in phases:
            self._resample(spectrum * np.complex64(np.exp(-1j * phase)), g[: len(ps)])
            results.append(kernel.scores(f, g, prior))
        if results[0].max() < paths.FORBIDDEN / 2:
            raise InputError(
                "no warp satisfies the limits; widen those on Vp/Vs (or strain and shift), "
                "and check that any starting warp lies within them"
            )
        return results

    def _kernel(self) -> paths.Search:
        if not hasattr(self._work, "kernel"):
            grid = self.grid
            bending = _BENDING * self.unit * grid.lags.d / grid.knots.d
            bias = _COMPACTION if self.constraints.limits.slopemin >= 1 else 0.0
            costs = bending * (1 + bias), bending * (1 - bias)
            self._work.kernel = paths.Search(
                grid.knots.n, grid.lags.n, grid.span, grid.least, grid.nslope, *costs
            )
        kernel: paths.Search = self._work.kernel
        return kernel

    def _resample(self, spectrum: Spectra, out: Array) -> None:
        time, lags = self.patches.ps_time, self.grid.lags
        size = round(self._fft_size * time.d / lags.d)
        fine = np.fft.irfft(spectrum, size)[:, : int((time.last - time.o) / lags.d) + 1]
        first = round((time.o - lags.o) / lags.d)
        part = fine[:, max(0, -first) :][:, : max(0, out.shape[1] - max(0, first))]
        out[:, max(0, first) :][:, : part.shape[1]] = part * np.float32(size / self._fft_size)

    def _tie_traces(self, cell: tuple[int, int], n: int, wanted: bool) -> tuple[list[int], Array]:
        """Ties as extra traces: a spike in PP that meets a box in PS rewards passing there.

        A tie is firm in its own cell, and elsewhere a hint whose box widens with distance.
        """
        grid, lattice, time = self.grid, self.patches.lattice, self.patches.pp_time
        ties = self.constraints.ties[: None if wanted else 0]
        distance = np.zeros(len(ties))
        for cells, index, position in zip(
            (lattice.lines, lattice.traces), cell, (ties[:, 3], ties[:, 2]), strict=True
        ):
            nearest = cells.nearest(np.nan_to_num(position, nan=cells.centres[index]))
            distance = np.hypot(distance, nearest - index)
        samples = np.round(time.index(ties[:, 0])).astype(np.intp)
        samples = samples.clip(0, min(time.n, (grid.knots.n - 1) * grid.span) - 1)
        order = np.argsort(distance, kind="stable")
        chosen = order[np.unique(samples[order] // (grid.span // 2), return_index=True)[1]]
        drift = (time.values[samples] - ties[:, 0]) * self.constraints.limits.usual_slope
        width = self.constraints.tolerance + grid.lags.d * (1 + distance / 2)
        miss = np.abs(np.arange(n) - grid.lags.index(ties[:, 1] + drift)[chosen, None])
        reward = self.unit * np.where(distance > 0, _NEARBY_TIE, _FIRM_TIE)
        boxes = reward[chosen, None] * (miss * grid.lags.d <= width[chosen, None])
        return list(samples[chosen]), boxes

    def probes(self) -> list[tuple[int, int]]:
        """A few of the fullest cells, spread over the survey."""
        ps, pp = self.patches.ps, self.patches.pp
        live = np.count_nonzero(ps[..., ::8], (2, 3)) * np.count_nonzero(pp[..., ::8], (2, 3))
        cells = np.argwhere(live >= live.max() / 2)
        chosen = np.unique(((np.arange(_PROBES) + 0.382) * len(cells) / _PROBES).astype(int))
        return [(int(line), int(trace)) for line, trace in cells[chosen]]

    def best_scores(self, phases: Array = _PHASES, reverse: bool = False) -> Array:
        """The mean score of the probes' best paths, for each phase."""
        scores = parallel_map(
            lambda cell: [s[0].max() for s in self.scores(cell, phases, reverse, ties=False)],
            self.probes(),
        )
        return np.asarray(np.mean(scores, 0))

    def best_phase(self) -> float:
        """The constant phase of PS against PP that scores best, with the ties in force."""
        scores = parallel_map(
            lambda cell: [s[0].max() for s in self.scores(cell, _PHASES)], self.probes()
        )
        total = np.array(scores, np.float64).sum(0)
        peak = int(total.argmax())
        offset = _vertex(*(total[(peak + step) % len(total)] for step in (-1, 0, 1)))
        return float(_PHASES[peak] + offset * (_PHASES[1] - _PHASES[0]))

    def warp(self, phase: float, lateral: float | None = None) -> Field:
        """The best warp that varies by at most `lateral` (a time) from trace to trace."""
        grid, lattice = self.grid, self.patches.lattice
        stride = 1
        while (
            4 * grid.knots.n * grid.lags.n * math.prod(lattice.every(stride).cells) > _SCORE_BYTES
        ):
            stride += 1
        rows, columns = (
            range(c.count)[c.every(stride)[1]] for c in (lattice.lines, lattice.traces)
        )
        lattice = lattice.every(stride)
        scores = np.empty((*lattice.cells, grid.knots.n, grid.lags.n), np.float32)

        def score(index: tuple[int, ...]) -> None:
            (own,) = self.scores((rows[index[0]], columns[index[1]]), np.array([phase]))
            scores[index] = own - own.max()

        parallel_map(score, np.ndindex(lattice.cells))
        self._smooth(scores, lattice, self.ps_period / 2 if lateral is None else lateral)
        lags = parallel_map(lambda s: _pick(s, grid.nslope), scores.reshape(-1, *scores.shape[2:]))
        return self._spline(grid.times(np.reshape(lags, (*lattice.cells, -1))), lattice)

    def _smooth(self, scores: Array, lattice: Lattice, lateral: float) -> None:
        step = self.grid.lags.d
        cost = _LATERAL_COST * self.unit * step / self.ps_period
        for cells, view in ((lattice.traces, scores), (lattice.lines, scores.swapaxes(0, 1))):
            limit = math.ceil(min(lateral * cells.step, 2 * self.ps_period) / step)

            def smooth(knots: slice, view: Array = view, limit: int = limit) -> None:
                for row in view[:, :, knots.start]:
                    paths.smooth_across(row, limit, cost)
                    row -= row.max()

            for_blocks(smooth, self.grid.knots.n, 1)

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
