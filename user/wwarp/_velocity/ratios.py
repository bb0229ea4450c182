"""Conversions between Vp/Vs and PS time, both as functions of PP time."""

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, InputError, Sampling, as_traces, warn

KINDS = ("interval", "average", "local")
MAX_VPVS = 100.0


def warp_from_vpvs(
    vpvs: ArrayLike, sampling: Sampling, kind: str = "interval", *, events: ArrayLike | None = None
) -> Array:
    """PS time at each PP time.

    Parameters
    ----------
    vpvs : float or array, (..., sampling.n)
        Vp/Vs on the PP time axis.
    sampling : Sampling
        That axis. Both times are zero at the surface; the first ratio holds down to `sampling.o`.
    kind : {"interval", "average", "local"}
        Interval ratios, averages from the surface, or averages held constant about each event.
    events : array, optional
        For "local": the PP times of the events. Each keeps its average over the middle half of
        the way to its neighbours. Without them, `vpvs` is taken to be held so already.

    Notes
    -----
    An interval ratio gives du/dt = (1 + Vp/Vs)/2, integrated by the trapezium rule, and an average
    gives u = t (1 + Vp/Vs)/2. These are one warp, which multiplies frequency by (1 + interval)/2
    and keeps wavelengths. A locally constant average multiplies it by (1 + average)/2 instead,
    which distorts tuned events, so it draws a warning; see `frequency_correction`.
    """
    _require_kind(kind)
    slope: Array = (1 + _ratios(vpvs, sampling)) / 2
    if kind == "interval":
        top = slope[..., :1]
        return np.asarray(sampling.o * top + sampling.d * (slope.cumsum(-1) - (slope + top) / 2))
    if kind == "local":
        warn(
            "a locally constant average Vp/Vs changes wavelengths and distorts tuned events; "
            "prefer the interval or exact average ratio, or multiply frequencies by "
            "(1 + interval)/(1 + average)"
        )
        slope = slope if events is None else _hold_about(slope, sampling, events)
    return slope * sampling.values


def vpvs_from_warp(times: ArrayLike, sampling: Sampling, kind: str = "interval") -> Array:
    """Vp/Vs from PS time at each PP time: 2 du/dt - 1 ("interval"), or else 2 u/t - 1."""
    _require_kind(kind)
    if sampling.n < 2:
        raise InputError("one sample of a warp has no slope; give two or more")
    warp = as_traces(times, "the warp", sampling.n).astype(np.float64)
    ratio = np.gradient(warp, sampling.d, axis=-1)
    if kind != "interval":
        # At the surface the average tends to the interval ratio.
        below = np.abs(sampling.values) > 1e-3 * sampling.d
        ratio[..., below] = warp[..., below] / sampling.values[below]
    return np.asarray(2 * ratio - 1)


def warp_from_picks(picks: ArrayLike, sampling: Sampling, kind: str = "interval") -> Array:
    """PS time at each PP time, from rows of (PP time, Vp/Vs).

    An interval ratio holds from the pick above down to its own, and the last goes on below.
    Averages fix the PS time of each pick, with a constant interval ratio between picks, so both
    kinds describe one blocky earth exactly. "local" then holds the average about each pick.
    """
    _require_kind(kind)
    table = as_traces(picks, "the picks", 2).astype(np.float64).reshape(-1, 2)
    times, ratios = table[table[:, 0].argsort()].T
    if times[0] < 0 or (np.diff(times) == 0).any():
        raise InputError("the picks' times repeat or are negative; give each PP time once")
    if len(times) > 1 and times[times > 0][0] > 10 * sampling.last:
        raise InputError(
            f"the picks lie far below the end of the axis at {sampling.last:g}; "
            "give their times in its units"
        )
    slopes = (1 + _ratios(ratios, Sampling(len(times)))) / 2
    if times[-1] == 0:
        return np.asarray(slopes[0] * sampling.values)
    pp, slopes = np.r_[0, times[times > 0]], slopes[times > 0]
    ps = np.r_[0, np.cumsum(slopes * np.diff(pp)) if kind == "interval" else slopes * pp[1:]]
    intervals = np.diff(ps) / np.diff(pp)
    if intervals.min() <= 0.5:
        raise InputError(
            f"the average Vp/Vs falls so fast above {pp[1 + intervals.argmin()]:g} that the "
            "interval ratio is not positive; check that pick"
        )
    layer = np.clip(np.searchsorted(pp, sampling.values) - 1, 0, len(intervals) - 1)
    warp = np.asarray(ps[layer] + intervals[layer] * (sampling.values - pp[layer]))
    if kind != "local":
        return warp
    return warp_from_vpvs(vpvs_from_warp(warp, sampling, "average"), sampling, kind, events=pp[1:])


def frequency_correction(times: ArrayLike, sampling: Sampling) -> Array:
    """(1 + interval)/(1 + average) for an exact warp.

    Multiplying frequencies by this restores the wavelengths of PS data that were squeezed with
    locally constant averages instead.
    """
    interval, average = (vpvs_from_warp(times, sampling, kind) for kind in KINDS[:2])
    if min(interval.min(), average.min()) <= -1:
        raise InputError("the warp folds, so it has no correction; smooth the Vp/Vs")
    return (1 + interval) / (1 + average)


def ps_wavelength(vp: ArrayLike, vpvs: ArrayLike, frequency: float) -> Array:
    """The wavelength that sets PS resolution: the harmonic mean of the P and S wavelengths."""
    velocity, ratio = np.asarray(vp, np.float64), np.asarray(vpvs, np.float64)
    if not (frequency > 0 and (velocity > 0).all() and (ratio > 0).all()):
        raise InputError("no wavelength follows from these; give positive Vp, Vp/Vs and frequency")
    return np.asarray(2 * velocity / (frequency * (1 + ratio)))


def _require_kind(kind: str) -> None:
    if kind not in KINDS:
        raise InputError(f"there is no Vp/Vs of kind {kind!r}; choose from {', '.join(KINDS)}")


def _ratios(vpvs: ArrayLike, sampling: Sampling) -> Array:
    given = np.full(sampling.n, vpvs) if np.ndim(vpvs) == 0 else vpvs
    ratios = as_traces(given, "Vp/Vs", sampling.n).astype(np.float64)
    absurd = (ratios <= 0) | (ratios > MAX_VPVS)
    if absurd.any():
        raise InputError(
            f"Vp/Vs of {ratios.flat[absurd.argmax()]:g} is impossible; "
            f"give ratios above 0 and up to {MAX_VPVS:g}, not velocities or times",
            int(absurd.argmax()) // sampling.n if ratios.size > sampling.n else None,
        )
    return ratios


def _hold_about(values: Array, sampling: Sampling, events: ArrayLike) -> Array:
    """Constant about each event, with straight ramps between one plateau and the next."""
    times = np.unique(as_traces(events, "the event times").astype(np.float64))
    reach = np.diff(times) / 4
    corners = np.column_stack([times - np.r_[0, reach], times + np.r_[reach, 0]]).ravel()

    def hold(trace: Array) -> Array:
        at_events = np.interp(times, sampling.values, trace)
        return np.asarray(np.interp(sampling.values, corners, at_events.repeat(2)))

    return np.asarray(np.apply_along_axis(hold, -1, values))
