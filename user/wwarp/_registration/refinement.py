"""Refining the warp and the phase of the wavelets together."""

from dataclasses import dataclass

import numpy as np

from wwarp._core import Array, InputError

from .frames import Frames, compare
from .limits import Constraints
from .patches import Lattice, Patches
from .phase import WaveletPhase
from .smoother import Anchors, Smoother
from .spline import Basis, Field

# Early steps are kept stiff, which pulls the warp out of short excursions that fit by chance.
_STIFFNESS = (30.0, 10.0, 3.0)
# The steps at which every prior is tried.
_FULL_CHOICES = (0, 3, 4)
_SETTLED = 1e-3  # RMS change, in periods
# The priors are fitted to the data they smooth, so the posterior is too narrow. This factor was
# set on modelled surveys; bench/accuracy_registration.py checks it on others.
_BAND_WIDENING = 1.5


@dataclass(frozen=True, eq=False)
class Refined:
    """The warp, the standard deviation of its slope, and the constant phase of PS against PP."""

    field: Field
    deviation: Field
    phase: float
    changes: list[float]


def refine(
    patches: Patches,
    start: Field,
    constraints: Constraints,
    period: float,
    phase: float,
    fixed_phase: bool,
    niter: int,
) -> Refined:
    """Gauss-Newton steps from a warp that is within half a `period` of the answer."""
    lattice, time = patches.lattice, patches.pp_time
    frames = Frames(time, period)
    basis = Basis.for_warp(time.o, time.last + time.d, frames.hop * time.d)
    samples, slopes = basis.matrix(time.values), frames.means(basis.matrix(time.values, 1))
    smoother = Smoother(lattice.cells, basis, frames.means(samples))
    conversion = np.linalg.lstsq(samples, start.time.matrix(time.values), rcond=None)[0]
    field = constraints.bound(lattice.field(lattice.at_centres(start) @ conversion.T, basis, True))
    wavelets, changes = None, list[float]()
    for iteration in range(niter):
        current = lattice.at_centres(field)
        slope = np.maximum(current.reshape(-1, basis.count) @ slopes.T, 0.05)
        comparison = compare(patches, field, frames)
        if not comparison.live.any():
            raise InputError("the warp takes PP outside the live PS data; check o1, d1 and limits")
        wavelets = wavelets or WaveletPhase(frames.omega, comparison, slope, phase, fixed_phase)
        found = wavelets.step(comparison, slope)
        correction, weight = (
            values.reshape(*lattice.cells, -1) for values in (found.correction, found.weight)
        )
        early = iteration < min(len(_STIFFNESS), niter - 1)
        stiffness = _STIFFNESS[iteration] if early else 1.0
        smoother.learn(current, correction, weight, stiffness, iteration not in _FULL_CHOICES)
        fitted = smoother.fit(_anchors(constraints, field, lattice))
        field = constraints.bound(lattice.field(fitted, basis, True))
        change = (lattice.at_centres(field) - current) @ smoother.design.T
        changes.append(float(np.sqrt(np.average(change**2, weights=weight))))
        phase = wavelets.constant
        if not early and changes[-1] < _SETTLED * period:
            break
    return Refined(field, _slope_deviation(smoother, lattice), phase, changes)


def _anchors(constraints: Constraints, field: Field, lattice: Lattice) -> Anchors:
    """Each tie as a bound at the centre of its cell, allowing for the warp's lateral change."""
    ties = constraints.spread_ties(lattice)
    line, trace = lattice.lines.nearest(ties[:, 3]), lattice.traces.nearest(ties[:, 2])
    rows = field.time.matrix(ties[:, 0])
    aside = field.columns(ties[:, 3], ties[:, 2]) - lattice.at_centres(field)[line, trace]
    target = ties[:, 1] - (aside * rows).sum(1)
    slack = 0.9 * constraints.tolerance
    return Anchors((line, trace), rows, target - slack, target + slack)


def _slope_deviation(smoother: Smoother, lattice: Lattice) -> Field:
    """As a logarithm, which stays positive when it is extended to the edges."""
    basis = smoother.basis
    intervals = basis.count - basis.degree
    nodes = Basis(basis.start, basis.step, intervals + 1, 1)
    deviation: Array = _BAND_WIDENING * smoother.deviation(basis.matrix(nodes.centres, 1))
    return lattice.field(np.log(np.maximum(deviation, 1e-6)), nodes)
