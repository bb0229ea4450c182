"""How each method goes from the sums of one pass to filters."""

from dataclasses import dataclass, replace

import numpy as np

from wwarp._core import Array, Sampling

from .attenuation import differential_q
from .design import MOST_KNOTS, WaveletDesign
from .noise import Solution, from_shared_reflectivity, solution_of, widest_coherent_stack
from .objective import Fit, Objective
from .selection import LENGTHS, Candidate, Search, best_candidate, with_knots
from .statistics import Sums
from .thesis import cyclic_search, gauss_newton
from .varpro import variable_projection

# The most iterations of each method, by default.
METHODS = {"varpro": 100, "thesis": 500, "cyclic": 2000}
# Below this misfit there is no noise to speak of.
_NOISELESS = 1e-3
# Debiased wavelets are dropped if they raise the expected misfit by more than this factor.
_AFFORDABLE = 1.5
# The ridge of the thesis's methods, relative to the least misfit that can be reached.
_RIDGE_PER_MISFIT = 1e-4


@dataclass(frozen=True)
class Outcome:
    """The wavelets, and the b that predicts best beside their c; in the units of the data."""

    wavelets: Solution
    psinv: Array
    misfit: Array
    stages: tuple[int, ...]
    explained: float
    eps: float
    shaping: bool = False
    q: float | None = None

    @property
    def is_impulse(self) -> bool:
        return bool(np.count_nonzero(self.psinv) == len(self.psinv))


def fit_by_projection(sums: Sums, design: WaveletDesign, search: Search, debias: bool) -> Outcome:
    """The default method: choose what was left open, then remove the bias of noise."""
    lengths, knots = _choices(design, search)
    plain = best_candidate(sums.levels[0], search, lengths, knots)
    if plain.objective.nb == 1:
        return replace(_outcome(plain, plain), shaping=design.nb is None)
    if not debias or plain.objective.misfit(plain.fit.b, plain.fit.c) < _NOISELESS:
        return _outcome(plain, plain)
    lengths, knots = [nb for nb in lengths if nb > 1], [plain.objective.nknot]
    traces = with_knots(sums.levels[0], knots[0])
    if sums.few and knots == [1]:
        wavelets = from_shared_reflectivity(sums.few, design, search, plain, traces, lengths)
    else:
        stack = widest_coherent_stack(sums.levels, design.nc)
        if stack is sums.levels[0]:
            return _outcome(plain, plain)
        wavelets = solution_of(best_candidate(with_knots(stack, knots[0]), search, lengths, knots))
    applied = best_candidate(
        traces, replace(search, c=wavelets.c, ppphase=None), [wavelets.b.shape[1]], knots
    )
    if search.c is None and applied.criterion > _AFFORDABLE * plain.criterion:
        return _outcome(plain, plain)
    return replace(_outcome(applied, plain), wavelets=wavelets)


def fit_as_in_thesis(sums: Sums, design: WaveletDesign, search: Search, method: str) -> Outcome:
    """The cyclic search or the three-stage Gauss-Newton, under a plain ridge."""
    lengths, knots = _choices(design, search)
    pilot = replace(search, niter=METHODS["varpro"], tol=0.01)
    if len(lengths) * len(knots) > 1:
        lengths = [nb for nb in lengths if nb > 1] or lengths
        objective = best_candidate(sums.levels[0], pilot, lengths, knots).objective
    else:
        objective = Objective(sums.levels[0], design.nc)
    eps = search.eps or _ridge_for(objective, pilot)
    if search.c is not None:
        b, value = objective.best_b(search.c, objective.ridge(eps))
        fit = Fit(b, search.c, (value,))
    else:
        solver = gauss_newton if method == "thesis" and search.niter else cyclic_search
        fit = solver(objective, eps, search.niter, search.tol)
    b = objective.gain * fit.b.reshape(objective.nknot, -1)
    wavelets = Solution(b, fit.c, objective.correlations.ps)
    # Eqs. 3.19 and 3.38 count a residual for each coefficient of b too.
    misfit = _rms(objective, fit, extra=b.size)
    return Outcome(wavelets, b, misfit, fit.stages, 1 - objective.misfit(fit.b, fit.c), eps)


def with_attenuation(
    outcome: Outcome, sums: Sums, design: WaveletDesign, search: Search, source: Sampling
) -> Outcome:
    nknot, nb = outcome.psinv.shape
    if nknot == 1 or outcome.is_impulse:
        return outcome
    stack = with_knots(widest_coherent_stack(sums.levels, design.nc).shortened(nb), nknot)
    q = differential_q(stack, outcome.wavelets.c, search, design.knots(source, nknot), source.d)
    return replace(outcome, q=q)


def _choices(design: WaveletDesign, search: Search) -> tuple[list[int], list[int]]:
    """A shaping filter (nb = 1) is no answer to someone who has described the PP wavelet."""
    described = search.c is not None or search.ppphase is not None
    lengths = [design.nb] if design.nb else [nb for nb in LENGTHS if nb > 1 or not described]
    # Fewer knots must lie on the ones for which there are statistics.
    nested = [n for n in range(1, MOST_KNOTS + 1) if (MOST_KNOTS - 1) % max(n - 1, 1) == 0]
    return lengths, [design.nknot] if design.nknot else nested


def _ridge_for(objective: Objective, pilot: Search) -> float:
    fit = variable_projection(
        objective, objective.ridge(1e-9), objective.impulse, pilot.niter, pilot.tol
    )
    return float(f"{max(_RIDGE_PER_MISFIT * fit.history[-1], 1e-10):.0e}")


def _outcome(applied: Candidate, searched: Candidate) -> Outcome:
    wavelets = solution_of(applied)
    explained = 1 - applied.objective.misfit(applied.fit.b, applied.fit.c)
    misfit = _rms(searched.objective, searched.fit)
    return Outcome(wavelets, wavelets.b, misfit, (), explained, searched.eps)


def _rms(objective: Objective, fit: Fit, extra: int = 0) -> Array:
    sums = objective.correlations
    mean_square = sums.lags[0, -1, -1] / (sums.weight + extra)
    return np.asarray(np.sqrt(np.maximum(fit.history, 0) * mean_square))
