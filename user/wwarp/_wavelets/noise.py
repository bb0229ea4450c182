"""Wavelets free of the bias that noise in g gives least squares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wwarp._core import Array

from .bands import deviations
from .correlations import Correlations
from .design import Pair, WaveletDesign
from .objective import Objective
from .reflectivity import SharedFit, SharedReflectivity
from .selection import CAUTION, Candidate, Search, damped_fit

# A stack is used while it keeps this share of the amplitude that the two images have in common.
_COHERENT = 0.7


@dataclass(frozen=True)
class Solution:
    """b, shaped (knots, nb), and c in the units of the data, with their errors.

    `ps` is the autocorrelation, about each knot, of the PS data to which b was fitted. Each row of
    `errors` is an independent error of one standard deviation in (b, c).
    """

    b: Array
    c: Array
    ps: Array
    errors: Array | None = None


def solution_of(candidate: Candidate) -> Solution:
    objective, fit = candidate.objective, candidate.fit
    units = np.repeat([objective.gain, 1], [len(fit.b), len(fit.c)])
    errors = np.sqrt(CAUTION) * candidate.sensitivity.deviations() * units
    b = objective.gain * fit.b.reshape(objective.nknot, -1)
    return Solution(b, fit.c, objective.correlations.ps, errors)


def widest_coherent_stack(levels: Sequence[Correlations], nc: int) -> int:
    """The index of the level to use: stacking lowers the noise until dips cancel the signal too.

    The two images' noises are independent, so their correlation measures the signal alone.
    """

    def shared(level: Correlations) -> float:
        middle = level.shortened(1).lags[: nc // 2 + 1]
        both_ways = np.append(middle[:, :-1, -1].sum(1), middle[1:, -1, :-1].sum(1))
        return float(np.hypot.reduce(both_ways) / level.weight)

    for index, level in enumerate(levels[1:]):
        if shared(level) < _COHERENT * shared(levels[0]):
            return index
    return len(levels) - 1


def from_shared_reflectivity(
    pair: Pair,
    design: WaveletDesign,
    search: Search,
    plain: Candidate,
    every: Correlations,
    lengths: Sequence[int],
) -> Solution:
    """The most likely wavelets of a few traces, at the length that Schwarz's criterion prefers."""
    model = SharedReflectivity(pair, design, plain.objective, search.ppphase, search.c)
    fits: list[SharedFit] = []
    scores: list[float] = []
    for nb in lengths:
        start = damped_fit(Objective(every.shortened(nb), search.nc), search, plain.eps)
        fits.append(model.fit(start.b))
        scores.append(fits[-1].cost + nb * np.log(model.samples))
        if np.argmin(scores) < len(scores) - 2:
            break
    best = fits[int(np.argmin(scores))]
    b, c, errors = best.b[None], best.c, deviations(best.covariance)
    if search.c is not None:
        gain = float(c @ search.c / (search.c @ search.c))
        units = np.repeat([gain, 0], [b.size, len(c)])
        b, c, errors = gain * b, search.c, errors * units
    return Solution(b, c, every.ps, errors)
