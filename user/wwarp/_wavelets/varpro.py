"""Gauss-Newton on b alone, with c eliminated (variable projection)."""

from itertools import product

import numpy as np

from wwarp._core import Array
from wwarp._operators.solvers import Cholesky

from .objective import Fit, Objective, Penalty, has_converged

_FIRST_RESTRAINT = 1e-3
_LEAST_RESTRAINT = 1e-9
_MOST_RESTRAINT = 1e4
# Up to this length, every choice of minimum or maximum phase for the zeros of b is tried.
_LONGEST_FLIPPED = 7
_BETTER = 0.01


def variable_projection(
    objective: Objective, penalty: Penalty, b: Array, niter: int, tol: float
) -> Fit:
    """Minimise the penalised misfit from the start `b`.

    A zero of a short b cannot cross the unit circle without spoiling the fit on its way, so the
    descent is tried again with zeros mirrored. A better minimum counts as one more iteration.
    """
    fit = _descend(objective, penalty, b, niter, tol)
    if objective.nknot > 1 or len(fit.history) > niter:
        return fit
    flips = [_descend(objective, penalty, other, 2, tol) for other in phase_flips(fit.b)]
    if flips:
        start = min(flips, key=lambda flip: flip.history[-1]).b
        rival = _descend(objective, penalty, start, niter, tol)
        if rival.history[-1] < (1 - _BETTER) * fit.history[-1]:
            return Fit(rival.b, rival.c, (*fit.history, rival.history[-1]))
    return fit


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


def _descend(objective: Objective, penalty: Penalty, b: Array, niter: int, tol: float) -> Fit:
    """Go down to the nearest minimum.

    Solving for c exactly at every trial follows the curved valley in which a filter passes from
    one wavelet to the other; steps in (b, c) together can only cut across it. Steps are
    restrained as by Levenberg and Marquardt, in the metric of their effect on the output.
    """
    c, value = objective.best_c(b, penalty)
    history, restraint = [value], _FIRST_RESTRAINT
    for _ in range(niter if len(b) > 1 else 0):
        normal = objective.normal(b, c, penalty)
        reduced = normal.bb - Cholesky(normal.cc).solve(normal.cb.T) @ normal.cb
        descent = c @ objective.cross - normal.bb @ b
        while restraint < _MOST_RESTRAINT:
            trial = b + np.linalg.solve(reduced + restraint * normal.bb, descent)
            trial /= np.linalg.norm(trial)
            trial_c, value = objective.best_c(trial, penalty)
            if value < history[-1]:
                break
            restraint *= 8
        else:
            break
        b, c, restraint = trial, trial_c, max(restraint / 10, _LEAST_RESTRAINT)
        history.append(value)
        if has_converged(history, tol):
            break
    return Fit(b, c, tuple(history))
