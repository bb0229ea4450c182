#!/usr/bin/env python3
"""Select, join, subtract, filter, gain and scale traces.

The small steps around the other programs, for flows without Madagascar's own. They are done in the
order of the parameters below. Files named without an equals sign follow the selected traces on
axis 2; like minus=, they are cut or padded with zeros to the input's times.

Example:
    sfwwedit < shot.rsf j2=2 tpow=1 flo=5 fhi=50 norm=rms > even.rsf
    sfwwedit < data.rsf minus=model.rsf tmin=1 tmax=2 > residual.rsf
    sfwwedit < shot.rsf nmo=1950 near=233 > warp.rsf
    sfwwedit < near.rsf far.rsf stack.rsf > three.rsf
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from typing import Any, get_args

import numpy as np

from wwarp._cli import Bool, Choice, CommonOptions, Float, Int, Job, Program, Reads, Text
from wwarp._cli.selection import Selection
from wwarp._cli.wavelet_files import read_wavelet
from wwarp._core import Array, InputError, Sampling, parallel_stream
from wwarp._io import Axis, Reader
from wwarp._tools.editing import Norm, edit_traces, nmo_times, on_axis, stacked


class Options(CommonOptions):
    f2 = Int(0, "first trace on axis 2, counted from zero", 0)
    n2 = Int(None, "number of traces; by default all that remain", 1)
    j2 = Int(1, "step between them", 1)
    f3 = Int(0, "first on axis 3", 0)
    n3 = Int(None, "number on axis 3", 1)
    j3 = Int(1, "step on axis 3", 1)
    nmo = Float(None, "replace the samples by their NMO warp at this velocity", 1e-30)
    near = Float(0.0, "the offset to which that warp corrects; axis 2 holds full offsets")
    minus = Reads(None, "traces to subtract: as many as are selected, or one")
    wavelet = Reads(None, "a wavelet to convolve")
    inv = Bool(False, "deconvolve it instead")
    eps = Float(None, "damping of that inverse; by default the file's inveps, or 1e-4", 0)
    tpow = Float(0.0, "multiply by this power of time")
    flo = Float(None, "low corner of a zero-phase band-pass, in Hz", 0)
    fhi = Float(None, "its high corner", 0)
    deriv = Bool(False, "differentiate; a warp becomes its amount of squeezing")
    tmin = Float(None, "first time kept")
    tmax = Float(None, "last time kept")
    norm = Choice("none", "scale each trace to unit RMS or peak", get_args(Norm))
    normmin = Float(None, "start of the times that norm= measures")
    normmax = Float(None, "their end")
    scale = Float(1.0, "multiply by this")
    stack = Bool(False, "average over axis 2, leaving out mutes")
    spray = Int(1, "repeat each trace this many times, along a new axis 2", 1, 10**6)
    o1 = Float(None, "for the header: origin of axis 1")
    d1 = Float(None, "interval of axis 1")
    label1 = Text(None, "label of axis 1")
    unit1 = Text(None, "unit of axis 1")
    o2 = Float(None, "origin of axis 2")
    d2 = Float(None, "interval of axis 2")
    label2 = Text(None, "label of axis 2")
    unit2 = Text(None, "unit of axis 2")
    label = Text(None, "label of the values")
    unit = Text(None, "unit of the values")


def gathered(selection: Selection, joined: list[Reader], time: Sampling) -> Iterator[Array]:
    yield from selection.blocks()
    for file in joined:
        for block in Selection(file).blocks():
            yield on_axis(block, file.axes[0].sampling, time, file.name)


def subtracted(blocks: Iterator[Array], file: Reader, time: Sampling) -> Iterator[Array]:
    start = 0
    for block in blocks:
        rows = file.spool().read(*((start, start + len(block)) if file.ntraces > 1 else (0, 1)))
        yield block - on_axis(rows, file.axes[0].sampling, time, file.name)
        start += len(block)


def output_axes(par: Options, time: Axis, others: list[Axis]) -> list[Axis]:
    others = others[par.stack :]
    if par.spray > 1:
        others = [Axis(Sampling(par.spray), "Trace"), *(a for a in others if a.sampling.n > 1)]
    axes = [time, *others]
    for index, axis in enumerate(axes[:2], 1):
        given = {key[:-1]: value for key, value in par.given.items() if key.endswith(str(index))}
        sampling = replace(axis.sampling, **{key: given[key] for key in "od" if key in given})
        axes[index - 1] = Axis(
            sampling, given.get("label", axis.label), given.get("unit", axis.unit)
        )
    return axes


def value_labels(par: Options, data: Reader) -> dict[str, str]:
    labels, per = {}, data.axes[0].unit
    if par.nmo:
        labels = {"label": "Input time", "unit": per}
    if par.deriv:
        unit = labels.get("unit", data.header.string("unit"))
        labels |= {
            "label": "Slope",
            "unit": f"{unit}/{per}" if per and unit not in ("", per) else "",
        }
    return labels | {key: par.given[key] for key in ("label", "unit") if key in par.given}


def run(par: Options, job: Job) -> None:
    data, joined = job.stdin, [job.open(word) for word in par.words]
    time = data.axes[0].sampling
    selection = Selection(data, (par.f2, par.n2, par.j2), (par.f3, par.n3, par.j3))
    others, count = selection.axes, selection.count + sum(file.ntraces for file in joined)
    if joined:
        others = [replace(others[0], sampling=replace(others[0].sampling, n=count))]
    blocks = gathered(selection, joined, time)
    if par.nmo:
        offsets = others[0].sampling
        warps = (nmo_times(time, offset, par.near, par.nmo) for offset in cycle(offsets.values))
        blocks = (np.array(list(islice(warps, len(block)))) for block in blocks)
    if par.minus:
        minus = job.open(par.minus)
        if minus.ntraces not in (1, count):
            raise InputError(
                f"{par.minus} has {minus.ntraces} traces for {count}; give 1 or {count}"
            )
        blocks = subtracted(blocks, minus, time)
    wavelet = read_wavelet(job, par.wavelet, time)
    wavelet = wavelet.inverse(eps=par.eps) if wavelet and par.inv else wavelet
    keys = ("tpow", "flo", "fhi", "deriv", "tmin", "tmax", "norm", "normmin", "normmax", "scale")
    steps: dict[str, Any] = {key: getattr(par, key) for key in keys}
    edit = partial(edit_traces, time=time, wavelet=wavelet, **steps)
    kept = replace(data.axes[0], sampling=time.part(time.window(par.tmin, par.tmax)))
    output = job.stdout(output_axes(par, kept, others), value_labels(par, data))
    blocks = (traces for traces, _ in parallel_stream(edit, blocks))
    for block in stacked(blocks, others[0].sampling.n) if par.stack else blocks:
        for traces in [block] if par.spray == 1 else block:
            output.write(np.tile(traces, par.spray))


main = Program("sfwwedit", __doc__, Options, run, "in.rsf", "out.rsf", "[more.rsf ...]")

if __name__ == "__main__":
    main()
