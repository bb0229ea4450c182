"""Source pulses, given by their spectra so that events can be delayed exactly."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wwarp._core import InputError
from wwarp._operators import Wavelet

Pulse: TypeAlias = Callable[[NDArray[np.float64]], NDArray[np.complex128]]
"""A spectrum as a function of frequency in cycles per sample."""

_FINE = 4096  # transform length on which no pulse wraps around


def impulse() -> Pulse:
    """A unit spike."""
    return lambda frequency: np.ones(frequency.shape, np.complex128)


def ricker(hertz: float, dt: float, phase: float = 0.0) -> Pulse:
    """A Ricker pulse of unit envelope peak, rotated by `phase` degrees."""
    peak = hertz * dt
    if not 0.005 <= peak <= 0.25:
        raise InputError(
            f"a peak frequency of {hertz:g} Hz does not suit samples {dt:g} s apart; "
            f"give {0.005 / dt:g} to {0.25 / dt:g} Hz"
        )
    gain = 2 / (np.sqrt(np.pi) * peak) * np.exp(1j * np.radians(phase))

    def spectrum(frequency: NDArray[np.float64]) -> NDArray[np.complex128]:
        square = (frequency / peak) ** 2
        return np.asarray(gain * square * np.exp(-square), np.complex128)

    return spectrum


def all_pole(peak: float) -> Pulse:
    """Graziano's mixed-phase pulse, whose inverse has five coefficients.

    A causal pair of poles lies 0.04 cycles per sample below `peak` and an anticausal pair as far
    above it, all at radius exp(-0.14).
    """
    causal, anticausal = np.exp(-0.14 + 2j * np.pi * (peak + np.array([-0.04, 0.04])))

    def spectrum(frequency: NDArray[np.float64]) -> NDArray[np.complex128]:
        delay = np.exp(-2j * np.pi * frequency)
        inverse = np.ones_like(delay)
        for pole, step in ((causal, delay), (anticausal, delay.conj())):
            inverse *= (1 - pole * step) * (1 - pole.conjugate() * step)
        return np.asarray(1 / inverse, np.complex128)

    return spectrum


def sampled(pulse: Pulse, dt: float, half: int = 40) -> Wavelet:
    """The pulse at lags -half..half, scaled to a largest magnitude of one."""
    values = np.fft.irfft(pulse(np.arange(_FINE // 2 + 1) / _FINE))[np.arange(-half, half + 1)]
    return Wavelet(values / np.abs(values).max(), -half, dt)
