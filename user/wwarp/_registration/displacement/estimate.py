"""The displacement of a whole survey, from the sums of its tiles, and the odds that it has one."""

from dataclasses import dataclass

import numpy as np

from wwarp._core import Array, Sampling
from wwarp._operators import LateralShift

from .. import constants as tuned
from .isochrons import SHAPES, Regression, shapes

# The sets of shapes that compete. The evidence favours the simplest that fits.
_MODELS = ([0], [1], [0, 1], [0, 1, 2])


@dataclass(frozen=True, eq=False)
class Displacement:
    """The `sizes` of the shapes in both directions, in traces; the `log_odds` that they are not all
    zero; and the `gram` matrix of the shapes, as a mean over the samples that are trusted."""

    sizes: Array
    log_odds: float
    gram: Array

    @classmethod
    def of(cls, sums: Regression, corrected: "Displacement | None" = None) -> "Displacement":
        """The posterior mean over the models. `sums` may be those of a PS image from which an
        earlier estimate was `corrected`; the result is then the whole displacement."""
        score = sums.score + (sums.information @ corrected.sizes if corrected else 0)
        sizes, evidence = np.zeros((len(_MODELS), 2 * SHAPES)), np.zeros(len(_MODELS))
        prior = tuned.USUAL_DISPLACEMENT**2
        for index, model in enumerate(_MODELS):
            free = [*model, *(SHAPES + shape for shape in model)]
            precision = np.eye(len(free)) + prior * sums.information[np.ix_(free, free)]
            sizes[index, free] = prior * np.linalg.solve(precision, score[free])
            evidence[index] = (sizes[index] @ score - np.linalg.slogdet(precision)[1]) / 2
        weights = np.exp(evidence - evidence.max())
        log_odds = float(evidence.max() + np.log(weights.mean()))
        return cls(weights @ sizes / weights.sum(), log_odds, sums.gram / max(sums.count, 1.0))

    def distance(self, other: "Displacement | None" = None) -> float:
        """The RMS difference from another displacement, or from none, in traces."""
        sizes = self.sizes - (other.sizes if other else 0)
        return float(np.sqrt(abs(float(sizes @ self.gram @ sizes))))

    def is_claimed(self, least: float) -> bool:
        """Whether it is likely to be real, and over `least` traces RMS."""
        return self.log_odds > tuned.DISPLACED and self.distance() > least

    def correction(self, time: Sampling, cube: bool) -> LateralShift:
        """The shift that undoes it."""
        sizes = self.sizes.reshape(2, SHAPES)[: 1 + cube]
        return LateralShift(-sizes @ shapes(time, time.values), time)
