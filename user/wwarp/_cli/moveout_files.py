"""NMO geometry from the command line, in the conventions of Madagascar's sfnmo."""

from dataclasses import dataclass

import numpy as np

from wwarp._core import Array, InputError, Sampling, warn
from wwarp._io import Axis, Reader
from wwarp._moveout import Moveout
from wwarp._moveout.estimate import MAX_GATHERS, MAX_LENGTH
from wwarp._moveout.selection import Gather, Selection

from .blocks import Input, Span
from .job import Job
from .options import CommonOptions
from .parameters import REQUIRED, Bool, Float, Int, Reads, ReadsOrNumber


class GeometryOptions(CommonOptions):
    velocity = ReadsOrNumber(REQUIRED, "NMO velocity: a number, one trace, or a trace per gather")
    offset = Reads(None, "offsets, n2 for all gathers or n2 for each; by default from o2 and d2")
    half = Bool(True, "the offsets are half offsets and are doubled, also those of offset=")
    slowness = Bool(False, "velocity= holds 1/velocity")
    CDPtype = Int(None, "gathers over which o2 steps through one d2; by default from d2 and d3", 1)
    tmin = Float(None, "start of the design window, in zero-offset time")
    tmax = Float(None, "end of the design window, in zero-offset time")


class EstimateOptions(GeometryOptions):
    nw = Int(61, "length of the estimated wavelet, in samples", 2, MAX_LENGTH)
    first = Int(None, "its first lag, in samples: 0 for a causal one; by default they follow it")
    ngather = Int(
        8, "most gathers to fit: the fullest of so many parts of the data", 1, MAX_GATHERS
    )


class PairOptions(GeometryOptions):
    near = Int(None, "Thomas's near trace, counted from 0; by default the nearest live one", 0)
    far = Int(None, "his far trace; by default the farthest live one", 0)


@dataclass(frozen=True)
class MoveoutRecipe:
    """Makes the `Moveout` of a block from its share of the velocity and offset inputs."""

    time: Sampling
    traces: Sampling
    velocity_time: Sampling
    velocity_name: str
    scale: float
    slowness: bool
    stagger: int

    def __call__(self, velocity: Array, offsets: Array | None, span: Span) -> Moveout:
        if offsets is None:
            phases = np.arange(span.start, span.stop) % self.stagger if self.stagger > 1 else [0]
            offsets = np.add.outer(
                np.divide(phases, self.stagger) * self.traces.d, self.traces.values
            )
        rows = velocity.reshape(-1, velocity.shape[-1]).astype(np.float64)
        if rows.min() <= 0 and not (self.slowness and rows.min() == 0):
            where = f" in gather {span.start + int(rows.min(1).argmin()) + 1}" * (len(rows) > 1)
            raise InputError(f"{self.velocity_name} holds {rows.min():g}{where}; make it positive")
        if rows.shape[1] != self.time.n:
            given = self.velocity_time.values
            rows = np.array([np.interp(self.time.values, given, row) for row in rows])
        if self.slowness:
            rows = 1 / np.maximum(rows, 1e-30)
        offsets = self.scale * offsets.reshape(-1, self.traces.n).astype(np.float64)
        return Moveout(self.time, _one_or_many(offsets), _one_or_many(rows))


def _one_or_many(rows: Array) -> Array:
    return np.asarray(rows[0]) if len(rows) == 1 else rows


