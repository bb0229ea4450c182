"""Lateral smoothing and time-varying gain (Graziano, section 4.1)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, InputError, Mask, Sampling, as_traces, for_blocks, live_samples
from wwarp._kernels.exponential import divide_by_rms, smooth

RECT2 = 2.0
GAIN = 0.4
_BLOCK_SAMPLES = 1 << 17
# Gain never lifts a quiet zone by more than this against the RMS of its trace.
_MOST_BOOST = 1e3
# Weights below this are lost in single precision.
_NEGLIGIBLE = 1e-7


def condition(
    image: ArrayLike,
    sampling: Sampling,
    *,
    rect2: float = RECT2,
    rect3: float = 0.0,
    gain: float = GAIN,
) -> Array:
    """Smooth an image laterally, then bring its local RMS to one.

    Parameters
    ----------
    image : array, (..., n3, n2, samples)
    sampling : Sampling
        The time axis.
    rect2, rect3 : float
        Half-widths of the smoothing along axes 2 and 3, in traces; 0 for none.
    gain : float
        Half-width of the RMS window in the units of the time axis; 0 for no gain.

    Notes
    -----
    Both windows are two-sided exponentials with the half-width as standard deviation, applied
    recursively, so the cost does not depend on the width. They average over live samples only:
    dead traces and mutes stay zero and do not dim their neighbours.
    """
    if not min(rect2, rect3, gain) >= 0:
        raise InputError("a half-width is negative; give 0 to turn smoothing or gain off")
    data = as_traces(image, "the image", sampling.n)
    live = live_samples(data)
    lateral = [(axis, width) for axis, width in ((-2, rect2), (-3, rect3)) if -axis <= data.ndim]
    result = live_average(data, live, lateral)
    if gain > 0:
        rows, masks = result.reshape(-1, sampling.n), live.reshape(-1, sampling.n)
        decay = _decay(gain / abs(sampling.d))

        def apply_gain(block: slice) -> None:
            divide_by_rms(rows[block], masks[block].view(np.uint8), decay, _MOST_BOOST**-2)

        for_blocks(apply_gain, len(rows), _BLOCK_SAMPLES // sampling.n)
    return result


def live_average(values: Array, live: Mask, widths: list[tuple[int, float]]) -> Array:
    """The exponentially weighted mean of the live values, over (axis, half-width) pairs."""
    total, weight = values.copy(), live.astype(values.dtype)
    for axis, width in widths:
        if width > 0:
            shape = (math.prod(values.shape[:axis]), values.shape[axis], -1)
            for sums in (total, weight):
                smooth(sums.reshape(shape), _decay(width))
    # Adding one to the weights of dead samples avoids 0/0; their values are then cleared.
    weight += ~live
    total /= weight
    total *= live
    return total


def reach(width: float) -> int:
    """How many samples away smoothing of this half-width can still be felt."""
    return math.ceil(math.log(_NEGLIGIBLE) / math.log(_decay(width))) if width > 0 else 0


def _decay(width: float) -> float:
    """The a for which weights a^|k| have this standard deviation."""
    variance = min(max(width, 1e-3), 1e6) ** 2
    return variance / (1 + variance + math.sqrt(1 + 2 * variance))
