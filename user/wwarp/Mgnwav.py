#!/usr/bin/env python3
"""Estimate PP and PS wavelets by Gauss-Newton, and warp PS data without distorting them.

Finds the PP wavelet c and the inverse PS wavelet b for which CSBg, the input deconvolved, warped
and convolved, best matches other=. The output is CSBg, in the units of other=; sfwarpwav with
ppwav= and psinv= applies the same filters to other data. Dead traces, mutes and samples that the
warp takes outside the input are ignored. The data are read twice, in constant memory.

Without nb= the data choose it, and a shaping filter is used if that predicts as well. The choice
is printed and stored in the headers, with the share of the PP energy that is explained.

A warp cannot see a phase rotation common to both wavelets: give ppphase= or ppwavin= if you want
the wavelets themselves. A warp of constant slope cannot tell them apart at all. The output is
sound in either case.

Example:
    sfgnwav < ps.rsf other=pp.rsf warp=warp.rsf ppwav=c.rsf psinv=b.rsf > matched.rsf
    sfgnwav < ps.rsf other=pp.rsf warp=warp.rsf ppphase=0 nknot=4 pswav=d.rsf > matched.rsf
"""

from functools import partial

from wwarp._cli import Bool, Choice, Float, Int, Job, Program, Reads, Writes
from wwarp._cli.wavelet_files import read_wavelet, save_wavelet
from wwarp._cli.wavelet_job import PairJob, TwoWaveletOptions
from wwarp._core import InputError
from wwarp._wavelets import WaveletDesign, WaveletEstimate, solve_wavelets
from wwarp._wavelets.design import MAX_FILTER
from wwarp._wavelets.settings import MAX_ITERATIONS, check_search, length_to_hold


class Options(TwoWaveletOptions):
    nb = Int(None, "samples in the inverse PS wavelet; by default the data choose", 1, MAX_FILTER)
    nknot = Int(1, "knots between which the PS wavelet varies with time; 0: the data choose", 0, 99)
    method = Choice(
        "varpro",
        "varpro eliminates c and damps outer lags; thesis is Graziano's search in three stages",
        ("varpro", "thesis"),
    )
    niter = Int(None, "most iterations: 100, or 500 a stage; 0 gives the start", 0, MAX_ITERATIONS)
    ppwavin = Reads(None, "a known PP wavelet, which is held fixed")
    ppphase = Float(None, "phase of the PP wavelet in degrees, if it is known")
    debias = Bool(True, "remove from the wavelets the bias that noise in the PS data causes")
    ppband = Writes("half-width of the 95% band about ppwav=")
    psband = Writes("half-width of the 95% band about pswav=")


def announce(par: Options, job: Job, estimate: WaveletEstimate) -> None:
    chosen = f"nb={estimate.nb} nknot={estimate.nknot} eps={estimate.eps:g}"
    if estimate.shaping:
        job.say(f"a shaping filter predicts as well as two wavelets, and is used ({chosen})")
    elif par.nb is None or par.nknot == 0:
        job.say(f"chose {chosen}")
    else:
        job.note(chosen)
    if estimate.q is not None:
        job.say(f"apparent differential Q is {estimate.q:.0f}")
    elif estimate.nknot > 1:
        job.note("the knots show no clear attenuation")


def run(par: Options, job: Job) -> None:
    pair = PairJob.open(par, job)
    known = read_wavelet(job, par.ppwavin, pair.warp.recipe.target)
    check_search(par.method, par.eps, par.niter, par.tol, known, par.ppphase)
    bands = bool(par.ppband or par.psband)
    if bands and (par.method == "thesis" or par.niter == 0):
        raise InputError("method=thesis and niter=0 give no bands; leave out ppband= and psband=")
    nc, debias = length_to_hold(known, par.nc), par.debias and par.method == "varpro"
    design = WaveletDesign(par.nb, nc, par.nknot or None, par.tmin, par.tmax, debias)
    solve = partial(
        solve_wavelets,
        pair.statistics(design),
        eps=par.eps,
        method=par.method,
        niter=par.niter,
        tol=par.tol,
        ppwav=known,
        ppphase=par.ppphase,
        bands=bands,
    )
    estimate = pair.solved(solve)
    announce(par, job, estimate)
    save_wavelet(job, par.ppband, estimate.ppband)
    save_wavelet(job, par.psband, estimate.psband)
    pair.write_estimate(par, estimate)


main = Program("sfgnwav", __doc__, Options, run, "ps.rsf", "matched.rsf")

if __name__ == "__main__":
    main()
