"""Escaping the local minima of a short inverse.

A zero of b cannot cross the unit circle without spoiling the fit on its way, so a descent keeps
the phase that it happened to start with.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from wwarp._core import Array

from .objective import Fit, Objective

# Up to this length, every choice of minimum or maximum phase for the zeros of b is tried.
_LONGEST_FLIPPED = 7
_BETTER = 0.01


def with_flips(
    descend: Callable[[Array, int], Fit], objective: Objective, b: Array, niter: int, trial: int = 2
) -> Fit:
    """`descend(b, niter)`, then again from the mirror image that is lowest after `trial` steps.

    If that ends lower, the history goes on with those of its iterations that were lower.
    """
    fit = descend(b, niter)
    flips = phase_flips(fit.b) if objective.nknot == 1 and len(fit.history) <= niter else []
    if not flips:
        return fit
    start = min((descend(other, trial) for other in flips), key=lambda own: own.history[-1])
    rival, least = descend(start.b, niter), fit.history[-1]
    if rival.history[-1] >= (1 - _BETTER) * least:
        return fit
    history = (*fit.history, *(value for value in rival.history if value < least))
    return Fit(
        rival.b, rival.c, history if len(history) <= niter + 1 else (*history[:niter], history[-1])
    )


def phase_flips(b: Array) -> list[Array]:
    """The other filters of this length and amplitude spectrum: zeros mirrored in the circle."""
    if len(b) > _LONGEST_FLIPPED:
        return []
    roots = np.roots(b)
    upper = roots[roots.imag >= 0]
    if len(roots) != len(b) - 1 or not roots.all():
        return []
    flips = []
    for mirrored in list(product([False, True], repeat=len(upper)))[1:]:
        moved = np.where(mirrored, 1 / upper.conj(), upper)
        other = np.poly(np.append(moved, moved[moved.imag > 0].conj())).real
        flips.append(other * np.linalg.norm(b) / np.linalg.norm(other))
    return flips
