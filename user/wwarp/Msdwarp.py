#!/usr/bin/env python3
"""Find the warp between two images by smooth dynamic warping.

A global search, which needs no starting model. The output is the time in the input (PS) at each
time of other= (PP), as sfwarpwav and sfgnwav take it in warp=. The shift at the first sample and
the phase between the images, polarity included, are unknowns. Traces, lines and cubes all work.

The slope of the warp is bounded through vpvsmin= and vpvsmax=. For a time-lapse pair give
shiftmax= instead, and perhaps the other limits on shift and strain; phase= is then 0 by default.

sfppsmatch starts with this search and refines it; use that for the most accurate Vp/Vs.

Example:
    sfsdwarp < ps.rsf other=pp.rsf vpvsout=vpvs.rsf > warp.rsf
    sfsdwarp < monitor.rsf other=base.rsf shiftmax=0.02 strainmax=0.05 > warp.rsf
"""

from wwarp._cli import Float, Job, Program
from wwarp._cli.registration_job import ImageJob, SearchOptions, vpvs_limits
from wwarp._core import InputError
from wwarp._registration import WarpLimits
from wwarp._registration.register import Settings, register

_PLAIN = {"shiftmin", "shiftmax", "strainmin", "strainmax"}


class Options(SearchOptions):
    shiftmax = Float(None, "instead of Vp/Vs limits: greatest input time minus output time")
    shiftmin = Float(None, "least such shift; by default -shiftmax")
    strainmax = Float(0.1, "with shiftmax=: greatest time derivative of the shift", -1)
    strainmin = Float(None, "least such strain; by default -strainmax, or -1", -1)


def plain_limits(par: Options) -> WarpLimits:
    if par.shiftmax is None or {"vpvsmin", "vpvsmax", "static"} & set(par.given):
        raise InputError(
            "limits on strain and shift need shiftmax=, and replace vpvsmin=, vpvsmax= and "
            "static=; give one kind"
        )
    strainmin = max(-par.strainmax, -1) if par.strainmin is None else par.strainmin
    shiftmin = -par.shiftmax if par.shiftmin is None else par.shiftmin
    return WarpLimits.of_strain(strainmin, par.strainmax, shiftmin, par.shiftmax)


def run(par: Options, job: Job) -> None:
    plain = bool(_PLAIN & set(par.given))
    limits = plain_limits(par) if plain else vpvs_limits(par)
    phase = 0.0 if plain and par.phase is None else par.phase
    pair = ImageJob.open(par, job)
    search = (par.spacing, par.cell, par.lateral, par.tmin, par.tmax)
    settings = Settings(limits, pair.ties(par), None, phase, *search, nrefine=0)
    warp, vpvs = job.stdout(pair.axes, pair.time_keys()), pair.create_vpvs(par.vpvsout)
    with pair.naming_files():
        found = register(pair.images, settings, job.stage)
    job.note(f"phase {found.phase:.0f} degrees; the score is {found.contrast:.2f} times chance")
    pair.write_warp(found, warp, vpvs)


main = Program("sfsdwarp", __doc__, Options, run, "ps.rsf", "warp.rsf")

if __name__ == "__main__":
    main()
