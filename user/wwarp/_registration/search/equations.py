"""Smooth dynamic warping, with a probability in place of each score. Nothing here is tuned.

Hale and Compton (2013) seek the warp u that is straight between knots h samples apart, whose
steps p = u[k + 1] - u[k] lie within limits, and that has the least summed alignment error:

    e[t, l] = (f[t] - g[l])^2                                                              (1)
    E[k, l, p] = the sum over 0 <= i < h of e[k h + i, l + p i / h]                        (2)
    D[k + 1, l] = the least over p of D[k, l - p] + E[k, l - p, p]                         (3)

Accumulating (3) forwards and backwards scores the best path through each lag of each knot.

Let f and g be Gaussian, of unit variance and correlation r, with m independent complex values
in a segment. The log odds that the segment is aligned, against being unrelated, are then linear
in (2), and so in the mean product c of f and g along it:

    L = m (2 r (c - r) / (1 - r^2) - log(1 - r^2))                                         (4)

With exp(L) for E, a chance T of each change of step, and a sum in place of the least, (3) is

    A[k + 1, l, p] = exp(L[k, l - p, p]) (the sum over q of T[q, p] A[k, l - p, q])        (5)

The same recursion backwards gives B, and the chance that the warp passes through a lag is

    P[k, l] = the sum over p of A[k, l, p] B[k, l, p], scaled to add up to one.            (6)

Every path keeps the limits on its steps, and so therefore does the median of (6), which is taken
as the path. `_kernels.trellis` computes (2), (5) and (6).
"""

import math

import numpy as np

from wwarp._core import Array


def steps(least: float, most: float, span: int) -> Array:
    """The whole steps p that cover slopes from `least` to `most`, in lags a sample."""
    first = math.floor(least * span + 0.25)
    return np.arange(first, max(first, math.ceil(most * span - 0.25)) + 1, dtype=np.float64)


def shared_band(f_power: Array, g_powers: Array, slopes: Array) -> tuple[Array, Array]:
    """For each slope: the values m in a sample, and the correlation that the spectra allow.

    The powers run from zero to the Nyquist frequency, and g has one for each slope, which squeezes
    it to higher frequencies. m is a share of the values that f holds, whatever the slope. Were it
    counted in g, a steep warp would claim more of them, and win by chance matches alone.
    """
    f_cycles, g_cycles = (np.linspace(0, 0.5, power.shape[-1]) for power in (f_power, g_powers))
    f = f_power / f_power.mean()
    squeezed = [
        np.interp(f_cycles / slope, g_cycles, power / (slope * power.mean()), right=0)
        for slope, power in zip(slopes, g_powers, strict=True)
    ]
    overlap = np.sqrt(f * squeezed + 1e-12).mean(1)
    return overlap**2 / (2 * np.mean(f**2)), overlap


def log_odds(values: Array, correlation: float) -> tuple[Array, Array]:
    """Equation 4 as L = gain c - cost, for so many independent `values`."""
    rest = 1 - correlation**2
    return values * 2 * correlation / rest, values * (2 * correlation**2 / rest + math.log(rest))


def turns(scales: Array, weights: Array) -> tuple[Array, Array]:
    """T of equation 5: a two-sided exponential, times the `weights` (segments, steps) of the new
    step, scaled to add up to one. The width of the exponential at each step is in `scales`.

    The exponential is the product of the first result over the steps between q and p. The second
    result holds the rest for each segment: the weight of entering it and the scale on leaving it.
    """
    distance = np.cumsum(1 / scales)
    totals = weights[1:] @ np.exp(-np.abs(distance - distance[:, None]))
    return np.exp(-1 / scales), weights / np.vstack([totals, np.ones(len(scales))])
