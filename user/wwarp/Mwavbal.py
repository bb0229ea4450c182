#!/usr/bin/env python3
"""Wavelet balancing: remove residual moveout, statics and wavelet differences from gathers.

Models each gather (axis 2) as one reflectivity under a short, slowly varying wavelet for each
trace, and deconvolves each trace by its own wavelets (Harlan, 2014). No amplitudes mix between
traces. Zeros mark mutes and dead traces, and stay zero. Further axes count gathers.

The default method changes a trace only where it fits the others significantly. method=harlan and
method=alternating are the paper's iterations with its settings; they also align noise.

Lists for nw= or step= are a multiscale schedule, such as step=900,300 or nw=21,51.

Example:
    sfwavbal < gathers.rsf ref=0 refl=stack.rsf > balanced.rsf
    sfwavbal < gathers.rsf avo=y offset=offsets.rsf refl=shuey.rsf > balanced.rsf
"""

import re
from functools import partial

from wwarp._cli import (
    Bool,
    Choice,
    ClusterOptions,
    Float,
    Floats,
    Int,
    Job,
    Program,
    Reads,
    Text,
    WindowOptions,
    Writes,
)
from wwarp._cli.wavelet_files import KNOT_LABEL

# isort: split
from wwarp._balancing.balance import balance_planned, make_plan, require_spread, squared_sines
from wwarp._balancing.gather import Plan
from wwarp._balancing.settings import METHODS, NORMS, SIGNIF, make_settings
from wwarp._core import Array, InputError, Sampling
from wwarp._io import Axis, Reader


class Options(WindowOptions, ClusterOptions):
    nw = Floats((51,), "odd length of the wavelets, in samples; half of it is the largest shift")
    step = Floats((300,), "samples between independent wavelets")
    method = Choice("guarded", "guarded against noise, or as in the paper", METHODS)
    taper = Bool(True, "damp the longer lags more, by a cosine")
    norm = Choice("rms", "a trace keeps its RMS amplitude, its spectrum, or neither", NORMS)
    ref = Text(None, "trace, or FIRST:LAST, from 0, whose timing and phase stay; else the stack's")
    avo = Bool(False, "fit an intercept and a gradient, so that the wavelets leave AVO alone")
    offset = Reads(None, "for avo=y: offsets or angles, in place of axis 2; see angles=")
    angles = Bool(None, "those are angles in degrees; by default if label2 or unit2 says so")
    niter = Int(None, "most passes of alignment (10), or the paper's relinearisations (4)", 0)
    ncg = Int(6, "conjugate-gradient steps", 1)
    eps = Float(None, "damping; by default from each trace's noise, or the paper's 0.001")
    signif = Float(SIGNIF, "log likelihood that a fit must average over a third of step", 0)
    nspike = Int(101, "samples between the spikes of spikes=", 1)
    wavelets = Writes("the wavelets: lag, knot time, trace")
    spikes = Writes("the wavelets applied to spikes, for display beside the data")
    refl = Writes("least-squares stack; with avo=y, intercept and gradient on axis 2")
    flat = Writes("that reflectivity on every trace, with the mutes")
    model = Writes("the reflectivity convolved with the wavelets")
    resid = Writes("the input less model=")
    misfit = Writes("RMS misfit by iteration")


def balance_block(
    plan: Plan, angles: bool, nspike: int | None, gathers: Array, geometry: Array | None
) -> tuple[Array | None, ...]:
    sines = None
    if geometry is not None:
        values = geometry.reshape(-1, *gathers.shape[1 : 3 if geometry.size == gathers.size else 2])
        sines = squared_sines(gathers.shape, *((values, None) if angles else (None, values)))
    done = balance_planned(gathers, sines, plan)
    spikes = done.spikes(nspike) if nspike else None
    fit = done.reflectivity, done.flat, done.model, done.residual, done.misfit
    return done.balanced, done.wavelets, spikes, *fit


def parse_ref(text: str | None) -> range | None:
    if text is None:
        return None
    if not (numbers := re.fullmatch(r"([0-9]{1,9})(?:[:,-]([0-9]{1,9}))?", text)):
        raise InputError(f"ref={text[:40]} names no traces; give a number, or FIRST:LAST")
    return range(int(numbers[1]), int(numbers[2] or numbers[1]) + 1)


def open_geometry(par: Options, job: Job, across: Axis, angles: bool) -> Reader | Array | None:
    """One value for each trace of a gather, of all gathers, or (angles) for each sample."""
    if not par.avo:
        if par.offset or par.angles:
            raise InputError("offset= and angles= serve only the AVO fit; add avo=y, or omit them")
        return None
    if not par.offset:
        return across.sampling.values
    file, data = job.open(par.offset), job.stdin
    size = file.ntraces * file.shape[-1]
    if size == across.sampling.n:
        return require_spread(file.read_all().ravel())
    if size != data.ntraces and not (angles and file.shape == data.shape):
        raise InputError(
            f"offset={par.offset} has {size:,} values; give {across.sampling.n:,} for all gathers, "
            "as many for each, or angles shaped like the data"
        )
    return file


def run(par: Options, job: Job) -> None:
    data = job.stdin
    time, across, *rest = data.axes if len(data.axes) > 1 else [*data.axes, Axis(Sampling(1))]
    settings = make_settings(
        par.nw, par.step, par.method, par.taper, par.norm, par.niter, par.ncg, par.eps, par.signif
    )
    plan = make_plan(settings, data.time, across.sampling.n, parse_ref(par.ref), par.tmin, par.tmax)
    named = re.search("angle|deg", f"{across.label} {across.unit}", re.IGNORECASE)
    angles = bool(named) if par.angles is None else par.angles
    geometry = open_geometry(par, job, across, angles)
    lags, knots = Axis(plan.lags, "Lag", time.unit), Axis(plan.knots, KNOT_LABEL, time.unit)
    terms = [Axis(Sampling(2), "Intercept and gradient")] * par.avo
    outputs = [
        job.stdout(data.axes),
        job.create(par.wavelets, [lags, knots, across, *rest]),
        job.create(par.spikes, data.axes),
        job.create(par.refl, [time, *terms, *rest]),
        job.create(par.flat, data.axes),
        job.create(par.model, data.axes),
        job.create(par.resid, data.axes),
        job.create(par.misfit, [Axis(Sampling(settings.iterations), "Iteration"), *rest]),
    ]
    gathers = data.ntraces // across.sampling.n
    job.note(f"method={par.method}: {gathers:,} gathers, {plan.knots.n} wavelets a trace")
    block = partial(balance_block, plan, angles, par.nspike if par.spikes else None)
    job.transform(block, [data, geometry], outputs, group=across.sampling.n)


main = Program("sfwavbal", __doc__, Options, run, "gathers.rsf", "balanced.rsf")

if __name__ == "__main__":
    main()
