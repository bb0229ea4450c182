#!/usr/bin/env python3
"""Estimate PP and PS wavelets by cyclic search, and warp PS data without distorting them.

Graziano's section 3.2. From an impulse for the inverse PS wavelet b, solves in turn for the PP
wavelet c (Levinson) and for b (Cholesky), so that CSBg matches other=. The output is CSBg. Dead
traces, mutes and samples that the warp takes outside the input are ignored.

This is plain least squares. sfgnwav does better in noise, and can choose nb for you.

Example:
    sfcycwav < ps.rsf other=pp.rsf warp=warp.rsf ppwav=c.rsf pswav=d.rsf > matched.rsf
"""

from functools import partial

from wwarp._cli import Int, Job, Program
from wwarp._cli.wavelet_job import PairJob, TwoWaveletOptions
from wwarp._wavelets import WaveletDesign, solve_wavelets
from wwarp._wavelets.design import MAX_FILTER
from wwarp._wavelets.methods import METHODS
from wwarp._wavelets.settings import MAX_ITERATIONS


class Options(TwoWaveletOptions):
    nb = Int(23, "samples in the inverse PS wavelet", 1, MAX_FILTER)
    niter = Int(METHODS["cyclic"], "most iterations; 0 gives the start", 0, MAX_ITERATIONS)


def run(par: Options, job: Job) -> None:
    pair = PairJob.open(par, job)
    design = WaveletDesign(par.nb, par.nc, 1, par.tmin, par.tmax, debias=False)
    solve = partial(solve_wavelets, eps=par.eps, method="cyclic", niter=par.niter, tol=par.tol)
    pair.write_estimate(par, pair.solved(partial(solve, pair.statistics(design))))


main = Program("sfcycwav", __doc__, Options, run, "ps.rsf", "matched.rsf")

if __name__ == "__main__":
    main()
