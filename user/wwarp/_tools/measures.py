"""One number from a set of traces, or from two. All come from sums that add over blocks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._core import Array, InputError, Sampling, as_traces
from .editing import sample_shift

_FINE = 8
PAIRED = ("correlation", "misfit", "error", "wavelet")


@dataclass(frozen=True)
class Tally:
    """Sums over traces; the arrays run over time, and `power` over frequency."""

    time: Sampling
    count: int
    stack: Array
    energy: Array
    power: Array
    peak: float
    other_stack: Array
    other_energy: float = 0.0
    product: float = 0.0
    difference: float = 0.0

    def __add__(self, more: "Tally") -> "Tally":
        fixed = {"time": self.time, "peak": max(self.peak, more.peak)}
        sums = {
            key: value + vars(more)[key] for key, value in vars(self).items() if key not in fixed
        }
        return Tally(**sums, **fixed)  # type: ignore[arg-type]


def measure(
    name: str,
    traces: ArrayLike,
    time: Sampling,
    other: ArrayLike | None = None,
    other_time: Sampling | None = None,
    *,
    tmin: float | None = None,
    tmax: float | None = None,
) -> float:
    """Measure traces, or compare them with others.

    Parameters
    ----------
    name : str
        Against `other`: "correlation" at zero lag; "error", the RMS difference; "misfit", that
        over the RMS of `other`; "wavelet", the largest absolute correlation of the two stacks at
        any delay, which is blind to scale, sign and delay.
        Alone: "rms", "mean", "peak" (absolute), "first" and "last" (sample of the mean trace),
        "length" (samples), "semblance"; "peaktime" and "width", the time of greatest energy and
        the standard deviation of time under the energy; "centroid" and "bandwidth", the mean and
        standard deviation of frequency under the power; "flatness", the geometric over the
        arithmetic mean of the amplitude spectrum.
    traces : array_like, shape (..., samples)
    time : Sampling
    other : array_like, optional
        As many traces, or one for all.
    other_time : Sampling, optional
        If it differs from `time` in length or origin, the times that both cover are compared.
    tmin, tmax : float, optional
        The window to measure.

    Returns
    -------
    float
    """
    return finish(name, tally(name, traces, time, other, other_time, tmin=tmin, tmax=tmax))


def tally(
    name: str,
    traces: ArrayLike,
    time: Sampling,
    other: ArrayLike | None = None,
    other_time: Sampling | None = None,
    *,
    tmin: float | None = None,
    tmax: float | None = None,
) -> Tally:
    """The sums of one block of traces; `finish` turns their total into the measure."""
    if name not in MEASURES:
        raise InputError(f"measure={name} is unknown; choose from {', '.join(MEASURES)}")
    if (other is None) == (name in PAIRED):
        remedy = "give other=" if other is None else "drop other=, or compare with baseline="
        raise InputError(
            f"measure={name} {'needs a' if other is None else 'takes no'} reference; {remedy}"
        )
    data = as_traces(traces, "the input", time.n).reshape(-1, time.n).astype(np.float64)
    if other is None:
        kept = time.window(tmin, tmax)
        return _sums(data[:, kept], time.part(kept), None, np.zeros(1))
    axis = other_time or time
    reference = as_traces(other, "the reference", axis.n).reshape(-1, axis.n).astype(np.float64)
    if not time.has_interval(axis.d):
        raise InputError(f"sample intervals of {time.d:g} and {axis.d:g} differ; resample one file")
    if name == "wavelet":
        kept = time.window(tmin, tmax)
        return _sums(
            data[:, kept], time.part(kept), None, reference[:, axis.window(tmin, tmax)].sum(0)
        )
    if len(reference) not in (1, len(data)):
        raise InputError(f"{len(data)} traces against {len(reference)}; give as many, or one")
    kept, same = _common(time, axis, tmin, tmax)
    return _sums(data[:, kept], time.part(kept), reference[:, same], np.zeros(1))


def finish(name: str, total: Tally) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        value = float(MEASURES[name](total))
    if not np.isfinite(value):
        raise InputError(
            f"{name} is undefined where all samples are zero; check the data and window"
        )
    return value


def _common(
    time: Sampling, other: Sampling, tmin: float | None, tmax: float | None
) -> tuple[slice, slice]:
    shift, kept = sample_shift(other, time, "the reference"), time.window(tmin, tmax)
    start, stop = max(kept.start, shift), min(kept.stop, shift + other.n)
    if start >= stop:
        raise InputError("the two files have no times in common in the window; check o1= and units")
    return slice(start, stop), slice(start - shift, stop - shift)


def _sums(data: Array, time: Sampling, reference: Array | None, other_stack: Array) -> Tally:
    power = (np.abs(np.fft.rfft(data, _fft_size(time))) ** 2).sum(0)
    alone = time, len(data), data.sum(0), (data**2).sum(0), power, float(np.abs(data).max())
    if reference is None:
        return Tally(*alone, other_stack)
    full = np.broadcast_to(reference, data.shape)
    products = (float(np.sum(values)) for values in (full**2, data * full, (data - full) ** 2))
    return Tally(*alone, other_stack, *products)


def _fft_size(time: Sampling) -> int:
    return max(512, 1 << time.n.bit_length())


def _moments(places: Array, weights: Array) -> tuple[float, float]:
    mean = np.sum(places * weights) / weights.sum()
    return float(mean), float(np.sqrt(np.sum((places - mean) ** 2 * weights) / weights.sum()))


def _spectral_moments(total: Tally) -> tuple[float, float]:
    return _moments(np.fft.rfftfreq(_fft_size(total.time), abs(total.time.d)), total.power)


def _wavelet_match(total: Tally) -> float:
    a, b = total.stack, total.other_stack
    size = (len(a) + len(b)) | 1
    lags = np.fft.irfft(np.fft.rfft(a, size) * np.fft.rfft(b, size).conj(), _FINE * size)
    return float(_FINE * np.abs(lags).max() / (np.linalg.norm(a) * np.linalg.norm(b)))


MEASURES: dict[str, Callable[[Tally], float | np.floating]] = {
    "correlation": lambda t: t.product / np.sqrt(t.energy.sum() * t.other_energy),
    "misfit": lambda t: np.sqrt(np.divide(t.difference, t.other_energy)),
    "error": lambda t: np.sqrt(t.difference / (t.count * t.time.n)),
    "wavelet": _wavelet_match,
    "rms": lambda t: np.sqrt(t.energy.mean() / t.count),
    "mean": lambda t: t.stack.mean() / t.count,
    "peak": lambda t: t.peak,
    "first": lambda t: t.stack[0] / t.count,
    "last": lambda t: t.stack[-1] / t.count,
    "length": lambda t: t.time.n,
    "semblance": lambda t: np.sum(t.stack**2) / (t.count * t.energy.sum()),
    "peaktime": lambda t: t.time.values[t.energy.argmax()] if t.peak else np.nan,
    "width": lambda t: _moments(t.time.values, t.energy)[1],
    "centroid": lambda t: _spectral_moments(t)[0],
    "bandwidth": lambda t: _spectral_moments(t)[1],
    "flatness": lambda t: np.exp(np.log(t.power).mean() / 2) / np.sqrt(t.power).mean(),
}
