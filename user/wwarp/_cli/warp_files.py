"""A warp from warp=, shift= or vpvs=, with the checks that catch wrong units."""

from dataclasses import dataclass

import numpy as np

from wwarp._core import MAX_SAMPLES, Array, InputError, Sampling, warn
from wwarp._io import Axis, Reader
from wwarp._operators import Warp
from wwarp._velocity import warp_from_vpvs

from .job import Job
from .options import CommonOptions
from .parameters import Float, Int, Reads, ReadsOrNumber

_KINDS = ("warp", "shift", "vpvs")
# No survey is squeezed or stretched this much on average; milliseconds and samples are.
_ABSURD_SLOPE = 50
_LITTLE_OVERLAP = 0.25


class WarpOptions(CommonOptions):
    warp = Reads(None, "input time at each output time: one trace for all, or one per trace")
    shift = Reads(None, "instead of warp=: input time minus output time")
    vpvs = ReadsOrNumber(None, "instead of warp=: interval Vp/Vs in output time, file or number")


class OutputAxisOptions(CommonOptions):
    n1 = Int(None, "output samples, where no file sets them", 2, MAX_SAMPLES)
    d1 = Float(None, "output interval, where no file sets it", 1e-12)
    o1 = Float(None, "first output time, where no file sets it")


@dataclass(frozen=True)
class WarpRecipe:
    """Turns a block of the user's file into a Warp. It pickles, so workers can use it."""

    kind: str
    name: str
    given: Sampling
    source: Sampling
    target: Sampling

    def __call__(self, block: Array) -> Warp:
        try:
            return Warp(self.times(block), self.source, self.target)
        except InputError as error:
            raise InputError(f"{self.name}: {error.args[0]}", error.trace) from None

    def times(self, block: Array) -> Array:
        if self.kind == "vpvs":
            block = warp_from_vpvs(block, self.given)
        elif self.kind == "shift":
            block = block + self.given.values
        return block if self.given.matches(self.target) else _cubic(block, self.given, self.target)


@dataclass(frozen=True)
class WarpInput:
    """`feed` goes among the inputs of a job; `recipe(block)` is then that block's Warp."""

    feed: Reader | Array
    recipe: WarpRecipe

    @property
    def file(self) -> Reader | None:
        return self.feed if isinstance(self.feed, Reader) else None


def has_warp(options: WarpOptions) -> bool:
    return any(kind in options.given for kind in _KINDS)


def open_warp(
    options: WarpOptions, job: Job, data: Reader, other: Reader | None, adjoint: bool = False
) -> WarpInput:
    """The warp from `data` to `other`, or with `adjoint` the one from `other` to `data`."""
    kinds = [kind for kind in _KINDS if kind in options.given]
    if len(kinds) != 1:
        raise InputError(f"{len(kinds)} warps are given; give one of warp=, shift= and vpvs=")
    kind, value = kinds[0], options.given[kinds[0]]
    name = f"{kind}={value}"
    file = job.open(value) if isinstance(value, str) else None
    if file and file.ntraces not in (1, data.ntraces):
        raise InputError(
            f"{name} has {file.ntraces:,} traces and {data.name} {data.ntraces:,}; "
            "give one for all, or one per trace"
        )
    probe = file.probe() if file else np.array([value])
    if adjoint:
        target = data.time
        given = file.time if file else target
        recipe = WarpRecipe(kind, name, given, given, target)
        reached = recipe.times(probe if file else given.filled(value))
        first, last = min(0.0, float(reached.min())), float(reached.max())
        source = _chosen_axis(options, other, target.d, first, last)
    else:
        source = data.time
        slope = 1 if file else max(0.5, (1 + value) / 2)
        target = _chosen_axis(
            options, other or file, source.d, source.o / slope, source.last / slope
        )
        given = file.time if file else target
    if given.n < 2 or target.o < given.o - given.d or target.last > given.last + given.d:
        raise InputError(
            f"{name} spans {given.o:g} to {given.last:g}, but is needed from {target.o:g} to "
            f"{target.last:g}; extend it, or check the units of its axis"
        )
    recipe = WarpRecipe(kind, name, given, source, target)
    probe = probe if file else given.filled(value)
    _check_units(recipe, probe)
    return WarpInput(file or probe, recipe)


