#!/usr/bin/env python3
"""Measure traces as one number, and fail if it is out of bounds.

Prints one line. With min= or max= it is a claim, which stops a flow when it no longer holds.

Against other=, which has as many traces or one for all: correlation at zero lag; error, the RMS
difference; misfit, that over the RMS of other=; wavelet, the best correlation at any delay, blind
to scale and sign. Alone: rms, mean, peak, first and last (of the mean trace), length (samples),
semblance; peaktime and width (standard deviation) of the energy in time; centroid and bandwidth of
the power in frequency; flatness of the amplitude spectrum, from 0 to 1.

With baseline= the same measure is taken of that file, and the number is the input's over the
baseline's, or with relative=difference the input's minus the baseline's.

Example:
    sfwwcheck < matched.rsf other=pp.rsf measure=correlation tmin=0.2 min=0.8
    sfwwcheck < matched.rsf other=pp.rsf baseline=shaped.rsf measure=misfit max=0.5
"""

from functools import partial

from wwarp._cli import Choice, CommonOptions, Float, Job, Program, Reads, Writes
from wwarp._core import Array, InputError, Sampling
from wwarp._io import Axis, Reader
from wwarp._tools.measures import MEASURES, Tally, finish, tally


class Options(CommonOptions):
    measure = Choice(None, "by default correlation with other=, else rms", list(MEASURES))
    other = Reads(None, "the reference")
    baseline = Reads(None, "another result, to which the input is compared")
    relative = Choice("ratio", "how it is compared", ("ratio", "difference"))
    tmin = Float(None, "start of the window measured")
    tmax = Float(None, "its end")
    min = Float(None, "least value that the claim allows")
    max = Float(None, "greatest")
    expect = Choice("y", "fail unless the claim holds (y) or does not (n)", ("y", "n", "any"))
    value = Writes("the number, as one sample")


def measured(par: Options, job: Job, name: str, data: Reader, other: Reader | None) -> float:
    def block(traces: Array, reference: Array | None) -> Tally:
        axis = other.axes[0].sampling if other else None
        return window(name, traces, data.axes[0].sampling, reference, axis)

    window = partial(tally, tmin=par.tmin, tmax=par.tmax)
    return finish(name, job.total(block, [data, other]))


def run(par: Options, job: Job) -> None:
    other = job.open(par.other) if par.other else None
    name = par.measure or ("correlation" if other else "rms")
    value = measured(par, job, name, job.stdin, other)
    line = f"{name} {value:.5g}"
    if par.baseline:
        baseline = measured(par, job, name, job.open(par.baseline), other)
        if par.relative == "ratio" and baseline == 0:
            raise InputError(f"the {name} of {par.baseline} is zero; use relative=difference")
        value = value / baseline if par.relative == "ratio" else value - baseline
        line += f" against {baseline:.5g}, {par.relative} {value:.4g}"
    job.save(par.value, [value], [Axis(Sampling(1))], {"label": name.capitalize()})
    bounds = [f"at least {par.min:g}"] if par.min is not None else []
    bounds += [f"at most {par.max:g}"] if par.max is not None else []
    if bounds:
        holds = (par.min is None or value >= par.min) and (par.max is None or value <= par.max)
        line += f" ({', '.join(bounds)}): {'holds' if holds else 'does not hold'}"
        if par.expect == ("n" if holds else "y"):
            raise InputError(line + ", against expect=n" * holds)
    job.print(line + "\n")


main = Program("sfwwcheck", __doc__, Options, run, "in.rsf", "claim.txt")

if __name__ == "__main__":
    main()
