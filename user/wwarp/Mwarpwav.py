#!/usr/bin/env python3
"""Warp traces without distorting their wavelet.

Deconvolves the input's wavelet, warps with an anti-aliased sinc, and convolves the output's
wavelet: CSBg with two wavelets, CSAg with one, and the plain warp Sg with none. sfgnwav and
sfppsmatch estimate the wavelets; a file with a knot axis varies with time. Their psinv= repeats
their output exactly; pswav= is inverted with a damping that must suit the noise.

Output sampling is that of other=, else of the warp file, else n1= d1= o1=, else what covers the
input. With adj=y the input lies in output time, and other= or n1= d1= o1= describe the result.

Example:
    sfwarpwav < ps.rsf warp=warp.rsf ppwav=c.rsf psinv=b.rsf > matched.rsf
    sfwarpwav < ps.rsf vpvs=2.1 > squeezed.rsf
"""

from collections.abc import Callable
from functools import partial

from wwarp._cli import Bool, ClusterOptions, Float, Job, Program, Reads
from wwarp._cli.warp_files import (
    OutputAxisOptions,
    WarpOptions,
    WarpRecipe,
    open_warp,
    output_axes,
)
from wwarp._cli.wavelet_files import read_wavelet
from wwarp._core import Array
from wwarp._operators import warp_with_wavelets
from wwarp._operators.wavelet import warn_of_noise
from wwarp._operators.with_wavelets import filter_pair


class Options(WarpOptions, OutputAxisOptions, ClusterOptions):
    other = Reads(None, "a file whose time axis the output takes")
    ppwav = Reads(None, "wavelet of the output, c")
    psinv = Reads(None, "inverse of the input's wavelet, b")
    pswav = Reads(None, "instead of psinv=: the input's wavelet, d")
    wavelet = Reads(None, "instead of those three: one wavelet for both sides")
    eps = Float(None, "damping in inverting pswav= or wavelet=; by default its inveps, or 1e-4", 0)
    scale = Bool(True, "multiply by the slope of the warp, which keeps an impulse's amplitude")
    adj = Bool(False, "apply the adjoint")


def warp_block(apply: Callable[..., Array], recipe: WarpRecipe, data: Array, warp: Array) -> Array:
    return apply(data, recipe(warp))


def run(par: Options, job: Job) -> None:
    data = job.stdin
    other = job.open(par.other) if par.other else None
    warp = open_warp(par, job, data, other, par.adj)
    source, target = warp.recipe.source, warp.recipe.target
    pswav = read_wavelet(job, par.pswav, source)
    wavelet = read_wavelet(job, par.wavelet, source)
    ppwav, psinv = read_wavelet(job, par.ppwav, target), read_wavelet(job, par.psinv, source)
    c, b = filter_pair(ppwav, psinv, pswav, wavelet, par.eps)
    namer = other if other or par.adj else warp.file
    output = job.stdout(output_axes(data, source if par.adj else target, namer))
    if pswav and data.seekable and not par.adj and par.eps is None:
        warn_of_noise(data.probe(), pswav)
    apply = partial(warp_with_wavelets, ppwav=c, psinv=b, scale=par.scale, adjoint=par.adj)
    job.transform(partial(warp_block, apply, warp.recipe), [data, warp.feed], [output])


main = Program("sfwarpwav", __doc__, Options, run, "ps.rsf", "warped.rsf")

if __name__ == "__main__":
    main()