def require_same_traces(data: Reader, other: Reader, one_for_all: bool = False) -> None:
    if other.ntraces != data.ntraces and not (one_for_all and other.ntraces == 1):
        raise InputError(
            f"{other.name} has {other.ntraces:,} traces and {data.name} {data.ntraces:,}; "
            "window them to the same traces"
        )


def output_axes(data: Reader, time: Sampling, other: Reader | None = None) -> list[Axis]:
    """The axes of `data` with a new time axis, labelled as that of `other` if there is one."""
    own, wanted = data.axes[0], (other or data).axes[0]
    return [Axis(time, wanted.label or own.label, wanted.unit or own.unit), *data.axes[1:]]


def _chosen_axis(
    options: CommonOptions, file: Reader | None, d: float, first: float, last: float
) -> Sampling:
    """That of the file, else n1= d1= o1=, else one that covers `first` to `last`."""
    given = options.given
    if file:
        if {"n1", "d1", "o1"} & set(given):
            warn(f"n1=, d1= and o1= are ignored: {file.name} sets the output sampling")
        return file.time
    d = given.get("d1", d)
    o = given.get("o1", d * np.floor(first / d + 1e-6))
    n = given.get("n1", np.floor((last - o) / d + 1e-3) + 1)
    if not 2 <= n <= MAX_SAMPLES:
        raise InputError(f"the output would have n1={n:g}; check the warp, d1= and o1=")
    return Sampling(int(n), d, o)


def _check_units(recipe: WarpRecipe, probe: Array) -> None:
    source, target = recipe.source, recipe.target
    try:
        times = recipe.times(probe).reshape(-1, target.n)
    except InputError as error:
        raise InputError(f"{recipe.name}: {error.args[0]}") from None
    slope = np.ptp(times, axis=-1).max() / max(target.last - target.o, target.d)
    inside = ((times >= source.o) & (times <= source.last)).mean()
    extent = max(source.last, target.last) - min(source.o, target.o)
    too_far = recipe.kind == "shift" and np.abs(probe).max() > 2 * extent
    if too_far or not inside or not 1 / _ABSURD_SLOPE < slope < _ABSURD_SLOPE:
        raise InputError(
            f"{recipe.name} asks for input times from {times.min():g} to {times.max():g}, but the "
            f"data span {source.o:g} to {source.last:g}; give it in the units of the time axis, "
            "not in milliseconds or samples"
        )
    if inside < _LITTLE_OVERLAP:
        warn(f"{recipe.name} misses the data at {1 - inside:.0%} of its samples; check its units")
    if recipe.kind == "vpvs" and probe.max() < 1:
        warn(f"{recipe.name} is below one everywhere; check that it is not Vs/Vp")


def _cubic(times: Array, given: Sampling, target: Sampling) -> Array:
    """Hermite interpolation with harmonic-mean slopes, which cannot fold a rising warp."""
    steps = np.diff(times.astype(np.float64))
    before = np.concatenate([steps[..., :1], steps], -1)
    after = np.concatenate([steps, steps[..., -1:]], -1)
    product = before * after
    slopes = np.divide(2 * product, before + after, out=np.zeros_like(product), where=product > 0)
    position = given.index(target.values)
    cell = np.clip(np.floor(position), 0, given.n - 2).astype(int)
    x, rise = position - cell, steps[..., cell]
    bend = (1 - x) * (slopes[..., cell] - rise) - x * (slopes[..., cell + 1] - rise)
    return np.asarray(times[..., cell] + x * (rise + (1 - x) * bend))
