"""What the programs that estimate wavelets share: two images and a warp, read twice."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from wwarp._core import Array, InputError
from wwarp._io import Reader, Writer
from wwarp._operators import Warp, Wavelet, warp_with_wavelets
from wwarp._wavelets import WaveletDesign, WaveletEstimate, WaveletStatistics, wavelet_statistics
from wwarp._wavelets.design import MAX_FILTER
from wwarp._wavelets.statistics import batch_size

from .blocks import Span
from .job import Job, Keys
from .options import ClusterOptions, WindowOptions
from .parameters import REQUIRED, Float, Int, Reads, Writes
from .warp_files import (
    WarpInput,
    WarpOptions,
    WarpRecipe,
    open_warp,
    output_axes,
    require_same_traces,
)
from .wavelet_files import save_misfit, save_wavelet

T = TypeVar("T")

OTHER = "the reference (PP) data: one trace for all, or one per trace"


class PairOptions(WarpOptions, WindowOptions, ClusterOptions):
    """Each program declares `other`, which not all of them need."""


class TwoWaveletOptions(PairOptions):
    other = Reads(REQUIRED, OTHER)
    nc = Int(81, "samples in the PP and PS wavelets", 1, MAX_FILTER)
    tol = Float(0.01, "stop when the RMS misfit changes by less than this percentage", 0, 100)
    eps = Float(None, "damping of the normal equations; by default the data choose", 0, 1e3)
    ppwav = Writes("the PP wavelet, c")
    pswav = Writes("the PS wavelet, d, within the band of the data")
    psinv = Writes("the filter applied before the warp, b")
    misfit = Writes("RMS misfit at the start and after each iteration")


@dataclass(frozen=True)
class PairJob:
    """Standard input, `other=` and the warp between them, with standard output begun."""

    job: Job
    other: Reader | None
    warp: WarpInput
    output: Writer

    @classmethod
    def open(cls, options: PairOptions, job: Job) -> "PairJob":
        data, path = job.stdin, options.given.get("other")
        other = job.open(path) if path else None
        if other:
            require_same_traces(data, other, one_for_all=True)
        warp = open_warp(options, job, data, other)
        return cls(job, other, warp, job.stdout(output_axes(data, warp.recipe.target, other)))

    @property
    def first_warp(self) -> Warp:
        feed = self.warp.feed
        return self.warp.recipe(feed.spool().read(0, 1) if isinstance(feed, Reader) else feed)

    def total(self, function: Callable[..., T], **how: Any) -> T:
        """The sum over blocks of function(ps, pp, warp)."""
        self.job.stage("estimating")
        inputs = [self.job.stdin, self.other, self.warp.feed]
        return self.job.total(partial(_of_pair, function, self.warp.recipe), inputs, **how)

    def statistics(self, design: WaveletDesign) -> WaveletStatistics:
        design = design.spanning(self.first_warp)
        size = batch_size(design, self.warp.recipe.target)
        return self.total(partial(_statistics, design), size=size, located=True)

    def solved(self, solve: Callable[[], T]) -> T:
        """Name the files if their sum turns out to be of no use."""
        try:
            return solve()
        except InputError as error:
            names = " and ".join(file.name for file in (self.job.stdin, self.other) if file)
            raise InputError(f"{names}: {error}") from None

    def write(self, function: Callable[[Array, Warp], Array], keys: Keys | None = None) -> None:
        """Send function(ps, warp) to standard output."""
        self.job.stage("applying")
        self.output.put(keys or {})
        inputs = [self.job.stdin, self.warp.feed]
        self.job.transform(partial(_of_ps, function, self.warp.recipe), inputs, [self.output])

    def write_filtered(self, c: Wavelet, b: Wavelet | None, keys: Keys | None = None) -> None:
        self.write(partial(warp_with_wavelets, ppwav=c, psinv=b), keys)

    def write_estimate(self, options: TwoWaveletOptions, estimate: WaveletEstimate) -> None:
        keys = estimate_keys(estimate)
        steps = len(estimate.misfit) - 1
        self.job.note(f"{steps} iterations; {estimate.explained:.1%} of the PP energy is predicted")
        save_wavelet(self.job, options.ppwav, estimate.ppwav, keys)
        save_wavelet(self.job, options.pswav, estimate.pswav, keys)
        save_wavelet(self.job, options.psinv, estimate.psinv, keys)
        stages = dict(zip(("stage2", "stage3"), estimate.stages, strict=False))
        save_misfit(self.job, options.misfit, estimate.misfit, {**keys, **stages})
        self.write_filtered(estimate.ppwav, estimate.psinv, keys)


def estimate_keys(estimate: WaveletEstimate) -> Keys:
    """What was chosen and found, for headers."""
    return {
        "nb": estimate.nb,
        "nknot": estimate.nknot,
        "eps": estimate.eps,
        "explained": round(estimate.explained, 5),
        "shaping": "y" if estimate.shaping else "n",
        **({} if estimate.q is None else {"apparentq": float(f"{estimate.q:.3g}")}),
    }


def _of_pair(
    function: Callable[..., T], recipe: WarpRecipe, ps: Array, pp: Array, warp: Array, **place: Span
) -> T:
    return function(ps, pp, recipe(warp), **place)


def _of_ps(
    function: Callable[[Array, Warp], Array], recipe: WarpRecipe, ps: Array, warp: Array
) -> Array:
    return function(ps, recipe(warp))


def _statistics(
    design: WaveletDesign, ps: Array, pp: Array, warp: Warp, span: Span
) -> WaveletStatistics:
    return wavelet_statistics(ps, pp, warp, design, first=span.start, total=span.total)
