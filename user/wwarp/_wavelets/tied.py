"""Gauss-Newton on f = gain CSAg, where c is tied to be the inverse of a."""

import numpy as np

from wwarp._core import Array

from .correlations import Spectra, centred_lags, fft_length, fourier_matrix
from .flips import phase_flips
from .objective import Fit, Objective, has_converged

_TOL = 0.01


class TiedFit:
    """Fits have b = a, and c = gain / a with the best gain."""

    def __init__(self, objective: Objective, niter: int) -> None:
        self._objective, self._niter = objective, niter
        self._fourier = fourier_matrix(
            objective.nb, fft_length(8 * max(objective.nc, objective.nb))
        )
        self._lags = centred_lags(objective.nc)

    def best(self, starts: list[Array]) -> Fit:
        """The lowest minimum below the starts, or below its own mirror images."""
        fits = [self._descend(a) for a in starts]
        fits += [self._descend(a) for a in phase_flips(min(fits, key=_last).b)]
        return min(fits, key=_last)

    def _inverse(self, a: Array) -> Spectra:
        spectrum = self._fourier @ a
        return np.asarray(spectrum.conj() / (np.abs(spectrum) ** 2 + 1e-10 * (a @ a)))

    def _scaled(self, a: Array) -> tuple[Array, float, float]:
        """c with its best gain, that gain, and the misfit."""
        c = np.fft.irfft(self._inverse(a))[self._lags]
        shared = float(c @ self._objective.cross @ a)
        gain = shared / (self._objective.quartic.energy(a, c) + 1e-300)
        return gain * c, gain, 1 - gain * shared

    def _descend(self, a: Array) -> Fit:
        cross, restraint = self._objective.cross, 1e-3
        c, gain, value = self._scaled(a)
        history = [value]
        for _ in range(self._niter):
            # Columns: how (a, c) change with each coefficient of a, and with the gain.
            of_c = -gain * np.fft.irfft(self._inverse(a) ** 2 * self._fourier.T)[:, self._lags]
            chain = np.block([[np.eye(len(a)), np.zeros((len(a), 1))], [of_c.T, c[:, None]]])
            normal = self._objective.normal(a, c)
            matrix = chain.T @ normal.matrix @ chain
            descent = np.append(c @ cross - normal.bb @ a, cross @ a - normal.cc @ c) @ chain
            while restraint < 1e4:
                stiff = matrix + restraint * np.diag(matrix.diagonal())
                trial = a + np.linalg.lstsq(stiff, descent)[0][:-1]
                if self._scaled(trial)[2] < value:
                    break
                restraint *= 8
            else:
                break
            a, restraint = trial / np.linalg.norm(trial), max(restraint / 10, 1e-9)
            c, gain, value = self._scaled(a)
            history.append(value)
            if has_converged(history, _TOL):
                break
        return Fit(a, c, tuple(history))

    def gain(self, a: Array) -> float:
        return self._scaled(a)[1] * self._objective.gain


def _last(fit: Fit) -> float:
    return fit.history[-1]
