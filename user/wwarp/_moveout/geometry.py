"""Hyperbolic moveout as a warp."""

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, InputError, Mask, Sampling, as_traces
from wwarp._kernels.moveout import rising_times
from wwarp._operators import Warp

# Moveout is cut off at this many samples: far beyond any trace, and far short of overflow.
_FARTHEST = 1e9


class Moveout:
    """The arrival time of every zero-offset time on every trace of one gather or of many.

    Parameters
    ----------
    time : Sampling
        The time axis, which is the same before and after NMO.
    offsets : array, (traces,) or (..., traces)
        Full source-receiver distances, of any sign and in any order.
    velocity : float or array, (time.n,) or (..., time.n)
        NMO velocity at each zero-offset time, in offset units per time unit.

    Notes
    -----
    t(t0)^2 = t0^2 + x^2 / v(t0)^2. NMO is the `Warp` with these times, and it stretches by the
    reciprocal of their slope. Where the velocity rises fast the times run backwards: the moveout
    folds. Of several t0 that arrive together only the latest is kept, and the others are muted.
    """

    def __init__(self, time: Sampling, offsets: ArrayLike, velocity: ArrayLike) -> None:
        if time.d < 0 or time.n < 2:
            raise InputError("NMO needs an increasing time axis of two samples or more; check d1")
        self.time = time
        self.offsets = as_traces(offsets, "the offsets").astype(np.float64)
        given = np.full(time.n, velocity) if np.ndim(velocity) == 0 else velocity
        self.velocity = as_traces(given, "the velocity", time.n).astype(np.float64)
        if self.velocity.min() < 1e-30:
            at = time.values[int(self.velocity.argmin()) % time.n]
            raise InputError(
                f"the velocity is {self.velocity.min():g} at time {at:g}; it must be positive"
            )
        try:
            self.shape = np.broadcast_shapes(self.offsets.shape[:-1], self.velocity.shape[:-1])
        except ValueError:
            raise InputError(
                "the offsets and the velocity are for different numbers of gathers; "
                "give one of each for all gathers, or one for every gather"
            ) from None
        self._cached: tuple[Warp, Mask] | None = None
        self._inverse: Warp | None = None

    @property
    def warp(self) -> Warp:
        """NMO as an operator, with times shaped (..., traces, samples) that pause across folds."""
        return self._mapping()[0]

    @property
    def unfolded(self) -> Mask:
        """False at the zero-offset times that are muted because the moveout folds."""
        return self._mapping()[1]

    def _mapping(self) -> tuple[Warp, Mask]:
        # Not cached_property, whose lock in Python 3.11 makes all threads take turns.
        if self._cached is None:
            offsets, velocity = (np.ascontiguousarray(rows) for rows in self._by_gather())
            times = np.empty((*offsets.shape, self.time.n))
            unfolded = np.empty(times.shape, np.uint8)
            latest = abs(self.time.o) + _FARTHEST * self.time.d
            rising_times(self.time.values, offsets, 1 / velocity, latest, times, unfolded)
            shape = (*self.shape, *times.shape[1:])
            warp = Warp(times.reshape(shape), self.time, self.time)
            self._cached = warp, unfolded.view(np.bool_).reshape(shape)
        return self._cached

    def _by_gather(self) -> list[Array]:
        """Offsets and velocity with one row for each gather."""
        return [
            np.broadcast_to(values, (*self.shape, values.shape[-1])).reshape(-1, values.shape[-1])
            for values in (self.offsets, self.velocity)
        ]

    @property
    def inverse_warp(self) -> Warp:
        """Inverse NMO as an operator; times at which nothing arrives map to before the trace."""
        if self._inverse is None:
            grid, rows = self.time.values, self.warp.times.reshape(-1, self.time.n)
            back = np.empty_like(rows)
            for row, kept, out in zip(rows, self.unfolded.reshape(rows.shape), back, strict=True):
                out[:] = invert_times(grid, row[kept], grid[kept]) if kept.any() else grid - row[0]
            self._inverse = Warp(back.reshape(self.warp.times.shape), self.time, self.time)
        return self._inverse

    def correct(self, gathers: ArrayLike) -> Array:
        """Plain NMO, with its stretch and no mute but that of the folds."""
        return np.asarray(self.warp.forward(self.checked(gathers), scale=False) * self.unfolded)

    def restore(self, gathers: ArrayLike) -> Array:
        """Plain inverse NMO."""
        return self.inverse_warp.forward(self.checked(gathers) * self.unfolded, scale=False)

    def checked(self, gathers: ArrayLike) -> Array:
        """The gathers as finite traces, refused unless this geometry fits them."""
        data = as_traces(gathers, "the gather", self.time.n)
        data = data if data.ndim > 1 else data[None]
        if data.shape[-2] != self.offsets.shape[-1]:
            raise InputError(
                f"a gather has {data.shape[-2]} traces but there are {self.offsets.shape[-1]} "
                "offsets; give one offset for each trace"
            )
        if self.shape and self.shape != data.shape[:-2]:
            raise InputError(
                f"the geometry is for {self.shape} gathers but the data hold {data.shape[:-2]}; "
                "give one velocity and one set of offsets for all, or one for every gather"
            )
        return data

    def of_gather(self, index: int | slice) -> "Moveout":
        """The moveout of one gather or of a run of them, counted through all leading axes."""
        if not self.shape:
            return self
        offsets, velocity = self._by_gather()
        return Moveout(self.time, offsets[index], velocity[index])


def invert_times(wanted: Array, arrivals: Array, origins: Array) -> Array:
    """Where `wanted` arrivals come from; at unit slope beyond the ends, so no step squeezes."""
    beyond = wanted - wanted.clip(arrivals[0], arrivals[-1])
    return np.asarray(np.interp(wanted, arrivals, origins) + beyond)
