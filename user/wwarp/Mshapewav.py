#!/usr/bin/env python3
"""Warp, then apply a shaping filter: the baselines for warping with wavelets.

By default the output is HSg, where h is the stationary least-squares filter (Levinson) that shapes
the warped input to other=. That is exact only where the warp's slope is constant.

With varying=y and the input's wavelet in pswav=, the wavelet as squeezed at each time and trace is
shaped to one stationary wavelet, the one squeezed by slope= (Bansal and Matheney). If other= is
given too, the stationary filter follows. filter= then holds the whole filter at every 25th sample
of the first trace.

Example:
    sfshapewav < ps.rsf other=pp.rsf warp=warp.rsf filter=h.rsf > shaped.rsf
    sfshapewav < ps.rsf warp=warp.rsf varying=y pswav=d.rsf > shaped.rsf
"""

from dataclasses import replace
from functools import partial

from wwarp._cli import Bool, Float, Int, Job, Program, Reads, Writes
from wwarp._cli.warp_files import OutputAxisOptions
from wwarp._cli.wavelet_files import read_wavelet, save_wavelet
from wwarp._cli.wavelet_job import OTHER, PairJob, PairOptions
from wwarp._core import Array, InputError
from wwarp._operators import Warp, Wavelet
from wwarp._wavelets.design import MAX_FILTER
from wwarp._wavelets.shaping import (
    SHAPING_EPS,
    Equaliser,
    shaping_lags,
    solve_shaping,
    typical_slope,
)


class Options(PairOptions, OutputAxisOptions):
    other = Reads(None, OTHER)
    nh = Int(81, "samples in the filter", 1, MAX_FILTER)
    varying = Bool(False, "shape the wavelet pswav= according to the squeeze at each sample")
    pswav = Reads(None, "with varying=y: the wavelet of the input")
    slope = Float(None, "with varying=y: the squeeze to keep; by default the first trace's median")
    eps = Float(SHAPING_EPS, "damping, as a share of the zero lag of the autocorrelation", 0, 1e3)
    filter = Writes("the shaping filter, h")


def equalised(equaliser: Equaliser, h: Wavelet | None, ps: Array, warp: Warp) -> Array:
    warped = equaliser.apply(ps, warp)
    return h.convolve(warped) if h else warped


def run(par: Options, job: Job) -> None:
    if par.varying != bool(par.pswav) or not (par.varying or par.other):
        raise InputError("give other= for a stationary filter, or both varying=y and pswav=")
    pair = PairJob.open(par, job)
    equaliser = h = None
    if pswav := read_wavelet(job, par.pswav, pair.warp.recipe.source):
        slope = typical_slope(pair.first_warp) if par.slope is None else par.slope
        equaliser = Equaliser(pswav, slope, par.nh, par.eps)
    if par.other:
        correlate = partial(shaping_lags, nh=par.nh, tmin=par.tmin, tmax=par.tmax)
        lags = pair.total(partial(correlate, equaliser=equaliser))
        h = pair.solved(partial(solve_shaping, lags, pair.warp.recipe.target.d, par.eps))
    if equaliser:
        if par.filter:
            filters = equaliser.along(pair.first_warp)
            whole = h.convolve(filters.values) if h else filters.values
            save_wavelet(job, par.filter, replace(filters, values=whole))
        pair.write(partial(equalised, equaliser, h), {"slope": equaliser.slope})
    elif h:
        save_wavelet(job, par.filter, h)
        pair.write_filtered(h, None)


main = Program("sfshapewav", __doc__, Options, run, "ps.rsf", "shaped.rsf")

if __name__ == "__main__":
    main()
