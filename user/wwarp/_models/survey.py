"""A folded 2-D line or 3-D cube of any size."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wwarp._core import InputError
from wwarp._models.events import check_size, generator, rms
from wwarp._models.pairs import DT, Earth, integrate, look_up, record, with_noise
from wwarp._models.pulses import ricker
from wwarp._models.results import ModelledPair

_FULL_SIZE = 300  # a line of fewer traces shows part of the folds, so that dips stay gentle


def model_survey(
    *,
    n1: int = 501,
    n2: int = 201,
    n3: int = 1,
    nps: int | None = None,
    ppfreq: float = 35.0,
    psfreq: float = 18.0,
    phase: float = 30.0,
    likeness: float = 0.8,
    q: float = math.inf,
    nsr: float = 0.5,
    seed: int = 1,
    traces: range | None = None,
) -> ModelledPair:
    """PP and PS images of folded layers, with a Vp/Vs that varies in every direction.

    Parameters
    ----------
    n1, n2, n3
        PP samples (4 ms apart), traces a line, and lines.
    nps
        PS samples; by default enough to hold every PP time.
    ppfreq, psfreq, phase
        Peak frequencies of the two Ricker wavelets in hertz, and the PS one's phase in degrees.
    likeness
        Correlation of the PP and PS reflection coefficients.
    q
        Quality factor of the PS image.
    nsr, seed
        RMS ratio of noise to signal in PS (PP has half), and the seed of earth and noise.
    traces
        Model only these traces, counted along the lines. The pieces of a survey are the same as
        the whole, so one of any size can be made in constant memory.

    Returns
    -------
    Images of about unit RMS signal, shaped (n2, samples), (n3, n2, samples) or (traces, samples).

    Notes
    -----
    Vp/Vs falls from about 3.7 at the surface to 1.8, with a ripple and one lens. There is a
    reflector every three PP samples on average, with Laplace-distributed coefficients.
    """
    if min(n2, n3) < 1:
        raise InputError(f"n2={n2} n3={n3} leave no traces; give 1 or more of each")
    if not -1 <= likeness <= 1:
        raise InputError(f"likeness={likeness:g} is not a correlation; give -1 to 1")
    if not q >= 1:
        raise InputError(f"q={q:g} is not a quality factor; give 1 or more")
    wanted = range(n2 * n3) if traces is None else traces
    check_size(n1, max(0, wanted.stop - wanted.start))
    nps = round(1.8 * n1) if nps is None else nps
    check_size(nps, len(wanted))
    pulses = ricker(ppfreq, DT), ricker(psfreq, DT, phase)

    def image(x: NDArray[np.float64], y: NDArray[np.float64]) -> ModelledPair:
        return record(_earth(x, y, n1, likeness, seed), *pulses, nps, q=q)

    line, station = np.divmod(np.arange(wanted.start, wanted.stop)[:, None], n2)
    pair = image(_position(station, n2), _position(line, n3))
    centre = image(np.zeros((1, 1)), np.zeros((1, 1)))
    pair = replace(
        pair,
        pp=pair.pp / rms(centre.pp),
        ps=pair.ps / rms(centre.ps),
        ideal=pair.ideal / rms(centre.ideal),
    )
    pair = with_noise(pair, nsr / 2, nsr, seed, wanted.start)
    if traces is not None or n3 == 1:
        return pair
    names = ("pp", "ps", "ideal", "warp", "vpvs")
    return replace(pair, **{name: getattr(pair, name).reshape(n3, n2, -1) for name in names})


def _position(index: NDArray[np.intp], count: int) -> NDArray[np.float64]:
    return (index - (count - 1) / 2) / max(count, _FULL_SIZE)


def _earth(
    x: NDArray[np.float64], y: NDArray[np.float64], n1: int, likeness: float, seed: int
) -> Earth:
    """The earth under columns of positions, which run from -0.5 to 0.5."""
    random = generator(seed)
    fold, wrinkle = random.uniform(0, 2 * np.pi, 2)
    vpvs = true_vpvs(np.arange(n1) / n1, x, y, random)
    warp = integrate(vpvs)
    level = random.uniform(min(12, n1 / 4), 1.2 * n1, 2 * n1 // 5)
    relief = 0.03 * level * np.sin(5 * x + fold) * np.cos(3 * y)
    times = level + relief + 3.5 * np.sin(10 * x + 6 * y + wrinkle)
    shared, own = random.laplace(size=(2, level.size))
    converted = likeness * shared + math.sqrt(1 - likeness**2) * own
    return Earth(times, look_up(warp, times), shared, converted, warp, vpvs)


def true_vpvs(
    depth: NDArray[np.float64],
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    random: np.random.Generator,
) -> NDArray[np.float64]:
    """A compaction trend with a ripple and a lens; `depth` runs from 0 to 1 down the trace."""
    surface = random.uniform(3.4, 4.0)
    start, lens_depth, lens_x = random.uniform((0, 0.45, -0.15), (2 * np.pi, 0.65, 0.15))
    trend = 1.8 + (surface - 1.8) * np.exp(-4 * depth)
    lateral = start + 2.5 * x + 1.5 * y
    ripple = np.sin(10 * depth) * np.cos(lateral) + np.cos(10 * depth) * np.sin(lateral)
    lens = np.exp(-(((depth - lens_depth) / 0.1) ** 2)) * np.exp(-((x - lens_x) ** 2 + y**2) / 0.03)
    return np.asarray(trend + 0.12 * ripple + 0.4 * lens)
