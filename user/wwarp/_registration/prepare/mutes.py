"""Mutes that are not exactly zero: fades, tapers, and mutes that were filtered afterwards."""

import numpy as np

from wwarp._core import Array, Mask
from wwarp._signal.smoothing import running_mean

from .. import constants as tuned

_REACH = 8  # periods either way, within which a mute ends in data


def unmuted(traces: Array, live: Mask, period: float) -> Mask:
    """The `live` samples of traces (..., samples) that lie in no mute. `period` is in samples.

    A mute is far weaker than most of its trace, and than the data beside it. A trace that merely
    decays with time meets only the first of these conditions.
    """
    half = max(1, round(period))
    # A variance, since removing the trace's offset has left a constant in its mute.
    power = running_mean(traces**2, half) - running_mean(traces, half) ** 2
    coarse, alive = power[..., ::half], live[..., ::half]
    ordered = np.sort(np.where(alive, coarse, np.inf))
    usual = np.take_along_axis(ordered, alive.sum(-1, keepdims=True) // 2, -1)
    usual[~np.isfinite(usual)] = 0
    padded = np.pad(coarse, [(0, 0)] * (coarse.ndim - 1) + [(_REACH, _REACH)])
    beside = np.lib.stride_tricks.sliding_window_view(padded, 2 * _REACH + 1, -1).max(-1)
    level = np.maximum(tuned.FADED**2 * np.minimum(usual, beside), tuned.SILENT**2 * usual)
    return np.asarray(live & (power >= level.repeat(half, -1)[..., : traces.shape[-1]]))
