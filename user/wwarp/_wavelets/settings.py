"""Checks on how a search for two wavelets is set up."""

import math

import numpy as np

from wwarp._core import Array, InputError, Sampling
from wwarp._operators import Wavelet
from wwarp._operators.wavelet import require_interval

from .methods import METHODS

MAX_ITERATIONS = 1_000_000


def length_to_hold(ppwav: Wavelet | None, nc: int) -> int:
    """`nc`, or the centred length that holds a known PP wavelet."""
    return nc if ppwav is None else max(nc, 2 * max(-ppwav.first, ppwav.first + ppwav.n - 1) + 1)


def check_search(
    method: str,
    eps: float | None,
    niter: int | None,
    tol: float | None,
    ppwav: Wavelet | None,
    ppphase: float | None,
) -> None:
    """Refuse settings that cannot work, before any data are read."""
    if method not in METHODS:
        raise InputError(f"method={method} is unknown; give one of {', '.join(METHODS)}")
    for name, value, most in (
        ("eps", eps, 1e3),
        ("niter", niter, MAX_ITERATIONS),
        ("tol", tol, 100),
    ):
        if value is not None and not 0 <= value <= most:
            raise InputError(f"{name}={value:g} cannot be used; give 0 to {most:g}")
    if ppphase is not None and (ppwav is not None or method != "varpro"):
        raise InputError(
            "ppphase suits neither a known PP wavelet nor the thesis's methods; leave one out"
        )
    if ppphase is not None and not math.isfinite(ppphase):
        raise InputError(f"ppphase={ppphase} cannot be used; give an angle in degrees")


def centred_values(ppwav: Wavelet, nc: int, target: Sampling) -> Array:
    require_interval(ppwav, target, "the known PP wavelet")
    if ppwav.knots is not None or not ppwav.values.any():
        raise InputError("the known PP wavelet is all zeros or has knots; give one live trace")
    before = ppwav.first + nc // 2
    if before < 0 or before + ppwav.n > nc:
        raise InputError(
            f"the known PP wavelet does not fit in nc={nc}; give nc={length_to_hold(ppwav, nc)}"
        )
    return np.pad(ppwav.values, (before, nc - before - ppwav.n))
