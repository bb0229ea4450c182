#!/usr/bin/env python3
"""Estimate the wavelet and the reflectivity from the moveout of gathers.

Moveout squeezes the reflectivity but not the wavelet, which tells the two apart with no assumption
about phase. The default fits all traces at once, each with its own gain, and its misfit never
rises. method=thomas is Thomas's alternation between a near and a far trace.

The input is before NMO: axis 2 is offset and further axes are gathers. The geometry is sfnmo's, so
offsets are doubled unless half=n. The output is one wavelet whose largest value is +1.

Example:
    sfnmowav < cmps.rsf velocity=vel.rsf half=n refl=r.rsf > wavelet.rsf
    sfnmowav < cmp.rsf velocity=vel.rsf method=thomas first=0 nw=40 steps=all.rsf > wavelet.rsf
"""

from functools import partial

from wwarp._cli import Bool, Choice, ClusterOptions, Float, Int, Job, Program, Span, Writes
from wwarp._cli.moveout_files import EstimateOptions, MoveoutRecipe, PairOptions, open_gathers
from wwarp._cli.wavelet_files import save_misfit
from wwarp._core import Array, Sampling
from wwarp._io import Axis
from wwarp._moveout import MoveoutWavelet
from wwarp._moveout.alternation import MAX_ITERATIONS
from wwarp._moveout.estimate import Settings, estimate_from


class Options(EstimateOptions, PairOptions, ClusterOptions):
    method = Choice("fit", "all traces at once, or Thomas's two", ("fit", "thomas"))
    niter = Int(None, "most iterations: 30, or 100 for method=thomas", 0, MAX_ITERATIONS)
    eps = Float(None, "white noise, of the data's power: 0.01, or 0 for method=thomas", 0)
    sparse = Bool(True, "choose a constant phase that stretch leaves open by sparse reflectivity")
    refine = Bool(True, "correct the velocity first if the traces then stack clearly better")
    spike = Int(0, "method=thomas: lag of the starting spike, in samples")
    tol = Float(1e-4, "method=thomas: stop at this misfit", 0)
    refl = Writes("reflectivity, one trace for each gather")
    misfit = Writes("RMS misfit by iteration, as a fraction of the data's RMS")
    steps = Writes("the wavelet at the start and after each iteration")
    reflsteps = Writes("likewise the reflectivity of the first gather used")


def reflectivity_block(
    estimate: MoveoutWavelet,
    recipe: MoveoutRecipe,
    gathers: Array,
    velocity: Array,
    offsets: Array | None,
    span: Span,
) -> Array:
    return estimate.reflectivity(gathers, recipe(velocity, offsets, span))


def run(par: Options, job: Job) -> None:
    gathers = open_gathers(par, job)
    time = gathers.data.axes[0]
    settings = Settings(**{name: getattr(par, name) for name in Settings.__annotations__})
    d = time.sampling.d
    output = job.stdout([Axis(Sampling(par.nw, d, settings.design.first * d), "Time", time.unit)])
    chosen = gathers.select(job, settings.parts)
    job.stage("estimating the wavelet")
    estimate = estimate_from(chosen, settings)
    job.note(
        f"{len(estimate.misfit) - 1} iterations on {len(chosen)} gathers explain "
        f"{estimate.explained:.1%} of their energy; stretch differs by {estimate.stretch:.1%}"
    )
    if estimate.refined:
        job.note("the velocity was corrected first, because the traces then stack better")
    lags = Axis(estimate.wavelet.sampling, "Time", time.unit)
    merits = {name: getattr(estimate, name) for name in ("explained", "stretch", "model_error")}
    output.put({"o1": lags.sampling.o, **merits})
    output.write(estimate.wavelet.values)
    iterations = Axis(Sampling(len(estimate.misfit)), "Iteration")
    save_misfit(job, par.misfit, estimate.misfit)
    job.save(par.steps, estimate.wavelets, [lags, iterations])
    job.save(par.reflsteps, estimate.reflectivities, [time, iterations])
    if gathers.count == 1:
        job.save(par.refl, estimate.reflectivities[-1], [time])
    elif reflectivity := job.create(par.refl, gathers.axes(time)):
        job.stage("reflectivity")
        work = partial(reflectivity_block, estimate, gathers.recipe)
        job.transform(work, gathers.inputs, [reflectivity], group=gathers.size, located=True)


main = Program("sfnmowav", __doc__, Options, run, "gathers.rsf", "wavelet.rsf")

if __name__ == "__main__":
    main()
