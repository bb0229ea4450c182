"""How each method goes from the sums of one pass to filters."""

from dataclasses import dataclass, replace

import numpy as np

from wwarp._core import Array, Sampling

from .attenuation import differential_q
from .design import MOST_KNOTS, WaveletDesign
from .exact import ExactObjective
from .noise import Solution, from_shared_reflectivity, solution_of, widest_coherent_stack
from .objective import Fit, Objective
from .selection import LEAST_EPS, LENGTHS, Candidate, Search, best_candidate, damped_fit, with_knots
from .statistics import Sums
from .thesis import cyclic_search, gauss_newton
from .varpro import variable_projection

# The most iterations of each method, by default.
METHODS = {"varpro": 100, "thesis": 500, "cyclic": 2000}
# Edges are looked into when the least misfit lies between these; below the first there is no noise.
_NOISELESS, _NOISY = 5e-4, 0.08
# They limit the fit if the exact objective leaves less than this share of that misfit.
_EXACT_LEAVES = 0.4
_EXACT_EPS_PER_MISFIT = 1e-5
# Beyond this length, the shared reflectivity overfits unless the misfit is below this.
_SHORT, _ALIKE = 11, 0.25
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
    if sums.is_constant and lengths[0] == 1 and knots == [1]:
        # Any b then passes through the warp into c.
        lengths = [1]
    plain = best_candidate(sums.levels[0], search, lengths, knots)
    if plain.objective.nb == 1:
        return _shaping_outcome(sums, design, plain, debias)
    if exact := _fitted_exactly(sums, design, search, plain):
        return _outcome(exact, exact)
    noisy = plain.misfit > _NOISELESS
    wavelets = _unbiased(sums, design, search, plain) if debias and noisy else None
    if wavelets is None:
        return _outcome(plain, plain)
    nknot, nb = wavelets.b.shape
    fixed = replace(search, c=wavelets.c, ppphase=None)
    applied = best_candidate(with_knots(sums.levels[0], nknot), fixed, [nb], [nknot])
    if search.c is None and _costs_too_much(applied, plain):
        return _outcome(plain, plain)
    return replace(_outcome(applied, plain), wavelets=wavelets)


def _shaping_outcome(sums: Sums, design: WaveletDesign, plain: Candidate, debias: bool) -> Outcome:
    """The PS wavelet will have only the data's spectrum to go by, so take that from a stack."""
    stack = sums.levels[widest_coherent_stack(sums.levels, design.nc) if debias else 0]
    ps = with_knots(stack.shortened(1), plain.objective.nknot).ps
    outcome = _outcome(plain, plain)
    return replace(outcome, wavelets=replace(outcome.wavelets, ps=ps), shaping=design.nb is None)


def _fitted_exactly(
    sums: Sums, design: WaveletDesign, search: Search, plain: Candidate
) -> Candidate | None:
    if plain.misfit > 2 * _NOISY:
        return None
    objective, least = _limiting_objective(sums, design, plain.objective)
    if objective is plain.objective:
        return None
    # The damping was chosen for errors that are now gone.
    eps = search.eps or min(plain.eps, _rounded(_EXACT_EPS_PER_MISFIT * least))
    return replace(plain, objective=objective, fit=damped_fit(objective, search, eps), eps=eps)


def _costs_too_much(applied: Candidate, plain: Candidate) -> bool:
    """Whether debiased wavelets would spoil the output, which comes first.

    A true c costs little. A large loss, expected on other data or seen on these beyond what
    overfitting explains, means that a short inverse is a poor model here.
    """
    misfit = plain.misfit
    seen = applied.misfit - misfit - plain.sensitivity.optimism
    loss = max(applied.criterion - plain.criterion, seen)
    return loss > 0.3 * misfit or (loss > 0.1 * misfit and loss > 0.12 * (1 - misfit))


