#!/usr/bin/env python3
"""Vp/Vs to a warp, or a warp back to Vp/Vs.

Both are functions of PP time; the warp is PS time. Vp/Vs comes from standard input, or without
any input from vpvs= or picks=, on the axis of other= or n1= d1= o1=.

Interval and exact average ratios give one warp, which multiplies frequency by (1 + Vp/Vs)/2 and
keeps wavelengths. kind=local holds the average constant about each pick or event. That distorts
tuned events, so it draws a warning; factor= is the frequency scaling that undoes it (Ursenbach,
Cary and Perz, 2012).

picks= is a text file with a PP time and a Vp/Vs on each line. An interval ratio holds down to its
pick, from the pick above.

Example:
    sfvpvswarp < vpvs.rsf > warp.rsf
    sfvpvswarp picks=ratios.txt kind=average other=pp.rsf > warp.rsf
    sfvpvswarp < warp.rsf inv=y vp=3000 freq=25 wavelength=lambda.rsf > vpvs.rsf
"""

from functools import partial

from wwarp._cli import (
    Bool,
    Choice,
    CommonOptions,
    Float,
    Floats,
    Int,
    Job,
    Program,
    Reads,
    ReadsOrNumber,
    Writes,
)
from wwarp._core import MAX_SAMPLES, Array, InputError, Sampling
from wwarp._io import Axis, Reader, read_table
from wwarp._velocity import (
    frequency_correction,
    ps_wavelength,
    vpvs_from_warp,
    warp_from_picks,
    warp_from_vpvs,
)
from wwarp._velocity.ratios import KINDS


class Options(CommonOptions):
    kind = Choice("interval", "what the ratio is", KINDS)
    inv = Bool(False, "from a warp to Vp/Vs")
    vpvs = ReadsOrNumber(None, "Vp/Vs as a number or a file, instead of standard input")
    picks = Reads(None, "text of PP times and ratios, instead of standard input")
    events = Floats((), "PP times about which kind=local holds the average")
    other = Reads(None, "a file that gives the time axis for a number or picks")
    n1 = Int(None, "samples, for a number or picks", 2, MAX_SAMPLES)
    d1 = Float(0.004, "their interval", 1e-12)
    o1 = Float(0.0, "their first time")
    vp = ReadsOrNumber(None, "interval P velocity for wavelength=, a number or a file")
    freq = Float(None, "frequency of the recorded PS wavelet for wavelength=", 1e-12)
    factor = Writes("(1 + interval)/(1 + average), the frequency correction of kind=local")
    wavelength = Writes("effective PS wavelength, in the length unit of vp=")


def convert(
    par: Options, time: Sampling, picks: Array | None, block: Array | None, vp: Array | None
) -> tuple[Array, Array | None, Array | None]:
    def warp(kind: str) -> Array:
        if picks is not None:
            return warp_from_picks(picks, time, kind)
        assert block is not None
        return block if par.inv else warp_from_vpvs(block, time, kind, events=par.events or None)

    result = vpvs_from_warp(warp(par.kind), time, par.kind) if par.inv else warp(par.kind)
    if not (par.factor or par.wavelength):
        return result, None, None
    exact = warp("average" if par.kind == "local" else par.kind)
    wavelength = None
    if vp is not None and par.freq:
        wavelength = ps_wavelength(vp, vpvs_from_warp(exact, time), par.freq)
    return result, frequency_correction(exact, time), wavelength


def open_ratios(par: Options, job: Job) -> tuple[Reader | Array | None, list[Axis]]:
    if par.picks and par.vpvs is not None:
        raise InputError("picks= and vpvs= both give the ratio; leave one out")
    if isinstance(par.vpvs, str) or not (par.picks or par.vpvs is not None):
        file = job.open(par.vpvs) if isinstance(par.vpvs, str) else job.stdin
        return file, [Axis(file.time, file.axes[0].label, file.axes[0].unit), *file.axes[1:]]
    if par.other:
        other = job.open(par.other)
        axis = Axis(other.time, other.axes[0].label, other.axes[0].unit)
    elif par.n1:
        axis = Axis(Sampling(par.n1, par.d1, par.o1), "PP time", "s")
    else:
        raise InputError("a number or picks have no time axis; give other=, or n1= and d1=")
    return None if par.vpvs is None else axis.sampling.filled(par.vpvs), [axis]


def open_velocity(par: Options, job: Job, time: Sampling) -> Reader | Array | None:
    if not par.wavelength:
        return None
    if par.vp is None or par.freq is None:
        raise InputError("wavelength= needs a velocity and a frequency; give vp= and freq=")
    if not isinstance(par.vp, str):
        return time.filled(par.vp)
    file = job.open(par.vp)
    if not file.time.matches(time):
        raise InputError(f"vp={par.vp} is not on the time axis of Vp/Vs; resample it")
    return file


def run(par: Options, job: Job) -> None:
    if par.inv and (par.picks or par.vpvs is not None):
        raise InputError("inv=y reads a warp from standard input; leave out picks= and vpvs=")
    ratios, axes = open_ratios(par, job)
    time = axes[0].sampling
    vp = open_velocity(par, job, time)
    label = (
        {"label": "Vp/Vs", "unit": ""} if par.inv else {"label": "PS time", "unit": axes[0].unit}
    )
    outputs = [
        job.stdout(axes, label),
        job.create(par.factor, axes, {"label": "Frequency factor", "unit": ""}),
        job.create(par.wavelength, axes, {"label": "PS wavelength", "unit": ""}),
    ]
    picks = read_table(par.picks, 2) if par.picks else None
    inputs = [time.values if ratios is None else ratios, vp]
    job.transform(partial(convert, par, time, picks), inputs, outputs)


main = Program("sfvpvswarp", __doc__, Options, run, "vpvs.rsf", "warp.rsf")

if __name__ == "__main__":
    main()
