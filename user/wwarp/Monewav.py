#!/usr/bin/env python3
"""Estimate the one wavelet that two images share, and warp without distorting it.

Graziano's section 3.1, with the gain and polarity between the images as one more unknown. Finds
the short inverse a for which Af = gain SAg. The output is gain CSAg, in the units of other=, and
the headers hold gain=. A warp of constant slope suffices, unless that slope is one. Dead traces,
mutes and samples that the warp takes outside the input are ignored.

In strong noise, or if the images may hold different wavelets, use sfgnwav.

Example:
    sfonewav < ps.rsf other=pp.rsf warp=warp.rsf wavelet=c.rsf > matched.rsf
"""

from dataclasses import replace
from functools import partial

from wwarp._cli import REQUIRED, Float, Int, Job, Program, Reads, Writes
from wwarp._cli.wavelet_files import save_wavelet
from wwarp._cli.wavelet_job import OTHER, PairJob, PairOptions
from wwarp._wavelets.design import MAX_FILTER
from wwarp._wavelets.single import (
    MAX_INVERSE,
    SINGLE_EPS,
    SINGLE_NITER,
    check_single,
    single_lags,
    solve_single,
)


class Options(PairOptions):
    other = Reads(REQUIRED, OTHER)
    na = Int(5, "samples in the inverse wavelet", 1, MAX_INVERSE)
    nc = Int(81, "samples in the wavelet", 1, MAX_FILTER)
    eps = Float(SINGLE_EPS, "damping of the normal equations", 0, 1e3)
    niter = Int(SINGLE_NITER, "most iterations in noise; 0 gives the linear solve alone", 0, 1000)
    wavelet = Writes("the wavelet, c")
    inverse = Writes("its inverse, a, which is one at lag zero")


def run(par: Options, job: Job) -> None:
    pair = PairJob.open(par, job)
    interval = pair.warp.recipe.target.d
    check_single(pair.warp.recipe.source.d, interval, par.na, par.nc, par.eps)
    lags = pair.total(partial(single_lags, na=par.na, tmin=par.tmin, tmax=par.tmax))
    found = pair.solved(partial(solve_single, lags, interval, par.nc, par.eps, par.niter))
    job.note(f"gain {found.gain:g}; relative misfit {found.misfit:.3f}")
    keys = {"gain": found.gain}
    save_wavelet(job, par.wavelet, found.wavelet, keys)
    save_wavelet(job, par.inverse, found.inverse, keys)
    # Shared between the filters, even a huge gain fits in single precision.
    root = abs(found.gain) ** 0.5
    c = replace(found.wavelet, values=found.gain / root * found.wavelet.values)
    pair.write_filtered(c, replace(found.inverse, values=root * found.inverse.values), keys)


main = Program("sfonewav", __doc__, Options, run, "ps.rsf", "matched.rsf")

if __name__ == "__main__":
    main()
