"""The reflectivity that the traces of a gather share: one trace, or intercept and gradient."""

import numpy as np

from wwarp._core import Array

TINY = 1e-20
# Keeps the gradient defined where the mute leaves a single angle.
_GRADIENT_DAMPING = 1e-4


class Reflectivity:
    """r[j, t] = r(t) + g(t) sin^2(angle[j, t]), Shuey's two terms, or the first alone.

    Its unknowns, the terms, are shaped (1 or 2, samples). The second multiplies the squared sines
    less their mean and over their spread, so that both converge alike. `live` weights the samples.
    """

    def __init__(self, live: Array, sines: Array | None = None) -> None:
        self.live, self.sines = live, sines
        self.fold = live.sum(0)
        self._basis: Array | None = None
        if sines is None:
            self._inverse = (1 / np.maximum(self.fold, 1))[None, None]
            return
        self._mean, self._spread = sines.mean(0), sines.std(0)
        self._spread[self._spread < 1e-6] = np.inf  # one angle: no gradient
        self._basis = ((sines - self._mean) / self._spread).astype(np.float32)
        fold = np.maximum(self.fold, 1)
        cross, square = self.collect(live * self._basis)
        square += _GRADIENT_DAMPING * fold
        self._inverse = np.array([[square, -cross], [-cross, fold]]) / (fold * square - cross**2)

    def spread(self, terms: Array) -> Array:
        """The reflectivity of each trace; one row if they all have the same."""
        return terms if self._basis is None else terms[0] + self._basis * terms[1]

    def collect(self, traces: Array) -> Array:
        """The transpose of `spread`."""
        if self._basis is None:
            return np.asarray(traces.sum(0, keepdims=True))
        return np.array([traces.sum(0), (self._basis * traces).sum(0)])

    def divide(self, collected: Array) -> Array:
        """Solve the normal equations that hold when every wavelet is an impulse."""
        return np.asarray((self._inverse * collected).sum(1))

    def fit(self, traces: Array) -> Array:
        """The terms that best fit the traces as they are: their stack, or their AVO line."""
        return self.divide(self.collect(self.live * traces))

    def leverage(self) -> Array:
        """The share that each sample has in its own fitted value."""
        own = self._inverse[0, 0]
        if self._basis is not None:
            own = own + self._basis * (2 * self._inverse[0, 1] + self._basis * self._inverse[1, 1])
        return np.asarray(self.live * own)

    def intercept_and_gradient(self, terms: Array) -> Array:
        """The terms as Shuey has them."""
        if self._basis is None:
            return terms
        gradient = terms[1] / self._spread
        return np.array([terms[0] - self._mean * gradient, gradient])
