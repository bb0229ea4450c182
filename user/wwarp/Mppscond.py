#!/usr/bin/env python3
"""Condition an image for wavelet estimation: lateral smoothing and RMS gain.

Smooths across traces with a recursive two-sided exponential, then divides by the RMS amplitude in
a running window, so that PP and PS images become comparable (Graziano, section 4.1). Dead traces
and mutes stay zero, and do not dim their neighbours. sfppsmatch does this for itself.

Example:
    sfppscond < ps.rsf rect2=3 gain=0.4 > conditioned.rsf
"""

from functools import partial

from wwarp._cli import ClusterOptions, Float, Job, Program, Span
from wwarp._conditioning.condition import GAIN, RECT2, condition, reach
from wwarp._core import Array, InputError, Sampling


class Options(ClusterOptions):
    rect2 = Float(RECT2, "half-width of the smoothing along axis 2, in traces; 0 for none", 0)
    rect3 = Float(0.0, "half-width of the smoothing along axis 3, in lines; 0 for none", 0)
    gain = Float(GAIN, "half-width of the RMS window, in units of axis 1; 0 for no gain", 0)


def condition_block(par: Options, time: Sampling, block: Array, span: Span) -> Array:
    rect3 = par.rect3 if block.ndim > 2 else 0
    return condition(block, time, rect2=par.rect2, rect3=rect3, gain=par.gain)[span.core]


def run(par: Options, job: Job) -> None:
    image = job.stdin
    output = job.stdout(image.axes)
    if len(image.axes) > 3 and par.rect3:
        raise InputError("rect3= smooths one cube; window axis 4 and beyond, or leave it out")
    # A line streams by traces, and anything larger by lines.
    group, width = (image.shape[-2], par.rect3) if len(image.axes) > 2 else (None, par.rect2)
    work = partial(condition_block, par, image.time)
    job.transform(work, [image], [output], group=group, halo=reach(width), located=True)


main = Program("sfppscond", __doc__, Options, run, "image.rsf", "conditioned.rsf")

if __name__ == "__main__":
    main()
