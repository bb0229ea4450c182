"""The sea floor on both images, from their mutes or their first arrivals."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wwarp._core import Array, Mask, Sampling
from wwarp._signal.smoothing import running_mean

from .. import constants as tuned

# The share of the PP time through the water that a PS time holds: all of it when the image is
# datumed to the sea surface, the way down for receivers on the floor, or none.
_DATUMS = np.array([1.0, 0.5, 0.0])
_SHALLOWEST = 2.0  # periods of PP
_WIDEST_MARGIN = 4.0  # from a mute that follows the floor to the first strong arrival
_LONGEST_LEAD = 1.5
_NEAR = 2.0  # periods of PS, within which it begins at the floor


@dataclass(frozen=True)
class Water:
    """The floor lies `lead` after the onset of PP, and at `datum` times that time on PS.

    `log_odds` favour it over land, before the images are compared.
    """

    datum: float
    log_odds: float
    lead: float = 0.0


def onsets(traces: Array, live: Mask, time: Sampling, period: float) -> Array:
    """The time at which each trace (lines, traces) is no longer quiet, or leaves a mute near that.

    A mute is the surer guide to the shape of the floor, since the first beds may reflect little.
    """
    alive = np.asarray(live.any(-1))
    power = running_mean(traces**2, max(1, round(period / time.d / 4)))
    usual = np.sum(np.sqrt(np.abs(power)) * live, -1) / np.maximum(1, live.sum(-1))
    first, mute = (live & (power > tuned.QUIET * usual[..., None] ** 2)).argmax(-1), live.argmax(-1)
    margin = time.d * np.median((first - mute)[alive]) if alive.any() else 0.0
    if margin < _LONGEST_LEAD * period:
        first = np.where(time.d * (first - mute) < _WIDEST_MARGIN * period, mute, first)
    return _tidied(time.o + time.d * np.maximum(first - 0.5, 0), alive)


def _tidied(times: Array, alive: Mask) -> Array:
    """Along each line: dead traces filled in, wild picks dropped, and steps rounded."""
    index = np.arange(times.shape[1])
    rows = np.flatnonzero(alive.any(1))
    if not len(rows):
        return times
    filled = np.array([np.interp(index, index[alive[i]], times[i, alive[i]]) for i in rows])
    filled = filled[np.abs(rows - np.arange(len(times))[:, None]).argmin(1)]
    for average in (np.median, np.mean):
        padded = np.pad(filled, ((0, 0), (2, 2)), "edge")
        filled = average(sliding_window_view(padded, 5, 1), -1)
    return np.asarray(filled)


def likely_water(floor: Array, ps_onset: Array, ps_time: Sampling, period: float) -> Water:
    """Choose the datum that puts the sea floor nearest the onset of PS, and not far below it.

    PS may begin late, if it is muted or its first beds reflect little. `period` is that of PS.
    """
    expected = np.maximum(_DATUMS[:, None] * floor.ravel(), ps_time.o)
    late = np.median(ps_onset.ravel() - expected, 1) / period
    possible = (late > -_NEAR) | (_DATUMS == 0)
    best = np.where(possible, np.abs(late), np.inf).argmin()
    together = _DATUMS[best] == 1 and abs(late[best]) < _NEAR
    return Water(float(_DATUMS[best]), tuned.SEA_ODDS if together else 0.0)


def every_datum(likely: Water) -> list[Water]:
    """All three, with better odds for that which the onset of PS suggests.

    Noise in the water makes PS seem to begin at time zero, so the onset alone cannot decide.
    """
    return [Water(float(datum), tuned.SEA_ODDS * (datum == likely.datum)) for datum in _DATUMS]


def has_water(onset: Array, time: Sampling, period: float) -> bool:
    """Whether PP begins late enough, in its record and in time, for there to be a sea."""
    return bool(np.median(onset) > max(time.o + period / 2, _SHALLOWEST * period))


def lead_of(traces: Array, onset: Array, time: Sampling, period: float) -> float:
    """How long after the onset the reflections begin, since a mute leaves a margin above them.

    It is the time that best splits the power that follows into a lower level and a higher one.
    """
    count = max(4, round(2 * _LONGEST_LEAD * period / time.d))
    index = np.ceil(time.index(onset)).astype(np.intp)[..., None] + np.arange(count)
    power = (np.take_along_axis(traces, np.clip(index, 0, time.n - 1), -1) ** 2).mean((0, 1))
    total = np.cumsum(power + 1e-6 * power.max() + 1e-30)
    split = np.arange(1, count // 2 + 1)
    before, after = total[split - 1] / split, (total[-1] - total[split - 1]) / (count - split)
    cost = split * np.log(before) + (count - split) * np.log(after)
    rising = after > before
    return float(time.d * split[rising][cost[rising].argmin()]) if rising.any() else 0.0
