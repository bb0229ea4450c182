"""The public call: checks its arguments and balances each gather."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, InputError, Mask, Sampling, as_traces, parallel_map, warn

from .gather import Plan, balance_gather
from .result import BalancedGather
from .settings import SIGNIF, Settings, make_settings

# Samples or wavelet coefficients in one gather; each takes about 60 bytes of working memory.
MAX_GATHER = 1 << 26


def balance_wavelets(
    gathers: ArrayLike,
    time: Sampling | None = None,
    *,
    nw: int | Sequence[int] = 51,
    step: int | Sequence[int] = 300,
    method: str = "guarded",
    taper: bool = True,
    norm: str = "rms",
    ref: int | range | None = None,
    avo: bool = False,
    angles: ArrayLike | None = None,
    offsets: ArrayLike | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    niter: int | None = None,
    ncg: int = 6,
    eps: float | None = None,
    signif: float = SIGNIF,
) -> BalancedGather:
    """Remove residual moveout, statics and differences of wavelet from the traces of gathers.

    Parameters
    ----------
    gathers : array, (..., traces, samples)
        Gathers after NMO or migration, or a stacked section. Zeros mark mutes and dead traces.
    time : Sampling, optional
        Their time or depth axis; by default it counts samples.
    nw : int or sequence of int
        Odd length of the wavelets in samples. Half of it is the largest shift corrected.
    step : int or sequence of int
        Samples between independent wavelets. Sequences for `nw` or `step` are a multiscale
        schedule, run from first to last; the shorter one repeats its last value.
    method : {"guarded", "harlan", "alternating"}
        See the notes. The last two are the paper's, with its settings as their defaults.
    taper : bool
        Damp the longer lags more, by a cosine.
    norm : {"rms", "white", "none"}
        What each trace keeps: its RMS amplitude, its amplitude spectrum, or neither.
    ref : int or range, optional
        Traces, counted from 0, whose timing and phase are kept. By default the stack's are.
    avo : bool
        Fit an intercept and a gradient, so that the wavelets need not explain AVO.
    angles, offsets : array, (..., traces), optional
        For `avo`, one of: angles in degrees, which may also be given for every sample; or offsets,
        taken as proportional to the sines, with 1 at the largest. By default offsets count traces.
    tmin, tmax : float, optional
        The design window. Outside it the nearest wavelets are used.
    niter : int, optional
        At each scale: most passes of the guarded alignment (10), or relinearisations (4).
    ncg : int
        Conjugate-gradient steps of each linear problem.
    eps : float, optional
        Damping. The paper's methods use it throughout (0.001). The guarded one uses it for the
        deconvolution, and by default measures each trace's ratio of noise to signal power.
    signif : float
        The log likelihood a third of a `step` must average for a guarded fit to count.

    Returns
    -------
    BalancedGather
        The balanced traces, the wavelets, the least-squares stack, the model and the residual.

    Notes
    -----
    Harlan (2014) models trace j as d_j(t) = sum over k of w_j(k, t) r(t - k), with one reflectivity
    r for the gather, and wavelets w interpolated linearly between knots. Least squares finds both;
    each trace is then deconvolved alone, so no amplitudes mix. "harlan" minimises by joint
    Gauss-Newton steps with an exact line search, and "alternating" solves for w and r in turn.

    Both also align noise. "guarded" first finds a delay and a phase, three times every `step`,
    wherever a trace fits the stack of the others significantly. Harlan's wavelets, damped towards
    an impulse, then take up what is left. Where nothing fits, the trace comes back unchanged.

    Each iteration costs a few times `nw` multiplications a sample. Arithmetic is in single
    precision, and gathers run in parallel.
    """
    data = as_traces(gathers, "the gather", None if time is None else time.n)
    settings = make_settings(nw, step, method, taper, norm, niter, ncg, eps, signif)
    count = data.shape[-2] if data.ndim > 1 else 1
    plan = make_plan(settings, time or Sampling(data.shape[-1]), count, ref, tmin, tmax)
    if avo:
        sines = squared_sines(data.shape, angles, offsets)
        require_spread(np.moveaxis(sines, -2, 0))
        return balance_planned(data, sines, plan)
    if not (angles is None and offsets is None):
        raise InputError("angles and offsets serve only the AVO fit; ask for avo, or omit them")
    return balance_planned(data, None, plan)


def make_plan(
    settings: Settings,
    time: Sampling,
    traces: int,
    ref: int | range | None,
    tmin: float | None,
    tmax: float | None,
) -> Plan:
    """Check that the settings suit gathers of this size."""
    if traces < 2:
        raise InputError("one trace has nothing to be balanced with; give a gather on axis 2")
    window, longest = time.window(tmin, tmax), max(nw for nw, _ in settings.scales)
    if window.stop - window.start < 2 * longest:
        raise InputError(
            f"{window.stop - window.start} samples are too few for wavelets of nw={longest}; "
            f"give a window of at least {2 * longest} samples, or shorter wavelets"
        )
    plan = Plan(settings, time, window, _reference(ref, traces))
    if traces * max(time.n, plan.knots.n * longest) > MAX_GATHER:
        raise InputError(
            f"a gather of {traces} traces and its wavelets exceed {MAX_GATHER} samples; "
            "put the gathers on axis 3, or shorten nw"
        )
    return plan


def balance_planned(gathers: Array, sines: Array | None, plan: Plan) -> BalancedGather:
    """`balance_wavelets` for arguments that have been checked."""
    leading = gathers.shape[:-2]
    results = parallel_map(
        lambda at: balance_gather(gathers[at], None if sines is None else sines[at], plan),
        np.ndindex(leading),
    )
    if any(result.balanced.any() and not result.significant.any() for result in results):
        warn(
            "no trace fits the others in some gathers, which are left as they were; "
            "if they hold reflections, lengthen step or nw"
        )
    if not leading:
        return results[0]
    joined: dict[str, Any] = {
        name: np.stack([getattr(result, name) for result in results]).reshape(leading + value.shape)
        for name, value in vars(results[0]).items()
        if isinstance(value, np.ndarray)
    }
    return replace(results[0], **joined)


def squared_sines(
    shape: tuple[int, ...], angles: ArrayLike | None, offsets: ArrayLike | None
) -> Array:
    """The variable of Shuey's gradient, shaped (..., traces, 1 or samples)."""
    if angles is not None and offsets is not None:
        raise InputError("both angles and offsets were given; give one of them")
    if angles is not None:
        values = as_traces(angles, "the angles")
        if np.abs(values).max() > 90:
            raise InputError("an angle is beyond 90; give degrees, or give them as offsets")
        sines = np.sin(np.radians(values))
        sines = sines if sines.shape[-2:] == shape[-2:] else sines[..., None]
    else:
        values = as_traces(np.arange(shape[-2]) if offsets is None else offsets, "the offsets")
        largest = np.abs(values).max(-1, keepdims=True)
        sines = (values / np.where(largest > 0, largest, math.inf))[..., None]
    try:
        squares = np.broadcast_to(
            np.square(sines, dtype=np.float32), (*shape[:-1], sines.shape[-1])
        )
    except ValueError:
        raise InputError(
            f"angles or offsets shaped {values.shape} do not fit gathers shaped {shape}; "
            "give one for each trace"
        ) from None
    return squares


def require_spread(values: Array) -> Array:
    """Refuse angles or offsets that are alike in size along their first axis, the traces."""
    if not np.ptp(np.abs(values), axis=0).any():
        raise InputError("all traces have one angle or offset, so no gradient; give the true ones")
    return values


def _reference(ref: int | range | None, traces: int) -> Mask | None:
    if ref is None:
        return None
    chosen = ref if isinstance(ref, range) else range(ref, ref + 1)
    if not chosen or not (0 <= chosen[0] < traces and 0 <= chosen[-1] < traces):
        raise InputError(f"ref names no traces of the gather; give numbers from 0 to {traces - 1}")
    return np.isin(np.arange(traces), chosen)
