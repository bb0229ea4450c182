"""Gathers that NMO has left imperfect, as wavelet balancing expects them."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from wwarp._core import InputError, Sampling
from wwarp._models.events import add_noise, check_size, generator, place_events, rms
from wwarp._models.pairs import DT
from wwarp._models.pulses import Pulse, ricker, sampled
from wwarp._models.results import ModelledGather

_STATIC = 0.005  # standard deviations from trace to trace, in seconds and degrees
_PHASE = 25.0
_SPACING = 25.0


def model_residual(
    *,
    n1: int = 2000,
    n2: int = 100,
    n3: int = 1,
    freq: float = 25.0,
    moveout: float = 0.04,
    gradient: float = 0.0,
    reversal: float = 0.0,
    nsr: float = 0.3,
    seed: int = 1,
    gathers: range | None = None,
) -> ModelledGather:
    """Gathers with residual moveout, statics and phase errors; trace 0 of each has none.

    Parameters
    ----------
    n1, n2, n3
        Samples (4 ms apart), offsets (25 m apart) and gathers. Each gather has its own reflectors.
    freq
        Peak frequency of the Ricker wavelet, in hertz.
    moveout
        Largest residual moveout on the last trace, in seconds. It is parabolic in offset, and
        changes sign every 5 s.
    gradient
        RMS change of the reflection coefficients from the first trace to the last, as a fraction
        of their RMS value. It is random from reflector to reflector, and parabolic in offset.
    reversal
        Size, in RMS reflection coefficients, of one more event at sample n1 // 2, which is as large
        on the last trace but of opposite sign.
    nsr, seed
        RMS ratio of noise to signal, and the seed of reflectors and noise.
    gathers
        Model only these gathers; the pieces are the same as the whole.

    Returns
    -------
    Gathers of unit RMS signal, shaped (n2, n1) if there is one and (gathers, n2, n1) otherwise.
    """
    wanted = range(n3) if gathers is None else gathers
    check_size(n1, n2)
    check_size(n1, n2 * max(0, wanted.stop - wanted.start))
    if not (abs(moveout) <= 1 and abs(gradient) <= 100 and abs(reversal) <= 100):
        raise InputError("the model is too extreme; give moveout up to 1 s, and AVO up to 100")
    make = partial(_gather, n1, n2, freq, moveout, gradient, reversal)
    both = np.array([make(generator(seed, 0, index)) for index in wanted])
    data, ideal = both[0] if n3 == 1 else both.swapaxes(0, 1)
    return ModelledGather(
        gather=add_noise(data, nsr, seed, first=wanted.start * n2),
        ideal=ideal,
        time=Sampling(n1, DT, 0.0),
        offset=Sampling(n2, _SPACING, 0.0),
        wavelet=sampled(ricker(freq, DT), DT),
    )


def _gather(
    n1: int,
    n2: int,
    freq: float,
    moveout: float,
    gradient: float,
    reversal: float,
    random: np.random.Generator,
) -> NDArray[np.float32]:
    """One distorted gather and its ideal, stacked."""
    edge = min(25, n1 / 4)
    times = np.append(random.uniform(edge, n1 - edge, n1 // 8), n1 // 2)
    intercept, change = random.laplace(scale=0.5**0.5, size=(2, times.size))
    parabola = np.linspace(0, 1, n2)[:, None] ** 2
    sizes = intercept + gradient * change * parabola
    sizes[:, -1:] = reversal * (1 - 2 * parabola)
    statics, phases = random.standard_normal((2, n2, 1)) * (parabola > 0)
    delays = moveout * parabola * np.cos(np.pi * times * DT / 5) + _STATIC * statics

    def image(shift: NDArray[np.float64] | float, pulse: Pulse) -> NDArray[np.float32]:
        return place_events(times + shift / DT, sizes, pulse, n1)

    angle = np.radians(_PHASE * phases)
    data = np.cos(angle) * image(delays, ricker(freq, DT))
    data += np.sin(angle) * image(delays, ricker(freq, DT, 90.0))
    ideal = image(0.0, ricker(freq, DT))
    return np.array([data, ideal], np.float32) / rms(ideal)
