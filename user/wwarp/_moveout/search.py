"""The damped Newton search for the wavelet that best explains some gathers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from wwarp._core import Array, parallel_map

from .gather_model import GatherModel, Solution
from .priors import Departure, Sparseness, Whiteness, phase_is_biased, quadrature

# These four are in units of -2 log(likelihood), where a change of one is within the noise.
_WORTHWHILE = 0.5  # the least progress for which to go on
_NEAR = 0.02  # progress, for each sample, below which the end is near
_ANCHOR = 2000  # the cost of a radian of rotation that the fit cannot be trusted with
_CONVINCING = 4  # the evidence from sparseness that may then rotate the wavelet
_RETRIES = 5
_LEAST_EPS = 1e-7
_MODEL_NOISE = 1e-3


@dataclass(frozen=True)
class Fit:
    """A wavelet with its reflectivities; `objective` is -2 log(likelihood) of the data."""

    wavelet: Array
    solutions: list[Solution]
    sparseness: Sparseness
    objective: float


@dataclass(frozen=True)
class _Terms:
    """One gather's share of a step; its gains change by gain_step + gain_response @ the step.

    `turn` is the rotation of its reflectivity for a change of each coefficient.
    """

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
        self.count = sum(model.count for model in models)
        self._start = _zero_phase_start(models)
        self._departure = Departure(self._start)
        self._whiteness = parallel_map(Whiteness, models)
        self._seen = [np.flatnonzero(model.seen.any(0)) for model in models]

    def run(self, niter: int, restraint: float = 0.0) -> Iterator[Fit]:
        """The start and then each better fit; `restraint` prices `Departure`, for each sample."""
        price = restraint * self.count
        fit = self._evaluate(self._start, [model.first_gains() for model in self._models], price)
        yield fit
        caution, exact, biased = 0.3, False, False
        for _ in range(niter):
            terms = parallel_map(partial(self._terms, fit, exact), range(len(self._models)))
            biased = biased or phase_is_biased(fit.wavelet)
            trial, caution = self._improve(fit, terms, caution, price, biased)
            progress = fit.objective - trial.objective
            if progress > 0:
                yield (fit := trial)
            if exact and progress < _WORTHWHILE + _MODEL_NOISE * price:
                return
            # Gauss-Newton is the safer from afar, but creeps along the phase in noise.
            exact = exact or progress < _NEAR * self.count

    def model_error(self, fit: Fit) -> float:
        """The share of the data's energy that is left in coherent events."""
        pairs = zip(self._models, fit.solutions, strict=True)
        return sum(model.coherent_residual(fit.wavelet, s) for model, s in pairs) / self.count

    def _improve(
        self, fit: Fit, terms: list[_Terms], caution: float, price: float, biased: bool
    ) -> tuple[Fit, float]:
        """A Levenberg-Marquardt step, and the caution for the next; `fit` itself if none helps."""
        turn = np.mean([term.turn for term in terms], 0)
        stiffness = 2 * fit.sparseness.weight * np.sinc(fit.sparseness.angle / np.pi)
        pull = stiffness * fit.sparseness.angle
        if biased:
            stiffness += _ANCHOR * len(terms)
            pull = stiffness * fit.sparseness.angle * (fit.sparseness.weight > _CONVINCING)
        descent, curvature = (price * part for part in self._departure.linearise(fit.wavelet))
        descent += sum(term.descent for term in terms) + pull * turn
        curvature += sum(term.curvature for term in terms) + stiffness * np.outer(turn, turn)
        strengths, modes = _modes(curvature, np.sum([term.metric for term in terms], 0))
        for _ in range(_RETRIES):
            change = modes @ (descent @ modes / (strengths + caution))
            gains = [
                solution.gains * (1 + term.gain_step / (1 + caution) + term.gain_response @ change)
                for solution, term in zip(fit.solutions, terms, strict=True)
            ]
            trial = self._evaluate(fit.wavelet + change, gains, price)
            if trial.objective < fit.objective:
                return trial, max(caution / 4, 1e-3)
            if change @ descent < 2 * _WORTHWHILE:
                break
            caution = max(5 * caution, 0.1)
        return fit, caution

    def _noise(self, model: GatherModel, solution: Solution) -> float:
        return max(solution.cost / model.count, 0) + self._eps

    def _evaluate(self, wavelet: Array, gains: Sequence[Array], price: float) -> Fit:
        solutions = parallel_map(
            lambda k: self._models[k].solve(wavelet, gains[k]), range(len(gains))
        )
        sparseness = Sparseness()
        if self._sparse:
            pairs = zip(solutions, self._seen, strict=True)
            sparseness = Sparseness.of([solution.values[seen] for solution, seen in pairs], wavelet)
        objective = sparseness.value + price * self._departure.value(wavelet)
        for model, solution, prior in zip(self._models, solutions, self._whiteness, strict=True):
            objective += model.count * np.log(self._noise(model, solution)) + prior.value(wavelet)
        return Fit(wavelet, solutions, sparseness, float(objective))

    def _terms(self, fit: Fit, exact: bool, k: int) -> _Terms:
        model, solution, n = self._models[k], fit.solutions[k], len(fit.wavelet)
        terms = model.linearise(fit.wavelet, solution, exact)
        mixed, own = terms.curvature[n:, :n], terms.curvature[n:, n:]
        # The gains may not change their total power, which is the wavelet's scale.
        shares = solution.gains**2 / (solution.gains @ solution.gains)
        strengths, modes = np.linalg.eigh(own + 1e3 * model.count * np.outer(shares, shares))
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


def best_lag(models: Sequence[GatherModel]) -> int:
    """Where the traces stack best, or nearer zero if that is almost as good."""
    design = models[0].design
    lags = design.first + np.arange(design.n)
    flatness = np.sum([model.semblances for model in models], 0)
    return int(lags[np.argmax(flatness / (1 + 0.1 * (lags / design.n) ** 2))])


def _zero_phase_start(models: Sequence[GatherModel]) -> Array:
    """The symmetric wavelet with the smoothed amplitude spectrum of the data, at their best lag."""
    design = models[0].design
    size = 1 << (2 * models[0].time.n).bit_length()
    power = sum((np.abs(np.fft.rfft(model.data, size)) ** 2).sum(0) for model in models)
    taper = np.exp(-8 * (np.fft.fftfreq(size, 1 / size) / design.n) ** 2)
    pulse = taper * np.fft.irfft(np.sqrt(np.abs(np.fft.rfft(taper * np.fft.irfft(power)))))
    centre = best_lag(models) - design.first
    # Leave room at both ends, unless the lags were chosen to begin near zero.
    room = design.n // 6
    centre = min(max(centre, min(room, max(0, -design.first))), design.n - 1 - room)
    wavelet = pulse[np.arange(design.n) - centre]
    return np.asarray(2 * wavelet / np.linalg.norm(wavelet))
