"""The fit of one wavelet to all traces of a few gathers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wwarp._core import Array, InputError, parallel_map

from .gather_model import Design, GatherModel, fitted_ranges
from .refinement import refined_moveout
from .search import Fit, Search, best_lag
from .selection import Gather

# Beyond this share of the energy in unexplained events, the search is repeated under restraint.
_TOLERABLE_ERROR = 0.03
_RESTRAINT = 20
_CLEARLY_BETTER = 1.05
_GAIN_ROUNDS = 3


@dataclass(frozen=True)
class Placement:
    """The lags and window that are fitted, and whether the velocity is corrected first."""

    design: Design
    refined: bool = False

    def model(self, gather: Gather) -> GatherModel:
        if self.refined:
            corrected = gather[0], refined_moveout(*gather, self.design)
            gather = corrected if _fitted_traces(corrected, self.design) else gather
        return GatherModel(*gather, self.design)

    def reflectivity(self, gather: Gather, wavelet: Array) -> Array:
        """For a wavelet at the size that sets the damping."""
        if not _fitted_traces(gather, self.design):
            return np.zeros(gather[1].time.n)
        model = self.model(gather)
        solution = model.solve(wavelet, model.first_gains())
        for _ in range(_GAIN_ROUNDS):
            solution = model.solve(wavelet, model.improved_gains(wavelet, solution))
        return model.reflectivity(solution)


@dataclass(frozen=True)
class History:
    """Every iteration, with wavelets at the size that sets the damping; then the last's merits."""

    wavelets: Array
    reflectivities: Array
    misfit: Array
    explained: float
    stretch: float
    model_error: float


def place(
    gathers: Sequence[Gather], design: Design, recentre: bool, refine: bool
) -> tuple[Placement, list[GatherModel]]:
    """Move the lags to where the traces stack best, or correct the velocity if that does more."""
    usable = [gather for gather in gathers if _fitted_traces(gather, design) >= 2]
    if not usable:
        raise InputError(
            f"no two live traces have nw={design.n} samples in the window, short of a stretch of "
            "two; widen tmin and tmax, shorten nw, or check the velocity's units and half="
        )
    placement = Placement(design)
    models = parallel_map(placement.model, usable)
    if recentre and abs(lag := best_lag(models)) > design.n // 6:
        placement = Placement(replace(design, first=design.first + lag))
        models = parallel_map(placement.model, usable)
    if refine:
        rival = Placement(design, refined=True)
        rivals = parallel_map(rival.model, usable)
        if _flatness(rivals) > _CLEARLY_BETTER * _flatness(models):
            return rival, rivals
    return placement, models


def fit_models(models: Sequence[GatherModel], niter: int, eps: float, sparse: bool) -> History:
    search = Search(models, eps, sparse)
    fit, columns = _follow(search, models[0], niter, 0)
    error = search.model_error(fit) if niter else 0.0
    if error > _TOLERABLE_ERROR:
        fit, columns = _follow(search, models[0], niter, _RESTRAINT * error**2)
    stretches = [model.stretch(s) for model, s in zip(models, fit.solutions, strict=True)]
    explained = 1 - sum(solution.cost for solution in fit.solutions) / search.count
    wavelets, reflectivities, misfit = columns
    return History(wavelets, reflectivities, misfit, explained, float(np.mean(stretches)), error)


def _follow(
    search: Search, first: GatherModel, niter: int, restraint: float
) -> tuple[Fit, list[Array]]:
    """The last fit, and the wavelets, reflectivities and misfits that led to it."""
    rows = []
    for fit in search.run(niter, restraint):
        misfit = np.exp(fit.objective / (2 * search.count))
        rows.append((fit.wavelet, first.reflectivity(fit.solutions[0]), misfit))
    return fit, [np.array(column) for column in zip(*rows, strict=True)]


def _flatness(models: Sequence[GatherModel]) -> float:
    return float(np.sum([model.semblances for model in models], 0).max())


def _fitted_traces(gather: Gather, design: Design) -> int:
    starts, stops = fitted_ranges(*gather, design)
    return int((stops > starts).sum())
