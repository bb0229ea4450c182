#!/usr/bin/env python3
"""Compress the wavelet of a near trace by repeated inverse NMO.

Inverse NMO turns the near trace into the far one with a shorter wavelet. The filter between those
two shortens the wavelet of the near trace, and each iteration repeats that (Thomas, 1976). It
needs no wavelet and assumes no phase. It stops when noise starts to grow.

The input is before NMO: axis 2 is offset and further axes are gathers, each of which gives one
output trace. The geometry is sfnmo's, so offsets are doubled unless half=n.

Example:
    sfnmocomp < cmp.rsf velocity=vel.rsf half=n tmin=1.2 tmax=1.8 steps=all.rsf > sharp.rsf
"""

from functools import partial
from typing import Any

import numpy as np

from wwarp._cli import Bool, Choice, ClusterOptions, Float, Int, Job, Program, Span, Writes
from wwarp._cli.moveout_files import MoveoutRecipe, PairOptions, open_gathers
from wwarp._core import Array, Sampling
from wwarp._io import Axis
from wwarp._moveout import compress_wavelet
from wwarp._moveout.compression import MAX_ITERATIONS


class Options(PairOptions, ClusterOptions):
    domain = Choice("freq", "design the filter by division or by least squares", ("freq", "time"))
    niter = Int(10, "most iterations", 0, MAX_ITERATIONS)
    nh = Int(61, "length of the filter; for domain=freq, the resolution of the spectra", 3)
    fmin = Float(0.0, "foot of the pass band", 0)
    fmax = Float(
        None, "top of the pass band; by default Nyquist times the moveout's least slope", 0
    )
    eps = Float(1e-7, "domain=time: white noise, of the far trace's power", 0)
    tol = Float(0.15, "stop before noise raises the misfit by this much; 1 never stops", 0)
    causal = Bool(False, "domain=time: Thomas's causal filter, which lets events drift")
    steps = Writes("the near trace and every iteration; of many gathers, each holds its last")
    misfit = Writes("RMS misfit of the filter by iteration, which measures the noise")


def compress_block(
    settings: dict[str, Any],
    recipe: MoveoutRecipe,
    niter: int,
    gathers: Array,
    velocity: Array,
    offsets: Array | None,
    span: Span,
) -> tuple[Array, Array, Array]:
    result = compress_wavelet(gathers, recipe(velocity, offsets, span), **settings)
    held = np.minimum(np.arange(niter + 1), result.iterations.max())
    return result.trace, result.steps[:, held], result.misfit[:, held]


def run(par: Options, job: Job) -> None:
    gathers = open_gathers(par, job)
    time = gathers.data.axes[0]
    names = "domain near far tmin tmax niter nh fmin fmax eps tol causal"
    settings = {name: getattr(par, name) for name in names.split()}
    output = job.stdout(gathers.axes(time))
    if gathers.count > 1:
        iterations = Axis(Sampling(par.niter + 1), "Iteration")
        steps = job.create(par.steps, gathers.axes(time, iterations))
        misfit = job.create(par.misfit, gathers.axes(iterations))
        work = partial(compress_block, settings, gathers.recipe, par.niter)
        outputs = [output, steps, misfit]
        job.transform(work, gathers.inputs, outputs, group=gathers.size, located=True)
        return
    [(gather, moveout)] = gathers.select(job, 1)
    result = compress_wavelet(gather, moveout, **settings)
    keys = {"rate": float(result.rate), "fmax": float(result.fmax)}
    job.note(
        f"{result.iterations} iterations narrow by {result.rate:.3f} each, up to {result.fmax:.4g}"
    )
    output.put(keys)
    output.write(result.trace)
    iterations = Axis(Sampling(len(result.steps)), "Iteration")
    job.save(par.steps, result.steps, [time, iterations], keys)
    job.save(par.misfit, result.misfit, [iterations], {"label": "RMS misfit"})


main = Program("sfnmocomp", __doc__, Options, run, "gathers.rsf", "compressed.rsf")

if __name__ == "__main__":
    main()
