"""Follow each trace's delay and phase against the other traces, where they fit significantly."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wwarp._core import Array, Mask
from wwarp._kernels.lagpath import best_paths

from .alignment import Alignment, wrap
from .dynamic import DynamicConvolution
from .reflectivity import TINY, Reflectivity

# Priors, in units of log likelihood.
_MOVE = 0.8  # against a change of delay between knots, for each radian at the dominant frequency
_SWITCH = 1.5  # against starting or ceasing to fit, as a multiple of `signif`
_STEADY = 3.0  # for the trace's usual phase (the concentration of a von Mises distribution)
# A delay and a phase are not expected to explain more of a trace than this.
_BEST_FIT = 0.9
# Windows this much weaker in power than their trace count as empty.
_SILENCE = 1e-9


@dataclass(frozen=True)
class Match:
    """How each trace lines up with another, and the share of its energy that this explains."""

    alignment: Alignment
    share: Array


class Tracker:
    """Measures alignments of one gather on the knots of `model`.

    Each trace is correlated, under each triangle, with a pilot made of the *other* traces, so that
    noise cannot agree with itself. The envelope of that correlation gives a delay with no cycle
    to skip, and its argument a phase. If they explain a share s of the trace, over m independent
    samples, their log likelihood against no fit at all is -(m/2) log(1 - s).
    """

    def __init__(self, model: DynamicConvolution, data: Array, live: Array, signif: float) -> None:
        self.model, self.data, self.live, self.signif = model, data, live, signif
        self.quadrature = live * _hilbert(data, model.nw)
        self.count = model.sums(live)
        self.coverage = self.count / model.sums(np.ones((1, model.n), np.float32))
        self.samples = self.count**2 / (model.sums(live, 2) + TINY)
        self.colour = model.to_wavelets(data, data)
        energy = self.colour[..., model.nw // 2]
        self.energy = energy + _SILENCE * energy.mean(1, keepdims=True) + TINY
        moments = model.sums(data * data * np.arange(model.n, dtype=np.float32))
        self.centroids = np.where(energy > 0, moments / (energy + TINY), model.knots.values)
        self.frequency = _dominant_frequency(data, self.quadrature)

    def match_previous(self) -> Match:
        """Each trace against the one before it; the first is compared with the last."""
        return self._follow(np.roll(self.data, 1, 0), np.zeros((len(self.data), 1), np.float32))

    def match_pilot(self, aligned: Array, shared: Reflectivity, before: Alignment) -> Match:
        """Each trace against the reflectivity of the others, as `before` has aligned them."""
        own = shared.leverage()
        pilot = shared.spread(shared.fit(aligned)) - own * aligned
        pilot *= (own < 0.99) / np.maximum(1 - own, 0.01)
        match = self._follow(pilot, before.mean_phase())
        found, fits = match.alignment, match.alignment.significant
        # Every trace moves at once, so each goes only as far as the mean of all, itself included.
        stride = 1 - self.model.sums(own) / (self.count + TINY)
        delay = before.delay + stride * (found.delay - before.delay)
        phase = before.phase + stride * wrap(found.phase - before.phase)
        return Match(Alignment(self.model.knots, fits * delay, fits * phase, fits), match.share)

    def apply(self, alignment: Alignment, reference: Mask | None) -> tuple[Alignment, Array]:
        """The alignment, anchored, and the traces with it undone."""
        alignment = alignment.anchored(self.coverage, reference, self.frequency)
        filters = alignment.filters(self.model.nw)
        return alignment, self.live * self.model.to_reflectivity(filters, self.data)

    def _follow(self, pilot: Array, usual: Array) -> Match:
        """The most probable run of delays down each trace, or of none."""
        evidence, share = self._evidence(pilot, usual)
        # The likelihood of each lag with its phase integrated out under the prior.
        scores = np.abs(evidence + _STEADY) - 0.5 * np.abs(evidence) - _STEADY
        idle = self.signif * self.coverage
        path = best_paths(scores, idle, _MOVE * self.frequency, _SWITCH * self.signif)
        delay, turn = _refine(path, scores, evidence)
        found = Alignment(self.model.knots, delay, usual + turn, (path >= 0).astype(np.float32))
        share = np.take_along_axis(share, path[..., None], -1)[..., 0]
        return Match(found.from_times(self.centroids), np.minimum(share / _BEST_FIT, 0.99))

    def _evidence(self, pilot: Array, usual: Array) -> tuple[NDArray[np.complex64], Array]:
        """Twice each lag's log likelihood, turned by its unusual phase; and the share explained."""
        model, middle = self.model, self.model.nw // 2
        cosine, sine = np.cos(usual), np.sin(usual)
        correlation = np.empty(self.colour.shape, np.complex64)
        correlation.real = model.to_wavelets(pilot, cosine * self.data + sine * self.quadrature)
        correlation.imag = model.to_wavelets(pilot, cosine * self.quadrature - sine * self.data)
        power = model.to_wavelets(pilot * pilot, self.live)
        power += _SILENCE * power.mean((1, 2), keepdims=True) + TINY
        size = np.abs(correlation) + np.float32(TINY)
        share = np.minimum(_BEST_FIT * (size / power) * (size / self.energy[..., None]), 0.99)
        # Bartlett's formula: how many samples it takes to make an independent one.
        colour = model.to_wavelets(pilot, self.live * pilot)
        overlap = np.einsum("jik,jik->ji", colour / power[..., middle, None], self.colour)
        independent = np.maximum(self.samples / np.maximum(overlap / self.energy, 1) - 2, 0)
        correlation *= np.log(1 - share) * -independent[..., None] / size
        return correlation, share


def _refine(
    path: NDArray[np.intp], scores: Array, evidence: NDArray[np.complex64]
) -> tuple[Array, Array]:
    """The delay between samples, by a parabola, and the most probable phase there."""
    nw = scores.shape[-1]
    centre = np.clip(path, 1, nw - 2)
    around = centre[..., None] + np.arange(-1, 2)
    early, peak, late = np.moveaxis(np.take_along_axis(scores, around, -1), -1, 0)
    fraction = np.clip((late - early) / np.maximum(2 * (2 * peak - early - late), 0.1), -1, 1)
    near = np.take_along_axis(evidence, around, -1)
    slope = np.angle((near[..., 1:] * near[..., :-1].conj()).sum(-1))
    turn = np.angle(near[..., 1] * np.exp(1j * slope * fraction) + _STEADY)
    return (centre - nw // 2 + fraction).astype(np.float32), turn


def _hilbert(traces: Array, margin: int) -> Array:
    size = 256 * ((traces.shape[1] + margin) // 256 + 1)
    rotated = np.fft.irfft(np.fft.rfft(traces, size) * np.complex64(-1j))
    return rotated[:, : traces.shape[1]].astype(np.float32)


def _dominant_frequency(data: Array, quadrature: Array) -> float:
    """The mean advance of the analytic signal's phase, in radians a sample."""
    cosine, sine = (np.einsum("jt,jt", data[:, :-1], part[:, 1:]) for part in (data, quadrature))
    return max(float(np.arctan2(sine, cosine)), 0.02)