def _unbiased(
    sums: Sums, design: WaveletDesign, search: Search, plain: Candidate
) -> Solution | None:
    """Stack as far as the signal is coherent. If few stacks remain, model the noise left too."""
    lengths, nknot = [nb for nb in _choices(design, search)[0] if nb > 1], plain.objective.nknot
    level = widest_coherent_stack(sums.levels, design.nc)
    stack, sample = with_knots(sums.levels[level], nknot), sums.samples[level]
    modelled = [nb for nb in lengths if nb <= _SHORT or plain.misfit < _ALIKE]
    if nknot == 1 and modelled and sample and sample.is_everything:
        return from_shared_reflectivity(sample.pair, design, search, plain, stack, modelled)
    return solution_of(best_candidate(stack, search, lengths, [nknot])) if level else None


def _limiting_objective(
    sums: Sums, design: WaveletDesign, objective: Objective
) -> tuple[Objective, float]:
    """The exact objective if the window's edges limit this one, and the least misfit."""

    def undamped(own: Objective, b: Array) -> Fit:
        return variable_projection(own, own.ridge(LEAST_EPS), b, METHODS["varpro"], tol=0.1)

    reached, sample = undamped(objective, objective.impulse), sums.samples[0]
    approximate = reached.history[-1]
    if sample and _NOISELESS < approximate < _NOISY:
        exact = ExactObjective(objective, sample.pair, design)
        least = undamped(exact, reached.b).history[-1]
        if least < _EXACT_LEAVES * approximate:
            return exact, least
    return objective, approximate


def _rounded(eps: float) -> float:
    return float(f"{max(eps, LEAST_EPS):.0e}")


def fit_as_in_thesis(sums: Sums, design: WaveletDesign, search: Search, method: str) -> Outcome:
    """The cyclic search or the three-stage Gauss-Newton, under a plain ridge."""
    lengths, knots = _choices(design, search)
    pilot = replace(search, c=None, niter=METHODS["varpro"], tol=0.01)
    if len(lengths) * len(knots) > 1:
        lengths = [nb for nb in lengths if nb > 1] or lengths
        objective = best_candidate(sums.levels[0], pilot, lengths, knots).objective
    else:
        objective = Objective(sums.levels[0], design.nc)
    limiting, least = _limiting_objective(sums, design, objective)
    objective = limiting if search.niter else objective
    eps = search.eps or _rounded(_RIDGE_PER_MISFIT * least)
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
    widest = sums.levels[widest_coherent_stack(sums.levels, design.nc)]
    stack = with_knots(widest.shortened(nb), nknot)
    q = differential_q(stack, outcome.wavelets.c, search, design.knots(source, nknot), source.d)
    return replace(outcome, q=q)


def _choices(design: WaveletDesign, search: Search) -> tuple[list[int], list[int]]:
    """A shaping filter (nb = 1) is no answer to someone who has described the PP wavelet."""
    described = search.c is not None or search.ppphase is not None
    least = 3 if described else 1
    lengths = [design.nb] if design.nb else [nb for nb in LENGTHS if least <= nb <= design.longest]
    # Fewer knots must lie on the ones for which there are statistics.
    nested = [n for n in range(1, MOST_KNOTS + 1) if (MOST_KNOTS - 1) % max(n - 1, 1) == 0]
    return lengths, [design.nknot] if design.nknot else nested


def _outcome(applied: Candidate, searched: Candidate) -> Outcome:
    wavelets = solution_of(applied)
    explained = 1 - applied.misfit
    misfit = _rms(searched.objective, searched.fit)
    return Outcome(wavelets, wavelets.b, misfit, (), explained, searched.eps)


def _rms(objective: Objective, fit: Fit, extra: int = 0) -> Array:
    sums = objective.correlations
    mean_square = sums.lags[0, -1, -1] / (sums.weight + extra)
    return np.asarray(np.sqrt(np.maximum(fit.history, 0) * mean_square))
