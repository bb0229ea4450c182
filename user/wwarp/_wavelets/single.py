"""One wavelet shared by both images (Graziano, section 3.1)."""

from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, InputError, for_blocks, warn
from wwarp._operators import Warp, Wavelet
from wwarp._operators.solvers import Cholesky

from .correlations import centred_lags
from .design import Pair, design_window, edge_distance, require_length
from .statistics import require_overlap

MAX_INVERSE = 501
SINGLE_EPS = 1e-9
_BLOCK_VALUES = 1 << 20
# Gains are tried over this many powers of e either side of the ratio of the RMS amplitudes.
_GAIN_RANGE = 6.0
_POOR_FIT = 0.5


@dataclass(frozen=True)
class SingleWavelet:
    """The wavelet of two images that share one.

    Attributes
    ----------
    wavelet, inverse : Wavelet
        c, and its inverse a, whose coefficient at lag zero is one.
    gain : float
        The factor, of either sign, by which CSAg matches f.
    misfit : float
        The RMS of Af - gain SAg, relative to that of its two terms: 0 at best, 1 at worst.
    """

    wavelet: Wavelet
    inverse: Wavelet
    gain: float
    misfit: float


def estimate_wavelet(
    ps: ArrayLike,
    pp: ArrayLike,
    warp: Warp,
    *,
    na: int = 5,
    nc: int = 81,
    tmin: float | None = None,
    tmax: float | None = None,
    eps: float = SINGLE_EPS,
) -> SingleWavelet:
    """Find the one wavelet c, with a short inverse a, for which f = gain CSAg.

    Parameters
    ----------
    ps, pp : array, (..., samples)
        g and f, on the warp's source and target axes, which must have one interval.
    warp : Warp
    na, nc : int
        Coefficients of the inverse and of the wavelet.
    tmin, tmax : float, optional
        The design window, in the time of f.
    eps : float
        Damping, as a share of the mean diagonal of the normal equations.

    Returns
    -------
    SingleWavelet

    Notes
    -----
    Multiplying by A gives (F - gain SG) a = 0, which for each gain is linear in a and is solved
    by Cholesky with a[0] = 1. The gain is searched for. A constant squeeze suffices. This fits
    deconvolved traces, so it is exact without noise but sensitive to it; `estimate_wavelets`
    is the robust choice. A sample costs (2 na)^2 products.
    """
    check_single(warp.source.d, warp.target.d, na, nc, eps)
    return solve_single(single_gram(ps, pp, warp, na, tmin, tmax), warp.target.d, nc, eps)


def check_single(ps_interval: float, pp_interval: float, na: int, nc: int, eps: float) -> None:
    require_length("nc", nc)
    if not 1 <= na <= MAX_INVERSE or not 0 <= eps <= 1e3:
        raise InputError(
            f"na={na} with eps={eps:g} cannot be used; give na from 1 to {MAX_INVERSE}, "
            "and eps from 0 to 1000"
        )
    if not np.isclose(ps_interval, pp_interval, rtol=1e-4, atol=0):
        raise InputError(
            f"images sampled at {ps_interval:g} and {pp_interval:g} cannot share a wavelet; "
            "resample one, or estimate two wavelets"
        )


def single_gram(
    ps: ArrayLike, pp: ArrayLike, warp: Warp, na: int, tmin: float | None, tmax: float | None
) -> Array:
    """The Gram matrix of the columns of F and SG, which adds up over traces."""
    pair, window = Pair.of(ps, pp, warp), design_window(warp.target, tmin, tmax, 2 * na)

    def of_block(rows: slice) -> Array:
        block = pair[rows]
        # Stay clear of edges, where the filter would take in samples that are missing.
        clear = edge_distance(block.usable(window)) > na // 2 + 2
        trace, sample = np.nonzero(clear)
        delayed_pp = block.pp[trace[:, None], sample[:, None] - centred_lags(na)]
        delayed_ps = block.warp.forward_delayed(block.ps, -(na // 2), na)[clear]
        columns = np.hstack([delayed_pp, delayed_ps], dtype=np.float64)
        return columns.T @ columns

    return reduce(add, for_blocks(of_block, len(pair), _BLOCK_VALUES // (na * warp.target.n)))


def solve_single(gram: Array, interval: float, nc: int, eps: float) -> SingleWavelet:
    na = len(gram) // 2
    amplitudes = np.sqrt(gram.diagonal().reshape(2, na).mean(1))
    require_overlap(bool(amplitudes.all()))
    scales = np.repeat(amplitudes, na)
    unit = gram / np.outer(scales, scales) + max(eps, 1e-12) * np.eye(2 * na)
    gains = [_best_gain(unit, sign) for sign in (1, -1)]
    gain = gains[int(np.argmin([_best_inverse(unit, one)[1] for one in gains]))]
    a, _ = _best_inverse(unit, gain)
    terms = np.append(a, -gain * a)
    apart = terms[:na] @ unit[:na, :na] @ terms[:na] + terms[na:] @ unit[na:, na:] @ terms[na:]
    inverse = Wavelet.centred(a, interval)
    misfit = max(float(terms @ unit @ terms / apart), 0) ** 0.5
    if misfit > _POOR_FIT:
        warn(
            f"one wavelet fits poorly (relative misfit {misfit:.2f}); the data may be noisy or "
            "hold two wavelets, which Gauss-Newton would estimate"
        )
    return SingleWavelet(
        _wavelet_of(inverse, nc), inverse, float(gain * amplitudes[0] / amplitudes[1]), misfit
    )


def _best_inverse(gram: Array, gain: float) -> tuple[Array, float]:
    """Eq. 3.11, and its misfit with the gain shared evenly, so that neither image is favoured."""
    na = len(gram) // 2
    mix = np.hstack([np.eye(na), -gain * np.eye(na)])
    normal = mix @ gram @ mix.T / abs(gain)
    column = Cholesky(normal).solve(centred_lags(na) == 0)
    return column / column[na // 2], float(1 / column[na // 2])


def _best_gain(gram: Array, sign: int) -> float:
    """A scan, since the misfit may have several minima, then ever finer scans about the best."""
    best, reach, count = 0.0, _GAIN_RANGE, 121
    while reach > 1e-6:
        trials = best + np.linspace(-reach, reach, count)
        best = trials[np.argmin([_best_inverse(gram, sign * np.exp(x))[1] for x in trials])]
        reach, count = float(trials[1] - trials[0]), 7
    return float(sign * np.exp(best))


def _wavelet_of(inverse: Wavelet, nc: int) -> Wavelet:
    """The centred filter that shapes the inverse to an impulse."""
    reach = nc + 2 * inverse.n
    whole = inverse.inverse(2 * reach + 1, eps=1e-10)
    return Wavelet.centred(whole.values[centred_lags(nc) - whole.first], inverse.d)
