"""What the models return: data together with the answers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wwarp._core import Sampling
from wwarp._operators import Wavelet


@dataclass(frozen=True)
class ModelledPair:
    """Modelled PP and PS images, shaped (..., traces, samples), with the truth that made them.

    Attributes
    ----------
    pp, ps
        The images, with noise.
    ideal
        The PS reflectivity at PP times under the PP wavelet: what a perfect warp would return.
    warp
        PS time at each PP time.
    vpvs
        Interval Vp/Vs at each PP time.
    pp_time, ps_time
        Time axes of the two images.
    ppwav, pswav
        Their wavelets, scaled to a largest magnitude of one.
    """

    pp: NDArray[np.float32]
    ps: NDArray[np.float32]
    ideal: NDArray[np.float32]
    warp: NDArray[np.float64]
    vpvs: NDArray[np.float64]
    pp_time: Sampling
    ps_time: Sampling
    ppwav: Wavelet
    pswav: Wavelet


@dataclass(frozen=True)
class ModelledGather:
    """Modelled gathers, shaped (..., offsets, samples), with the truth that made them.

    Attributes
    ----------
    gather
        The traces, with noise.
    ideal
        The same events flat, undistorted and free of noise.
    time, offset
        The axes. Offsets are full source-receiver distances.
    wavelet
        The source wavelet.
    velocity, reflectivity
        NMO velocity and reflection coefficient at each time, where the model has them.
    """

    gather: NDArray[np.float32]
    ideal: NDArray[np.float32]
    time: Sampling
    offset: Sampling
    wavelet: Wavelet
    velocity: NDArray[np.float64] | None = None
    reflectivity: NDArray[np.float64] | None = None
