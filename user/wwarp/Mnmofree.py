#!/usr/bin/env python3
"""NMO without stretch, and its inverse.

Deconvolves the wavelet, applies NMO to the spikes and convolves the wavelet again, so far traces
keep their bandwidth and need no stretch mute. Samples are muted only where the moveout folds.
Whatever lies outside the wavelet's band gets ordinary NMO, and is not boosted.

Axis 2 is offset and further axes are gathers. The geometry is sfnmo's, so offsets are doubled
unless half=n. Without wavelet= it is estimated as by sfnmowav; keep it with waveletout= for inv=y.

Example:
    sfnmofree < cmps.rsf velocity=vel.rsf half=n waveletout=w.rsf > flat.rsf
    sfnmofree < flat.rsf velocity=vel.rsf half=n wavelet=w.rsf inv=y > cmps2.rsf
"""

from collections.abc import Callable
from functools import partial

from wwarp._cli import Bool, ClusterOptions, Float, Job, Program, Reads, Span, Writes
from wwarp._cli.moveout_files import EstimateOptions, MoveoutRecipe, open_gathers
from wwarp._cli.wavelet_files import read_wavelet, save_wavelet
from wwarp._core import Array, InputError
from wwarp._moveout import Moveout
from wwarp._moveout.estimate import Settings, estimate_from
from wwarp._moveout.plausibility import check_geometry
from wwarp._moveout.stretchfree import Corrector


class Options(EstimateOptions, ClusterOptions):
    wavelet = Reads(None, "the wavelet; by default it is estimated from the gathers")
    waveletout = Writes("the wavelet that was used")
    inv = Bool(False, "put the moveout back; needs wavelet=")
    eps = Float(
        None, "damping, of the wavelet's peak power; by default from each gather's noise", 0
    )
    plain = Bool(False, "ordinary NMO, with its stretch, for comparison")


def plain_nmo(inverse: bool, gathers: Array, moveout: Moveout) -> Array:
    return moveout.restore(gathers) if inverse else moveout.correct(gathers)


def correct_block(
    apply: Callable[[Array, Moveout], Array],
    recipe: MoveoutRecipe,
    check: Callable[[Array, Moveout], None] | None,
    gathers: Array,
    velocity: Array,
    offsets: Array | None,
    span: Span,
) -> Array:
    moveout = recipe(velocity, offsets, span)
    if check and span.start == 0:
        check(gathers, moveout)
    return apply(gathers, moveout)


def run(par: Options, job: Job) -> None:
    gathers = open_gathers(par, job)
    time = gathers.data.time
    wavelet = read_wavelet(job, par.wavelet, time)
    if par.plain and (wavelet or par.waveletout):
        raise InputError("plain=y uses no wavelet; leave out wavelet= and waveletout=")
    if par.inv and not (wavelet or par.plain):
        raise InputError("inv=y needs wavelet=; give the waveletout= of the forward run")
    # The output gains a d3 if the input had none, which must not stagger the offsets of inv=y.
    keys = {"CDPtype": gathers.recipe.stagger} if gathers.count > 1 and not par.offset else {}
    output = job.stdout(gathers.data.axes, keys)
    check = partial(check_geometry, flat=par.inv) if wavelet or par.plain else None
    if not (wavelet or par.plain):
        settings = Settings("fit", par.nw, par.first, par.tmin, par.tmax, ngather=par.ngather)
        chosen = gathers.select(job, settings.parts)
        job.stage("estimating the wavelet")
        estimate = estimate_from(chosen, settings)
        job.note(f"the wavelet explains {estimate.explained:.1%} of {len(chosen)} gathers")
        wavelet = estimate.wavelet
    save_wavelet(job, par.waveletout, wavelet)
    apply = (
        Corrector(wavelet, time, par.eps, par.inv).apply if wavelet else partial(plain_nmo, par.inv)
    )
    job.stage("correcting")
    work = partial(correct_block, apply, gathers.recipe, check)
    job.transform(work, gathers.inputs, [output], group=gathers.size, located=True)


main = Program("sfnmofree", __doc__, Options, run, "gathers.rsf", "flat.rsf")

if __name__ == "__main__":
    main()
