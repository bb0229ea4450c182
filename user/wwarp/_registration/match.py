"""From two images to the matched PS image: registration, wavelets, and CSB."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wwarp._conditioning.condition import live_average
from wwarp._core import Array, InputError, Sampling, as_traces, live_samples
from wwarp._operators import Warp, Wavelet, warp_with_wavelets
from wwarp._wavelets import WaveletDesign, WaveletEstimate, solve_wavelets, wavelet_statistics
from wwarp._wavelets.settings import check_search, length_to_hold
from wwarp._wavelets.statistics import GROUP, WaveletStatistics

from .images import Images
from .register import register_images
from .result import Registration
from .whitening import varying_samples, without_offset

# Samples from which nb and nknot are chosen, and products spent on the final estimate.
_TRIAL_SAMPLES = 100_000
_FINAL_PRODUCTS = 5e10
# An offset is a mean above this share of a trace's RMS; band-limited traces stay well below it.
_OFFSET = 0.1


@dataclass(frozen=True, eq=False)
class Match:
    """A registration and the wavelets that go with it.

    Attributes
    ----------
    registration : Registration
    wavelets : WaveletEstimate
    """

    registration: Registration
    wavelets: WaveletEstimate

    def apply(self, ps: ArrayLike) -> Array:
        """CSB applied to PS traces, which gives them the time, wavelet and gain of PP.

        Any trace with a DC offset loses it first. Other attributes of the same traces, such as
        angle stacks, may be given in place of the image that was matched.
        """
        traces = debiased(as_traces(ps, "the PS image", self.registration.ps_time.n))
        c, b = self.wavelets.ppwav, self.wavelets.psinv
        return warp_with_wavelets(traces, self.registration.warp, ppwav=c, psinv=b)

    def part(self, traces: slice) -> "Match":
        """The same result for some traces only, counted through all lines."""
        return replace(self, registration=self.registration.part(traces))


def match_images(
    ps: ArrayLike,
    pp: ArrayLike,
    ps_time: Sampling,
    pp_time: Sampling,
    *,
    nb: int | None = None,
    nc: int = 81,
    nknot: int | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    eps: float | None = None,
    method: str = "varpro",
    niter: int | None = None,
    tol: float | None = None,
    ppwav: Wavelet | None = None,
    ppphase: float | None = None,
    debias: bool = True,
    **registration: Any,
) -> Match:
    """Match a PS image to a PP image, given nothing else; `.apply(ps)` is the matched image.

    Parameters
    ----------
    ps, pp : array, (..., samples)
        A trace, a line or a cube of each.
    ps_time, pp_time : Sampling
        Their time axes, in one unit.
    nb, nc, nknot, tmin, tmax, eps, method, niter, tol, ppwav, ppphase, debias
        See `estimate_wavelets`. Here the data also choose `nknot` by default.
    **registration
        `limits`, `ties`, `start` and the other keywords of `register_images`.

    Returns
    -------
    Match

    Notes
    -----
    This is `register_images`, then `estimate_wavelets` on the images as they were given. nb and
    nknot are chosen on 100,000 samples spread over the survey. The final estimate uses every
    trace, or in a very large survey evenly spread runs of 64.
    """
    solver = Solver(eps, method, niter, tol, ppwav, ppphase, debias)
    design = solver.design(nb, nc, nknot, tmin, tmax)
    found = register_images(ps, pp, ps_time, pp_time, tmin=tmin, tmax=tmax, **registration)
    return match(Images.in_memory(ps, pp, ps_time, pp_time), found, design, solver)


@dataclass(frozen=True, eq=False)
class Solver:
    """The keyword arguments of `solve_wavelets`, checked before any work is done."""

    eps: float | None
    method: str
    niter: int | None
    tol: float | None
    ppwav: Wavelet | None
    ppphase: float | None
    debias: bool

    @property
    def has_bands(self) -> bool:
        return self.method == "varpro" and self.niter != 0

    def design(
        self, nb: int | None, nc: int, nknot: int | None, tmin: float | None, tmax: float | None
    ) -> WaveletDesign:
        check_search(self.method, self.eps, self.niter, self.tol, self.ppwav, self.ppphase)
        varpro = self.method == "varpro"
        nknot = nknot if varpro or nknot is not None else 1
        nc = length_to_hold(self.ppwav, nc)
        return WaveletDesign(nb, nc, nknot, tmin, tmax, self.debias and varpro)


def match(images: Images, found: Registration, design: WaveletDesign, solver: Solver) -> Match:
    """Two passes over the images, or one if nb and nknot are given or the survey is small."""
    middle = images.count // 2
    design = design.spanning(found.part(slice(middle, middle + 1)).warp)
    samples = images.count * images.pp_time.n

    def estimate(design: WaveletDesign, share: float) -> WaveletEstimate:
        groups = -(-images.count // GROUP)
        stride = min(groups, max(1, round(1 / share)))
        statistics = images.total(partial(_statistics, found, design, stride)).statistics
        return solve_wavelets(statistics, **vars(solver))

    if design.nb is None or design.nknot is None:
        trial = estimate(design, _TRIAL_SAMPLES / samples)
        if samples < 1.5 * _TRIAL_SAMPLES or trial.shaping:
            return Match(found, trial)
        design = replace(design, nb=trial.nb, nknot=trial.nknot)
    products = samples * (design.longest * design.most_knots + 40) ** 2
    return Match(found, estimate(design, _FINAL_PRODUCTS / products))


@dataclass(frozen=True)
class _Sum:
    """Statistics, or none yet: a block may hold no chosen trace."""

    statistics: WaveletStatistics | None = None

    def __add__(self, other: "_Sum") -> "_Sum":
        if self.statistics and other.statistics:
            return _Sum(self.statistics + other.statistics)
        return self if self.statistics else other


def _statistics(
    found: Registration, design: WaveletDesign, stride: int, ps: Array, pp: Array, first: int
) -> _Sum:
    """Of every `stride`-th group of traces, renumbered so that the groups follow one another."""
    group, within = np.divmod(first + np.arange(len(ps)), GROUP)
    rows = np.flatnonzero(group % stride == (stride - 1) // 2)
    if not rows.size:
        return _Sum()
    start = int(group[rows[0]] // stride * GROUP + within[rows[0]])
    times = found.part(slice(first, first + len(ps))).times[rows]
    warp = Warp(times, found.ps_time, found.pp_time)
    ps, pp = debiased(ps[rows]), debiased(pp[rows])
    return _Sum(wavelet_statistics(ps, pp, warp, design, first=start))


def debiased(traces: Array) -> Array:
    """Without the DC offset, in those traces that have one. Mutes return to zero."""
    peak = np.abs(traces).max(-1, keepdims=True)
    unit = traces / np.where(peak > 0, peak, 1)
    biased = unit.mean(-1) ** 2 > _OFFSET**2 * (unit**2).mean(-1)
    if not biased.any():
        return traces
    result = traces.copy()
    result[biased] = without_offset(traces[biased], varying_samples(traces[biased]))
    return result


def local_similarity(
    a: ArrayLike, b: ArrayLike, *, rect1: float = 12.0, rect2: float = 4.0
) -> Array:
    """The correlation of two images about each sample, from -1 to 1.

    Parameters
    ----------
    a, b : array, (..., traces, samples)
    rect1, rect2 : float
        Half-widths of the exponential window, in samples and in traces.

    Returns
    -------
    array
        Zero where either image is dead or muted.
    """
    first, second = (as_traces(image, "an image").astype(np.float64) for image in (a, b))
    if first.shape != second.shape:
        raise InputError(
            f"images of shapes {first.shape} and {second.shape} differ; warp one first"
        )
    first, second = (image / (np.abs(image).max() or 1) for image in (first, second))
    live = live_samples(first) & live_samples(second)
    widths = [(-1, rect1), (-2, rect2)][: first.ndim]
    cross, one, two = (
        live_average(product * live, live, widths)
        for product in (first * second, first**2, second**2)
    )
    return np.asarray(cross / np.sqrt(one * two + 1e-200))
