"""What balancing returns."""

from dataclasses import dataclass

import numpy as np

from wwarp._core import Array, InputError, Sampling

from .dynamic import DynamicConvolution


@dataclass(frozen=True, eq=False)
class BalancedGather:
    """Balanced gathers and the model behind them. Leading axes count gathers, as in the input.

    Attributes
    ----------
    balanced : array, (..., traces, samples)
        Each trace deconvolved by its own wavelets, with its mute.
    wavelets : array, (..., traces, knots.n, lags.n)
        The normalised wavelets. Between knots they are interpolated linearly; beyond them, held.
    significant : array, (..., traces, knots.n)
        From 0, where a wavelet was left an impulse for want of a fit, to 1.
    reflectivity : array, (..., terms, samples)
        The least-squares stack; with `avo`, the intercept and then the gradient.
    flat : array, (..., traces, samples)
        That reflectivity on every trace, with the mutes.
    model : array, (..., traces, samples)
        The reflectivity convolved with the wavelets, with the mutes.
    residual : array, (..., traces, samples)
        The input less the model.
    misfit : array, (..., iterations)
        RMS misfit of live samples at the start and after each iteration.
    time, knots, lags : Sampling
        Times of the samples and of the wavelets, and the wavelets' lags.
    """

    balanced: Array
    wavelets: Array
    significant: Array
    reflectivity: Array
    flat: Array
    model: Array
    residual: Array
    misfit: Array
    time: Sampling
    knots: Sampling
    lags: Sampling

    def spikes(self, interval: int = 101) -> Array:
        """Harlan's display: the wavelets applied to a spike every `interval` samples."""
        if interval < 1:
            raise InputError(f"spikes cannot be {interval} samples apart; give 1 or more")
        train = np.zeros((1, self.time.n), np.float32)
        train[0, min(interval, self.time.n) // 2 :: interval] = 1
        first = float(self.time.index(self.knots.o))
        knots = Sampling(self.knots.n, self.knots.d / self.time.d, first)
        model = DynamicConvolution(self.time.n, self.lags.n, knots)
        traces = model.forward(self.wavelets.reshape(-1, knots.n, self.lags.n), train)
        return traces.reshape(self.balanced.shape)
