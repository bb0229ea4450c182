"""Catch mistakes in the units of velocity and offset, and in half=."""

import numpy as np

from wwarp._core import Array, InputError, warn

from .gather_model import FITTED_SLOPE
from .geometry import Moveout

_UNITS = "velocity must be in offset units per time unit; check that, slowness= and half="
_FEET = 3.28084
_MISTAKES = {
    0.5: "half these offsets; if they are full offsets, give half=n",
    2.0: "twice these offsets; if they are half offsets, give half=y",
    1 / _FEET: "the offsets read as feet; convert them to the velocity's metres",
    _FEET: "the offsets read as metres; convert them to the velocity's feet",
}
_TRIAL_TRACES = 32


def check_geometry(gathers: Array, moveout: Moveout, flat: bool = False) -> None:
    """Judge by the first live one of some gathers, which may be `flat` already."""
    index = next((k for k, gather in enumerate(gathers) if gather.any()), 0)
    _check_size(moveout.of_gather(index))
    if not flat:
        _check_flatness(gathers[index], moveout.of_gather(index))


def _check_size(moveout: Moveout) -> None:
    """Refuse the moveout of one gather if it leaves the record, and doubt it if it is tiny."""
    time, distances = moveout.time, np.abs(moveout.offsets)
    facts = f"offsets up to {distances.max():g} and a velocity near {np.median(moveout.velocity):g}"
    lost = moveout.warp.times[distances > 0, 0] > time.last
    if lost.size and lost.all():
        raise InputError(f"{facts} put every reflection after the end of the traces; {_UNITS}")
    if 2 * lost.sum() > len(distances):
        warn(f"{facts} move most traces beyond their end; {_UNITS}")
    elif (moveout.warp.times - np.abs(time.values))[:, time.n // 4 :].max() < 0.1 * time.d:
        warn(f"{facts} make almost no moveout; {_UNITS}")


def _check_flatness(gather: Array, moveout: Moveout) -> None:
    """Say so if a common mistake in the offsets' scale would explain why events are not flat."""
    live = np.flatnonzero(gather.any(1))
    live = live[:: 1 + len(live) // _TRIAL_TRACES]
    if len(live) < 3:
        return
    traces = gather[live] / np.abs(gather[live]).max(1, keepdims=True)

    def flatness(scale: float) -> float:
        return _coherence(
            traces, Moveout(moveout.time, scale * moveout.offsets[live], moveout.velocity)
        )

    given = max(flatness(1), 0)
    if given < 0.5:
        best, remedy = max((flatness(scale), remedy) for scale, remedy in _MISTAKES.items())
        if best > 2 * given + 0.1:
            warn(f"events are far flatter (coherence {best:.2f}, not {given:.2f}) with {remedy}")


def _coherence(traces: Array, moveout: Moveout) -> float:
    """The mean correlation between pairs of traces after NMO and a stretch mute."""
    kept = (moveout.warp.slope >= FITTED_SLOPE) & moveout.warp.inside
    flat = kept * moveout.correct(traces)
    power = (flat**2).sum(0)
    pairs = (kept.sum(0) - 1) @ power
    # A few surviving samples can agree by chance.
    return float((flat.sum(0) ** 2 - power).sum() / (pairs + (traces**2).sum()))