@dataclass(frozen=True)
class Gathers:
    """Standard input as gathers; `inputs` and `size` are what the job's streaming takes."""

    data: Reader
    velocity: Reader | Array
    offsets: Input
    recipe: MoveoutRecipe

    @property
    def inputs(self) -> list[Input]:
        return [self.data, self.velocity, self.offsets]

    @property
    def size(self) -> int:
        return self.recipe.traces.n

    @property
    def count(self) -> int:
        return self.data.ntraces // self.size

    def axes(self, *inner: Axis) -> list[Axis]:
        """These axes in place of time and offset."""
        return [*inner, *self.data.axes[2:]]

    def select(self, job: Job, parts: int) -> list[Gather]:
        """The fullest gather of each of `parts` runs, found in one pass."""
        job.stage("choosing gathers")
        found = job.total(_Selector(parts), [self.data], group=self.size, located=True)
        return [self._read(index) for index in found.indices(self.data.name)]

    def _read(self, index: int) -> Gather:
        span = Span(index, index + 1, index, index + 1, self.count)
        offsets = None if self.offsets is None else self._share(self.offsets, index)
        moveout = self.recipe(self._share(self.velocity, index), offsets, span)
        return self._share(self.data, index), moveout

    def _share(self, source: Reader | Array, index: int) -> Array:
        if not isinstance(source, Reader):
            return np.asarray(source[index if len(source) > 1 else 0])
        rows = source.ntraces // self.count
        return source.spool().read(index * rows, (index + 1) * rows)


@dataclass(frozen=True)
class _Selector:
    parts: int

    def __call__(self, gathers: Array, span: Span) -> Selection:
        return Selection.of(gathers, span.start, span.total, self.parts)


def open_gathers(par: GeometryOptions, job: Job) -> Gathers:
    data = job.stdin
    time, traces = data.time, data.header.axis(2).sampling
    count = data.ntraces // traces.n
    velocity, velocity_time = _open_velocity(par.velocity, job, time, count)
    offsets = None if par.offset is None else _open_offsets(job.open(par.offset), traces.n, count)
    if offsets is None and traces.n > 1 and not data.header.string("d2"):
        raise InputError(f"{data.name} has no d2 for its offsets; set o2 and d2, or give offset=")
    recipe = MoveoutRecipe(
        time,
        traces,
        velocity_time,
        f"velocity={par.velocity}",
        2.0 if par.half else 1.0,
        par.slowness,
        _stagger(par, data) if offsets is None and count > 1 else 1,
    )
    return Gathers(data, velocity, offsets, recipe)


def _open_velocity(
    given: str | float, job: Job, time: Sampling, count: int
) -> tuple[Reader | Array, Sampling]:
    """As sfnmo does, trust n1 samples to be the data's; interpolate any other number."""
    if not isinstance(given, str):
        return np.full((1, time.n), given), time
    file = job.open(given)
    if file.ntraces not in (1, count):
        raise InputError(
            f"{given} has {file.ntraces:,} traces for {count:,} gathers; "
            "give one velocity trace for all, or one for each gather"
        )
    axis = time if file.n1 == time.n else file.time
    slack = max(axis.d, time.d)
    if axis.o > time.o + slack or not time.last - slack <= axis.last <= time.last + 10 * (
        time.last - time.o
    ):
        raise InputError(
            f"{given} spans times {axis.o:g} to {axis.last:g} but the data {time.o:g} to "
            f"{time.last:g}; give a velocity that covers them, in the same time unit"
        )
    return (file.read(0, 1) if file.ntraces == 1 else file), axis


def _open_offsets(file: Reader, traces: int, count: int) -> Reader | Array:
    values = file.n1 * file.ntraces
    if values not in (traces, traces * count):
        raise InputError(
            f"{file.name} holds {values:,} offsets for {count:,} gathers of {traces:,} traces; "
            "give one gather's offsets, or every gather's"
        )
    if values == traces or file.ntraces % count:
        return file.read_all().reshape(-1, traces)
    return file


def _stagger(par: GeometryOptions, data: Reader) -> int:
    """In a 2-D line, neighbouring midpoints record interleaved offsets."""
    spacing = data.header.number("d3", 0)
    if par.CDPtype or not spacing:
        return par.CDPtype or 1
    ratio = data.header.number("d2", 1) / spacing / (1 if par.half else 2)
    period = int(np.clip(ratio + 0.5, 1, 2**31))
    if period > 1:
        period = max(1, data.header.integer("CDPtype", period))
    if period > 1:
        warn(
            f"as in sfnmo, d2 and d3 stagger the offsets over {period} gathers; "
            "give CDPtype=1 if all gathers have the same offsets"
        )
    return period
