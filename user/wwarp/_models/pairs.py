"""The step that all PP-PS models share: from reflectors and a warp to two images."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wwarp._core import Sampling
from wwarp._models.events import add_noise, place_events
from wwarp._models.pulses import Pulse, sampled
from wwarp._models.results import ModelledPair

DT = 0.004


@dataclass(frozen=True)
class Earth:
    """Reflectors and velocities under some traces. All times are in samples.

    The first four arrays broadcast to (traces, reflectors); the last two are (traces, PP samples).
    """

    pp_times: NDArray[np.float64]
    ps_times: NDArray[np.float64]
    pp_sizes: NDArray[np.float64]
    ps_sizes: NDArray[np.float64]
    warp: NDArray[np.float64]
    vpvs: NDArray[np.float64]


def record(
    earth: Earth, pp_pulse: Pulse, ps_pulse: Pulse, nps: int, dt: float = DT, q: float = math.inf
) -> ModelledPair:
    """Noise-free images of an earth; only PS is attenuated."""
    npp = earth.warp.shape[-1]
    half = round(40 * DT / dt)
    return ModelledPair(
        pp=place_events(earth.pp_times, earth.pp_sizes, pp_pulse, npp),
        ps=place_events(earth.ps_times, earth.ps_sizes, ps_pulse, nps, q),
        ideal=place_events(earth.pp_times, earth.ps_sizes, pp_pulse, npp),
        warp=earth.warp * dt,
        vpvs=earth.vpvs,
        pp_time=Sampling(npp, dt, 0.0),
        ps_time=Sampling(nps, dt, 0.0),
        ppwav=sampled(pp_pulse, dt, half),
        pswav=sampled(ps_pulse, dt, half),
    )


def with_noise(
    pair: ModelledPair, pp_level: float, ps_level: float, seed: int, first: int = 0
) -> ModelledPair:
    """The pair with independent noise of the given RMS amplitudes in its two images."""
    return replace(
        pair,
        pp=add_noise(pair.pp, pp_level, seed, 0, first),
        ps=add_noise(pair.ps, ps_level, seed, 1, first),
    )


def integrate(vpvs: NDArray[np.float64]) -> NDArray[np.float64]:
    """PS sample at each PP sample, by the trapezoid rule on (1 + Vp/Vs) / 2."""
    warp = np.zeros_like(vpvs)
    np.cumsum(0.5 + 0.25 * (vpvs[..., 1:] + vpvs[..., :-1]), axis=-1, out=warp[..., 1:])
    return warp


def look_up(warp: NDArray[np.float64], times: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each trace's warp at fractional samples, continued in a straight line past its ends."""
    below = np.clip(times.astype(np.intp), 0, warp.shape[-1] - 2)
    early, late = (np.take_along_axis(warp, below + k, -1) for k in (0, 1))
    return np.asarray(early + (times - below) * (late - early))
