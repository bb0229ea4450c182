"""The passes that bring a gather into line by delays and phases alone."""

from dataclasses import replace

import numpy as np

from wwarp._core import Array, Mask

from .alignment import Alignment
from .dynamic import DynamicConvolution
from .neighbours import join_neighbours
from .normalise import live_rms
from .reflectivity import TINY, Reflectivity
from .settings import Settings
from .tracking import Match, Tracker

TRACKS_PER_STEP = 3
# Passes end once they change the misfit by less than this fraction.
_PROGRESS = 0.003
_BRIGHT = 2.0  # times the power around
_GRADIENT_PASSES = 2
_WEIGHTED_PASSES = 8
_SETTLED = 0.02  # radians


def align(
    data: Array, shared: Reflectivity, reference: Mask | None, settings: Settings
) -> tuple[Alignment, list[float]]:
    """The alignment, and the misfit before and after each pass; passes not needed repeat it."""
    flat = shared if shared.sines is None else Reflectivity(shared.live)
    evened = data if shared is flat else data * _compression(data, flat, *settings.scales[-1])
    alignment, aligned, misfit = Alignment.none(len(data)), evened, [_misfit(evened, flat)]
    for scale, (nw, step) in enumerate(settings.scales, 1):
        model = DynamicConvolution.every(step / TRACKS_PER_STEP, data.shape[1], nw)
        tracker = Tracker(model, evened, shared.live, settings.signif)
        neighbours, alignment = tracker.match_previous(), alignment.at(model.knots)
        for _ in range(settings.niter):
            alignment = join_neighbours(tracker.match_pilot(aligned, flat, alignment), neighbours)
            if shared is not flat:
                alignment = alignment.without_reversals()
            alignment, aligned = tracker.apply(alignment, reference)
            misfit.append(_misfit(aligned, flat))
            if abs(misfit[-1] - misfit[-2]) <= _PROGRESS * misfit[-1] + 1e-4:
                break
        misfit += misfit[-1:] * (1 + scale * settings.niter - len(misfit))
    if shared is not flat and settings.niter:
        tracker = Tracker(model, data, shared.live, settings.signif)
        alignment = _allow_for_avo(alignment, tracker, neighbours, shared, flat, reference)
    return alignment, misfit


def _allow_for_avo(
    alignment: Alignment,
    tracker: Tracker,
    neighbours: Match,
    shared: Reflectivity,
    flat: Reflectivity,
    reference: Mask | None,
) -> Alignment:
    """Mend what strong gradients did to an alignment that was found without them."""
    alignment, aligned = tracker.apply(alignment, reference)
    # A pilot with a gradient corrects gross errors, but takes a small moveout for AVO.
    for _ in range(_GRADIENT_PASSES):
        alignment = join_neighbours(tracker.match_pilot(aligned, shared, alignment), neighbours)
        alignment, aligned = tracker.apply(alignment.without_reversals(), reference)
    # So the last word goes to the events that have the least gradient.
    for _ in range(_WEIGHTED_PASSES):
        weighted = aligned * _avo_weights(aligned, shared, flat, tracker.frequency)
        fresh = Tracker(tracker.model, weighted, shared.live, tracker.signif)
        more = fresh.match_pilot(weighted, flat, Alignment.none(len(aligned))).alignment
        delay, phase = alignment.delay + more.delay, alignment.phase + more.phase
        alignment, aligned = tracker.apply(replace(alignment, delay=delay, phase=phase), reference)
        if (more.phase - tracker.frequency * more.delay).std(0).max() < _SETTLED:
            break
    return alignment


def _misfit(aligned: Array, flat: Reflectivity) -> float:
    return live_rms(aligned - flat.fit(aligned), flat.live)


def _compression(data: Array, flat: Reflectivity, nw: int, step: int) -> Array:
    """Weights in time that hold down a bright event, whose reversal could cause a cycle skip."""
    power = np.einsum("jt,jt->t", data, data) / np.maximum(flat.fold, 1)
    near, wide = _smooth(power, nw), _smooth(power, 3 * step)
    return np.asarray(np.minimum(1, (_BRIGHT * wide + TINY) / (near + TINY)), np.float32)


def _smooth(values: Array, length: int) -> Array:
    window = np.hanning(min(length, len(values)))
    return np.convolve(values, window, "same") / np.convolve(np.ones(len(values)), window, "same")


def _avo_weights(
    aligned: Array, shared: Reflectivity, flat: Reflectivity, frequency: float
) -> Array:
    """Weights in time that count a gradient as noise, so that events without one set the timing."""
    line = shared.spread(shared.fit(aligned))
    gradient, noise = (
        _smooth(
            (flat.live * part**2).sum(0) / np.maximum(flat.fold, 1), round(4 * np.pi / frequency)
        )
        for part in (line - flat.fit(aligned), aligned - line)
    )
    floor = max(float(np.median(noise[flat.fold > 0])), 1e-4 * float(gradient.max()), TINY)
    return np.asarray(np.sqrt(floor / (floor + gradient)), np.float32)
