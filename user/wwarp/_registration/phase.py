"""Splitting the phase between PP and warped PS into wavelet and warp.

At PP frequency w, in a frame where the warp has slope s and is early by e, that phase is

    w e / s + (phase of the PP wavelet at w) - (phase of the PS wavelet at w / s).

Weighting each frequency by its coherence over its scatter gives the maximum-likelihood delay,
and does the work that the amplitude spectra of the wavelets would.
"""

from dataclasses import dataclass

import numpy as np

from wwarp._core import Array

from .frames import Comparison
from .whitening import running_mean

_SLOW_FRAMES, _SHARING_CELLS = 5, 4  # half-widths
_NOISE_FLOOR = 0.1
_BUMPS = 4
_BUMP_RIDGE, _FEW_CELLS = 15.0, 10
_LONGEST_PHASE_STEP = 0.5
# The least curvature allowed, as a share of what a frame in phase would have.
_LEAST_CURVATURE = 0.3
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Measurement:
    """For each cell and frame, a correction to the warp and its weight."""

    correction: Array
    weight: Array


class WaveletPhase:
    """The phase of the PS wavelet less that of PP: a constant, and a smooth curve for each.

    A term linear in frequency is a delay, which the images cannot tell from the warp. So the
    curves are kept free of any constant or linear part, and all delay goes to the warp.
    """

    def __init__(
        self, omega: Array, first: Comparison, slope: Array, constant: float, fixed: bool
    ) -> None:
        self.omega = omega
        z = first.coherency * np.exp(1j * constant)
        weight = _gain(z.real, z.imag, first.live) * np.maximum(_trend(z.real.mean(0)), 0) + 1e-12
        frequencies = (omega * np.ones((len(weight), 1)), omega / slope.mean(0)[:, None])
        curves = [] if fixed else [_bumps(values, weight) for values in frequencies]
        self.terms = np.concatenate([np.ones((*weight.shape, 1)), *curves], -1)
        self.values = np.r_[constant, np.zeros(_BUMPS * len(curves))]
        # The same reflectors run through many cells, so a survey counts as little more than one.
        ridge = np.r_[1e12 if fixed else 1e-6, np.full(len(self.values) - 1, _BUMP_RIDGE)]
        self.ridge = (len(slope) + _FEW_CELLS) * ridge

    @property
    def constant(self) -> float:
        return float(self.values[0])

    def step(self, comparison: Comparison, slope: Array) -> Measurement:
        """One Gauss-Newton step in phase and warp together. The phase is updated here."""
        omega = self.omega
        z = comparison.coherency * np.exp(1j * (self.terms @ self.values)).astype(np.complex64)
        gain = _gain(z.real, z.imag, comparison.live)
        pull, hold, size = gain * z.imag, gain * z.real, gain * np.abs(z)
        most = size @ omega**2
        lack = np.maximum(0, _LEAST_CURVATURE * most - hold @ omega**2) / (most + _TINY)
        hold += lack[..., None] * size
        gradient, curvature = pull @ omega, hold @ omega**2 + 1e-9 * most.max() + _TINY
        coupling = (hold.swapaxes(0, 1) @ (self.terms * omega[:, None])).swapaxes(0, 1)
        change = self._phase_step(pull.sum(0), hold.sum(0), coupling, gradient, curvature)
        self.values += change
        radian = np.sqrt(size.sum() / (most.sum() + _TINY))
        delay = np.clip((gradient + coupling @ change) / curvature, -radian, radian)
        return Measurement(slope * delay, curvature / slope**2)

    def _phase_step(
        self, pull: Array, hold: Array, coupling: Array, gradient: Array, curvature: Array
    ) -> Array:
        """The delay of every frame is eliminated, so that no error of the warp can enter."""
        terms = self.terms.reshape(-1, len(self.values))
        coupling = coupling.reshape(-1, len(self.values))
        normal = terms.T @ (hold.reshape(-1, 1) * terms)
        normal -= coupling.T @ (coupling / curvature.reshape(-1, 1))
        side = terms.T @ pull.ravel() - coupling.T @ (gradient / curvature).ravel()
        side += self.ridge * np.r_[0, self.values[1:]]
        # Frames out of phase can bend the misfit the wrong way.
        sizes, vectors = np.linalg.eigh(normal)
        normal = (vectors * np.abs(sizes)) @ vectors.T
        change = -np.linalg.solve(normal + np.diag(self.ridge), side)
        return np.asarray(change / max(1.0, np.abs(change).max() / _LONGEST_PHASE_STEP))


def _gain(real: Array, imaginary: Array, live: Array) -> Array:
    """Coherence over scatter, by frame and frequency, averaged too widely to follow chance."""
    filled = _trend(live.sum(0)[:, None]) + 1e-9
    signal = np.maximum(_trend(real.sum(0)) / filled, 0)
    # The warp averages over cells too, so only scatter that they share should lower a weight.
    shared = running_mean(imaginary, min(_SHARING_CELLS, (len(real) - 1) // 2), 0)
    noise = _trend((shared**2).sum(0)) / filled
    return np.asarray(signal / (noise + _NOISE_FLOOR * noise.mean() + 1e-4), np.float32)


def _trend(values: Array) -> Array:
    slow = running_mean(running_mean(values, _SLOW_FRAMES, 0), _SLOW_FRAMES, 0)
    slow = np.pad(slow, ((0, 0), (1, 1)), "edge")
    return np.asarray((slow[:, :-2] + 2 * slow[:, 1:-1] + slow[:, 2:]) / 4)


def _bumps(omega: Array, weight: Array) -> Array:
    """Gaussians across the band, less their best constant and straight line."""
    mean = np.average(omega, weights=weight)
    x = (omega - mean) / (np.sqrt(np.average((omega - mean) ** 2, weights=weight)) + 1e-3 * mean)
    bumps = np.exp(-((x[..., None] - np.linspace(-2, 2, _BUMPS)) ** 2) / 2)
    for plain in (np.ones_like(x), x):
        share = np.tensordot(weight * plain, bumps, 2) / (np.sum(weight * plain**2) + _TINY)
        bumps -= plain[..., None] * share
    return np.asarray(bumps)
