"""The normalised RMS difference of two images."""

from functools import partial
from typing import Any

import numpy as np

from wwarp._core import Array, InputError, Sampling, live_samples
from wwarp._operators import Warp
from wwarp._operators.warped_pair import shifted
from wwarp._registration import Registration
from wwarp._volumes import Span, as_volume, paired, total


def nrms(
    monitor: Any,
    base: Any,
    monitor_time: Sampling | None = None,
    base_time: Sampling | None = None,
    *,
    registration: Registration | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
) -> float:
    """200 RMS(monitor - base) / (RMS(monitor) + RMS(base)), in percent, where both are live.

    It is 0 for equal images, 141 for unrelated ones of one level, and 200 for opposite ones.

    Parameters
    ----------
    monitor, base : array, DataArray or Volume
        Their traces are paired, and the monitor is interpolated to the times of the baseline.
    monitor_time, base_time : Sampling, optional
        The time axes of plain arrays.
    registration : Registration, optional
        Its time shifts are first taken out of the monitor, without any scaling.
    tmin, tmax : float, optional
        The baseline times to compare.

    Examples
    --------
    >>> time = wwarp.Sampling(100, 0.004)
    >>> base = np.cos(100 * time.values)
    >>> round(wwarp.nrms(3 * base, base, time, time))
    100
    """
    reference = as_volume(base, "the baseline", base_time)
    data = paired(as_volume(monitor, "the monitor", monitor_time), reference)
    if data.ntraces != reference.ntraces:
        raise InputError(f"{data.name} and {reference.name} differ in traces; window them alike")
    if registration and registration._shift_made:
        data = shifted(data, registration._shift_made, reference.axes[1:])
    window = reference.time.window(tmin, tmax)
    sums = partial(_energies, registration, data.time, reference.time, window)
    first, second, difference = np.sqrt(total(sums, [data, reference], located=True))
    if not first + second:
        raise InputError(
            f"{data.name} and {reference.name} are nowhere both live; check the window"
        )
    return float(200 * difference / (first + second))


def _energies(
    found: Registration | None,
    own: Sampling,
    time: Sampling,
    window: slice,
    monitor: Array,
    base: Array,
    span: Span,
) -> Array:
    if found is not None:
        monitor = found.part(slice(span.start, span.stop)).warp.forward(monitor, scale=False)
    elif not own.matches(time):
        monitor = Warp(time.values, own, time).forward(monitor, scale=False)
    live = (live_samples(monitor) & live_samples(base))[:, window]
    a, b = (image[:, window][live].astype(np.float64) for image in (monitor, base))
    return np.array([a @ a, b @ b, (a - b) @ (a - b)])
