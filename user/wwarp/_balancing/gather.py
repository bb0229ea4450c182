"""Balancing of one gather: mutes, scaling, the estimate, normalisation and deconvolution."""

from dataclasses import dataclass

import numpy as np

from wwarp._core import Array, Mask, Sampling, live_samples

from .dynamic import DynamicConvolution, between_knots
from .guarded import estimate_guarded
from .harlan import estimate_as_printed
from .normalise import rms_gain, whiten
from .reflectivity import Reflectivity
from .result import BalancedGather
from .settings import Estimate, Settings
from .solves import deconvolve, improve_reflectivity

# A trace counts in the estimate as if it were at most this much louder or softer than the median.
_LOUDNESS = 3.0
_DECONVOLUTION_STEPS = 24
_STACK_STEPS = 2
_STACK_EPS = 0.001
_SHORTEST_GAP = 8
_MOST_GAPS = 3


@dataclass(frozen=True)
class Plan:
    """What all gathers of a run share: settings, time axis, design window and reference traces."""

    settings: Settings
    time: Sampling
    window: slice
    reference: Mask | None

    @property
    def knot_samples(self) -> Sampling:
        knots = self.settings.knots(self.window.stop - self.window.start)
        return Sampling(knots.n, knots.d, self.window.start)

    @property
    def knots(self) -> Sampling:
        knots, time = self.knot_samples, self.time
        return Sampling(knots.n, knots.d * time.d, time.o + knots.o * time.d)

    @property
    def lags(self) -> Sampling:
        return Sampling(self.settings.nw, self.time.d, -(self.settings.nw // 2) * self.time.d)


def balance_gather(gather: Array, sines: Array | None, plan: Plan) -> BalancedGather:
    """Balance checked traces. `sines` are the squared sines of their angles, for AVO."""
    settings = plan.settings
    model = DynamicConvolution(plan.time.n, settings.nw, plan.knot_samples)
    live = unmuted(gather).astype(np.float32)
    unit, scales = _scales(gather, live, plan.window)
    data, loudness = (gather / scales).astype(np.float32), (scales / unit).astype(np.float32)
    found = _estimate(data, live, sines, plan, model)
    shared = Reflectivity(live, sines)
    wavelets, gain = _normalise(found, shared.fit(data)[0, plan.window], loudness, settings.norm)
    guarded = settings.method == "guarded"
    balanced = deconvolve(
        model,
        live,
        data,
        wavelets,
        found.eps,
        _DECONVOLUTION_STEPS if guarded else settings.ncg,
        1.0 if gain is None else between_knots(gain, model.knots, Sampling(model.n).values),
    )
    # Scaled by the loudest trace, so that no sum of squares overflows.
    loudest = scales.max()
    loudness = (scales / loudest).astype(np.float32)
    terms, steps = shared.fit(loudness * balanced), _STACK_STEPS if guarded else settings.ncg
    terms = improve_reflectivity(model, shared, loudness * data, wavelets, terms, _STACK_EPS, steps)
    reflectivity, unmute = shared.spread(terms), loudest * live
    modelled = unmute * model.forward(wavelets, reflectivity)
    return BalancedGather(
        balanced=scales * balanced,
        wavelets=wavelets,
        significant=found.significant,
        reflectivity=loudest * shared.intercept_and_gradient(terms),
        flat=unmute * reflectivity,
        model=modelled,
        residual=gather - modelled,
        misfit=unit * np.array(found.misfit, np.float32),
        time=plan.time,
        knots=plan.knots,
        lags=plan.lags,
    )


def unmuted(gather: Array) -> Mask:
    """`live_samples`, less the surgical mutes: up to three runs of zeros inside a trace.

    More runs than that are the silences of a sparse synthetic trace, into which events may move.
    """
    live = live_samples(gather)
    zeros = live & (gather == 0)
    for row in np.flatnonzero(np.count_nonzero(zeros, axis=1) >= _SHORTEST_GAP):
        runs = np.flatnonzero(np.diff(zeros[row])).reshape(-1, 2) + 1
        gaps = runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_GAP]
        for start, stop in gaps if len(gaps) <= _MOST_GAPS else ():
            live[row, start:stop] = False
    return live


def _scales(gather: Array, live: Array, window: slice) -> tuple[Array, Array]:
    """The median RMS amplitude of the traces, and for each a divisor that brings it near one."""
    peaks = np.abs(gather).max(1, keepdims=True)
    peaks[peaks == 0] = 1
    part = gather[:, window] / peaks
    rms = np.sqrt(np.einsum("jt,jt->j", part, part) / np.maximum(live[:, window].sum(1), 1))
    rms = peaks * np.maximum(rms, 1e-6)[:, None]
    active = np.asarray(live[:, window].any(1))
    unit = np.asarray(np.median(rms[active]) if active.any() else peaks.max())
    rms = np.where(active[:, None], rms, np.where(live.any(1, keepdims=True), peaks, unit))
    return unit, np.clip(unit, rms / _LOUDNESS, rms * _LOUDNESS)


def _estimate(
    data: Array, live: Array, sines: Array | None, plan: Plan, model: DynamicConvolution
) -> Estimate:
    """Run the method on the traces that are live in the window; the others get impulses."""
    settings, window = plan.settings, plan.window
    active = live[:, window].any(1)
    wavelets, eps = model.impulses(len(data)), np.ones((len(data), 1), np.float32)
    significant = np.zeros(wavelets.shape[:2], np.float32)
    if active.sum() < 2:
        return Estimate(wavelets, significant, eps, [0.0] * settings.iterations)
    if sines is not None:
        sines = sines[active, window if sines.shape[1] > 1 else slice(None)]
    method = estimate_guarded if settings.method == "guarded" else estimate_as_printed
    reference = None if plan.reference is None else plan.reference[active]
    shared = Reflectivity(live[active, window], sines)
    found = method(data[active, window], shared, reference, settings)
    wavelets[active], significant[active] = found.wavelets, found.significant
    eps[active] = found.eps
    return Estimate(wavelets, significant, eps, found.misfit)


def _normalise(
    found: Estimate, stack: Array, loudness: Array, norm: str
) -> tuple[Array, Array | None]:
    """The wavelets to deconvolve, and their gains where those are not one."""
    wavelets = whiten(found.wavelets) if norm == "white" else found.wavelets
    gain = rms_gain(wavelets, stack)
    if norm != "none":
        return wavelets / gain[..., None], None
    restored = 1 + found.significant * (loudness.clip(1e-6, 1e6) - 1)
    gain *= restored
    return wavelets * restored[..., None], np.maximum(gain, 1e-3 * gain.max(1, keepdims=True))
