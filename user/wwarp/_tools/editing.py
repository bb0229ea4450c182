"""Gain, band-pass, differentiate, window and scale traces, each by itself."""

from collections.abc import Iterable, Iterator
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._core import Array, InputError, Sampling, as_traces, live_samples, require_finite
from .._operators import Wavelet

Norm = Literal["none", "rms", "peak"]

_POLES = 6


def edit_traces(
    traces: ArrayLike,
    time: Sampling,
    *,
    wavelet: Wavelet | None = None,
    tpow: float = 0.0,
    flo: float | None = None,
    fhi: float | None = None,
    deriv: bool = False,
    tmin: float | None = None,
    tmax: float | None = None,
    norm: Norm = "none",
    normmin: float | None = None,
    normmax: float | None = None,
    scale: float = 1.0,
) -> tuple[Array, Sampling]:
    """Apply simple operations to each trace, in the order of the parameters.

    Parameters
    ----------
    traces : array_like, shape (..., samples)
    time : Sampling
    wavelet : Wavelet, optional
        Convolve with this.
    tpow : float
        Multiply by this power of time.
    flo, fhi : float, optional
        Corners of a zero-phase band-pass, in cycles per unit of time (Hz).
    deriv : bool
        Differentiate with respect to time. A warp becomes its amount of squeezing.
    tmin, tmax : float, optional
        Keep only these times.
    norm : {"none", "rms", "peak"}
        Scale each trace to unit RMS over its live samples, or to a unit peak.
    normmin, normmax : float, optional
        The times over which that is measured; by default all that are kept.
    scale : float
        Multiply by this.

    Returns
    -------
    traces : ndarray
    time : Sampling

    Notes
    -----
    Each side of the band-pass has the response of a six-pole Butterworth filter run forwards and
    backwards, 1 / (1 + (f / fhi)**12), which is a half at the corner. Mutes are restored after it.
    """
    given = as_traces(traces, "the input", time.n)
    data: Array = given.astype(np.float64)
    with np.errstate(over="ignore", invalid="ignore"):
        if wavelet:
            data = wavelet.convolve(data, time)
        if tpow:
            data *= _time_gain(time, tpow)
        if flo is not None or fhi is not None:
            data = _band_pass(data, time, flo, fhi) * live_samples(given)
        if deriv:
            if time.n < 3:
                raise InputError("a derivative needs three samples a trace; drop deriv=")
            data = np.gradient(data, time.d, axis=-1, edge_order=2)
        kept = time.window(tmin, tmax)
        measured = kept if normmin is None and normmax is None else time.window(normmin, normmax)
        result = (scale * data[..., kept] / _size(data[..., measured], norm)).astype(given.dtype)
    require_finite(result, "the result, which tpow= or scale= has overflowed")
    return result, time.part(kept)


def nmo_times(time: Sampling, offset: float, near: float, velocity: float) -> Array:
    """When the events of the trace at `near` arrive at `offset`, under a constant velocity."""
    squared = time.values**2 + (offset**2 - near**2) / velocity**2
    return np.asarray(np.sqrt(np.maximum(squared, 0)))


def sample_shift(axis: Sampling, onto: Sampling, name: str) -> int:
    """The index on `onto` of the first sample of `axis`, which must be part of the same grid."""
    shift = float(onto.index(axis.o))
    if not onto.has_interval(axis.d) or abs(shift - round(shift)) > 0.01:
        raise InputError(
            f"{name} is sampled at {axis.d:g} from {axis.o:g}, and the input at {onto.d:g} from "
            f"{onto.o:g}; resample one, as sfwarpwav vpvs=1 other= does"
        )
    return round(shift)


def on_axis(traces: Array, axis: Sampling, onto: Sampling, name: str) -> Array:
    """Traces cut, or padded with zeros, to another part of their grid."""
    index = np.arange(onto.n) - sample_shift(axis, onto, name)
    return np.where((index >= 0) & (index < axis.n), traces[:, index.clip(0, axis.n - 1)], 0)


def stacked(blocks: Iterable[Array], fold: int) -> Iterator[Array]:
    """The mean of the live samples of every `fold` traces, however the blocks cut them."""
    sums: Array | float = 0.0
    seen = 0
    for block in blocks:
        for part in np.split(block, range(fold - seen, len(block), fold)):
            sums = sums + np.stack([part, live_samples(part)]).sum(1, dtype=np.float64)
            seen = (seen + len(part)) % fold
            if seen == 0:
                total, live = np.asarray(sums)
                yield (total / np.maximum(live, 1))[None]
                sums = 0.0


def _time_gain(time: Sampling, power: float) -> Array:
    times = np.abs(time.values)
    gain: Array = np.power(times, power, out=np.zeros(time.n), where=times > 1e-6 * abs(time.d))
    return gain


def _band_pass(data: Array, time: Sampling, low: float | None, high: float | None) -> Array:
    nyquist = 0.5 / abs(time.d)
    if not 0 <= (low or 0) < min(nyquist, np.inf if high is None else high):
        raise InputError(
            f"flo= and fhi= pass nothing below the Nyquist frequency, {nyquist:g}; "
            "give 0 <= flo < fhi in cycles per unit of time"
        )
    size = 1 << (2 * time.n - 1).bit_length()
    frequencies = np.fft.rfftfreq(size, abs(time.d))
    response = np.ones(len(frequencies))
    if low:
        response -= 1 / (1 + (frequencies / low) ** (2 * _POLES))
    if high is not None:
        response /= 1 + (frequencies / high) ** (2 * _POLES)
    return np.fft.irfft(np.fft.rfft(data, size) * response, size)[..., : time.n]


def _size(data: Array, norm: Norm) -> Array | float:
    """What to divide each trace by; one where it is dead."""
    if norm == "none":
        return 1.0
    if norm not in ("rms", "peak"):
        raise InputError(f"norm={norm} is unknown; choose none, rms or peak")
    size = np.abs(data).max(-1, keepdims=True)
    if norm == "rms":
        size = np.sqrt((data**2).sum(-1, keepdims=True) / live_samples(data).sum(-1, keepdims=True))
    return np.where(size > 0, size, 1.0)
