"""Warping with wavelets: deconvolve, warp, convolve."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, InputError, Sampling, as_traces

from .warp import Warp, resample
from .wavelet import Wavelet, filter_traces, require_interval

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


def filter_pair(
    ppwav: Wavelet | None,
    psinv: Wavelet | None,
    pswav: Wavelet | None,
    wavelet: Wavelet | None,
    eps: float | None,
) -> tuple[Wavelet | None, Wavelet | None]:
    """The filters (c, b) that any valid choice of wavelets stands for."""
    if wavelet is not None:
        if ppwav or psinv or pswav:
            raise InputError("wavelet serves both sides; leave out ppwav, pswav and psinv")
        return wavelet, wavelet.inverse(eps=eps)
    if psinv and pswav:
        raise InputError("pswav and psinv both describe the PS wavelet; give one of them")
    return ppwav, pswav.inverse(eps=eps) if pswav else psinv


def warp_with_wavelets(
    traces: ArrayLike,
    warp: Warp,
    *,
    ppwav: Wavelet | None = None,
    psinv: Wavelet | None = None,
    pswav: Wavelet | None = None,
    wavelet: Wavelet | None = None,
    eps: float | None = None,
    scale: bool = True,
    adjoint: bool = False,
) -> Array:
    """Warp traces without distorting their wavelet: CSBg, CSAg, or plain Sg given no wavelets.

    Parameters
    ----------
    traces : array, (..., samples)
        On the warp's source axis, or with `adjoint` on its target axis.
    warp : Warp
    ppwav : Wavelet, optional
        The wavelet c of the output, convolved after the warp.
    psinv, pswav : Wavelet, optional
        The inverse b of the input's wavelet, convolved before the warp; or that wavelet d itself.
    wavelet : Wavelet, optional
        One wavelet for both sides, in place of the three above.
    eps : float, optional
        Damping of the inverse of `pswav` or `wavelet`; see `Wavelet.inverse`.
    scale : bool
        Multiply by the warp's slope, which keeps the amplitude of an impulse.
    adjoint : bool
        Apply the exact transpose.

    Notes
    -----
    A warp distorts every wavelet but an impulse, so the wavelet is taken out first and put back
    afterwards (Graziano, eq. 2.12). Bg is kept whole, beyond the ends of the input, so that
    CSBg is exactly the sum over j and k of c[j] b[k] D^j S D^k g, where D delays by a sample.
    """
    c, b = filter_pair(ppwav, psinv, pswav, wavelet, eps)
    source, target = warp.source, warp.target
    if c:
        require_interval(c, target, "the output wavelet")
    if b:
        require_interval(b, source, "the input wavelet")
    whole = Sampling(source.n + b.n - 1, source.d, source.o + b.first * source.d) if b else source
    data = as_traces(traces, "the data", (target if adjoint else source).n)
    if adjoint:
        data = filter_traces(c, data, target, target, adjoint) if c else data
        data = resample(warp, data, whole, scale, adjoint)
        return filter_traces(b, data, whole, source, adjoint) if b else data
    data = filter_traces(b, data, source, whole) if b else data
    data = resample(warp, data, whole, scale)
    return filter_traces(c, data, target, target) if c else data


def warp_operator(
    warp: Warp,
    *,
    ppwav: Wavelet | None = None,
    psinv: Wavelet | None = None,
    pswav: Wavelet | None = None,
    wavelet: Wavelet | None = None,
    eps: float | None = None,
    scale: bool = True,
    ntraces: int | None = None,
) -> "LinearOperator":
    """`warp_with_wavelets` as a SciPy LinearOperator on flattened float64 traces.

    `ntraces` is the number of traces in a vector; by default, as many as the warp has.
    """
    from scipy.sparse.linalg import LinearOperator

    c, b = filter_pair(ppwav, psinv, pswav, wavelet, eps)
    count = math.prod(warp.times.shape[:-1]) if ntraces is None else ntraces

    def apply(vector: Array, adjoint: bool) -> Array:
        traces = np.asarray(vector, np.float64).reshape(count, -1)
        return warp_with_wavelets(
            traces, warp, ppwav=c, psinv=b, scale=scale, adjoint=adjoint
        ).ravel()

    return LinearOperator(
        (count * warp.target.n, count * warp.source.n),
        matvec=lambda vector: apply(vector, False),
        rmatvec=lambda vector: apply(vector, True),
        dtype=np.float64,
    )
