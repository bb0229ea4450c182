"""The blocky model of Ursenbach, Cary and Perz (2012) on the resolution of squeezed PS data."""

import numpy as np

from wwarp._models.events import rms
from wwarp._models.pairs import Earth, record, with_noise
from wwarp._models.pulses import ricker
from wwarp._models.results import ModelledPair

_DT = 0.001
_BOUNDARIES = np.array([0.0, 0.22, 0.7, 1.4])  # PP time
_VPVS = np.array([5.0, 2.5, 2.0])
_REFLECTORS = {0.08: 1.0, 0.22: 1.0, 0.3467: 1.0, 1.14: 1.0}
_TUNED = {0.08: 1.0, 0.22: 1.0, 0.3367: 1.0, 0.3567: -1.0, 1.14: 1.0}


def model_blocky(
    *,
    tuned: bool = False,
    ppfreq: float = 25.0,
    psfreq: float = 25.0,
    nsr: float = 0.0,
    seed: int = 1,
) -> ModelledPair:
    """Four reflectors in three layers of constant Vp/Vs, sampled at 1 ms.

    Parameters
    ----------
    tuned
        Replace the third reflector by a thin bed: opposite events at 0.3367 and 0.3567 s.
    ppfreq, psfreq
        Peak frequencies of the two zero-phase Ricker wavelets, in hertz.
    nsr, seed
        RMS ratio of noise to signal, and the seed of that noise.

    Returns
    -------
    One PP and one PS trace, with events of unit peak.

    Notes
    -----
    The paper prints only the times of the thin bed; the other numbers are chosen to resemble its
    figures. Vp/Vs is 5 down to 0.22 s, 2.5 to 0.7 s and 2 below. Reflectors lie at 0.08, 0.22,
    0.3467 and 1.14 s, so the second is on a jump in Vp/Vs.
    """
    reflectors = _TUNED if tuned else _REFLECTORS
    times, sizes = np.array([list(reflectors)]) / _DT, np.array(list(reflectors.values()))
    pp_knees = _BOUNDARIES / _DT
    ps_knees = np.append(0, np.cumsum(np.diff(pp_knees) * (1 + _VPVS) / 2))
    warp = np.interp(np.arange(round(pp_knees[-1]) + 1), pp_knees, ps_knees)[None]
    vpvs = 2 * np.gradient(warp, axis=-1) - 1
    earth = Earth(times, np.interp(times, pp_knees, ps_knees), sizes, sizes, warp, vpvs)
    pair = record(earth, ricker(ppfreq, _DT), ricker(psfreq, _DT), round(ps_knees[-1]) + 1, _DT)
    return with_noise(pair, nsr * rms(pair.pp), nsr * rms(pair.ps), seed)
