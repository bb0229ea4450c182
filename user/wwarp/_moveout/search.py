"""The damped Gauss-Newton search for the wavelet that best explains some gathers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wwarp._core import Array, parallel_map

from .gather_model import GatherModel, Solution
from .priors import Sparseness, Whiteness, phase_is_biased, quadrature

# In units of -2 log(likelihood), where a change of one is within the noise.
_WORTHWHILE = 0.5
_RETRIES = 5
_ANCHOR = 2000
_NEAR = 0.02
_LEAST_EPS = 1e-7


@dataclass(frozen=True)
class Fit:
    """A wavelet with its reflectivities; `objective` is -2 log(likelihood) of the data."""

    wavelet: Array
    solutions: list[Solution]
    sparseness: Sparseness
    objective: float


@dataclass(frozen=True)
class _Terms:
    """One gather's share of a step; its gains change by gain_step + gain_response @ the step."""

    descent: Array
    curvature: Array
    metric: Array
    turn: Array
    gain_step: Array
    gain_response: Array


class Search:
    """Variable projection: every trial wavelet gets its exact reflectivities."""

    def __init__(self, models: Sequence[GatherModel], eps: float, sparse: bool) -> None:
        self._models, self._eps, self._sparse = models, max(eps, _LEAST_EPS), sparse
        self._whiteness = parallel_map(Whiteness, models)
        self._seen = [np.flatnonzero(model.seen.any(0)) for model in models]

    def run(self, wavelet: Array, niter: int) -> Iterator[Fit]:
        """The start and then each better fit, until none is to be had."""
        fit = self._evaluate(wavelet, [model.first_gains() for model in self._models])
        yield fit
        caution, exact = 0.3, False
        for _ in range(niter):
            trial, caution = self._improve(fit, caution, exact)
            progress = fit.objective - trial.objective
            if progress > 0:
                yield (fit := trial)
            if exact and progress < _WORTHWHILE:
                return
            # Gauss-Newton is the safer from afar, but creeps along the phase in noise.
            exact = exact or progress < _NEAR * sum(model.count for model in self._models)

    def _improve(self, fit: Fit, caution: float, exact: bool) -> tuple[Fit, float]:
        """A Levenberg-Marquardt step, and the caution for the next; `fit` itself if none helps."""
        terms = parallel_map(lambda k: self._terms(k, fit, exact), range(len(self._models)))
        turn = np.mean([term.turn for term in terms], 0)
        stiffness = 2 * fit.sparseness.weight * np.sinc(fit.sparseness.angle / np.pi)
        stiffness += _ANCHOR * len(terms) * phase_is_biased(fit.wavelet)
        descent = sum(term.descent for term in terms) + stiffness * fit.sparseness.angle * turn
        curvature = sum(term.curvature for term in terms) + stiffness * np.outer(turn, turn)
        strengths, modes = _modes(curvature, np.sum([term.metric for term in terms], 0))
        for _ in range(_RETRIES):
            change = modes @ (descent @ modes / (strengths + caution))
            gains = [
                solution.gains * (1 + term.gain_step + term.gain_response @ change)
                for solution, term in zip(fit.solutions, terms, strict=True)
            ]
            trial = self._evaluate(fit.wavelet + change, gains)
            if trial.objective < fit.objective:
                return trial, max(caution / 4, 1e-3)
            if change @ descent < 2 * _WORTHWHILE:
                break
            caution = max(5 * caution, 0.1)
        return fit, caution

    def _noise(self, model: GatherModel, solution: Solution) -> float:
        return max(solution.cost / model.count, 0) + self._eps

    def _evaluate(self, wavelet: Array, gains: list[Array]) -> Fit:
        solutions = parallel_map(
            lambda k: self._models[k].solve(wavelet, gains[k]), range(len(gains))
        )
        sparseness = Sparseness()
        if self._sparse:
            pairs = zip(solutions, self._seen, strict=True)
            sparseness = Sparseness.of([solution.values[seen] for solution, seen in pairs], wavelet)
        objective = sparseness.value + sum(
            model.count * np.log(self._noise(model, solution)) + whiteness.value(wavelet)
            for model, solution, whiteness in zip(
                self._models, solutions, self._whiteness, strict=True
            )
        )
        return Fit(wavelet, solutions, sparseness, float(objective))

    def _terms(self, k: int, fit: Fit, exact: bool) -> _Terms:
        model, solution, n = self._models[k], fit.solutions[k], len(fit.wavelet)
        terms = model.linearise(fit.wavelet, solution, exact)
        mixed, own = terms.curvature[n:, :n], terms.curvature[n:, n:]
        # The gains may not change their mean, which is the wavelet's scale.
        strengths, modes = np.linalg.eigh(own + 1e3 * model.count / len(own) ** 2)
        inverse = (modes / (np.abs(strengths) + 1)) @ modes.T
        gain_step, gain_response = inverse @ terms.descent[n:], -inverse @ mixed
        prior_descent, prior_curvature, metric = self._whiteness[k].linearise(fit.wavelet)
        noise = self._noise(model, solution)
        rotated = quadrature(solution.values[self._seen[k]])
        return _Terms(
            (terms.descent[:n] - gain_step @ mixed) / noise + prior_descent,
            (terms.curvature[:n, :n] + mixed.T @ gain_response) / noise + prior_curvature,
            metric,
            terms.response[:n, self._seen[k]] @ rotated / (rotated @ rotated + 1e-300),
            gain_step,
            gain_response,
        )


def _modes(curvature: Array, metric: Array) -> tuple[Array, Array]:
    """Generalised eigenvalues, made positive so that a saddle repels, and their vectors."""
    ridge = 1e-9 * np.trace(metric) * np.eye(len(metric))
    whitening = np.linalg.inv(np.linalg.cholesky(metric + ridge))
    strengths, vectors = np.linalg.eigh(whitening @ curvature @ whitening.T)
    return np.abs(strengths), whitening.T @ vectors


def zero_phase_start(models: Sequence[GatherModel]) -> Array:
    """The symmetric wavelet with the smoothed amplitude spectrum of the data, at their lag."""
    design = models[0].design
    size = 1 << (2 * models[0].time.n).bit_length()
    power = sum((np.abs(np.fft.rfft(model.data, size)) ** 2).sum(0) for model in models)
    lags = np.fft.fftfreq(size, 1 / size)
    smooth = np.fft.rfft(np.fft.irfft(power) * np.exp(-8 * (lags / design.n) ** 2))
    pulse = np.fft.irfft(np.sqrt(np.abs(smooth))) * np.exp(-8 * (lags / design.n) ** 2)
    centre = int(np.median([model.flattest_lag() for model in models]))
    wavelet = pulse[np.arange(design.n) + design.first - centre]
    return np.asarray(2 * wavelet / np.linalg.norm(wavelet))
