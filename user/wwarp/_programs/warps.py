"""A warp from warp=, shift= or vpvs=."""

from typing import Any, ClassVar

from wwarp._cli import CommonOptions, Float, Int, Job, Reads, ReadsOrNumber
from wwarp._core import MAX_SAMPLES, Axis
from wwarp._operators import WarpVolume, define_warp
from wwarp._operators.warped_pair import output_grid
from wwarp._volumes import Volume

from .lateral_shifts import check_shift_of

_KINDS = ("warp", "shift", "vpvs")


class WarpOptions(CommonOptions):
    leading: ClassVar[tuple[str, ...]] = _KINDS

    warp = Reads(None, "input time at each output time: one trace for all, or one per trace")
    shift = Reads(None, "instead of warp=: input time minus output time")
    vpvs = ReadsOrNumber(None, "instead of warp=: interval Vp/Vs in output time, file or number")


class OutputAxisOptions(CommonOptions):
    n1 = Int(None, "output samples, where no file sets them", 2, MAX_SAMPLES)
    d1 = Float(None, "output interval, where no file sets it", 1e-12)
    o1 = Float(None, "first output time, where no file sets it")


def has_warp(options: WarpOptions) -> bool:
    return any(kind in options.given for kind in _KINDS)


def open_warp(
    options: WarpOptions, job: Job, adjoint: bool = False, *, check_xshift: bool = True
) -> WarpVolume:
    """The warp from standard input to other=, if that is given."""
    data, other = job.stdin, job.maybe(options.given.get("other"))
    keys = (*_KINDS, "n1", "d1", "o1")
    given: dict[str, Any] = {key: job.maybe(options.given.get(key)) for key in keys}
    for kind in _KINDS:
        if check_xshift and isinstance(given[kind], Volume):
            check_shift_of(given[kind], "xshift" in options.given)
    return define_warp(data, other, **given, adjoint=adjoint)


def paired_input_axes(job: Job, warp: WarpVolume, adjoint: bool = False) -> list[Axis]:
    """The warp's input time, and the trace axes that standard input is paired onto."""
    return [warp._source_axis, *output_grid(job.stdin, warp, adjoint)]
